"""The ranges that each stage of the updater has yet to recompute.

They are written in the transaction that changes the stage's inputs, and cleared in the one that
stores its results. So a crash leaves work to do, never old results that look current.
"""

from collections.abc import Iterable, Sequence
from enum import IntEnum

from mw8d.storage.schema import STALE
from mw8d.storage.store import Store, Window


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


def merged(windows: Iterable[Window]) -> list[Window]:
    """In order, with those that touch or overlap made one."""
    result: list[Window] = []
    for window in sorted(windows):
        last = result[-1] if result else None
        if last and last.subject_id == window.subject_id and window.start <= last.stop:
            result[-1] = last._replace(stop=max(last.stop, window.stop))
        elif window.start < window.stop:
            result.append(window)
    return result


def mark(store: Store, marks: Marks) -> None:
    rows = [
        {"stage": stage, **window._asdict()}
        for stage in Stage
        for window in merged(window for marked, window in marks if marked == stage)
    ]
    store.insert(STALE, STALE.columns_of(rows))


def pending(store: Store) -> dict[Stage, list[Window]]:
    query = "SELECT stage, subject_id, start, stop FROM store.stale"
    rows = store.connection.execute(query).fetchall()
    stages = sorted({row[0] for row in rows})
    return {Stage(s): merged(Window(*row[1:]) for row in rows if row[0] == s) for s in stages}


def clear(store: Store, stage: Stage, done: Sequence[Window]) -> None:
    """A subject's windows are done in order, so all before the end of each is done too."""
    store.execute_with_windows(
        done,
        "MERGE INTO store.stale USING given "
        f"ON stage = {stage:d} AND subject_id = w_id AND start < w_stop "
        "WHEN MATCHED AND stop <= w_stop THEN DELETE WHEN MATCHED THEN UPDATE SET start = w_stop",
    )
