"""A subject's visits, for reports and for the commands that take `--visit`."""

import json
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING

from mw8d import words
from mw8d.analytics.visits import VisitSettings, has_ended, is_continuous
from mw8d.errors import InputError
from mw8d.names import printable, subject_id
from mw8d.storage.public_rows import SubjectRow, VisitRow
from mw8d.storage.reader import Reader
from mw8d.timeline import day_number

if TYPE_CHECKING:
    from mw8d.drivers.visit_table import VisitLine


@dataclass(frozen=True)
class SubjectVisit:
    subject: str
    name: str
    first_night: date
    last_night: date
    """Its sleep is that of these nights."""
    first_day: date
    last_day: date
    """Its rhythms are those of these days, which leave out any before and after the wear."""
    start: datetime | None
    stop: datetime | None
    """The first and the last wear on its days."""
    automatic: bool
    continuous: bool
    """It is months or years of wear, which nobody has made a visit."""
    ended: bool
    fields: dict[str, str]

    def dates(self, *, nights: bool) -> tuple[date, date]:
        return (self.first_night, self.last_night) if nights else (self.first_day, self.last_day)


def visits_of(
    reader: Reader,
    subject: str,
    settings: VisitSettings | None = None,
    now_s: float | None = None,
) -> list[SubjectVisit]:
    """Oldest first. Only `ended` depends on the settings and the time."""
    now_s, timeline = time.time() if now_s is None else now_s, reader.timeline(subject)
    visits = []
    for row in reader.typed(VisitRow, subject):
        last_s = timeline.night_start(day_number(row["last_night"]) + 1)
        if row["automatic"] and row["stop"]:
            last_s = int(row["stop"].timestamp())
        days = day_number(row["first_day"]), day_number(row["last_day"])
        visits.append(
            SubjectVisit(
                subject=subject,
                name=row["visit"],
                first_night=row["first_night"],
                last_night=row["last_night"],
                first_day=row["first_day"],
                last_day=row["last_day"],
                start=row["start"],
                stop=row["stop"],
                automatic=row["automatic"],
                continuous=row["automatic"] and is_continuous(*days),
                ended=has_ended(last_s, row["seen_after"], now_s, settings or VisitSettings()),
                fields=json.loads(row["fields"]),
            )
        )
    return visits


def visit_named(reader: Reader, subject: str, name: str) -> SubjectVisit:
    visits = visits_of(reader, subject)
    for visit in visits:
        if visit.name == name.strip():
            return visit
    names = [visit.name for visit in visits]
    remedy = f"Theirs are: {words.listed(names)}." if names else "They have none."
    raise InputError(f'"{subject}" has no visit "{printable(name)}". {remedy}')


def wears_continuously(visits: Sequence[SubjectVisit]) -> bool:
    """Then a break is a holiday in years of wear, and no new visit."""
    return all(visit.automatic for visit in visits) and any(visit.continuous for visit in visits)


def pooled_visits(
    reader: Reader, subject: str, first: date | None, last: date | None, *, nights: bool = False
) -> list[str]:
    """The names of the visits that these days, or nights, are of, if there are several."""
    if wears_continuously(visits := visits_of(reader, subject)):
        return []
    pooled = [
        visit.name
        for visit in visits
        if visit.start
        if visit.dates(nights=nights)[0] <= (last or date.max)
        if visit.dates(nights=nights)[1] >= (first or date.min)
    ]
    return pooled if len(pooled) > 1 else []


def pooling_note(
    reader: Reader, subject: str, first: date | None, last: date | None, *, nights: bool = False
) -> str | None:
    if not (pooled := pooled_visits(reader, subject, first, last, nights=nights)):
        return None
    return f"This pools the visits {words.listed(pooled)}. Pass --visit NAME for one of them."


def import_notes(reader: Reader, lines: Sequence["VisitLine"]) -> list[str]:
    """Where a table of visits and the recordings do not meet, which may be a slip in an ID."""
    named = dict.fromkeys((subject_id(line.subject), line.visit) for line in lines)
    subjects = {subject for subject, _ in named}
    recorded = {row["subject"] for row in reader.typed(SubjectRow) if row["start"]}
    worn = {(row["subject"], row["visit"]) for row in reader.typed(VisitRow) if row["start"]}
    found = {
        "Nothing is stored yet for": sorted(subjects - recorded),
        "The table leaves out": sorted(recorded - subjects),
        "No wear falls in the visits": [
            f"{s} {v}" for s, v in named if v and s in recorded and (s, v) not in worn
        ],
    }
    return [f"{what}: {words.listed(which)}." for what, which in found.items() if which]
