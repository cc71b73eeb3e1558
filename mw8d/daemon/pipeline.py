"""The one path from the archive to current results, for the daemon and the command line alike."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from filelock import Timeout

from mw8d.daemon.home import Home
from mw8d.daemon.ingest.originals import Originals, Reading
from mw8d.daemon.ingest.reconciling import Reconciler
from mw8d.daemon.ingest.roster import Roster
from mw8d.daemon.profiles import METHOD_VERSION, Profiles
from mw8d.daemon.settings import Settings
from mw8d.daemon.updater import days, diaries, minutes, nights, notices, rolling, step
from mw8d.daemon.updater.samples import Sources
from mw8d.daemon.updater.step import Outcome, Step
from mw8d.daemon.workers import Workers
from mw8d.errors import StoreError
from mw8d.names import digest
from mw8d.storage import catalog
from mw8d.storage.database import WAIT_S, Database
from mw8d.storage.ledger import Ledger
from mw8d.storage.stale import Stage, Stale
from mw8d.storage.store import Store, Window

Progress = Callable[[str, int, int], None]
"""Told what is being done, how much of it is done, and how much there is."""

_STEPS: dict[Stage, Step[Any]] = {
    s.stage: s for s in (minutes.STEP, nights.STEP, days.STEP, rolling.STEP)
}
_SUBJECTS_AT_ONCE = 500
_TRANSACTION_S = 0.7
_READ_AHEAD_BYTES = 2_000_000


class StoppedError(Exception):
    """The pipeline was asked to stop. What it had not done is still marked stale."""


@dataclass
class Synced:
    changed: set[str] = field(default_factory=set)
    """The subjects whose samples, results or notices were gone over."""
    files: int = 0
    failed: set[str] = field(default_factory=set)

    def raise_failure(self) -> None:
        if self.failed:
            raise StoreError(
                f"The analysis of {', '.join(sorted(self.failed))} failed, so those results are "
                "out of date. The data are safe. Please report this."
            )


class Pipeline:
    """One thread at a time may use it. Processes take turns by the home's `work` lock."""

    def __init__(
        self,
        home: Home,
        *,
        workers: int = 0,
        progress: Progress = lambda *_: None,
        stop: threading.Event | None = None,
    ) -> None:
        self.home = home
        self.workers = Workers(workers)
        self.ledger = Ledger(home.journal)
        self.originals = Originals()
        self.progress = progress
        self._stop = stop or threading.Event()

    def check_stop(self) -> None:
        if self._stop.is_set():
            raise StoppedError

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Wait until no other process is writing the database, and keep them all out."""
        lock = self.home.lock("work")
        while True:
            try:
                lock.acquire(timeout=0.5, poll_interval=0.02)
                break
            except Timeout:
                self.progress("Waiting for other work in this home", 0, 0)
                self.check_stop()
        try:
            yield
        finally:
            lock.release()

    def sync(
        self,
        settings: tuple[bytes, Settings] | None = None,
        *,
        live: bool = True,
        wait_s: float = WAIT_S,
    ) -> Synced:
        """Make the database say what the archive and the settings do.

        Without `live`, lines that have been streamed since are left to the running daemon.
        """
        with self.exclusive():
            return self.sync_into(self.home.database, settings, live=live, wait_s=wait_s)

    def catch_up(self) -> None:
        """For a command that has changed something: on return, its effect is in the results."""
        self.sync(live=not self.home.daemon_is_running()).raise_failure()

    def sync_into(
        self,
        database: Database,
        settings: tuple[bytes, Settings] | None = None,
        *,
        live: bool = True,
        wait_s: float = WAIT_S,
    ) -> Synced:
        """For a caller that holds `exclusive`, or has a database of its own."""
        data, loaded = settings or self.home.load_settings()
        try:
            with self.originals.reading_ahead(self._likely_readings(loaded)), ExitStack() as held:
                return _Run(self, database, held, wait_s, data, loaded).until_current(live)
        finally:
            self.originals.relax()

    def _likely_readings(self, settings: Settings) -> list[Reading]:
        """When one file has come since the last turn: that, and the one that it may overlap."""
        known = len(self.ledger.originals)
        if len(originals := self.ledger.refresh().originals) != known + 1:
            return []
        return [
            Reading.of(original, receipt.get("role"), self.home.archive.folder, settings)
            for original in islice(reversed(originals.values()), 2)
            if (receipt := original.receipts[0])["size"] < _READ_AHEAD_BYTES
        ]


class _Run:
    def __init__(
        self,
        pipeline: Pipeline,
        database: Database,
        held: ExitStack,
        wait_s: float,
        data: bytes,
        settings: Settings,
    ) -> None:
        self._pipeline, self._home, self._ledger = pipeline, pipeline.home, pipeline.ledger
        self._database, self._held, self._wait_s = database, held, wait_s
        self._data, self._settings = data, settings
        self._store = self._connect()
        self._stale = Stale(self._store)
        self._synced = Synced()
        self._failed: dict[int, str] = {}
        self._records_s: dict[int, tuple[int, int]] = {}
        self._commit_at = 0.0

    def _connect(self) -> Store:
        connection = self._database.connect(write=True, wait_s=self._wait_s)
        return Store(self._held.enter_context(connection))

    def _begin(self) -> None:
        self._database.engine.fit_memory(self._store.connection)
        self._store.connection.begin()
        self._commit_at = time.monotonic() + _TRANSACTION_S

    def _between_steps(self) -> None:
        """Any point between steps is a consistent one, so quick steps can share a transaction."""
        if time.monotonic() < self._commit_at:
            return
        self._stale.save(self._store)
        self._store.connection.commit()
        self._pipeline.check_stop()
        if self._database.is_wanted():
            self._held.close()
            self._database.step_aside()
            self._store = self._connect()
        self._begin()

    def until_current(self, live: bool) -> Synced:
        self._begin()
        stamp = self._catalog(live)
        while self._update(*Stage):
            pass
        if (
            live
            and not self._failed
            and catalog.get_meta(self._store).get(catalog.CURRENT) != stamp
        ):
            catalog.set_meta(self._store, catalog.CURRENT, stamp)
        self._stale.save(self._store)
        if self._synced.changed:
            self._database.commit_last(self._store.connection)
        else:
            self._store.connection.commit()
        self._report_failures()
        return self._synced

    def _catalog(self, live: bool) -> str:
        """Read what is new until nothing is. Gives the home's stamp as of the last look."""
        spools = self._home.spool_sizes()
        while True:
            stamp = self._home.stamp(self._data, spools)
            zones = dict(self._ledger.refresh().zones)
            self._roster = Roster(self._store, Profiles(self._settings, zones), self._stale)
            reconciler = Reconciler(
                self._home, self._ledger, self._roster, zones, self._pipeline.originals
            )
            self._adopt(reconciler)
            outdated, done = reconciler.outdated(self._store, live=live), 0
            if not outdated:
                return stamp
            for group in reconciler.groups(outdated, self._pipeline.workers):
                self._stale.mark(reconciler.store(self._store, group))
                self._records_s = {}
                self._update(Stage.SAMPLES)
                done += len(group.stamps)
                self._pipeline.progress("Reading", done, len(outdated))
                self._between_steps()
            self._synced.files += len(outdated.keys() & self._ledger.originals.keys())
            if stamp == self._home.stamp(self._data, spools) and not self._roster.has_moved:
                return stamp
            # A stream never pauses, so it is looked at once.
            live = False

    def _adopt(self, reconciler: Reconciler) -> None:
        meta, dismissed = catalog.get_meta(self._store), self._ledger.dismissed_notices()
        settings_id = digest(METHOD_VERSION, self._settings)
        if meta.get("settings") != settings_id:
            self._stale.mark(reconciler.adopt_settings(self._store))
            catalog.set_meta(self._store, "settings", settings_id)
        if meta.get("dismissed", digest()) != digest(*sorted(dismissed)):
            catalog.set_dismissed(self._store, dismissed)
            catalog.set_meta(self._store, "dismissed", digest(*sorted(dismissed)))

    def _update(self, *stages: Stage) -> bool:
        """Run the first of these stages that has anything stale. False if none has."""
        for stage in stages:
            if due := [w for w in self._stale.pending(stage) if w.subject_id not in self._failed]:
                self._synced.changed.update(self._roster.names[w.subject_id] for w in due)
                if stage == Stage.SAMPLES:
                    sources = Sources(
                        self._home, self._ledger, self._settings, self._pipeline.originals
                    )
                    self._run_step(sources.step(), due)
                elif stage in _STEPS:
                    self._run_step(_STEPS[stage], due)
                else:
                    self._run_by_subject(stage, due)
                return True
        return False

    def _run_step(self, one: Step[Any], windows: Sequence[Window]) -> None:
        if unknown := {window.subject_id for window in windows} - self._records_s.keys():
            self._records_s |= catalog.records_s(self._store, unknown)
        batches = step.plan(one, windows, self._records_s)
        results = self._pipeline.workers.map(
            step.computer(one),
            (one.load(self._store, batch, self._roster.profile) for batch in batches),
            # Joining is quicker than sending its layers to another process.
            worthwhile=one.stage != Stage.SAMPLES and len(batches) > 2,
            busy=one.stage == Stage.MINUTES or len(windows) == 1,
        )
        done: dict[Window, Outcome] = {}
        for number, (batch, outcomes) in enumerate(zip(batches, results, strict=True), start=1):
            for window, outcome in zip(batch, outcomes, strict=True):
                if isinstance(outcome, str):
                    self._failed[window.subject_id] = outcome
                elif window.subject_id not in self._failed:
                    done[window] = outcome
            if number == len(batches) or not step.can_wait(done, batches[number]):
                self._stale.clear(one.stage, done)
                self._stale.mark(step.save(self._store, done.values()))
                done = {}
            if one.stage != Stage.SAMPLES:
                self._pipeline.progress(f"Analysing {one.stage.name.lower()}", number, len(batches))
            self._between_steps()

    def _run_by_subject(self, stage: Stage, windows: Sequence[Window]) -> None:
        for first in range(0, len(windows), _SUBJECTS_AT_ONCE):
            batch = windows[first : first + _SUBJECTS_AT_ONCE]
            subject_ids = [window.subject_id for window in batch]
            self._stale.clear(stage, batch)
            if stage == Stage.DIARIES:
                self._stale.mark(diaries.settle(self._store, subject_ids, self._roster.profile))
            else:
                notices.refresh(self._store, subject_ids, self._roster)
            self._between_steps()

    def _report_failures(self) -> None:
        state = self._home.state
        for subject_id, error in self._failed.items():
            subject = self._roster.names[subject_id]
            self._synced.failed.add(subject)
            message = (
                f"The analysis failed ({error}), so this subject's results are out of date. The "
                "data are safe, and mw8d tries again at each turn. Please report this, with the "
                "log."
            )
            state.problem(f"analysis:{subject}", message, subject=subject)
        standing = {key for key in state.problems() if key.startswith("analysis:")}
        if solved := standing - {f"analysis:{subject}" for subject in self._synced.failed}:
            state.solved(*solved)
