"""The one path from the archive to current results, for the daemon and the command line alike."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from filelock import Timeout

from mw8d.home import last_settings, upgrade
from mw8d.home.folder import Home
from mw8d.home.settings import Settings
from mw8d.pipeline import upgrade_meter
from mw8d.pipeline.ingest.originals import Originals
from mw8d.pipeline.ingest.spools import mend_spools
from mw8d.pipeline.priority import Served
from mw8d.pipeline.stages.updater import Progress
from mw8d.pipeline.turn import Synced, Turn
from mw8d.pipeline.workers import Workers
from mw8d.storage.database import WAIT_S, Database
from mw8d.storage.journal_loss import JournalLossError
from mw8d.storage.ledger import Ledger


class StoppedError(Exception):
    """The pipeline was asked to stop. What it had not done is still marked stale."""


class Pipeline:
    """One thread at a time may use it. Processes take turns by the home's `work` lock."""

    def __init__(
        self,
        home: Home,
        *,
        workers: int = 0,
        progress: Progress = lambda *_: None,
        stop: threading.Event | None = None,
        served: Served = lambda *_: None,
    ) -> None:
        self.home = home
        self.workers = Workers(workers)
        self.ledger = Ledger(home.journal)
        self.originals = Originals()
        self.progress = progress
        self.served = served
        self.stop = stop

    def check_stop(self) -> None:
        if self.stop and self.stop.is_set():
            raise StoppedError

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Wait until no other process is writing the database, and keep them all out."""
        lock, waited = self.home.lock("work"), False
        while True:
            try:
                lock.acquire(timeout=0.5, poll_interval=0.02)
                break
            except Timeout:
                waited |= self._tell_of_waiting()
                self.check_stop()
        try:
            if waited and upgrade.noted_pct(self.home.state) is None:
                self.progress(upgrade.UPGRADING, 100, 100)
            yield
        finally:
            lock.release()

    def _tell_of_waiting(self) -> bool:
        """Gives whether it is for an upgrade."""
        if (pct := upgrade.noted_pct(self.home.state)) is None:
            self.progress("Waiting for other work in this home", 0, 0)
            return False
        self.progress(upgrade.UPGRADING, pct, 100)
        self.served(upgrade_meter.served_entries(self.home.state), False)
        return True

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

    def sync_for_reading(self) -> str | None:
        """Gives a warning if results can be read, but are not all current."""
        try:
            synced = self.sync()
        except JournalLossError as error:
            return str(error)
        if synced.failed:
            return "Some results are out of date, as an analysis failed. `mw8d status` tells more."
        return synced.caveat()

    def catch_up(self) -> Synced:
        """For a command that has changed something: on return, its effect is in the results."""
        synced = self.sync(live=not self.home.daemon_is_running())
        synced.raise_failure()
        return synced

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
        last_settings.remember(self.home, data)
        mend_spools(self.home)
        try:
            with ExitStack() as held:
                return Turn(self, database, held, wait_s, (data, loaded)).until_current(live)
        finally:
            self.workers.meanwhile = lambda: None
            self.originals.relax()
