"""Runs of zero and of non-zero counts, after Delucca (2019).

The paper gives no formula for the short/long threshold; the one here is our reading of it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.groups import Groups
from mw8d.analytics.measure import Measure
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import selection
from mw8d.columns import Column, names_of
from mw8d.recording import Counts, Floats, Ints, Mask


@dataclass(frozen=True)
class SeriesSettings:
    """Series of zero and non-zero counts, and their classes D1 to D3."""

    d1_from_min: int = 30
    """The shortest zero series of class D1."""
    d2_from_min: int = 16
    """The shortest zero series of class D2, which must be shorter than D1's."""
    d3_from_min: int = 9
    """The shortest zero series of class D3, which must be shorter than D2's."""
    word_epochs: int = 8
    """The length of a word of the 0/1 coding, for word entropy. The default is our choice."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            d1_from_min=(3, 1440),
            d2_from_min=(2, self.d1_from_min - 1),
            d3_from_min=(1, self.d2_from_min - 1),
            word_epochs=(1, 16),
        )


@dataclass(frozen=True, eq=False)
class Series:
    """Series of one epoch length, in order of time. There may be gaps between them."""

    start_s: Ints
    length_s: Ints
    """Negative for a zero series."""
    censored: Mask
    """It touches missing data or an end of the record, so it may really be longer."""


@dataclass(frozen=True, eq=False)
class SeriesData:
    """The series that start in each of some spans, such as days or nights. All are of one epoch."""

    series: Series
    epoch_s: int
    spans: Groups

    @classmethod
    def of_one_span(cls, series: Series, epoch_s: int) -> "SeriesData":
        return cls(series, epoch_s, Groups.one(len(series.length_s)))

    @cached_property
    def duration_s(self) -> Ints:
        """The lengths without their signs."""
        return np.abs(self.series.length_s)

    @cached_property
    def touching(self) -> Mask:
        """For each but the last: the next one is in its span, and starts where it stops."""
        start_s = self.series.start_s
        touching: Mask = start_s[1:] - start_s[:-1] == self.duration_s[:-1]
        return touching & self.spans.together()

    @cached_property
    def coupled(self) -> Mask:
        """For each but the last: it and the next are neighbours, and both lengths are known."""
        censored = self.series.censored
        return self.touching & ~(censored[:-1] | censored[1:])


@dataclass
class ZeroClasses:
    d1_count: Annotated[int, Column("number", "Zero series of 30 minutes or more (D1)")]
    d1_total_s: Annotated[int, Column("s", "Total length of the D1 series")]
    d2_count: Annotated[int, Column("number", "Zero series of 16 to under 30 minutes (D2)")]
    d2_total_s: Annotated[int, Column("s", "Total length of the D2 series")]
    d3_count: Annotated[int, Column("number", "Zero series of 9 to under 16 minutes (D3)")]
    d3_total_s: Annotated[int, Column("s", "Total length of the D3 series")]


@dataclass
class StateTransitions:
    """How often each state led to each other. Long is longer than the threshold."""

    threshold_s: Annotated[int, Column("s", "The boundary between short and long series")]
    short_still_to_short_moving: Annotated[
        int, Column("number", "Steps from short zero to short non-zero series")
    ]
    short_still_to_long_moving: Annotated[
        int, Column("number", "Steps from short zero to long non-zero series")
    ]
    long_still_to_short_moving: Annotated[
        int, Column("number", "Steps from long zero to short non-zero series")
    ]
    long_still_to_long_moving: Annotated[
        int, Column("number", "Steps from long zero to long non-zero series")
    ]
    short_moving_to_short_still: Annotated[
        int, Column("number", "Steps from short non-zero to short zero series")
    ]
    short_moving_to_long_still: Annotated[
        int, Column("number", "Steps from short non-zero to long zero series")
    ]
    long_moving_to_short_still: Annotated[
        int, Column("number", "Steps from long non-zero to short zero series")
    ]
    long_moving_to_long_still: Annotated[
        int, Column("number", "Steps from long non-zero to long zero series")
    ]


STEPS = tuple(name for name in names_of(StateTransitions) if "_to_" in name)


@dataclass(frozen=True, eq=False)
class LengthDistribution:
    length_s: Ints
    count: Ints


@dataclass(frozen=True, eq=False)
class NextSeries:
    """Each pair of signed lengths that occurs, with how often."""

    length_s: Ints
    next_length_s: Ints
    count: Ints


def find_series(counts: Counts, epoch_s: int, start_s: int = 0) -> Series:
    """Every series: a longest run of zero, or of non-zero, counts.

    Parameters
    ----------
    counts
        Per epoch; negative where missing.
    epoch_s, start_s
        The epoch, and when the first one begins, in seconds.

    Returns
    -------
    Series
        Starts and signed lengths in seconds. One that touches a gap or an end is censored.

    References
    ----------
    Delucca, G. (2019). Wrist actigraphy analysis from Motionwatch8 data. International Journal on
    Advances in Life Sciences 11 (1 and 2).
    """
    # Each end of the record is treated as one missing epoch.
    kind = np.full(len(counts) + 2, -1, dtype=np.int8)
    kind[1:-1] = (counts > 0).view(np.int8) - (counts < 0).view(np.int8)
    (edges,) = (kind[1:] != kind[:-1]).nonzero()
    # Those of the runs, with that of a gap at each end.
    kinds = np.concatenate((kind[:1], kind[1:][edges]))
    known, edges_s = selection(kinds[1:-1] >= 0), edges * epoch_s + start_s
    censored = (kinds[:-2] | kinds[2:]) < 0
    length_s = (edges_s[1:] - edges_s[:-1]) * (2 * kinds[1:-1] - 1)
    return Series(edges_s[:-1][known], length_s[known], censored[known])


def zero_class(series: Series, settings: SeriesSettings) -> NDArray[np.int8]:
    """Per series: 1, 2 or 3 for D1, D2 or D3, and 0 for any other."""
    classes = np.zeros(len(series.length_s), dtype=np.int8)
    (long,) = ((series.length_s <= -60 * settings.d3_from_min) & ~series.censored).nonzero()
    limits_s = -60 * np.array([settings.d1_from_min, settings.d2_from_min])
    classes[long] = 1 + limits_s.searchsorted(series.length_s[long])
    return classes


def zero_classes(data: SeriesData, settings: SeriesSettings) -> list[ZeroClasses]:
    """The number and total length of the zero series in D1, D2 and D3.

    Parameters
    ----------
    data
        Censored series are left out.
    settings
        The shortest series of each class, in minutes.

    Returns
    -------
    list of ZeroClasses
        For each span. Totals are in seconds.

    Notes
    -----
    The classes are those of Delucca (2019).
    """
    classes = zero_class(data.series, settings)
    spans, at = data.spans.where(classes > 0)
    numbers = spans.tally(classes[at] - 1, 3)
    totals_s = spans.tally(classes[at] - 1, 3, -data.series.length_s[at]).astype(np.int64)
    rows = np.stack((numbers, totals_s), axis=2).reshape(-1, 6)
    return [ZeroClasses(*row) for row in rows.tolist()]


def short_long_thresholds_s(data: SeriesData) -> Ints:
    """The least T such that no two neighbours are both longer than T.

    Parameters
    ----------
    data
        Censored series are left out.

    Returns
    -------
    Ints
        For each span, in seconds. 0 if no two neighbours are uncensored.

    Notes
    -----
    Delucca (2019) reports 20 to 40 s and gives no formula. This is our definition.
    """
    shorter_s = np.zeros_like(data.duration_s)
    shorter_s[:-1] = np.minimum(data.duration_s[:-1], data.duration_s[1:]) * data.coupled
    return data.spans.max(shorter_s)


def median_threshold_s(thresholds_s: Ints) -> float | None:
    """Of the valid days' thresholds, in seconds. A day without one is `MISSING`."""
    known_s = thresholds_s[thresholds_s > 0]
    return float(np.median(known_s)) if len(known_s) else None


