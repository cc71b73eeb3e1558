"""The stage after days: for each day, the 7 and the 28 days that end with it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import NamedTuple

from mw8d.analytics import span
from mw8d.analytics.measure import SpanData
from mw8d.analytics.own_day_night import OwnMeansOfDay
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.span import SpanRecord, Stored
from mw8d.analytics.transitions import Runs
from mw8d.columns import Column, names_of
from mw8d.home import tables
from mw8d.home.profiles import Profile
from mw8d.pipeline import invalidation
from mw8d.pipeline.invalidation import WINDOWS_DAYS
from mw8d.pipeline.stages.minute_grid import is_whole
from mw8d.pipeline.stages.rows import Measures, phrases
from mw8d.pipeline.stages.step import Outcome, Step
from mw8d.storage import schema
from mw8d.storage.stale import Stage
from mw8d.storage.store import RangeStore, Window
from mw8d.storage.table import Columns, Table, between

_SPANS_AT_ONCE = 128
"""Each has its own copy of its hours and runs, so this bounds the memory in use."""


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


class _Windows(NamedTuple):
    """Some of a subject's windows, yet to be measured."""

    rows: list[Measures]
    places: list[int]
    """Of each row's span in `data`."""
    data: SpanData
    settings: AnalysisSettings


def stored_span(rows: Sequence[Columns], minutes: Columns, settings: AnalysisSettings) -> Stored:
    """From the rows of `SPAN_COLUMNS`, and the same days' minutes."""
    whole = is_whole(minutes["valid_s"], minutes["epoch_s"])
    runs = Runs.of(minutes["ts"][whole], minutes["counts"][whole], settings.transitions)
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


def compute(job: Job) -> Outcome:
    return compute_together([job])[0]


def compute_together(jobs: Sequence[Job]) -> list[Outcome]:
    rows: list[list[Measures]] = [[] for _ in jobs]
    waiting: list[_Windows] = []
    for job, own in zip(jobs, rows, strict=True):
        for windows in _windows(job):
            if waiting and not _can_join(waiting, windows):
                _measure(waiting)
                waiting = []
            waiting.append(windows)
            own += windows.rows
    if waiting:
        _measure(waiting)
    return [
        Outcome(
            {tables.ROLLING: (job.window, tables.ROLLING.columns_of(own))},
            [invalidation.visits(job.window)],
        )
        for job, own in zip(jobs, rows, strict=True)
    ]


def _windows(job: Job) -> Iterator[_Windows]:
    stored, timeline = job.stored, job.profile.timeline
    record = SpanRecord(stored, timeline, job.profile.analysis)
    earliest = int(min([*stored.days["day"][:1], *stored.nights["night"][:1] + 1], default=0))
    due = between(stored.days, "day", job.window.start, job.window.stop)["day"].tolist()
    every = list(product(due, WINDOWS_DAYS))
    for at in range(0, len(every), _SPANS_AT_ONCE):
        windows = every[at : at + _SPANS_AT_ONCE]
        # In a record's first week, the longer window holds no more than the shorter.
        spans = [(max(day + 1 - length, earliest), day) for day, length in windows]
        places = {one: place for place, one in enumerate(dict.fromkeys(spans))}
        rows: list[Measures] = []
        worn = record.worn_s(*zip(*spans, strict=True))
        for (day, length), worn_s in zip(windows, worn, strict=True):
            length_s = timeline.day_start(day + 1) - timeline.day_start(day + 1 - length)
            coverage_pct = span.coverage_pct(worn_s, length_s)
            rows.append({"day": day, "window_days": length, "coverage_pct": coverage_pct})
        data = record.data(*zip(*places, strict=True))
        yield _Windows(rows, [places[one] for one in spans], data, record.settings)


def _can_join(waiting: Sequence[_Windows], more: _Windows) -> bool:
    spans = sum(len(one.data.days.groups) for one in (*waiting, more))
    return spans <= _SPANS_AT_ONCE and more.settings == waiting[0].settings


def _measure(waiting: Sequence[_Windows]) -> None:
    """Completes their rows."""
    measured = iter(span.measures([one.data for one in waiting], waiting[0].settings))
    for one in waiting:
        own = list(islice(measured, len(one.data.days.groups)))
        for row, place in zip(one.rows, one.places, strict=True):
            values, notes = own[place]
            row.update(values, note=phrases(notes))


STEP = Step(
    Stage.ROLLING, load, compute, lambda _: 400, max(WINDOWS_DAYS), together=compute_together
)
