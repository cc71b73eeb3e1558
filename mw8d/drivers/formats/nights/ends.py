"""Which columns give lights out and got up: the best wording among those that hold times.

Counts, lengths and yes or no are passed over, whatever they are called. A heading that says nothing
else beats one with other words around it. A form's own start and end are no answers, and date the
nights only if nothing else does.
"""

import re
from collections.abc import Sequence
from itertools import product

from mw8d.drivers.formats.common.source import Source
from mw8d.drivers.formats.languages import is_only, plain
from mw8d.drivers.formats.nights.columns import NightColumn, usual_gap_min
from mw8d.drivers.formats.nights.meanings import GOT_UP, LIGHTS_OUT, says
from mw8d.timeline import DAY_MIN
from mw8d.words import listed

ENDS = {"lights_out": LIGHTS_OUT, "got_up": GOT_UP}
_STAND_INS = ("into_bed", "fell_asleep", "woke_up")
_NIGHT_MIN = (3 * 60, 14 * 60)
_MOST_TRIED = 4
_SOON_AFTER_MIN = 120


def holds_times(column: NightColumn, source: Source) -> bool:
    if column.kind == "date":
        # A workbook gives midnight as a bare date.
        return source.is_sheet and not says(column.heading, "date", "day")
    if column.kind == "clock" and says(column.heading, "maybe_a_length"):
        lengths = [3 * 60 <= at <= 13 * 60 for at in column.minutes if at is not None]
        return 2 * sum(lengths) < len(lengths) or any("m" in t.lower() for t in column.sample)
    if says(column.heading, "minute") and not (column.plainly_times or column.read_from):
        return says(column.heading, "hour") and column.kind == "clock"
    return column.kind in ("clock", "moment")


def candidates(end: str, columns: Sequence[NightColumn], source: Source) -> list[NightColumn]:
    """The best first."""
    keys = list(ENDS[end])
    if end == "lights_out" and not _went_to_sleep_is_trying(columns):
        keys[1:3] = keys[2], keys[1]
    worded = [column for column in columns if column.meaning.key in keys]
    found = [column for column in worded if holds_times(column, source)]
    found = found or [column for column in worded if _is_last_resort(end, column)]
    return sorted(
        found,
        key=lambda each: (
            each.meaning.key == keys[-1],
            not each.meaning.exact,
            keys.index(each.meaning.key),
            not says(each.heading, "final"),
        ),
    )


def making_nights(
    starts: Sequence[NightColumn], stops: Sequence[NightColumn]
) -> dict[str, list[NightColumn]]:
    """The candidates, led by the best two that make nights: "Time out of bed" may be a length."""
    tried = (
        [first, *(each for each in others if not says(each.heading, "maybe_a_length"))]
        for first, *others in (starts[:_MOST_TRIED], stops[:_MOST_TRIED])
    )
    pairs = product(*tried)
    nights = (pair for pair in pairs if (usual_gap_min(*pair) or DAY_MIN) >= _NIGHT_MIN[0])
    best = next(nights, (starts[0], stops[0]))
    return {
        end: [first, *(each for each in own if each is not first)]
        for end, first, own in zip(ENDS, best, (starts, stops), strict=True)
    }


def check_single(columns: Sequence[NightColumn], source: Source) -> None:
    """Refuses tables side by side or stacked, of which only the first would be read."""
    timed = [each for each in columns if each.kind in ("clock", "moment", "empty")]
    worded = [each for each in timed if each.meaning.key in (*LIGHTS_OUT[:3], *GOT_UP[:3])]
    stems = [re.sub(r"[\d ]", "", plain(each.heading)) for each in worded]
    if len(set(stems)) < len(stems):
        raise source.refusal(
            "lights out or got up is listed under several headings. Make one table with a row "
            "per night, give each a sheet of its own, or pass --column lights_out=NUMBER and "
            "--column got_up=NUMBER."
        )


def by_elimination(
    end: str, other: NightColumn, unknown: Sequence[NightColumn]
) -> NightColumn | None:
    """The one column of times that makes nights with the other end."""
    pairs = {each: (each, other) if end == "lights_out" else (other, each) for each in unknown}
    fitting = [
        each
        for each, pair in pairs.items()
        if _NIGHT_MIN[0] <= (usual_gap_min(*pair) or 0) <= _NIGHT_MIN[1]
    ]
    return fitting[0] if len(fitting) == 1 else None


