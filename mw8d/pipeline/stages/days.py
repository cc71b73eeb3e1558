"""The stage after nights: from minutes, series and nights to each date's measures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import time

from mw8d.analytics.night_window import AFTER_NIGHT_S
from mw8d.home import tables
from mw8d.home.profiles import Profile
from mw8d.pipeline import invalidation
from mw8d.pipeline.stages.day import Dates, rows_of
from mw8d.pipeline.stages.day_sleep import Sleeps
from mw8d.pipeline.stages.minute_grid import MinuteGrid
from mw8d.pipeline.stages.rows import batches, revised
from mw8d.pipeline.stages.step import Outcome, Step
from mw8d.pipeline.stages.threshold import ThresholdDays, load_threshold_days
from mw8d.storage import schema, stale
from mw8d.storage.stale import Stage
from mw8d.storage.store import RangeStore, Window
from mw8d.storage.stored_rows import Doze, StoredNight
from mw8d.storage.table import Columns, Table, concatenate, length_of
from mw8d.timeline import DAY_S

_MINUTE_COLUMNS = "ts epoch_s counts lux valid_s zero_s off_wrist_s"
_TABLES = (tables.DAYS, schema.POZ, tables.STILLNESS, schema.NAPS, tables.TOTALS, schema.HOURS)
_DATES_AT_ONCE = 200
"""Enough to share the cost of each call to numpy, and few enough to bound the memory in use."""


@dataclass(frozen=True)
class Job:
    window: Window
    profile: Profile
    minutes: Columns
    series: Columns
    nights: list[StoredNight]
    dozes: list[Doze]
    threshold_days: ThresholdDays


def load(
    store: RangeStore, windows: Sequence[Window], profile_of: Callable[[int], Profile]
) -> list[Job]:
    own_time = [Window(s, *_own_s(profile_of(s), first, stop)) for s, first, stop in windows]
    seen = [Window(s, *_seen_s(profile_of(s), first, stop)) for s, first, stop in windows]
    around = [w._replace(start=w.start - 2, stop=w.stop + 1) for w in windows]
    minutes = store.fetch(schema.MINUTES, seen, _MINUTE_COLUMNS)
    series = store.fetch(schema.SERIES, own_time)
    # The nights stage marks this one stale by the same two shapes, in its `READ_BY_DAYS`.
    nights = store.rows(tables.NIGHTS, around, StoredNight)
    dozes = store.rows(schema.DOZES, around, Doze)
    threshold_days = load_threshold_days(store, around, profile_of)
    return [
        Job(
            w,
            profile_of(s := w.subject_id),
            minutes[s],
            series[s],
            nights[s],
            dozes[s],
            threshold_days[s],
        )
        for w in windows
    ]


def compute(jobs: Sequence[Job]) -> list[Outcome]:
    found: list[dict[Table, list[Columns]]] = [{table: [] for table in _TABLES} for _ in jobs]
    parts = (
        (job, range(first, min(first + _DATES_AT_ONCE, job.window.stop)), own)
        for job, own in zip(jobs, found, strict=True)
        for first in range(job.window.start, job.window.stop, _DATES_AT_ONCE)
    )
    for some in batches(parts, lambda p: (p[0].profile.analysis, len(p[1])), _DATES_AT_ONCE):
        results = rows_of([_dates(job, numbers) for job, numbers, _ in some])
        for (_, _, own), result in zip(some, results, strict=True):
            for table, rows in result.items():
                own[table] += [rows] if length_of(rows) else []
    return [_outcome(job.window, own) for job, own in zip(jobs, found, strict=True)]


def _dates(job: Job, numbers: range) -> Dates:
    grid = MinuteGrid.of(job.minutes, *_seen_s(job.profile, numbers.start, numbers.stop))
    sleeps = Sleeps(numbers, grid, job.nights, job.dozes, job.profile, job.threshold_days)
    return Dates(numbers, job.profile, grid, job.series, sleeps, job.threshold_days)


def _outcome(window: Window, parts: dict[Table, list[Columns]]) -> Outcome:
    changes = {table: (window, concatenate(own) if own else {}) for table, own in parts.items()}
    ranges = [invalidation.rolling(window), stale.whole(Stage.NOTICES, window.subject_id)]
    return Outcome(changes | {schema.REVISIONS: revised(window)}, ranges)


def _seen_s(profile: Profile, first: int, stop: int) -> tuple[int, int]:
    """The time whose minutes these dates' rows are made from."""
    start_s, stop_s = _own_s(profile, first, stop)
    return start_s - DAY_S, stop_s + AFTER_NIGHT_S


def _own_s(profile: Profile, first: int, stop: int) -> tuple[int, int]:
    """The time of these dates' spans. The last end on the next date, even if the zone skips it."""
    timeline = profile.timeline
    stop_s = max(timeline.day_start(stop + 1), timeline.at(stop, time(23, 59)))
    return timeline.day_start(first), stop_s


STEP = Step(Stage.DAYS, load, compute, lambda epoch_s: 1440 + 8000 / epoch_s, 2)
