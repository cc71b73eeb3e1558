"""One record from downloads that overlap.

Each epoch has a slot: the nearest place on the grid of its own length. Epochs compete for slots,
so a download whose grid is a few seconds off leaves neither a gap nor a double count. The winner
keeps its true time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.runs import selection
from mw8d.recording import MISSING, Counts, Floats, Ints, Mask

GRID_S = 600
"""Every epoch divides this, so ranges that begin and end on it can be joined on their own."""

Seconds = TypeVar("Seconds", int, Ints)


def slot(time_s: Seconds, epoch_s: int) -> Seconds:
    return (time_s + (epoch_s - 1) // 2) // epoch_s


def on_grid(start_s: int, stop_s: int) -> tuple[int, int]:
    return start_s - start_s % GRID_S, stop_s + -stop_s % GRID_S


@dataclass(frozen=True, eq=False)
class Layer:
    """Evenly spaced epochs from one source, placed in Unix time."""

    source: str
    start_s: int
    epoch_s: int
    counts: Counts
    lux: Floats | None

    @property
    def stop_s(self) -> int:
        return self.start_s + len(self.counts) * self.epoch_s


@dataclass(frozen=True)
class Conflict:
    """Within the ten minutes from `ts`, so many of the loser's values gave way to other values."""

    ts: int
    winner: str
    loser: str
    epochs: int


@dataclass(frozen=True, eq=False)
class Joined:
    """The epochs that have a value, in order of time. `slot_s` is where each sits on its grid."""

    slot_s: Ints
    shift_s: Ints
    epoch_s: Ints
    counts: Counts
    lux: Floats
    conflicts: list[Conflict]


class _Grid:
    def __init__(self, epoch_s: int, start_s: int, stop_s: int) -> None:
        self.epoch_s, self.start_s = epoch_s, start_s
        size = (stop_s - start_s) // epoch_s
        self.counts = np.full(size, MISSING, np.int32)
        self.lux = np.full(size, np.nan)
        self.shift_s = np.zeros(size, np.int16)
        self.owner = np.zeros(size, np.int32)

    def add(self, number: int, layer: Layer) -> Ints:
        """Fill the empty slots from a layer, and give the slots at which it disagrees."""
        own_slot = slot(layer.start_s, self.epoch_s)
        first = own_slot - self.start_s // self.epoch_s
        low, high = max(first, 0), min(first + len(layer.counts), len(self.counts))
        if low >= high:
            return np.empty(0, np.int64)
        here, there = slice(low, high), slice(low - first, high - first)
        counts, given = self.counts[here], layer.counts[there]
        offered = given >= 0
        taken = selection(offered & (counts < 0))
        counts[taken] = given[taken]
        self.owner[here][taken] = number
        self.shift_s[here][taken] = layer.start_s - own_slot * self.epoch_s
        if layer.lux is not None:
            lit = selection(offered & np.isnan(self.lux[here]))
            self.lux[here][lit] = layer.lux[there][lit]
        return low + np.flatnonzero(offered & (counts != given))

    def filled(self) -> list[NDArray[Any]]:
        """The slots that have a value, as the columns of `Joined`."""
        kept = selection(self.counts >= 0)
        if isinstance(kept, slice):
            first_s, stop_s = (self.start_s + at * self.epoch_s for at in (kept.start, kept.stop))
            slot_s = np.arange(first_s, stop_s, self.epoch_s)
        else:
            slot_s = self.start_s + kept * self.epoch_s
        lengths_s = np.full(len(slot_s), self.epoch_s, np.int16)
        return [slot_s, self.shift_s[kept], lengths_s, self.counts[kept], self.lux[kept]]

    def blank(self, start_s: int, stop_s: int) -> None:
        first, last = (max(slot(t - self.start_s, self.epoch_s), 0) for t in (start_s, stop_s))
        self.counts[first:last] = MISSING

    def give_way(self, finer: "_Grid") -> tuple[Ints, Ints]:
        """Empty the slots that finer values touch. Give those that disagreed, and with whom."""
        covered: Mask = np.repeat(finer.counts >= 0, finer.epoch_s).reshape(-1, self.epoch_s)
        lost = np.flatnonzero(covered.any(axis=1) & (self.counts >= 0))
        seconds = np.zeros(covered.size, np.int64)
        seconds[:: finer.epoch_s] = np.maximum(finer.counts, 0)
        totals = seconds.reshape(covered.shape)[lost].sum(axis=1)
        differing = lost[(totals != self.counts[lost]) | ~covered[lost].all(axis=1)]
        self.counts[lost] = MISSING
        first_covered_s = differing * self.epoch_s + covered[differing].argmax(axis=1)
        return differing, finer.owner[first_covered_s // finer.epoch_s].astype(np.int64)


def join(
    layers: Sequence[Layer], blanks: Sequence[tuple[int, int]], start_s: int, stop_s: int
) -> Joined:
    """Join the layers into one record.

    Parameters
    ----------
    layers
        Best first.
    blanks
        The starts and stops of time that is to have no value, in Unix seconds.
    start_s, stop_s
        The range, in Unix seconds on the ten-minute grid.

    Returns
    -------
    Joined
        The winning epochs, and the conflicts where a value gave way to a different one.

    Notes
    -----
    Our definition. A blank beats a value, a value beats a missing one, and a finer epoch beats a
    coarser.
    """
    epochs_s = sorted({layer.epoch_s for layer in layers}) or [GRID_S]
    grids = {epoch_s: _Grid(epoch_s, start_s, stop_s) for epoch_s in epochs_s}
    disputes = [np.empty((3, 0), np.int64)]
    for number, layer in enumerate(layers):
        grid = grids[layer.epoch_s]
        if len(slots := grid.add(number, layer)):
            losers = np.full(len(slots), number)
            disputes.append(np.stack([slots * grid.epoch_s // GRID_S, grid.owner[slots], losers]))
    for index, grid in enumerate(grids.values()):
        for blank in blanks:
            grid.blank(*blank)
        for finer in list(grids.values())[:index]:
            slots, winners = grid.give_way(finer)
            disputes.append(np.stack([slots * grid.epoch_s // GRID_S, winners, grid.owner[slots]]))

    parts = [grid.filled() for grid in grids.values()]
    columns = parts[0]
    if len(parts) > 1:
        order = np.concatenate([part[0] for part in parts]).argsort()
        columns = [np.concatenate(column)[order] for column in zip(*parts, strict=True)]
    slot_s, shift_s, own_epoch_s, counts, lux = columns
    conflicts = _tally(np.concatenate(disputes, axis=1), layers, start_s)
    return Joined(slot_s, shift_s, own_epoch_s, counts, lux, conflicts)


def _tally(disputes: Ints, layers: Sequence[Layer], start_s: int) -> list[Conflict]:
    if not disputes.size:
        return []
    shape = tuple(disputes.max(axis=1) + 1)
    keys, numbers = np.unique(np.ravel_multi_index(tuple(disputes), shape), return_counts=True)
    totals: dict[tuple[int, str, str], int] = {}
    for step, winner, loser, number in zip(*np.unravel_index(keys, shape), numbers, strict=True):
        key = start_s + int(step) * GRID_S, layers[winner].source, layers[loser].source
        totals[key] = totals.get(key, 0) + int(number)
    return [Conflict(*key, epochs) for key, epochs in sorted(totals.items())]
