"""The chances that sustained rest or activity ends: kRA and kAR of Lim et al. (2011).

The constant region is read as pyActigraphy reads it. Runs that touch a gap or an end are left out.
"""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import runs
from mw8d.recording import Counts, Floats, Ints, Mask

_LOWESS_SHARE = 0.3
_LEAST_LENGTHS = 4


@dataclass(frozen=True)
class TransitionSettings:
    active_above_counts: int = 0
    least_runs: int = 30

    def __post_init__(self) -> None:
        check_ranges(self, active_above_counts=(0, 100_000), least_runs=(5, 100_000))


@dataclass(frozen=True)
class Transitions:
    """Each chance is per epoch."""

    kra: float | None
    kar: float | None
    rest_runs: int
    active_runs: int


def transitions(counts: Counts, settings: TransitionSettings) -> Transitions | Absent:
    active = counts > settings.active_above_counts
    known = np.concatenate(([False], counts >= 0, [False]))
    rest_runs, active_runs = (
        _whole_runs(state, known) for state in (~active & known[1:-1], active)
    )
    kra, kar = (
        _sustained_chance(lengths) if len(lengths) >= settings.least_runs else None
        for lengths in (rest_runs, active_runs)
    )
    if kra is None and kar is None:
        return Absent("too few runs of rest and of activity")
    return Transitions(kra, kar, len(rest_runs), len(active_runs))


def _whole_runs(state: Mask, padded_known: Mask) -> Ints:
    starts, stops = runs(state)
    return (stops - starts)[padded_known[starts] & padded_known[stops + 1]]


def _sustained_chance(run_lengths: Ints) -> float | None:
    number = np.bincount(run_lengths)
    (lengths,) = number.nonzero()
    if len(lengths) < _LEAST_LENGTHS:
        return None
    lasting = np.add.accumulate(number[lengths][::-1])[::-1]
    # Where no run has the next lengths, the chance is spread over them.
    chances = (1 - lasting[1:] / lasting[:-1]) / (lengths[1:] - lengths[:-1])
    weights = np.sqrt(lasting[:-1] + lasting[1:])
    residuals = np.abs(chances - _lowess(lengths[:-1].astype(np.float64), chances))
    deviations = chances - chances.sum() / len(chances)
    starts, stops = runs(residuals < sqrt(deviations @ deviations / (len(chances) - 1)) + 1e-12)
    if not len(starts):
        return None
    longest = (stops - starts).argmax()
    region = slice(starts[longest], stops[longest])
    return float(chances[region] @ weights[region] / weights[region].sum())


def _lowess(x: Floats, y: Floats) -> Floats:
    """At each point, the line through its nearest neighbours with tricube weights."""
    neighbours = max(int(_LOWESS_SHARE * len(x) + 1e-9), 2)
    offsets = x - x[:, None]
    distances = np.abs(offsets)
    near = np.minimum(distances / np.sort(distances, axis=1)[:, neighbours - 1, None], 1)
    weights = 1 - near * near * near
    weights *= weights * weights
    weights /= weights.sum(axis=1, keepdims=True)
    moments = weights * offsets
    mean_x, mean_y = moments.sum(axis=1), weights @ y
    spread = np.vecdot(moments, offsets) - mean_x * mean_x
    smooth: Floats = mean_y - mean_x * (moments @ y - mean_x * mean_y) / np.maximum(spread, 1e-12)
    return smooth
