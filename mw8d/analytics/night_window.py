"""How far outside its span a night's rest interval, and whatever finds it, can reach."""

from mw8d.analytics.adaptive import LOOK_AHEAD_MIN, LOOK_BACK_MIN
from mw8d.analytics.risa import RISA_AFTER_MIN, RISA_BEFORE_MIN
from mw8d.timeline import HOUR_S

BEFORE_NIGHT_S = 60 * max(LOOK_BACK_MIN, RISA_BEFORE_MIN)
AFTER_NIGHT_S = 60 * max(LOOK_AHEAD_MIN, RISA_AFTER_MIN)

PLAUSIBLE_REST_H = 1, 16
"""A night given as shorter or longer is more often a slip of the date, or of a.m. for p.m."""


def is_plausible(rest_s: int) -> bool:
    return HOUR_S * PLAUSIBLE_REST_H[0] <= rest_s <= HOUR_S * PLAUSIBLE_REST_H[1]
