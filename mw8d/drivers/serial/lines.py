"""The stream protocol on a serial line: both the daemon's end and the logger's."""

import time
from collections import defaultdict
from collections.abc import Iterable

from mw8d.drivers.receipts import PATIENCE_S, Receipt, read_receipts
from mw8d.drivers.serial.protocol import Link, Wire
from mw8d.drivers.stream import (
    MAX_LINE_BYTES,
    DamagedLineError,
    checksum_of,
    parse_arrival,
    subject_field,
)
from mw8d.errors import InputError, StoreError

READY = b"READY\n"
SILENCE_S = 2.0
_DAMAGED_IN_A_ROW = 3


class _Splitter:
    """Cuts bytes into lines, and keeps no more of an endless one than shows it to be too long."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        *lines, self._rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        if len(self._rest) >= MAX_LINE_BYTES:
            lines.append(self._rest)
            self._rest = b""
        return [line for line in lines if line]


def receive(link: Link) -> None:
    """Stores each sound line, then answers it. A line with no answer will be sent again."""
    splitter = _Splitter()
    damaged = 0
    link.write(READY)
    while True:
        data = link.read(MAX_LINE_BYTES, SILENCE_S)
        if not data:
            link.write(READY)
        receipts: list[Receipt] = []
        sound: dict[str | None, list[bytes]] = defaultdict(list)
        complaint = None
        for line in splitter.feed(data):
            try:
                named = parse_arrival(line).subject
            except DamagedLineError as error:
                damaged += 1
                if damaged >= _DAMAGED_IN_A_ROW or len(line) >= MAX_LINE_BYTES:
                    complaint = f"{error} Check the baud rate, the cable and the logger."
            except InputError:
                # The link refuses it too, once it has set it aside and told the user.
                receipts += _store(link, subject_field(line), [line])
            else:
                damaged = 0
                sound[link.subject or named].append(line)
        for subject, lines in sound.items():
            receipts += _store(link, subject, lines)
        if receipts:
            link.write(b"".join(receipt.encode() for receipt in receipts))
        if complaint:
            link.complain(complaint)
            # A flood of nonsense must leave the processor to other sources.
            time.sleep(0.02)


def _store(link: Link, subject: str | None, lines: list[bytes]) -> list[Receipt]:
    if subject is None:
        # No refusal: the logger should keep these until the settings are put right.
        link.complain("The lines name no subject. Set subject in this port's [[serial]] entry.")
        return []
    refusal = None
    try:
        link.store_lines(lines, subject=subject)
    except StoreError:
        return []
    except InputError as error:
        refusal = str(error)
    return [Receipt(checksum_of(line), refusal) for line in lines]


class Logger:
    """The sending end. It keeps each line until that is answered."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._splitter = _Splitter()
        self._heard = False

    def send(self, lines: Iterable[bytes]) -> None:
        """Waits until all are stored. Raises `InputError` on a refusal."""
        unanswered = {checksum_of(line): line for line in lines}
        due_s = wait_s = 0.0
        while unanswered:
            # Reading comes first, so that an old READY does not have the lines sent twice.
            for answer in self._splitter.feed(self._wire.read(4096, wait_s)):
                if answer == READY.strip():
                    self._heard, due_s = True, 0.0
                for receipt in read_receipts(answer):
                    if unanswered.pop(receipt.name, None) and receipt.refusal:
                        raise InputError(f"The daemon refused a line. {receipt.refusal}")
            if unanswered and self._heard and time.monotonic() >= due_s:
                self._wire.write(b"".join(unanswered.values()))
                due_s = time.monotonic() + PATIENCE_S
            wait_s = 0.5
