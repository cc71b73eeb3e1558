"""How regular sleep is: the index of Phillips et al. (2017), mid-sleep and social jet lag."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.circular import clock_means_min, clock_sds_min, short_way_min
from mw8d.analytics.groups import Groups
from mw8d.analytics.measure import Measure, SpanData
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import count
from mw8d.analytics.scoring import States
from mw8d.columns import CLOCK, Column
from mw8d.recording import Floats, Ints, Mask
from mw8d.timeline import DAY_MIN

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class RegularitySettings:
    """The Sleep Regularity Index, mid-sleep and social jet lag."""

    free_days: tuple[str, ...] = ("saturday", "sunday")
    """A sleep is a free day's if it ends on one of these days of the week."""
    least_days: int = 3
    """The index needs this many days' worth of pairs, and the SD of mid-sleep this many nights. The
    default is our choice."""

    def __post_init__(self) -> None:
        check_ranges(self, least_days=(1, 366))
        for day in self.free_days:
            if day.lower() not in WEEKDAYS:
                raise ValueError(f"free_days must be among {', '.join(WEEKDAYS)}, not {day!r}")


@dataclass
class Matches:
    """Pairs of known minutes 24 hours apart. Those of several days add up."""

    same_min: Annotated[
        int, Column("min", "Minutes in the same state as 24 hours before", public=False)
    ]
    compared_min: Annotated[
        int,
        Column("min", "Minutes whose state is known, as is that of 24 hours before", public=False),
    ]


@dataclass
class SleepTiming:
    mid_sleep_min: Annotated[
        float | None, Column(CLOCK, "Mean of the middle of sleep", label="Mid-sleep")
    ]
    mid_sleep_sd_min: Annotated[
        float | None,
        Column("min", "Circular SD of mid-sleep", "there are under 3", label="Mid-sleep varies by"),
    ]
    mid_sleep_work_min: Annotated[
        float | None, Column(CLOCK, "Mean mid-sleep before work days", "none is before one")
    ]
    mid_sleep_free_min: Annotated[
        float | None, Column(CLOCK, "Mean mid-sleep before free days", "none is before one")
    ]
    social_jet_lag_min: Annotated[
        float | None,
        Column(
            "min",
            "Mid-sleep before free days less that before work days, the short way round",
            "either is null",
        ),
    ]
    work_nights: Annotated[int, Column("number", "Nights before work days")]
    free_nights: Annotated[int, Column("number", "Nights before free days")]


@dataclass
class RegularityIndex:
    sleep_regularity_index: Annotated[
        float,
        Column(
            "-100 to 100",
            "How often sleep or wake is the same 24 hours later (SRI)",
            label="Sleep Regularity Index",
        ),
    ]


def matches(states: States, days: Iterable[slice]) -> list[Matches]:
    """Sets each minute of each day against the one 24 hours before it, which must be there."""
    earlier, later = states[:-DAY_MIN], states[DAY_MIN:]
    known = (earlier >= 0) & (later >= 0)
    same = known & (earlier == later)
    pairs = (slice(day.start - DAY_MIN, day.stop - DAY_MIN) for day in days)
    return [Matches(count(same[own]), count(known[own])) for own in pairs]


def sleep_regularity_index(pairs: Matches, settings: RegularitySettings) -> float | Absent:
    """The SRI: 200 times the share of pairs in the same state, less 100.

    Parameters
    ----------
    pairs
        Known minutes 24 elapsed hours apart, pooled over the days.
    settings
        The days' worth of pairs needed, which is our choice.

    Returns
    -------
    float or Absent
        100 for identical days, 0 for chance, and -100 for days that are each other's opposite.
        Absent if there are too few pairs.

    References
    ----------
    Phillips et al. (2017), as GGIR's documentation gives it.
    """
    if pairs.compared_min < settings.least_days * DAY_MIN:
        return Absent(f"under {settings.least_days} days can be compared with the day before")
    return 200 * pairs.same_min / pairs.compared_min - 100


def is_free(woke_weekday: Ints, settings: RegularitySettings) -> Mask:
    """Which sleeps end on a free day. Monday is 0."""
    free_days = {day.lower() for day in settings.free_days}
    return np.array([day in free_days for day in WEEKDAYS])[woke_weekday]


def sleep_timing(
    mid_sleep_min: Floats, woke_weekday: Ints, spans: Groups, settings: RegularitySettings
) -> list[SleepTiming | Absent]:
    """Each span's mid-sleep, its spread, and social jet lag.

    Parameters
    ----------
    mid_sleep_min
        Each night's, in minutes from midnight; NaN for none.
    woke_weekday
        The weekday of each waking. Monday is 0.
    spans
        The nights of each.
    settings
        The free days, and the nights needed for the spread.

    Returns
    -------
    list of SleepTiming or Absent
        In minutes. Means and the SD are circular. Absent if no night has sleep.

    Notes
    -----
    Social jet lag is signed: positive if free days are later. Many papers report its absolute
    value. It is not corrected for sleep debt.

    References
    ----------
    Roenneberg et al. (2012), as the documentation of the R package mctq gives it.
    """
    spans, known = spans.where(~np.isnan(mid_sleep_min))
    times, free = mid_sleep_min[known], is_free(woke_weekday[known], settings)
    (before_work, working), (before_free, resting) = spans.where(~free), spans.where(free)
    means_min = clock_means_min(
        np.concatenate((times, times[working], times[resting])),
        Groups.joined([spans, before_work, before_free]),
    )
    found: list[SleepTiming | Absent] = []
    for mean_min, sd_min, work_min, free_min, work_nights, free_nights in zip(
        means_min[: len(spans)],
        clock_sds_min(times, spans),
        means_min[len(spans) : 2 * len(spans)],
        means_min[2 * len(spans) :],
        before_work.sizes.tolist(),
        before_free.sizes.tolist(),
        strict=True,
    ):
        if not (nights := work_nights + free_nights):
            found.append(Absent("no night has sleep"))
            continue
        lag_min = None
        if work_min is not None and free_min is not None:
            lag_min = short_way_min(free_min - work_min)
        sd_min = sd_min if nights >= settings.least_days else None
        found.append(
            SleepTiming(mean_min, sd_min, work_min, free_min, lag_min, work_nights, free_nights)
        )
    return found


def _index(data: SpanData, settings: RegularitySettings) -> list[RegularityIndex | Absent]:
    days = data.days
    same, compared = (days.groups.sum(days[name]).tolist() for name in ("same_min", "compared_min"))
    found = (sleep_regularity_index(pairs, settings) for pairs in map(Matches, same, compared))
    return [index if isinstance(index, Absent) else RegularityIndex(index) for index in found]


def _timing(data: SpanData, settings: RegularitySettings) -> list[SleepTiming | Absent]:
    nights = data.nights
    return sleep_timing(nights["central_phase_min"], nights["weekday"], nights.groups, settings)


INDEX = Measure[SpanData](
    "SRI",
    RegularityIndex,
    _index,
    ("regularity", RegularitySettings),
    absent="under 3 days can be paired with the day before",
)
TIMING = Measure[SpanData](
    "mid sleep", SleepTiming, _timing, INDEX.settings, absent="there is no valid night"
)
