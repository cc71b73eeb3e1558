"""The daemon: one pipeline on a thread of its own, and supervised sources and outlets around it."""

import asyncio
import logging
import signal
import threading
import time
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from filelock import Timeout

from mw8d import __version__
from mw8d.daemon import links, reporting, watching, web
from mw8d.daemon.home import Home
from mw8d.daemon.pipeline import Pipeline, StoppedError, Synced
from mw8d.daemon.problems import Problems
from mw8d.daemon.settings import Settings
from mw8d.daemon.sink import HomeSink, archive_a_spool
from mw8d.daemon.workers import usual_count
from mw8d.errors import Mw8dError, SettingsError, StoreError

Tasks = dict[str, Callable[[], Coroutine[Any, Any, None]]]
"""Each runs until it is cancelled. One that fails is started again."""

_PARTS = (watching, links, reporting, web)
_LOOK_S = 1.0
_DATABASE_WAIT_S = 3.0
_RETRY_S = 2.0
_LONGEST_PAUSE_S = 60.0
_log = logging.getLogger(__name__)


class Changes:
    """Counts the times that results have changed, whichever process changed them."""

    def __init__(self) -> None:
        self.version = 0
        self._changed = asyncio.Event()

    def bump(self) -> None:
        self.version += 1
        self._changed.set()
        self._changed = asyncio.Event()

    async def wait(self, version: int) -> int:
        """Return the version as soon as it differs from the one given."""
        while self.version == version:
            await self._changed.wait()
        return self.version


