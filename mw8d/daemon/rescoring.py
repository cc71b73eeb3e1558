"""Scoring any rest interval of a stored record, as the updater scores the chosen one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.scoring import (
    WAKE,
    mobile_mean_counts,
    scoring_epoch_s,
    weighted_counts,
    without_idle,
)
from mw8d.analytics.sleep import score_night
from mw8d.daemon.updater.minute_grid import MinuteGrid
from mw8d.recording import MISSING
from mw8d.reports.compare.pairs import Epochs, Scoring
from mw8d.reports.summaries.period import Period
from mw8d.reports.summaries.sleep import STATISTICS, TIMES
from mw8d.storage import schema
from mw8d.storage.table import Columns
from mw8d.timeline import DAY_S, HOUR_S

_AROUND_S = 2 * HOUR_S
"""More than the longest window that a scorer may be set to look beyond an interval."""


@dataclass(frozen=True)
class Interval:
    """In Unix seconds. Without the two inner times, the scorer finds them."""

    lights_out: int
    got_up: int
    fell_asleep: int | None = None
    woke_up: int | None = None

    def outer(self) -> "Interval":
        return Interval(self.lights_out, self.got_up)

    def in_minutes(self, midnight_s: int) -> dict[str, float | None]:
        given = {name: getattr(self, name) for name in TIMES}
        return {f"{n}_min": (t - midnight_s) / 60 for n, t in given.items() if t is not None}


class Rescorer:
    def __init__(self, period: Period) -> None:
        self._period, self._settings = period, period.settings.sleep

    @cached_property
    def _minutes(self) -> Columns:
        period = self._period
        start_s, stop_s = period.span_s
        near = start_s - 2 * DAY_S, stop_s + 3 * DAY_S
        return period.reader.arrays(schema.MINUTES, period.subject, *near)

    def score(
        self, night: int, rest: Interval, beside: Interval, midnight_s: int
    ) -> Scoring | Absent:
        """The epochs cover `beside` too, and the times are counted from `midnight_s`."""
        timeline, settings = self._period.timeline, self._settings
        span = timeline.night_start(night), timeline.night_start(night + 1)
        start_s, stop_s = min(rest.lights_out, beside.lights_out), max(rest.got_up, beside.got_up)
        grid = MinuteGrid.of(
            self._minutes, min(start_s, span[0]) - _AROUND_S, max(stop_s, span[1]) + _AROUND_S
        )
        options = [
            scoring_epoch_s(e, settings) for e in grid.epochs_s(rest.lights_out, rest.got_up)
        ]
        usable = [option for option in options if not isinstance(option, Absent)]
        if not usable:
            return next((o for o in options if isinstance(o, Absent)), Absent("no data"))
        epoch_s = max(usable)

        def index(time_s: int) -> int:
            return -((grid.start_s - time_s) // epoch_s)

        counts, lux = grid.at_epoch(epoch_s)
        lights_out, got_up = index(rest.lights_out), index(rest.got_up)
        sleep = score_night(
            counts,
            lux,
            epoch_s,
            lights_out,
            got_up,
            settings,
            fell_asleep=rest.fell_asleep and index(rest.fell_asleep),
            woke_up=rest.woke_up and index(rest.woke_up),
            span=(index(span[0]), index(span[1])),
            midnight=index(timeline.day_start(timeline.day_of(rest.got_up - 1))),
        )
        if isinstance(sleep, Absent):
            return sleep
        places = lights_out, got_up, sleep.fell_asleep, sleep.woke_up
        scored = Interval(*(grid.start_s + place * epoch_s for place in places))
        statistics = {name: getattr(sleep.statistics, name) for name in STATISTICS}

        counts = without_idle(counts, settings)
        states = np.where(counts < 0, MISSING, WAKE).astype(np.int8)
        states[lights_out:got_up] = sleep.states
        assumed = np.zeros(len(counts), dtype=bool)
        assumed[sleep.fell_asleep : sleep.woke_up] = True
        scores = np.where(counts < 0, np.nan, weighted_counts(counts, epoch_s))
        # Whole minutes, so that the two sides line up whatever their epochs.
        both = slice(index(start_s - start_s % 60), index(stop_s + -stop_s % 60))
        states[: index(start_s)] = states[index(stop_s) :] = MISSING
        mobile = mobile_mean_counts(counts[lights_out:got_up], epoch_s, settings)
        epochs = Epochs(epoch_s, states[both], assumed[both], scores[both].copy(), mobile)
        values = scored.in_minutes(midnight_s) | statistics
        return Scoring(values, sleep.statistics.valid, epochs, sleep.statistics.threshold_counts)
