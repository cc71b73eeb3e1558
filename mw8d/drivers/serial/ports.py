"""Finding and opening serial ports, and saying why one will not open."""

import errno
import os
import sys
from dataclasses import dataclass

import serial
from serial.tools import list_ports

from mw8d.drivers.serial.settings import SerialSettings
from mw8d.errors import Mw8dError

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    # After a hang-up pyserial lets termios.error through, which is no OSError.
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError, termios.error)

_READ_TIMEOUT_S = 0.05
_WRITE_TIMEOUT_S = 5.0


class PortError(Mw8dError):
    """A port cannot be opened."""


class PortAbsentError(PortError):
    """The device is not plugged in."""


@dataclass(frozen=True)
class Port:
    """A serial port that the system knows."""

    device: str
    usb: str | None
    usb_serial: str | None
    description: str | None


def system_ports() -> list[Port]:
    return [
        Port(
            found.device,
            None if found.vid is None else f"{found.vid:04x}:{found.pid:04x}",
            found.serial_number,
            None if found.description == "n/a" else found.description,
        )
        for found in sorted(list_ports.comports())
    ]


def devices_for(settings: SerialSettings) -> list[str]:
    """The port that an entry names, or all those now plugged in that it matches."""
    if settings.port:
        return [settings.port]
    return [
        port.device
        for port in system_ports()
        if (not settings.usb or port.usb == settings.usb.lower())
        and (not settings.usb_serial or port.usb_serial == settings.usb_serial)
    ]


def open_port(device: str, settings: SerialSettings) -> serial.Serial:
    """Opens a port for this process alone, with 8 data bits, no parity and 1 stop bit."""
    try:
        return serial.serial_for_url(
            device,
            baudrate=settings.baud,
            rtscts=settings.rtscts,
            timeout=_READ_TIMEOUT_S,
            # pyserial's RFC 2217 client refuses a write timeout.
            write_timeout=None if device.lower().startswith("rfc2217:") else _WRITE_TIMEOUT_S,
            exclusive=True,
        )
    except Exception as error:  # Each kind of URL has its own ways to fail.
        raise _explain(device, error) from error


def _explain(device: str, error: Exception) -> PortError:
    code = getattr(error, "errno", None)
    # On Windows pyserial gives the cause only as text, and a held port as a matter of permission.
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return PortAbsentError("There is no such port. Plug the device in, or check the name.")
    if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return PortError("Another program has the port open. Close that program.")
    if code in (errno.EACCES, errno.EPERM):
        return PortError(
            f"Permission is denied. Add this user to {_group(device)}, then log in anew."
        )
    if "Could not configure port" in str(error) or code == errno.EISDIR:
        return PortError("This is not a working serial port. Check the name.")
    return PortError(f"{str(error).rstrip('.')}. Check the port's name and baud rate.")


def _group(device: str) -> str:
    if sys.platform != "win32":
        import grp

        try:
            return f"the group {grp.getgrgid(os.stat(device).st_gid).gr_name}"  # noqa: PTH116
        except (OSError, KeyError):
            pass
    return "the group that owns the port"
