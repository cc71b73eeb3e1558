"""Opening the DuckDB file for one unit of work at a time.

A process that holds the file keeps every other from writing, and a writer keeps out readers. So
nobody holds it for long, everybody retries, and a long writer steps aside when someone waits.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import duckdb

from mw8d.errors import StoreError
from mw8d.storage import faults, migrations
from mw8d.storage.attendance import Attendance
from mw8d.storage.engine import Connection, Engine, attach
from mw8d.storage.faults import DatabaseBusyError
from mw8d.storage.files import PARTIAL_SUFFIX, remove_file, rename_over, sync_folder, writing
from mw8d.storage.layout import Layout

WAIT_S = 30.0
_POLL_S = 0.02
_MOST_UNMERGED = 16
_TIMES_ATTENDED = 4
_NO_MERGING, _LITTLE_MERGING = ("max_vacuum_tasks", "0"), ("max_vacuum_tasks", "1")
_CHECKPOINT = "checkpoint_threshold", "'1KB'"


@cache
def database_at(path: Path, layout: Layout) -> "Database":
    """DuckDB shares one instance per file within a process, so its users must share one too."""
    return Database(path, layout)


class Database:
    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout = path, layout
        self.spare_path = path.with_suffix(PARTIAL_SUFFIX)
        """Where a file that is to take the database's place is written."""
        self.engine = Engine(path)
        self.attendance = Attendance()
        self._knock = path.parent / "run" / "waiting"
        self._turn = threading.Condition()
        self._shared: Connection | None = None
        self._writable = False
        self._users = 0
        self._holder = ""
        self._writers_waiting = 0
        self._unmerged = _MOST_UNMERGED
        """Commits since row groups were merged. What others left is not known."""
        self._is_merged, self._left_at = True, 0.0
        self.is_tended = False
        """Whether this process calls `merge` soon after it has stored a download."""
        self.has_left_log = False
        """Whether the last commit went only to the log, and waits for `merge`."""

    @contextmanager
    def connect(self, *, write: bool, wait_s: float = WAIT_S) -> Iterator[Connection]:
        """A connection for this thread. Readers in this process never wait for its writer."""
        try:
            shared = self._join(write, time.monotonic() + wait_s)
            try:
                with shared.cursor() as cursor:
                    yield self.engine.use(cursor)
            finally:
                self._leave()
        except duckdb.Error as error:
            if not faults.is_about_the_file(error):
                raise
            raise faults.explained(self.path, error) from error
        except RuntimeError as error:
            # That is what DuckDB makes of Ctrl+C.
            if str(error) == "Query interrupted":
                raise KeyboardInterrupt from None
            raise

    def expect_plain_statements(self, connection: Connection) -> None:
        """From its only user, until the next commit, or until another joins."""
        with self._turn:
            if self._users == 1 and self.engine.keeps_running:
                self.engine.plan_quickly(connection)

    def commit(self, connection: Connection) -> None:
        """In the midst of long work. Merging row groups would keep a correction waiting."""
        with self._turn:
            self.engine.plan_fully(connection)
        _commit(connection, *[_NO_MERGING] * self.attendance.is_recent())

    def commit_to_log(self, connection: Connection) -> bool:
        """For a download, whose rows `merge` would soon write into the file a second time.

        It does nothing, and gives False, unless the file has been merged and no page is in use.
        """
        if self._unmerged or self.attendance.is_recent() or not self.is_tended:
            return False
        _commit(connection, _NO_MERGING)
        self._unmerged, self._is_merged, self.has_left_log = 1, False, True
        return True

    def commit_last(self, connection: Connection) -> None:
        """Straight into the file, where closing would put it, and so not into the log first.

        Each leaves a small row group in every table that it changes. Merging those takes several
        times as long as a download, so it waits for an idle moment unless there are many. Even
        then, after a backlog it can take seconds, so only a little is done while a page is in use.
        """
        is_attended = self.attendance.is_recent()
        if merges := self._unmerged >= _MOST_UNMERGED * (_TIMES_ATTENDED if is_attended else 1):
            limits = [_LITTLE_MERGING] * is_attended
        else:
            limits = [_NO_MERGING]
        # With a reader at work, DuckDB has to keep the deleted rows in the file.
        is_alone = self._users == 1
        self._unmerged = 0 if merges and is_alone else self._unmerged + 1
        self._is_merged = self.has_left_log = False
        if is_alone or self.engine.keeps_running:
            _commit(connection, _CHECKPOINT, *limits)
        else:
            connection.commit()

    def is_worth_merging(self, idle_s: float) -> bool:
        """Whether this process has left small row groups, and has not used it for so long."""
        return not (self._is_merged or self._users) and time.monotonic() - self._left_at > idle_s

    def merge(self) -> None:
        """Readers in this process go on meanwhile. The caller keeps writers out."""
        with self.connect(write=True, wait_s=0) as connection:
            # Or it passes over every table that has not changed since the file was opened.
            connection.execute("PRAGMA force_checkpoint; CHECKPOINT")
        self._unmerged, self._is_merged, self.has_left_log = 0, True, False
        # That setting cannot be taken back.
        self.renew_engine()

    def renew_engine(self) -> None:
        with self._turn:
            self.engine.renew()

    def is_wanted(self) -> bool:
        """Whether another process is waiting for the file."""
        try:
            return abs(time.time() - self._knock.stat().st_mtime) < 10 * _POLL_S
        except OSError:
            return False

    def step_aside(self) -> None:
        """Pause, with the file closed, for long enough that a waiting process can take it."""
        time.sleep(6 * _POLL_S)

    def copy_to(self, target: Path, *, wait_s: float = WAIT_S) -> None:
        """Write a compact copy. Copying it as a plain file would drop this process's lock."""
        _remove(target)
        with self.connect(write=False, wait_s=wait_s) as connection:
            try:
                attach(connection, target, "duplicate")
                connection.execute(f'COPY FROM DATABASE "{self.path.stem}" TO duplicate')
                connection.execute("CHECKPOINT duplicate")
            except duckdb.Error as error:
                if not faults.is_refusal(error):
                    raise
                raise faults.explained(target, error) from error
            finally:
                with suppress(duckdb.Error):
                    connection.execute("DETACH duplicate")
        with suppress(PermissionError):  # A FAT drive has no permissions to set.
            target.chmod(0o600)

    def compact(self) -> None:
        """Rewrite the file, so that deleted rows are gone from it. The caller keeps writers out."""
        try:
            self.copy_to(self.spare_path)
            self.replace_with(self.spare_path)
        finally:
            self.clear_spare()

    def clear_spare(self) -> None:
        """The caller keeps writers out."""
        _remove(self.spare_path)

    def replace_with(self, other: Path | None) -> None:
        """Put another file, or none, in the database's place. The caller keeps writers out."""
        if other is not None and _log_of(other).exists():
            # DuckDB closes without a word when it cannot fold its log into the file.
            raise faults.cannot_use(other, "its last changes did not reach it")
        with self._turn:
            self._writers_waiting += 1
            self._turn.wait_for(lambda: self._shared is None)
            self._writers_waiting -= 1
            remove_file(_log_of(self.path))
            if other is None:
                remove_file(self.path)
            else:
                rename_over(other, self.path)
            sync_folder(self.path.parent)
            self._turn.notify_all()

    def _join(self, write: bool, deadline: float) -> Connection:
        with self._turn:
            self._writers_waiting += write
            try:
                while not self._can_join(write):
                    if time.monotonic() >= deadline:
                        raise DatabaseBusyError(
                            f"Another program{self._holder} holds {self.path}, perhaps a notebook "
                            "or a DuckDB shell. Close its connection. Arrivals wait safely in the "
                            "archive."
                        )
                    with suppress(OSError):
                        self._knock.touch(0o600)
                    self._turn.wait(_POLL_S)
            finally:
                self._writers_waiting -= write
            assert self._shared is not None
            self.engine.plan_fully(self._shared)
            self._users += 1
            return self._shared

    def _can_join(self, write: bool) -> bool:
        if self._shared is not None:
            return self._writable or not (write or self._writers_waiting)
        return self._open(write)

    def _open(self, write: bool) -> bool:
        """False if another program holds the file."""
        if not self.path.exists():
            with writing(self.path):
                self._create()
        try:
            connection = self.engine.open(write=write)
        except (duckdb.Error, UnicodeError) as error:
            if (holder := faults.holder_named(error)) is None:
                raise faults.explained(self.path, error) from error
            self._holder = holder
            return False
        try:
            self.engine.fit_memory(connection)
            version = migrations.version_of(connection)
            if version is None:
                raise faults.damaged(self.path, "it has no schema version")
            if version.number > migrations.latest_version():
                raise StoreError(
                    f"{self.path} was written by a newer mw8d (schema {version.number}; this one "
                    f"reads up to {migrations.latest_version()}). It was left untouched. Upgrade "
                    "mw8d."
                )
            if version != (migrations.latest_version(), self.layout.stamp):
                if not write:
                    connection.close()
                    return self._open(write=True)
                migrations.migrate(connection, version.number, self.layout)
        except BaseException:
            connection.close()
            raise
        self._shared, self._writable = connection, write
        return True

    def _create(self) -> None:
        """Made aside and renamed, so that a crash cannot leave a file with half a schema."""
        from filelock import FileLock

        with FileLock(self._knock.with_name("create.lock"), mode=0o600):
            if self.path.exists():
                return
            partial = self.path.with_suffix(".new")
            _remove(partial)
            remove_file(_log_of(self.path))
            with Engine(partial).open(write=True) as connection:
                migrations.migrate(connection, 0, self.layout)
                connection.execute("CHECKPOINT")
            partial.chmod(0o600)
            rename_over(partial, self.path)

    def _leave(self) -> None:
        with self._turn:
            self._users, self._left_at = self._users - 1, time.monotonic()
            if self._users == 0 and self._shared is not None:
                closing, self._shared = self._shared, None
                self._turn.notify_all()
                self.engine.close(closing, leave_log=self.has_left_log)


def _commit(connection: Connection, *settings: tuple[str, str]) -> None:
    for name, value in settings:
        connection.execute(f"SET {name} = {value}")
    try:
        connection.commit()
    finally:
        with suppress(duckdb.Error):
            for name, _ in settings:
                connection.execute(f"RESET {name}")


def _log_of(path: Path) -> Path:
    return Path(f"{path}.wal")


def _remove(path: Path) -> None:
    """With its log, which DuckDB would otherwise play into the next file of that name."""
    remove_file(_log_of(path))
    remove_file(path)
