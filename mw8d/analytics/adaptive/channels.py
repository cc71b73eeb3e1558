"""Motion and light as seven channels, of which the features of an end are made."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.adaptive.evidence import DARK_LUX, DIM_LUX
from mw8d.analytics.adaptive.main_sleep import MainSleep
from mw8d.analytics.adaptive.sides import DOWN, UP, Side
from mw8d.analytics.runs import count
from mw8d.analytics.sensors import LARGEST_COUNTS, ScaledCounts
from mw8d.recording import Floats, Ints

MOVING_COUNTS, ACTIVE_COUNTS = 30, 120
LOG_LUX, SIZE, STILL, LIT, BRIGHT, ACTIVE, MOVING = range(7)
ONE = 2**44
"""Frames hold whole multiples of 1 / `ONE`, as numpy makes running totals of integers five times
as quickly as of floats."""
_SIZES = np.sqrt(np.arange(LARGEST_COUNTS + 1)) / 20


def telling_lux(night: MainSleep) -> Floats | None:
    """By day or with a lamp on, light says nothing of the ends."""
    if night.lux is None:
        return None
    start, stop, _ = night.sleep
    first_half = night.lux[night.start + start : night.start + (start + stop) // 2]
    lit_min = count(first_half > DARK_LUX)
    return None if lit_min and lit_min > 3 * count(first_half <= DARK_LUX) else night.lux


def frames_of(
    sides: Sequence[Side], lux_of_night: Sequence[Floats | None], outward_min: int, width: int
) -> Iterator[Ints]:
    """By channel, a row for each side: `width` minutes inwards, from so far outside the sleep.

    Beyond a night's minutes, the last of them is repeated. A missing minute is given the mean of
    its kind: of its night's sleep, or of the time around it. To stay in the cache, each channel
    is written over the one before.
    """
    by_night = [side.night.counts for side in sides[DOWN]]
    firsts = list(accumulate(map(len, by_night), initial=0))
    counts = np.concatenate(by_night)
    lux = np.concatenate(
        [
            np.zeros(len(own)) if lit is None else lit
            for own, lit in zip(by_night, lux_of_night, strict=True)
        ]
    )
    lux[np.isnan(lux)] = 0

    places, past_edge = np.empty((len(sides), width), np.int64), np.arange(width) - outward_min
    edges = np.array([firsts[number // 2] + side.edge for number, side in enumerate(sides)])
    np.add(edges[DOWN, None], past_edge, out=places[DOWN])
    np.subtract(edges[UP, None] - 1, past_edge, out=places[UP])
    for number, side in enumerate(sides):
        if not outward_min <= side.window_min <= len(side.night.counts) + outward_min - width:
            first, stop = firsts[number // 2 : number // 2 + 2]
            np.minimum(np.maximum(places[number], first), stop - 1, out=places[number])

    framed = counts.take(places)
    (missing,) = (framed.ravel() < 0).nonzero()
    fills = np.empty((MOVING + 1, 0), np.int64)
    if len(missing):
        cuts = np.array([firsts[:-1], edges[DOWN], edges[UP]]).T.ravel()
        parts = cuts[1:].searchsorted(places.take(missing), side="right")
        fills = (_means(counts, lux, cuts) * ONE).astype(np.int64).take(parts, axis=1)
    frames = np.empty_like(places)
    for number, channel in enumerate(_channels(framed, lux.take(places))):
        np.multiply(channel, ONE, out=frames, casting="unsafe")
        frames.put(missing, fills[number])
        yield frames


def _channels(counts: ScaledCounts, lux: Floats) -> list[NDArray[Any]]:
    """All are 0 where the counts are missing, given that lux is."""
    return [
        np.log1p(lux) / 3,
        _SIZES.take(counts, mode="clip"),
        counts == 0,
        lux > 0,
        lux > DIM_LUX,
        counts > ACTIVE_COUNTS,
        counts > MOVING_COUNTS,
    ]


def _means(counts: ScaledCounts, lux: Floats, cuts: Ints) -> Floats:
    """By channel and part. `cuts` part each night in three: before, in and after its sleep."""
    sums = np.array(
        [
            np.add.reduceat(own, cuts, dtype=np.int16 if own.dtype == bool else None)
            for own in (*_channels(counts, lux), counts >= 0)
        ]
    )
    sums[:, 0::3] = sums[:, 2::3] = sums[:, 0::3] + sums[:, 2::3]
    means: Floats = sums[:-1] / np.maximum(sums[-1], 1)
    return means
