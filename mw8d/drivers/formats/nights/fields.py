"""Giving each field of a night its column, by the headings and the cells together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from mw8d.drivers.formats.common.source import Source
from mw8d.drivers.formats.languages import is_only, plain
from mw8d.drivers.formats.nights import ends, people
from mw8d.drivers.formats.nights.columns import Cell, NightColumn, joined
from mw8d.drivers.formats.nights.meanings import (
    DATES,
    GOT_UP,
    LIGHTS_OUT,
    PEOPLE,
    SPANS,
    says,
)
from mw8d.drivers.formats.nights.shapes import Grid
from mw8d.drivers.formats.tables.table import label

_TIME_OF_DAY = re.compile(r"(?<=\d)[T ,]+\d\d?:\d\d.*")
_RANGE = re.compile(r"\d\d?[:.h]\d\d[ a-z.]* ?[-–] ?\d\d?[:.h]\d\d[ a-z.]*", re.IGNORECASE)
_NO_DATES = ("other", *PEOPLE, *SPANS)

SpanColumns = tuple[str, NightColumn, NightColumn | None]
"""A nap or time off the wrist: its kind, its start, and its end or length unless both are one."""


@dataclass
class Nights:
    """A table's columns, and the field that each of them gives."""

    grid: Grid
    columns: list[NightColumn]
    fields: dict[str, NightColumn] = field(default_factory=dict)
    """By the names of `--column`, and also "start_day", "end_day" and "number"."""
    spans: list[SpanColumns] = field(default_factory=list)
    dated_by_form: bool = False
    is_form: bool = False

    def __getitem__(self, name: str) -> list[Cell]:
        if name in self.fields:
            return self.fields[name].cells
        return [(line, "") for line, _ in self.columns[0].cells]

    @property
    def is_motionware(self) -> bool:
        return {"start day", "end day", "lights out"} <= set(map(label, self.grid.headings))

    @property
    def spare(self) -> list[NightColumn]:
        """The columns that give no field yet."""
        used = {*self.fields.values(), *(each for span in self.spans for each in span[1:])}
        return [column for column in self.columns if column not in used]

    @property
    def got_up_comes_first(self) -> bool:
        pair = [self.fields.get("got_up"), self.fields.get("lights_out")]
        return [column for column in self.columns if column in pair] == pair

    @cached_property
    def kinds(self) -> list[str | None]:
        """For each row "night", "nap", "off_wrist" or "awake"; None for an unknown type."""
        known = {text: _kind_of_row(text) for text in {text for _, text in self["type"]}}
        return [known[text] for _, text in self["type"]]

    def wearers(self, default: str | None) -> list[str | None]:
        if "id" not in self.fields:
            return [default] * len(self["id"])
        own = people.ids_in(self.fields["id"], fill=False)
        # In a form that asks each time, a response without an ID may be anybody's.
        if self.is_form and len(set(own) - {None}) > 1 and 2 * own.count(None) < len(own):
            return own
        return [each or default for each in people.ids_in(self.fields["id"])]


def find_fields(grid: Grid, source: Source) -> Nights | None:
    """None if no column holds the times of a night."""
    nights = Nights(grid, joined(grid.columns))
    given = {name: nights.columns[at] for name, at in grid.named.items() if at is not None}
    nights.fields.update(given)
    if "type" not in grid.named:
        _find_type(nights)
    _find_spans(nights, source)
    _find_ends(nights, source)
    if not nights.spans and nights.fields.keys().isdisjoint(ends.ENDS):
        return None
    _find_dates(nights, source)
    if "id" not in grid.named:
        dated = ("date", "number", "start_day", "end_day", "lights_out", "got_up")
        column = people.id_column(
            nights.spare,
            _dates_of_nights(nights, next((name for name in dated if name in nights.fields), "")),
            is_form=nights.is_form,
            source=source,
        )
        if column and not nights.is_motionware:
            nights.fields["id"] = column
    return nights


def _dates_of_nights(nights: Nights, name: str) -> list[str]:
    """Each night's date as it is written, without a time. Empty for a row that is no night."""
    rows = zip(nights[name], nights["lights_out"], nights["got_up"], nights.kinds, strict=True)
    return [
        _TIME_OF_DAY.sub("", day) if kind == "night" and (lights_out or got_up) else ""
        for (_, day), (_, lights_out), (_, got_up), kind in rows
    ]


