"""The ranges that each stage of the updater has yet to recompute.

They are written in the transaction that changes the stage's inputs, and cleared in the one that
stores its results. So a crash leaves work to do, never old results that look current.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from enum import IntEnum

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
    VISITS = 8


StaleRange = tuple[Stage, Window]
StaleRanges = list[StaleRange]
_NEAR = {Stage.MINUTES: DAY_S}
"""Ranges this close are kept as one, or each press would have its own."""


def whole(stage: Stage, subject_id: int) -> StaleRange:
    return stage, Window(subject_id, 0, 1)


def merged(windows: Iterable[Window], gap: int = 0) -> list[Window]:
    """In order, with those that are at most `gap` apart made one."""
    result: list[list[int]] = []
    for subject_id, start, stop in sorted(windows):
        if result and (last := result[-1])[0] == subject_id and start <= last[2] + gap:
            last[2] = max(last[2], stop)
        elif start < stop:
            result.append([subject_id, start, stop])
    return [Window(*window) for window in result]


class Stale:
    """The stale ranges as a writer works through them. `save` must come before each commit."""

    def __init__(self, store: Store | None = None) -> None:
        self._ranges: dict[Stage, dict[int, list[Window]]] = {stage: {} for stage in Stage}
        self._unsaved: set[int] = set()
        query = "SELECT stage, subject_id, start, stop FROM store.stale"
        rows = store.execute(query).fetchall() if store else []
        self.add([(Stage(stage), Window(*window)) for stage, *window in rows])
        self._in_table, self._unsaved = self._unsaved, set()

    def add(self, ranges: StaleRanges) -> None:
        added: dict[tuple[Stage, int], list[Window]] = defaultdict(list)
        for stage, window in ranges:
            added[stage, window.subject_id].append(window)
        for (stage, subject_id), windows in added.items():
            known = self._ranges[stage].get(subject_id, ())
            self._put(stage, subject_id, merged([*known, *windows], _NEAR.get(stage, 0)))

    def is_empty(self) -> bool:
        return not any(self._ranges.values())

    def pending(self, stage: Stage, subject_ids: Iterable[int] | None = None) -> list[Window]:
        ranges = self._ranges[stage]
        wanted = ranges if subject_ids is None else subject_ids
        return sorted(window for subject_id in wanted for window in ranges.get(subject_id, ()))

    def of(self, subject_ids: Collection[int]) -> StaleRanges:
        return [(stage, window) for stage in Stage for window in self.pending(stage, subject_ids)]

    def clear(self, stage: Stage, done: Iterable[Window]) -> None:
        for subject_id, done_from, done_to in done:
            left = [
                Window(subject_id, *part)
                for _, start, stop in self._ranges[stage].get(subject_id, ())
                for part in ((start, min(stop, done_from)), (max(start, done_to), stop))
                if part[0] < part[1]
            ]
            self._put(stage, subject_id, left)

    def _put(self, stage: Stage, subject_id: int, windows: list[Window]) -> None:
        self._unsaved.add(subject_id)
        if windows:
            self._ranges[stage][subject_id] = windows
        else:
            self._ranges[stage].pop(subject_id, None)

    def save(self, store: Store) -> None:
        """Only what has changed: deleted rows weigh on DuckDB until the file is closed."""
        if outdated := self._unsaved & self._in_table:
            store.delete_all(STALE.name, outdated)
        rows = [
            {"stage": stage, **window._asdict()}
            for stage, subjects in self._ranges.items()
            for subject_id in sorted(self._unsaved)
            for window in subjects.get(subject_id, ())
        ]
        store.insert(STALE, STALE.columns_of(rows))
        self._in_table = self._in_table - self._unsaved | {row["subject_id"] for row in rows}
        self._unsaved = set()
