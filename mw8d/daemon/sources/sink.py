"""Where the serial and MQTT drivers hand over what they receive."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from mw8d.daemon.home import Home
from mw8d.daemon.ingest import intake
from mw8d.daemon.ingest.intake import ForgottenError, Options
from mw8d.daemon.running.problems import Problems
from mw8d.daemon.sources import refused_lines
from mw8d.drivers.sink import Refusals
from mw8d.errors import InputError
from mw8d.names import subject_id
from mw8d.storage.ledger import tombstone
from mw8d.storage.spool import Spool
from mw8d.timeline import DAY_S, utc_time

_SPOOL_BYTES = 8 * 2**20


class HomeSink:
    def __init__(self, home: Home, problems: Problems, wake: Callable[[], None]) -> None:
        self._home, self._problems, self._wake = home, problems, wake
        self._forgotten: tuple[str | None, frozenset[str]] = None, frozenset()
        self._unkept = Refusals(self, "stream:unkept")

    async def file(self, data: bytes, *, name: str, origin: str, subject: str | None) -> str:
        sha256 = await asyncio.to_thread(
            intake.receive,
            self._home,
            data,
            name=name,
            origin=origin,
            options=Options(subject=subject),
        )
        self._wake()
        return sha256

    async def batches(self, subject: str, lines: Sequence[bytes]) -> None:
        try:
            subject = subject_id(subject)
        except InputError:
            await self.refused(subject, lines)
            raise
        await asyncio.to_thread(self._spool, subject, lines)
        self._unkept.age()
        self._wake()

    async def refused(self, subject: str, lines: Sequence[bytes]) -> None:
        if not await asyncio.to_thread(refused_lines.keep, self._home, subject, lines):
            self._unkept.add(
                f"Refused stream lines are no longer kept, as {refused_lines.folder_of(self._home)}"
                " is full. Put the logger right, and move or delete the files there."
            )

    def problem(self, key: str, message: str) -> None:
        self._problems.problem(key, message)

    def solved(self, key: str) -> None:
        self._problems.solved(key)

    def _spool(self, subject: str, lines: Sequence[bytes]) -> None:
        if self._forgotten[0] != (stamp := self._home.journal.stamp()):
            with self._home.ledger() as ledger:
                self._forgotten = stamp, frozenset(ledger.forgotten_subjects)
        if tombstone(subject) in self._forgotten[1]:
            raise ForgottenError("A stream is for a forgotten subject. Stop its logger.")
        self._home.spools.append(subject, lines)


def archive_a_spool(home: Home) -> None:
    """Move one spool into the archive if it is a day old, large, or left from an earlier run.

    One at a time, as each makes a day's work for the pipeline.
    """

    def is_due(spool: Spool) -> bool:
        old = time.time() - spool.opened_s > DAY_S
        return old or spool.size() > _SPOOL_BYTES or not home.spools.is_open(spool)

    if spool := next(filter(is_due, home.spools.all()), None):
        name = f"stream {utc_time(spool.opened_s):%Y-%m-%d %H:%M} UTC"
        options = Options(subject=spool.subject, role="stream")
        with home.spools.closing(spool) as lines, suppress(ForgottenError):
            if lines:
                intake.receive(home, lines, name=name, origin="stream", options=options)
