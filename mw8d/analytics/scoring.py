"""Sleep or wake for each epoch, by one of five scorers."""

from dataclasses import dataclass
from functools import cache
from math import ceil
from typing import Literal, get_args

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mw8d.analytics.absent import Absent
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import cut
from mw8d.recording import MISSING, Counts, Floats, Mask

Scorer = Literal["motionware", "actiware", "arc", "cole_kripke", "sadeh"]
SleepEnds = Literal["scorer", "movement", "sleep_runs", "immobility"]
States = NDArray[np.int8]
"""`SLEEP`, `WAKE` or `MISSING` for each epoch."""
WAKE, SLEEP = 0, 1
"""So a mask of sleep, viewed as numbers, is states."""

_COLE_KRIPKE = np.array([106, 54, 58, 76, 230, 74, 67])
"""Weights in thousandths, from four minutes before to two after."""
CONTEXT_MIN = 5
"""No scorer looks further than this from an epoch."""


@dataclass(frozen=True)
class SleepSettings:
    """Sleep scoring. Keys in counts per minute are scaled to the epoch."""

    scorer: Scorer = "motionware"
    """The rule that scores each epoch as sleep or wake. `cole_kripke` and `sadeh` were fitted to
    other devices, and are not validated for the MW8."""
    threshold_counts: float = 20.0
    """The fixed wake threshold of `motionware` and `actiware`. 40 and 80 are also usual."""
    automatic_threshold: bool = True
    """Whether `actiware` and `arc` take their threshold from the wearer's own counts."""
    actiware_k: float = 0.88888
    """`actiware`'s automatic threshold is this times the total counts over the mobile minutes."""
    arc_k: float = 1.1
    """`arc`'s automatic threshold is this times the total counts over the mobile minutes."""
    arc_threshold_counts: float = 5.0
    """The fixed wake threshold of `arc`."""
    arc_idle_counts: int = 20
    """The Amazfit Arc's idle value, which `arc` reads as zero."""
    automatic_mobile_counts: int = 2
    """For the automatic threshold, a minute is mobile from this many counts."""
    automatic_days: int = 7
    """A night's automatic threshold takes in its own span and this many on either side."""
    cole_kripke_scale: float = 0.1
    """`cole_kripke` first multiplies the counts by this. The default is our choice: of 1, 0.1,
    0.033 and 0.01, it comes closest to `motionware`."""
    sadeh_scale: float = 1.0
    """`sadeh` first multiplies the counts by this."""
    ends: SleepEnds = "scorer"
    """The rule for fell asleep and woke up. `scorer` means `movement` with `motionware`, and
    `sleep_runs` with the others."""
    moving_counts_per_min: float = 6.0
    """By `movement`, an epoch is moving above this."""
    mobile_counts_per_min: float = 4.0
    """An epoch is mobile from this, in the sleep table and by `immobility`."""
    fell_asleep_window_min: int = 10
    """By `movement`, sleep begins with the first window of this length that is still enough."""
    fell_asleep_moving_epochs: int = 1
    """The moving epochs that are allowed in that first window."""
    woke_up_window_min: int = 5
    """By `movement`, sleep ends with the last window of this length that is still enough."""
    woke_up_moving_epochs: int = 2
    """The moving epochs that are allowed in that last window."""
    sleep_run_min: int = 5
    """By `sleep_runs`, sleep lasts from the first to the last run of this length."""
    immobility_window_min: int = 10
    """By `immobility`, sleep lasts from the first to the last immobile window of this length."""
    immobility_mobile_epochs: int = 1
    """The mobile epochs that are allowed in each of those windows."""
    short_bout_s: int = 60
    """The longest immobile bout that counts as short, for the fragmentation index."""
    max_missing_pct: float = 5.0
    """A night with more of its rest interval missing is not valid, and is left out of averages."""

    def __post_init__(self) -> None:
        if self.scorer not in get_args(Scorer):
            raise ValueError(f"scorer must be one of {', '.join(get_args(Scorer))}")
        if self.ends not in get_args(SleepEnds):
            raise ValueError(f"ends must be one of {', '.join(get_args(SleepEnds))}")
        check_ranges(
            self,
            threshold_counts=(0, 100_000),
            actiware_k=(0, 100),
            arc_k=(0, 100),
            arc_threshold_counts=(0, 100_000),
            arc_idle_counts=(0, 100_000),
            automatic_mobile_counts=(1, 100_000),
            automatic_days=(0, 28),
            cole_kripke_scale=(0.0001, 1000),
            sadeh_scale=(0.0001, 1000),
            moving_counts_per_min=(0, 100_000),
            mobile_counts_per_min=(1, 100_000),
            fell_asleep_window_min=(1, 60),
            fell_asleep_moving_epochs=(0, 240),
            woke_up_window_min=(1, 60),
            woke_up_moving_epochs=(0, 240),
            sleep_run_min=(1, 60),
            immobility_window_min=(1, 60),
            immobility_mobile_epochs=(0, 240),
            short_bout_s=(1, 3600),
            max_missing_pct=(0, 100),
        )

    @property
    def is_automatic(self) -> bool:
        """Whether the wake threshold follows the wearer's counts."""
        return self.automatic_threshold and self.scorer in ("actiware", "arc")


