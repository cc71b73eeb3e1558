"""How regular sleep is: the index of Phillips et al. (2017), mid-sleep and social jet lag."""

from dataclasses import dataclass

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.circular import mean_clock_min, sd_clock_min, short_way_min
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import count
from mw8d.analytics.scoring import States
from mw8d.recording import Floats, Ints
from mw8d.timeline import DAY_MIN

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class RegularitySettings:
    free_days: tuple[str, ...] = ("saturday", "sunday")
    """A sleep is a free day's if it ends on one of these."""
    least_days: int = 3
    """The index needs so many days' worth of pairs, and the spread of mid-sleep so many nights."""

    def __post_init__(self) -> None:
        check_ranges(self, least_days=(1, 366))
        for day in self.free_days:
            if day.lower() not in WEEKDAYS:
                raise ValueError(f"free_days must be among {', '.join(WEEKDAYS)}, not {day!r}")


@dataclass(frozen=True)
class Matches:
    """Pairs of known minutes 24 hours apart. Those of several days add up."""

    same_min: int
    compared_min: int


@dataclass(frozen=True)
class SleepTiming:
    """Clock times are minutes from midnight."""

    mid_sleep_min: float | None
    mid_sleep_sd_min: float | None
    mid_sleep_work_min: float | None
    mid_sleep_free_min: float | None
    social_jet_lag_min: float | None
    """Free days less work days, the short way round the clock: positive if free days are later."""
    work_nights: int
    free_nights: int


def matches(states: States) -> Matches:
    """Sets each minute against the one 24 hours before it. Two days give the second's share."""
    earlier, later = states[:-DAY_MIN], states[DAY_MIN:]
    known = (earlier >= 0) & (later >= 0)
    return Matches(count(known & (earlier == later)), count(known))


def sleep_regularity_index(pairs: Matches, settings: RegularitySettings) -> float | Absent:
    """100 for identical days, 0 for chance, and -100 for days that are each other's opposite."""
    if pairs.compared_min < settings.least_days * DAY_MIN:
        return Absent(f"under {settings.least_days} days can be compared with the day before")
    return 200 * pairs.same_min / pairs.compared_min - 100


def sleep_timing(
    mid_sleep_min: Floats, woke_weekday: Ints, settings: RegularitySettings
) -> SleepTiming | Absent:
    """From each night's mid-sleep (NaN for none) and the weekday of waking (Monday is 0)."""
    known = ~np.isnan(mid_sleep_min)
    if not count(known):
        return Absent("no night has sleep")
    free_days = {day.lower() for day in settings.free_days}
    times = mid_sleep_min[known]
    free = np.array([day in free_days for day in WEEKDAYS])[woke_weekday[known]]
    work_min, free_min = mean_clock_min(times[~free]), mean_clock_min(times[free])
    lag_min = None
    if work_min is not None and free_min is not None:
        lag_min = short_way_min(free_min - work_min)
    return SleepTiming(
        mid_sleep_min=mean_clock_min(times),
        mid_sleep_sd_min=sd_clock_min(times) if len(times) >= settings.least_days else None,
        mid_sleep_work_min=work_min,
        mid_sleep_free_min=free_min,
        social_jet_lag_min=lag_min,
        work_nights=count(~free),
        free_nights=count(free),
    )
