"""A main sleep as seen from each of its ends.

Getting up is lights out with time reversed, so both ends are described by the same code.
"""

from mw8d.analytics.adaptive.main_sleep import MainSleep
from mw8d.recording import Floats

OUTWARD_MIN, INWARD_MIN = 240, 240
"""How far an end may lie from the edge of the sleep."""
KEPT_MIN, LEAST_INWARD_MIN = 360, 75
"""Beyond the least, an end moves inwards only while so much is left: broken nights stay whole."""
PUT_ASIDE_MIN = 120
"""No end moves outwards over so long a stillness, which is likelier a watch put aside."""
DOWN, UP = slice(0, None, 2), slice(1, None, 2)
"""Of the sides of some nights, those that are lights out and those that are getting up."""
_PUT_ASIDE = bytes([True]) * PUT_ASIDE_MIN


class Side:
    """One end of a sleep, from which time runs inwards: forwards if `inwards` is 1, back if -1."""

    def __init__(self, night: MainSleep, inwards: int) -> None:
        start, stop, _ = night.sleep
        self.night, self.inwards, self.sleep_min = night, inwards, stop - start
        # The evidence, and the night's minutes, reach so far outside the sleep.
        if inwards > 0:
            self.edge = night.start + start
            self.evidence_min, self.window_min = start, self.edge
        else:
            self.edge = night.start + stop
            self.evidence_min = len(night.asleep) - stop
            self.window_min = len(night.counts) - self.edge

    def span(self, still_before: bytes) -> range:
        """Where the end may lie, in minutes past the edge. The mask leads up to the edge."""
        outward_min = min(OUTWARD_MIN, self.evidence_min)
        if (put_aside := still_before.rfind(_PUT_ASIDE, -self.window_min)) >= 0:
            outward_min = min(outward_min, len(still_before) - put_aside - PUT_ASIDE_MIN + 1)
        inward_min = min(max(self.sleep_min - KEPT_MIN, LEAST_INWARD_MIN), INWARD_MIN)
        return range(-outward_min, min(inward_min + 1, self.sleep_min // 2))

    def minutes(self, span: range) -> range:
        """As indexes into the record."""
        edge, inwards = self.night.origin + self.edge, self.inwards
        return range(edge + inwards * span.start, edge + inwards * span.stop, inwards)

    def along(self, evidence: Floats, start: int, stop: int) -> Floats:
        """Some of the night's evidence, by minutes past the edge. It must reach so far."""
        return evidence[:: self.inwards][self.evidence_min + start : self.evidence_min + stop]
