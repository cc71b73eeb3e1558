"""The last analysis: each subject's visits, and their rows of the study table.

Where the visits lie is found afresh from a few numbers for each day. Results are made again only
for a visit that has moved or holds a changed day. Those of a very long visit are not stored, as
each arrival would then cost more than the last: they are made when asked for.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

from mw8d.analytics import span, study
from mw8d.analytics.visits import Change, Visit, is_continuous, periods_of_wear, resolve
from mw8d.columns import Value
from mw8d.home import tables
from mw8d.home.profiles import Profile
from mw8d.names import digest
from mw8d.pipeline.stages.rolling import SPAN_COLUMNS, stored_span, with_means
from mw8d.pipeline.stages.step import Outcome, Step
from mw8d.storage import catalog, schema
from mw8d.storage.reader import Reader
from mw8d.storage.stale import Stage, merged
from mw8d.storage.store import RangeStore, Window
from mw8d.storage.stored_rows import StoredVisit, VisitMark
from mw8d.storage.table import Columns, between
from mw8d.timeline import day_number

_SUBJECTS_AT_ONCE = 25
_ALL_DATES = day_number(date.min), day_number(date.max) + 1
_NO_TIME = -1, 1
"""Where the marks lie that change visits."""
_DATES = ("first_night", "last_night", "first_day", "last_day")
_COLUMNS_ID = digest(*(column.name for column in study.COLUMNS))
_NIGHTS = f"{SPAN_COLUMNS[tables.NIGHTS]} rest_source review checked dropped"
_READ = SPAN_COLUMNS | {
    tables.DAYS: "",
    tables.NIGHTS: with_means(tables.NIGHTS, _NIGHTS, span.NIGHT_STATISTICS),
}


class VisitPlaces(NamedTuple):
    days: Columns
    periods: list[Visit]
    visits: list[Visit]


@dataclass(frozen=True)
class VisitData:
    """A subject's stored rows, for one or more visits."""

    profile: Profile
    rows: list[Columns]
    minutes: Columns

    def of(self, visit: Visit) -> study.VisitRows:
        timeline, days = self.profile.timeline, (visit.first_day, visit.last_day + 1)
        nights = _reach(visit)
        rows = [
            between(own, table.key, *(nights if table.key == "night" else days))
            for table, own in zip(_READ, self.rows, strict=True)
        ]
        minutes = between(self.minutes, "ts", *map(timeline.day_start, days))
        stored = stored_span(rows, minutes, self.profile.analysis)
        return study.VisitRows(visit, stored, minutes, timeline)

    def results(self, visit: Visit) -> list[Value]:
        return study.results([self.of(visit)], self.profile.analysis)[0]


@dataclass(frozen=True)
class Job:
    subject_id: int
    old: list[StoredVisit]
    new: list[StoredVisit]
    due: dict[int, Visit]
    """By their places in `new`: those whose results are to be made."""
    data: VisitData | None


def plan(windows: Sequence[Window]) -> list[list[Window]]:
    """A subject's visits are replaced together, so all its ranges are taken as one."""
    own = sorted(merged(windows, _ALL_DATES[1] - _ALL_DATES[0]), key=lambda window: window.stop)
    return [own[at : at + _SUBJECTS_AT_ONCE] for at in range(0, len(own), _SUBJECTS_AT_ONCE)]


def find(
    store: RangeStore, subject_ids: Sequence[int], profile_of: Callable[[int], Profile]
) -> dict[int, VisitPlaces]:
    """Where these subjects' visits lie now, whatever is stored."""
    always = [Window(subject_id, *_ALL_DATES) for subject_id in subject_ids]
    days = store.fetch(tables.DAYS, always, "coverage_pct worn_from worn_to")
    nights = store.fetch(tables.NIGHTS, always, "valid")
    marks = store.rows(schema.MARKS, [Window(own, *_NO_TIME) for own in subject_ids], VisitMark)
    found = {}
    for own in subject_ids:
        profile, valid = profile_of(own), nights[own]["night"][nights[own]["valid"]]
        periods = periods_of_wear(days[own], valid, profile.timeline, profile.analysis.visits)
        found[own] = VisitPlaces(
            days[own], periods, resolve(periods, _changes(marks[own]), days[own])
        )
    return found


