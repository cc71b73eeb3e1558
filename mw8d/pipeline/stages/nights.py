"""The third stage: from minutes, presses, diaries and manual times to nights."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter

from mw8d.analytics.night_window import AFTER_NIGHT_S, BEFORE_NIGHT_S
from mw8d.home import tables
from mw8d.home.profiles import Profile
from mw8d.pipeline import invalidation
from mw8d.pipeline.stages.minute_grid import PARTS, MinuteGrid
from mw8d.pipeline.stages.night import EXCLUDING, Night, NightRows, Record, analyse
from mw8d.pipeline.stages.night_bouts import bouts_of
from mw8d.pipeline.stages.night_decisions import DECIDED
from mw8d.pipeline.stages.rows import TableRows, batches, revised, split
from mw8d.pipeline.stages.step import Outcome, Step
from mw8d.pipeline.stages.threshold import ThresholdDays, load_threshold_days
from mw8d.storage import schema, stale
from mw8d.storage.stale import Stage
from mw8d.storage.store import RangeStore, Window
from mw8d.storage.stored_rows import Doze, NightMark, StoredNight
from mw8d.storage.table import Columns, Table, between, length_of, names_in

READ_BY_DAYS: dict[Table, type[Mapping[str, object]]] = {
    tables.NIGHTS: StoredNight,
    schema.DOZES: Doze,
}
"""The next stage is stale only where these have changed."""

_NIGHTS_AT_ONCE = 128
"""More are hardly quicker, and so many take 30 MB while they are analysed."""


@dataclass(frozen=True)
class Job:
    window: Window
    profile: Profile
    minutes: Columns
    presses_s: list[int]
    marks: list[NightMark]
    stored: TableRows
    threshold_days: ThresholdDays


def load(
    store: RangeStore, windows: Sequence[Window], profile_of: Callable[[int], Profile]
) -> list[Job]:
    seen = [Window(s, *_seen_s(profile_of(s), first, stop)) for s, first, stop in windows]
    minutes, markers = _load_minutes(store, seen), store.fetch(schema.MARKERS, seen, "bedtime")
    marks = store.rows(schema.MARKS, seen, NightMark)
    stored = {table: store.rows(table, windows, shape) for table, shape in READ_BY_DAYS.items()}
    threshold_days = load_threshold_days(store, windows, profile_of)
    return [
        Job(
            window,
            profile_of(own := window.subject_id),
            minutes[own],
            markers[own]["time"][markers[own]["bedtime"]].tolist(),
            [
                mark
                for mark in marks[own]
                if mark["kind"] in ("manual", "diary", "nap", *DECIDED, *EXCLUDING)
            ],
            {table: found[own] for table, found in stored.items()},
            threshold_days[own],
        )
        for window in windows
    ]


def _load_minutes(store: RangeStore, seen: Sequence[Window]) -> dict[int, Columns]:
    """Parts of minutes would double a cohort's reading, so only finer recordings get them."""

    def fetch(windows: Sequence[Window], names: str) -> dict[int, Columns]:
        found = store.fetch(schema.MINUTES, windows, names)
        return {
            s: between(found[s], "ts", start_s - start_s % 60, stop_s)
            for s, start_s, stop_s in windows
        }

    names, parts = "epoch_s counts lux valid_s off_wrist_s", " ".join(PARTS)
    if len(seen) == 1:
        return fetch(seen, f"{names} {parts}")
    minutes = fetch(seen, names)
    if finer := [window for window in seen if (minutes[window.subject_id]["epoch_s"] < 60).any()]:
        minutes |= {s: minutes[s] | own for s, own in fetch(finer, parts).items()}
    return minutes


def compute(jobs: Sequence[Job]) -> list[Outcome]:
    rows = [NightRows() for _ in jobs]
    parts = (
        (job, range(first, min(first + _NIGHTS_AT_ONCE, job.window.stop)), own)
        for job, own in zip(jobs, rows, strict=True)
        for first in range(job.window.start, job.window.stop, _NIGHTS_AT_ONCE)
    )
    for some in batches(parts, lambda p: (p[0].profile.analysis, len(p[1])), _NIGHTS_AT_ONCE):
        nights = {night: own for job, numbers, own in some for night in _nights(job, numbers)}
        if nights:
            analyse(list(nights), some[0][0].profile.analysis)
        for night, own in nights.items():
            own.add(night.rows)
    return list(map(_outcome, jobs, rows, _columns([own.by_table() for own in rows])))


def _columns(
    rows_of_job: Sequence[Mapping[Table, Sequence[Mapping[str, object]]]],
) -> list[dict[Table, Columns]]:
    """A column is made once for all the jobs, and cut up."""
    columns: list[dict[Table, Columns]] = [{} for _ in rows_of_job]
    for table in NightRows().by_table():
        rows = [own[table] for own in rows_of_job]
        joined = table.columns_of(list(chain.from_iterable(rows)))
        parts = split(joined, map(len, rows)) if len(rows) != 1 else [joined]
        for own, part in zip(columns, parts, strict=True):
            own[table] = part if length_of(part) else {}
    return columns


def _outcome(job: Job, rows: NightRows, columns: Mapping[Table, Columns]) -> Outcome:
    changes = {table: (job.window, own) for table, own in columns.items()}
    outcome = Outcome(changes, [invalidation.rolling(job.window)])
    for table, shape in READ_BY_DAYS.items():
        read = itemgetter(*names_in(shape).split())
        old, new = (set(map(read, own)) for own in (job.stored[table], rows.by_table()[table]))
        outcome.stale += [
            invalidation.days_of_night(job.window.subject_id, number)
            for number, *_ in old ^ new
            if job.window.start <= number < job.window.stop
        ]
    outcome.changes[schema.REVISIONS] = revised(job.window._replace(stop=job.window.stop + 1))
    outcome.changes[schema.BOUTS] = job.window, bouts_of(rows.scored)
    if any(mark["reading"] for mark in job.marks):
        outcome.stale.append(stale.whole(Stage.DIARIES, job.window.subject_id))
    return outcome


def _nights(job: Job, numbers: range) -> list[Night]:
    grid = MinuteGrid.of(job.minutes, *_seen_s(job.profile, numbers.start, numbers.stop))
    record = Record(grid, job.presses_s, job.marks, job.profile, job.threshold_days)
    return [night for number in numbers if not (night := Night(number, record)).is_empty()]


def _seen_s(profile: Profile, first: int, stop: int) -> tuple[int, int]:
    """The time that the nights from `first` up to `stop` may read."""
    timeline = profile.timeline
    return timeline.night_start(first) - BEFORE_NIGHT_S, timeline.night_start(stop) + AFTER_NIGHT_S


STEP = Step(Stage.NIGHTS, load, compute, lambda epoch_s: 1440 * (2 if epoch_s < 60 else 1), 1)
