"""A simulated watch in a dock, which hands over downloads or streams as it records."""

import os
import select
import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import TypeVar

from mw8d.drivers.simulator import Wearer
from mw8d.drivers.stream import encode_line
from mw8d.errors import InputError
from mw8d.names import file_stem
from mw8d.recording import Marker

T = TypeVar("T")
DAY_S = 86_400


@dataclass(frozen=True)
class Download:
    name: str
    data: bytes


def downloads(wearer: Wearer, days: int) -> Iterator[tuple[float, Download]]:
    """Each morning's download, with its time in seconds after the first."""
    for day in range(days):
        began = wearer.first_day + timedelta(days=day)
        yield (
            day * DAY_S,
            Download(f"{file_stem(wearer.subject)}-{began}.mtn", wearer.download(day)),
        )


def batches(
    wearer: Wearer, start: datetime, stop: datetime, *, batch_s: int
) -> Iterator[tuple[float, list[bytes]]]:
    """The lines of each batch, with its time in seconds after the first.

    The wearer's clock keeps the UTC offset of `start`, as a watch's does.
    """
    clock = timezone(start.utcoffset() or timedelta())
    step = timedelta(seconds=max(batch_s // wearer.epoch_s, 1) * wearer.epoch_s)
    first, last = (moment.astimezone(clock).replace(tzinfo=None) for moment in (start, stop))
    moment = first
    while last - moment >= timedelta(seconds=wearer.epoch_s):
        recording = wearer.recording(moment, min(moment + step, last))
        (block,) = recording.blocks
        placed = replace(block, start=block.start.replace(tzinfo=clock))
        lines = [encode_line(placed, subject=wearer.subject)]
        if presses := tuple(Marker(m.time.replace(tzinfo=clock)) for m in recording.markers):
            lines.append(encode_line(presses, subject=wearer.subject))
        yield (moment - first).total_seconds(), lines
        moment += step


def paced(timed: Iterable[tuple[float, T]], speed: float) -> Iterator[T]:
    """Each item when it is due, at `speed` times real time; at once if `speed` is 0."""
    began_s = time.monotonic()
    for due_s, item in timed:
        if speed:
            time.sleep(max(began_s + due_s / speed - time.monotonic(), 0))
        yield item


class Terminal:
    """The far end of a pseudo-terminal. The daemon opens `port` as it would a serial port."""

    def __init__(self, link: Path | None = None) -> None:
        if sys.platform == "win32":
            raise InputError("Windows has no pseudo-terminals. Simulate over MQTT, or to a folder.")
        import tty

        if link and link.exists() and not link.is_symlink():
            raise InputError(f"{link} exists. Name a path for the port that is not in use.")
        # The near end stays open here, so that the line survives the daemon's restarts.
        self.fd, self._near = os.openpty()
        tty.setraw(self._near)
        os.set_blocking(self.fd, False)
        self._link = link
        self.port = os.ttyname(self._near)
        if link:
            link.unlink(missing_ok=True)
            link.symlink_to(self.port)
            self.port = str(link)

    def read(self, limit: int, timeout_s: float) -> bytes:
        return os.read(self.fd, limit) if select.select([self.fd], [], [], timeout_s)[0] else b""

    def write(self, data: bytes) -> None:
        while data:
            select.select([], [self.fd], [])
            data = data[os.write(self.fd, data) :]

    def close(self) -> None:
        """Unplugs the device."""
        if self._link:
            self._link.unlink(missing_ok=True)
        os.close(self.fd)
        os.close(self._near)
