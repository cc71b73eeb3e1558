"""Everything over a span of days. Tables, commands, figures, reports and pages all come here.

A span is whole calendar days, so it never reaches across a gap to older data. Its nights are those
that end on its days: seven days have seven nights.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np

from mw8d.analytics import registry
from mw8d.analytics.absent import percent
from mw8d.analytics.averages import by_column, means
from mw8d.analytics.groups import GroupedRows, Groups
from mw8d.analytics.hours import Hours
from mw8d.analytics.measure import Arrays, SpanData
from mw8d.analytics.rhythms import hourly_totals
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.tabulation import Tabulated, Values, tabulate
from mw8d.analytics.transitions import Runs
from mw8d.columns import CLOCK, Column, declared
from mw8d.recording import Ints
from mw8d.timeline import DAY_S, Timeline

TIMES = ("lights_out", "fell_asleep", "woke_up", "got_up")
CLASS_TOTALS = ("d1_total_s", "d2_total_s", "d3_total_s")
_THURSDAY = 3
_APART = 2**40
"""More days, or seconds, than any record spans: each subject's are moved on by so many."""
_NO_DAY = "there is no valid day"


@dataclass(frozen=True)
class _ClockTimes:
    """A night's times, as averages take them."""

    lights_out_min: Annotated[float, Column(CLOCK, "Lights out", rolling=True)]
    fell_asleep_min: Annotated[float, Column(CLOCK, "Fell asleep")]
    woke_up_min: Annotated[float, Column(CLOCK, "Woke up")]
    got_up_min: Annotated[float, Column(CLOCK, "Got up", rolling=True)]


NIGHT_STATISTICS = [
    column for column in (*declared(_ClockTimes), *registry.NIGHT_COLUMNS) if column.is_statistic
]
"""What can be averaged over nights."""
NIGHT_MEANS = [column for column in NIGHT_STATISTICS if column.rolling]
DAY_MEANS = [column for column in registry.DAY_COLUMNS if column.rolling]


@dataclass(frozen=True)
class Basis:
    """What a span's results rest on, and the measures that are only comparable at one epoch."""

    epoch_s: Annotated[int, Column("s", "The epoch of the last day", kind="short")]
    valid_days: Annotated[int, Column("number", "Valid days at that epoch")]
    valid_nights: Annotated[int, Column("number", "Valid nights that end on its days")]
    measured_latency_nights: Annotated[
        int,
        Column("number", "Valid nights whose latency is measured. Unless all are, its mean is not"),
    ]
    worn_days: Annotated[int, Column("number", "Days that count for the means of activity")]
    provisional: Annotated[bool, Column("flag", "One of its days or nights is provisional")]
    poz: Annotated[float | None, Column("%", "Mean of the valid days' POZ", _NO_DAY, "POZ")]
    d1_total_s: Annotated[float | None, Column("s", "Mean time a day in D1", _NO_DAY, "D1")]
    d2_total_s: Annotated[float | None, Column("s", "Mean time a day in D2", _NO_DAY, "D2")]
    d3_total_s: Annotated[float | None, Column("s", "Mean time a day in D3", _NO_DAY, "D3")]


def mean_of(column: Column, rows: str) -> Column:
    meaning = f"Mean over the {rows} that count: {column.meaning[0].lower()}{column.meaning[1:]}"
    return replace(column, meaning=meaning, null="none counts", kind="real", coverage="")


COLUMNS = [
    *declared(Basis),
    *(mean_of(column, "nights") for column in NIGHT_MEANS),
    *(mean_of(column, "days") for column in DAY_MEANS),
    *registry.columns_of(registry.OF_A_SPAN),
]
"""Those of `measures`."""


def valid_nights(nights: Arrays, totals: Arrays, timeline: Timeline) -> Arrays:
    """The nights that go into averages.

    Parameters
    ----------
    nights, totals
        Stored rows in order of `night`, with times in Unix seconds.
    timeline
        The subject's local time.

    Returns
    -------
    Arrays
        The valid nights with their totals, each time also in minutes from midnight (`got_up_min`),
        and the `weekday` of waking, with Monday as 0.
    """
    return _valid_nights([nights], [totals], [timeline])


