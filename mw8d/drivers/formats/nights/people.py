"""Whose each night is: the ID column, found by its heading or by how it parts the rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from mw8d.drivers.formats.common.source import Source
from mw8d.drivers.formats.common.stamps import readings
from mw8d.drivers.formats.languages import is_only, plain
from mw8d.drivers.formats.nights.columns import NightColumn
from mw8d.drivers.formats.nights.meanings import PEOPLE, says
from mw8d.drivers.formats.tables.header import identifier

_CODE = re.compile(r"[^\W\d]{1,8}[-_ ]?\d+\w{0,3}|\d{3,}|[A-Z]{1,4}|\S+@\S+")
_SETTLE = "Settle it with --column id=HEADING, or --column id= if all rows are one person's."


def ids_in(column: NightColumn, *, fill: bool = True) -> list[str | None]:
    """Any text is an ID, even NA. With `fill`, an empty cell goes with the one before it."""
    found: list[str | None] = []
    for _, text in column.cells:
        found.append(identifier(text) or text or (found[-1] if fill and found else None))
    return found


def id_column(
    columns: Sequence[NightColumn], dates: Sequence[str], *, is_form: bool, source: Source
) -> NightColumn | None:
    """`columns` have no other use. `dates` has a text for each row, empty if it is no night."""
    headed = sorted(
        (
            column
            for column in columns
            if column.meaning.key in PEOPLE and any(t for _, t in column.cells)
        ),
        key=lambda column: (
            column.meaning.key != "person",
            not column.meaning.exact,
            says(column.heading, "record"),
        ),
    )
    counters = [column for column in headed if _numbers_rows(column, dates, is_form)]
    headed = [column for column in headed if column not in counters]
    if headed:
        return next((each for each in headed if not _hides_people(each, headed)), headed[0])
    found = _unnamed_id_column([each for each in columns if each not in counters], dates, source)
    if counters and not found and not (is_form and plain(counters[0].heading) == "id"):
        source.notice(
            "id_doubt",
            f"{counters[0]} seems to number the rows, which were read as one person's. {_SETTLE}",
        )
    return found


def _numbers_rows(column: NightColumn, dates: Sequence[str], is_form: bool) -> bool:
    """A form numbers its responses. Elsewhere, it shows in one number for each date of a run."""
    texts = [text for text, day in zip(column.texts, dates, strict=True) if day]
    if column.meaning.key == "person" or not all(map(str.isdecimal, texts)):
        return False
    steps = {int(later[:18]) - int(text[:18]) for text, later in pairwise(texts)}
    if is_form and plain(column.heading) == "id":
        return min(steps, default=0) > 0 or texts == ["1"]
    if steps != {1} or len(texts) < 3:
        return False
    orders = zip(*((found * 2)[:2] for day in dates if (found := readings(day))), strict=True)
    return any(
        all(0 < later.toordinal() - day.toordinal() <= 2 for day, later in pairwise(days))
        for days in orders
    )


def _hides_people(column: NightColumn, headed: Sequence[NightColumn]) -> bool:
    """Whether it is left empty for a whole record, which would then go to the one above."""
    for other in headed:
        if other is not column and all(other.texts):
            named = {key for key, text in zip(other.texts, column.texts, strict=True) if text}
            if named != set(other.texts):
                return True
    return False


def _unnamed_id_column(
    columns: Sequence[NightColumn], dates: Sequence[str], source: Source
) -> NightColumn | None:
    """A column whose heading names no ID, but whose values part the rows as people would.

    The best sign is that dates repeat in the table, and not within any one value's rows.
    """
    nights = [at for at, day in enumerate(dates) if day]
    repeats = len(nights) - len({dates[at] for at in nights})
    found = []
    for column in filter(_may_name_people, columns):
        everyone = ids_in(column)
        ids = [everyone[at] for at in nights]
        sizes = Counter(ids)
        if None in sizes or len(sizes) < 2:
            continue
        left = len(nights) - len({(everyone[at], dates[at]) for at in nights})
        in_blocks = len(list(groupby(ids))) == len(sizes)
        coded = all(_CODE.fullmatch(each or "") for each in sizes)
        named = says(column.heading, "name", "person", "wearer", "id")
        lasting = 2 * len(sizes) <= len(ids)
        likely = named or coded or in_blocks or column.kind == "text"
        explains = 2 * left <= repeats > 0 and (likely or (not left and lasting))
        if explains and (lasting or named or coded or 2 * repeats >= len(nights)):
            plainly = lasting and 4 * left < repeats and (named or coded or column.kind == "text")
            found.append((not plainly, not named, not coded, len(sizes), column))
        elif (named and (lasting or in_blocks)) or (coded and in_blocks and lasting):
            found.append((True, not named, not coded, len(sizes), column))
        elif in_blocks and min(sizes.values()) > 1 and column is columns[0]:
            source.notice(
                "id_doubt",
                f"{column} may part the rows into people, but they were read as one person's. "
                + _SETTLE,
            )
    if not found:
        return None
    doubtful, *_, column = min(found, key=lambda each: each[:-1])
    if doubtful:
        source.notice(
            "id_doubt", f"{column} seems to part the rows into people, and gave the IDs. {_SETTLE}"
        )
    return column


def _may_name_people(column: NightColumn) -> bool:
    if column.kind in ("empty", "date", "moment") or column.plainly_times:
        return False
    key, exact = column.meaning
    if says(column.heading, "e_mail"):
        return True
    # "External Data Reference" has no Italian date in it.
    if (key and (exact or key != "date")) or says(column.heading, "occasion", "week"):
        return False
    return not all(is_only(text, "yes_or_no", "weekday", "occasion") for text in column.sample)
