"""What a serial protocol is given, and how one is found. Plug-ins import from here."""

from collections.abc import Callable, Sequence
from importlib.metadata import EntryPoint, entry_points
from typing import Protocol, cast

from mw8d.errors import SettingsError

__all__ = ["Link", "LinkClosedError", "SerialProtocol", "Wire"]

GROUP = "mw8d.protocols"
_BUILT_IN = {
    "ymodem": "mw8d.drivers.serial.ymodem:receive",
    "stream": "mw8d.drivers.serial.lines:receive",
}


class LinkClosedError(Exception):
    """The device has gone, or the daemon is stopping. A protocol lets this pass."""


class Wire(Protocol):
    """One end of a serial line. Both methods may raise `LinkClosedError`."""

    def read(self, limit: int, timeout_s: float) -> bytes:
        """Up to `limit` bytes, as soon as there are any; none once the time is up."""

    def write(self, data: bytes) -> None:
        """Sends all of `data`."""


class Link(Wire, Protocol):
    """An open port, and the way from it into the archive.

    The `store` methods return once the data is on disk. They raise `StoreError` if it cannot be
    kept now, and `InputError` if it never will be. Either way the user gets a notice.
    """

    @property
    def subject(self) -> str | None:
        """The subject that the settings give to this port."""

    def store_file(self, data: bytes, *, name: str) -> str:
        """Keeps a download in any supported format, and returns its SHA-256."""

    def store_lines(self, lines: Sequence[bytes], *, subject: str) -> None:
        """Keeps lines that `mw8d.drivers.stream.encode_line` made."""

    def complain(self, message: str) -> None:
        """Says what the device did wrong, and the remedy. A port has one such notice."""


SerialProtocol = Callable[[Link], None]
"""Talks to a device, in a thread of its own. If it returns, it is called again."""


def find_protocol(name: str) -> SerialProtocol:
    """A built-in protocol, or one that an installed package offers."""
    points = {point.name: point for point in entry_points(group=GROUP)}
    points |= {key: EntryPoint(key, value, GROUP) for key, value in _BUILT_IN.items()}
    if name not in points:
        raise SettingsError(
            f'There is no protocol "{name}". Use one of {", ".join(sorted(points))}, '
            "or install the package that provides it."
        )
    try:
        return cast(SerialProtocol, points[name].load())
    except Exception as error:
        raise SettingsError(
            f'The protocol "{name}" could not be loaded ({error!r}). Install its package again.'
        ) from error
