"""The ranges that each stage of the updater has yet to recompute.

They are written in the transaction that changes the stage's inputs, and cleared in the one that
stores its results. So a crash leaves work to do, never old results that look current.
"""

from collections.abc import Iterable, Sequence
from enum import IntEnum

from mw8d.storage.store import Store, Window, windows_sql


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


def mark(store: Store, marks: Marks) -> None:
    rows = [
        f"({window.subject_id:d}, {window.start:d}, {window.stop:d}, {stage:d})"
        for stage in Stage
        for window in merged(window for marked, window in marks if marked == stage)
    ]
    if rows:
        store.connection.execute(
            f"INSERT INTO store.stale (subject_id, start, stop, stage) VALUES {', '.join(rows)}"
        )


def pending(store: Store) -> dict[Stage, list[Window]]:
    query = "SELECT stage, subject_id, start, stop FROM store.stale"
    rows = store.connection.execute(query).fetchall()
    stages = sorted({row[0] for row in rows})
    return {Stage(s): merged(Window(*row[1:]) for row in rows if row[0] == s) for s in stages}


def clear(store: Store, stage: Stage, done: Sequence[Window]) -> None:
    """A subject's windows are done in order, so all before the end of each is done too."""
    store.connection.execute(
        f"DELETE FROM store.stale USING {windows_sql(done)} "
        f"WHERE stage = {stage:d} AND subject_id = w_id AND stop <= w_stop"
    )


def shorten(store: Store, stage: Stage, done: Sequence[Window]) -> None:
    """For windows that were only the first part of a stale range."""
    store.connection.execute(
        f"UPDATE store.stale SET start = w_stop FROM {windows_sql(done)} "
        f"WHERE stage = {stage:d} AND subject_id = w_id AND start < w_stop"
    )
