"""Fell asleep and woke up, by one of three rules. Times are indexes into the counts."""

from math import floor

from mw8d.analytics.runs import window_sums
from mw8d.analytics.scoring import SLEEP, SleepSettings, States, is_mobile
from mw8d.recording import Counts, Ints, Mask

Found = list[int | None]


def sleep_ends(
    counts: Counts,
    states: States,
    epoch_s: int,
    rests: tuple[Ints, Ints],
    in_bed: Mask,
    settings: SleepSettings,
) -> tuple[Found, Found]:
    """Fell asleep and woke up in some rest intervals.

    Parameters
    ----------
    counts, states
        Per epoch; negative where missing. The counts are `without_idle`, and reach as far beyond
        each interval as the windows of `movement`.
    epoch_s
        15, 30 or 60 seconds.
    rests
        The indexes of lights out, and those of getting up.
    in_bed
        The epochs between them.
    settings
        The rule and its windows.

    Returns
    -------
    fell_asleep, woke_up
        One for each interval, or None where the rule finds no such time.

    Notes
    -----
    By `movement`, as in MotionWare, sleep begins with the first 10 minutes that have at most 1
    moving epoch. It ends at the last boundary where the 5 minutes before and the epoch after have
    at most 2. By `immobility`, as in Actiware, both windows are of 10 minutes, allow 1 mobile
    epoch, and lie inside the interval. Both rest on comparisons with those programs' output, not
    on their code. By `sleep_runs`, sleep lasts from the first to the last run of 5 sleep minutes.
    """
    rule = settings.ends
    if rule == "immobility":
        return _by_immobility(counts, epoch_s, *rests, settings)
    if rule == "movement" or (rule == "scorer" and settings.scorer == "motionware"):
        return _by_movement(counts, epoch_s, *rests, in_bed, settings)
    return _by_sleep_runs(states, epoch_s, *rests, settings)


def _by_immobility(
    counts: Counts, epoch_s: int, lights_out: Ints, got_up: Ints, settings: SleepSettings
) -> tuple[Found, Found]:
    window = settings.immobility_window_min * 60 // epoch_s
    # A missing epoch must not pass for a still one.
    mobile = is_mobile(counts, epoch_s, settings) | (counts < 0)
    onsets = window_sums(mobile, window) <= settings.immobility_mobile_epochs
    offsets = window_sums(mobile, window + 1) <= settings.immobility_mobile_epochs
    return (
        _firsts(onsets, lights_out, got_up - window + 1),
        _lasts(offsets, lights_out, got_up - window, window),
    )


def _by_movement(
    counts: Counts,
    epoch_s: int,
    lights_out: Ints,
    got_up: Ints,
    in_bed: Mask,
    settings: SleepSettings,
) -> tuple[Found, Found]:
    ahead = settings.fell_asleep_window_min * 60 // epoch_s
    behind = settings.woke_up_window_min * 60 // epoch_s
    moving = counts > floor(settings.moving_counts_per_min * epoch_s / 60)
    # In bed, a missing epoch must not pass for a still one. Outside, no data are needed.
    moving |= in_bed & (counts < 0)
    onsets = window_sums(moving, ahead) <= settings.fell_asleep_moving_epochs
    # MotionWare's window for waking takes in the epoch that starts at the boundary.
    offsets = window_sums(moving, behind + 1) <= settings.woke_up_moving_epochs
    return (
        _firsts(onsets, lights_out, got_up),
        _lasts(offsets, lights_out - behind, got_up - behind + 1, behind),
    )


def _by_sleep_runs(
    states: States, epoch_s: int, lights_out: Ints, got_up: Ints, settings: SleepSettings
) -> tuple[Found, Found]:
    run = settings.sleep_run_min * 60 // epoch_s
    asleep, stops = window_sums(states == SLEEP, run) == run, got_up - run + 1
    return _firsts(asleep, lights_out, stops), _lasts(asleep, lights_out, stops, run)


def _firsts(windows: Mask, starts: Ints, stops: Ints) -> Found:
    """The first window that is True from each start up to its stop."""
    text, bounds = windows.tobytes(), zip(starts.tolist(), stops.tolist(), strict=True)
    found = [text.find(True, start, max(stop, 0)) for start, stop in bounds]
    return [None if first < 0 else first for first in found]


def _lasts(windows: Mask, starts: Ints, stops: Ints, width: int) -> Found:
    """Where the last such window ends."""
    text, bounds = windows.tobytes(), zip(starts.tolist(), stops.tolist(), strict=True)
    found = [text.rfind(True, start, max(stop, 0)) for start, stop in bounds]
    return [None if last < 0 else last + width for last in found]
