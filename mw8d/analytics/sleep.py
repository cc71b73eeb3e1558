"""A night's sleep table, as MotionWare computes it. Times are indexes into the counts."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mw8d.analytics.absent import Absent, percent, ratio
from mw8d.analytics.runs import count, cut, run_lengths
from mw8d.analytics.scoring import (
    SLEEP,
    WAKE,
    SleepSettings,
    States,
    awake_or_missing,
    is_mobile,
    score_epochs,
    without_idle,
)
from mw8d.analytics.sleep_ends import sleep_ends
from mw8d.columns import CLOCK, Column, declared
from mw8d.recording import MISSING, Counts, Floats, Mask
from mw8d.timeline import DAY_MIN, Timeline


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

OWN_TIMES = ("manual", "markers", "diary")
"""The rest methods in which a person gives the time."""


def is_latency_measured(lights_out_source: str) -> bool:
    """Whether a person gave lights out, so that the time from it to sleep is a measurement.

    Parameters
    ----------
    lights_out_source
        The method that gave lights out.

    Returns
    -------
    bool
        False for every automatic method.

    Notes
    -----
    Our definition. An automatic method finds lights out from the stillness that also marks
    falling asleep, so its latency is near 0 however long the wearer lay awake.
    """
    return lights_out_source in OWN_TIMES


@dataclass(eq=False, slots=True)
class Sleep:
    fell_asleep: int
    woke_up: int
    statistics: SleepStatistics
    states: States
    """One for each epoch from lights out up to got up."""


def score_night(
    counts: Counts,
    lux: Floats | None,
    epoch_s: int,
    lights_out: int,
    got_up: int,
    settings: SleepSettings,
    *,
    fell_asleep: int | None = None,
    woke_up: int | None = None,
    span: tuple[int, int] | None = None,
    mobile_mean: float | None = None,
) -> Sleep | Absent:
    """The sleep table of one rest interval.

    Parameters
    ----------
    counts, lux
        Per epoch. Negative counts, NaN lux and whatever lies beyond the arrays are missing.
    epoch_s
        In seconds: the epoch that `scoring_epoch_s` names.
    lights_out, got_up
        Indexes. The epoch at `got_up` is not in the interval.
    settings
        The scorer, and the rules for the ends of sleep.
    fell_asleep, woke_up
        Indexes that replace the computed times.
    span
        Noon to noon, as indexes. It is needed only for `span_immobile_pct`.
    mobile_mean
        For an automatic threshold; see `score_epochs`.

    Returns
    -------
    Sleep or Absent
        `central_phase_min` needs the clock, so it is left to the caller. Absent if the interval is
        empty, has no data or no sleep, or a given time lies outside it.

    Notes
    -----
    The table rests on a comparison with MotionWare's output, not on its code. `sleep_ends` has the
    rules for fell asleep and woke up.

    `mean_lux`, `span_immobile_pct` and leaving missing time out of every share are our definitions.
    docs/reference/tables.md defines each column.
    """
    if got_up <= lights_out:
        return Absent("getting up is not after lights out")
    scored = score_epochs(counts, epoch_s, lights_out, got_up, settings, mobile_mean)
    known = count(scored.states != MISSING)
    if not known:
        return Absent("no data from the wrist in the rest interval")
    onset, offset = sleep_ends(counts, scored.states, epoch_s, lights_out, settings)
    onset = onset if fell_asleep is None else fell_asleep
    offset = offset if woke_up is None else woke_up
    if onset is None or offset is None or offset <= onset:
        return Absent("no sleep in the rest interval")
    if onset < lights_out or offset > got_up:
        return Absent("fell asleep or woke up lies outside the rest interval")

    assumed = scored.states[onset - lights_out : offset - lights_out]
    states = awake_or_missing(scored.states)
    states[onset - lights_out : offset - lights_out] = assumed
    activity = without_idle(cut(counts, onset, offset, MISSING), settings)
    asleep, awake = assumed == SLEEP, assumed == WAKE
    sleep_bouts, wake_bouts = _bouts(asleep), _bouts(awake)
    worn = activity >= 0
    immobile = worn & ~is_mobile(activity, epoch_s, settings)
    immobile_bouts = run_lengths(immobile)

    sleep_s, wake_s = count(asleep) * epoch_s, count(awake) * epoch_s
    # Shares are of worn time, or else what is missing would count as wake.
    if not (worn_s := sleep_s + wake_s):
        return Absent("no data from the wrist between fell asleep and woke up")
    immobile_s = count(immobile) * epoch_s
    mobile_s = worn_s - immobile_s
    short_bouts = count(immobile_bouts <= settings.short_bout_s // epoch_s)
    short_bouts_pct = percent(short_bouts, len(immobile_bouts))
    moved = activity[activity > 0]
    total = int(np.add.reduce(moved, dtype=np.int64))
    statistics = SleepStatistics(
        time_in_bed_s=len(states) * epoch_s,
        assumed_sleep_s=len(assumed) * epoch_s,
        actual_sleep_s=sleep_s,
        actual_sleep_pct=100 * sleep_s / worn_s,
        actual_wake_s=wake_s,
        actual_wake_pct=100 * wake_s / worn_s,
        sleep_efficiency_pct=100 * sleep_s / (known * epoch_s),
        sleep_latency_s=(onset - lights_out) * epoch_s,
        sleep_bouts=sleep_bouts,
        wake_bouts=wake_bouts,
        mean_sleep_bout_s=ratio(sleep_s, sleep_bouts),
        mean_wake_bout_s=ratio(wake_s, wake_bouts),
        immobile_min=immobile_s / 60,
        immobile_pct=100 * immobile_s / worn_s,
        mobile_min=mobile_s / 60,
        mobile_pct=100 * mobile_s / worn_s,
        immobile_bouts=len(immobile_bouts),
        mean_immobile_bout_s=ratio(immobile_s, len(immobile_bouts)),
        short_immobile_bouts=short_bouts,
        short_immobile_bouts_pct=short_bouts_pct,
        total_activity=total,
        mean_activity=ratio(total, worn_s // epoch_s),
        mean_nonzero_activity=ratio(total, len(moved)),
        fragmentation_index=100 * mobile_s / worn_s + (short_bouts_pct or 0),
        mean_lux=None if lux is None else _mean_lux(cut(lux, onset, offset, np.nan), worn),
        central_phase_min=None,
        span_immobile_pct=None if span is None else _immobile_pct(counts, epoch_s, span, settings),
        threshold_counts=scored.threshold_counts,
        coverage_pct=100 * known / len(states),
        valid=100 * (len(states) - known) <= settings.max_missing_pct * len(states),
    )
    return Sleep(onset, offset, statistics, states)


def central_phase_min(fell_asleep_s: int, woke_up_s: int, night: int, timeline: Timeline) -> float:
    """The middle of assumed sleep by the local clock, in minutes from the night's midnight.

    That midnight ends the night's date, whenever the wearer got up. So like nights are alike.

    Parameters
    ----------
    fell_asleep_s, woke_up_s
        In Unix seconds.
    night
        The night's date, as a day number.
    timeline
        The subject's local time.

    Returns
    -------
    float
        In minutes; negative before that midnight.

    Notes
    -----
    Our definition. It was not checked against MotionWare.
    """
    middle_s = (fell_asleep_s + woke_up_s) / 2
    return (middle_s + timeline.offset_s(int(middle_s))) / 60 - (night + 1) * DAY_MIN


def _bouts(mask: Mask) -> int:
    return int(mask[0]) + count(mask[1:] > mask[:-1])


def _immobile_pct(
    counts: Counts, epoch_s: int, span: tuple[int, int], settings: SleepSettings
) -> float | None:
    activity = without_idle(cut(counts, *span, MISSING), settings)
    worn = count(activity >= 0)
    return percent(worn - count(is_mobile(activity, epoch_s, settings)), worn)


def _mean_lux(lux: Floats, worn: Mask) -> float | None:
    known = lux[worn & ~np.isnan(lux)]
    return ratio(np.add.reduce(known), len(known))
