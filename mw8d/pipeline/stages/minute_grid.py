"""Stored minutes as unbroken arrays, for the stages that work on nights and days."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.epochs import Shorts
from mw8d.analytics.runs import Scalar, places_of, spread
from mw8d.recording import MISSING, Counts, Floats, Mask
from mw8d.storage.table import Columns, between

PARTS = ("part_1", "part_2", "part_3", "part_4")
"""A minute's counts by quarter, as finely as its epoch allows. Time off the wrist is missing."""


def is_whole(valid_s: Shorts, epoch_s: Shorts) -> Mask:
    """The minutes that were worn throughout, and recorded at 60 s or finer."""
    return np.asarray((valid_s == 60) & (epoch_s <= 60))


@dataclass(eq=False)
class MinuteGrid:
    start_s: int
    counts: Counts
    """Missing unless the whole minute was worn, and recorded at 60 s or finer."""
    lux: Floats
    totals: Counts
    """The counts of the worn epochs that begin in the minute, whole or not."""
    epoch_s: Shorts
    """0 where nothing was recorded."""
    valid_s: Shorts
    off_wrist_s: Shorts
    zero_s: Shorts
    parts: Counts
    """These two are empty unless their columns were given."""

    @classmethod
    def of(cls, stored: Columns, start_s: int, stop_s: int) -> "MinuteGrid":
        start_s -= start_s % 60
        stored = between(stored, "ts", start_s, stop_s - stop_s % 60)
        places, size = places_of(stored["ts"], start_s, 60), (stop_s - start_s) // 60

        def laid(name: str, kind: type[Scalar], fill: float = 0) -> NDArray[Scalar]:
            if name not in stored:
                return np.empty(0, kind)
            return spread(stored[name].astype(kind, copy=False), places, size, fill)

        epoch_s, valid_s = laid("epoch_s", np.int16), laid("valid_s", np.int16)
        totals, lux = laid("counts", np.int32), laid("lux", np.float64, np.nan)
        totals[valid_s <= 0] = 0
        counts, broken = totals.copy(), ~is_whole(valid_s, epoch_s)
        counts[broken], lux[broken] = MISSING, np.nan
        parts = np.array([laid(name, np.int32, MISSING) for name in PARTS]).T
        off_wrist_s, zero_s = laid("off_wrist_s", np.int16), laid("zero_s", np.int16)
        return cls(start_s, counts, lux, totals, epoch_s, valid_s, off_wrist_s, zero_s, parts)

    def index(self, time_s: int) -> int:
        return (time_s - self.start_s) // 60

    def epoch_from(self, time_s: int, epoch_s: int) -> int:
        """The index of the first epoch that begins at or after that time."""
        return -((self.start_s - time_s) // epoch_s)

    def time_s(self, index: int) -> int:
        return self.start_s + 60 * index

    def minutes(self, start_s: int, stop_s: int) -> slice:
        first, stop = (start_s - self.start_s) // 60, (stop_s - self.start_s) // 60
        return slice(first if first > 0 else 0, stop if stop > 0 else 0)

    def part(self, start_s: int, stop_s: int) -> "MinuteGrid":
        """It must lie within this grid."""
        inside = self.minutes(start_s, stop_s)
        _, *arrays = vars(self).values()
        return MinuteGrid(self.time_s(inside.start), *[values[inside] for values in arrays])

    def epochs_s(self, start_s: int, stop_s: int) -> list[int]:
        """The epochs that were recorded in that time, finest first."""
        numbers = np.bincount(self.epoch_s[self.minutes(start_s, stop_s)])
        epochs_s: list[int] = (numbers[1:].nonzero()[0] + 1).tolist()
        return epochs_s

    def at_epoch(self, epoch_s: int) -> tuple[Counts, Floats]:
        """Counts and light at 15, 30 or 60 s."""
        if epoch_s == 60:
            return self.counts, self.lux
        quarters = self.parts.T.reshape(60 // epoch_s, epoch_s // 15, -1)
        totals = np.add.reduce(quarters, axis=1, dtype=np.int32)
        totals[np.minimum.reduce(quarters, axis=1) < 0] = MISSING
        counts, lux = np.empty(totals.size, np.int32), np.empty(totals.size)
        for first, own in enumerate(totals):
            counts[first :: len(totals)], lux[first :: len(totals)] = own, self.lux
        return counts, lux
