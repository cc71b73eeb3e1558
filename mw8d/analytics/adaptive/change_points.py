"""A first estimate of each end of a rest, as a change point between lying and being on foot."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mw8d.analytics.adaptive.bouts import awakening_cost
from mw8d.analytics.adaptive.evidence import DARK_LUX, light_ratios, upper_median
from mw8d.analytics.adaptive.main_sleep import MainSleep
from mw8d.analytics.adaptive.sides import DOWN, UP, Side
from mw8d.analytics.runs import count
from mw8d.recording import Floats

OUTWARD_MIN, INWARD_MIN = 75, 150
"""How far an end may move from the edge of the sleep."""
LIT_LIMIT, DARK_LIMIT = 3.0, 0.5
FULLY_LIT = 6
"""Light counts in full from this many times the level of darkness."""
END_TEMPERATURE = 4.0
EVENING_COST, MORNING_COST = 0.8, 0.4
"""The cost of each minute that an end lies outside the sleep."""


def change_points(sides: Sequence[Side]) -> Floats:
    """A row for each side: that its end lies at each minute from `OUTWARD_MIN` to `INWARD_MIN`.

    Light is left out at getting up, since dawn comes whether or not the wearer wakes.
    """
    lying = np.zeros((len(sides), OUTWARD_MIN + INWARD_MIN))
    lying[DOWN] = _light([side.night for side in sides[DOWN]])
    lying[DOWN, :OUTWARD_MIN] -= EVENING_COST
    lying[UP, :OUTWARD_MIN] = -MORNING_COST
    costs = np.full((len(sides), OUTWARD_MIN + INWARD_MIN + 1), np.inf)
    for number, side in enumerate(sides):
        start, stop = -min(OUTWARD_MIN, side.evidence_min), min(INWARD_MIN, side.sleep_min // 3)
        own = lying[number, OUTWARD_MIN + start : OUTWARD_MIN + stop]
        own += side.along(side.night.lying, start, stop)
        if len(side.night.bouts) > 1:
            _excuse_awakenings(own[-start:], side)
        costs[number, OUTWARD_MIN + start] = 0
        np.add.accumulate(own, out=costs[number, OUTWARD_MIN + start + 1 : OUTWARD_MIN + stop + 1])
    odds: Floats = np.exp((np.minimum.reduce(costs, axis=1)[:, None] - costs) / END_TEMPERATURE)
    odds /= np.add.reduce(odds, axis=1)[:, None]
    return odds


def _light(nights: Sequence[MainSleep]) -> Floats:
    """At lights out it weighs heavily, as far as the night is darker than the evening before it."""
    lux = np.full((len(nights), OUTWARD_MIN + INWARD_MIN), np.nan)
    ramps = [(DARK_LUX, 0.0, 0.0)] * len(nights)
    for number, night in enumerate(nights):
        if night.lux is not None:
            own, (start, stop, _) = night.lux[night.start :], night.sleep
            near = own[max(start - OUTWARD_MIN, 0) : min(start + INWARD_MIN, stop)]
            first = max(OUTWARD_MIN - start, 0)
            lux[number, first : first + len(near)] = near
            ramps[number] = _ramp(own, night.asleep, start, stop)
    dark_lux, dark, lit = np.array(ramps).T[:, :, None]
    shares = ((lux - dark_lux) / ((FULLY_LIT - 1) * dark_lux)).clip(0.0, 1.0)
    return np.where(lux >= 0, dark + shares * (lit - dark), 0.0)


def _ramp(lux: Floats, asleep: Floats, start: int, stop: int) -> tuple[float, float, float]:
    """The level of darkness in a sleep, and the evidence in a dark and in a fully lit minute."""
    middle = slice(start + (stop - start) // 3, stop - (stop - start) // 3)
    night, evening = lux[middle], lux[max(start - INWARD_MIN, 0) : start]
    night = night[(asleep[middle] > 0) & (night >= 0)]
    dark_lux = DARK_LUX + 2 * upper_median(night)
    lit_min = count(night > dark_lux)
    dark, lit = light_ratios(
        (len(night) - lit_min, lit_min), (count(evening <= dark_lux), count(evening > dark_lux))
    )
    return dark_lux, min(dark, DARK_LIMIT), max(lit, -LIT_LIMIT)


def _excuse_awakenings(past_edge: Floats, side: Side) -> None:
    """An awakening between the sleep's bouts costs no more here than it did in joining them."""
    start, stop, _ = side.night.sleep
    for before, after in pairwise([b for b in side.night.bouts if start <= b.start < stop]):
        first = before.stop - start if side.inwards > 0 else stop - after.start
        if first < len(past_edge):
            gap = past_edge[first : first + after.start - before.stop]
            gap *= awakening_cost(len(gap)) / max(-np.add.reduce(gap), awakening_cost(len(gap)))