class Service:
    def __init__(self, home: Home) -> None:
        self.home = home
        self.changes = Changes()
        self.ready = asyncio.Event()
        self.progressed = time.monotonic()
        """When the pipeline last finished a piece of work, or found that there was none."""
        self._settings = home.load_settings()
        self._stopping = threading.Event()
        self._pipeline = Pipeline(
            home, workers=usual_count(), progress=self._progress, stop=self._stopping
        )
        self._woken, self._stop, self._reconfigured = (
            asyncio.Event(),
            asyncio.Event(),
            asyncio.Event(),
        )
        self._waiting: list[asyncio.Future[None]] = []
        self._caught_up: object = None

    @property
    def settings(self) -> Settings:
        """The last that were right."""
        return self._settings[1]

    def wake(self) -> None:
        """Say that there is something new in the journal or a spool."""
        self._woken.set()

    async def synced(self) -> None:
        """Wait until all that has arrived so far is in the results, or raise why it cannot be."""
        self._waiting.append(done := asyncio.get_running_loop().create_future())
        self.wake()
        await done

    def stop(self) -> None:
        self._stopping.set()
        self._stop.set()

    def handle_signals(self) -> None:
        loop = asyncio.get_running_loop()
        for name, action in (("SIGTERM", self.stop), ("SIGINT", self.stop), ("SIGHUP", self.wake)):
            if number := getattr(signal, name, None):
                try:
                    loop.add_signal_handler(number, action)
                except NotImplementedError:  # Windows
                    signal.signal(number, lambda *_, act=action: loop.call_soon_threadsafe(act))

    async def run(self) -> None:
        lock = self.home.lock("daemon")
        try:
            lock.acquire(timeout=1)
        except Timeout:
            raise StoreError(
                f"A daemon is already running in {self.home.path}. Stop it first."
            ) from None
        try:
            self.home.check_version()
            await self._serve()
        finally:
            lock.release()

    async def _serve(self) -> None:
        self.problems = Problems(self.home.state)
        self.sink = HomeSink(self.home, self.problems, self.wake)
        thread = ThreadPoolExecutor(1, "pipeline")
        try:
            async with asyncio.TaskGroup() as group:
                running = [
                    group.create_task(self._keep_current(thread)),
                    group.create_task(self._run_parts()),
                ]
                _log.info("mw8d %s is watching %s", __version__, self.home.inbox)
                self.ready.set()
                await self._stop.wait()
                for task in running:
                    task.cancel()
        finally:
            self._stopping.set()
            await asyncio.to_thread(thread.shutdown)
            self._pipeline.workers.close()
            self.problems.close()
        _log.info("Stopped.")

    async def _run_parts(self) -> None:
        while True:
            self._reconfigured.clear()
            self.problems.set_group("", {})
            async with asyncio.TaskGroup() as group:
                tasks = {name: task for part in _PARTS for name, task in part.tasks(self).items()}
                running = [group.create_task(self._supervise(*named)) for named in tasks.items()]
                await self._reconfigured.wait()
                for task in running:
                    task.cancel()

    async def _supervise(self, name: str, task: Callable[[], Coroutine[Any, Any, None]]) -> None:
        key, pause_s = f"task:{name}", 1.0
        while True:
            began = time.monotonic()
            recovered = asyncio.get_running_loop().call_later(10, self.problems.solved, key)
            try:
                return await task()
            except Exception as error:
                cause = str(error) if isinstance(error, Mw8dError) else f"{type(error).__name__}."
                _log.error("A task failed, and will be started again.", exc_info=True)
                self.problems.problem(
                    key, f"The {name} task failed, and is started again by itself: {cause}"
                )
            finally:
                recovered.cancel()
            pause_s = (
                1.0
                if time.monotonic() - began > _LONGEST_PAUSE_S
                else min(2 * pause_s, _LONGEST_PAUSE_S)
            )
            await asyncio.sleep(pause_s)

    async def _keep_current(self, thread: ThreadPoolExecutor) -> None:
        loop = asyncio.get_running_loop()
        while True:
            self._woken.clear()
            waiting, self._waiting = self._waiting, []
            await self._reload(thread)
            failure = None
            try:
                synced = await loop.run_in_executor(thread, self._turn)
            except StoppedError:
                return
            except Exception as error:
                failure = self._failed(error)
            else:
                self.problems.solved("pipeline")
                if synced is not None:
                    self.changes.bump()
            for future in waiting:
                if not future.done():
                    future.set_result(None) if failure is None else future.set_exception(failure)
            # The pause lets other processes have the database, however fast things arrive.
            await asyncio.sleep(_RETRY_S if failure else 0.05)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._woken.wait(), _LOOK_S)

    def _failed(self, error: Exception) -> Mw8dError:
        if not isinstance(error, Mw8dError):
            if "pipeline" not in self.problems.standing:
                _log.error("The pipeline failed.", exc_info=error)
            error = StoreError(
                f"The pipeline failed ({type(error).__name__}). Arrivals wait safely in the "
                "archive. Try `mw8d rebuild`, and please report this, with the log."
            )
        else:
            self._progress()
        self.problems.problem("pipeline", str(error))
        return error

    async def _reload(self, thread: ThreadPoolExecutor) -> None:
        """Commands read the file afresh, so the daemon must follow it for the two to agree."""
        try:
            loaded = await asyncio.get_running_loop().run_in_executor(
                thread, self.home.load_settings
            )
        except SettingsError as error:
            self.problems.problem("settings", f"{error} The daemon keeps its last good settings.")
            return
        self.problems.solved("settings")
        if loaded[1] != self.settings:
            _log.info("The settings have been reloaded.")
            self._reconfigured.set()
        self._settings = loaded

    def _turn(self) -> Synced | None:
        """On the pipeline's thread. None if there was nothing to do."""
        archive_a_spool(self.home)
        seen = self._inputs()
        synced = None
        if seen != self._caught_up:
            began = time.monotonic()
            synced = self._pipeline.sync(self._settings, wait_s=_DATABASE_WAIT_S)
            self._caught_up = seen
            if synced.files:
                _log.info(
                    "Read %d file(s) and updated results in %.2f s.",
                    synced.files,
                    time.monotonic() - began,
                )
        self._pipeline.workers.close_if_idle()
        self._progress()
        return synced

    def _inputs(self) -> object:
        database = self.home.database.path
        stamp = self.home.stamp(self._settings[0], self.home.spool_sizes())
        return stamp, database.exists() and database.stat().st_ino

    def _progress(self, *_: object) -> None:
        self.progressed = time.monotonic()
