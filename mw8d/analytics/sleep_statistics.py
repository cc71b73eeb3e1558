"""The columns of a night's sleep table, and how each follows from what was counted."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from mw8d.analytics.absent import percent, ratio
from mw8d.analytics.scoring import SleepSettings
from mw8d.columns import CLOCK, Column, declared


@dataclass
class SleepStatistics:
    time_in_bed_s: Annotated[int, Column("s", "Length of the rest interval", rolling=True)]
    assumed_sleep_s: Annotated[int, Column("s", "Fell asleep to woke up")]
    actual_sleep_s: Annotated[int, Column("s", "Time scored as sleep", rolling=True)]
    actual_sleep_pct: Annotated[float, Column("%", "Actual sleep, of worn assumed sleep")]
    actual_wake_s: Annotated[int, Column("s", "Time in assumed sleep scored as wake", rolling=True)]
    actual_wake_pct: Annotated[float, Column("%", "Actual wake, of worn assumed sleep")]
    sleep_efficiency_pct: Annotated[
        float, Column("%", "Actual sleep, of worn time in bed", rolling=True)
    ]
    sleep_latency_s: Annotated[
        int,
        Column(
            "s",
            "Lights out to fell asleep. Not a measurement if lights out is automatic",
            rolling=True,
        ),
    ]
    sleep_bouts: Annotated[int, Column("number", "Runs of sleep")]
    wake_bouts: Annotated[int, Column("number", "Runs of wake")]
    mean_sleep_bout_s: Annotated[
        float | None, Column("s", "Mean length of the runs of sleep", "there is none")
    ]
    mean_wake_bout_s: Annotated[
        float | None, Column("s", "Mean length of the runs of wake", "there is none")
    ]
    immobile_min: Annotated[float, Column("min", "Time in immobile epochs")]
    immobile_pct: Annotated[float, Column("%", "Immobile time, of worn assumed sleep")]
    mobile_min: Annotated[float, Column("min", "Time in mobile epochs")]
    mobile_pct: Annotated[float, Column("%", "Mobile time, of worn assumed sleep")]
    immobile_bouts: Annotated[int, Column("number", "Runs of immobile epochs")]
    mean_immobile_bout_s: Annotated[
        float | None, Column("s", "Mean length of the immobile runs", "there is none")
    ]
    short_immobile_bouts: Annotated[int, Column("number", "Immobile runs of at most a minute")]
    short_immobile_bouts_pct: Annotated[
        float | None, Column("%", "Short immobile runs, of all immobile runs", "there is none")
    ]
    total_activity: Annotated[int, Column("counts", "Sum of counts in assumed sleep", kind="long")]
    mean_activity: Annotated[
        float | None, Column("counts per epoch", "Mean over the worn epochs", "there is none")
    ]
    mean_nonzero_activity: Annotated[
        float | None, Column("counts per epoch", "Mean over the non-zero epochs", "there is none")
    ]
    fragmentation_index: Annotated[
        float, Column("none", "`mobile_pct` + `short_immobile_bouts_pct`", rolling=True)
    ]
    mean_lux: Annotated[
        float | None,
        Column(
            "lux",
            "Mean light in assumed sleep",
            "no light was recorded",
            label="Light during sleep",
        ),
    ]
    central_phase_min: Annotated[
        float | None,
        Column(CLOCK, "The middle of assumed sleep, from the night's midnight. Negative before it"),
    ]
    span_immobile_pct: Annotated[
        float | None,
        Column(
            "%",
            "Immobile epochs, of the worn ones from noon to noon",
            "none of that span was worn",
            label="Immobile in 24 h",
        ),
    ]
    threshold_counts: Annotated[
        float | None,
        Column(
            "counts",
            "The wake threshold used",
            "the scorer is `cole_kripke` or `sadeh`",
            describes_wearer=False,
        ),
    ]
    coverage_pct: Annotated[float, Column("%", "Worn share of the rest interval")]
    valid: Annotated[
        bool,
        Column("flag", "It goes into averages: enough of it was worn, and it is not dropped"),
    ]


STATISTICS = [column.name for column in declared(SleepStatistics) if column.is_statistic]


class Tally(NamedTuple):
    """Numbers of epochs, of runs and of counts. From `assumed` on they are of assumed sleep."""

    in_bed: int
    worn_in_bed: int
    latency: int
    span_worn: int
    span_mobile: int
    assumed: int
    asleep: int
    awake: int
    immobile: int
    moved: int
    sleep_bouts: int
    wake_bouts: int
    immobile_bouts: int
    short_immobile_bouts: int
    total_counts: int
    with_lux: int


def statistics_of(
    tally: Tally, total_lux: float, threshold: float | None, epoch_s: int, settings: SleepSettings
) -> SleepStatistics:
    """Shares are of worn time, or else what is missing would count as wake. Some must be worn."""
    sleep_s, wake_s, immobile_s = (
        tally.asleep * epoch_s,
        tally.awake * epoch_s,
        tally.immobile * epoch_s,
    )
    worn_s = sleep_s + wake_s
    mobile_s = worn_s - immobile_s
    short_bouts_pct = percent(tally.short_immobile_bouts, tally.immobile_bouts)
    return SleepStatistics(
        time_in_bed_s=tally.in_bed * epoch_s,
        assumed_sleep_s=tally.assumed * epoch_s,
        actual_sleep_s=sleep_s,
        actual_sleep_pct=100 * sleep_s / worn_s,
        actual_wake_s=wake_s,
        actual_wake_pct=100 * wake_s / worn_s,
        sleep_efficiency_pct=100 * sleep_s / (tally.worn_in_bed * epoch_s),
        sleep_latency_s=tally.latency * epoch_s,
        sleep_bouts=tally.sleep_bouts,
        wake_bouts=tally.wake_bouts,
        mean_sleep_bout_s=ratio(sleep_s, tally.sleep_bouts),
        mean_wake_bout_s=ratio(wake_s, tally.wake_bouts),
        immobile_min=immobile_s / 60,
        immobile_pct=100 * immobile_s / worn_s,
        mobile_min=mobile_s / 60,
        mobile_pct=100 * mobile_s / worn_s,
        immobile_bouts=tally.immobile_bouts,
        mean_immobile_bout_s=ratio(immobile_s, tally.immobile_bouts),
        short_immobile_bouts=tally.short_immobile_bouts,
        short_immobile_bouts_pct=short_bouts_pct,
        total_activity=tally.total_counts,
        mean_activity=ratio(tally.total_counts, worn_s // epoch_s),
        mean_nonzero_activity=ratio(tally.total_counts, tally.moved),
        fragmentation_index=100 * mobile_s / worn_s + (short_bouts_pct or 0),
        mean_lux=ratio(total_lux, tally.with_lux),
        central_phase_min=None,
        span_immobile_pct=percent(tally.span_worn - tally.span_mobile, tally.span_worn),
        threshold_counts=threshold,
        coverage_pct=100 * tally.worn_in_bed / tally.in_bed,
        valid=100 * (tally.in_bed - tally.worn_in_bed) <= settings.max_missing_pct * tally.in_bed,
    )
