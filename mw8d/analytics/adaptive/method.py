"""The adaptive rest method."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import cos, sqrt, tanh, tau

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive.bouts import Stretch, candidates, find_bouts, oddness
from mw8d.analytics.adaptive.ends import End
from mw8d.analytics.adaptive.evidence import Evidence, weigh
from mw8d.analytics.adaptive.features import Candidates, describe_ends
from mw8d.analytics.adaptive.handover import LOOK_AHEAD_MIN, LOOK_BACK_MIN, handovers, window_round
from mw8d.analytics.adaptive.last_night import before_put_aside
from mw8d.analytics.adaptive.model import EndModel, RestModel, shipped_model
from mw8d.analytics.adaptive.sides import MainSleep
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.risa import BEFORE_BED_MIN
from mw8d.analytics.runs import count, run_lengths
from mw8d.analytics.sensors import ScaledCounts, on_common_terms
from mw8d.recording import Counts, Floats, Mask

USUAL_MIDDLE_MIN, USUAL_HOUR_SCORE = 15 * 60, 25.0
"""Of two rests that are nearly as good, that nearer this far into the span is the main one."""
SEEN_MIN, BESIDE_MIN = 5, 30
"""An end was seen if so many of the minutes beside it are valid."""
UNSEEN_SOUNDNESS = 0.4
CLEAR_SCORE = 100.0
"""A rest with less evidence than this, or with less of a lead over another, is doubtful."""
DOUBTFUL_ODDNESS = 3.3
"""A length this odd halves the confidence."""
SHORT_REST_MIN = 300
NAP_STILL_SHARE = 0.75
LONG_NAP_MIN, STIRS_EVERY_MIN = 100, 45
"""A long nap in which the wrist stirs less often than this is more likely an unworn watch."""
_NIGHTS_AT_ONCE = 16
"""Their ends are described together, which takes half a megabyte for each."""


@dataclass(frozen=True)
class AdaptiveSettings:
    """The adaptive rest method, and which of its nights need review."""

    shortest_rest_min: int = 150
    """The shortest rest that can be a night's main one."""
    longest_awakening_min: int = 180
    """Bouts of sleep further apart than this are never joined into one rest."""
    shortest_nap_min: int = 30
    """The shortest rest that counts as a nap."""
    review_below_confidence: float = 0.84
    """A night with a lower confidence needs review."""
    review_beyond_risa_min: int = 60
    """A night needs review if RISA and adaptive differ by more than this."""
    risa_extra_error_min: int = 2
    """`auto` takes RISA's end if its expected error exceeds adaptive's by at most this."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            shortest_rest_min=(60, 480),
            longest_awakening_min=(0, 240),
            shortest_nap_min=(10, 240),
            review_below_confidence=(0, 1),
            review_beyond_risa_min=(0, 1440),
            risa_extra_error_min=(0, 120),
        )


@dataclass(frozen=True)
class AdaptiveRest:
    """A night's main rest and its other rests, as minute indices; each stop is not included."""

    lights_out: int
    got_up: int
    confidence: float
    naps: tuple[tuple[int, int], ...]
    ends: tuple[End, ...] = field(default=(), compare=False, repr=False)
    """What is known of lights out and of getting up, to judge another method's times by."""


@dataclass(eq=False, slots=True)
class Outline:
    """A night before its ends are placed: all that does not depend on fitted parameters."""

    night: MainSleep
    ends: tuple[Candidates, Candidates]


@dataclass(eq=False, slots=True)
class _Night:
    """The minutes that a night may read, on common terms. They begin at index `origin`."""

    origin: int
    counts: ScaledCounts
    lux: Floats | None
    unworn: Mask | None
    own: slice
    """Those from one handover to the next."""


