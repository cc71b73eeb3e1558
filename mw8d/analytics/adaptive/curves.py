"""The features that depend only on how far a minute lies past some point.

Each is a stretch of a curve that is the same for all ends, so none is worked out minute by minute.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mw8d.analytics.adaptive.bouts import USUAL_REST_MIN, USUAL_SPREAD_MIN
from mw8d.analytics.adaptive.main_sleep import USUAL_MIDDLE
from mw8d.analytics.adaptive.sides import Side
from mw8d.recording import Floats

USUAL_HALF_MIN, ORDINARY_WITHIN_MIN = 240, 210
"""The hour counts only for a sleep whose middle is so near the usual one: not for shift work."""
NO_HOUR = np.array([[0.0], [0.0], [1.0]])
"""The features of the hour for any other."""
_LEAST_REACH_MIN = 720
"""No candidate lies further than this, or than the length of its sleep, from any of the points."""


class Curves:
    """From `reach_min` before the point to as far past it."""

    def __init__(self, reach_min: int) -> None:
        past_min = np.arange(-reach_min, reach_min)
        longer, late = -past_min / (2 * USUAL_SPREAD_MIN), (past_min / 120).clip(-1.5, 1.5)
        beyond, short_of = (logged_distance(np.maximum(own, 0.0)) for own in (past_min, -past_min))
        no, yes = np.zeros(len(past_min)), np.ones(len(past_min))
        self.values: Floats = np.concatenate(
            [beyond, short_of, longer, np.abs(longer), late, np.abs(late) - 0.7, no, yes]
        )
        self._reach_min = reach_min

    def places(self, side: Side, first: int, estimate: int, has_light: bool) -> tuple[int, ...]:
        """Where in the values the features of a side's first candidate are.

        `first` and the median of the first `estimate` are in minutes past the edge.
        """
        past_edge = range(self._reach_min + first, len(self.values) + first, 2 * self._reach_min)
        beyond, short_of, longer, oddness, late, off_hour, no, yes = past_edge
        usual_length = side.sleep_min - USUAL_REST_MIN
        usual_end = side.inwards * (USUAL_MIDDLE - side.edge) - USUAL_HALF_MIN
        middle = side.edge + side.inwards * side.sleep_min // 2
        is_ordinary = abs(middle - USUAL_MIDDLE) <= ORDINARY_WITHIN_MIN
        return (
            beyond,
            short_of,
            beyond - estimate,
            short_of - estimate,
            longer - usual_length,
            oddness - usual_length,
            no if has_light else yes,
            late - usual_end if is_ordinary else no,
            off_hour - usual_end if is_ordinary else no,
            no if is_ordinary else yes,
            yes,
        )


def curves_for(sides: Sequence[Side]) -> Curves:
    return _curves(max(_LEAST_REACH_MIN, *(side.sleep_min for side in sides)))


_curves = lru_cache(maxsize=4)(Curves)


def logged_distance(distances: Floats) -> Floats:
    return np.log1p(distances / 5) - 1
