"""The spans of each date: its day, its night and its POZ segments, and how each was recorded."""

from datetime import time
from functools import lru_cache
from math import lcm

import numpy as np

from mw8d.analytics.epochs import Shorts
from mw8d.analytics.night_window import AFTER_NIGHT_S
from mw8d.analytics.poz import PozSettings, poz
from mw8d.analytics.runs import count
from mw8d.home.profiles import Profile
from mw8d.pipeline.stages.minute_grid import MinuteGrid
from mw8d.recording import Ints
from mw8d.storage.table import Columns

DAY, NIGHT, FIRST_SEGMENT = range(3)
"""A date's spans are numbered in this order."""
STANDING = ("epoch_s", "coverage_pct", "valid", "provisional")
"""The columns that the row of every span has."""


def segment_names(settings: PozSettings) -> list[str]:
    return [f"{start:02d}:00-{stop % 24:02d}:00" for start, stop in _segments_h(settings)]


def recorded_spans(grid: MinuteGrid, dates: range, profile: Profile) -> Columns:
    """Those in which anything was recorded, in order of `date` and `number`."""
    settings = profile.analysis
    starts_s, stops_s = _edges_s(dates, profile)
    limits_s = stops_s + AFTER_NIGHT_S
    settled_s = np.minimum(stops_s + settings.off_wrist.settled_after_s, limits_s - 60)
    places = np.maximum(
        (np.array([starts_s, stops_s, settled_s, limits_s]) - grid.start_s) // 60, 0
    )
    before = (grid.epoch_s > 0).nonzero()[0].searchsorted(places)
    (recorded,) = (before[0] != before[1]).nonzero()
    starts_s, stops_s, places = starts_s[recorded], stops_s[recorded], places[:2, recorded]
    zero_s, valid_s = (_sums(seconds, places) for seconds in (grid.zero_s, grid.valid_s))
    everywhere_s = grid.epochs_s(grid.start_s, grid.time_s(len(grid.counts)))
    epoch_s = np.full(len(recorded), max(everywhere_s, default=1))
    mixed = np.zeros(len(recorded), dtype=bool)
    for at in range(len(recorded)) if len(everywhere_s) > 1 else ():
        own_s = grid.epochs_s(starts_s[at], stops_s[at])
        mixed[at] = len(own_s) > 1
        epoch_s[at] = lcm(60, *own_s) if mixed[at] else own_s[0]
        if mixed[at]:
            zero_s[at], valid_s[at] = (
                _in_whole_epochs(seconds[slice(*places[:, at])], int(epoch_s[at]) // 60)
                for seconds in (grid.zero_s, grid.valid_s)
            )
    found = poz(zero_s, valid_s, 60 * (places[1] - places[0]), settings.poz)
    later, number = np.divmod(recorded, len(limits_s) // len(dates))
    return {
        "date": dates.start + later,
        "number": number,
        "start": starts_s,
        "stop": stops_s,
        "epoch_s": epoch_s,
        "mixed_epochs": mixed,
        "coverage_pct": found.coverage_pct,
        "valid": found.valid,
        "provisional": (before[2] == before[3])[recorded],
        "poz": np.where(found.valid, found.poz, np.nan),
        "zero_epochs": zero_s // epoch_s,
        "valid_epochs": valid_s // epoch_s,
    }


def _segments_h(settings: PozSettings) -> list[tuple[int, int]]:
    day_from, night_from = settings.day_from_hour, settings.night_from_hour
    short = [(hour, hour + 3) for hour in range(settings.three_hours_from_hour, 24, 3)]
    return [*short, (day_from, night_from), (night_from, day_from + 24)]


def _edges_s(dates: range, profile: Profile) -> tuple[Ints, Ints]:
    """The starts and the stops of every span, date by date. One that was skipped is empty."""
    clocks, starts, stops = _clock_times(profile.analysis.poz, profile.timeline.night_starts)
    instants_s = profile.timeline.at_each(range(dates.start, dates.stop + 1), clocks)
    of_two_dates_s = np.concatenate((instants_s[:-1], instants_s[1:]), axis=1)
    starts_s = instants_s[:, starts]
    # The readings of a date that the zone skips are those of the next date, whose spans they are.
    stops_s = np.minimum(of_two_dates_s[:, stops], starts_s[1:])
    return starts_s[:-1].ravel(), np.maximum(stops_s, starts_s[:-1]).ravel()


@lru_cache(maxsize=16)
def _clock_times(settings: PozSettings, night_starts: time) -> tuple[list[time], Ints, Ints]:
    """Those at which spans start or stop, and the places of each span's two among them.

    The places of the next date's follow those of the date's own.
    """
    spans = [(clock, clock, True) for clock in (time(), night_starts)]
    spans += [(time(start), time(stop % 24), stop >= 24) for start, stop in _segments_h(settings)]
    clocks = sorted({clock for start, stop, _ in spans for clock in (start, stop)})
    starts = [clocks.index(start) for start, _, _ in spans]
    stops = [clocks.index(stop) + next_date * len(clocks) for _, stop, next_date in spans]
    return clocks, np.array(starts), np.array(stops)


def _sums(values: Shorts, places: Ints) -> Ints:
    """Of the values from each index in the first row up to the greater one in the second."""
    # Every other sum is of what lies from one span's stop to the next one's start.
    return np.add.reduceat(values, places.T.ravel(), dtype=np.int32)[::2].astype(np.int64)


def _in_whole_epochs(seconds: Shorts, epoch_min: int) -> int:
    """The sum of seconds per minute, counting only the epochs of that length which they fill."""
    starts = np.arange(0, len(seconds), epoch_min)
    full = np.repeat(np.minimum.reduceat(seconds, starts) == 60, epoch_min)
    return 60 * count(full[: len(seconds)])
