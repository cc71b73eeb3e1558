"""Taking subjects who have no results yet through every stage in memory, a batch at a time.

A study's records are many and short. Stage by stage, each one's minutes would be read from the
database four times, and sent to a worker as often. Here they are only written.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import Any

from mw8d.home.profiles import Profile
from mw8d.home.tables import LAYOUT
from mw8d.pipeline.stages import days, minutes, nights, rolling, step, visits
from mw8d.storage import catalog, schema
from mw8d.storage.memory_store import MemoryStore
from mw8d.storage.stale import Stage, Stale, StaleRanges
from mw8d.storage.store import Store, Window
from mw8d.storage.table import Columns, Table, concatenate, length_of

Records = Mapping[int, tuple[int, int]]
"""By subject: the finest epoch, and when the data end."""

_STEPS: tuple[step.Step[Any], ...] = (
    minutes.STEP,
    nights.STEP,
    days.STEP,
    rolling.STEP,
    visits.STEP,
)
_RESULTS = (schema.REVISIONS, schema.MINUTES, schema.SERIES, schema.MARKERS, *LAYOUT.by_date)
_BATCH_ROWS = 250_000
_MOST_ROWS = 500_000
"""Of one subject, as epochs or minutes: a year at 60 s, or five days at 1 s."""


@dataclass(frozen=True)
class Job:
    store: MemoryStore
    stale: StaleRanges
    records_s: Records
    profiles: Mapping[int, Profile]


@dataclass(frozen=True)
class Analysed:
    subject_ids: list[int]
    rows: dict[Table, Columns]
    left: StaleRanges
    """In place of all that was stale. Notices and diaries are settled in the database."""
    failed: dict[int, str]


def plan(store: Store, windows: Sequence[Window], records_s: Records) -> list[list[int]]:
    """Batches of the newcomers with short records. `windows` are the stale minutes, in order."""
    rows = {
        whose: sum(stop - start for _, start, stop in own) // min(records_s[whose][0], 60)
        for whose, own in groupby(windows, attrgetter("subject_id"))
    }
    short = [whose for whose in rows if rows[whose] <= _MOST_ROWS]
    batches: list[list[int]] = []
    total = 0
    for whose in sorted(catalog.without_rows(store, _RESULTS, short)):
        if not batches or total + rows[whose] > _BATCH_ROWS:
            batches.append([])
            total = 0
        batches[-1].append(whose)
        total += rows[whose]
    return batches


def load(
    store: Store, stale: Stale, records_s: Records, profile_of: Callable[[int], Profile]
) -> Job:
    """For the subjects in `records_s`."""
    held = MemoryStore()
    for table in (schema.SAMPLES, schema.MARKS):
        held.copy(store, table, records_s)
    return Job(held, stale.of(records_s), records_s, {s: profile_of(s) for s in records_s})


def compute(job: Job) -> Analysed:
    failed: dict[int, str] = {}
    (stale := Stale()).add(job.stale)
    for one in _STEPS:
        # Settling a diary's dates may change its nights, on which all else depends.
        waiting = stale.pending(Stage.DIARIES) if one.stage > Stage.DIARIES else []
        going = job.records_s.keys() - failed.keys() - {window.subject_id for window in waiting}
        windows = stale.pending(one.stage, going)
        is_visits = one.stage == Stage.VISITS
        for batch in visits.plan(windows) if is_visits else step.plan(one, windows, job.records_s):
            jobs = one.load(job.store, batch, job.profiles.__getitem__)
            done = step.succeeded(batch, step.computer(one)(jobs), failed)
            stale.clear(one.stage, done)
            stale.add(step.save(job.store, done.values()))
    rows = {table: job.store.all_rows(table) for table in _RESULTS}
    return Analysed(list(job.records_s), rows, stale.of(job.records_s), failed)


def save(store: Store, stale: Stale, batches: Sequence[Analysed]) -> None:
    for batch in batches:
        for stage in Stage:
            stale.clear(stage, stale.pending(stage, batch.subject_ids))
        stale.add(batch.left)
    for table in _RESULTS:
        parts = [batch.rows[table] for batch in batches if batch.rows[table]]
        # A statement costs more than copying a short table, and less than copying a long one.
        is_short = parts and sum(map(length_of, parts)) < _BATCH_ROWS
        for rows in [concatenate(parts)] if is_short else parts:
            store.insert(table, rows)
