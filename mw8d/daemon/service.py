"""The daemon: one pipeline on a thread of its own, and supervised inputs and outputs around it."""

import asyncio
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from types import ModuleType

from filelock import Timeout

from mw8d import __version__, logs
from mw8d.daemon import stopping
from mw8d.daemon.context import Changes, Tasks
from mw8d.daemon.inputs import links, watched_folders
from mw8d.daemon.inputs.sink import HomeSink
from mw8d.daemon.outputs import daily_backup, dashboard, report_tasks
from mw8d.daemon.pipeline_loop import PipelineLoop
from mw8d.daemon.problems import Problems
from mw8d.daemon.supervisor import supervise
from mw8d.daemon.systemd_notify import Notifier
from mw8d.daemon.waiters import Waiters
from mw8d.errors import Mw8dError, SettingsError, StoreError
from mw8d.home.folder import Home
from mw8d.home.settings import Settings
from mw8d.home.upgrade import UPGRADING, UpgradeLines
from mw8d.pipeline import memory
from mw8d.pipeline.runner import StoppedError
from mw8d.storage.files import writing
from mw8d.storage.state import kind_of
from mw8d.words import count

STEP_PERIODS = 10
"""How many of the watchdog's periods one step of the pipeline may take."""

_PARTS = (watched_folders, links, report_tasks, dashboard, daily_backup)
_OWN_PROBLEMS = ("pipeline", "settings", "task")
_TABLE_OF_PROBLEM = {
    "folder": "watch",
    "serial": "serial",
    "mqtt": "mqtt",
    "station": "mqtt",
    "web": "web",
    "report": "reports",
    "overdue": "reports",
    "mail": "mail",
    "backup": "backup",
}
_LOOK_S = 1.0
_GRACE_S = 4.0
_log = logging.getLogger(__name__)


