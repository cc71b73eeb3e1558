"""Scoring any rest interval of a stored record, as the updater scores the chosen one."""

from functools import cached_property, partial

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.scoring import awake_or_missing, weighted_counts, without_idle
from mw8d.analytics.sleep import is_latency_measured
from mw8d.analytics.sleep_statistics import STATISTICS
from mw8d.pipeline.stages.minute_grid import MinuteGrid
from mw8d.pipeline.stages.scoring import Bed, Interval, epoch_to_score, score
from mw8d.pipeline.stages.threshold import ThresholdDays
from mw8d.queries.compare.pairs import Epochs, Scoring
from mw8d.queries.day_span import DaySpan
from mw8d.recording import MISSING
from mw8d.storage import schema
from mw8d.storage.public_rows import DecisionRow
from mw8d.storage.table import Columns
from mw8d.timeline import DAY_S, HOUR_S, day_number

_AROUND_S = 2 * HOUR_S
"""More than the longest window that a scorer may be set to look beyond an interval."""


class Rescorer:
    def __init__(self, day_span: DaySpan) -> None:
        self._day_span, self._settings = day_span, day_span.settings.sleep

    @cached_property
    def _minutes(self) -> Columns:
        day_span = self._day_span
        start_s, stop_s = day_span.span_s
        beyond_s = (self._settings.automatic_days + 3) * DAY_S
        near = start_s - beyond_s, stop_s + beyond_s
        return day_span.reader.arrays(schema.MINUTES, day_span.subject, *near)

    @cached_property
    def dropped(self) -> set[int]:
        day_span = self._day_span
        decisions = day_span.reader.typed(DecisionRow, day_span.subject)
        dropped = (d["night"] for d in decisions if d["decision"] == "dropped" and d["in_use"])
        return {day_number(night) for night in dropped if night}

    def score(
        self, night: int, rest: Interval, beside: Interval, midnight_s: int
    ) -> Scoring | Absent:
        """The epochs cover `beside` too, and the times are counted from `midnight_s`."""
        if night in self.dropped:
            return Absent("the night was dropped")
        timeline, settings = self._day_span.timeline, self._settings
        span = timeline.night_start(night), timeline.night_start(night + 1)
        start_s, stop_s = min(rest.lights_out, beside.lights_out), max(rest.got_up, beside.got_up)
        grid = MinuteGrid.of(
            self._minutes, min(start_s, span[0]) - _AROUND_S, max(stop_s, span[1]) + _AROUND_S
        )
        epoch_s = epoch_to_score(grid, rest.lights_out, rest.got_up, settings) or Absent("no data")
        if isinstance(epoch_s, Absent):
            return epoch_s
        # Also with a fixed threshold, since the best k is sought for any scorer.
        mobile = ThresholdDays(self._minutes, timeline, self._day_span.settings).mobile_mean(night)
        (sleep,) = score([Bed(grid, epoch_s, rest, night, timeline, mobile)], settings)
        if isinstance(sleep, Absent):
            return sleep
        index = partial(grid.epoch_from, epoch_s=epoch_s)
        lights_out, got_up = index(rest.lights_out), index(rest.got_up)
        places = lights_out, got_up, sleep.fell_asleep, sleep.woke_up
        scored = Interval(*(grid.start_s + place * epoch_s for place in places))
        statistics = {name: getattr(sleep.statistics, name) for name in STATISTICS}

        counts = without_idle(grid.at_epoch(epoch_s)[0], settings)
        states = awake_or_missing(counts)
        states[lights_out:got_up] = sleep.states
        assumed = np.zeros(len(counts), dtype=bool)
        assumed[sleep.fell_asleep : sleep.woke_up] = True
        scores = np.where(counts < 0, np.nan, weighted_counts(counts, epoch_s))
        # Whole minutes, so that the two sides line up whatever their epochs.
        both = slice(index(start_s - start_s % 60), index(stop_s + -stop_s % 60))
        states[: index(start_s)] = states[index(stop_s) :] = MISSING
        epochs = Epochs(epoch_s, states[both], assumed[both], scores[both].copy(), mobile or 0)
        values = scored.in_minutes(midnight_s) | statistics
        found, measured = sleep.statistics, is_latency_measured(rest.lights_out_source)
        return Scoring(values, found.valid, epochs, found.threshold_counts, measured)
