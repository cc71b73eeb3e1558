"""A long piece of writing, in transactions short enough to let others have the database."""

import time
from collections.abc import Callable
from contextlib import ExitStack

from mw8d.storage.database import Database
from mw8d.storage.stale import Stale
from mw8d.storage.store import Store

_TRANSACTION_S = 0.7
_TIMES_LONGER_ALONE = 6
"""Each commit ends a row group early, and DuckDB rewrites its neighbours to merge two such."""
_ATTENDED_TRANSACTION_S = 0.3
"""A correction has to wait for the commit of all that came before it."""


class Writer:
    """Always within a transaction, until `finish`. What is not committed by then is undone."""

    def __init__(
        self, database: Database, held: ExitStack, wait_s: float, committed: Callable[[], None]
    ) -> None:
        self._database, self._held, self._wait_s = database, held, wait_s
        self._committed = committed
        self.is_urgent: Callable[[], bool] = lambda: False
        """Whether other work waits for the next commit, at which `committed` may raise."""
        self.is_alone = False
        """Whether nothing in this process reads the results, or waits to stop the work."""
        self.store = self._connect()
        """A new one whenever the database has been let go."""
        self.stale = Stale(self.store)
        self._began = self._begin()

    def _connect(self) -> Store:
        connection = self._database.connect(write=True, wait_s=self._wait_s)
        return Store(self._held.enter_context(connection), self._database.attendance.let_pages_pass)

    def _begin(self) -> float:
        self.store.connection.begin()
        return time.monotonic()

    def expect_little(self) -> None:
        self._database.expect_plain_statements(self.store.connection)

    def is_due(self) -> bool:
        can_wait = self.is_alone and not self._database.is_wanted()
        longest_s = _TRANSACTION_S * (_TIMES_LONGER_ALONE if can_wait else 1)
        if self._database.attendance.is_recent():
            longest_s = _ATTENDED_TRANSACTION_S
        return time.monotonic() - self._began >= longest_s or self.is_urgent()

    def between_steps(self) -> None:
        """Any point between steps is a consistent one, so quick steps can share a transaction."""
        if not self.is_due():
            return
        self.commit()
        if self._database.is_wanted() and not self.is_urgent():
            self._held.close()
            self._database.step_aside()
            self.store = self._connect()
            self._began = self._begin()
        self._committed()

    def commit(self) -> None:
        self.stale.save(self.store)
        self._database.commit(self.store.connection)
        # The file has grown since it was opened.
        self._database.engine.fit_memory(self.store.connection)
        self._began = self._begin()

    def finish(self, *, changed: bool, has_files: bool) -> None:
        self.stale.save(self.store)
        if not changed:
            self.store.connection.commit()
        elif not (has_files and self._database.commit_to_log(self.store.connection)):
            self._database.commit_last(self.store.connection)
