"""Those who wait for what has arrived to be in the results."""

import asyncio
from collections.abc import Collection

from mw8d.errors import Mw8dError

Waiter = tuple[str | None, "asyncio.Future[bool]"]


class Waiters:
    """Only the event loop uses it."""

    def __init__(self) -> None:
        self.times_served = 0
        self._for_next_turn: list[Waiter] = []
        self._for_this_turn: list[Waiter] = []
        self._served: dict[str | None, bool] = {}

    def add(self, entry: str | None) -> "asyncio.Future[bool]":
        """A turn that is under way may have looked before the arrival, so it takes the next."""
        done = asyncio.get_running_loop().create_future()
        self._for_next_turn.append((entry, done))
        self._answer_served()
        return done

    def awaits_an_entry(self) -> bool:
        return any(entry and not done.done() for entry, done in self._for_next_turn)

    def begin_turn(self) -> None:
        self._for_this_turn, self._for_next_turn, self._served = self._for_next_turn, [], {}

    def end_turn(self, failure: Mw8dError | None) -> None:
        for _, done in self._for_this_turn:
            if not done.done():
                done.set_result(True) if failure is None else done.set_exception(failure)

    def served(self, entries: Collection[str], is_current: bool) -> None:
        self._served |= dict.fromkeys(entries, is_current)
        self.times_served += 1
        self._answer_served()

    def _answer_served(self) -> None:
        for entry, done in (*self._for_this_turn, *self._for_next_turn):
            if entry in self._served and not done.done():
                done.set_result(self._served[entry])
