"""Rows as the store gives them. A time is Unix seconds, and a date is days from 1970-01-01.

Each names the columns that one reader needs, and only those are fetched.
"""

from typing import Literal, TypedDict

from mw8d.errors import Level

MarkKind = Literal[
    "press",
    "inferred_press",
    "blank",
    "nap",
    "exclusion",
    "manual",
    "diary",
    "visit",
    "checked",
    "dropped",
    "no_nap",
]
DiaryFit = Literal["best", "alike", "none", "overruled", "contradicted"]
"""How the meaning that was taken for a diary's dates compares with the others."""


class StoredSpan(TypedDict):
    start: int
    stop: int


class StoredDownload(TypedDict):
    """Every column, and the subject's name."""

    subject: str | None
    subject_id: int | None
    start: int | None
    stop: int | None
    download: str
    input: str
    file: str
    sheet: str | None
    format: str | None
    kind: str | None
    status: str
    subject_from: str
    user_id: str | None
    serial: str | None
    started_on: int | None
    saved: int | None
    received: int
    epoch_s: int | None
    epochs: int | None
    counts: int | None
    presses: int | None
    battery_v: float | None
    simulated: bool | None
    read_as: str | None
    headings: str | None
    dated_by: str | None
    diary_dates: str | None
    diary_fit: DiaryFit | None
    diary_rivals: str | None
    misdated: bool | None
    redated: bool | None


class _NoticeText(TypedDict):
    level: Level
    kind: str
    message: str


class InputNotice(_NoticeText):
    input: str


class StoredNotice(_NoticeText):
    time: int
    id: str


class DownloadClues(TypedDict):
    """What a rule goes by, and whose the download is now."""

    input: str
    download: str
    user_id: str | None
    serial: str | None
    started_on: int | None
    subject: str | None


class DownloadReach(TypedDict):
    """What goes stale when a download goes."""

    subject_id: int
    input: str
    start: int | None
    stop: int | None
    epochs: int | None


class DownloadSource(TypedDict):
    """Where to read a download that covers some time, and how it ranks in a join."""

    start: int
    stop: int
    download: str
    input: str
    kind: str
    status: str
    saved: int | None


class DownloadSummary(TypedDict):
    """Taken from arrays, in which a null is NaN, `MISSING` or empty text."""

    start: int
    stop: int
    download: str
    file: str
    kind: str
    serial: str
    epoch_s: int
    epochs: int
    battery_v: float
    diary_dates: str
    diary_fit: str
    diary_rivals: str
    misdated: bool
    redated: bool


class MarkSpan(StoredSpan):
    kind: MarkKind


class SourcedPress(MarkSpan):
    source: str


class MarkReach(MarkSpan):
    """What goes stale when a mark comes or goes."""

    night: int | None


class InputMark(MarkReach):
    subject_id: int
    input: str


class NightMark(MarkSpan):
    source: str
    night: int | None
    lights_out: int | None
    got_up: int | None
    fell_asleep: int | None
    woke_up: int | None
    rank: int | None
    active: bool | None
    reading: str | None
    facts: str | None


class DiaryMark(TypedDict):
    """A diary's entry, under one reading of its dates."""

    source: str
    night: int
    lights_out: int | None
    got_up: int | None
    reading: str
    handicap: float
    active: bool
    rank: int


class SourcedMark(TypedDict):
    subject_id: int
    source: str
    kind: MarkKind
    night: int | None
    active: bool | None


class UndatedDiary(TypedDict):
    subject_id: int
    input: str
    dated_by: str
    """Stands for the recordings from which it took its dates."""


class ConflictTotal(TypedDict):
    subject_id: int
    winner: str
    loser: str
    epochs: int
    start: int


class WholeRest(TypedDict):
    """A method's rest interval that has both its ends."""

    night: int
    method: str
    lights_out: int
    got_up: int


class StoredNight(TypedDict):
    night: int
    lights_out: int
    fell_asleep: int
    woke_up: int
    got_up: int
    actual_sleep_s: int
    valid: bool


class Doze(TypedDict):
    night: int
    start: int
    stop: int
    source: str


class VisitMark(TypedDict):
    kind: MarkKind
    rank: int
    facts: str


class StoredVisit(TypedDict):
    first_night: int
    last_night: int
    visit: str
    first_day: int
    last_day: int
    start: int | None
    stop: int | None
    automatic: bool
    seen_after: bool
    fields: str
    results: str | None


class DimDay(TypedDict):
    day: int
    mean_lux: float
