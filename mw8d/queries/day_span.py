"""One subject's stored results between two dates, for every summary, figure and report."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mw8d import words
from mw8d.analytics import span
from mw8d.analytics.absent import Absent
from mw8d.analytics.averages import Average, average, counted
from mw8d.analytics.measure import SpanData
from mw8d.analytics.periodogram import BREAK_DAYS
from mw8d.analytics.rhythms import AverageDay, average_day, counts_per_min
from mw8d.analytics.settings import AnalysisSettings
from mw8d.home import tables
from mw8d.pipeline.stages.rolling import SPAN_COLUMNS, stored_span
from mw8d.recording import Ints
from mw8d.storage import extents, schema
from mw8d.storage.reader import Reader
from mw8d.storage.store import Window
from mw8d.storage.table import Columns, Table, between, concatenate, length_of
from mw8d.timeline import DAY_S, Timeline, day_from, day_number

_MINUTE_COLUMNS = "ts epoch_s counts recorded_s valid_s off_wrist_s zero_s"


@dataclass(frozen=True)
class Summary:
    columns: list[str]
    rows: list[dict[str, object]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Caveats, and the reason if there are no rows."""
    remarks: list[str] = field(default_factory=list)
    """Results that are no row, in words."""


@dataclass(frozen=True)
class NightAverages:
    nights: int
    """The valid ones."""
    left_out: int
    """For missing data."""
    provisional: int
    of: dict[str, Average]
    """By statistic. A time is in minutes from midnight, under a name such as `got_up_min`."""
    measured_latency_s: Average
    """Of the nights whose lights out a person gave."""
    dropped: int = 0


@dataclass(frozen=True, eq=False)
class DaySpan:
    """Both dates are included. Without them it is the whole record."""

    reader: Reader
    subject: str
    settings: AnalysisSettings
    first: date | None = None
    last: date | None = None

    @cached_property
    def timeline(self) -> Timeline:
        return self.reader.timeline(self.subject)

    def by_date(self, table: Table, names: str = "", *, earlier: int = 0) -> Columns:
        """Rows of a table of days or nights, for the dates that lie `earlier` days before these."""
        start, stop = day_range(self.first, self.last)
        return self.reader.arrays(table, self.subject, start - earlier, stop - earlier, names)

    @cached_property
    def days(self) -> Ints:
        """Those on which anything was recorded."""
        return self.by_date(tables.DAYS, "day")["day"].astype(np.int64)

    @cached_property
    def span_s(self) -> tuple[int, int]:
        if not len(self.days):
            return 0, 0
        first, last = int(self.days[0]), int(self.days[-1])
        return self.timeline.day_start(first), self.timeline.day_start(last + 1)

    @cached_property
    def minutes(self) -> Columns:
        """Only those in which anything was recorded."""
        return self.by_time(schema.MINUTES, _MINUTE_COLUMNS)

    def by_time(self, table: Table, names: str = "") -> Columns:
        """Read a month at a time, as sorting a year at once would double the memory in use."""
        firsts = self.days[np.flatnonzero(np.diff(self.days // 32, prepend=np.inf))].tolist()
        edges_s = [self.span_s[0], *map(self.timeline.day_start, firsts[1:]), self.span_s[1]]
        return concatenate(
            [self.reader.arrays(table, self.subject, *piece, names) for piece in pairwise(edges_s)]
        )

    @property
    def bounds(self) -> tuple[int, int]:
        """The first and the last day. One that was not given is that of the data."""
        return (
            int(self.days[0]) if self.first is None else day_number(self.first),
            int(self.days[-1]) if self.last is None else day_number(self.last),
        )

    def coverage_pct(self) -> float:
        if not len(self.days):
            return 0.0
        worn_s = int(self.by_date(schema.HOURS, "valid_s")["valid_s"].sum(dtype=np.int64))
        return span.coverage_pct(worn_s, span.length_s(*self.bounds, self.days, self.timeline))

    @cached_property
    def record(self) -> span.SpanRecord:
        rows = [
            self.by_date(table, names, earlier=int(table.key == "night"))
            for table, names in SPAN_COLUMNS.items()
        ]
        stored = stored_span(rows, self.minutes, self.settings)
        return span.SpanRecord([stored], [self.timeline], self.settings)

    def data(self) -> SpanData:
        """What the measures of this one span are made from."""
        return self.record.data([self.record.near(span.SpanDates(0, *self.bounds))])

    def night_averages(self) -> NightAverages:
        """Of the nights that these dates name, which end a day later than they do."""
        stored = self.by_date(tables.NIGHTS)
        nights = span.valid_nights(stored, self.by_date(tables.TOTALS), self.timeline)
        return NightAverages(
            nights=length_of(nights),
            left_out=length_of(stored) - length_of(nights) - int(stored["dropped"].sum()),
            dropped=int(stored["dropped"].sum()),
            provisional=int(nights["provisional"].sum()),
            of={
                column.name: average(counted(nights, column, self.settings.averages), column.unit)
                for column in span.NIGHT_STATISTICS
            },
            measured_latency_s=average(nights["sleep_latency_s"][nights["latency_measured"]] / 1),
        )

    def average_day(self) -> AverageDay | Absent:
        clock_min = self.clock_min(self.minutes["ts"])
        return average_day(counts_per_min(self.minutes), clock_min, self.settings.rhythms)

    def worn_epochs(self) -> dict[int, int]:
        """For each epoch length, the minutes with data from the wrist. The commonest is first."""
        window = Window(self.reader.subject_id(self.subject), *self.span_s)
        return extents.worn_minutes_by_epoch(self.reader.store, window)

    def stretches(self) -> list["DaySpan"]:
        """The parts between breaks, each from its first day with data to its last."""
        parts = np.split(self.days, np.flatnonzero(np.diff(self.days) > BREAK_DAYS) + 1)
        return [
            DaySpan(
                self.reader, self.subject, self.settings, *map(day_from, part[[0, -1]].tolist())
            )
            for part in parts
            if len(part)
        ]

    def within(self, minutes: Columns) -> Columns:
        return between(minutes, "ts", *self.span_s)

    def face_s(self, instants_s: Ints) -> Ints:
        """What the local clock showed, in seconds from 1970."""
        return instants_s + self.timeline.offsets_s(instants_s)

    def clock_min(self, instants_s: Ints) -> Ints:
        return self.timeline.clock_min(instants_s)


def day_range(first: date | None, last: date | None) -> tuple[int, int]:
    """Dates that are both included, as day numbers to read from and up to. None sets no limit."""
    return day_number(first or date.min), day_number(last or date.max) + 1


def clock_column() -> NDArray[np.str_]:
    """The name of each minute of the day."""
    return np.array([words.clock(minute) for minute in range(DAY_S // 60)])


def rows_of(columns: Columns) -> list[dict[str, object]]:
    """Plain Python values, with None for NaN."""
    lists = [[None if v != v else v for v in values.tolist()] for values in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
