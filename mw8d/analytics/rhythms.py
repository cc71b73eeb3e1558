"""The daily rhythm: non-parametric measures and the 24 h average."""

from dataclasses import dataclass
from functools import cached_property
from math import isnan
from typing import Annotated

import numpy as np

from mw8d.analytics.absent import Absent, ratio
from mw8d.analytics.hours import Hours
from mw8d.analytics.measure import Arrays, Measure, SpanData
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import count
from mw8d.columns import Column
from mw8d.recording import Floats, Ints
from mw8d.timeline import DAY_MIN

_FEW_HOURS = "too few hours of the day are known"
_Window = tuple[float, int] | tuple[None, None]


@dataclass(frozen=True)
class RhythmSettings:
    """IS, IV, L5, M10 and the day and night means."""

    least_days: int = 7
    """A result is flagged if its valid hours would fit into fewer days."""
    hour_coverage_pct: float = 100.0
    """An hour with less data is a gap. Below 100, a partial hour is scaled up to a whole one."""
    window_coverage_pct: float = 80.0
    """L5 and M10 consider only windows in which this share of the hours of the day is known."""
    day_from_hour: int = 6
    """The local hour at which the day mean starts. The default is our choice."""
    night_from_hour: int = 23
    """The local hour at which the night mean starts. The default is our choice."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            least_days=(1, 366),
            hour_coverage_pct=(1, 100),
            window_coverage_pct=(1, 100),
            day_from_hour=(0, 23),
            night_from_hour=(0, 23),
        )
        if self.day_from_hour == self.night_from_hour:
            raise ValueError("day_from_hour and night_from_hour must differ")


@dataclass
class Rhythms:
    interdaily_stability: Annotated[
        float | None,
        Column(
            "0 to 1", "How alike the days are (IS)", "most hours of the day were seen only once"
        ),
    ]
    intradaily_variability: Annotated[
        float | None,
        Column(
            "none",
            "How much each hour differs from the next (IV)",
            "no two whole hours are neighbours",
        ),
    ]
    l5: Annotated[
        float | None,
        Column(
            "counts per hour", "Mean of the least active 5 hours of the average day", _FEW_HOURS
        ),
    ]
    l5_start: Annotated[
        int | None, Column("hour, 0 to 23", "Where L5 begins", _FEW_HOURS, kind="short")
    ]
    m10: Annotated[
        float | None,
        Column(
            "counts per hour", "Mean of the most active 10 hours of the average day", _FEW_HOURS
        ),
    ]
    m10_start: Annotated[
        int | None, Column("hour, 0 to 23", "Where M10 begins", _FEW_HOURS, kind="short")
    ]
    relative_amplitude: Annotated[
        float | None, Column("0 to 1", "(M10 - L5) / (M10 + L5), or RA", _FEW_HOURS)
    ]


@dataclass
class WholeHours:
    valid_hours: Annotated[int, Column("number", "Hours that were worn throughout")]
    few_days: Annotated[
        bool, Column("flag", "The whole hours would fit into fewer than 7 days (`least_days`)")
    ]


@dataclass(frozen=True, eq=False)
class AverageDay:
    """Counts per minute. Each curve has 1,440 values, with NaN where there was never data."""

    raw: Floats
    day_mean: Annotated[float | None, Column("counts per minute", "Mean from 06:00 to 23:00")]
    night_mean: Annotated[float | None, Column("counts per minute", "Mean from 23:00 to 06:00")]
    day_night_ratio: Annotated[float | None, Column("none", "The day's mean over the night's")]

    @cached_property
    def smoothed_10_min(self) -> Floats:
        return self._smoothed(10)

    @cached_property
    def smoothed_1_h(self) -> Floats:
        return self._smoothed(60)

    def _smoothed(self, width: int) -> Floats:
        [means] = _window_means(self.raw[None], width, 1)
        return np.where(np.isnan(self.raw), np.nan, np.roll(means, width // 2))


def hourly_totals(total_counts: Ints | Floats, valid_s: Ints, settings: RhythmSettings) -> Floats:
    """What `rhythms` takes, from each hour's summed counts and its seconds with data."""
    enough = 100 * valid_s >= 3600 * settings.hour_coverage_pct
    return np.where(enough, total_counts * (3600 / np.maximum(valid_s, 1)), np.nan)


