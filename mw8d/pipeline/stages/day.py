"""Each date's day, hours and POZ segments, and the series and naps of its day and night."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mw8d.analytics import registry
from mw8d.analytics.groups import Groups
from mw8d.analytics.measure import DayData
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.tabulation import tabulate
from mw8d.home import tables
from mw8d.home.profiles import Profile
from mw8d.pipeline.stages.day_sleep import Sleeps
from mw8d.pipeline.stages.day_spans import (
    DAY,
    FIRST_SEGMENT,
    STANDING,
    recorded_spans,
    segment_names,
)
from mw8d.pipeline.stages.day_stillness import stillness
from mw8d.pipeline.stages.minute_grid import MinuteGrid
from mw8d.pipeline.stages.rows import arrays_of, phrases, split
from mw8d.pipeline.stages.threshold import ThresholdDays
from mw8d.storage import schema
from mw8d.storage.table import Columns, Table, length_of, take

_MIXED = "the epoch changes, so whole minutes were used"
_NO_POZ = "no POZ: too much is missing"


class Dates(NamedTuple):
    """Some of a subject's dates, with the stored minutes, series and nights round them."""

    numbers: range
    profile: Profile
    grid: MinuteGrid
    series: Columns
    sleeps: Sleeps
    threshold_days: ThresholdDays


class _Days(NamedTuple):
    """A subject's days, with all that is not a registered measure."""

    rows: Columns
    caveats: list[list[str]]
    hours: Columns
    data: DayData


def rows_of(parts: Sequence[Dates]) -> list[dict[Table, Columns]]:
    """Of subjects who have the same settings. A table that gets no rows may be left out."""
    settings = parts[0].profile.analysis
    found, days, days_and_nights = [], {}, []
    for at, dates in enumerate(parts):
        spans = recorded_spans(dates.grid, dates.numbers, dates.profile)
        found.append(dates.sleeps.naps_and_totals())
        found[at][schema.POZ] = _segments(spans, settings)
        days_and_nights.append(take(spans, (spans["number"] < FIRST_SEGMENT).nonzero()[0]))
        if len(recorded := (spans["number"] == DAY).nonzero()[0]):
            days[at] = _days(dates, take(spans, recorded))
    of_series = stillness(days_and_nights, [dates.series for dates in parts], settings)
    for own, rows in zip(found, of_series, strict=True):
        own[tables.STILLNESS] = rows
    for at, rows in zip(days, _measured(list(days.values()), settings), strict=True):
        found[at] |= {tables.DAYS: rows | days[at].rows, schema.HOURS: days[at].hours}
    return found


def _segments(spans: Columns, settings: AnalysisSettings) -> Columns:
    (at,) = (spans["number"] >= FIRST_SEGMENT).nonzero()
    names = np.array(segment_names(settings.poz), dtype=object)
    keys = {"day": spans["date"][at], "segment": names[spans["number"][at] - FIRST_SEGMENT]}
    return keys | {name: spans[name][at] for name in ("start", "stop", "poz", *STANDING)}


def _days(dates: Dates, spans: Columns) -> _Days:
    grid, numbers, epoch_s = dates.grid, spans["date"], spans["epoch_s"]
    starts, stops = ((spans[end] - grid.start_s) // 60 for end in ("start", "stop"))
    days = Groups.sized(stops - starts)
    # Days without a row are left out.
    unbroken = stops[-1] - starts[0] == days.edges[-1]
    minutes = slice(starts[0], stops[-1]) if unbroken else Groups.gather(starts, stops)[1]
    times_s = np.arange(grid.start_s, grid.time_s(len(grid.counts)), 60)[minutes]
    clock_min, valid_s = dates.profile.timeline.clock_min(times_s), grid.valid_s[minutes]
    hours, ordinals = Groups.gather(np.zeros_like(starts), (days.sizes + 59) // 60)
    on_the_hour = hours.each(days.starts) + 60 * ordinals
    counts = np.add.reduceat(grid.totals[minutes], on_the_hour, dtype=np.int64)
    worn, at = days.where(valid_s > 0)
    ends_s = times_s[at.take([worn.starts, worn.stops - 1], mode="clip")] if len(at) else 0
    worn_from, last_worn = np.where([worn.sizes] * 2, ends_s, np.nan)
    epochs = (spans["stop"] - spans["start"]) // epoch_s
    pairs = dates.sleeps.matches(numbers, starts, stops)
    # Its minutes of sleep are scored at the thresholds of its nights.
    unsettled = [dates.threshold_days.is_provisional(date) for date in numbers.tolist()]
    rows = {name: spans[name] for name in ("poz", "zero_epochs", *STANDING)} | {
        "day": numbers,
        "epochs": epochs,
        "missing_epochs": epochs - spans["valid_epochs"],
        "off_wrist_epochs": days.sum(grid.off_wrist_s[minutes]) // epoch_s,
        "total_counts": hours.sum(counts),
        "worn_from": worn_from,
        "worn_to": last_worn + 60,
        "provisional": spans["provisional"] | unsettled,
        "same_min": np.array([day.same_min for day in pairs]),
        "compared_min": np.array([day.compared_min for day in pairs]),
    }
    standings = zip(spans["mixed_epochs"].tolist(), spans["valid"].tolist(), strict=True)
    caveats = [[_MIXED] * mixed + [_NO_POZ] * (not valid) for mixed, valid in standings]
    of_hours = {
        "day": hours.each(numbers),
        "ts": times_s[on_the_hour],
        "hour": clock_min[on_the_hour] // 60,
        "counts": counts,
        "valid_s": np.add.reduceat(valid_s, on_the_hour, dtype=np.int64),
    }
    rests = dates.sleeps.rests()[:, minutes]
    data = DayData(days, grid.counts[minutes], grid.lux[minutes], clock_min, *rests)
    return _Days(rows, caveats, of_hours, data)


def _measured(parts: Sequence[_Days], settings: AnalysisSettings) -> list[Columns]:
    """The columns of the registered measures, and the notes."""
    if not parts:
        return []
    data = parts[0].data
    if len(parts) > 1:
        days, *arrays = zip(*(vars(part.data).values() for part in parts), strict=True)
        data = DayData(Groups.joined(days), *map(np.concatenate, arrays))
    values, notes = tabulate(registry.DAILY, data, settings)
    caveats = (own for part in parts for own in part.caveats)
    values["note"] = [phrases(own + more) for own, more in zip(caveats, notes, strict=True)]
    return split(arrays_of(tables.DAYS, values), (length_of(part.rows) for part in parts))
