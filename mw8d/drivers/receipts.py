"""The answers that let a sender forget what it sent."""

from collections.abc import Iterator
from dataclasses import dataclass

PATIENCE_S = 5.0
"""How long the simulated logger waits for a receipt before it sends again."""


@dataclass(frozen=True)
class Receipt:
    """The last word on a line, named by its checksum, or on a file, named by its SHA-256."""

    name: str
    refusal: str | None = None

    def encode(self) -> bytes:
        text = f"OK {self.name}" if self.refusal is None else f"REFUSED {self.name} {self.refusal}"
        return " ".join(text.split()).encode("ascii", "replace") + b"\n"


def read_receipts(text: bytes) -> Iterator[Receipt]:
    """The receipts among some lines."""
    for line in text.splitlines():
        match line.decode("ascii", "replace").split(" ", 2):
            case ["OK", name]:
                yield Receipt(name)
            case ["REFUSED", name, reason]:
                yield Receipt(name, reason)
