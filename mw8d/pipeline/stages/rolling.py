"""The stage after days: for each day, the 7 and the 28 days that end with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from mw8d.analytics import span
from mw8d.analytics.own_day_night import OwnMeansOfDay
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.span import SpanDates, SpanRecord, Stored
from mw8d.analytics.transitions import Runs
from mw8d.columns import Column, names_of
from mw8d.home import tables
from mw8d.home.profiles import Profile
from mw8d.pipeline import invalidation
from mw8d.pipeline.invalidation import WINDOWS_DAYS
from mw8d.pipeline.stages.minute_grid import is_whole
from mw8d.pipeline.stages.rows import arrays_of, batches, phrases, split
from mw8d.pipeline.stages.step import Outcome, Step
from mw8d.recording import MISSING
from mw8d.storage import schema
from mw8d.storage.stale import Stage
from mw8d.storage.store import RangeStore, Window
from mw8d.storage.table import Columns, Table, concatenate, length_of, take

_SPANS_AT_ONCE = 384
"""Each has its own copy of its hours, so this bounds the memory in use."""


def with_means(table: Table, names: str, means: Sequence[Column]) -> str:
    needed = (name for column in means for name in (column.name, column.coverage))
    return " ".join([names, *(name for name in needed if name in table.kinds)])


_DAYS = " ".join(
    (
        "day epoch_s poz valid provisional coverage_pct same_min compared_min",
        *names_of(OwnMeansOfDay),
    )
)
_NIGHTS = " ".join(("night valid provisional latency_measured central_phase_min", *span.TIMES))
SPAN_COLUMNS = {
    tables.DAYS: with_means(tables.DAYS, _DAYS, span.DAY_MEANS),
    tables.STILLNESS: " ".join(("date span epoch_s valid", *span.CLASS_TOTALS)),
    tables.NIGHTS: with_means(tables.NIGHTS, _NIGHTS, span.NIGHT_MEANS),
    tables.TOTALS: "",
    schema.HOURS: "",
}
"""What `Stored` is read from, in its order."""


@dataclass(frozen=True)
class Job:
    window: Window
    profile: Profile
    stored: Stored


class _RollingWindow(NamedTuple):
    recorded: SpanDates
    """Its days from the first that has data."""
    length_days: int
    length_s: int


def stored_span(rows: Sequence[Columns], minutes: Columns, settings: AnalysisSettings) -> Stored:
    """From the rows of `SPAN_COLUMNS`, and the same days' minutes."""
    whole = is_whole(minutes["valid_s"], minutes["epoch_s"])
    counts = minutes["counts"].copy()
    counts[~whole] = MISSING
    runs = Runs.of(minutes["ts"], counts, settings.transitions)
    days, stillness, nights, totals, hours = rows
    return Stored(days, stillness, nights, totals, hours, runs)


def load(
    store: RangeStore, windows: Sequence[Window], profile_of: Callable[[int], Profile]
) -> list[Job]:
    seen = [window._replace(start=window.start - max(WINDOWS_DAYS)) for window in windows]
    found = [store.fetch(table, seen, names) for table, names in SPAN_COLUMNS.items()]
    times = [Window(s, *map(profile_of(s).timeline.day_start, days)) for s, *days in seen]
    minutes = store.fetch(schema.MINUTES, times, "epoch_s counts valid_s")
    jobs = []
    for window in windows:
        profile = profile_of(own := window.subject_id)
        stored = stored_span([rows[own] for rows in found], minutes[own], profile.analysis)
        jobs.append(Job(window, profile, stored))
    return jobs


def compute(jobs: Sequence[Job]) -> list[Outcome]:
    alike = batches(jobs, lambda j: (j.profile.analysis, length_of(j.stored.days)), _SPANS_AT_ONCE)
    found = (rows for some in alike for rows in _rows(some))
    return [
        Outcome({tables.ROLLING: (job.window, rows)}, [invalidation.visits(job.window)])
        for job, rows in zip(jobs, found, strict=True)
    ]


def _rows(jobs: Sequence[Job]) -> list[Columns]:
    """Of subjects who have the same settings."""
    windows = [_windows(subject, job) for subject, job in enumerate(jobs)]
    if not any(windows):
        return [{} for _ in jobs]
    spans, lengths_days, lengths_s = zip(*chain(*windows), strict=True)
    timelines, settings = [job.profile.timeline for job in jobs], jobs[0].profile.analysis
    record = SpanRecord([job.stored for job in jobs], timelines, settings)
    # In a record's first week, the longer window holds no more than the shorter.
    distinct = list(dict.fromkeys(spans))
    measured = []
    for at in range(0, len(distinct), _SPANS_AT_ONCE):
        values, notes = span.measures(record.data(distinct[at : at + _SPANS_AT_ONCE]), settings)
        measured.append(arrays_of(tables.ROLLING, values | {"note": list(map(phrases, notes))}))
    places = {one: place for place, one in enumerate(distinct)}
    rows = take(concatenate(measured), np.array([places[one] for one in spans])) | {
        "day": np.array([one.last for one in spans]),
        "window_days": np.array(lengths_days),
        "coverage_pct": np.array(list(map(span.coverage_pct, record.worn_s(spans), lengths_s))),
    }
    return split(rows, map(len, windows))


def _windows(subject: int, job: Job) -> list[_RollingWindow]:
    days, day_start = job.stored.days["day"].tolist(), job.profile.timeline.day_start
    earliest = min(days[:1] + (job.stored.nights["night"][:1] + 1).tolist(), default=0)
    due = [day for day in days if job.window.start <= day < job.window.stop]
    return [
        _RollingWindow(
            SpanDates(subject, max(day + 1 - length, earliest), day),
            length,
            day_start(day + 1) - day_start(day + 1 - length),
        )
        for day in due
        for length in WINDOWS_DAYS
    ]


STEP = Step(Stage.ROLLING, load, compute, lambda _: 400, max(WINDOWS_DAYS))
