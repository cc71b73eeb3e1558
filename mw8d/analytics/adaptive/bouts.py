"""From evidence to bouts of rest, and from bouts to whole rests with their awakenings."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from mw8d.analytics.groups import Groups
from mw8d.analytics.runs import run_edges
from mw8d.recording import Floats, Ints

SWITCH_COST = 20.0
"""The evidence that it takes to begin and end a bout."""
AWAKENING_COST = 15.0
AWAKENING_COST_PER_MIN = 0.75
USUAL_REST_MIN, USUAL_SPREAD_MIN = 490, 90
LEAST_SCORE = 50.0
TEMPERATURE = 25.0
"""Neighbouring minutes are alike, so summed evidence is divided by this to give log odds."""
_SMOOTHINGS = 2
"""Each leaves about a third of the turns to be gone through one by one."""


class Stretch(NamedTuple):
    """Minutes `start` up to `stop`, with the evidence that they are one rest."""

    start: int
    stop: int
    score: float


def find_bouts(evidence: Floats, level: Floats, by_window: Groups) -> list[list[Stretch]]:
    """In each window, the likeliest path of a two-state hidden Markov model.

    With a fixed cost for switching, that path turns at those troughs and peaks of the summed
    evidence, or `level`, which lie more than the cost apart. A window's last minute must not
    favour rest.
    """
    turns = run_edges(evidence > 0)
    for _ in range(_SMOOTHINGS):
        turns = _without_ripples(turns, level, by_window)
    turns_of = Groups(turns.searchsorted(by_window.edges))
    minutes, levels = (turns - turns_of.each(by_window.starts)).tolist(), level.take(turns).tolist()
    return [_path(minutes[own], levels[own]) for own in turns_of.slices]


def _without_ripples(turns: Ints, level: Floats, by_window: Groups) -> Ints:
    """The path never turns at a step that is within the cost and smaller than both beside it."""
    levels = level.take(turns)
    steps = np.full(len(turns) + 1, np.nan)
    np.abs(levels[1:] - levels[:-1], out=steps[1:-1])
    steps[turns.searchsorted(by_window.starts)] = np.nan
    ripple = steps <= SWITCH_COST
    ripple[1:-1] &= steps[1:-1] < np.minimum(steps[:-2], steps[2:])
    return turns.compress(~(ripple[:-1] | ripple[1:]))


def _path(minutes: list[int], levels: list[float]) -> list[Stretch]:
    """From the troughs and peaks of one window, in turn."""
    bouts = []
    first = last = 0
    trough, peak = np.inf, -np.inf
    for rise in range(0, len(levels), 2):
        low, high = levels[rise], levels[rise + 1]
        if peak - low > SWITCH_COST and peak - trough > SWITCH_COST:
            bouts.append(Stretch(minutes[first], minutes[last + 1], peak - trough))
            trough = np.inf
        if low < trough:
            first, last, trough, peak = rise, rise, low, high
        elif high > peak:
            last, peak = rise, high
    if peak - trough > SWITCH_COST:
        bouts.append(Stretch(minutes[first], minutes[last + 1], peak - trough))
    return bouts


def candidates(bouts: list[Stretch], level: Floats, longest_awakening_min: int) -> list[Stretch]:
    """The chains of neighbouring bouts that could be a main rest, the likeliest first.

    A gap is restlessness, which costs its own evidence, or time out of bed, which costs by length.
    """
    chains = []
    growing: list[tuple[int, float]] = []
    last_stop = 0
    for start, stop, score in bouts:
        if growing and start - last_stop <= longest_awakening_min:
            restless = level.item(last_stop) - level.item(start)
            gain = score - min(restless, awakening_cost(start - last_stop))
            growing = [(start, score)] + [(first, so_far + gain) for first, so_far in growing]
        else:
            growing = [(start, score)]
        for first, so_far in growing:
            if (net := so_far - TEMPERATURE / 2 * oddness(stop - first) ** 2) > LEAST_SCORE:
                chains.append(Stretch(first, stop, net))
        last_stop = stop
    return sorted(chains, key=attrgetter("score"), reverse=True)


def disjoint(chains: list[Stretch]) -> list[Stretch]:
    """The chains, in their order, that overlap no earlier one that was kept."""
    kept: list[Stretch] = []
    for chain in chains:
        for other in kept:
            if chain.start < other.stop and other.start < chain.stop:
                break
        else:
            kept.append(chain)
    return kept


def awakening_cost(length_min: float) -> float:
    return AWAKENING_COST + AWAKENING_COST_PER_MIN * length_min


def oddness(length_min: int) -> float:
    """How many spreads a rest's length is from the usual one."""
    return abs(length_min - USUAL_REST_MIN) / USUAL_SPREAD_MIN
