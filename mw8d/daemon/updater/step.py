"""What the stages have in common: planning batches, computing them, and storing each at once."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

from mw8d.daemon.profiles import Profile
from mw8d.storage import stale
from mw8d.storage.stale import Marks, Stage
from mw8d.storage.store import Store, Window
from mw8d.storage.table import Columns, Table

Job = TypeVar("Job")

_BATCH_ROWS = 700_000
_log = logging.getLogger(__name__)


@dataclass
class Outcome:
    """The rows that replace a window in each table, and what that makes stale further on."""

    changes: dict[Table, tuple[Window, Columns]] = field(default_factory=dict)
    marks: Marks = field(default_factory=list)


@dataclass(frozen=True)
class Step(Generic[Job]):
    """A stage whose results in a window are a pure function of what `load` reads."""

    stage: Stage
    load: Callable[[Store, Sequence[Window], Callable[[int], Profile]], list[Job]]
    compute: Callable[[Job], Outcome]
    rows_per_unit: Callable[[int], float]
    """From the subject's finest epoch: about how many rows a second, or a day, needs in memory."""
    context: int
    """How many seconds, or days, `load` reads beyond the window."""
    unit: int = 1
    """Windows are cut at multiples of this."""


def plan(
    step: Step[Any], windows: Sequence[Window], epochs_s: Mapping[int, int]
) -> list[list[Window]]:
    """Batches of bounded size. Each holds a subject once, and a subject's come in order."""
    pieces = []
    for subject_id, start, stop in windows:
        density = step.rows_per_unit(epochs_s.get(subject_id, 60))
        length = max(int(_BATCH_ROWS / density) - step.context, step.context, step.unit)
        length -= length % step.unit
        pieces += [
            (at, min(at + length, stop), subject_id, density) for at in range(start, stop, length)
        ]
    batches: list[dict[int, Window]] = []
    first, last, total = 0, 0, 0.0
    for start, stop, subject_id, density in sorted(pieces):
        rows = (total + density) * (max(last, stop) - first + step.context)
        if not batches or subject_id in batches[-1] or rows > _BATCH_ROWS:
            batches.append({})
            first, last, total = start, stop, 0.0
        batches[-1][subject_id] = Window(subject_id, start, stop)
        last, total = max(last, stop), total + density
    return [list(batch.values()) for batch in batches]


def computer(step: Step[Job]) -> Callable[[list[Job]], list[Outcome | str]]:
    return partial(_compute_each, step.compute)


def _compute_each(compute: Callable[[Job], Outcome], jobs: list[Job]) -> list[Outcome | str]:
    return list(_guarded(compute, jobs))


def _guarded(compute: Callable[[Job], Outcome], jobs: list[Job]) -> Iterator[Outcome | str]:
    """A job that fails gives the name of its error, and the other subjects go on."""
    for job in jobs:
        try:
            yield compute(job)
        except Exception as error:
            _log.exception("An analysis failed.")
            yield type(error).__name__


def save(store: Store, stage: Stage, done: Mapping[Window, Outcome]) -> None:
    """Within a transaction."""
    changes = defaultdict(list)
    for outcome in done.values():
        for table, change in outcome.changes.items():
            changes[table].append(change)
    for table, own in changes.items():
        store.replace(table, own)
    stale.clear(store, stage, list(done))
    stale.mark(store, [mark for outcome in done.values() for mark in outcome.marks])
