"""Each minute's evidence for rest: the log of how much likelier it is at rest than when up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from math import log

import numpy as np

from mw8d.analytics.groups import Groups
from mw8d.analytics.runs import run_edges, sliding
from mw8d.analytics.sensors import ScaledCounts, Windows
from mw8d.recording import Floats, Ints

COUNT_EDGES = (-1, 0, 30, 100, 250)
NO_DATA, PAUSE, STILLNESS = 0, 1, 6
"""Kinds of minute. Those from 2 to 5 are movements of growing size."""
STILLNESS_MIN = 10
_KINDS, _LIGHTS = STILLNESS + 1, 3
"""A minute's light is unknown, dark or lit."""

# The usual shares of kinds 1 to 6: set by judgement, with those of five older adults in view.
ASLEEP = (0.26, 0.07, 0.06, 0.03, 0.02, 0.56)
UP = (0.17, 0.14, 0.19, 0.17, 0.28, 0.05)
LYING = (0.40, 0.13, 0.12, 0.07, 0.03, 0.25)
"""In bed, within half an hour of either end."""
ON_FOOT = (0.12, 0.10, 0.14, 0.17, 0.42, 0.05)
"""Out of bed, within half an hour of either end."""
_AT_REST_AND_UP = np.array([[ASLEEP], [UP]])
OWN_WEIGHT = 0.5
BLOCK_MIN = 30

DARK_LUX, DIM_LUX = 1.0, 3.0
LIGHT_LIMIT = 0.6
"""Light alone never outweighs stillness or movement: people sleep lit, and sit in the dark."""
STILLNESS_LIMIT = 1.8
USUAL_STILLNESS_MIN = 30
QUIET_SHARE = 0.1
"""A half hour with this share of the waking counts is quiet, even if it is never still."""
NO_DATA_EVIDENCE = -0.3


@dataclass(eq=False, slots=True)
class Evidence:
    """For each minute of some `Windows`."""

    groups: Groups
    asleep: Floats
    """Sleep against the waking day, from motion and light."""
    level: Floats
    """The sum of that, over the minutes of the window that come before."""
    cells: Ints
    weights: Floats
    kinds_when_up: Ints
    """These three are what `lying` is made of, since few windows need it."""

    def lying(self) -> Floats:
        """Lying in bed against going to it or leaving it, from motion alone."""
        table = _log_ratios(np.divide(LYING, _blend(np.array(ON_FOOT), self.kinds_when_up)))
        return table.repeat(_LIGHTS).take(self.cells) * self.weights


def weigh(windows: Windows) -> Evidence:
    """The evidence in each minute, by shares that are part usual, part fitted to its window."""
    by_window, counts, lux = windows.groups, windows.counts, windows.lux
    pieces, still_min = _pieces(counts)
    kinds = pieces.each((still_min > 0) * np.int8(STILLNESS - PAUSE))
    for edge in COUNT_EDGES:
        kinds += (counts > edge).view(np.int8)
    first_guess = _usual_ratios().take(kinds)
    first_guess *= pieces.each(_weights(still_min, USUAL_STILLNESS_MIN))
    sleeping, waking = _surest_minutes(first_guess, counts, by_window)

    # All that is known of a minute, but for the length of its stillness, is its cell of a table.
    size = len(by_window) * _KINDS * _LIGHTS
    cells = by_window.each(np.arange(0, size, _KINDS * _LIGHTS))
    cells += kinds * np.int8(_LIGHTS) + (lux >= 0).view(np.int8) + (lux > DARK_LUX).view(np.int8)
    tallies = np.array([np.bincount(cells.take(own), None, size) for own in (sleeping, waking)])
    tallies = tallies.reshape(2, -1, _KINDS, _LIGHTS)
    by_kind = np.add.reduce(tallies[:, :, PAUSE:], axis=3)
    asleep = _table(by_kind, np.add.reduce(tallies[..., 1:], axis=2)).take(cells)

    own_min = _medians(pieces.each(still_min), sleeping, by_window)
    usual_min = np.maximum(own_min, USUAL_STILLNESS_MIN)
    whose = by_window.stops.searchsorted(pieces.starts, side="right")
    weights = pieces.each(_weights(still_min, usual_min.take(whose)))
    asleep *= weights
    return Evidence(by_window, asleep, levels(asleep, by_window), cells, weights, by_kind[1])


def levels(evidence: Floats, by_window: Groups) -> Floats:
    """For each minute, the sum of the evidence before it in its window."""
    level = np.empty(len(evidence))
    level[by_window.starts] = 0
    for own in by_window.slices:
        np.add.accumulate(evidence[own.start : own.stop - 1], out=level[own.start + 1 : own.stop])
    return level


