"""The adaptive rest method for one night."""

from dataclasses import dataclass
from math import exp

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive import ends
from mw8d.analytics.adaptive.bouts import TEMPERATURE, Stretch, candidates, disjoint, find_bouts
from mw8d.analytics.adaptive.evidence import rest_evidence
from mw8d.analytics.ranges import check_ranges
from mw8d.recording import MISSING, Counts, Floats

LOOK_BACK_MIN = 8 * 60
LOOK_AHEAD_MIN = 12 * 60
EARLY_MIN = 90
"""A rest that begins this soon before a span lies mostly in it, and so belongs to it."""
SEEN_MIN = 5
"""The valid minutes needed beyond an end of a rest to have seen that end."""
NAP_EVIDENCE_PER_MIN = 1.0


@dataclass(frozen=True)
class AdaptiveSettings:
    shortest_rest_min: int = 150
    longest_awakening_min: int = 180
    shortest_nap_min: int = 30
    review_below_confidence: float = 0.5
    review_beyond_risa_min: int = 60

    def __post_init__(self) -> None:
        check_ranges(
            self,
            shortest_rest_min=(60, 480),
            longest_awakening_min=(0, 240),
            shortest_nap_min=(10, 240),
            review_below_confidence=(0, 1),
            review_beyond_risa_min=(0, 1440),
        )


@dataclass(frozen=True)
class AdaptiveRest:
    """A night's main rest and its other rests, as minute indices; each stop is not included."""

    lights_out: int
    got_up: int
    confidence: float
    naps: tuple[tuple[int, int], ...]


def adaptive(
    counts: Counts, lux: Floats | None, first: int, length: int, settings: AdaptiveSettings
) -> AdaptiveRest | Absent:
    """The rests of the night whose span is the `length` minutes from index `first`.

    The arrays hold 60 s epochs from `LOOK_BACK_MIN` before the span to `LOOK_AHEAD_MIN` after it.
    """
    if first != LOOK_BACK_MIN or len(counts) != first + length + LOOK_AHEAD_MIN:
        raise ValueError("the minutes must reach LOOK_BACK_MIN and LOOK_AHEAD_MIN from the span")
    start, stop = (_handover(counts, lux, edge, settings) for edge in (first, first + length))
    if (counts[start:stop] == MISSING).all():
        return Absent("no data, or the watch was not worn")
    own_lux = None if lux is None else lux[start:stop]
    motion, light = rest_evidence(counts[start:stop], own_lux)
    evidence = motion + light
    bouts = find_bouts(evidence)
    chains = candidates(bouts, evidence, settings.longest_awakening_min)
    long_enough = [c for c in chains if c.stop - c.start >= settings.shortest_rest_min]
    if not long_enough:
        return Absent(f"no rest of {settings.shortest_rest_min} minutes or more")
    main = long_enough[0]
    valid = counts != MISSING
    if np.count_nonzero(valid[: start + main.start]) < SEEN_MIN:
        return Absent("the data begin during the rest")
    if np.count_nonzero(valid[start + main.stop :]) < SEEN_MIN:
        return Absent("the data end during the rest")

    down, up = ends.lights_out(main, motion, own_lux), ends.got_up(main, motion, light)
    lights_out, got_up = start + down.minute, start + up.minute
    around = (
        valid[max(lights_out - ends.CLOSE_MIN, 0) : lights_out],
        valid[got_up:][: ends.CLOSE_MIN],
    )
    seen = min(1.0, *(0.4 + 0.6 * np.count_nonzero(side) / SEEN_MIN for side in around))
    covered = np.count_nonzero(valid[lights_out:got_up]) / (got_up - lights_out)
    confidence = _certainty(main, chains) * down.certainty * up.certainty * seen * covered**2
    naps = tuple(
        (start + bout.start, start + bout.stop)
        for bout in bouts
        if (bout.stop <= min(main.start, down.minute) or bout.start >= max(main.stop, up.minute))
        and bout.stop - bout.start >= settings.shortest_nap_min
        and bout.score >= NAP_EVIDENCE_PER_MIN * (bout.stop - bout.start)
    )
    return AdaptiveRest(lights_out, got_up, round(float(confidence), 3), naps)


def _handover(counts: Counts, lux: Floats | None, edge: int, settings: AdaptiveSettings) -> int:
    """The minute at which the night before a span's edge ends and the night after it begins.

    Both nights work this out from the same minutes, so their rests cannot overlap.
    """
    near = slice(edge - LOOK_BACK_MIN, edge + LOOK_AHEAD_MIN)
    motion, light = rest_evidence(counts[near], None if lux is None else lux[near])
    evidence = motion + light
    rests = disjoint(candidates(find_bouts(evidence), evidence, settings.longest_awakening_min))
    usual = LOOK_BACK_MIN - EARLY_MIN
    last_stop = max((rest.stop for rest in rests if rest.start < usual), default=None)
    next_start = min((rest.start for rest in rests if rest.start >= usual), default=None)
    handover = usual if last_stop is None else max(usual, last_stop + ends.OUTWARD_MIN)
    if next_start is not None:
        handover = min(
            handover, max(next_start - ends.INWARD_MIN, ((last_stop or 0) + next_start) // 2)
        )
    return near.start + min(handover, len(evidence))


def _certainty(main: Stretch, chains: list[Stretch]) -> float:
    """How sure it is that these bouts, and no others, are the main rest."""
    close = total = rival = 0.0
    for chain in chains:
        odds = exp(min(chain.score - main.score, 0) / TEMPERATURE)
        total += odds
        if max(abs(chain.start - main.start), abs(chain.stop - main.stop)) <= ends.CLOSE_MIN:
            close += odds
        if chain.stop <= main.start or chain.start >= main.stop:
            rival = max(rival, chain.score)
    if main.score <= rival:
        return 0.0
    return close / total * (1 - (rival / main.score) ** 2)
