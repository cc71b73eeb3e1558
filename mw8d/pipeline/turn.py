"""One turn of the pipeline: reading what is new, and working until nothing is stale."""

import threading
from collections.abc import Set
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import Protocol

from mw8d.analytics.registry import METHOD_VERSION
from mw8d.errors import StoreError
from mw8d.home import upgrade
from mw8d.home.folder import Home
from mw8d.home.settings import Settings
from mw8d.names import digest
from mw8d.pipeline import upgrade_meter, upgrade_notices
from mw8d.pipeline.ingest.originals import Originals
from mw8d.pipeline.ingest.reconciler import Reconciler
from mw8d.pipeline.priority import Arrivals, Outdated, Overtaker, PreemptedError, Served
from mw8d.pipeline.roster import Roster
from mw8d.pipeline.stages.samples import Sources
from mw8d.pipeline.stages.updater import Progress, Updater
from mw8d.pipeline.workers import Workers
from mw8d.storage import catalog, journal_loss
from mw8d.storage.database import Database
from mw8d.storage.ledger import Ledger
from mw8d.storage.writer import Writer
from mw8d.words import listed


@dataclass
class Synced:
    changed: set[str] = field(default_factory=set)
    """The subjects whose samples, results or notices were gone over."""
    files: int = 0
    failed: set[str] = field(default_factory=set)
    unread: set[str] = field(default_factory=set)
    """The names of the damaged originals that a change has yet to reach."""

    def caveat(self) -> str | None:
        if not self.unread:
            return None
        return (
            f"The archived copy of {listed(sorted(self.unread))} is damaged, so what was read from "
            "it stays as it was before the last change. Run `mw8d ingest` on your own copy, or "
            "`mw8d restore`."
        )

    def raise_failure(self) -> None:
        if self.failed:
            raise StoreError(
                f"The analysis of {', '.join(sorted(self.failed))} failed, so those results are "
                "out of date. The data are safe. Please report this."
            )


class Means(Protocol):
    """What a `Pipeline` keeps from one turn to the next."""

    home: Home
    ledger: Ledger
    originals: Originals
    workers: Workers
    progress: Progress
    served: Served
    stop: threading.Event | None

    def check_stop(self) -> None: ...


