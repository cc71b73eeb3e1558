"""Where a driver puts what it receives."""

import math
import time
from collections.abc import Sequence
from typing import Protocol

from mw8d.timeline import DAY_S

MAX_TRANSFER_BYTES = 64 * 2**20
"""The largest download taken from a serial line or a broker, as it is held in memory."""
TOO_LARGE = f"It is over {MAX_TRANSFER_BYTES >> 20} MiB. Use `mw8d ingest` for it."


class Sink(Protocol):
    """Keeps data. Once a call that is awaited has returned, the sender may be told to let go.

    Each raises `StoreError` if the data cannot be kept now, so that it must not be acknowledged,
    and `InputError` if it never will be. Many calls may be under way at once.
    """

    async def file(self, data: bytes, *, name: str, origin: str, subject: str | None) -> str:
        """Syncs a download to the archive and returns its SHA-256. `name` is only a label."""

    async def batches(self, subject: str, lines: Sequence[bytes]) -> None:
        """Syncs valid stream lines to the spool of `subject`, whatever subject they name.

        Each line ends in one line feed.
        """

    async def refused(self, subject: str, lines: Sequence[bytes]) -> None:
        """Sets aside lines that will be refused. `subject` may be empty, or no usable ID."""

    def problem(self, key: str, message: str) -> None:
        """Raises the one standing notice for `key`. Cheap to repeat."""

    def solved(self, key: str) -> None:
        """Withdraws the notice for `key`, if there is one. Cheap to repeat."""


class Refusals:
    """One notice for all that a source sends wrongly, however much and however mixed with good."""

    RESTATE_S = 60
    STAND_S = DAY_S

    def __init__(self, sink: Sink, key: str) -> None:
        self._sink = sink
        self._key = key
        self._stated_s = -math.inf
        self._latest_s = time.monotonic()

    def add(self, message: str) -> None:
        self._latest_s = time.monotonic()
        if self._latest_s - self._stated_s >= self.RESTATE_S:
            self._stated_s = self._latest_s
            self._sink.problem(self._key, message)

    def age(self) -> None:
        """Withdraws the notice after a day without refusals. Call it when good data comes."""
        if time.monotonic() - self._latest_s >= self.STAND_S:
            self._sink.solved(self._key)
