"""The study table: a row per subject and visit, with the columns that users have added."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache

from mw8d import words
from mw8d.analytics import study
from mw8d.analytics.visits import Visit
from mw8d.columns import Column, Value, declared, for_reading
from mw8d.home.profiles import Profile, Profiles
from mw8d.home.tables import LAYOUT
from mw8d.pipeline.stages.visits import (
    VisitData,
    load_data,
    stored_results,
    stored_visits,
    visit_of,
)
from mw8d.queries.day_span import day_range
from mw8d.storage.public_rows import VisitHead, VisitRow
from mw8d.storage.reader import Reader, Rows
from mw8d.timeline import day_from

STUDY = "study"
SUMMARY = "A row per subject and visit: means, SDs and rhythms"
_HEAD = [*declared(VisitHead), *(c for c in declared(VisitRow) if c.name.endswith("_day"))]
COLUMNS = [*_HEAD, *study.COLUMNS]
"""Users' own come after these, so that these keep their places."""

_RESERVED = """all and by eq ge gt le lt ne not or to with if else repeat while function for next
    break in true false null inf nan na na_integer_ na_real_ na_character_ na_complex_"""
"""By SPSS, then by R."""
_LONGEST_STEM = 54
"""SPSS allows 64 bytes, and a name may gain a prefix and a number."""


@dataclass(frozen=True)
class Study:
    columns: list[Column]
    values: list[list[object]]

    @property
    def rows(self) -> Rows:
        return Rows([column.name for column in self.columns], self.values)

    def caveats(self) -> Iterator[str]:
        rows = list(self.rows)
        if short := [f"{row['subject']} {row['visit']}" for row in rows if not row["valid_visit"]]:
            yield f"Visits with too few valid nights or days: {words.listed(short)}."
        if doubtful := sum(row["review_nights"] for row in rows):
            yield (
                f"Nights in the averages that someone should look at: {doubtful:,}. `mw8d show "
                "review` lists them."
            )
        if automatic := sum(row["valid_nights"] - row["measured_latency_nights"] for row in rows):
            yield (
                f"Sleep latency is not a measurement on {words.count(automatic, 'night')}, as "
                "lights out is automatic."
            )


def unstored_visits(reader: Reader, subject: str) -> list[Visit]:
    rows = stored_visits(reader, [subject])[subject]
    return [visit_of(row) for row in rows if stored_results(row) is None]


def visit_data(reader: Reader, subject: str, profile: Profile, visit: Visit) -> VisitData:
    own = reader.subject_id(subject)
    return load_data(reader.store, {own: [visit]}, {own: profile}.__getitem__)[own]


def results_now(reader: Reader, subject: str, profile: Profile, visit: Visit) -> list[Value]:
    """For a visit whose results are not stored."""
    return visit_data(reader, subject, profile, visit).results(visit)


def study_table(
    reader: Reader,
    profiles: Profiles,
    subject: str | None = None,
    first: date | None = None,
    last: date | None = None,
    unstored: Callable[[Reader, str, Profile, Visit], list[Value]] = results_now,
) -> Study:
    """The visits that have a night on these dates, each of them whole."""
    start, stop = day_range(first, last)
    found = [
        (whose, visit_of(row), row)
        for whose, rows in stored_visits(
            reader, [subject] if subject else reader.subjects()
        ).items()
        for row in rows
    ]
    names = field_names(key for _, visit, _ in found for key in visit.fields)
    values: list[list[object]] = []
    for whose, visit, row in found:
        if visit.last_night < start or visit.first_night >= stop:
            continue
        if (results := stored_results(row)) is None:
            results = unstored(reader, whose, profiles[whose], visit)
        nights, days = (visit.first_night, visit.last_night), (visit.first_day, visit.last_day)
        head = [whose, visit.name, *map(day_from, nights), nights[1] - nights[0] + 1]
        values.append([*head, *map(day_from, days), *results, *map(visit.fields.get, names)])
    yours = Column("text", "", "none was given")
    added = [replace(yours, name=n, meaning=f'Your column "{key}"') for key, n in names.items()]
    return Study([*COLUMNS, *added], values)


@cache
def _taken_names() -> frozenset[str]:
    ours = (*COLUMNS, *LAYOUT.columns("nights"), *LAYOUT.columns("days"))
    names = (one.name for column in ours for one in (column, for_reading(column)))
    return frozenset((*_RESERVED.split(), *names))


def field_names(keys: Iterable[str]) -> dict[str, str]:
    """For each of users' headings, a name that R and SPSS accept and no other column has."""
    used, names = set(_taken_names()), {}
    for key in dict.fromkeys(keys):
        plain = unicodedata.normalize("NFKD", key).encode("ascii", "ignore").decode()
        stem = re.sub(r"\W+", "_", plain)[:_LONGEST_STEM].strip("_") or "field"
        name = stem = f"user_{stem}" if stem.lower() in used or stem[0].isdigit() else stem
        number = 1
        while name.lower() in used:
            name = f"{stem}_{(number := number + 1)}"
        used.add(name.lower())
        names[key] = name
    return names