def _kind_of_row(text: str) -> str | None:
    if not text or is_only(text, "main_rest"):
        return "night"
    if is_only(text, "awake"):
        return "awake"
    return next((key for key in SPANS if says(text, key)), None) or (
        "night" if says(text, "evening") else None
    )


def _find_type(nights: Nights) -> None:
    """Its cells tell it: a remark such as "took a nap" is not a type."""
    for column in nights.spare:
        if column.kind == "text" or column.meaning.key == "row_kind":
            kinds = [_kind_of_row(text) for text in column.sample if len(text.split()) <= 2]
            headed = column.meaning.key == "row_kind"
            mixed = not set(kinds).isdisjoint(SPANS) and (headed or "night" in kinds)
            mostly = 2 * (len(kinds) - kinds.count(None)) > len(column.sample)
            if (mixed and (headed or mostly)) or (headed and set(kinds) - {"awake"} == {"night"}):
                nights.fields["type"] = column
                return


def _find_spans(nights: Nights, source: Source) -> None:
    for kind in SPANS:
        names = f"{kind}_start", f"{kind}_end"
        if not nights.grid.named.keys().isdisjoint(names):
            start, end = (nights.fields.pop(name, None) for name in names)
            nights.spans += [(kind, start, end)] if start else []
            continue
        own = [column for column in nights.spare if column.meaning.key == kind]
        while own:
            first = own.pop(0)
            if any(map(_RANGE.fullmatch, first.sample)):
                nights.spans.append((kind, first, None))
            elif own and ends.holds_times(first, source) and _ends_span(first, own[0]):
                nights.spans.append((kind, first, own.pop(0)))
            elif first.plainly_times and not says(first.heading, "not_a_time"):
                source.notice(
                    "column_doubt",
                    f"{first} was not used, as it is not a start that is followed by an end. "
                    f"Pass --column {names[0]}=HEADING and --column {names[1]}=HEADING, "
                    f"or --column {names[0]}= for none.",
                )


def _ends_span(start: NightColumn, end: NightColumn) -> bool:
    if says(start.heading, "not_a_time") or _is_end(start):
        return False
    if says(end.heading, "minute") and not end.plainly_times:
        return True
    return end.kind in ("clock", "moment") and (_is_end(end) or not says(end.heading, "start"))


def _is_end(column: NightColumn) -> bool:
    words = plain(column.heading).replace("off wrist", "")
    return says(words, "end", "woke_up") and not says(words, "start")


def _find_ends(nights: Nights, source: Source) -> None:
    fields, named = nights.fields, nights.grid.named
    open_ends = [end for end in ends.ENDS if end not in named]
    if len(open_ends) == 2:
        ends.check_single(nights.columns, source)
    ranked = {end: ends.candidates(end, nights.spare, source) for end in open_ends}
    if source.expect == "rest" and "lights_out" in ranked:
        ranked["lights_out"] = [c for c in ranked["lights_out"] if c.meaning.key != "fell_asleep"]
    if all(ranked.values()) and len(ranked) == 2:
        ranked = ends.making_nights(ranked["lights_out"], ranked["got_up"])
    fields.update({end: found[0] for end, found in ranked.items() if found})
    if len(open_ends) == 2 and fields.keys().isdisjoint(ends.ENDS):
        _find_start_and_end(nights, source)
    for name in ("fell_asleep", "woke_up"):
        own = [c for c in nights.spare if c.meaning == (name, True) and c.kind != "whole"]
        own = [column for column in own if ends.holds_times(column, source)]
        if own and name not in named and (len(own) == 1 or nights.is_motionware):
            fields[name] = own[0]
    unknown = [c for c in nights.spare if c.plainly_times and not c.meaning.key]
    for end, found in ranked.items():
        other = fields.get("got_up" if end == "lights_out" else "lights_out")
        if found:
            ends.check_figures(end, found[0], other, source)
            if others := ends.rivals(end, found, unknown):
                ends.warn_of_choice(end, found[0], others, source)
        elif end not in fields and other:
            _find_by_elimination(end, other, nights, source)


def _find_start_and_end(nights: Nights, source: Source) -> None:
    """With no better headings, these are a list of intervals, unless they time a form."""
    start, end = (
        next(
            (c for c in nights.spare if c.meaning.key == key and ends.holds_times(c, source)), None
        )
        for key in ("start", "end")
    )
    if start and end and ("type" in nights.fields or ends.by_elimination("got_up", start, [end])):
        nights.fields.update(lights_out=start, got_up=end)