def adaptive(
    counts: Counts,
    lux: Floats | None,
    spans: Sequence[tuple[int, int]],
    settings: AdaptiveSettings,
    unworn: Mask | None = None,
) -> list[AdaptiveRest | Absent]:
    """The main rest and the naps of each night, at any hour of the day.

    Parameters
    ----------
    counts, lux
        Per minute. Negative counts and NaN lux are missing.
    spans
        Each night's start and stop, as indexes. A night's answer depends only on the minutes from
        `LOOK_BACK_MIN` before its span to `LOOK_AHEAD_MIN` after it.
    settings
        The shortest rest and nap, and the longest awakening, in minutes.
    unworn
        The missing minutes in which the watch is known to have been off the wrist. Taking it off
        after a night's sleep counts as getting up, with low confidence.

    Returns
    -------
    list[AdaptiveRest or Absent]
        A confidence is the probability that both ends are within an hour of the wearer's own
        times. Absent if there are no data, no rest is long enough, or the data begin or end in it.

    Raises
    ------
    ValueError
        If the arrays do not reach that far.

    Notes
    -----
    Our own method, a hidden semi-Markov model whose ends are placed by a fitted network. It does
    not depend on the scale of the counts or on the light sensor's floor. docs/science/adaptive.md
    gives its steps, its errors and the credit for the data.
    """
    sleeps = _main_sleeps(counts, lux, spans, settings, unworn)
    return [
        rest
        for first in range(0, len(sleeps), _NIGHTS_AT_ONCE)
        for rest in place_ends(
            _outlined(sleeps[first : first + _NIGHTS_AT_ONCE]), shipped_model(), settings
        )
    ]


def outlines(
    counts: Counts,
    lux: Floats | None,
    spans: Sequence[tuple[int, int]],
    settings: AdaptiveSettings,
    unworn: Mask | None = None,
) -> list[Outline | Absent]:
    """The first half of `adaptive`: each night's main sleep, and the candidates for its ends."""
    return _outlined(_main_sleeps(counts, lux, spans, settings, unworn))


def _outlined(sleeps: Sequence[MainSleep | Absent]) -> list[Outline | Absent]:
    found = [sleep for sleep in sleeps if not isinstance(sleep, Absent)]
    ends = iter(describe_ends(found) if found else ())
    return [each if isinstance(each, Absent) else Outline(each, next(ends)) for each in sleeps]


def _main_sleeps(
    counts: Counts,
    lux: Floats | None,
    spans: Sequence[tuple[int, int]],
    settings: AdaptiveSettings,
    unworn: Mask | None,
) -> list[MainSleep | Absent]:
    if not spans:
        return []
    reads = [slice(start - LOOK_BACK_MIN, stop + LOOK_AHEAD_MIN) for start, stop in spans]
    if any(read.start < 0 or read.stop > len(counts) for read in reads):
        raise ValueError("the minutes must reach LOOK_BACK_MIN and LOOK_AHEAD_MIN from each span")
    edges = sorted({edge for span in spans for edge in span})
    windows, has_light = on_common_terms(counts, lux, [*map(window_round, edges), *reads])
    in_windows = handovers(windows.head(len(edges)), settings.longest_awakening_min)
    handover = {edge: edge - LOOK_BACK_MIN + at for edge, at in zip(edges, in_windows, strict=True)}
    nights, owns = [], []
    for number, ((start, stop), read) in enumerate(zip(spans, reads, strict=True), len(edges)):
        place = windows.groups.slices[number]
        first = handover[start] - read.start
        own = slice(first, max(handover[stop] - read.start, first))
        minutes = slice(place.start, place.stop - 1)
        off = None if unworn is None else unworn[read]
        light = windows.lux[minutes] if has_light[number] else None
        nights.append(_Night(read.start, windows.counts[minutes], light, off, own))
        owns.append(slice(place.start + own.start, place.start + own.stop))
    evidence = weigh(windows.parts(owns))
    bouts = find_bouts(evidence.asleep, evidence.level, evidence.groups)
    return [
        _main_sleep(night, found, evidence, weighed, settings)
        for night, found, weighed in zip(nights, bouts, evidence.groups.slices, strict=True)
    ]