def rivals(
    end: str, ranked: Sequence[NightColumn], unknown: Sequence[NightColumn]
) -> list[NightColumn]:
    """The columns that might be the right one in place of the first of those `ranked`."""
    chosen, *others = ranked
    keys, (key, exact) = ENDS[end], chosen.meaning
    found = [
        each
        for each in others
        if keys.index(each.meaning.key) < keys.index(key)
        or (
            each.meaning == (key, exact)
            and says(each.heading, "final") == says(chosen.heading, "final")
        )
    ]
    if key in _STAND_INS or not exact:
        gaps = {each: usual_gap_min(chosen, each) for each in unknown}
        found += [
            each
            for each, gap in gaps.items()
            if gap is not None and (gap <= _SOON_AFTER_MIN or gap >= DAY_MIN - _SOON_AFTER_MIN)
        ]
    return [each for each in found if each.minutes != chosen.minutes]


def warn_of_choice(
    end: str, chosen: NightColumn, others: Sequence[NightColumn], source: Source
) -> None:
    source.notice(
        "column_doubt",
        f"{end.replace('_', ' ')} was read from {chosen}, but could be "
        f"{listed([*map(str, others)], 4).replace(' and ', ' or ')}. "
        f"Settle it with --column {end}=HEADING.",
    )


def check_figures(end: str, column: NightColumn, other: NightColumn | None, source: Source) -> None:
    """Warns of bare numbers that may be no times of day, or not the times that they seem."""
    if column.kind == "whole":
        late = max(column.wholes) >= 18 or column.wholes == {0}
        if not (late if end == "lights_out" else other and other.kind == "whole"):
            source.notice(
                "column_doubt",
                f"the whole numbers under {column} were read as hours of the day. If they are "
                f"not, pass --column {end}=HEADING, or --column {end}= for none.",
            )
    if end == "lights_out" and (bare := _hour_or_minutes(column)):
        source.notice(
            "column_doubt",
            f"under {column}, {bare} was read as {bare:02d}:00. It may be 00:{bare:02d}, as a "
            "spreadsheet drops leading zeros. Write the times as HH:MM.",
        )
    parts = [text[-2:] for text in column.sample if re.fullmatch(r"\d\d?[.,]\d+", text)]
    if len(parts) > 1 and {part.lstrip(".,") for part in parts} <= {"0", "5", "25", "75"}:
        halves = [part for part in parts if part[1] == "5" and part[0] in ".,"]
        if halves:
            source.notice(
                "decimal_hours",
                f"under {column}, a time such as 7.5 was read as 07:50. If these are decimal "
                "hours, write them as HH:MM.",
            )


def _hour_or_minutes(column: NightColumn) -> int | None:
    """A number such as 20 among times such as 2330, unless some have kept their leading zeros."""
    figures = [text for text in column.texts if text.isdecimal()]
    long = [text for text in figures if len(text) in (3, 4)]
    if not long or any(text.startswith("0") for text in long):
        return None
    return next((int(text) for text in figures if len(text) <= 2 and 0 < int(text) <= 24), None)


def _went_to_sleep_is_trying(columns: Sequence[NightColumn]) -> bool:
    """It is, if another column tells when sleep began, and that is not the very same time."""
    by_key = {each.meaning.key: each for each in columns if each.kind in ("clock", "moment")}
    lengths = [each for each in columns if says(each.heading, "latency")]
    if "into_bed" in by_key and "went_to_sleep" in by_key:
        pairs = zip(by_key["into_bed"].minutes, by_key["went_to_sleep"].minutes, strict=True)
        gaps = ["" if a is None or b is None else str((b - a) % DAY_MIN) for a, b in pairs]
        for each in lengths:
            filled = [(gap, text) for gap, text in zip(gaps, each.texts, strict=True) if gap]
            if all(gap == text.removesuffix(".0") for gap, text in filled):
                return False
    return bool(lengths) or "fell_asleep" in by_key


def _is_last_resort(end: str, column: NightColumn) -> bool:
    """Small whole numbers are counts or codes, unless nothing else fits an exact heading."""
    if not column.meaning.exact or is_only(column.heading, "vague", "maybe_a_length"):
        return False
    if column.kind in ("text", "date") and not says(column.heading, "date", "day"):
        # Times that cannot be read, which are then reported cell by cell.
        return not any(is_only(text, "yes_or_no") for text in column.sample)
    lone_midnight = end == "lights_out" and column.sample == ["0"]
    return column.kind == "whole" and (max(column.wholes) > 4 or lone_midnight)