def _find_by_elimination(end: str, other: NightColumn, nights: Nights, source: Source) -> None:
    known = ("other", "sent", *SPANS, *LIGHTS_OUT, *GOT_UP)
    timed = [c for c in nights.spare if c.plainly_times and c.meaning.key not in known]
    timed = [c for c in timed if c.kind == other.kind]
    words = end.replace("_", " ")
    if column := ends.by_elimination(end, other, timed):
        nights.fields[end] = column
        source.notice(
            "column_doubt",
            f"no heading names {words}, so it was read from {column}, whose times fit. "
            f"Settle it with --column {end}=HEADING, or --column {end}= for none.",
        )
    elif unread := timed or [
        c for c in nights.spare if says(c.heading, *ends.ENDS[end]) and c.plainly_times
    ]:
        source.notice(
            "column_doubt",
            f"no column was read as {words}, though {', '.join(map(str, unread[:5]))} may be. "
            f"Settle it with --column {end}=HEADING, or --column {end}= for none.",
        )


def _find_dates(nights: Nights, source: Source) -> None:
    """Each end's own date; else a column of dates, the time of sending, or the night's number."""
    fields, spare = nights.fields, nights.spare
    stamped = [c for c in spare if c.kind == "moment" and c.meaning.key in ("sent", "end", "start")]
    stamped += [c for c in spare if c.kind == "date" and c.meaning.key == "sent"]
    stamped.sort(key=lambda column: column.meaning.key == "start")
    nights.is_form = bool(stamped)
    if "date" in nights.grid.named:
        nights.dated_by_form = fields.get("date") in stamped or (
            "date" in fields and fields["date"].meaning.key == "sent"
        )
        return
    dated = [c for c in spare if _holds_dates(c) and c not in stamped]
    for name, keys in (("start_day", ("start", *LIGHTS_OUT)), ("end_day", ("end", *GOT_UP))):
        own = [c for c in dated if c.meaning.key in keys and c.kind == "date"]
        own = [c for c in own if says(c.heading, "date", "day")]
        # A date that never changes is the study's, not a night's.
        own = [c for c in own if len(set(c.sample)) > 1 or len(c.sample) < 3 or len(dated) < 2]
        if own and not says(own[0].heading, "sleep_date"):
            fields[name] = own[0]
    if nights.grid.wide and "start_day" in fields and _is_once_a_line(fields["start_day"]):
        fields.update(date=fields.pop("start_day"), number=nights.columns[-1])
        return
    dated = [c for c in dated if c not in fields.values() and c.meaning.key not in _NO_DATES]
    dated = [c for c in dated if c.kind != "moment" or c.meaning.key in DATES]
    dated.sort(key=_date_rank)
    timed = [fields[end].kind == "moment" for end in ends.ENDS if end in fields]
    self_dated = bool(timed) and (all(timed) or "start_day" in fields or "end_day" in fields)
    if stamped and not self_dated and (not dated or source.layout.dates == "sent"):
        fields["date"], nights.dated_by_form = stamped[0], True
    elif dated and (dated[0].meaning.exact or not self_dated):
        fields["date"] = dated[0]
    elif not self_dated and not any(timed) and (numbers := _night_numbers(nights.spare)):
        fields["number"] = numbers


def _is_once_a_line(column: NightColumn) -> bool:
    """In a row per person, such a date is that of the first night."""
    return len(set(column.cells)) == len({line for line, _ in column.cells}) < len(column.cells)


def _holds_dates(column: NightColumn) -> bool:
    """Under a heading that says so, `13.03` is a date, and other figures are mistaken ones."""
    key, exact = column.meaning
    if key == "date" and exact and column.kind in ("clock", "text"):
        return any(map(str.isdigit, "".join(column.sample)))
    return column.kind in ("date", "moment")


def _date_rank(column: NightColumn) -> tuple[bool, bool, int, int]:
    key, exact = column.meaning
    constant = len(set(column.sample)) == 1 < len(column.sample)
    order = DATES.index(key) if key in DATES else len(DATES)
    return not exact, constant, order, -len(set(column.sample))


def _night_numbers(columns: Sequence[NightColumn]) -> NightColumn | None:
    """Cells such as `3` or `Night 3`, which count from the start and are not days of a month."""
    for column in reversed(columns):
        found = [re.fullmatch(r"(\D*)(\d{1,4})", text) for text in column.sample]
        numbers = [int(n[2]) for n in found if n and is_only(n[1] or "day", "day", "evening")]
        headed = is_only(column.heading, "day", "evening", "night_number")
        if headed and 0 < len(numbers) == len(found) and min(numbers) <= 2:
            return column
    return None
