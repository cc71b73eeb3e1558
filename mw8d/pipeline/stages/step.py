"""What the stages have in common: planning batches, computing them, and storing each at once."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.join import GRID_S
from mw8d.home.profiles import Profile
from mw8d.storage.stale import Stage, StaleRanges, merged
from mw8d.storage.store import RangeStore, Window
from mw8d.storage.table import Columns, Table, between, length_of, take
from mw8d.timeline import DAY_S

Job = TypeVar("Job")

_BATCH_ROWS = 700_000
_log = logging.getLogger(__name__)


@dataclass
class Outcome:
    """The rows that replace a window in each table, and what that makes stale further on."""

    changes: dict[Table, tuple[Window, Columns]] = field(default_factory=dict)
    stale: StaleRanges = field(default_factory=list)

    def change(self, table: Table, window: Window, new: Columns, old: Columns) -> Window | None:
        """Replace only as much of the window as differs, and give that. Keys must be unique.

        Downloads overlap and streams add seconds, so most of a stale range comes out the same.
        `old` may lack rows that the window before has added since, so none there proves nothing.
        """
        new = between(new, table.key, window.start, window.stop)
        keys = _differing(new, between(old, table.key, window.start, window.stop), table.key)
        if not len(keys):
            return None
        changed = Window(window.subject_id, int(keys.min()), int(keys.max()) + 1)
        self.changes[table] = changed, between(new, table.key, changed.start, changed.stop)
        return changed


def _differing(new: Columns, old: Columns, key: str) -> NDArray[Any]:
    """The first and the last keys of each that are left without the rows alike at both ends."""
    first, last = _alike(new, old), 0
    if length_of(old) > first:
        rests = (take(rows, slice(first, None)) for rows in (new, old))
        last = _alike(*(take(rows, slice(None, None, -1)) for rows in rests))
    left = (rows[key][first : length_of(rows) - last] for rows in (new, old))
    return np.concatenate([end for keys in left for end in (keys[:1], keys[-1:])])


def _alike(one: Columns, other: Columns) -> int:
    """How many rows, from the first on, are the same in both."""
    length = min(length_of(one), length_of(other))
    if not length:
        return 0
    differs = np.zeros(length, dtype=bool)
    for name, column in one.items():
        ours, theirs = column[:length], other[name][:length]
        unequal = ours != theirs
        differs |= (
            unequal & ~(np.isnan(ours) & np.isnan(theirs)) if ours.dtype.kind == "f" else unequal
        )
    return int(differs.argmax()) if differs.any() else length


@dataclass(frozen=True)
class Step(Generic[Job]):
    """A stage whose results in a window are a pure function of what `load` reads."""

    stage: Stage
    load: Callable[[RangeStore, Sequence[Window], Callable[[int], Profile]], list[Job]]
    compute: Callable[[Sequence[Job]], list[Outcome]]
    """No outcome may depend on the other jobs."""
    rows_per_unit: Callable[[int], float]
    """From the subject's finest epoch: about how many rows a second, or a day, needs in memory."""
    context: int
    """How many seconds, or days, `load` reads beyond the window."""
    unit_s: int = DAY_S
    """What the stage's windows are counted in."""


def plan(
    step: Step[Any],
    windows: Sequence[Window],
    records_s: Mapping[int, tuple[int, int]],
    shares: int = 1,
) -> list[list[Window]]:
    """Batches of bounded size. Each holds a subject once, and a subject's come in order.

    There are about `shares` of them at least, so that so many processes have work.
    """
    # Two windows that would each read the time between them are cheaper as one.
    windows = merged(windows, step.context)
    densities = {s: step.rows_per_unit(epoch_s) for s, (epoch_s, _) in records_s.items()}
    most_rows: float = _BATCH_ROWS
    if shares > 1:
        needed = sum(densities[s] * (stop - start + step.context) for s, start, stop in windows)
        most_rows = min(most_rows, needed / shares + max(densities.values()) * (step.context + 1))
    pieces = []
    for subject_id, start, stop in windows:
        density = densities[subject_id]
        length = max(int(most_rows / density) - step.context, step.context)
        length -= length % GRID_S if step.unit_s == 1 else 0
        pieces += [
            (at, min(at + length, stop), subject_id, density) for at in range(start, stop, length)
        ]
    batches: list[dict[int, Window]] = []
    newest = max((stop_s for _, stop_s in records_s.values()), default=0) / step.unit_s
    first, last, total = 0, 0, 0.0
    for start, stop, subject_id, density in sorted(pieces):
        # A live record ends within the window, and there is nothing to read beyond its end.
        until = min(max(last, stop) + step.context / 2, max(newest, start))
        rows = (total + density) * (until - first + step.context / 2)
        if not batches or subject_id in batches[-1] or rows > most_rows:
            batches.append({})
            first, last, total = start, stop, 0.0
        batches[-1][subject_id] = Window(subject_id, start, stop)
        last, total = max(last, stop), total + density
    return [list(batch.values()) for batch in batches]


def computer(step: Step[Job]) -> Callable[[list[Job]], list[Outcome | str]]:
    return partial(_guarded, step.compute)


def _guarded(
    compute: Callable[[Sequence[Job]], list[Outcome]], jobs: list[Job]
) -> list[Outcome | str]:
    """A job that fails gives the name of its error, and the other subjects go on."""
    try:
        return list(compute(jobs))
    except Exception as error:
        if len(jobs) == 1:
            _log.exception("An analysis failed.")
            return [type(error).__name__]
    return [outcome for job in jobs for outcome in _guarded(compute, [job])]


def succeeded(
    batch: Sequence[Window], outcomes: Sequence[Outcome | str], failed: dict[int, str]
) -> dict[Window, Outcome]:
    """Adds to `failed`, and leaves out all who are in it, as each window builds on the last."""
    pairs = list(zip(batch, outcomes, strict=True))
    failed.update((window.subject_id, one) for window, one in pairs if isinstance(one, str))
    return {w: one for w, one in pairs if isinstance(one, Outcome) and w.subject_id not in failed}


def is_little(outcomes: Iterable[Outcome]) -> bool:
    rows = sum(length_of(new) for outcome in outcomes for _, new in outcome.changes.values())
    return rows < _BATCH_ROWS // 10


def save(store: RangeStore, outcomes: Iterable[Outcome]) -> StaleRanges:
    """Gives what is stale as a result."""
    changes, ranges = defaultdict(list), []
    for outcome in outcomes:
        ranges += outcome.stale
        for table, change in outcome.changes.items():
            changes[table].append(change)
    for table, own in changes.items():
        store.replace(table, own)
    return ranges