def _valid_nights(
    nights: Sequence[Arrays], totals: Sequence[Arrays], timelines: Sequence[Timeline]
) -> Arrays:
    every, summed = _joined(nights, "night"), _joined(totals, "night")
    places, after = (summed["key"].searchsorted(every["key"], side) for side in ("left", "right"))
    subjects = Groups.sized(np.array([len(own["night"]) for own in nights]))
    subjects, chosen = subjects.where(every["valid"] & (places < after))
    own = _take(every, chosen) | _take(summed, places[chosen])
    faces_s = np.array([own[name] for name in TIMES]).T.copy()
    for timeline, part in zip(timelines, subjects.slices, strict=True):
        faces_s[part] += timeline.offsets_s(faces_s[part].ravel()).reshape(-1, len(TIMES))
    days, clock_s = np.divmod(faces_s.T.copy(), DAY_S)
    own |= {f"{name}_min": clock_min for name, clock_min in zip(TIMES, clock_s / 60, strict=True)}
    return own | {"weekday": (days[TIMES.index("woke_up")] + _THURSDAY) % 7}


def coverage_pct(worn_s: int, length_s: int) -> float:
    """The worn share of a span's whole length, in percent. Time without data counts against it."""
    return percent(worn_s, length_s) or 0.0


def near_bounds(first: int, last: int, recorded: Ints) -> tuple[int, int]:
    """Days far beyond the recorded ones hold nothing, and may lie outside any zone's range."""
    return max(first, int(recorded[0]) - 366), min(last, int(recorded[-1]) + 366)


def length_s(first: int, last: int, recorded: Ints, timeline: Timeline) -> int:
    """Of these days. Those beyond `near_bounds` count as 24 hours each."""
    start, end = near_bounds(first, last, recorded)
    far_days = last - first - (end - start)
    return timeline.day_start(end + 1) - timeline.day_start(start) + far_days * DAY_S


@dataclass(frozen=True, eq=False)
class Stored:
    """A subject's rows for some days, each table in order of its dates."""

    days: Arrays
    stillness: Arrays
    nights: Arrays
    totals: Arrays
    hours: Arrays
    runs: Runs


class SpanDates(NamedTuple):
    subject: int
    """Its place in the record."""
    first: int
    last: int
    """Day numbers, both included."""


class SpanRecord:
    """Some subjects' stored results, made ready for any number of spans within them."""

    def __init__(
        self, stored: Sequence[Stored], timelines: Sequence[Timeline], settings: AnalysisSettings
    ) -> None:
        self.timelines, self.settings = timelines, settings
        self.recorded_days: list[Ints] = [own.days["day"] for own in stored]
        nights = [own.nights for own in stored]
        self.valid_nights = _valid_nights(nights, [own.totals for own in stored], timelines)
        self._days = _joined([own.days for own in stored], "day")
        self._runs = Runs.joined([own.runs for own in stored], _APART * np.arange(len(stored)))
        every = _joined(nights, "night", ["night", "provisional"])
        self._provisional = {"key": every["key"][every["provisional"]]}
        still = _joined([own.stillness for own in stored], "date")
        self._stillness = _take(still, ((still["span"] == "day") & still["valid"]).nonzero()[0])
        hours = _joined([own.hours for own in stored], "day")
        hours = _take(hours, (hours["key"] - hours["day"] + hours["ts"]).argsort(kind="stable"))
        totals = hourly_totals(hours["counts"], hours["valid_s"].astype(np.int64), settings.rhythms)
        self._hours = {name: hours[name] for name in ("key", "ts", "hour")} | {"total": totals}
        self._worn_before_s = Groups.sized(hours["valid_s"].astype(np.int64)).edges

    def worn_s(self, spans: Sequence[SpanDates]) -> list[int]:
        starts, stops = self._worn_before_s[self._hours["key"].searchsorted(keys_of(spans))]
        return list((stops - starts).tolist())

    def data(self, spans: Sequence[SpanDates]) -> SpanData:
        """Something must have been recorded in each."""
        starts, stops = keys_of(spans)
        starts_s, stops_s = np.array(
            [
                [
                    _APART * subject + self.timelines[subject].day_start(day)
                    for day in (first, last + 1)
                ]
                for subject, first, last in spans
            ]
        ).T
        return SpanData(
            Hours.of_stored(GroupedRows.between(self._hours, "key", starts, stops)),
            GroupedRows.between(self._days, "key", starts, stops),
            GroupedRows.between(self._stillness, "key", starts, stops),
            GroupedRows.between(self.valid_nights, "key", starts - 1, stops - 1),
            GroupedRows.between(self._provisional, "key", starts - 1, stops - 1),
            self._runs.within(starts_s, stops_s),
        )

    def near(self, span: SpanDates) -> SpanDates:
        """For a span of any dates, the one that `data` can take."""
        return SpanDates(span.subject, *near_bounds(*span[1:], self.recorded_days[span.subject]))


