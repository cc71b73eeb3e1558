"""How DuckDB is set up, and how a file is opened with it."""

import os
import time
from contextlib import suppress
from pathlib import Path

import duckdb

from mw8d.storage import faults
from mw8d.storage.files import file_stamp

Connection = duckdb.DuckDBPyConnection

_MEMORY_MB = (128, 1024)
_THREADS = min(os.cpu_count() or 1, 4)
"""Each fills a row group of its own, and all must fit in that memory."""
_Config = dict[str, str | bool | int | float | list[str]]
_CONFIG: _Config = {
    "storage_compatibility_version": "v1.4.0",
    "memory_limit": f"{_MEMORY_MB[0]}MB",
    "threads": _THREADS,
    "async_threads": 1,
    "allocator_flush_threshold": "8MB",
    "allocator_bulk_deallocation_flush_threshold": "8MB",
    "autoinstall_known_extensions": False,
}
_TICK_S = 0.016
"""Two writes this close may leave a file with the same time."""
_ROW_GROUP_SIZE = 4 * 122_880
"""Four times the usual. Each opening goes over every row group, and ten years have thousands."""
_NEEDED_OPTIMIZERS = "'expression_rewriter', 'filter_pushdown', 'unused_columns'"
"""To read no more than some columns of a range of rows."""


def text_sql(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def attach(connection: Connection, path: Path, name: str, *, write: bool = True) -> None:
    mode = f"READ_WRITE, ROW_GROUP_SIZE {_ROW_GROUP_SIZE}" if write else "READ_ONLY"
    connection.execute(f'ATTACH {text_sql(path)} AS "{name}" (TYPE duckdb, {mode})')


class Engine:
    """Opens one file, again and again. One thread at a time may use it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._kept: Connection | None = None
        self._attached = self._has_worked = False
        self._other_optimizers = ""
        self._plans_quickly = False
        self.keeps_running = False
        """Starting DuckDB takes several times as long as attaching the file to it."""

    def open(self, *, write: bool) -> Connection:
        self._attached, self._has_worked = write or self.keeps_running, True
        if not self._attached:
            return self._open_to_read()
        connection, self._kept = self._kept or self._start(), None
        try:
            attach(connection, self._path, self._path.stem, write=write)
            return self.use(connection)
        except BaseException:
            connection.close()
            raise

    def _open_to_read(self) -> Connection:
        """Not attached: that would be let in beside a notebook's own reader in this process, and
        closing would then drop its lock.

        But this way DuckDB reads the file's header before it has the lock. If a writer finishes
        just then, the header is that of the results before, whose blocks may since be reused.
        """
        while True:
            before = file_stamp(self._path)
            if before and 0 <= time.time() - before[2] / 1e9 < _TICK_S:
                time.sleep(_TICK_S)
            try:
                connection = duckdb.connect(str(self._path), read_only=True, config=_CONFIG)
            except duckdb.Error as error:
                if faults.holder_named(error) is not None or file_stamp(self._path) == before:
                    raise
            else:
                if file_stamp(self._path) == before:
                    return connection
                connection.close()

    def _start(self) -> Connection:
        # The other cores are for reading files and analysing.
        own: _Config = {"threads": max(_THREADS // 2, 1), "temp_directory": f"{self._path}.tmp"}
        return duckdb.connect(config=_CONFIG | own)

    def use(self, connection: Connection) -> Connection:
        """Each new cursor has to be told which database is meant."""
        return connection.execute(f'USE "{self._path.stem}"')

    def plan_quickly(self, connection: Connection) -> None:
        """For every connection. The optimizers are a tenth of the cost of one arrival."""
        if not self._other_optimizers:
            [(self._other_optimizers,)] = connection.execute(
                "SELECT string_agg(name, ',') FROM duckdb_optimizers() "
                f"WHERE name NOT IN ({_NEEDED_OPTIMIZERS})"
            ).fetchall()
        connection.execute(f"SET disabled_optimizers = {text_sql(self._other_optimizers)}")
        self._plans_quickly = True

    def plan_fully(self, connection: Connection) -> None:
        if self._plans_quickly:
            self._plans_quickly = False
            connection.execute("RESET disabled_optimizers")

    def close(self, connection: Connection, *, leave_log: bool = False) -> None:
        """Only one that keeps running can leave the log as it is, to be played at each opening."""
        if self._attached and self.keeps_running:
            folding = "DISABLED" if leave_log else "DEFAULT"
            with suppress(duckdb.Error):
                self.plan_fully(connection)
                # Every reader waits for this, so it merges no row groups.
                self._kept = connection.execute(
                    f"SET max_vacuum_tasks = 0; SET checkpoint_on_detach = '{folding}'; "
                    f'USE memory; DETACH "{self._path.stem}"; RESET max_vacuum_tasks'
                )
                return
        connection.close()

    def renew(self) -> None:
        """For an idle moment: one that has worked holds on to megabytes that a new one does not."""
        if self._kept and self._has_worked:
            kept, self._kept, self._has_worked = self._kept, None, False
            kept.close()
            self._kept = self._start()

    def stop(self) -> None:
        self.keeps_running, kept, self._kept = False, self._kept, None
        if kept:
            kept.close()

    def fit_memory(self, connection: Connection) -> None:
        """The small limit that keeps the daemon lean is too little to commit to a large file."""
        wanted_mb = min(self._path.stat().st_size // 4_000_000, _MEMORY_MB[1])
        if wanted_mb > _MEMORY_MB[0]:
            connection.execute(f"SET memory_limit = '{wanted_mb:d}MB'")
