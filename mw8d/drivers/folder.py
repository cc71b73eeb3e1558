"""Finding the files in a folder that are finished and have not been taken yet.

Scanning is what finds files. Events from the system only say when to scan: they come for
half-written files, not for those already there, and not at all on a network share.
"""

import asyncio
import os
import re
import signal
import stat
import sys
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import aclosing, suppress
from dataclasses import dataclass, field
from pathlib import Path

Signature = tuple[int, int, int]
"""Size and times, which differ whenever a file has been written."""

_PASSING = re.compile(
    r"[.~#].*|.*(~|\.(tmp|temp|part|partial|filepart|crdownload|download|sw[a-p]|lock|lck|!sync))"
    r"|thumbs\.db|desktop\.ini|\$recycle\.bin|system volume information|lost\+found",
    re.IGNORECASE | re.DOTALL,
)
_RELISTEN_S = 30
_HELD_OPEN_S = 60
"""A program that keeps a file open without writing is not waited for any longer than this."""


def signature_of(status: os.stat_result) -> Signature:
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def walk(
    folder: str, failed: Callable[[Path, OSError], None], skip: Collection[str] = ()
) -> Iterator[tuple[str, Signature]]:
    """Every ordinary file at any depth, by name, without temporary, hidden and lock files.

    Paths are text here: making a `Path` of each of ten years' files would triple a scan's cost.
    """
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError as error:
        failed(Path(folder), error)
        return
    for entry in entries:
        path = entry.path
        if _PASSING.fullmatch(entry.name) or path in skip:
            continue
        try:
            if entry.is_dir(follow_symlinks=False):
                yield from walk(path, failed, skip)
            elif stat.S_ISREG((status := entry.stat()).st_mode):
                yield path, signature_of(status)
        except FileNotFoundError:
            continue
        except OSError as error:
            failed(Path(path), error)


@dataclass
class Scan:
    ready: list[tuple[Path, Signature]] = field(default_factory=list)
    failures: dict[Path, OSError] = field(default_factory=dict)
    settling: bool = False


class Scanner:
    """A file is ready when nobody is writing it, and it has not changed for `settle_s`.

    An .mtn shows where it ends, so one that is whole need not wait.
    """

    def __init__(
        self, folders: Sequence[Path], *, settle_s: float, skip: Collection[Path] = ()
    ) -> None:
        self._folders, self._settle_s, self._skip = folders, settle_s, frozenset(map(str, skip))
        self._since: dict[tuple[str, Signature], float] = {}
        self._taken: set[tuple[str, Signature]] = set()

    def scan(self, is_taken: Callable[[Path, Signature], bool]) -> Scan:
        result, since, taken, now = Scan(), {}, set(), time.monotonic()
        for folder in self._folders:
            for found in walk(str(folder), result.failures.__setitem__, self._skip):
                if found in self._taken or is_taken(path := Path(found[0]), found[1]):
                    taken.add(found)
                elif found not in since:
                    since[found] = self._since.get(found, now)
                    if self._is_ready(path, now - since[found]):
                        result.ready.append((path, found[1]))
                    else:
                        result.settling = True
        self._since, self._taken = since, taken
        return result

    def _is_ready(self, path: Path, still_s: float) -> bool:
        if still_s < self._settle_s and not _is_whole_download(path):
            return False
        return still_s > _HELD_OPEN_S or not _is_being_written(path)


def _is_whole_download(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            file.seek(-32, os.SEEK_END)
            return file.read().rstrip().endswith(b"</motionfile>")
    except OSError:
        return False


def _is_being_written(path: Path) -> bool:
    """Linux refuses a read lease on a file that is open for writing. Elsewhere we cannot tell."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("rb") as file:
            # Should a writer come in this instant, the signal is one that is ignored by default.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return True
    except OSError:
        pass
    return False


def _identities(folders: Sequence[Path]) -> dict[Path, tuple[int, int]]:
    found = {}
    for folder in folders:
        with suppress(OSError):
            status = folder.stat()
            found[folder] = status.st_dev, status.st_ino
    return found


async def nudge_on_change(folders: Sequence[Path], nudge: asyncio.Event) -> None:
    """Set `nudge` whenever something changes, and listen anew when a folder goes or comes back."""
    while True:
        present = await asyncio.to_thread(_identities, folders)
        try:
            await _listen(folders, present, nudge)
        except (OSError, RuntimeError):
            # The system may be out of watches, say. The periodic scan still finds every file.
            if present == await asyncio.to_thread(_identities, folders):
                await asyncio.sleep(_RELISTEN_S)
        nudge.set()


async def _listen(
    folders: Sequence[Path], present: dict[Path, tuple[int, int]], nudge: asyncio.Event
) -> None:
    from watchfiles import Change, awatch

    events = awatch(
        *present,
        watch_filter=None,
        debounce=500,
        step=25,
        rust_timeout=1000,
        yield_on_timeout=True,
        ignore_permission_denied=True,
    )
    # What happened before listening began raised no event, so the first turn counts as one.
    first = True
    async with aclosing(events):
        async for changes in events:
            if changes or first:
                nudge.set()
            first = False
            # A folder made again can get the number of the one that was deleted.
            deleted = any((Change.deleted, str(folder)) in changes for folder in present)
            if deleted or present != await asyncio.to_thread(_identities, folders):
                return
