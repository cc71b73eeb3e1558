"""A night's sleep table, as MotionWare computes it. Times are indexes into the counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.groups import Groups
from mw8d.analytics.runs import cut, end_to_end, runs, within
from mw8d.analytics.scoring import (
    CONTEXT_MIN,
    SLEEP,
    WAKE,
    SleepSettings,
    States,
    awake_or_missing,
    is_mobile,
    states_of,
    wake_threshold,
    without_idle,
)
from mw8d.analytics.sleep_ends import sleep_ends
from mw8d.analytics.sleep_statistics import SleepStatistics, Tally, statistics_of
from mw8d.recording import MISSING, Counts, Floats, Ints, Mask
from mw8d.timeline import DAY_MIN, Timeline

OWN_TIMES = ("manual", "markers", "diary")
"""The rest methods in which a person gives the time."""
_NO_LUX = np.empty(0)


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


class RestEpochs(NamedTuple):
    """A rest interval, and the epochs round it. Its times are indexes into them."""

    counts: Counts
    lux: Floats | None
    """Negative counts, NaN lux and whatever lies beyond the arrays are missing."""
    lights_out: int
    got_up: int
    """The epoch at `got_up` is not in the interval."""
    fell_asleep: int | None = None
    woke_up: int | None = None
    """These two replace the computed times."""
    span: tuple[int, int] = (0, 0)
    """Noon to noon. It is needed only for `span_immobile_pct`."""
    mobile_mean: float | None = None
    """For an automatic threshold; see `score_epochs`."""


def score_nights(
    rests: Sequence[RestEpochs], epoch_s: int, settings: SleepSettings
) -> list[Sleep | Absent]:
    """The sleep table of each rest interval.

    Parameters
    ----------
    rests
        One or more, which have no effect on each other.
    epoch_s
        In seconds: the epoch that `scoring_epoch_s` names.
    settings
        The scorer, and the rules for the ends of sleep.

    Returns
    -------
    list of Sleep or Absent
        `central_phase_min` needs the clock, so it is left to the caller. Absent if the interval is
        empty, has no data or no sleep, or a given time lies outside it.

    Notes
    -----
    The table rests on a comparison with MotionWare's output, not on its code. `sleep_ends` has the
    rules for fell asleep and woke up.

    `mean_lux`, `span_immobile_pct` and leaving missing time out of every share are our definitions.
    docs/reference/tables.md defines each column.
    """
    beds = _Beds(rests, epoch_s, settings)
    ends = _assumed_sleeps(beds, rests, epoch_s, settings)
    onsets, offsets = np.array(
        [
            (start, start) if isinstance(own, Absent) else own
            for own, start in zip(ends, beds.lights_out.tolist(), strict=True)
        ]
    ).T
    assumed = within(onsets, offsets, len(beds.counts))
    lit, known = beds.groups.where(assumed & (beds.counts >= 0) & ~np.isnan(beds.lux))
    tallies = np.array(
        [
            beds.got_up - beds.lights_out,
            beds.worn,
            onsets - beds.lights_out,
            *_span_tallies(rests, epoch_s, settings),
            offsets - onsets,
            *_sleep_tallies(beds, assumed, epoch_s, settings),
            lit.sizes,
        ]
    )
    states = np.where(assumed, beds.states, awake_or_missing(beds.states))
    sleeps: list[Sleep | Absent] = []
    for rest, own, start, tally, total_lux, threshold in zip(
        rests,
        ends,
        beds.lights_out.tolist(),
        map(Tally._make, tallies.T.tolist()),
        lit.sum(beds.lux.take(known)).tolist(),
        beds.thresholds,
        strict=True,
    ):
        if isinstance(own, Absent):
            sleeps.append(own)
        elif not tally.asleep + tally.awake:
            sleeps.append(Absent("no data from the wrist between fell asleep and woke up"))
        else:
            onset, table = (
                rest.lights_out + tally.latency,
                statistics_of(tally, total_lux, threshold, epoch_s, settings),
            )
            sleeps.append(
                Sleep(onset, onset + tally.assumed, table, states[start : start + tally.in_bed])
            )
    return sleeps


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


class _Beds:
    """Some rest intervals end to end, each with all that is read on either side of it."""

    def __init__(self, rests: Sequence[RestEpochs], epoch_s: int, settings: SleepSettings) -> None:
        margin_min = max(CONTEXT_MIN, settings.fell_asleep_window_min, settings.woke_up_window_min)
        margin = margin_min * 60 // epoch_s
        counts, lux = [], []
        for rest in rests:
            start, stop = rest.lights_out - margin, max(rest.got_up, rest.lights_out) + margin
            counts.append(cut(rest.counts, start, stop, MISSING))
            lux.append(cut(_NO_LUX if rest.lux is None else rest.lux, start, stop, np.nan))
        self.groups = groups = Groups.sized(np.array(list(map(len, counts))))
        self.counts, self.lux = without_idle(np.concatenate(counts), settings), np.concatenate(lux)
        self.lights_out, self.got_up = groups.starts + margin, groups.stops - margin
        self.in_bed = within(self.lights_out, self.got_up, len(self.counts))
        self.worn = groups.count(self.in_bed & (self.counts >= 0))
        self.thresholds = [
            wake_threshold(r.counts, epoch_s, settings, r.mobile_mean) for r in rests
        ]
        each = None if None in self.thresholds else groups.each(np.array(self.thresholds))
        self.states = states_of(self.counts, epoch_s, settings, each)


def _assumed_sleeps(
    beds: _Beds, rests: Sequence[RestEpochs], epoch_s: int, settings: SleepSettings
) -> list[tuple[int, int] | Absent]:
    """Fell asleep and woke up, as indexes into the beds."""
    in_bed = beds.lights_out, beds.got_up
    found = sleep_ends(beds.counts, beds.states, epoch_s, in_bed, beds.in_bed, settings)
    sleeps: list[tuple[int, int] | Absent] = []
    for rest, start, worn, onset, offset in zip(
        rests, beds.lights_out.tolist(), beds.worn.tolist(), *found, strict=True
    ):
        shift = start - rest.lights_out
        onset = onset if rest.fell_asleep is None else rest.fell_asleep + shift
        offset = offset if rest.woke_up is None else rest.woke_up + shift
        if rest.got_up <= rest.lights_out:
            sleeps.append(Absent("getting up is not after lights out"))
        elif not worn:
            sleeps.append(Absent("no data from the wrist in the rest interval"))
        elif onset is None or offset is None or offset <= onset:
            sleeps.append(Absent("no sleep in the rest interval"))
        elif onset < start or offset > rest.got_up + shift:
            sleeps.append(Absent("fell asleep or woke up lies outside the rest interval"))
        else:
            sleeps.append((onset, offset))
    return sleeps


def _span_tallies(rests: Sequence[RestEpochs], epoch_s: int, settings: SleepSettings) -> Ints:
    """The worn epochs from noon to noon, and the mobile ones."""
    spans = [cut(rest.counts, *rest.span, MISSING) for rest in rests]
    counts = without_idle(end_to_end(spans, MISSING), settings)
    groups = Groups.sized(np.array([len(span) + 1 for span in spans]))
    masks = np.array([counts >= 0, is_mobile(counts, epoch_s, settings)])
    return np.add.reduceat(masks, groups.starts, axis=1, dtype=np.int32)


def _sleep_tallies(beds: _Beds, assumed: Mask, epoch_s: int, settings: SleepSettings) -> list[Ints]:
    """Those of a `Tally` from `asleep` to `total_counts`."""
    groups, counts = beds.groups, beds.counts
    still = (counts >= 0) & ~is_mobile(counts, epoch_s, settings)
    masks = np.array([beds.states == SLEEP, beds.states == WAKE, still, counts > 0]) & assumed
    bouts_begin = masks[:2, 1:] > masks[:2, :-1]
    starts, stops = runs(masks[2])
    immobile_bouts = Groups(starts.searchsorted(groups.edges))
    return [
        *np.add.reduceat(masks, groups.starts, axis=1, dtype=np.int32),
        *np.add.reduceat(bouts_begin, groups.starts, axis=1, dtype=np.int32),
        immobile_bouts.sizes,
        immobile_bouts.count(stops - starts <= settings.short_bout_s // epoch_s),
        groups.sum(counts * masks[3]),
    ]
