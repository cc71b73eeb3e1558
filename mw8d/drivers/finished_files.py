"""Hearing from Linux at once that a file has been put in a folder, or closed after writing."""

import asyncio
import ctypes
import os
import struct
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_CLOSE_WRITE, _MOVED_TO = 0x08, 0x80
_HEAD = struct.Struct("iIII")
"""Of each event: its watch, its mask, a cookie, and the length of the name that follows."""


@contextmanager
def telling_of_finished(
    folders: Iterable[Path], tell: Callable[[Iterable[str]], None]
) -> Iterator[None]:
    """Within an event loop. It misses sub-folders, and tells nothing where it cannot listen."""
    if sys.platform != "linux":
        yield
        return
    libc, loop = ctypes.CDLL(None), asyncio.get_running_loop()
    if (descriptor := libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)) < 0:
        yield
        return
    watched = {
        libc.inotify_add_watch(descriptor, os.fsencode(folder), _CLOSE_WRITE | _MOVED_TO): folder
        for folder in folders
    }

    def read() -> None:
        with suppress(BlockingIOError):
            if paths := list(_paths(os.read(descriptor, 1 << 16), watched)):
                tell(paths)

    loop.add_reader(descriptor, read)
    try:
        yield
    finally:
        loop.remove_reader(descriptor)
        os.close(descriptor)


def _paths(events: bytes, watched: dict[int, Path]) -> Iterator[str]:
    at = 0
    while at < len(events):
        watch, _, _, length = _HEAD.unpack_from(events, at)
        at += _HEAD.size + length
        if name := events[at - length : at].rstrip(b"\0"):
            yield str(watched[watch] / os.fsdecode(name))