def keys_of(spans: Sequence[SpanDates]) -> Ints:
    """A row of the `key` at which each starts in a record's tables, and one of where it stops."""
    subject, first, last = np.array(list(zip(*spans, strict=True)))
    keys: Ints = _APART * subject + np.array([first, last + 1])
    return keys


def measures(data: SpanData, settings: AnalysisSettings) -> Tabulated:
    """Every measure of each span.

    Parameters
    ----------
    data
        From `SpanRecord.data`.
    settings
        Those of all its subjects.

    Returns
    -------
    Tabulated
        The values by the names in `COLUMNS`, and notes of why a result is absent.
    """
    found = tabulate(registry.OF_A_SPAN, data, settings)
    found.values.update(_basis(data, settings))
    for rows, wanted in ((data.nights, NIGHT_MEANS), (data.days, DAY_MEANS)):
        found.values.update(by_column(rows, wanted, settings.averages)[0])
    return found


def _basis(data: SpanData, settings: AnalysisSettings) -> Values:
    """The columns of `Basis`."""
    days, nights, still = data.days, data.nights, data.stillness
    epochs_s = days["epoch_s"][days.groups.stops - 1]
    alike, at = days.groups.where(days["valid"] & (days["epoch_s"] == days.groups.each(epochs_s)))
    alike_series, series_at = still.groups.where(still["epoch_s"] == still.groups.each(epochs_s))
    worn = days["coverage_pct"] >= settings.averages.least_coverage_pct
    provisional = data.provisional_nights.groups.sizes + days.groups.count(days["provisional"])
    return {
        "epoch_s": epochs_s.tolist(),
        "valid_days": alike.sizes.tolist(),
        "valid_nights": nights.groups.sizes.tolist(),
        "measured_latency_nights": nights.groups.count(nights["latency_measured"]).tolist(),
        "worn_days": days.groups.count(worn).tolist(),
        "provisional": (provisional > 0).tolist(),
        "poz": means(days["poz"][at], alike),
        **{name: means(still[name][series_at], alike_series) for name in CLASS_TOTALS},
    }


def _joined(tables: Sequence[Arrays], date: str, names: Iterable[str] = ()) -> Arrays:
    """Each subject's rows in turn, with a `key` that orders them by subject and date."""
    if len(tables) == 1:
        return tables[0] | {"key": tables[0][date].astype(np.int64)}
    rows = {n: np.concatenate([own[n] for own in tables]) for n in names or tables[0]}
    subjects = np.arange(len(tables)).repeat([len(own[date]) for own in tables])
    return rows | {"key": _APART * subjects + rows[date]}


def _take(rows: Arrays, which: np.ndarray) -> Arrays:
    return {name: values[which] for name, values in rows.items()}
