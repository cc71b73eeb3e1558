"""What the fitted model is told about each minute at which a rest might begin or end.

The ends of several nights share the arrays here, but no sum passes from one end to the next.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mw8d.analytics.adaptive import change_points
from mw8d.analytics.adaptive.bouts import USUAL_REST_MIN, USUAL_SPREAD_MIN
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
from mw8d.analytics.adaptive.sides import INWARD_MIN, OUTWARD_MIN, MainSleep, Side
from mw8d.analytics.adaptive.spells import Spells, describe_spells, logged_length, spells_of
from mw8d.analytics.groups import Groups
from mw8d.analytics.runs import sliding
from mw8d.recording import Floats, Ints

RING_EDGES_MIN = np.array([-180, -96, -48, -24, -12, -6, -3, -1, 0, 1, 3, 6, 12, 24, 48, 96, 180])
"""Each channel is averaged between these distances from the minute."""
LUX_EDGES_MIN = np.array([-60, -20, -6, -2, 0, 2, 6, 20, 60])
"""And the log of the light between these."""
USUAL_HALF_MIN, ORDINARY_WITHIN_MIN = 240, 210
"""The hour counts only for a sleep whose middle is so near the usual one: not for shift work."""
NO_HOUR = np.array([[0.0], [0.0], [1.0]])

HOUR_FEATURES = slice(-4, -1)
_OTHERS = 30
"""The features that follow the rings: see the places below. The last is 1, for the bias."""
_TOTALS_AT = np.array(
    [(channel, edge) for channel in range(SIZE, ACTIVE) for edge in RING_EDGES_MIN]
    + [(LOG_LUX, edge) for edge in LUX_EDGES_MIN]
).T
INPUTS = _TOTALS_AT.shape[1] + _OTHERS
_RINGS, _SPELLS = slice(-_OTHERS), slice(-_OTHERS, 15 - _OTHERS)
_STIRRING_AND_TROUGH = [-15, -14, -13, -8]
_ON_CURVES = [-12, -11, -10, -9, *range(-7, 0)]
_EDGE = OUTWARD_MIN + int(RING_EDGES_MIN[-1])
"""An end's frame begins this far outside the sleep, so it is the index of the sleep's edge."""
_TRACE = 1e-12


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
    """Their rows are not among the values, as they would be most of them."""

    def inputs(self) -> Floats:
        """A column for each minute: the running totals at its rings' edges, then the others."""
        inputs = sliding(self.values, len(self.minutes))[self.rows_at]
        describe_spells(self.spells, inputs[_SPELLS])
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
    frames = frames_of(sides, lux, _EDGE, width := max(widths) + 1)
    spans = list(map(Side.span, sides, map(bytes, frames[STILL, :, :_EDGE] == ONE)))
    near = range(_EDGE - OUTWARD_MIN, _EDGE + max(span.stop for span in spans))
    spells = spells_of(frames, widths, near)
    estimates, medians = _first_estimates(sides, spans)

    # All else shares an array, so that an end's inputs are copied in one step.
    firsts = np.array([at * width + _EDGE + span.start for at, span in enumerate(spans)])
    by_side, places = Groups.gather(firsts, firsts + list(map(len, spans)))
    reach_min = max(len(sleep.counts) for sleep in sleeps)
    curves, shape = _curves(reach_min), (MOVING, len(sides), width)
    totals_at = curves.size + 4 * len(places)
    values = np.empty(totals_at + frames[:MOVING].size)
    values[: curves.size] = curves.ravel()
    others, totals = (
        values[curves.size : totals_at].reshape(4, -1),
        values[totals_at:].reshape(shape),
    )
    _add_up(frames[:MOVING], totals)
    others[:3] = _stirring(sides, totals, by_side, places)
    others[3] = _above_trough(sides, spans, by_side)

    rows_at = np.zeros((len(sides), INPUTS), np.int64)
    rows_at[:, _RINGS] = firsts[:, None] + (
        totals_at + _TOTALS_AT[0] * totals[0].size + _TOTALS_AT[1]
    )
    rows_at[:, _STIRRING_AND_TROUGH] = by_side.starts[:, None] + np.arange(
        curves.size, totals_at, len(places)
    )
    rows_at[:, _ON_CURVES] = [
        _on_curves(side, spans[at].start, medians[at], lux[at // 2] is not None, reach_min)
        for at, side in enumerate(sides)
    ]
    ends = []
    for at, (side, span) in enumerate(zip(sides, spans, strict=True)):
        own = slice(OUTWARD_MIN + span.start, OUTWARD_MIN + span.stop)
        ends.append(
            Candidates(
                side.minutes(span), estimates[at, own], values, rows_at[at], spells[:, at, own]
            )
        )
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


def _add_up(frames: Ints, out: Floats) -> None:
    """The total before each minute. One channel at a time stays in the cache."""
    whole = np.zeros(frames.shape[1:], np.int64)
    for channel in range(len(frames)):
        np.add.accumulate(frames[channel, :, :-1], axis=1, out=whole[:, 1:])
        out[channel] = whole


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
    return _logged_distance(level)


@lru_cache(maxsize=4)
def _curves(reach_min: int) -> Floats:
    """Most features depend only on how far a minute lies past some point, up to `reach_min`."""
    past_min = np.arange(-reach_min, reach_min)
    longer, late = -past_min / (2 * USUAL_SPREAD_MIN), (past_min / 120).clip(-1.5, 1.5)
    beyond, short_of = (_logged_distance(np.maximum(own, 0.0)) for own in (past_min, -past_min))
    no, yes = np.zeros(len(past_min)), np.ones(len(past_min))
    return np.array([beyond, short_of, longer, np.abs(longer), late, np.abs(late) - 0.7, no, yes])


def _on_curves(
    side: Side, first: int, estimate: int, has_light: bool, reach_min: int
) -> tuple[int, ...]:
    """Where the features of a side's first candidate are in the flattened `_curves`.

    They are its distances from the edge, from the first estimate and from a rest of the usual
    length; that there is no light; those of the hour; and 1.
    """
    curves = range(reach_min + first, 16 * reach_min, 2 * reach_min)
    beyond, short_of, longer, oddness, late, off_hour, no, yes = curves
    night, usual_length = side.night, side.sleep_min - USUAL_REST_MIN
    middle = night.start + (night.sleep.start + night.sleep.stop) // 2
    usual_end = side.inwards * (night.usual_middle - side.edge) - USUAL_HALF_MIN
    is_ordinary = abs(middle - night.usual_middle) <= ORDINARY_WITHIN_MIN
    hour = (late - usual_end, off_hour - usual_end, no) if is_ordinary else (no, no, yes)
    return (
        *(beyond, short_of, beyond - estimate, short_of - estimate),
        *(longer - usual_length, oddness - usual_length),
        no if has_light else yes,
        *hour,
        yes,
    )


def _logged_distance(distances: Floats) -> Floats:
    return np.log1p(distances / 5) - 1
