"""Working through the stale ranges, stage by stage and batch by batch."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import tee
from typing import Any, TypeVar

from mw8d.pipeline import memory
from mw8d.pipeline.roster import Roster
from mw8d.pipeline.stages import (
    days,
    diaries,
    minutes,
    newcomers,
    nights,
    notices,
    rolling,
    step,
    visits,
)
from mw8d.pipeline.stages.step import Outcome, Step
from mw8d.pipeline.workers import Workers, on_a_thread
from mw8d.storage import catalog
from mw8d.storage.stale import Stage
from mw8d.storage.store import Window
from mw8d.storage.writer import Writer
from mw8d.timeline import DAY_S

Progress = Callable[[str, int, int], None]
"""Told what is being done, how much of it is done, and how much there is."""
Batch = list[Window]
Item = TypeVar("Item")
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""Where the batches are computed."""

_STEPS: dict[Stage, Step[Any]] = {s.stage: s for s in (nights.STEP, days.STEP, rolling.STEP)}
_SUBJECTS_AT_ONCE = 500
_SAVED_AT_ONCE = 4
"""Batches of newcomers."""
_WORTH_WORKERS_DAYS = 250
_AHEAD = 4
"""Batches that wait at the workers, to last them through a commit."""


class Updater:
    def __init__(
        self,
        writer: Writer,
        roster: Roster,
        workers: Workers,
        progress: Progress,
        pending: Callable[[Stage, Iterable[int] | None], list[Window]] | None = None,
    ) -> None:
        """`pending` gives the ranges to work on, if not all that are stale."""
        self._takes_all = pending is None
        self._pending = pending or writer.stale.pending
        self._writer, self._roster = writer, roster
        self._workers, self._progress = workers, progress
        self._records_s: dict[int, tuple[int, int]] = {}
        self.changed: set[int] = set()
        """The subjects whose samples, results or notices were gone over."""
        self.failed: dict[int, str] = {}
        """The subjects that were left stale, each with the name of the error."""

    def join(self, samples: Step[Any]) -> None:
        """The first stage alone, which is best done while the files are still in memory."""
        self._records_s = {}
        # Joining is quicker than sending its layers to another process.
        batches = self._plan(samples, self._due(Stage.SAMPLES))
        _exhaust(self._run(samples, batches, map))

    def update(self, samples: Step[Any]) -> None:
        """Until nothing is stale. An earlier stage always goes first."""
        while stage := next(filter(self._due, Stage), None):
            if stage == Stage.SAMPLES:
                self.join(samples)
            elif stage == Stage.MINUTES:
                if not (self._takes_all and self._welcome(self._due(stage))):
                    self._sum_minutes(self._due(stage))
            elif stage in _STEPS:
                self._analyse(_STEPS[stage], self._due(stage))
            elif stage == Stage.VISITS:
                batches = visits.plan(self._due(stage))
                self.changed.update(window.subject_id for batch in batches for window in batch)
                told = self._told("Analysing visits", batches)
                _exhaust(
                    self._run(visits.STEP, told, self._in_workers if len(batches) > 2 else map)
                )
            else:
                self._run_by_subject(stage, self._due(stage))

    def _due(self, stage: Stage, subject_ids: Iterable[int] | None = None) -> list[Window]:
        pending = self._pending(stage, subject_ids)
        return [window for window in pending if window.subject_id not in self.failed]

    def _records(self, windows: Sequence[Window]) -> dict[int, tuple[int, int]]:
        subject_ids = {window.subject_id for window in windows}
        if unknown := subject_ids - self._records_s.keys():
            self._records_s |= catalog.records_s(self._writer.store, unknown)
        return {s: self._records_s.get(s, (60, 0)) for s in subject_ids}

    def _plan(self, one: Step[Any], windows: Sequence[Window], shares: int = 1) -> list[Batch]:
        self.changed.update(window.subject_id for window in windows)
        return step.plan(one, windows, self._records(windows), shares)

    def _analyse(self, one: Step[Any], windows: Sequence[Window]) -> None:
        ends = {s: stop_s // DAY_S for s, (_, stop_s) in self._records(windows).items()}
        recorded_days = sum(max(min(stop, ends[s] + 1) - start, 0) for s, start, stop in windows)
        is_much = recorded_days >= _WORTH_WORKERS_DAYS
        if is_much:
            # The workers need the memory that the stage before has freed.
            memory.give_back()
        batches = self._plan(one, windows, 2 * self._workers.count if is_much else 1)
        told = self._told(f"Analysing {one.stage.name.lower()}", batches)
        _exhaust(self._run(one, told, self._in_workers if is_much and len(batches) > 1 else map))

    def _welcome(self, windows: Sequence[Window]) -> bool:
        """Gives whether there were any newcomers."""
        writer, records_s = self._writer, self._records(windows)
        batches = newcomers.plan(writer.store, windows, records_s)
        jobs = (
            newcomers.load(
                writer.store, writer.stale, {s: records_s[s] for s in batch}, self._roster.profile
            )
            for batch in self._told("Analysing", batches)
        )
        where: Map = self._in_workers if len(batches) > 2 else map
        done: list[newcomers.Analysed] = []
        for number, analysed in enumerate(where(newcomers.compute, jobs), start=1):
            self.changed.update(analysed.subject_ids)
            self.failed |= analysed.failed
            done.append(analysed)
            if len(done) == _SAVED_AT_ONCE or number == len(batches) or writer.is_due():
                newcomers.save(writer.store, writer.stale, done)
                done.clear()
                writer.between_steps()
        return bool(batches)

    def _sum_minutes(self, windows: Sequence[Window]) -> None:
        one, batches = minutes.STEP, self._plan(minutes.STEP, windows)
        has_long_records = sum(map(len, batches)) > len({w.subject_id for w in windows})
        if has_long_records and self._writer.is_alone:
            one, batches = minutes.IN_LONG_STEPS, self._plan(minutes.IN_LONG_STEPS, windows)
        told = self._told("Analysing minutes", batches)
        if has_long_records or len(batches) <= 2:
            _exhaust(self._run(one, told, on_a_thread if len(batches) > 2 else map))
            return
        # A cohort's minutes are mostly DuckDB's work, so the workers do its nights meanwhile.
        following = _STEPS[Stage.NIGHTS]
        ready = (
            batch
            for subject_ids in self._run(one, told, map)
            for batch in self._plan(following, self._due(following.stage, subject_ids))
        )
        _exhaust(self._run(following, ready, self._in_workers))

    def _in_workers(self, compute: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        return self._workers.map(compute, jobs, ahead=_AHEAD)

    def _told(self, what: str, batches: Sequence[Item]) -> Iterator[Item]:
        for number, batch in enumerate(batches, start=1):
            self._progress(what, number, len(batches))
            yield batch

    def _run(self, one: Step[Any], batches: Iterable[Batch], where: Map) -> Iterator[list[int]]:
        """Gives the subjects of each lot of results as it is stored."""
        to_load, to_store = tee(batches)
        jobs = (one.load(self._writer.store, batch, self._roster.profile) for batch in to_load)
        results: Iterator[list[Outcome | str]] = where(step.computer(one), jobs)
        done: dict[Window, Outcome] = {}
        for outcomes, batch in zip(results, to_store, strict=True):
            done |= step.succeeded(batch, outcomes, self.failed)
            # Streams change a few rows of many subjects, which are best written together.
            can_wait = step.is_little(done.values()) and self._are_last(one.stage, done)
            if self._writer.is_due() or not can_wait:
                yield self._save(one.stage, done)
                self._writer.between_steps()
        yield self._save(one.stage, done)

    def _are_last(self, stage: Stage, done: Iterable[Window]) -> bool:
        return all(self._due(stage, [subject_id])[-1].stop <= stop for subject_id, _, stop in done)

    def _save(self, stage: Stage, done: dict[Window, Outcome]) -> list[int]:
        subject_ids = [window.subject_id for window in done]
        self._writer.stale.clear(stage, done)
        self._writer.stale.add(step.save(self._writer.store, done.values()))
        done.clear()
        return subject_ids

    def _run_by_subject(self, stage: Stage, windows: Sequence[Window]) -> None:
        writer = self._writer
        for first in range(0, len(windows), _SUBJECTS_AT_ONCE):
            batch = windows[first : first + _SUBJECTS_AT_ONCE]
            subject_ids = [window.subject_id for window in batch]
            self.changed.update(subject_ids)
            writer.stale.clear(stage, batch)
            if stage == Stage.DIARIES:
                writer.stale.add(diaries.settle(writer.store, subject_ids))
            else:
                notices.refresh(writer.store, subject_ids, self._roster)
            writer.between_steps()


def _exhaust(work: Iterator[object]) -> None:
    for _ in work:
        pass
