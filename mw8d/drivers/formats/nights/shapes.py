"""From a table's rows to columns with a cell for each night, whichever way it is laid out."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from mw8d.drivers.formats.common.clocks import clocks_of
from mw8d.drivers.formats.common.layout import NIGHT_FIELDS, SHARED_FIELDS
from mw8d.drivers.formats.common.source import Source
from mw8d.drivers.formats.common.stamps import readings
from mw8d.drivers.formats.languages import is_only, plain
from mw8d.drivers.formats.nights.columns import NightColumn
from mw8d.drivers.formats.nights.dates import with_year
from mw8d.drivers.formats.nights.meanings import (
    DATES,
    GOT_UP,
    LIGHTS_OUT,
    PEOPLE,
    SPANS,
    meaning,
    says,
)
from mw8d.drivers.formats.tables.table import Row, label

FIELDS = (*SHARED_FIELDS, *NIGHT_FIELDS)
_SUBHEADING_ROWS = 2


@dataclass(frozen=True)
class Grid:
    columns: list[NightColumn]
    headings: list[str]
    """As the file has them."""
    named: dict[str, int | None] = field(default_factory=dict)
    """The columns that the user gave, by field."""
    wide: bool = False
    """Whether it had all of a person's nights in one row."""
    places: dict[int, int] = field(default_factory=dict)
    """For each column that is the file's own, the place of its heading."""


def may_list_nights(headings: Sequence[str], source: Source) -> bool:
    """By the headings alone: both ends of a night, or one and a date, or what the user named."""
    layout = source.with_layout(headings).layout
    if layout.places(FIELDS, headings) is None:
        return False
    keys = {meaning(heading).key for heading in headings}
    ends = (not keys.isdisjoint(LIGHTS_OUT)) + (not keys.isdisjoint(GOT_UP))
    dated = not keys.isdisjoint((*DATES, "sent", "start")) or layout.names(["date"])
    listed = source.expect or not keys.isdisjoint(("row_kind", "evening"))
    return (
        ends + dated >= 2
        or layout.names(NIGHT_FIELDS)
        or bool(listed and keys >= {"start", "end"})
        or bool(source.expect == "diary" and not keys.isdisjoint(SPANS))
    )


def by_rows(rows: Sequence[Row], source: Source) -> Grid:
    """A row per night, or per person, below the heading `rows[0]`."""
    heading, *body = rows
    for title, row in pairwise(body):
        if row.cells == heading.cells and _is_title(title):
            raise source.refusal(
                "a second table begins here, perhaps another wearer's. "
                "Make one table with an ID column, or give each a sheet of its own.",
                title.line,
            )
    headings = list(heading.cells)
    for _ in range(_SUBHEADING_ROWS):
        if body and _is_subheading(body[0], heading):
            headings = _with_subheadings(headings, body.pop(0))
    named = source.layout.places(FIELDS, heading.cells) or {}
    groups = _night_groups(headings)
    if groups:
        headings = [_stem(each) if at in groups else each for at, each in enumerate(headings)]
    first_is_id = bool(groups) and meaning(headings[0]).key in PEOPLE
    for row in body:
        if meaning(headings[0]).key in PEOPLE and is_only(row.cells[0], "example") and not groups:
            message = "this row was skipped as an example. If it is a wearer's, change the ID."
            source.notice("example_row", message, row.line, level="info")
    body = [row for row in body if row.cells != heading.cells and (first_is_id or _is_night(row))]
    if groups:
        return _unfolded(headings, groups, body, Grid([], heading.cells, named, wide=True))
    columns = [
        NightColumn(text, [(row.line, row.cell(at)) for row in body])
        for at, text in enumerate(headings)
    ]
    return Grid(columns, heading.cells, named, places={at: at for at in range(len(columns))})


def heading_column(rows: Sequence[Row], source: Source) -> int | None:
    """Which of the first three columns has the headings, if there is a column per night."""
    margin = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
    places = range(margin, margin + 3)
    return next((at for at in places if may_list_nights(side_headings(rows, at), source)), None)


def side_headings(rows: Sequence[Row], at: int) -> list[str]:
    """A title has nothing beside it, and is left out."""
    return [row.cell(at) for row in rows if len(row.cells) > at + 1]


def by_columns(rows: Sequence[Row], at: int, source: Source) -> tuple[Grid, int]:
    """A column per night, beside the headings in column `at`; and the first of its rows."""
    filled = [index for index, row in enumerate(rows) if len(row.cells) > at + 1]
    headings = side_headings(rows, at)
    places = source.layout.places(FIELDS, headings) or {}
    named = {name: None if place is None else filled[place] for name, place in places.items()}
    own = [index for index in filled if index in named.values() or _of_a_night(rows[index], at)]
    top, width = min(own, default=0), max((len(rows[index].cells) for index in own), default=0)
    labels = rows[max(top - 2, 0) :][:3]
    nights = [
        night
        for night in range(at + 1, width)
        if not any(is_only(row.cell(night), "example") for row in labels)
        and not any(_sums_up(row, at, night) for row in labels)
    ]
    columns = [NightColumn(row.cell(at), [(row.line, row.cell(n)) for n in nights]) for row in rows]
    for index, row in enumerate(rows[:top]):
        if meaning(row.cell(at)).key not in PEOPLE and len(row.cells) < max(width, at + 3):
            columns[index] = NightColumn("", [(row.line, "")] * len(nights))
    return Grid(columns, headings, named, places={row: n for n, row in enumerate(filled)}), top