def _main_sleep(
    night: _Night,
    bouts: list[Stretch],
    evidence: Evidence,
    weighed: slice,
    settings: AdaptiveSettings,
) -> MainSleep | Absent:
    """`weighed` is the night's part of the evidence."""
    counts, lux, start = night.counts, night.lux, night.own.start
    valid = counts >= 0
    if not (own_min := count(valid[night.own])):
        return Absent("no data from the wrist")
    chains = candidates(bouts, evidence.level[weighed], settings.longest_awakening_min)
    chains = [chain for chain in chains if chain.stop - chain.start >= settings.shortest_rest_min]
    if not chains:
        in_span = valid[LOOK_BACK_MIN:-LOOK_AHEAD_MIN]
        few = f", in only {count(in_span) / 60:.2g} h of data" * (2 * count(in_span) < len(in_span))
        return Absent(f"no rest of {settings.shortest_rest_min} minutes or more{few}")
    usual_middle = LOOK_BACK_MIN + USUAL_MIDDLE_MIN
    sleep = max(chains, key=lambda chain: chain.score + _hour_score(chain, usual_middle - start))
    before = valid[: start + sleep.start]
    if count(before) < SEEN_MIN or not count(before[-BEFORE_BED_MIN:]):
        return Absent("the data begin after lights out")
    soundness = _clarity(sleep, chains, night.own.stop - start - own_min)
    if count(valid[start + sleep.stop :]) < SEEN_MIN:
        own_lux = None if lux is None else lux[start:]
        off = None if night.unworn is None else night.unworn[start:]
        if not (earlier := before_put_aside(sleep, bouts, counts[start:], own_lux, off)):
            return Absent("the data end before getting up")
        sleep, soundness = earlier, soundness * UNSEEN_SOUNDNESS
        bouts = [b._replace(stop=min(b.stop, sleep.stop)) for b in bouts if b.start < sleep.stop]
        stop = min(weighed.start + sleep.stop + BESIDE_MIN + 1, weighed.stop)
        weighed = slice(weighed.start, stop)
    return MainSleep(
        night.origin,
        counts,
        lux,
        usual_middle,
        start,
        evidence.asleep[weighed.start : weighed.stop - 1],
        evidence.lying[weighed.start : weighed.stop - 1],
        evidence.level[weighed],
        sleep,
        bouts,
        soundness,
    )


def place_ends(
    nights: Sequence[Outline | Absent], model: RestModel, settings: AdaptiveSettings
) -> list[AdaptiveRest | Absent]:
    """The second half of `adaptive`, by the given parameters."""
    found = [night for night in nights if not isinstance(night, Absent)]
    downs, ups = (_ends([night.ends[side] for night in found], model[side]) for side in (0, 1))
    return [
        night if isinstance(night, Absent) else _rest(night.night, next(downs), next(ups), settings)
        for night in nights
    ]


def _ends(ends: Sequence[Candidates], model: EndModel) -> Iterator[End]:
    found = zip(ends, model.probabilities(ends) if ends else (), strict=True)
    return (End(end.minutes, probabilities, model) for end, probabilities in found)


def _rest(
    night: MainSleep, down: End, up: End, settings: AdaptiveSettings
) -> AdaptiveRest | Absent:
    origin, valid = night.origin, night.counts >= 0
    first, stop = down.best_minute() - origin, up.best_minute() - origin
    (known,) = valid[first:stop].nonzero()
    if not len(known):
        return Absent("no data from the wrist in the rest")
    first, stop = first + known.item(0), first + known.item(-1) + 1
    usual = 1 / (1 + (oddness(stop - first) / DOUBTFUL_ODDNESS) ** 6)
    each = sqrt(night.soundness * usual) * (len(known) / (stop - first))
    down.soundness = each * _seen(valid[:first][-BESIDE_MIN:])
    up.soundness = each * _seen(valid[stop : stop + BESIDE_MIN])
    bouts = ((night.start + bout.start, night.start + bout.stop) for bout in night.bouts)
    naps = tuple(
        (origin + begin, origin + end)
        for begin, end in bouts
        if (end <= first or begin >= stop) and _is_nap(night.counts[begin:end], settings)
    )
    confidence = down.confidence(origin + first) * up.confidence(origin + stop)
    return AdaptiveRest(origin + first, origin + stop, round(confidence, 3), naps, (down, up))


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


def _seen(valid_beside: Mask) -> float:
    """A rest that touches a gap may have gone on within it."""
    return 1 if count(valid_beside) >= SEEN_MIN else UNSEEN_SOUNDNESS


def _is_nap(counts: ScaledCounts, settings: AdaptiveSettings) -> bool:
    if len(counts) < settings.shortest_nap_min:
        return False
    still = counts == 0
    if count(still) < NAP_STILL_SHARE * len(counts):
        return False
    if len(counts) <= LONG_NAP_MIN:
        return True
    still_min = run_lengths(still)
    return int(still_min @ still_min) / count(still) <= STIRS_EVERY_MIN
