"""The percentage of zeros (POZ), after Delucca (2019).

Everything starts from two arrays with one element per elapsed minute: the seconds that were zero
and the seconds that had a value. At 1 s the first is the paper's POZ1 as 0 to 60.
"""

from dataclasses import dataclass

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.epochs import Shorts, minute_seconds
from mw8d.analytics.ranges import check_ranges
from mw8d.recording import Counts, Floats, Ints, Mask


@dataclass(frozen=True)
class PozSettings:
    """The percentage of zeros."""

    max_missing_pct: float = 5.0
    """A day or a segment with more missing is not valid."""
    three_hours_from_hour: int = 1
    """The local hour at which the first three-hour segment starts."""
    day_from_hour: int = 10
    """The local hour at which the day segment starts."""
    night_from_hour: int = 23
    """The local hour at which the night segment starts."""
    shortest_fold_min: int = 1434
    """The shortest period that folding tries."""
    longest_fold_min: int = 1446
    """The longest period that folding tries."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            max_missing_pct=(0, 100),
            three_hours_from_hour=(0, 2),
            day_from_hour=(0, 22),
            night_from_hour=(self.day_from_hour + 1, 23),
            shortest_fold_min=(60, 2880),
            longest_fold_min=(self.shortest_fold_min, 2880),
        )


@dataclass(frozen=True, eq=False)
class Poz:
    poz: Floats
    coverage_pct: Floats
    valid: Mask
    """False if too much of the segment is missing to set it beside others."""


@dataclass(frozen=True, eq=False)
class Folding:
    period_min: Ints
    sharpness: Floats
    """Per period: the share of the variance of POZ1 that the folded profile explains."""
    profiles: tuple[Floats, ...]
    sharpest_period_min: int


def minute_amounts(counts: Counts, epoch_s: int) -> tuple[Shorts, Shorts]:
    """Zero seconds and valid seconds per minute. `counts` begins on a minute."""
    return minute_seconds(counts == 0, epoch_s), minute_seconds(counts >= 0, epoch_s)


def poz(zero_s: Ints, valid_s: Ints, length_s: Ints, settings: PozSettings) -> Poz:
    """POZ of each segment, from the sums over its minutes.

    Parameters
    ----------
    zero_s, valid_s, length_s
        Its seconds that were zero, that had a value, and in all.
    settings
        The most that may be missing, in percent.

    Returns
    -------
    Poz
        Zero time as a percentage of the time with a value; NaN if there is none. It depends
        strongly on the epoch.

    References
    ----------
    Delucca, G. (2019). Wrist actigraphy analysis from Motionwatch8 data. International Journal on
    Advances in Life Sciences 11 (1 and 2).
    """
    return Poz(
        poz=_zero_pct(zero_s, valid_s),
        coverage_pct=100 * valid_s / np.where(length_s, length_s, 1),
        valid=(valid_s > 0) & (100 * (length_s - valid_s) <= settings.max_missing_pct * length_s),
    )


def poz_profile(zero_s: Ints, valid_s: Ints, minute: Ints, period_min: int = 1440) -> Floats:
    """POZ for each minute of the day, or of another period, with all its seconds pooled.

    Parameters
    ----------
    zero_s, valid_s
        Seconds per elapsed minute, from `minute_amounts`.
    minute
        The place of each in the period, from 0.
    period_min
        In minutes.

    Returns
    -------
    Floats
        In percent; NaN where there was never data.

    Notes
    -----
    After Delucca (2019), figures 17 and 18.
    """
    zero = np.bincount(minute, weights=zero_s, minlength=period_min)
    valid = np.bincount(minute, weights=valid_s, minlength=period_min)
    return _zero_pct(zero, valid)


def _zero_pct(zero_s: Ints | Floats, valid_s: Ints | Floats) -> Floats:
    unknown = np.full(len(zero_s), np.nan)
    return np.asarray(np.divide(100 * zero_s, valid_s, out=unknown, where=valid_s > 0))


def fold(zero_s: Ints, valid_s: Ints, settings: PozSettings) -> Folding | Absent:
    """Folds POZ1 at each trial period, from the first minute on.

    Parameters
    ----------
    zero_s, valid_s
        Seconds per elapsed minute, from `minute_amounts`.
    settings
        The first and last trial period, in minutes.

    Returns
    -------
    Folding or Absent
        Absent with data for under two whole periods, or if POZ never changes.

    Notes
    -----
    After Delucca (2019), figure 16. Sharpness, as the share of variance explained, is our
    definition. Weeks of data are needed to tell periods a minute apart.
    """
    elapsed = np.flatnonzero(valid_s)
    if len(elapsed) < 2 * settings.longest_fold_min:
        return Absent("folding needs data for two whole periods")
    zero_s, valid_s = zero_s[elapsed], valid_s[elapsed]
    poz1 = 100 * zero_s / valid_s
    if poz1.min() == poz1.max():
        return Absent("POZ is the same in every minute")
    mean = np.average(poz1, weights=valid_s)
    variance = np.average((poz1 - mean) ** 2, weights=valid_s)
    periods = np.arange(settings.shortest_fold_min, settings.longest_fold_min + 1)
    profiles, explained = [], []
    for period in periods.tolist():
        phase = elapsed % period
        profiles.append(poz_profile(zero_s, valid_s, phase, period))
        explained.append(np.average((profiles[-1][phase] - mean) ** 2, weights=valid_s))
    sharpness = np.array(explained) / variance
    return Folding(periods, sharpness, tuple(profiles), int(periods[sharpness.argmax()]))
