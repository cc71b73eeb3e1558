"""A simulated watch in a dock, which hands over downloads or streams as it records."""

import asyncio
import os
import re
import select
import sys
import time
from collections.abc import AsyncIterator, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from pathlib import Path

from mw8d.drivers.mqtt.sender import Delivery, deliver
from mw8d.drivers.mqtt.settings import MqttSettings
from mw8d.drivers.serial import ymodem
from mw8d.drivers.serial.lines import Logger
from mw8d.drivers.serial.protocol import Wire
from mw8d.drivers.simulator import Wearer
from mw8d.drivers.stream import encode_line
from mw8d.errors import InputError
from mw8d.names import file_stem
from mw8d.recording import Marker

FIRST_DOWNLOAD_ENDS = timedelta(days=2, hours=10)
"""After the midnight that begins a wearer's first day."""
_SERIAL_BUNDLE_BYTES = 3000
_MQTT_BUNDLE_BYTES = 200_000


@dataclass(frozen=True)
class Piece:
    """A download, which has a name, or stream lines. The watch has it from `ready_s` on."""

    ready_s: float
    data: bytes
    name: str | None = None


def downloads(wearer: Wearer, days: int) -> Iterator[Piece]:
    """A download for each morning. The wearer's clock is this machine's."""
    first = datetime.combine(wearer.first_day, datetime.min.time()) + FIRST_DOWNLOAD_ENDS
    for day in range(days):
        saved = first + timedelta(days=day)
        name = f"{file_stem(wearer.subject)}-{saved:%Y-%m-%d}.mtn"
        yield Piece(saved.timestamp(), wearer.download(day), name)


def batches(wearer: Wearer, start: datetime, stop: datetime, *, batch_s: int) -> Iterator[Piece]:
    """The lines of each batch. The wearer's clock keeps the UTC offset of `start`."""
    clock = timezone(start.utcoffset() or timedelta())
    epoch = timedelta(seconds=wearer.epoch_s)
    step = max(batch_s // wearer.epoch_s, 1) * epoch
    moment, last = (end.astimezone(clock).replace(tzinfo=None) for end in (start, stop))
    while last - moment >= epoch:
        recording = wearer.recording(moment, moment := min(moment + step, last))
        (block,) = recording.blocks
        placed = replace(block, start=block.start.replace(tzinfo=clock))
        lines = encode_line(placed, subject=wearer.subject, simulated=True)
        if presses := tuple(Marker(m.time.replace(tzinfo=clock)) for m in recording.markers):
            lines += encode_line(presses, subject=wearer.subject, simulated=True)
        yield Piece(moment.replace(tzinfo=clock).timestamp(), lines)


def _paced(pieces: Iterable[Piece], speed: float, bundle_bytes: int) -> Iterator[Piece]:
    """Gives each piece the time to send it, and joins lines that are already due.

    The watch runs at `speed` times real time, or flat out at 0, but never ahead of the present.
    """
    began_s, first_s = time.time(), 0.0
    held: Piece | None = None
    for piece in pieces:
        first_s = first_s or piece.ready_s
        due_s = max(began_s + (piece.ready_s - first_s) / speed if speed else 0, piece.ready_s)
        fits = held and not held.name and len(held.data) + len(piece.data) <= bundle_bytes
        if held and fits and due_s <= time.time():
            held = replace(held, data=held.data + piece.data)
            continue
        if held:
            yield held
        held = replace(piece, ready_s=due_s)
    if held:
        yield held


def _wait_s(piece: Piece) -> float:
    return max(piece.ready_s - time.time(), 0)


def play_to_folder(pieces: Iterable[Piece], folder: Path, *, speed: float = 0) -> None:
    """Saves downloads. A file that is there with other content is never replaced."""
    for piece in _paced(pieces, speed, 0):
        time.sleep(_wait_s(piece))
        path = folder / str(piece.name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not path.exists():
                path.write_bytes(piece.data)
            elif path.read_bytes() != piece.data:
                raise InputError(f"{path} exists, with other content. Use another folder.")
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Use another folder.") from None


def play_on_wire(pieces: Iterable[Piece], wire: Wire, *, speed: float = 0) -> None:
    """Sends downloads by YMODEM, and lines by the stream protocol."""
    logger = Logger(wire)
    for piece in _paced(pieces, speed, _SERIAL_BUNDLE_BYTES):
        time.sleep(_wait_s(piece))
        if piece.name:
            ymodem.send(wire, piece.data, name=piece.name)
        else:
            logger.send(piece.data.splitlines(keepends=True))


async def play_over_mqtt(
    pieces: Iterable[Piece], settings: MqttSettings, subject: str, *, speed: float = 0
) -> None:
    async def deliveries() -> AsyncIterator[Delivery]:
        for piece in _paced(pieces, speed, _MQTT_BUNDLE_BYTES):
            await asyncio.sleep(_wait_s(piece))
            if piece.name:
                yield Delivery.of_file(piece.data, piece.name)
            else:
                yield Delivery.of_lines(piece.data.splitlines(keepends=True))

    await deliver(settings, subject, deliveries())


class Terminal:
    """The far end of a pseudo-terminal. The daemon opens `port` as it would a serial port."""

    fd: int
    port: str
    _near: int
    _link: Path | None

    def __init__(self, link: Path | None = None) -> None:
        if sys.platform == "win32":
            raise InputError("Windows has no pseudo-terminals. Simulate over MQTT, or to a folder.")
        import tty

        # A link to a pseudo-terminal is left from a simulation that was killed.
        ours = link and link.is_symlink() and re.match(r"/dev/(pts/|ttys)", str(link.readlink()))
        if link and os.path.lexists(link) and not ours:
            raise InputError(f"{link} exists. Name a path for the port that is not in use.")
        # The near end stays open here, so that the line survives the daemon's restarts.
        self.fd, self._near = os.openpty()
        tty.setraw(self._near)
        os.set_blocking(self.fd, False)
        self._link = link
        self.port = os.ttyname(self._near)
        if link:
            try:
                link.unlink(missing_ok=True)
                link.symlink_to(self.port)
            except OSError as error:
                os.close(self.fd)
                os.close(self._near)
                raise InputError(f"{link}: {error.strerror}. Name another path.") from None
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
