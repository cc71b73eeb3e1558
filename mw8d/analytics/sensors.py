"""Counts and light put on terms that are the same for every device."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.groups import Groups
from mw8d.analytics.runs import end_to_end
from mw8d.recording import MISSING, Counts, Floats, Ints, Mask

BRISK_COUNTS = 400
"""What a brisk minute counts on the common scale: one minute in ten with movement is brisker."""
LARGEST_COUNTS = 4 * BRISK_COUNTS

ScaledCounts = NDArray[np.int16]


@dataclass(eq=False, slots=True)
class Windows:
    """The minutes of some windows, end to end. Each group is a window and one missing minute."""

    groups: Groups
    counts: ScaledCounts
    lux: Floats
    """Above the floor. NaN where the counts are missing, and all through a window without light."""

    def head(self, windows: int) -> "Windows":
        groups = Groups(self.groups.edges[: windows + 1])
        return Windows(groups, self.counts[: groups.edges[-1]], self.lux[: groups.edges[-1]])

    def parts(self, slices: Sequence[slice]) -> "Windows":
        """Other windows of these minutes, which stay on the terms that they have."""
        return Windows(
            _groups_of(slices),
            end_to_end([self.counts[own] for own in slices], MISSING),
            end_to_end([self.lux[own] for own in slices], np.nan),
        )


def on_common_terms(
    counts: Counts, lux: Floats | None, windows: Sequence[slice]
) -> tuple[Windows, list[bool]]:
    """Each window's counts on the common scale and lux above the floor; and whether it has light.

    It has none unless the sensor left its floor, and has readings for most worn minutes.
    """
    groups, worn = _groups_of(windows), counts >= 0
    lux = np.full(len(counts), np.nan) if lux is None else lux.copy()
    lux[~worn] = np.nan
    light = end_to_end([lux[own] for own in windows], np.nan)
    subtract_floors(light, groups)
    bounds = np.array([(own.start, own.stop) for own in windows]).T
    unread_min, unworn_min = (_counts_between(gap, bounds) for gap in (np.isnan(lux), ~worn))
    has_light = np.fmax.reduceat(light, groups.starts) > 0
    has_light &= 2 * (groups.sizes - 1 - unread_min) >= groups.sizes - 1 - unworn_min
    for window in (~has_light).nonzero()[0].tolist():
        light[groups.slices[window]] = np.nan
    return Windows(groups, _on_common_scale(counts, bounds, groups), light), has_light.tolist()


def subtract_floors(lux: Floats, windows: Groups) -> None:
    """A window's floor is its lowest reading, which is what this sensor gives in the dark."""
    floors = np.fmin.reduceat(lux, windows.starts)
    for window in (np.isfinite(floors) & (floors != 0)).nonzero()[0].tolist():
        own = lux[windows.slices[window]]
        # Means of equal readings differ in their last digits, and those must not count as light.
        (own - floors[window]).round(3, out=own)


def _counts_between(mask: Mask, bounds: Ints) -> Ints:
    before = mask.nonzero()[0].searchsorted(bounds)
    between: Ints = before[1] - before[0]
    return between


def _groups_of(windows: Sequence[slice]) -> Groups:
    return Groups.sized(np.array([own.stop - own.start + 1 for own in windows]))


def _on_common_scale(counts: Counts, bounds: Ints, groups: Groups) -> ScaledCounts:
    """So that a device's own unit makes no difference. Movement too small to reach 1 becomes 0."""
    # Narrow numbers are divided three times as quickly.
    kind = np.int32 if np.maximum.reduce(counts) < 2**31 // BRISK_COUNTS else np.int64
    (moved,) = (counts > 0).nonzero()
    moving, enlarged = counts.take(moved), np.multiply(counts, BRISK_COUNTS, dtype=kind)
    scaled = np.empty(groups.edges[-1], kind)
    for place, start, stop, first, last in zip(
        groups.starts.tolist(), *bounds.tolist(), *moved.searchsorted(bounds).tolist(), strict=True
    ):
        brisk = _brisk_counts(moving[first:last].copy())
        np.floor_divide(enlarged[start:stop], brisk, out=scaled[place : place + stop - start])
    scaled[groups.stops - 1] = MISSING
    return scaled.clip(kind(MISSING), kind(LARGEST_COUNTS), out=scaled).astype(np.int16)


def _brisk_counts(moving: Counts) -> int:
    """It reorders them."""
    if not len(moving):
        return BRISK_COUNTS
    moving.partition(rank := len(moving) * 9 // 10)
    return moving.item(rank)
