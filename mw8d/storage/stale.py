"""The ranges that each stage of the updater has yet to recompute.

They are written in the transaction that changes the stage's inputs, and cleared in the one that
stores its results. So a crash leaves work to do, never old results that look current.
"""

from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from mw8d.storage.schema import STALE
from mw8d.storage.store import Store, Window
from mw8d.timeline import DAY_S


class Stage(IntEnum):
    """In the order in which they run. Ranges are in seconds for two stages, then in days.

    Diaries and notices are gone over for a subject as a whole, whatever the range.
    """

    SAMPLES = 1
    MINUTES = 2
    NIGHTS = 3
    DIARIES = 4
    DAYS = 5
    ROLLING = 6
    NOTICES = 7


Marks = list[tuple[Stage, Window]]
_NEAR = {Stage.MINUTES: DAY_S}
"""Ranges this close are kept as one, or each press would have its own."""


def whole(stage: Stage, subject_id: int) -> tuple[Stage, Window]:
    return stage, Window(subject_id, 0, 1)


def merged(windows: Iterable[Window], gap: int = 0) -> list[Window]:
    """In order, with those that are at most `gap` apart made one."""
    result: list[Window] = []
    for window in sorted(windows):
        last = result[-1] if result else None
        if last and last.subject_id == window.subject_id and window.start <= last.stop + gap:
            result[-1] = last._replace(stop=max(last.stop, window.stop))
        elif window.start < window.stop:
            result.append(window)
    return result


class Stale:
    """The stale ranges as a writer works through them. `save` must come before each commit."""

    def __init__(self, store: Store) -> None:
        self._ranges: dict[Stage, dict[int, list[Window]]] = {stage: {} for stage in Stage}
        query = "SELECT stage, subject_id, start, stop FROM store.stale"
        self.mark(
            [
                (Stage(row[0]), Window(*row[1:]))
                for row in store.connection.execute(query).fetchall()
            ]
        )
        self._saved = self._rows()

    def mark(self, marks: Marks) -> None:
        added: dict[tuple[Stage, int], list[Window]] = defaultdict(list)
        for stage, window in marks:
            added[stage, window.subject_id].append(window)
        for (stage, subject_id), windows in added.items():
            own = self._ranges[stage]
            own[subject_id] = merged([*own.get(subject_id, ()), *windows], _NEAR.get(stage, 0))

    def pending(self, stage: Stage) -> list[Window]:
        return sorted(window for own in self._ranges[stage].values() for window in own)

    def clear(self, stage: Stage, done: Iterable[Window]) -> None:
        """A subject's windows are done in order, so all before the end of each is done too."""
        own = self._ranges[stage]
        for subject_id, _, done_to in done:
            own[subject_id] = [
                Window(subject_id, max(start, done_to), stop)
                for _, start, stop in own.get(subject_id, ())
                if stop > done_to
            ]

    def save(self, store: Store) -> None:
        if (rows := self._rows()) != self._saved:
            store.connection.execute("DELETE FROM store.stale")
            columns = np.array(rows, np.int64).reshape(-1, 4).T
            store.insert(
                STALE, dict(zip(("stage", "subject_id", "start", "stop"), columns, strict=True))
            )
            self._saved = rows

    def _rows(self) -> list[tuple[int, ...]]:
        return [
            (stage, *window)
            for stage, subjects in self._ranges.items()
            for own in subjects.values()
            for window in own
        ]
