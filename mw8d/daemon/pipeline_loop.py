"""When the daemon's pipeline runs: at once for anything new, and ever later after a failure."""

import gc
import logging
import math
import threading
import time
from contextlib import suppress
from pathlib import Path

from filelock import Timeout

from mw8d.errors import Mw8dError, SettingsError, StoreError
from mw8d.home.folder import Home
from mw8d.home.settings import Settings
from mw8d.pipeline import memory
from mw8d.pipeline.ingest.spools import archive_a_spool
from mw8d.pipeline.maintenance import rebuild
from mw8d.pipeline.priority import Served
from mw8d.pipeline.runner import Pipeline, StoppedError
from mw8d.pipeline.stages.updater import Progress
from mw8d.pipeline.workers import usual_count
from mw8d.storage.faults import DatabaseBusyError
from mw8d.storage.os_faults import cannot
from mw8d.timeline import DAY_S

_DATABASE_WAIT_S = 3.0
_SAVING_S = 0.25
_IDLE_S = 5.0
_MERGE_AFTER_S = 30.0
_MERGE_AFTER_FILES_S = 2.0
"""Unless a page is in use. Downloads come seldom, but a stream would be merged at every turn."""
_LONGEST_PAUSE_S = 30.0
_LONGEST_ANALYSIS_PAUSE_S = 3600.0
_log = logging.getLogger(__name__)


class PipelineLoop:
    """Only the pipeline's thread uses it."""

    def __init__(
        self, home: Home, progress: Progress, served: Served, stop: threading.Event
    ) -> None:
        self._home = home
        self._pipeline = Pipeline(
            home, workers=usual_count(), progress=progress, stop=stop, served=served
        )
        home.database.engine.keeps_running = home.database.is_tended = True
        self._seen: tuple[str, object] = "", None
        self._shrink_at, self._has_worked = 0.0, False
        self._failure: str | None = None
        self._is_a_fault_of_ours = self._has_read_files = False
        self._pause_s, self._retry_at, self._tidied_at = 0.0, math.inf, -math.inf

    def settled_settings(self, known: bytes) -> tuple[bytes, Settings]:
        """An editor may empty the file before it writes, and an empty file is a valid one."""
        if (data := self._home.settings_data()) != known:
            time.sleep(_SAVING_S)
            while data != (data := self._home.settings_data()):
                time.sleep(_SAVING_S)
        try:
            return self._home.load_settings()
        except SettingsError:
            raise
        except Exception as error:
            raise SettingsError(
                f"{self._home.settings_path} cannot be used ({type(error).__name__})."
            ) from error

    def take(self, settings: tuple[bytes, Settings], *, retry_now: bool) -> bool:
        """Whether results may have changed. Raises for as long as they cannot be made current."""
        changed = False
        try:
            changed = self._take(settings, retry_now or time.monotonic() >= self._retry_at)
        except StoppedError:
            raise
        except Exception as error:
            self._failed(error)
        self._pipeline.workers.close_if_idle()
        if changed:
            self._shrink_at, self._has_worked = time.monotonic() + _IDLE_S, True
        else:
            self._merge_if_idle()
            if time.monotonic() >= self._shrink_at:
                self._shrink()
        # Starting again cannot cure a full disk or a notebook, but may cure anything unforeseen.
        if not self._is_a_fault_of_ours:
            self._pipeline.progress("", 0, 0)
        if self._failure:
            raise StoreError(self._failure)
        return changed

    def close(self) -> None:
        self._pipeline.workers.close()
        if self._home.database.has_left_log:
            self._merge()
        self._home.database.is_tended = False
        self._home.database.engine.stop()

    def _take(self, settings: tuple[bytes, Settings], retry: bool) -> bool:
        home = self._home
        if time.monotonic() - self._tidied_at > DAY_S:
            with suppress(Timeout, OSError), home.lock("work").acquire(timeout=0):
                self._tidied_at = time.monotonic()
                rebuild.clear_leftovers(home)
        if retry or not self._failure:
            archive_a_spool(home)
        inputs = home.stamp(settings[0], home.spool_sizes())
        if (inputs, self._database_stamp()) == self._seen and not retry:
            return False
        began = time.monotonic()
        try:
            synced = self._pipeline.sync(settings, wait_s=_DATABASE_WAIT_S)
        finally:
            self._seen = inputs, self._database_stamp()
        self._failure, self._is_a_fault_of_ours = None, False
        if synced.failed:
            self._retry_later(_LONGEST_ANALYSIS_PAUSE_S)
        else:
            self._pause_s, self._retry_at = 0.0, math.inf
        self._has_read_files = bool(synced.files)
        if synced.files:
            took_s = time.monotonic() - began
            _log.info("Read %d file(s) and updated results in %.2f s.", synced.files, took_s)
        return True

    def _merge_if_idle(self) -> None:
        database = self._home.database
        soon = self._has_read_files and not database.attendance.is_recent()
        idle_s = _MERGE_AFTER_FILES_S if soon or database.has_left_log else _MERGE_AFTER_S
        if not self._failure and database.is_worth_merging(idle_s):
            self._merge()

    def _merge(self) -> None:
        # Whatever hinders it will be met, and told, by the next turn that has work.
        with suppress(Timeout, OSError, StoreError), self._home.lock("work").acquire(timeout=0):
            inputs, before = self._seen
            if before == self._database_stamp():
                self._home.database.merge()
                self._seen = inputs, self._database_stamp()

    def _shrink(self) -> None:
        if self._has_worked:
            self._has_worked = False
            gc.collect()
        self._home.database.renew_engine()
        memory.give_back()
        self._shrink_at = time.monotonic() + _IDLE_S

    def _database_stamp(self) -> object:
        """Changes when the file is replaced, written to by another program, or lost."""
        with suppress(OSError):
            status = self._home.database.path.stat()
            return status.st_ino, status.st_size, status.st_mtime_ns
        return None

    def _failed(self, error: Exception) -> None:
        if isinstance(error, Mw8dError):
            self._failure = str(error)
        elif isinstance(error, OSError):
            self._failure = cannot("use", Path(error.filename or self._home.path), error)
        else:
            if not self._is_a_fault_of_ours:
                _log.error("The pipeline failed.", exc_info=error)
            self._failure = (
                f"The pipeline failed ({type(error).__name__}). Arrivals wait safely in the "
                "archive. Try `mw8d rebuild`, and please report this, with the log."
            )
        self._is_a_fault_of_ours = not isinstance(error, Mw8dError | OSError)
        self._retry_later(0 if isinstance(error, DatabaseBusyError) else _LONGEST_PAUSE_S)

    def _retry_later(self, longest_s: float) -> None:
        self._pause_s = min(2 * self._pause_s or 1, longest_s)
        self._retry_at = time.monotonic() + self._pause_s
