"""Mean activity by day and by night, split at the wearer's own rest and not at fixed hours."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mw8d.analytics.absent import Absent, ratio
from mw8d.analytics.groups import GroupedRows
from mw8d.analytics.measure import DayData, Measure, SpanData
from mw8d.columns import Column

_NO_MINUTES = "there are no such minutes"


@dataclass
class _OwnMeans:
    own_day_mean: Annotated[
        float | None,
        Column(
            "counts per minute",
            "Mean outside the rest interval, in the 24 h of valid nights",
            _NO_MINUTES,
        ),
    ]
    own_night_mean: Annotated[
        float | None,
        Column("counts per minute", "Mean within valid nights' rest intervals", _NO_MINUTES),
    ]


@dataclass
class OwnMeansOfDay(_OwnMeans):
    own_day_min: Annotated[
        int, Column("min", "The worn minutes behind `own_day_mean`", describes_wearer=False)
    ]
    own_night_min: Annotated[
        int, Column("min", "The worn minutes behind `own_night_mean`", describes_wearer=False)
    ]


@dataclass
class OwnMeansOfSpan(_OwnMeans):
    own_day_night_ratio: Annotated[
        float | None,
        Column(
            "none", "`own_day_mean` over `own_night_mean`", "either is null, or the second is 0"
        ),
    ]


def own_means(data: DayData) -> list[OwnMeansOfDay]:
    """Each day's means out of bed and in bed.

    Parameters
    ----------
    data
        Counts are per minute, and negative where missing or off the wrist.

    Returns
    -------
    list of OwnMeansOfDay
        In counts per minute. Naps are part of the day. The 24 hours of a night that is not valid
        are in neither mean, since it is not known when the wearer was in bed.

    Notes
    -----
    Delucca (2019), table II, gives MotionWare's day and night averages. This definition is ours,
    and was not compared with that program's.
    """
    worn = data.counts >= 0
    sums: list[list[int]] = []
    for part in (data.in_valid_night & ~data.in_bed, data.in_valid_rest):
        days, minutes = data.days.where(part & worn)
        sums += days.sum(data.counts[minutes]).tolist(), days.sizes.tolist()
    return [
        OwnMeansOfDay(ratio(by_day, day_min), ratio(by_night, night_min), day_min, night_min)
        for by_day, day_min, by_night, night_min in zip(*sums, strict=True)
    ]


def pooled_own_means(days: GroupedRows) -> list[OwnMeansOfSpan | Absent]:
    """The same over each span of days, in which every minute weighs alike.

    Parameters
    ----------
    days
        Their rows, with the columns of `OwnMeansOfDay`.

    Returns
    -------
    list of OwnMeansOfSpan or Absent
        In counts per minute. Absent if no valid night reaches its days.
    """
    means = []
    for part in ("day", "night"):
        mean, minutes = days[f"own_{part}_mean"], days[f"own_{part}_min"]
        totals = days.groups.sum(np.where(np.isnan(mean), 0, mean * minutes))
        means.append(map(ratio, totals.tolist(), days.groups.sum(minutes).tolist()))
    return list(map(_of_span, *means))


def _of_span(day: float | None, night: float | None) -> OwnMeansOfSpan | Absent:
    if day is None and night is None:
        return Absent("there is no valid night")
    return OwnMeansOfSpan(day, night, None if day is None or night is None else ratio(day, night))


OF_A_DAY = Measure[DayData]("own day and night means", OwnMeansOfDay, lambda day, _: own_means(day))
OF_A_SPAN = Measure[SpanData](
    OF_A_DAY.name, OwnMeansOfSpan, lambda span, _: pooled_own_means(span.days)
)
