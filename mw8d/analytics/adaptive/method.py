"""The adaptive rest method."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import sqrt

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive.bouts import oddness
from mw8d.analytics.adaptive.ends import End
from mw8d.analytics.adaptive.features import Candidates, describe_ends
from mw8d.analytics.adaptive.main_sleep import (
    BESIDE_MIN,
    SEEN_MIN,
    UNSEEN_SOUNDNESS,
    MainSleep,
    main_sleeps,
)
from mw8d.analytics.adaptive.model import EndModel, RestModel, shipped_model
from mw8d.analytics.adaptive.settings import AdaptiveSettings
from mw8d.analytics.runs import count, run_lengths
from mw8d.analytics.sensors import ScaledCounts
from mw8d.recording import Counts, Floats, Mask

DOUBTFUL_ODDNESS = 3.3
"""A length this odd halves the confidence."""
NAP_STILL_SHARE = 0.75
LONG_NAP_MIN, STIRS_EVERY_MIN = 100, 45
"""A long nap in which the wrist stirs less often than this is more likely an unworn watch."""
_NIGHTS_AT_ONCE = 64
"""Their ends are described together, which takes a third of a megabyte for each."""


@dataclass(slots=True)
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
    sleeps = main_sleeps(counts, lux, spans, settings, unworn)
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
    return _outlined(main_sleeps(counts, lux, spans, settings, unworn))


def _outlined(sleeps: Sequence[MainSleep | Absent]) -> list[Outline | Absent]:
    found = [sleep for sleep in sleeps if not isinstance(sleep, Absent)]
    ends = iter(describe_ends(found) if found else ())
    return [each if isinstance(each, Absent) else Outline(each, next(ends)) for each in sleeps]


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
    origin, worn = night.origin, night.worn
    ends = down.best_minute() - origin, up.best_minute() - origin
    if not (worn_min := worn.count(True, *ends)):
        return Absent("no data from the wrist in the rest")
    first, stop = worn.find(True, *ends), worn.rfind(True, *ends) + 1
    usual = 1 / (1 + (oddness(stop - first) / DOUBTFUL_ODDNESS) ** 6)
    each = sqrt(night.soundness * usual) * (worn_min / (stop - first))
    down.soundness = each * _seen(worn[:first][-BESIDE_MIN:])
    up.soundness = each * _seen(worn[stop : stop + BESIDE_MIN])
    naps = []
    for bout in night.bouts:
        begin, end = night.start + bout.start, night.start + bout.stop
        if (end <= first or begin >= stop) and _is_nap(night.counts[begin:end], settings):
            naps.append((origin + begin, origin + end))
    confidence = round(down.confidence(origin + first) * up.confidence(origin + stop), 3)
    return AdaptiveRest(origin + first, origin + stop, confidence, tuple(naps), (down, up))


def _seen(worn_beside: bytes) -> float:
    """A rest that touches a gap may have gone on within it."""
    return 1 if worn_beside.count(True) >= SEEN_MIN else UNSEEN_SOUNDNESS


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
