"""How far outside its span a night's rest interval, and whatever finds it, can reach."""

from mw8d.analytics.adaptive import LOOK_AHEAD_MIN, LOOK_BACK_MIN
from mw8d.analytics.risa import RISA_AFTER_MIN, RISA_BEFORE_MIN

BEFORE_NIGHT_S = 60 * max(LOOK_BACK_MIN, RISA_BEFORE_MIN)
AFTER_NIGHT_S = 60 * max(LOOK_AHEAD_MIN, RISA_AFTER_MIN)
