"""Streamed lines, gathered in one growing file per subject until they are archived together."""

import json
import secrets
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mw8d.storage.files import append_lines, read_lines, write_whole

SUFFIX = ".live"


@dataclass(frozen=True)
class Spool:
    """A spool file. Its first line names the subject; the rest are as they arrived."""

    path: Path
    subject: str
    opened_s: int
    first_offset: int

    def size(self) -> int:
        try:
            return self.path.stat().st_size
        except FileNotFoundError:
            return 0

    def lines(self, offset: int = 0) -> bytes:
        return read_lines(self.path, max(offset, self.first_offset))


class Spools:
    """Only the daemon appends. Any process may read."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._known: dict[Path, Spool] = {}
        self._open: dict[str, Spool] = {}
        self._locks: dict[str, threading.Lock] = defaultdict(threading.Lock)

    def all(self) -> list[Spool]:
        found = (self._known.get(p) or _read_head(p) for p in self.folder.glob(f"*{SUFFIX}"))
        self._known = {spool.path: spool for spool in found if spool}
        return sorted(self._known.values(), key=lambda spool: (spool.opened_s, spool.path))

    def append(self, subject: str, lines: Sequence[bytes]) -> None:
        with self._locks[subject]:
            spool = self._open.get(subject)
            if spool is None or not spool.path.exists():
                spool = self._open[subject] = self._begin(subject)
            append_lines(spool.path, b"".join(line.rstrip(b"\r\n") + b"\n" for line in lines))

    def _begin(self, subject: str) -> Spool:
        opened_s = int(time.time())
        head = json.dumps({"subject": subject, "opened": opened_s}).encode() + b"\n"
        path = self.folder / f"{secrets.token_hex(6)}{SUFFIX}"
        write_whole(path, head)
        return Spool(path, subject, opened_s, len(head))

    def is_open(self, spool: Spool) -> bool:
        """False for one that an earlier run of the daemon left behind."""
        return self._open.get(spool.subject) == spool

    @contextmanager
    def closing(self, spool: Spool) -> Iterator[bytes]:
        """Give the spool's lines to be archived, and remove it once that has succeeded."""
        with self._locks[spool.subject]:
            yield spool.lines()
            spool.path.unlink(missing_ok=True)


def _read_head(path: Path) -> Spool | None:
    try:
        with path.open("rb") as file:
            line = file.readline()
        head = json.loads(line)
        return Spool(path, head["subject"], head["opened"], len(line))
    except (FileNotFoundError, ValueError, KeyError):
        return None