def state_transitions(data: SeriesData, thresholds_s: Ints) -> list[StateTransitions]:
    """The steps among short still, long still, short moving and long moving series.

    Parameters
    ----------
    data
        Only neighbours that are both uncensored count.
    thresholds_s
        For each span: a series of more seconds than this is long.

    Returns
    -------
    list of StateTransitions
        The number of steps of each kind.

    Notes
    -----
    After Delucca (2019), figure 7.
    """
    long = (data.duration_s > data.spans.each(thresholds_s)).view(np.int8)
    moving = (data.series.length_s > 0).view(np.int8)
    # A step's code is its place in `STEPS`, from 1.
    codes = np.zeros_like(long)
    codes[:-1] = (4 * moving[:-1] + 2 * long[:-1] + long[1:] + 1) * data.coupled
    numbers = data.spans.tally(codes, len(STEPS) + 1)[:, 1:]
    rows = zip(thresholds_s.tolist(), numbers.tolist(), strict=True)
    return [StateTransitions(threshold_s, *steps) for threshold_s, steps in rows]


def length_distribution(series: Series) -> LengthDistribution:
    """How often each signed length occurs, censored series aside.

    Parameters
    ----------
    series
        Of one epoch length.

    Returns
    -------
    LengthDistribution
        Lengths in seconds, ascending; negative for zero series.

    Notes
    -----
    After Delucca (2019), figures 2 and 3.
    """
    return LengthDistribution(*np.unique(series.length_s[~series.censored], return_counts=True))


def next_series(data: SeriesData, *, from_zero: bool) -> NextSeries:
    """How often each length of series is followed by each other.

    Parameters
    ----------
    data
        Only neighbours that are both uncensored count.
    from_zero
        Zero series against the non-zero ones after them (the couples), or the other way round.

    Returns
    -------
    NextSeries
        Signed lengths in seconds.

    Notes
    -----
    After Delucca (2019), figures 5 and 6.
    """
    rows = np.flatnonzero(data.coupled & ((data.series.length_s[:-1] < 0) == from_zero))
    first, second = (data.duration_s[r].astype(np.int64) for r in (rows, rows + 1))
    base = int(second.max(initial=0)) + 1
    keys, count = np.unique(first * base + second, return_counts=True)
    sign = -1 if from_zero else 1
    return NextSeries(sign * (keys // base), -sign * (keys % base), count)


def cumulative_difference_s(daily_total_s: Floats) -> Floats:
    """The running sum of the daily mean less that of the days: it rises on a day that has less.

    Parameters
    ----------
    daily_total_s
        Each day's seconds in one class. A day without a value (NaN) adds to neither sum.

    Returns
    -------
    Floats
        In seconds, for each day. A gap stays a gap.

    Notes
    -----
    After Delucca (2019), figures 8 and 10, where a zero series has a negative length.
    """
    known = ~np.isnan(daily_total_s)
    difference_s = np.full(len(daily_total_s), np.nan)
    if known.any():
        difference_s[known] = np.cumsum(daily_total_s[known].mean() - daily_total_s[known])
    return difference_s


def _states(data: SeriesData, _: None) -> list[StateTransitions | None]:
    found = state_transitions(data, short_long_thresholds_s(data))
    return [states if states.threshold_s else None for states in found]


CLASSES = Measure[SeriesData](
    "classes",
    ZeroClasses,
    zero_classes,
    ("series", SeriesSettings),
)
STATES = Measure[SeriesData](
    "states", StateTransitions, _states, absent="no two neighbours are uncensored"
)