@dataclass(eq=False, slots=True)
class Scored:
    states: States
    threshold_counts: float | None
    """None for the scorers that have no threshold in counts."""


def scoring_epoch_s(epoch_s: int, settings: SleepSettings) -> int | Absent:
    """The epoch to which counts must be summed before they are scored."""
    if epoch_s > 60:
        return Absent(f"sleep cannot be scored from {epoch_s} s epochs; 60 s is the longest")
    if settings.scorer in ("arc", "cole_kripke", "sadeh"):
        return 60
    if epoch_s == 15:
        return 15
    return 60 if 30 % epoch_s else 30


def score_epochs(
    counts: Counts,
    epoch_s: int,
    start: int,
    stop: int,
    settings: SleepSettings,
    mobile_mean: float | None = None,
) -> Scored:
    """Sleep or wake for `counts[start:stop]`, with the epochs on either side as neighbours.

    Parameters
    ----------
    counts
        Per epoch; negative where missing. A missing neighbour is taken as zero.
    epoch_s
        In seconds: the epoch that `scoring_epoch_s` names.
    start, stop
        Indexes.
    settings
        The scorer and its constants.
    mobile_mean
        For an automatic threshold: `mobile_mean_counts` of the days around. By default, that of
        all of `counts`.

    Returns
    -------
    Scored
        A missing epoch is neither sleep nor wake.

    Raises
    ------
    ValueError
        If the scorer does not work at that epoch.

    Notes
    -----
    `motionware`, `actiware` and `arc` give wake where `weighted_counts` is above the threshold; a
    tie is sleep. The first rests on a comparison with MotionWare's output at 30 and 60 s.

    `cole_kripke` and `sadeh` were fitted to other devices, and are not validated for the MW8. Their
    coefficients are from open implementations, such as actigraph.sleepr, not from the papers of
    1992 and 1994. No rescoring rules are applied, and the scale of the counts is our choice.

    References
    ----------
    https://doi.org/10.1186/s41606-018-0029-8, for the Actiware rule and the Arc's constants.
    """
    context = CONTEXT_MIN * 60 // epoch_s
    near = without_idle(cut(counts, start - context, max(start, stop) + context, MISSING), settings)
    threshold = wake_threshold(counts, epoch_s, settings, mobile_mean)
    return Scored(states_of(near, epoch_s, settings, threshold)[context:-context], threshold)


def states_of(
    counts: Counts, epoch_s: int, settings: SleepSettings, threshold: Floats | float | None
) -> States:
    """As `score_epochs`, for all of counts that are `without_idle`, by their `wake_threshold`."""
    if scoring_epoch_s(epoch_s, settings) != epoch_s:
        raise ValueError(f"{settings.scorer} does not score {epoch_s} s epochs")
    if threshold is not None:
        wake = weighted_counts(counts, epoch_s) > threshold
    elif settings.scorer == "sadeh":
        wake = _sadeh_wake(counts, settings.sadeh_scale)
    else:
        wake = _cole_kripke_wake(counts, settings.cole_kripke_scale)
    states = (~wake).view(np.int8)
    states[counts < 0] = MISSING
    return states


def awake_or_missing(values: Counts | States) -> States:
    """`WAKE` wherever there are data."""
    states = np.zeros(len(values), dtype=np.int8)
    states[values < 0] = MISSING
    return states


