"""The adaptive rest method: the main rest and the naps, at any hour, from motion and light."""

from mw8d.analytics.adaptive.handover import LOOK_AHEAD_MIN, LOOK_BACK_MIN
from mw8d.analytics.adaptive.method import AdaptiveRest, adaptive
from mw8d.analytics.adaptive.review import review_reasons
from mw8d.analytics.adaptive.settings import AdaptiveSettings

__all__ = [
    "LOOK_AHEAD_MIN",
    "LOOK_BACK_MIN",
    "AdaptiveRest",
    "AdaptiveSettings",
    "adaptive",
    "review_reasons",
]