def load(
    store: RangeStore, windows: Sequence[Window], profile_of: Callable[[int], Profile]
) -> list[Job]:
    subject_ids = [window.subject_id for window in windows]
    found = find(store, subject_ids, profile_of)
    old = store.rows(schema.VISITS, [Window(own, *_ALL_DATES) for own in subject_ids], StoredVisit)
    new: dict[int, list[StoredVisit]] = {}
    due: dict[int, dict[int, Visit]] = {}
    for own, start, stop in windows:
        days, periods, visits = found[own]
        made = {_dates(visit_of(row)): row["results"] for row in old[own]}
        new[own], due[own] = [], {}
        for at, visit in enumerate(visits):
            first, end = _reach(visit)
            results = None if first < stop and start < end else made.get(_dates(visit))
            new[own].append(_row(visit, periods, days, results))
            if results is None and not is_continuous(visit.first_day, visit.last_day):
                due[own][at] = visit
    data = load_data(store, {s: list(own.values()) for s, own in due.items() if own}, profile_of)
    return [Job(s, old[s], new[s], due[s], data.get(s)) for s in subject_ids]


def load_data(
    store: RangeStore, visits: dict[int, list[Visit]], profile_of: Callable[[int], Profile]
) -> dict[int, VisitData]:
    if not visits:
        return {}
    seen = [Window(s, _reach(own[0])[0], _reach(own[-1])[1]) for s, own in visits.items()]
    found = [store.fetch(table, seen, names) for table, names in _READ.items()]
    times = [Window(s, *map(profile_of(s).timeline.day_start, days)) for s, *days in seen]
    minutes = store.fetch(schema.MINUTES, times, "epoch_s counts valid_s")
    return {s: VisitData(profile_of(s), [rows[s] for rows in found], minutes[s]) for s in visits}


def compute(jobs: Sequence[Job]) -> list[Outcome]:
    due = [
        (job.data.profile.analysis, job.new[at], job.data.of(visit))
        for job in jobs
        if job.data
        for at, visit in job.due.items()
    ]
    for settings, alike in groupby(due, key=lambda one: one[0]):
        _, rows, given = zip(*alike, strict=True)
        for row, results in zip(rows, study.results(given, settings), strict=True):
            row["results"] = json.dumps([_COLUMNS_ID, *results])
    return list(map(_outcome, jobs))


def _outcome(job: Job) -> Outcome:
    if job.new == job.old:
        return Outcome()
    window = Window(job.subject_id, *_ALL_DATES)
    return Outcome({schema.VISITS: (window, schema.VISITS.columns_of(job.new))})


def stored_visits(reader: Reader, subjects: Sequence[str]) -> dict[str, list[StoredVisit]]:
    ids = {subject: reader.subject_id(subject) for subject in subjects}
    found = catalog.rows_of(reader.store, schema.VISITS, ids.values(), StoredVisit) if ids else {}
    return {subject: found[subject_id] for subject, subject_id in ids.items()}


def stored_results(row: StoredVisit) -> list[Value] | None:
    """None if they are not stored, or were made for other columns."""
    made_for, *values = json.loads(row["results"] or "[null]")
    return values if made_for == _COLUMNS_ID else None


def visit_of(row: StoredVisit) -> Visit:
    dates = row["first_night"], row["last_night"], row["first_day"], row["last_day"]
    fields = json.loads(row["fields"])
    return Visit(row["visit"], *dates, row["start"], row["stop"], row["automatic"], fields)


def _dates(visit: Visit) -> tuple[int, ...]:
    return visit.first_night, visit.last_night, visit.first_day, visit.last_day


def _reach(visit: Visit) -> tuple[int, int]:
    """The dates whose rows its results are made from."""
    return min(visit.first_night, visit.first_day - 1), max(visit.last_night, visit.last_day) + 1


def _changes(marks: Sequence[VisitMark]) -> list[Change]:
    own = sorted((mark for mark in marks if mark["kind"] == "visit"), key=lambda m: m["rank"])
    steps = (step for mark in own for step in json.loads(mark["facts"]))
    return [
        Change(**step | {n: day_number(date.fromisoformat(step[n])) for n in _DATES if n in step})
        for step in steps
    ]


def _row(visit: Visit, periods: Sequence[Visit], days: Columns, results: str | None) -> StoredVisit:
    # Wear that stops may start again, so only a later period shows that an automatic one is over.
    last_recorded = int(days["day"].max(initial=_ALL_DATES[0]))
    goes_on = not visit.automatic and last_recorded > visit.last_night + 1
    return {
        "first_night": visit.first_night,
        "last_night": visit.last_night,
        "visit": visit.name,
        "first_day": visit.first_day,
        "last_day": visit.last_day,
        "start": visit.start,
        "stop": visit.stop,
        "automatic": visit.automatic,
        "seen_after": goes_on or any(period.first_night > visit.last_night for period in periods),
        "fields": json.dumps(visit.fields, ensure_ascii=False),
        "results": results,
    }


STEP = Step(Stage.VISITS, load, compute, lambda _: 1440, 0)
