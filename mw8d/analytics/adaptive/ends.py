"""Places the two ends of a rest to the minute, each as a single change point."""

from dataclasses import dataclass

import numpy as np

from mw8d.analytics.adaptive.bouts import Stretch, cumulative
from mw8d.analytics.adaptive.evidence import DARK_LUX, light_evidence
from mw8d.recording import Floats

OUTWARD_MIN, INWARD_MIN = 45, 150
CLOSE_MIN = 30
END_TEMPERATURE = 4.0
LIT_LIMIT, DARK_LIMIT = 2.6, 1.0
MORNING_LIGHT = 0.5
MORNING_BIAS = 0.0
EVENING_BIAS = 0.0


@dataclass(frozen=True)
class End:
    """The median of a change point's posterior, and the posterior's share within half an hour."""

    minute: int
    certainty: float


def lights_out(rest: Stretch, motion: Floats, lux: Floats | None) -> End:
    """Light weighs heavily here, as far as this night is darker than the evening before it."""
    middle = (rest.start + rest.stop) // 2
    first, last = max(rest.start - OUTWARD_MIN, 0), min(rest.start + INWARD_MIN, middle)
    evidence = motion[first:last] + EVENING_BIAS
    if lux is not None:
        night = lux[(rest.start + middle) // 2 : (middle + rest.stop) // 2]
        evening = lux[max(rest.start - INWARD_MIN, 0) : rest.start]
        known = np.sort(night[night >= 0])
        bedroom_lux = float(known[len(known) // 2]) if len(known) else 0.0
        light = light_evidence(lux[first:last], DARK_LUX + 2 * bedroom_lux, night, evening)
        evidence = evidence + np.clip(light, -LIT_LIMIT, DARK_LIMIT)
    return _end(first, -cumulative(evidence))


def got_up(rest: Stretch, motion: Floats, light: Floats) -> End:
    """Light weighs little here, since dawn comes whether or not the wearer wakes."""
    first = max(rest.stop - INWARD_MIN, (rest.start + rest.stop) // 2 + 1)
    near = slice(first, rest.stop + OUTWARD_MIN)
    return _end(first, cumulative(motion[near] + MORNING_LIGHT * light[near] + MORNING_BIAS))


def _end(first: int, log_likelihood: Floats) -> End:
    mass = cumulative(np.exp((log_likelihood - log_likelihood.max()) / END_TEMPERATURE))
    median = int(np.searchsorted(mass, mass[-1] / 2)) - 1
    close = mass[min(median + CLOSE_MIN + 1, len(mass) - 1)] - mass[max(median - CLOSE_MIN, 0)]
    return End(first + median, float(close / mass[-1]))