def _sums_up(row: Row, at: int, column: int) -> bool:
    """Whether the column holds a statistic, and not the nights of a wearer called Max."""
    text = row.cell(column)
    of_people = meaning(row.cell(at)).key in PEOPLE and all(row.cells[at + 1 :])
    return is_only(text, "statistic") and row.cells.count(text) == 1 and not of_people


def _of_a_night(row: Row, at: int) -> bool:
    key, exact = meaning(row.cell(at))
    if key in ("start", "end"):
        return says(row.cell(at), "day", "date")
    return key in (*LIGHTS_OUT, *GOT_UP) or (key in DATES and exact)


def _is_title(row: Row) -> bool:
    short = sum(map(bool, row.cells)) <= 2 and not label(" ".join(row.cells))[:1].isdigit()
    return short and not says(row.cells[0], "week")


def _is_subheading(row: Row, heading: Row) -> bool:
    """A survey puts its questions, and perhaps their codes, under the names of its variables."""
    filled = list(filter(None, row.cells))
    if row.cells == heading.cells or 2 * len(filled) <= len(heading.cells):
        return False
    timed = any(clock is not None for clock in clocks_of(filled).values())
    return not timed and not any(cell.isdecimal() or _is_date(cell) for cell in filled)


def _with_subheadings(headings: Sequence[str], row: Row) -> list[str]:
    found: list[str] = []
    above = ""
    for at in range(max(len(headings), len(row.cells))):
        own, below = headings[at] if at < len(headings) else "", row.cell(at)
        above = own or above
        if is_only(below, "hour", "minute"):
            found.append(f"{above} {below}")
        elif below.startswith("{") or is_only(below, "date", "time", "date_format"):
            found.append(own)
        else:
            wordier = not meaning(own).key and len(below) > len(own)
            found.append(below if meaning(below).key or wordier else own)
    return found


def _is_date(text: str) -> bool:
    return bool(readings(text) or with_year(text))


def _is_night(row: Row) -> bool:
    """A comment or a row of means has no date, which tells it from a wearer called Max or #1."""
    if any(is_only(cell, "example") for cell in row.cells[:2]):
        return False
    marked = row.cells[0][:1] == "#" or any(is_only(cell, "statistic") for cell in row.cells[:2])
    return not marked or any(map(_is_date, filter(None, row.cells)))


def _stem(heading: str) -> str:
    """Without its first number and what labels it: `D2_nap1_start` is `nap1_start`."""
    stem = re.sub(r"(?i)(?<![a-z])(?:d|n|day|night)?[ _]?\d+|\d+", "", heading, count=1)
    return stem.strip(" _.-") or heading


def _night_groups(headings: Sequence[str]) -> dict[int, int]:
    """For a row per person: the number of the night to which each of its columns belongs."""
    keys = [meaning(_stem(heading)).key for heading in headings]
    ends = [at for at, key in enumerate(keys) if key in (*LIGHTS_OUT, *GOT_UP)]
    dates = [
        at for at, key in enumerate(keys) if key in DATES and meaning(_stem(headings[at])).exact
    ]
    numbers = {at: int(n[0]) for at, h in enumerate(headings) if (n := re.search(r"\d{1,4}", h))}
    stems = Counter(plain(_stem(headings[at])) for at in ends)
    repeated = max(stems.values(), default=0) > 1
    people = [at for at, key in enumerate(keys) if key in PEOPLE]
    if not ends or (len(people) > 1 and len({plain(headings[at]) for at in people}) == 1):
        return {}
    if numbers.keys() >= {*ends, *dates}:
        alone = len(ends) > 1 and len({numbers[at] for at in ends}) == 1 and not dates
        own = {numbers[at] for at in ends}
        wanted = repeated or (alone and len(headings) == len(ends) + len(people))
        return {at: n for at, n in numbers.items() if wanted and n in own and at not in people}
    if repeated and len(dates) > 1 and people and people[-1] < dates[0] < ends[0]:
        return {at: sum(d <= at for d in dates) for at in range(dates[0], len(headings))}
    return {}


def _unfolded(
    headings: Sequence[str], groups: dict[int, int], body: Sequence[Row], grid: Grid
) -> Grid:
    nights = sorted(set(groups.values()))
    places: dict[tuple[str, int], dict[int, int]] = {}
    seen: Counter[tuple[int | None, str]] = Counter()
    for at, heading in enumerate(headings):
        name = groups.get(at), plain(heading)
        seen[name] += 1
        own = places.setdefault((name[1], seen[name] if at in groups else -at), {})
        own.update({groups[at]: at} if at in groups else dict.fromkeys(nights, at))
    columns = [
        NightColumn(
            headings[min(own.values())],
            [(row.line, row.cell(own.get(night))) for row in body for night in nights],
        )
        for own in places.values()
    ]
    columns.append(
        NightColumn("night", [(row.line, str(night)) for row in body for night in nights])
    )
    moved = {at: index for index, own in enumerate(places.values()) for at in own.values()}
    named = {name: None if at is None else moved[at] for name, at in grid.named.items()}
    firsts = {index: min(own.values()) for index, own in enumerate(places.values())}
    return Grid(columns, grid.headings, named, wide=True, places=firsts)
