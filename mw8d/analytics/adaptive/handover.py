"""Where one night ends and the next begins, so that no rest is cut in two or found twice."""

from mw8d.analytics.adaptive.bouts import Stretch, candidates, disjoint, find_bouts
from mw8d.analytics.adaptive.evidence import weigh
from mw8d.analytics.sensors import Windows
from mw8d.recording import Floats

LOOK_BACK_MIN = 8 * 60
LOOK_AHEAD_MIN = 12 * 60
EARLY_MIN = 90
"""A rest that begins this soon before a span lies mostly in it, and so belongs to it."""
AFTER_REST_MIN, BEFORE_REST_MIN = 75, 150
"""The room that the minute between two nights leaves after one rest, and before the next."""


def window_round(edge: int) -> slice:
    return slice(edge - LOOK_BACK_MIN, edge + LOOK_AHEAD_MIN)


def handovers(windows: Windows, longest_awakening_min: int) -> list[int]:
    """In the `window_round` each edge of a span, where one night gives way to the next.

    That follows from those minutes alone, which both nights can see. So their rests cannot
    overlap, whether or not they are analysed together.
    """
    evidence = weigh(windows)
    bouts = find_bouts(evidence.asleep, evidence.level, evidence.groups)
    return [
        _handover(found, evidence.level[own], longest_awakening_min)
        for found, own in zip(bouts, evidence.groups.slices, strict=True)
    ]


def _handover(bouts: list[Stretch], level: Floats, longest_awakening_min: int) -> int:
    rests = disjoint(candidates(bouts, level, longest_awakening_min) + bouts)
    usual = LOOK_BACK_MIN - EARLY_MIN
    last_stop = max((rest.stop for rest in rests if rest.start < usual), default=0)
    handover = max(usual, last_stop + AFTER_REST_MIN)
    if later := [rest.start for rest in rests if rest.start >= usual]:
        handover = min(handover, max(min(later) - BEFORE_REST_MIN, (last_stop + min(later)) // 2))
    return min(handover, LOOK_BACK_MIN + LOOK_AHEAD_MIN)
