"""A visit's row of the study table: its nights averaged, and its days as one span."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from mw8d.analytics import registry, span, span_rhythms
from mw8d.analytics.averages import AverageSettings, by_column, means, sds
from mw8d.analytics.groups import GroupedRows, Groups
from mw8d.analytics.measure import Arrays
from mw8d.analytics.regularity import is_free
from mw8d.analytics.runs import count
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.visits import Visit, is_valid
from mw8d.columns import CLOCK, Column, Value, declared
from mw8d.recording import Mask
from mw8d.timeline import Timeline

_NO_NIGHT = "there is no valid night"
_KINDS_OF_NIGHT = {"": "", "_work": " before work days", "_free": " before free days"}


@dataclass(frozen=True)
class VisitCounts:
    valid_nights: Annotated[int, Column("number", "Its nights that go into the averages")]
    checked_nights: Annotated[int, Column("number", "Its nights that someone has checked")]
    dropped_nights: Annotated[int, Column("number", "Its scored nights that someone has dropped")]
    review_nights: Annotated[int, Column("number", "Valid nights that someone should look at")]
    valid_days: Annotated[
        int, Column("number", "Days with at most 5% missing, at the epoch of the last day")
    ]
    valid_visit: Annotated[
        bool, Column("flag", "It has the valid nights and days that `[visits]` asks for")
    ]
    rest_sources: Annotated[
        str | None,
        Column("text", "Where the valid nights' times came from: `markers 12; diary 2`", _NO_NIGHT),
    ]
    measured_latency_nights: Annotated[
        int,
        Column("number", "Valid nights whose latency is measured. Unless all are, its mean is not"),
    ]
    valid_work_nights: Annotated[int, Column("number", "Valid nights that end on a work day")]
    valid_free_nights: Annotated[int, Column("number", "Valid nights that end on a free day")]


def stem_of(column: Column) -> str:
    """The four times have their names in `nights`."""
    return stem if (stem := column.name.removesuffix("_min")) in span.TIMES else column.name


def _mean_and_sd(column: Column, kind: str) -> tuple[Column, Column]:
    what = f"the valid nights{_KINDS_OF_NIGHT[kind]}: {column.meaning}"
    is_clock, name = column.unit == CLOCK, stem_of(column) + kind
    return (
        Column(
            column.unit,
            f"{'Circular mean' if is_clock else 'Mean'} over {what}",
            "none has a value",
            kind="real",
            name=f"{name}_mean",
        ),
        Column(
            "min" if is_clock else column.unit,
            f"{'Circular SD' if is_clock else 'SD (n - 1)'} over {what}",
            "under 2 have a value",
            kind="real",
            name=f"{name}_sd",
        ),
    )


_OF_BASIS = [c for c in declared(span.Basis) if c.name in ("epoch_s", "worn_days", "poz")]
_OF_BASIS += [c for c in declared(span.Basis) if c.name in span.CLASS_TOTALS]
_OF_DAYS = [c for c in registry.DAY_COLUMNS if c.is_statistic and c.public]
_OF_DAYS = [c for c in _OF_DAYS if c.name not in span_rhythms.NAMES]
_OF_NIGHTS = {
    kind: [one for column in span.NIGHT_STATISTICS for one in _mean_and_sd(column, kind)]
    for kind in _KINDS_OF_NIGHT
}
COLUMNS = [
    *declared(VisitCounts),
    *_OF_NIGHTS[""],
    *span_rhythms.COLUMNS,
    *(replace(column, null=column.null or "nothing was recorded") for column in _OF_BASIS),
    *(span.mean_of(column, "days") for column in _OF_DAYS),
    *_OF_NIGHTS["_work"],
    *_OF_NIGHTS["_free"],
]
_NIGHT_NAMES = [column.name for own in _OF_NIGHTS.values() for column in own]
_NAMES = [column.name for column in COLUMNS]


@dataclass(frozen=True, eq=False)
class VisitRows:
    visit: Visit
    stored: span.Stored
    """The rows of its days, with every column. The nights are its own, and the one before."""
    minutes: Arrays
    timeline: Timeline


def results(visits: Sequence[VisitRows], rules: AnalysisSettings) -> list[list[Value]]:
    """Everything about each visit.

    Parameters
    ----------
    visits
        Of any subjects.
    rules
        The settings of all those subjects.

    Returns
    -------
    list
        For each visit, a value for each of `COLUMNS`.
    """
    record = span.SpanRecord([v.stored for v in visits], [v.timeline for v in visits], rules)
    spans = [
        span.SpanDates(at, v.visit.first_night, v.visit.last_night) for at, v in enumerate(visits)
    ]
    nights = GroupedRows.between(record.valid_nights, "key", *span.keys_of(spans))
    free = is_free(nights["weekday"], rules.regularity)
    rows = []
    for one, values, of_nights, own in zip(
        visits,
        _of_days(visits, record),
        _of_nights(nights, free, rules.averages),
        nights.groups.slices,
        strict=True,
    ):
        stored = one.stored.nights
        every = slice(
            *stored["night"].searchsorted([one.visit.first_night, one.visit.last_night + 1])
        )
        sources = Counter(sorted(nights["rest_source"][own].tolist())).most_common()
        valid_nights, valid_days = own.stop - own.start, int(values.get("valid_days") or 0)
        counts = VisitCounts(
            valid_nights=valid_nights,
            checked_nights=count(stored["checked"][every]),
            dropped_nights=count(stored["dropped"][every]),
            review_nights=count(nights["review"][own] != ""),
            valid_days=valid_days,
            valid_visit=is_valid(valid_nights, valid_days, rules.visits),
            rest_sources="; ".join(f"{source} {number}" for source, number in sources) or None,
            measured_latency_nights=count(nights["latency_measured"][own]),
            valid_work_nights=count(~free[own]),
            valid_free_nights=count(free[own]),
        )
        values["provisional"] = bool(values["provisional"] or count(stored["provisional"][every]))
        rows.append(list(map((values | of_nights | vars(counts)).get, _NAMES)))
    return rows


def _of_days(visits: Sequence[VisitRows], record: span.SpanRecord) -> list[dict[str, Value]]:
    spans = [
        span.SpanDates(at, one.visit.first_day, one.visit.last_day)
        for at, one in enumerate(visits)
        if len(record.recorded_days[at])
    ]
    found = {}
    if spans:
        data = record.data(list(map(record.near, spans)))
        measured = span.measures(data, record.settings)
        measured.values.update(by_column(data.days, _OF_DAYS, record.settings.averages)[0])
        for days, own in zip(spans, measured.rows(), strict=True):
            minutes = visits[days.subject].minutes
            found[days.subject] = span_rhythms.of_days(record, minutes, days, own)
    return [found.get(at) or span_rhythms.of_nothing() for at in range(len(visits))]


def _of_nights(
    nights: GroupedRows, free: Mask, settings: AverageSettings
) -> list[dict[str, Value]]:
    """Each visit's means and SDs over each of `_KINDS_OF_NIGHT`."""
    kinds = [nights.groups.where(kind) for kind in (np.ones_like(free), ~free, free)]
    order = np.concatenate([index for _, index in kinds])
    rows = GroupedRows(
        Groups.joined([groups for groups, _ in kinds]),
        {name: values[order] for name, values in nights.columns.items()},
    )
    found = by_column(rows, span.NIGHT_STATISTICS, settings, (means, sds))
    table = np.array([[own[c.name] for own in found] for c in span.NIGHT_STATISTICS], object)
    # For each visit, in the order of `_OF_NIGHTS`: by kind of night, column and statistic.
    table = table.reshape(-1, len(kinds), len(nights.groups)).T.reshape(len(nights.groups), -1)
    return [dict(zip(_NIGHT_NAMES, own, strict=True)) for own in table.tolist()]