def without_idle(counts: Counts, settings: SleepSettings) -> Counts:
    """The Arc reports a fixed value for no movement; for it, that becomes zero."""
    if settings.scorer != "arc":
        return counts
    return np.where(counts == settings.arc_idle_counts, 0, counts)


def is_mobile(counts: Counts, epoch_s: int, settings: SleepSettings) -> Mask:
    """From 4, 2 or 1 counts by default, at 60, 30 or 15 s. A missing epoch is not."""
    return counts >= ceil(settings.mobile_counts_per_min * epoch_s / 60)


def weighted_counts(counts: Counts, epoch_s: int) -> Floats:
    """The score that is set against the threshold.

    It is summed in whole twenty-fifths and divided once, so a tie with the threshold is exact.

    Parameters
    ----------
    counts
        Per epoch. Missing epochs add nothing.
    epoch_s
        15, 30 or 60 seconds.

    Returns
    -------
    Floats
        Each epoch's counts times 4, 2 or 1, plus 0.2 of those in the minute on each side, plus 0.04
        of those in the minute beyond.

    Notes
    -----
    For the sources, see `score_epochs`. Nothing was checked against MotionWare at 15 s.
    """
    if not len(counts):
        return np.empty(0)
    weights = _weights(epoch_s)
    known = counts.astype(np.float64)
    known[counts < 0] = 0
    total: Floats = np.correlate(known, weights, "full")[len(weights) // 2 : -(len(weights) // 2)]
    return total / 25


@cache
def _weights(epoch_s: int) -> Floats:
    per_min = 60 // epoch_s
    side = [1] * per_min + [5] * per_min
    return np.array([*side, 25 * per_min, *reversed(side)], dtype=np.float64)


def mobile_mean_counts(counts: Counts, epoch_s: int, settings: SleepSettings) -> float:
    """Total counts over the number of mobile minutes. Times k, it is the automatic threshold.

    Parameters
    ----------
    counts
        Per epoch. Missing epochs add nothing.
    epoch_s
        15, 30 or 60 seconds.
    settings
        The counts from which a minute is mobile.

    Returns
    -------
    float
        In counts per minute. With no mobile minute, it is the total.

    Notes
    -----
    Actiware's rule; see `score_epochs`. Its manual takes it over the whole recording. A record of
    years has no whole, so a night takes `automatic_days` on either side. The Arc's validation sums
    only the mobile minutes' counts; here the others', of 1 count each, are in the total too.
    """
    known = np.maximum(counts, 0).astype(np.int64)
    minutes = np.add.reduceat(known, np.arange(0, len(known), 60 // epoch_s))
    mobile_min = int((minutes >= settings.automatic_mobile_counts).sum())
    return int(known.sum()) / max(mobile_min, 1)


def wake_threshold(
    counts: Counts, epoch_s: int, settings: SleepSettings, mobile_mean: float | None
) -> float | None:
    """In counts; None for a scorer that has none. For `mobile_mean`, see `score_epochs`."""
    if settings.scorer in ("cole_kripke", "sadeh"):
        return None
    arc = settings.scorer == "arc"
    if not settings.is_automatic:
        return settings.arc_threshold_counts if arc else settings.threshold_counts
    if mobile_mean is None:
        mobile_mean = mobile_mean_counts(without_idle(counts, settings), epoch_s, settings)
    return (settings.arc_k if arc else settings.actiware_k) * mobile_mean


def _cole_kripke_wake(counts: Counts, scale: float) -> Mask:
    known = np.pad(np.maximum(counts, 0).astype(np.int64), (4, 2))
    return np.asarray(scale * np.correlate(known, _COLE_KRIPKE) >= 1000)


def _sadeh_wake(counts: Counts, scale: float) -> Mask:
    """A missing neighbour is taken as zero."""
    windows = sliding_window_view(scale * np.pad(np.maximum(counts, 0), 5), 11)
    sleep_index = (
        7.601
        - 0.065 * windows.mean(axis=1)
        - 1.08 * ((windows >= 50) & (windows < 100)).sum(axis=1)
        - 0.056 * windows[:, :6].std(axis=1, ddof=1)
        - 0.703 * np.log1p(windows[:, 5])
    )
    return np.asarray(sleep_index < 0)