class Service:
    def __init__(self, home: Home) -> None:
        self.home = home
        self.changes = Changes()
        self.ready = asyncio.Event()
        self.upkeep = asyncio.Lock()
        self.progressed = time.monotonic()
        """When the pipeline last finished a piece of work, or found that there was none."""
        self._settings = home.load_settings()
        self._stopping = threading.Event()
        self._pipeline_loop = PipelineLoop(home, self._progress, self._served, self._stopping)
        self._notifier = Notifier()
        self._woken = asyncio.Event()
        self._stop = asyncio.Event()
        self._reconfigured = asyncio.Event()
        self._waiters = Waiters()
        self._upgrade_lines = UpgradeLines(partial(_log.info, "%s"), every_pct=10)
        self.upgrade_pct: int | None = None
        self._asked_to_reload = False
        self._end = self.stop

    @property
    def settings(self) -> Settings:
        """The last that were right."""
        return self._settings[1]

    def wake(self) -> None:
        """Say that there is something new in the journal or a spool."""
        self._woken.set()

    @property
    def interim(self) -> object:
        """Differs whenever results have changed in the middle of a turn."""
        return self._waiters.times_served, self.upgrade_pct

    async def synced(self, entry: str | None = None) -> bool:
        """Wait until all that has arrived so far is in the results, or raise why it cannot be.

        Or only until this entry of the journal is, if it goes ahead of a backlog. It then gives
        False if averages around its nights have yet to follow.
        """
        done = self._waiters.add(entry)
        self.wake()
        return await done

    def reload(self) -> None:
        """Read the settings now, and try again at once whatever the pipeline failed at."""
        self._asked_to_reload = True
        self.wake()

    def stop(self) -> None:
        self._stopping.set()
        self._stop.set()

    def handle_signals(self) -> None:
        """For a process that is only the daemon: a signal to stop ends it, whatever it is doing."""
        loop = asyncio.get_running_loop()

        def end() -> None:
            self.stop()
            # A step that cannot be interrupted is abandoned, which is as safe as any crash.
            timer = threading.Timer(_GRACE_S, os._exit, [0])
            timer.daemon = True
            timer.start()

        def handle(number: int, _: object) -> None:
            ending = signal.Signals(number).name != "SIGHUP"
            if ending:
                signal.signal(number, signal.SIG_IGN)
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(end if ending else self.reload)

        self._end = end
        # On Windows the loop has signals wake it through a socket. If that cannot take the byte,
        # the loop is being woken anyway, and Python need not print a traceback.
        signal.set_wakeup_fd(signal.set_wakeup_fd(-1), warn_on_full_buffer=False)
        for name in ("SIGTERM", "SIGINT", "SIGBREAK", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), handle)

    async def run(self) -> None:
        lock = self.home.lock("daemon")
        with writing(self.home.run):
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
        self._loop = asyncio.get_running_loop()
        self.problems = Problems(self.home.state)
        self.sink = HomeSink(self.home, self.problems, self.wake)
        thread = ThreadPoolExecutor(1, "pipeline")
        try:
            async with asyncio.TaskGroup() as group:
                running = [
                    group.create_task(self._keep_current(thread)),
                    group.create_task(self._run_parts()),
                    group.create_task(self._keep_watch()),
                ]
                self._notifier.send("READY=1")
                others = len(self.settings.watch.folders)
                also = f" and {count(others, 'other folder')}" if others else ""
                _log.info("mw8d %s is watching %s%s", __version__, self.home.inbox, also)
                self.ready.set()
                await self._stop.wait()
                self._notifier.send("STOPPING=1")
                for task in running:
                    task.cancel()
        finally:
            self._stopping.set()
            self.problems.close()
            await asyncio.to_thread(thread.shutdown)
            self._pipeline_loop.close()
        _log.info("Stopped.")

    async def _keep_watch(self) -> None:
        """The signs of life stop when the event loop does, or when the pipeline is stuck."""
        period_s, said, fed, stuck = self._notifier.watchdog_s, "", 0.0, False
        while True:
            if stopping.is_asked(self.home):
                self._end()
            self.problems.write_again()
            kinds = ", ".join(sorted({kind_of(key) for key in self.problems.standing}))
            if said != (said := f"Needs attention: {kinds}" if kinds else "Watching"):
                self._notifier.send(f"STATUS={said}")
            now = time.monotonic()
            was_stuck, stuck = stuck, 0 < STEP_PERIODS * period_s < now - self.progressed
            if stuck and not was_stuck:
                _log.error("The pipeline makes no progress, so the watchdog is no longer fed.")
            elif period_s and not stuck and now - fed >= period_s / 4:
                self._notifier.send("WATCHDOG=1")
                fed = now
            await asyncio.sleep(min(period_s / 4 or _LOOK_S, _LOOK_S))

    async def _run_parts(self) -> None:
        running: list[dict[str, asyncio.Task[None]]] = [{} for _ in _PARTS]
        settings = self.settings
        async with asyncio.TaskGroup() as group:
            while True:
                for part, own in zip(_PARTS, running, strict=True):
                    for name, task in () if own else self._tasks_of(part).items():
                        own[f"task:{name}"] = group.create_task(
                            supervise(name, task, self.problems)
                        )
                for key in set(self.problems.standing).difference(*running):
                    if kind_of(key) == "task":
                        self.problems.solved(key)
                await self._reconfigured.wait()
                self._reconfigured.clear()
                old, settings = settings, self.settings
                # A page that has changed a setting is waiting for its answer.
                spared = dashboard if old.web == settings.web else None
                ending = [
                    own.pop(key)
                    for part, own in zip(_PARTS, running, strict=True)
                    for key in list(own)
                    if part is not spared
                ]
                for supervisor in ending:
                    supervisor.cancel()
                await asyncio.gather(*ending, return_exceptions=True)
                self._withdraw_outdated(old)

    def _tasks_of(self, part: ModuleType) -> Tasks:
        async def start_late() -> None:
            async with asyncio.TaskGroup() as group:
                for name, task in part.tasks(self).items():
                    group.create_task(supervise(name, task, self.problems))

        try:
            return dict(part.tasks(self))
        except Exception:
            return {part.__name__.rpartition(".")[2]: start_late}

    def _withdraw_outdated(self, old: Settings) -> None:
        """A problem stays unless its part's settings changed, or it is not known whose it is."""
        for key in list(self.problems.standing):
            table = _TABLE_OF_PROBLEM.get(kind := kind_of(key))
            unchanged = table and getattr(old, table) == getattr(self.settings, table)
            if not (unchanged or kind in _OWN_PROBLEMS):
                self.problems.solved(key)

    async def _keep_current(self, thread: ThreadPoolExecutor) -> None:
        loop = asyncio.get_running_loop()
        while True:
            self._woken.clear()
            self._waiters.begin_turn()
            asked, self._asked_to_reload = self._asked_to_reload, False
            await self._reload(thread, asked)
            failure, turn = None, partial(self._pipeline_loop.take, self._settings, retry_now=asked)
            changed = False
            try:
                changed = await loop.run_in_executor(thread, turn)
            except StoppedError:
                return
            except Mw8dError as error:
                self.problems.problem("pipeline", str(failure := error))
            else:
                self.problems.solved("pipeline")
                if changed:
                    self.changes.bump()
            self._waiters.end_turn(failure)
            # The pause lets other processes have the database, however fast things arrive.
            # What someone sends from a page cannot come that fast.
            pauses = changed and not self._waiters.awaits_an_entry()
            await asyncio.sleep(_LOOK_S if failure else 0.05 * pauses)
            with suppress(TimeoutError):
                async with asyncio.timeout(_LOOK_S):
                    await self._woken.wait()

    async def _reload(self, thread: ThreadPoolExecutor, asked: bool) -> None:
        """Commands read the file afresh, so the daemon must follow it for the two to agree."""
        load = partial(self._pipeline_loop.settled_settings, self._settings[0])
        try:
            loaded = await asyncio.get_running_loop().run_in_executor(thread, load)
        except SettingsError as error:
            if asked:
                _log.warning("The settings are wrong, so the last good ones stay in force.")
            self.problems.problem("settings", f"{error} The daemon keeps its last good settings.")
            return
        self.problems.solved("settings")
        if loaded[1] != self.settings:
            _log.info("The settings have been reloaded.")
            # Only the pipeline goes by the rules, so lending a watch cuts no transfer short.
            if replace(loaded[1], rules=self.settings.rules) != self.settings:
                self._reconfigured.set()
        elif asked:
            _log.info("The settings are up to date.")
        self._settings = loaded

    def _progress(self, what: str, done: int, total: int) -> None:
        self.progressed = time.monotonic()
        self.upgrade_pct = done if what == UPGRADING and done < total else None
        self._upgrade_lines(what, done, total)

    def _served(self, entries: Collection[str], is_current: bool) -> None:
        self._loop.call_soon_threadsafe(self._waiters.served, entries, is_current)


def serve(home: Home) -> None:
    """Be the daemon, until a signal says to stop."""

    async def run() -> None:
        service = Service(home)
        service.handle_signals()
        await service.run()

    logs.set_up()
    memory.use_one_heap()
    memory.reuse_freed()
    # While streams keep the loop busy, the pipeline waits this long after each query.
    sys.setswitchinterval(0.0005)
    try:
        asyncio.run(run())
    except SettingsError:
        if not logs.is_journal():
            raise
        # The message may name a subject.
        _log.error("The settings are wrong, so the daemon cannot start. `mw8d status` tells more.")
        raise SystemExit(1) from None
    except Mw8dError:
        raise
    except Exception:
        _log.exception("The daemon failed.")
        raise SystemExit(1) from None