def rhythms(hours: Hours, settings: RhythmSettings) -> list[Rhythms | Absent]:
    """Each span's IS, IV, L5, M10 and RA from hourly totals, with population variances.

    Parameters
    ----------
    hours
        Each span's totals, in counts per hour.
    settings
        The share of an L5 or M10 window that must be known, in percent.

    Returns
    -------
    list of Rhythms or Absent
        L5 and M10 are in counts per hour. Absent with under 24 whole hours, or if all are equal.

    Notes
    -----
    IS is the variance of the means of the hours of the day, and IV the mean squared step from hour
    to hour, each over the variance of all hours. L5 and M10 wrap round midnight, and the earliest
    start wins a tie. These are the usual non-parametric definitions. Programs that divide by n - 1,
    as pyActigraphy does, give slightly different IS and IV.

    The handling of gaps is ours. IS weights each hour of the day by its number of values, and needs
    half of those seen to be seen twice. IV takes no step across a gap.
    """
    whole, numbers, totals = hours.whole, hours.times_seen, hours.totals
    means = _means(whole.tally(hours.whole_hour, 24, hours.whole_totals), numbers)
    usual = means.take(whole.each(np.arange(0, means.size, 24)) + hours.whole_hour)
    steps, at = hours.spans.where(hours.is_whole[1:] & hours.is_whole[:-1] & hours.spans.together())
    sums = zip(
        whole.sizes.tolist(),
        hours.varies,
        (2 * (numbers > 1).sum(axis=1) >= (numbers > 0).sum(axis=1)).tolist(),
        hours.squares.tolist(),
        whole.squares(hours.whole_totals - usual).tolist(),
        steps.sizes.tolist(),
        steps.squares((totals[1:] - totals[:-1])[at]).tolist(),
        _extreme_windows(means, 5, -1, settings),
        _extreme_windows(means, 10, 1, settings),
        strict=True,
    )
    return [_rhythms(*own) for own in sums]


def _rhythms(
    hours: int,
    varies: bool,
    repeated: bool,
    squares: float,
    squares_within: float,
    steps: int,
    step_squares: float,
    least: _Window,
    most: _Window,
) -> Rhythms | Absent:
    if hours < 24:
        return Absent("under 24 whole hours of data from the wrist")
    if not varies:
        return Absent("activity is the same in every hour")
    (l5, l5_start), (m10, m10_start) = least, most
    # One less the share within hours of the day equals the share between them, weighted by their
    # numbers of values. It is exactly 1 for identical days.
    return Rhythms(
        interdaily_stability=max(1 - squares_within / squares, 0) if repeated else None,
        intradaily_variability=ratio(step_squares * hours, steps * squares),
        l5=l5,
        l5_start=l5_start,
        m10=m10,
        m10_start=m10_start,
        relative_amplitude=None if l5 is None or m10 is None else ratio(m10 - l5, m10 + l5),
    )


def whole_hours(hours: Hours, settings: RhythmSettings) -> list[WholeHours]:
    most = 24 * (settings.least_days - 1)
    return [WholeHours(whole, few_days=whole <= most) for whole in hours.whole.sizes.tolist()]


