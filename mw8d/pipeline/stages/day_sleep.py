"""What the stored nights and dozes give to some dates: rest, regularity, naps and total sleep."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.naps import Nap, score_naps, sleep_states, total_sleep
from mw8d.analytics.regularity import Matches, matches
from mw8d.analytics.scoring import CONTEXT_MIN
from mw8d.home import tables
from mw8d.home.profiles import Profile
from mw8d.pipeline.stages.minute_grid import MinuteGrid
from mw8d.pipeline.stages.rows import fields_of
from mw8d.pipeline.stages.threshold import ThresholdDays
from mw8d.recording import MISSING, Counts, Ints, Mask
from mw8d.storage import schema
from mw8d.storage.new_rows import NewNap
from mw8d.storage.stored_rows import Doze, StoredNight
from mw8d.storage.table import Columns, Table
from mw8d.timeline import DAY_MIN


class Sleeps:
    """The nights and dozes round some dates, as indexes into a grid of minutes."""

    def __init__(
        self,
        dates: range,
        grid: MinuteGrid,
        nights: Sequence[StoredNight],
        dozes: Sequence[Doze],
        profile: Profile,
        threshold_days: ThresholdDays,
    ) -> None:
        self._dates, self._grid = dates, grid
        self._timeline, self._settings = profile.timeline, profile.analysis.sleep
        near = range(dates.start - 2, dates.stop + 1)
        self._starts_s = {
            n: self._timeline.night_start(n) for n in range(near.start, near.stop + 1)
        }
        self._nights = {night["night"]: night for night in nights if night["night"] in near}
        self._rests = {
            number: self._indexes(night["lights_out"], night["got_up"])
            for number, night in self._nights.items()
        }
        self._dozes: dict[int, dict[tuple[int, int], str]] = defaultdict(dict)
        """Each night's in order of preference, with their sources."""
        for doze in sorted(
            (doze for doze in dozes if doze["night"] in near),
            key=lambda doze: (doze["source"] != "manual", doze["start"], doze["stop"]),
        ):
            rest = self._indexes(doze["start"], doze["stop"])
            self._dozes[doze["night"]].setdefault(rest, doze["source"])
        self._mobile_means = {
            night: threshold_days.mobile_mean(night) for night in {*self._nights, *self._dozes}
        }

    def _indexes(self, start_s: int, stop_s: int) -> tuple[int, int]:
        return self._grid.index(start_s), self._grid.index(stop_s + 59)

    def _night_s(self, night: int) -> tuple[int, int]:
        return self._starts_s[night], self._starts_s[night + 1]

    def rests(self) -> Mask:
        """The masks of `DayData`, in its order, for the whole grid."""
        masks = np.zeros((4, len(self._grid.counts)), dtype=bool)
        resting, in_bed, in_valid_rest, in_valid_night = masks
        for number, night in self._nights.items():
            spans = self._rests[number], self._indexes(*self._night_s(number))
            rest, whole = self._seen(number, *spans)
            in_bed[rest] = True
            if night["valid"]:
                in_valid_rest[rest] = in_valid_night[whole] = True
        resting[:] = in_bed
        for number, dozes in self._dozes.items():
            for rest in self._seen(number, *dozes):
                resting[rest] = True
        return masks

    def _seen(self, night: int, *spans: tuple[int, int]) -> list[slice]:
        """Their minutes within the days that a change to that night makes stale."""
        day_start = self._timeline.day_start
        days = self._grid.minutes(day_start(night - 1), day_start(night + 3))
        return [
            slice(max(start, days.start), max(min(stop, days.stop), 0)) for start, stop in spans
        ]

    def matches(self, dates: Ints, starts: Ints, stops: Ints) -> list[Matches]:
        """Each day is scored with the 24 hours before it, and nothing beyond them.

        Where a night has no result, its minutes are not known to be awake.
        """
        grid, apart = self._grid, np.full(CONTEXT_MIN, MISSING, self._grid.counts.dtype)
        main_sleeps = {
            number: [self._indexes(night["fell_asleep"], night["woke_up"])]
            for number, night in self._nights.items()
        }
        pieces: list[Counts] = []
        days, sleeps, means, unknown, at = [], [], [], [], 0
        firsts = (starts - DAY_MIN).tolist()
        for date, first, last in zip(dates.tolist(), firsts, stops.tolist(), strict=True):
            around, shift = range(date - 2, date + 2), at - first
            for kind in (main_sleeps, self._dozes):
                for night in around:
                    for start, stop in kind.get(night, ()):
                        if start < last and stop > first:
                            sleeps.append((max(start, first) + shift, min(stop, last) + shift))
                            means.append(self._mobile_means[night])
            for night in around[:-1]:
                if night not in self._nights:
                    ends = (min(max(grid.index(s), first), last) for s in self._night_s(night))
                    unknown.append(slice(*(end + shift for end in ends)))
            pieces += grid.counts[first:last], apart
            days.append(slice(at + DAY_MIN, last + shift))
            at = last + shift + CONTEXT_MIN
        states = sleep_states(np.concatenate(pieces), sleeps, self._settings, means)
        for minutes in unknown:
            states[minutes] = MISSING
        return matches(states, days)

    def naps_and_totals(self) -> dict[Table, Columns]:
        grid, rows, totals = self._grid, [], []
        for night in self._dates:
            naps = self._naps(night) if night in self._dozes else []
            rows += [
                NewNap(
                    night=night,
                    start=grid.time_s(nap.start),
                    stop=grid.time_s(nap.stop),
                    sleep_s=nap.sleep_s,
                    source=self._dozes[night][nap.start, nap.stop],
                )
                for nap in naps
            ]
            if night in self._nights:
                counts = grid.counts[grid.minutes(*self._night_s(night))]
                total = total_sleep(counts, self._nights[night]["actual_sleep_s"], naps)
                if not isinstance(total, Absent):
                    totals.append({"night": night, **fields_of(total)})
        return {
            schema.NAPS: schema.NAPS.columns_of(rows),
            tables.TOTALS: tables.TOTALS.columns_of(totals),
        }

    def _naps(self, night: int) -> list[Nap]:
        dozes = self._dozes[night]
        return score_naps(
            self._grid.counts,
            dozes,
            [self._rests[n] for n in range(night - 1, night + 2) if n in self._rests],
            self._settings,
            self._mobile_means[night],
            given={rest for rest, source in dozes.items() if source == "manual"},
        )
