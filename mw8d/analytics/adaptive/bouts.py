"""From evidence to bouts of rest, and from bouts to whole rests with their awakenings."""

from typing import NamedTuple

import numpy as np

from mw8d.analytics.runs import runs
from mw8d.recording import Floats

SWITCH_COST = 20.0
"""The evidence that it takes to begin and end a bout."""
AWAKENING_COST = 15.0
AWAKENING_COST_PER_MIN = 0.75
USUAL_REST_MIN, USUAL_SPREAD_MIN = 490, 90
LEAST_SCORE = 50.0
TEMPERATURE = 25.0
"""Neighbouring minutes are alike, so summed evidence is divided by this to give log odds."""


class Stretch(NamedTuple):
    """Minutes `start` up to `stop`, with the evidence that they are one rest."""

    start: int
    stop: int
    score: float


def cumulative(evidence: Floats) -> Floats:
    """Entry `i` is the sum of the evidence before minute `i`."""
    level = np.zeros(len(evidence) + 1)
    np.add.accumulate(evidence, out=level[1:])
    return level


def find_bouts(evidence: Floats) -> list[Stretch]:
    """The likeliest path of a two-state hidden Markov model.

    With a fixed cost for switching, that path turns at those troughs and peaks of the summed
    evidence which lie more than the cost apart.
    """
    rises, falls = runs(evidence > 0)
    level = cumulative(evidence)
    bouts = []
    start = stop = 0
    trough, peak = np.inf, -np.inf
    for rise, low, fall, high in zip(
        rises.tolist(), level[rises].tolist(), falls.tolist(), level[falls].tolist(), strict=True
    ):
        if peak - low > SWITCH_COST and peak - trough > SWITCH_COST:
            bouts.append(Stretch(start, stop, peak - trough))
            trough = np.inf
        if low < trough:
            start, trough, peak = rise, low, -np.inf
        if high > peak:
            stop, peak = fall, high
    if peak - trough > SWITCH_COST:
        bouts.append(Stretch(start, stop, peak - trough))
    return bouts


def candidates(bouts: list[Stretch], evidence: Floats, longest_awakening_min: int) -> list[Stretch]:
    """The chains of neighbouring bouts that could be a main rest, the likeliest first.

    A gap is restlessness, which costs its own evidence, or time out of bed, which costs by length.
    """
    level = cumulative(evidence)
    chains: list[Stretch] = []
    growing: list[Stretch] = []
    for bout in bouts:
        gap_min = bout.start - growing[0].stop if growing else np.inf
        if gap_min > longest_awakening_min:
            growing = [bout]
        else:
            restless = float(level[growing[0].stop] - level[bout.start])
            gain = bout.score - min(restless, awakening_cost(gap_min))
            growing = [bout] + [Stretch(c.start, bout.stop, c.score + gain) for c in growing]
        chains += growing
    scored = [
        Stretch(c.start, c.stop, c.score - TEMPERATURE / 2 * oddness(c.stop - c.start) ** 2)
        for c in chains
    ]
    return sorted((c for c in scored if c.score > LEAST_SCORE), key=lambda c: -c.score)


def disjoint(chains: list[Stretch]) -> list[Stretch]:
    """The chains, in their order, that overlap no earlier one that was kept."""
    kept: list[Stretch] = []
    for chain in chains:
        if all(chain.stop <= other.start or other.stop <= chain.start for other in kept):
            kept.append(chain)
    return kept


def awakening_cost(length_min: float) -> float:
    return AWAKENING_COST + AWAKENING_COST_PER_MIN * length_min


def oddness(length_min: int) -> float:
    """How many spreads a rest's length is from the usual one."""
    return abs(length_min - USUAL_REST_MIN) / USUAL_SPREAD_MIN
