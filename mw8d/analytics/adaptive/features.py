"""What the fitted model is told about each minute at which a rest might begin or end.

The ends of several nights share the arrays here, but no sum passes from one end to the next.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mw8d.analytics.adaptive import change_points
from mw8d.analytics.adaptive.channels import (
    ACTIVE,
    LIT,
    LOG_LUX,
    MOVING,
    ONE,
    SIZE,
    STILL,
    frames_of,
    telling_lux,
)
from mw8d.analytics.adaptive.curves import curves_for, logged_distance
from mw8d.analytics.adaptive.main_sleep import MainSleep
from mw8d.analytics.adaptive.sides import INWARD_MIN, OUTWARD_MIN, Side
from mw8d.analytics.adaptive.spells import Spells, describe_spells, logged_length, spells_of
from mw8d.analytics.groups import Groups
from mw8d.analytics.runs import sliding
from mw8d.recording import Floats, Ints, Mask

RING_EDGES_MIN = np.array([-180, -96, -48, -24, -12, -6, -3, -1, 0, 1, 3, 6, 12, 24, 48, 96, 180])
"""Each channel is averaged between these distances from the minute."""
LUX_EDGES_MIN = np.array([-60, -20, -6, -2, 0, 2, 6, 20, 60])
"""And the log of the light between these."""

_TOTALS_AT = np.array(
    [(channel, edge) for channel in range(SIZE, ACTIVE) for edge in RING_EDGES_MIN]
    + [(LOG_LUX, edge) for edge in LUX_EDGES_MIN]
).T
_OTHERS = 30
INPUTS = _TOTALS_AT.shape[1] + _OTHERS
# Where each kind of input is, counted from the last. That is 1, which makes the bias a weight.
_RINGS, _SPELLS, _STIRRING, _TROUGH = slice(-_OTHERS), slice(-_OTHERS, -15), slice(-15, -12), -8
_ON_CURVES = [*range(-12, _TROUGH), *range(_TROUGH + 1, 0)]
HOUR_FEATURES = slice(-4, -1)
_MOST_SPARE = 7
_EDGE = OUTWARD_MIN + int(RING_EDGES_MIN[-1])
"""An end's frame begins this far outside the sleep, so it is the index of the sleep's edge."""
_TRACE = 1e-12
"""Every candidate keeps some share of the first estimate."""


@dataclass(eq=False, slots=True)
class Candidates:
    """The minutes at which one end may lie, from the outermost inwards."""

    minutes: range
    first_estimate: Floats
    """The probability of each minute as a change point."""
    values: Floats
    rows_at: Ints
    """Where in the values, which other ends share, each row of the inputs begins."""
    spells: Spells
    """Their rows are written over what is copied, since as values they would fill the cache."""

    def inputs(self, spare: int = 0) -> Floats:
        """A column for each minute: the running totals at its rings' edges, then the others.

        Up to 7 spare columns may follow, whose numbers mean nothing.
        """
        inputs = sliding(self.values, columns := len(self.minutes) + spare)[self.rows_at]
        describe_spells(self.spells[:, :columns], inputs[_SPELLS])
        return inputs


def features_of(inputs: Floats) -> Floats:
    """A row for each feature. This is linear, so a model can fold it into its weights."""
    rings, lux_rings, others = np.split(inputs, [-_OTHERS - len(LUX_EDGES_MIN), -_OTHERS])
    return np.vstack(
        [
            2 * _ring_means(rings, RING_EDGES_MIN) - 0.7 * others[-1],
            _ring_means(lux_rings, LUX_EDGES_MIN) - 0.3 * others[-1],
            others,
        ]
    )


def _ring_means(at_edges: Floats, edges_min: Ints) -> Floats:
    by_channel = at_edges.reshape(-1, len(edges_min), at_edges.shape[1])
    means: Floats = np.diff(by_channel, axis=1) / (ONE * np.diff(edges_min)[:, None])
    return means.reshape(-1, at_edges.shape[1])


def describe_ends(sleeps: Sequence[MainSleep]) -> list[tuple[Candidates, Candidates]]:
    """Each night's candidates for lights out and for getting up, as indexes into the record."""
    sides = [Side(sleep, inwards) for sleep in sleeps for inwards in (1, -1)]
    lux = list(map(telling_lux, sleeps))
    # A side's frame takes in every ring, and the middle of the sleep.
    widths = [_EDGE + max(_EDGE, side.sleep_min // 2) + 1 for side in sides]
    width = max(widths) + 1

    # All but the spells share an array, so that an end's inputs are copied in one step.
    curves, most = curves_for(sides), len(sides) * (OUTWARD_MIN + 1 + INWARD_MIN + _MOST_SPARE)
    trough_at = len(curves.values)
    stirring_at, totals_at = trough_at + most, trough_at + 4 * most
    values = np.empty(totals_at + MOVING * len(sides) * width)
    totals = values[totals_at:].reshape(MOVING, len(sides), width)
    restful, still = _add_up(frames_of(sides, lux, _EDGE, width), totals)
    spans = list(map(Side.span, sides, map(np.ndarray.tobytes, still)))
    near = range(_EDGE - OUTWARD_MIN, _EDGE + max(span.stop for span in spans) + _MOST_SPARE)
    spells = spells_of(restful, widths, near)
    estimates, medians = _first_estimates(sides, spans)

    firsts = np.array([at * width + _EDGE + span.start for at, span in enumerate(spans)])
    by_side, places = Groups.gather(firsts, firsts + list(map(len, spans)))
    values[:trough_at] = curves.values
    others = values[trough_at:totals_at].reshape(4, most)
    others[0, : len(places)] = _above_trough(sides, spans, by_side)
    others[1:, : len(places)] = _stirring(sides, totals, by_side, places)
    others[:, len(places) :][:, :_MOST_SPARE] = 0

    rows_at = np.zeros((len(sides), INPUTS), np.int64)
    rings_at = totals_at + _TOTALS_AT[0] * totals[0].size + _TOTALS_AT[1]
    rows_at[:, _RINGS] = firsts[:, None] + rings_at
    rows_at[:, _STIRRING] = by_side.starts[:, None] + np.arange(stirring_at, totals_at, most)
    rows_at[:, _TROUGH] = by_side.starts + trough_at
    rows_at[:, _ON_CURVES] = [
        curves.places(side, spans[at].start, medians[at], lux[at // 2] is not None)
        for at, side in enumerate(sides)
    ]
    ends = []
    for at, (side, span) in enumerate(zip(sides, spans, strict=True)):
        first, minutes = OUTWARD_MIN + span.start, side.minutes(span)
        estimate = estimates[at, first : first + len(span)]
        ends.append(Candidates(minutes, estimate, values, rows_at[at], spells[:, at, first:]))
    return list(zip(ends[::2], ends[1::2], strict=True))


def _first_estimates(sides: Sequence[Side], spans: Sequence[range]) -> tuple[Floats, list[int]]:
    """A row for each side, from `OUTWARD_MIN`: the probability of each candidate as a change point.

    Also the median of each, in minutes past the edge.
    """
    past_edge = np.arange(-OUTWARD_MIN, INWARD_MIN + 1)
    odds = np.full((len(sides), len(past_edge)), _TRACE)
    found, first = change_points.change_points(sides), OUTWARD_MIN - change_points.OUTWARD_MIN
    odds[:, first : first + found.shape[1]] += found
    for own, span in zip(odds, spans, strict=True):
        own[: OUTWARD_MIN + span.start] = own[OUTWARD_MIN + span.stop :] = 0
    up_to = np.add.accumulate(odds, axis=1)
    totals = up_to[:, -1:]
    return odds / totals, past_edge.take((up_to >= totals / 2).argmax(axis=1)).tolist()


def _add_up(channels: Iterable[Ints], totals: Floats) -> tuple[Mask, Mask]:
    """Fill in each channel's total before each minute.

    Gives the minutes that are restful by each channel from `STILL` on, and those before the edge
    that are wholly still.
    """
    whole = np.zeros(totals.shape[1:], np.int64)
    restful = np.empty((MOVING + 1 - STILL, *whole.shape), dtype=bool)
    for channel, frames in enumerate(channels):
        if channel < len(totals):
            np.add.accumulate(frames[:, :-1], axis=1, out=whole[:, 1:])
            totals[channel] = whole
        if channel == STILL:
            restful[0], still = frames >= ONE // 2, frames[:, :_EDGE] == ONE
        elif channel > STILL:
            np.less(frames, ONE // 2, out=restful[channel - STILL])
    return restful, still


def _stirring(sides: Sequence[Side], totals: Floats, by_side: Groups, places: Ints) -> Floats:
    """How much light and activity are yet to come, up to the middle of the sleep."""
    stirring, width = totals[LIT:].reshape(-1, totals[0].size), totals.shape[2]
    middles = [at * width + _EDGE + side.sleep_min // 2 for at, side in enumerate(sides)]
    yet_to_come = stirring.take(middles, axis=1).repeat(by_side.sizes, axis=1)
    yet_to_come -= stirring.take(places, axis=1)
    yet_to_come *= 1 / ONE
    return logged_length(yet_to_come.clip(0.0, np.inf, out=yet_to_come))


def _above_trough(sides: Sequence[Side], spans: Sequence[range], by_side: Groups) -> Floats:
    """At each candidate, the summed evidence for sleep, above its lowest in the span."""
    level = np.concatenate(
        [
            side.along(side.night.level, span.start, span.stop)
            for side, span in zip(sides, spans, strict=True)
        ]
    )
    level *= by_side.each(np.array([side.inwards for side in sides], float))
    level -= by_side.each(np.minimum.reduceat(level, by_side.starts))
    return logged_distance(level)
