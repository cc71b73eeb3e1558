"""One `[[serial]]` entry of the settings file."""

import re
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SerialSettings:
    """A port, named by `port` or found by `usb` and `usb_serial`, and what is spoken on it."""

    protocol: str
    port: str | None = None
    """A device path, a COM port or a pyserial URL."""
    usb: str | None = None
    """The vendor and product IDs, as in `0403:6001`."""
    usb_serial: str | None = None
    baud: int = 115_200
    rtscts: bool = False
    subject: str | None = None

    def __post_init__(self) -> None:
        if bool(self.port) == bool(self.usb or self.usb_serial):
            raise ValueError("give either port, or usb and perhaps usb_serial; see `mw8d devices`")
        if self.usb is not None and not re.fullmatch(r"[0-9a-fA-F]{4}:[0-9a-fA-F]{4}", self.usb):
            raise ValueError('usb must be the vendor and product IDs in hex, such as "0403:6001"')
        if not self.protocol:
            raise ValueError('protocol must be "ymodem", "stream" or the name of a plug-in')
        if not 300 <= self.baud <= 20_000_000:
            raise ValueError("baud must be from 300 to 20000000; 115200 is usual")
        if self.subject is not None and not self.subject.strip():
            raise ValueError("subject is empty; leave it out to use the one that the data names")

    @property
    def label(self) -> str:
        """The entry's name in notices."""
        return self.port or " ".join(filter(None, ["USB", self.usb, self.usb_serial]))
