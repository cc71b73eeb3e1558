"""Exposure to light, from 60 s epochs. A minute without counts is off the wrist or unknown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.circular import clock_means_min
from mw8d.analytics.groups import Groups
from mw8d.analytics.measure import DayData, Measure, NightData
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import cut
from mw8d.columns import CLOCK, Column
from mw8d.recording import MISSING, Counts, Floats, Ints

_NO_LIGHT = Absent("no light data from the wrist")


@dataclass(frozen=True)
class LightSettings:
    """Light exposure."""

    timing_above_lux: float = 250.0
    """Light timing is the mean clock time of the minutes above this. The default is our choice."""
    before_bed_min: int = 180
    """The time before lights out over which light before bed is measured."""

    def __post_init__(self) -> None:
        check_ranges(self, timing_above_lux=(0, 100_000), before_bed_min=(10, 360))


@dataclass
class LightExposure:
    mean_lux: Annotated[
        float,
        Column(
            "lux",
            "Mean light over the worn minutes",
            label="Mean light",
            coverage="light_coverage_pct",
        ),
    ]
    above_10_lux_min: Annotated[
        int, Column("min", "Worn minutes above 10 lux", coverage="light_coverage_pct")
    ]
    above_250_lux_min: Annotated[
        int,
        Column("min", "Worn minutes above 250 lux", coverage="light_coverage_pct", rolling=True),
    ]
    above_1000_lux_min: Annotated[
        int,
        Column("min", "Worn minutes above 1,000 lux", coverage="light_coverage_pct", rolling=True),
    ]
    light_timing_min: Annotated[
        float | None,
        Column(
            CLOCK,
            "Mean time of the minutes above 250 lux",
            "none is that bright",
            coverage="light_coverage_pct",
        ),
    ]
    light_coverage_pct: Annotated[float, Column("%", "Share of the day that is worn and has light")]


@dataclass
class LightBeforeBed:
    before_bed_mean_lux: Annotated[
        float,
        Column(
            "lux",
            "Mean light in the 3 hours up to lights out",
            label="Light before bed",
            coverage="before_bed_coverage_pct",
            rolling=True,
        ),
    ]
    before_bed_above_10_lux_min: Annotated[
        int,
        Column(
            "min",
            "Minutes above 10 lux in the 3 hours up to lights out",
            coverage="before_bed_coverage_pct",
        ),
    ]
    before_bed_coverage_pct: Annotated[
        float, Column("%", "Share of those 3 hours that is worn and has light")
    ]


def light_exposure(
    counts: Counts, lux: Floats, clock_min: Ints, days: Groups, settings: LightSettings
) -> list[LightExposure | Absent]:
    """Each day's light, over its worn minutes.

    Parameters
    ----------
    counts, lux
        Per minute. Negative counts and NaN lux are missing.
    clock_min
        Each minute's local time, in minutes from midnight.
    days
        The minutes of each.
    settings
        The level for the mean timing, in lux, which is our choice.

    Returns
    -------
    list of LightExposure or Absent
        Absent if no worn minute has light.

    References
    ----------
    For the timing, Reid et al. (2014), as LightLogR's documentation gives it. Here the mean is
    circular, so that a night shift does not average to noon.
    """
    seen, known = days.where((counts >= 0) & (lux >= 0))
    lux = lux[known]
    bright, timed = seen.where(lux > settings.timing_above_lux)
    columns = zip(
        seen.mean(lux).tolist(),
        *(seen.count(lux > level).tolist() for level in (10, 250, 1000)),
        clock_means_min(np.add(clock_min[known[timed]], 0.5), bright),
        (100 * seen.sizes / np.maximum(days.sizes, 1)).tolist(),
        strict=True,
    )
    found = (LightExposure(*day) for day in columns)
    return [day if day.light_coverage_pct else _NO_LIGHT for day in found]


def light_before_bed(
    nights: Sequence[NightData], settings: LightSettings
) -> list[LightBeforeBed | Absent]:
    """The light in the hours up to lights out, over their worn minutes.

    Parameters
    ----------
    nights
        One or more. Negative counts and NaN lux are missing.
    settings
        The length of those hours, in minutes.

    Returns
    -------
    list of LightBeforeBed or Absent
        Absent if no worn minute of them has light.

    Notes
    -----
    Our definition. It is ordinary lux at the wrist, not melanopic light at the eye.
    """
    width = settings.before_bed_min
    counts, lux = np.empty((len(nights), width), np.int32), np.full((len(nights), width), np.nan)
    for number, night in enumerate(nights):
        start = night.lights_out - width
        counts[number] = cut(night.counts, start, night.lights_out, MISSING)
        if night.lux is not None:
            lux[number] = cut(night.lux, start, night.lights_out, np.nan)
    evenings = Groups(np.arange(0, lux.size + 1, width))
    seen, known = evenings.where(((counts >= 0) & (lux >= 0)).ravel())
    lux = lux.take(known)
    columns = seen.mean(lux), seen.count(lux > 10), 100 * seen.sizes / width
    found = map(LightBeforeBed, *(column.tolist() for column in columns))
    return [night if night.before_bed_coverage_pct else _NO_LIGHT for night in found]


EXPOSURE = Measure[DayData](
    "light",
    LightExposure,
    lambda day, settings: light_exposure(day.counts, day.lux, day.clock_min, day.days, settings),
    ("light", LightSettings),
    absent="no worn minute has light",
)
BEFORE_BED = Measure[NightData](
    "light before bed",
    LightBeforeBed,
    light_before_bed,
    ("light", LightSettings),
    absent="no worn minute then has light",
    of_many_nights=True,
)
