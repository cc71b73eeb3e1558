"""Which of a night's bouts of sleep are its main one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import cos, tanh, tau

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive.bouts import Stretch, candidates, find_bouts
from mw8d.analytics.adaptive.evidence import weigh
from mw8d.analytics.adaptive.handover import LOOK_AHEAD_MIN, LOOK_BACK_MIN, handovers, window_round
from mw8d.analytics.adaptive.last_night import before_put_aside
from mw8d.analytics.adaptive.settings import AdaptiveSettings
from mw8d.analytics.risa import BEFORE_BED_MIN
from mw8d.analytics.sensors import ScaledCounts, on_common_terms
from mw8d.recording import Counts, Floats, Mask

USUAL_MIDDLE = LOOK_BACK_MIN + 15 * 60
"""Of the minutes that a night may read, that at which most people are halfway through a rest."""
USUAL_HOUR_SCORE = 25.0
"""Of two rests that are nearly as good, that nearer the usual middle is the main one."""
SEEN_MIN, BESIDE_MIN = 5, 30
"""An end was seen if so many of the minutes beside it were worn."""
UNSEEN_SOUNDNESS = 0.4
CLEAR_SCORE = 100.0
"""A rest with less evidence than this, or with less of a lead over another, is doubtful."""
SHORT_REST_MIN = 300
_UNCHOSEN = Stretch(0, 0, 0.0)


@dataclass(eq=False, slots=True)
class MainSleep:
    """In the minutes that a night may read, which begin at index `origin` of the record."""

    origin: int
    counts: ScaledCounts
    lux: Floats | None
    """These two are on common terms."""
    worn: bytes
    """A mask of the minutes that have counts. Bytes are far quicker to search than an array."""
    start: int
    """The handover from the night before. The evidence, the bouts and the sleep count from it."""
    asleep: Floats
    lying: Floats
    level: Floats
    """These three are as in `Evidence`. The level has one more entry, for the end of the others."""
    bouts: list[Stretch]
    sleep: Stretch = _UNCHOSEN
    soundness: float = 0.0


def main_sleeps(
    counts: Counts,
    lux: Floats | None,
    spans: Sequence[tuple[int, int]],
    settings: AdaptiveSettings,
    unworn: Mask | None,
) -> list[MainSleep | Absent]:
    """One for each span. The parameters are those of `adaptive`."""
    if not spans:
        return []
    edges = sorted({edge for span in spans for edge in span})
    if edges[0] < LOOK_BACK_MIN or edges[-1] + LOOK_AHEAD_MIN > len(counts):
        raise ValueError("the minutes must reach LOOK_BACK_MIN and LOOK_AHEAD_MIN from each span")
    reads = [slice(start - LOOK_BACK_MIN, stop + LOOK_AHEAD_MIN) for start, stop in spans]
    windows, has_light = on_common_terms(counts, lux, [*map(window_round, edges), *reads])
    found = handovers(windows.head(len(edges)), settings.longest_awakening_min)
    handover = dict(zip(edges, found, strict=True))
    firsts = windows.groups.starts[len(edges) :].tolist()
    between_handovers = [
        slice(first + handover[start], first + max(stop - start + handover[stop], handover[start]))
        for first, (start, stop) in zip(firsts, spans, strict=True)
    ]
    evidence = weigh(windows.parts(between_handovers))
    worn, lying = (windows.counts >= 0).tobytes(), evidence.lying()
    nights = []
    for read, first, own, is_lit, weighed, bouts in zip(
        reads,
        firsts,
        between_handovers,
        has_light[len(edges) :],
        evidence.groups.slices,
        find_bouts(evidence.asleep, evidence.level, evidence.groups),
        strict=True,
    ):
        minutes = slice(first, first + read.stop - read.start)
        night = MainSleep(
            read.start,
            windows.counts[minutes],
            windows.lux[minutes] if is_lit else None,
            worn[minutes],
            own.start - first,
            evidence.asleep[weighed.start : weighed.stop - 1],
            lying[weighed.start : weighed.stop - 1],
            evidence.level[weighed],
            bouts,
        )
        nights.append(_chosen(night, unworn, settings))
    return nights


def _chosen(
    night: MainSleep, unworn: Mask | None, settings: AdaptiveSettings
) -> MainSleep | Absent:
    """The night with its `sleep` and its `soundness`."""
    worn, start = night.worn, night.start
    if not (own_min := worn.count(True, start, start + len(night.asleep))):
        return Absent("no data from the wrist")
    chains = candidates(night.bouts, night.level, settings.longest_awakening_min)
    chains = [chain for chain in chains if chain.stop - chain.start >= settings.shortest_rest_min]
    if not chains:
        in_span = worn[LOOK_BACK_MIN:-LOOK_AHEAD_MIN]
        worn_min = in_span.count(True)
        few = f", in only {worn_min / 60:.2g} h of data" * (2 * worn_min < len(in_span))
        return Absent(f"no rest of {settings.shortest_rest_min} minutes or more{few}")
    sleep = max(chains, key=lambda chain: chain.score + _hour_score(chain, USUAL_MIDDLE - start))
    before = worn[: start + sleep.start]
    if before.count(True) < SEEN_MIN or True not in before[-BEFORE_BED_MIN:]:
        return Absent("the data begin after lights out")
    night.sleep, night.soundness = sleep, _clarity(sleep, chains, len(night.asleep) - own_min)
    return _put_aside(night, unworn) if worn.count(True, start + sleep.stop) < SEEN_MIN else night


def _put_aside(night: MainSleep, unworn: Mask | None) -> MainSleep | Absent:
    """A night whose sleep runs into the end of the data, cut short where the watch was left."""
    start, origin = night.start, night.origin
    lux = None if night.lux is None else night.lux[start:]
    off = None if unworn is None else unworn[origin + start : origin + len(night.counts)]
    if not (sleep := before_put_aside(night.sleep, night.bouts, night.counts[start:], lux, off)):
        return Absent("the data end before getting up")
    stop = sleep.stop + BESIDE_MIN
    return replace(
        night,
        asleep=night.asleep[:stop],
        lying=night.lying[:stop],
        level=night.level[: stop + 1],
        bouts=[
            b._replace(stop=min(b.stop, sleep.stop)) for b in night.bouts if b.start < sleep.stop
        ],
        sleep=sleep,
        soundness=night.soundness * UNSEEN_SOUNDNESS,
    )


def _hour_score(sleep: Stretch, usual_middle: int) -> float:
    from_usual_min = (sleep.start + sleep.stop) / 2 - usual_middle
    return USUAL_HOUR_SCORE * cos(tau * from_usual_min / 1440)


def _clarity(sleep: Stretch, chains: list[Stretch], missing_min: int) -> float:
    """From 0 to 1: how clear it is that this is a rest, and that no other is the main one."""
    apart = [c.score for c in chains if c.stop <= sleep.start or c.start >= sleep.stop]
    lead = max(sleep.score - max(apart, default=0), 0)
    # A gap that is longer than a short rest may well hold the real one.
    hidden = sleep.stop - sleep.start < min(SHORT_REST_MIN, missing_min)
    return (1 + tanh(lead / CLEAR_SCORE)) / 2 * (UNSEEN_SOUNDNESS if hidden else 1)
