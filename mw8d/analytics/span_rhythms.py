"""The row of `mw8d rhythms`, which the study table holds too."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated

from mw8d import words
from mw8d.analytics import registry, span
from mw8d.analytics.absent import Absent
from mw8d.analytics.measure import Arrays, Measured
from mw8d.analytics.periodogram import BREAK_DAYS
from mw8d.analytics.rhythms import AverageDay, Rhythms, WholeHours, average_day, counts_per_min
from mw8d.columns import Column, Value, declared, names_of


@dataclass(frozen=True)
class _Standing:
    coverage_pct: Annotated[float, Column("%", "Worn share of the days' whole length")]
    provisional: Annotated[bool, Column("flag", "Data that have yet to arrive could change it")]
    note: Annotated[
        str | None, Column("text", "Caveats, and why any measure is null", "there are none")
    ]


_STARTS = ("l5_start", "m10_start")
_OF_THE_AVERAGE_DAY = names_of(AverageDay)
_FIRST = [*names_of(Rhythms), "valid_hours", "coverage_pct", "few_days", *_OF_THE_AVERAGE_DAY]
_REGISTERED = [c.name for c in registry.columns_of(registry.OF_A_SPAN) if c.name not in _FIRST]
_RELEASED = _REGISTERED.index("kar") + 1
"""A released column keeps its place, so those registered later come last."""
MEASURES = [*_FIRST, *_REGISTERED]
NAMES = [*_FIRST, *_REGISTERED[:_RELEASED], "provisional", "note", *_REGISTERED[_RELEASED:]]
_DECLARED = {
    column.name: replace(column, unit="hh:mm", kind="text") if column.name in _STARTS else column
    for column in (*span.COLUMNS, *declared(AverageDay), *declared(_Standing))
}
COLUMNS = [_DECLARED[name] for name in NAMES]


def with_hours_as_text(values: Mapping[str, Value]) -> dict[str, Value]:
    row = dict(values)
    for name in _STARTS:
        if isinstance(hour := row.get(name), int):
            row[name] = words.clock(60 * hour)
    return row


def of_nothing() -> dict[str, Value]:
    standing = _Standing(0.0, False, "nothing was recorded on these days")
    return dict.fromkeys(NAMES) | vars(WholeHours(0, few_days=True)) | vars(standing)


def of_days(
    record: span.SpanRecord, minutes: Arrays, days: span.SpanDates, measured: Measured
) -> dict[str, Value]:
    """The daily rhythm over some days.

    Parameters
    ----------
    record, minutes
        What is stored for those days, and for no others. There must be something.
    days
        The subject, and the first and the last day.
    measured
        From `span.measures`, for those days.

    Returns
    -------
    dict
        By `NAMES`, and the other names in `span.COLUMNS`.
    """
    recorded, timeline = record.recorded_days[days.subject], record.timelines[days.subject]
    values, notes = measured
    if (recorded[1:] - recorded[:-1] > BREAK_DAYS).any():
        notes.insert(0, f"the days on both sides of a break of {BREAK_DAYS} or more are pooled")
    clock_min = timeline.clock_min(minutes["ts"])
    mean = average_day(counts_per_min(minutes), clock_min, record.settings.rhythms)
    if isinstance(mean, Absent):
        notes.append(f"no day mean: {mean.reason}")
    else:
        values |= {name: getattr(mean, name) for name in _OF_THE_AVERAGE_DAY}
    length_s = span.length_s(days.first, days.last, recorded, timeline)
    values["coverage_pct"] = span.coverage_pct(record.worn_s([days])[0], length_s)
    values["note"] = "; ".join(notes) or None
    return dict.fromkeys(NAMES) | with_hours_as_text(values)
