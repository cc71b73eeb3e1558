"""Hearing from the system that something in a folder has changed.

Events only say when and where to look: they come for half-written files, not for those already
there, and not at all on a network share.
"""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import aclosing, suppress
from pathlib import Path

from mw8d.drivers.finished_files import telling_of_finished

_RELISTEN_S = 30
_STEP_MS = 14
"""watchfiles polls its queue this often, which is most of what an idle daemon costs. It tells
of a change one or two steps late, so `finished_files` tells of the usual ones too."""


class FolderEvents:
    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders = folders
        self._changed: set[str] | None = None
        self._heard = asyncio.Event()

    async def wait(self, timeout_s: float) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._heard.wait(), timeout_s)

    def take(self) -> set[str] | None:
        """The paths that have changed since the last call. None if any may have."""
        changed, self._changed = self._changed, set()
        self._heard.clear()
        return changed

    def _tell(self, paths: Iterable[str] | None) -> None:
        if paths is None or self._changed is None:
            self._changed = None
        else:
            self._changed.update(paths)
        self._heard.set()

    async def listen(self) -> None:
        """For good: it begins anew when a folder goes or comes back."""
        while True:
            present = await self._identities()
            try:
                with telling_of_finished(present, self._tell):
                    await self._listen_to(present)
            except (OSError, RuntimeError):
                # The system may be out of watches, say. The periodic scan still finds every file.
                if present == await self._identities():
                    await asyncio.sleep(_RELISTEN_S)
            self._tell(None)

    async def _listen_to(self, present: dict[Path, tuple[int, int]]) -> None:
        from watchfiles import Change, awatch

        events = awatch(
            *present,
            watch_filter=None,
            debounce=500,
            step=_STEP_MS,
            rust_timeout=1000,
            yield_on_timeout=True,
            ignore_permission_denied=True,
        )
        first = True
        async with aclosing(events):
            async for changes in events:
                if first:
                    # What happened before listening began raised no event.
                    self._tell(None)
                elif changes:
                    self._tell(path for _, path in changes)
                first = False
                # A folder made again can get the number of the one that was deleted.
                deleted = any((Change.deleted, str(folder)) in changes for folder in present)
                if deleted or present != await self._identities():
                    return

    async def _identities(self) -> dict[Path, tuple[int, int]]:
        return await asyncio.to_thread(_identities, self._folders)


def _identities(folders: Sequence[Path]) -> dict[Path, tuple[int, int]]:
    found = {}
    for folder in folders:
        with suppress(OSError):
            status = folder.stat()
            found[folder] = status.st_dev, status.st_ino
    return found