class Turn:
    def __init__(
        self,
        pipeline: Means,
        database: Database,
        held: ExitStack,
        wait_s: float,
        settings: tuple[bytes, Settings],
    ) -> None:
        self._pipeline, self._home, self._ledger = pipeline, pipeline.home, pipeline.ledger
        self._writer = writer = Writer(database, held, wait_s, self._committed)
        self._data, self._settings = settings
        self._roster = Roster(writer.store, writer.stale, self._settings)
        self._samples = Sources(self._home, self._ledger, self._settings, pipeline.originals).step()
        self._meta = catalog.get_meta(writer.store)
        self._meter = None
        if self._meta.get(upgrade.VERSIONS) != upgrade.versions():
            self._meter = upgrade_meter.begin(self._home, self._ledger, writer, pipeline.progress)
            self._meta = catalog.get_meta(writer.store)
        # An upgrade may be interrupted at any time, and should then have little to do again.
        writer.is_alone = pipeline.stop is None and not self._meter
        self._progress = self._meter.tell if self._meter else pipeline.progress
        self._updater = Updater(writer, self._roster, pipeline.workers, self._progress)
        self._arrivals = Arrivals(self._home, self._ledger, self._data, bool(self._meter))
        self._is_served = database is self._home.database
        """Nobody waits for results in a database that is being built aside."""
        self._spools = self._home.spool_sizes()
        self._streams_are_due = False
        self._synced = Synced()

    def until_current(self, live: bool) -> Synced:
        self._streams_are_due = live
        if self._is_served:
            self._writer.is_urgent = self._arrivals.is_waiting
            self._pipeline.workers.meanwhile = self._give_way
        stamp = self._work()
        if self._meter:
            self._set_meta(upgrade.VERSIONS, upgrade.versions())
        if self._meta.get(upgrade_notices.UNTOLD) and not self._updater.failed:
            upgrade_notices.raise_all(self._writer.store)
        self._answer_early()
        if self._synced.unread:
            self._note_meta(catalog.CURRENT, "")
        elif live and not self._updater.failed:
            self._note_meta(catalog.CURRENT, stamp)
        self._writer.finish(changed=bool(self._updater.changed), has_files=bool(self._synced.files))
        if self._meter:
            upgrade_meter.reset(self._home.state)
            self._pipeline.progress(upgrade.UPGRADING, 100, 100)
        self._synced.changed = {self._roster.names[s] for s in self._updater.changed}
        self._report_failures()
        return self._synced

    def _work(self) -> str:
        """Gives the home's stamp as of the last look at what is new."""
        while True:
            with suppress(PreemptedError):
                stamp = self._catalog()
                if forget := self._ledger.last_forget:
                    self._note_meta(journal_loss.LAST_FORGET, forget["id"])
                self._updater.update(self._samples)
                return stamp

    def _answer_early(self) -> None:
        """Corrections are safe and can be read once they are in the log, which is soon written."""
        if self._synced.files or self._synced.unread or self._updater.failed or self._meter:
            return
        if self._is_served and self._updater.changed and (ids := self._arrivals.last_edits()):
            self._writer.commit()
            self._pipeline.served(ids, True)

    def _committed(self) -> None:
        self._pipeline.check_stop()
        if self._writer.is_urgent():
            raise PreemptedError

    def _give_way(self) -> None:
        if self._writer.is_urgent():
            self._writer.between_steps()

    def _catalog(self) -> str:
        """Read what is new until nothing is."""
        writer, roster = self._writer, self._roster
        while True:
            self._arrivals.pause()
            stamp = self._home.stamp(self._data, self._spools)
            journal_loss.check(self._home.journal, self._ledger, writer.store)
            roster.begin_pass(self._ledger.zones)
            reconciler = Reconciler(self._home, self._ledger, roster, self._pipeline.originals)
            self._adopt(reconciler)
            outdated = reconciler.outdated(writer.store, live=self._streams_are_due)
            if self._meter:
                self._meter.has_to_read(outdated)
                self._meter.tell()
            if self._is_served and self._let_ahead(reconciler, outdated):
                continue
            self._arrivals.resume()
            if not outdated:
                return stamp
            if len(outdated) == 1 and writer.stale.is_empty():
                writer.expect_little()
            self._read(reconciler, outdated)
            # A stream never pauses, so it is looked at once.
            self._streams_are_due = False
            moved = reconciler.follow_recordings(writer.store) or roster.has_moved
            if stamp == self._home.stamp(self._data, self._spools) and not moved:
                return stamp

    def _read(self, reconciler: Reconciler, outdated: Outdated) -> None:
        writer, done = self._writer, 0
        for group in reconciler.groups(outdated, self._pipeline.workers):
            writer.stale.add(reconciler.store(writer.store, group))
            self._count(group.stamps.keys())
            self._updater.join(self._samples)
            done += len(group.stamps)
            self._progress("Reading", done, len(outdated))
            writer.between_steps()
        self._synced.unread = set(reconciler.unread.values())

    def _count(self, read: Set[str]) -> None:
        self._synced.files += sum(key in self._ledger.originals for key in read)
        if self._meter:
            self._meter.has_read(read)

    def _let_ahead(self, reconciler: Reconciler, outdated: Outdated) -> bool:
        """Gives whether anything went first."""
        went = False
        for entries in self._arrivals.take(self._writer, outdated):
            keys = set(map(self._arrivals.input_of, entries))
            if self._writer.stale.is_empty() and outdated.keys() <= keys:
                break
            overtaker, went = Overtaker(self._writer, self._roster, self._samples), True
            is_current = overtaker.overtake(reconciler, keys, outdated)
            self._updater.changed |= overtaker.changed
            self._count(overtaker.read)
            if is_current is not None:
                ids = [entry["id"] for entry in entries]
                self._pipeline.served(ids, is_current)
                if self._meter:
                    self._meter.note_served(ids)
        return went

    def _adopt(self, reconciler: Reconciler) -> None:
        store, dismissed = self._writer.store, self._ledger.dismissed_notices()
        settings_id = digest(METHOD_VERSION, self._settings)
        if self._meta.get("settings") != settings_id:
            self._writer.stale.add(reconciler.adopt_settings(store))
            self._set_meta("settings", settings_id)
        layouts_id = digest(*(entry["id"] for entry in self._ledger.layouts.values()))
        if self._meta.get("layouts", digest()) != layouts_id:
            reconciler.adopt_layouts(store)
            self._set_meta("layouts", layouts_id)
        reconciler.follow_recordings(store)
        if self._meta.get("dismissed", digest()) != digest(*sorted(dismissed)):
            catalog.set_dismissed(store, dismissed)
            self._set_meta("dismissed", digest(*sorted(dismissed)))

    def _set_meta(self, key: str, value: str) -> None:
        catalog.set_meta(self._writer.store, key, value)
        self._meta[key] = value

    def _note_meta(self, key: str, value: str) -> None:
        if self._meta.get(key) != value:
            self._set_meta(key, value)

    def _report_failures(self) -> None:
        state = self._home.state
        for subject_id, error in self._updater.failed.items():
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
