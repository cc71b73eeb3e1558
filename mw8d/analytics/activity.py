"""Sedentary, light and moderate-to-vigorous time outside rest, from 60 s counts."""

from dataclasses import dataclass
from typing import Annotated

from mw8d.analytics.absent import Absent
from mw8d.analytics.groups import Groups
from mw8d.analytics.measure import DayData, Measure
from mw8d.analytics.ranges import check_ranges
from mw8d.columns import Column
from mw8d.recording import Counts, Mask


@dataclass(frozen=True)
class ActivitySettings:
    """Activity levels. Check these cut-points before you publish.

    They are ascribed to Landry et al. (2015), who calibrated the MW8 in adults aged 57 to 80, and
    may not suit younger wearers or the three-axis mode.
    """

    sedentary_up_to_counts: float = 178.5
    """A minute with at most this many counts is sedentary. The default is unverified."""
    moderate_from_counts: float = 562.5
    """A minute with at least this many is moderate to vigorous. The default is unverified."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            sedentary_up_to_counts=(0, 100_000),
            moderate_from_counts=(self.sedentary_up_to_counts + 1, 100_001),
        )


@dataclass
class ActivityLevels:
    sedentary_min: Annotated[
        int,
        Column(
            "min", "Sedentary minutes outside rest and naps", coverage="coverage_pct", rolling=True
        ),
    ]
    light_activity_min: Annotated[
        int,
        Column(
            "min",
            "Minutes of light activity outside rest and naps",
            coverage="coverage_pct",
            rolling=True,
        ),
    ]
    moderate_to_vigorous_min: Annotated[
        int,
        Column(
            "min", "Minutes of moderate or vigorous activity", coverage="coverage_pct", rolling=True
        ),
    ]
    activity_coverage_pct: Annotated[
        float, Column("%", "Worn share of the time outside rest and naps")
    ]


def activity_levels(
    counts: Counts, resting: Mask, days: Groups, settings: ActivitySettings
) -> list[ActivityLevels | Absent]:
    """Each day's minutes at each level of activity, outside rest. No shortest bout is required.

    Parameters
    ----------
    counts
        Per minute; negative where missing or off the wrist.
    resting, days
        The minutes of main rests and naps, and those of each day.
    settings
        The cut-points, in counts per minute.

    Returns
    -------
    list of ActivityLevels or Absent
        Absent if no minute outside rest was worn.

    References
    ----------
    Landry et al. (2015), https://doi.org/10.3389/fnagi.2015.00165. The default cut-points are
    unverified.
    """
    worn = ~resting & (counts >= 0)
    sedentary = worn & (counts <= settings.sedentary_up_to_counts)
    moderate = worn & (counts >= settings.moderate_from_counts)
    numbers = (days.count(minutes).tolist() for minutes in (~resting, worn, sedentary, moderate))
    return [_levels(*own) for own in zip(*numbers, strict=True)]


def _levels(up: int, worn: int, sedentary: int, moderate: int) -> ActivityLevels | Absent:
    if not worn:
        return Absent("no data from the wrist outside rest")
    return ActivityLevels(
        sedentary_min=sedentary,
        light_activity_min=worn - sedentary - moderate,
        moderate_to_vigorous_min=moderate,
        activity_coverage_pct=100 * worn / up,
    )


LEVELS = Measure[DayData](
    "activity levels",
    ActivityLevels,
    lambda day, settings: activity_levels(day.counts, day.resting, day.days, settings),
    ("activity", ActivitySettings),
    absent="no minute outside rest was worn",
)