def light_ratios(at_rest: Sequence[int], when_up: Sequence[int]) -> tuple[float, float]:
    """The evidence in a dark and in a lit minute, by tallies of each. Light never favours rest."""
    dark_at_rest = (at_rest[0] + 3) / (at_rest[0] + at_rest[1] + 6)
    dark_when_up = (when_up[0] + 3) / (when_up[0] + when_up[1] + 6)
    return (
        max(log(dark_at_rest / dark_when_up), 0.0),
        min(log((1 - dark_at_rest) / (1 - dark_when_up)), 0.0),
    )


def _pieces(counts: ScaledCounts) -> tuple[Groups, Ints]:
    """The minutes cut at each end of a stillness; and each piece's length if it is one, else 0."""
    zeros = run_edges(counts == 0).reshape(-1, 2)
    long = zeros.compress(zeros[:, 1] - zeros[:, 0] >= STILLNESS_MIN, axis=0)
    pieces = Groups(np.concatenate(([0], long.ravel(), [len(counts)])))
    still_min = pieces.sizes.copy()
    still_min[::2] = 0
    return pieces, still_min


def _weights(still_min: Ints, usual_min: float | Floats) -> Floats:
    """Sleepers stir and a watch on a table does not, so an overlong stillness counts for less.

    Its total stops growing at the usual length, and shrinks from twice that.
    """
    lengths = still_min / usual_min
    weights: Floats = 1 / (np.maximum(lengths, 1) * np.maximum(lengths / 2, 1))
    return weights


def _table(by_kind: Ints, by_light: Ints) -> Floats:
    """Each cell's evidence for sleep, from each window's tallies at rest, then those when up."""
    lights = [
        (0.0, min(dark, LIGHT_LIMIT), max(lit, -LIGHT_LIMIT))
        for dark, lit in map(light_ratios, *by_light.tolist())
    ]
    at_rest, when_up = _blend(_AT_REST_AND_UP, by_kind)
    table: Floats = _log_ratios(at_rest / when_up)[:, :, None] + np.array(lights)[:, None]
    return table


@cache
def _usual_ratios() -> Floats:
    return _log_ratios(np.divide(ASLEEP, UP))


def _log_ratios(ratios: Floats) -> Floats:
    """A column for each kind, from one for each but `NO_DATA`."""
    # numpy's own log differs in its last digit from one processor to the next.
    logs = np.fromiter(map(log, ratios.ravel().tolist()), float, ratios.size)
    table = np.empty((*ratios.shape[:-1], _KINDS))
    table[..., NO_DATA] = NO_DATA_EVIDENCE
    table[..., PAUSE:] = np.minimum(logs, STILLNESS_LIMIT).reshape(ratios.shape)
    return table


def _blend(usual: Floats, own: Ints) -> Floats:
    usual_min = np.add.reduce(own, axis=-1, keepdims=True) * (1 - OWN_WEIGHT) + BLOCK_MIN
    minutes = own * OWN_WEIGHT + usual * usual_min
    shares: Floats = minutes / np.add.reduce(minutes, axis=-1, keepdims=True)
    return shares


def _surest_minutes(evidence: Floats, counts: ScaledCounts, by_window: Groups) -> tuple[Ints, Ints]:
    """The minutes of each window's most restful fifth of half hours, and least restful half."""
    valid, minutes = by_window.where(counts >= 0)
    numbers = valid.sizes // BLOCK_MIN
    in_window = Groups.sized(numbers)
    whose = in_window.each(np.arange(len(numbers)))
    ranks, among = np.arange(len(whose)) - in_window.starts.take(whose), numbers.take(whose)
    blocks = sliding(minutes, BLOCK_MIN)[valid.starts.take(whose) + BLOCK_MIN * ranks]
    scores = evidence.take(blocks).sum(axis=1)
    totals = np.einsum("ij->i", counts.take(blocks), dtype=np.int64)
    order = np.lexsort((scores, whose))
    restful, active = order[ranks >= among * 4 // 5], order[ranks < among // 2]
    # Without this test, a day with no sleep in it would teach that sitting is sleep.
    quiet = QUIET_SHARE * _medians(totals, active, in_window)
    like_sleep = (scores > 0) | (totals < quiet.take(whose))
    sleeping = restful[like_sleep[restful]]
    return blocks.take(sleeping, axis=0).ravel(), blocks.take(active, axis=0).ravel()


def _medians(values: Ints, chosen: Ints, by_window: Groups) -> Floats:
    """Each window's `upper_median` at the chosen indexes. Those of a window come together."""
    values, firsts = values.take(chosen), chosen.searchsorted(by_window.edges).tolist()
    return np.array([upper_median(values[start:stop]) for start, stop in pairwise(firsts)])


def upper_median(values: Ints | Floats) -> float:
    """Or 0, of none. It reorders them; numpy's own median costs more than all the rest."""
    if not len(values):
        return 0.0
    values.partition(middle := len(values) // 2)
    return float(values.item(middle))