def counts_per_min(minutes: Arrays) -> Floats:
    """What `average_day` takes, from stored minutes. A longer epoch is shared among its minutes."""
    time_s, epoch_s = minutes["ts"], minutes["epoch_s"]
    rates = minutes["counts"].astype(np.float64)
    if len(long := (epoch_s > 60).nonzero()[0]):
        begins = np.maximum(long - time_s[long] % epoch_s[long] // 60, 0)
        rates[long] = rates[begins] * 60 / epoch_s[long]
    rates[minutes["valid_s"] != 60] = np.nan
    return rates


def average_day(counts: Floats, minute: Ints, settings: RhythmSettings) -> AverageDay | Absent:
    """The 24 h average: raw, and as centred means over 10 minutes and 1 hour.

    Parameters
    ----------
    counts
        Per minute.
    minute
        The local minute of the day of each, from 0 to 1439.
    settings
        The hours at which the day's and the night's mean begin, which are our choice.

    Returns
    -------
    AverageDay or Absent
        In counts per minute. Absent if there are no data.
    """
    # Unknown minutes are added up in a place of their own, beyond the day.
    places = minute.astype(np.intp)
    places[np.isnan(counts)] = DAY_MIN
    sums, numbers = (np.bincount(places, each, DAY_MIN)[:DAY_MIN] for each in (counts, None))
    if not numbers.any():
        return Absent("no data from the wrist")
    raw, dawn = _means(sums, numbers), 60 * settings.day_from_hour
    from_dawn = np.concatenate((raw[dawn:], raw[:dawn]))
    from_dawn[unknown := np.isnan(from_dawn)] = 0
    day_min = 60 * ((settings.night_from_hour - settings.day_from_hour) % 24)
    day, night = (
        ratio(from_dawn[part].sum(), count(~unknown[part]))
        for part in (slice(day_min), slice(day_min, None))
    )
    day_night_ratio = None if day is None or night is None else ratio(day, night)
    return AverageDay(raw, day, night, day_night_ratio)


def _means(sums: Floats | Ints, numbers: Floats | Ints, least: float = 1) -> Floats:
    return np.where(numbers >= least, sums / np.maximum(numbers, 1), np.nan)


def _window_means(cycles: Floats, width: int, least: float) -> Floats:
    """For each row: means of the known values in the window from each place, which wraps round."""
    wrapped = np.concatenate((cycles, cycles[:, : width - 1]), axis=1)
    known, ones = ~np.isnan(wrapped), np.ones(width)
    sums, numbers = (
        np.correlate(values.ravel(), ones, "full")[width - 1 :].reshape(wrapped.shape)
        for values in (np.where(known, wrapped, 0), known)
    )
    return _means(sums, numbers, least)[:, : cycles.shape[1]]


def _extreme_windows(
    means: Floats, hours: int, sign: int, settings: RhythmSettings
) -> list[_Window]:
    windows = _window_means(means, hours, hours * settings.window_coverage_pct / 100)
    # Rounding lets the earliest start win a tie, whatever the order of the sums.
    starts = np.fmax(sign * windows.round(6), -np.inf).argmax(axis=1)
    found = zip(windows[np.arange(len(means)), starts].tolist(), starts.tolist(), strict=True)
    return [(None, None) if isnan(mean) else (mean, start) for mean, start in found]


def _wanting(rhythm: Rhythms) -> list[str]:
    notes = []
    if rhythm.interdaily_stability is None:
        notes.append("no IS: under half the hours of the day were seen twice")
    if rhythm.intradaily_variability is None:
        notes.append("no IV: no two whole hours are neighbours")
    if rhythm.relative_amplitude is None:
        notes.append(f"no RA: {_FEW_HOURS}")
    return notes


RHYTHMS = Measure[SpanData](
    "rhythms",
    Rhythms,
    lambda data, settings: rhythms(data.hours, settings),
    ("rhythms", RhythmSettings),
    absent="there are under 24 whole hours, or all are equal",
    notes=_wanting,
)
WHOLE_HOURS = Measure[SpanData](
    "hours",
    WholeHours,
    lambda data, settings: whole_hours(data.hours, settings),
    RHYTHMS.settings,
)
