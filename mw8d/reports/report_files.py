"""Making a report from a home's results, and where it is kept."""

import re
import time
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from mw8d.errors import InputError, StoreError
from mw8d.home import health, upgrade
from mw8d.home.folder import Home
from mw8d.home.profiles import Profiles
from mw8d.home.report_folders import report_folder
from mw8d.home.report_settings import Kind, ReportSettings
from mw8d.home.settings import Settings
from mw8d.names import STATION_FOLDER, digest
from mw8d.queries.visits import visit_named, visits_of
from mw8d.queries.wear import wear_of
from mw8d.reports.documents.content import subject_report
from mw8d.reports.documents.model import Document, Picture
from mw8d.reports.documents.period import MOST_NIGHTS, ReportPeriod
from mw8d.reports.documents.results import Results
from mw8d.reports.documents.station import Concern, overview
from mw8d.storage import progress
from mw8d.storage.files import check_not_held, clear_partials, write_whole, writing
from mw8d.storage.reader import Reader
from mw8d.timeline import Timeline, day_from, day_number

if TYPE_CHECKING:
    from mw8d.reports.documents.pictures import Images

_STAMP = re.compile(rb'<meta name="mw8d-inputs" content="(\w+)">')
_YEARS = range(1900, 2200)


@dataclass(frozen=True)
class Made:
    """A report whose files are current, with what its e-mail needs."""

    subject: str | None
    """None for the station overview."""
    name: str
    paths: list[Path]
    """The page, then the PDF."""
    heading: str
    summary: str
    empty: bool = False
    """No night that it is about has a result."""
    part_of_a_visit: bool = False
    asleep_s: int | None = None
    """On the night of a daily report."""


def make_report(
    home: Home,
    subject: str,
    *,
    kind: Kind = "daily",
    night: date | None = None,
    visit: str | None = None,
) -> list[Path]:
    """The page and the PDF of the report that holds `night`, by default the record's last.

    The name of a `visit` picks that visit's report.

    It draws in this process, which keeps matplotlib in memory afterwards. The results should be
    current. A report whose files already say the same is left as it is.
    """
    settings = home.settings()
    profiles = home.profiles(settings)
    with home.read() as reader:
        upgrade.require_done(home.state, reader.store)
        period = report_periods(reader, profiles, subject, kind, night, visit)[subject]
    return write_report(home, settings, subject, period).paths


def report_periods(
    reader: Reader,
    profiles: Profiles,
    subject: str | None,
    kind: Kind,
    night: date | None,
    visit: str | None = None,
) -> dict[str, ReportPeriod]:
    """The period to report on, by subject. With no subject: everyone whose record reaches it."""
    if night is not None and night.year not in _YEARS:
        raise InputError(f"There can be no night of {night}. Check the year.")
    extents = progress.extents(reader)
    if subject is not None:
        reader.subject_id(subject)
        if subject not in extents:
            raise InputError(
                f"{subject} has no recording to report on. Ingest a download first, or give a "
                "misdated one its true start with `mw8d redate`."
            )
    elif not extents:
        raise InputError("There is nothing to report on. Start with `mw8d ingest` or `mw8d demo`.")
    if kind == "visit" or visit is not None:
        return _visit_periods(reader, subject, extents, night, visit)
    found = {}
    for name in extents if subject is None else [subject]:
        extent, timeline = extents[name], reader.timeline(name)
        period = ReportPeriod.holding(kind, night or day_from(extent.last_night(reader)))
        if night is None and kind != "daily":
            period = _fullest_period(reader, profiles, name, kind) or period
        first, last = (day_from(timeline.night_of(t)) for t in (extent.start_s, extent.stop_s - 1))
        if subject or night is None or (first <= period.last and period.first <= last):
            found[name] = period
    if not found:
        raise InputError(
            f"No record reaches the night of {night}. `mw8d show subjects` gives their dates."
        )
    return found


def _fullest_period(
    reader: Reader, profiles: Profiles, subject: str, kind: Kind
) -> ReportPeriod | None:
    """For a lent watch, the week or month that holds most of the last period of wear.

    The one in which that wear ends might hold a single night.
    """
    wear = wear_of(reader, subject, profiles[subject].analysis.visits)
    if not (wear.by_visits and wear.periods):
        return None
    nights = range(wear.periods[-1].last_night, wear.periods[-1].first_night - 1, -1)
    return Counter(ReportPeriod.holding(kind, day_from(n)) for n in nights).most_common(1)[0][0]


def _visit_periods(
    reader: Reader,
    subject: str | None,
    everyone: Iterable[str],
    night: date | None,
    name: str | None,
) -> dict[str, ReportPeriod]:
    """Each subject's last visit with wear, among those with this name or night if one is given."""
    if subject and name is not None:
        visit_named(reader, subject, name)
    found = {
        whose: ReportPeriod.of_visit(visit)
        for whose in ([subject] if subject else everyone)
        for visit in visits_of(reader, whose)
        if visit.start and (subject or not visit.continuous)
        if name is None or visit.name == name.strip()
        if night is None or visit.first_night <= night <= visit.last_night
    }
    if not found:
        raise InputError("No such visit has any wear yet. `mw8d visit list` gives the visits.")
    return found


def write_report(home: Home, settings: Settings, subject: str, period: ReportPeriod) -> Made:
    """Write the page and the PDF, unless the stamp in the page shows that they are current."""
    if period.too_long:
        raise InputError(
            f"A visit's report holds at most {MOST_NIGHTS} nights. Use the monthly reports, or "
            "set a shorter visit with `mw8d visit set`."
        )
    profiles = home.profiles(settings)
    analysis = profiles[subject].analysis
    stop = day_number(period.morning) + 1
    dates, detailed = (
        range(day_number(d), stop) for d in (period.reads_from, period.actogram_from)
    )
    with home.read() as reader:
        upgrade.require_done(home.state, reader.store)
        results = Results.read(reader, subject, period, profiles)
        outdated = outdated_reports(home, reader, subject)
        checksum = progress.checksum(reader, home.database.layout, subject, dates, detailed)
    document, paths = subject_report(results), report_paths(home, subject, period)
    stamp = digest(document, checksum, settings.reports.paper, length=32)
    if not _is_current(paths, stamp):
        from mw8d.reports.documents.pictures import draw_pictures

        # Before drawing, and before either file is touched, so that page and PDF stay a pair.
        check_not_held(paths)
        draw = partial(draw_pictures, read=home.read, subject=subject, settings=analysis)
        _save(home, [subject], paths, _page_and_pdf(document, draw, stamp, settings))
    # An outdated report that is open in a viewer cannot be removed now, and is tried next time.
    with suppress(StoreError):
        remove_reports(home, subject, outdated)
    night = results.nights.get(period.first) if period.kind == "daily" else None
    return Made(
        subject,
        period.name,
        paths,
        document.heading,
        document.summary,
        empty=not any(night in results.nights for night in period.nights),
        part_of_a_visit=period.kind != "visit" and results.visit is not None,
        asleep_s=night["actual_sleep_s"] if night else None,
    )


def write_overview(home: Home, settings: Settings) -> Made:
    from mw8d.queries.overdue import overdue

    now_s = int(time.time())
    profiles = home.profiles(settings)
    today = Timeline(profiles.zone_for_newcomers).local(now_s).date()
    with home.read() as reader:
        late = overdue(reader, settings.reports, now_s)
        attention = [Concern(subject=w.subject, message=w.situation(now_s)) for w in late]
        attention += [
            notice
            for notice in health.open_notices(home, reader)
            if health.needs_attention(notice) and notice["kind"] != "overdue"
        ]
        subjects = reader.subjects()
        document = overview(
            reader, profiles, list(progress.extents(reader).values()), today, attention
        )
    paths, stamp = overview_paths(home), digest(document, settings.reports.paper, length=32)
    if not _is_current(paths, stamp):
        check_not_held(paths)
        _save(home, subjects, paths, _page_and_pdf(document, lambda _: {}, stamp, settings))
    return Made(None, f"overview-{today}", paths, document.heading, document.summary)


def report_paths(home: Home, subject: str, period: ReportPeriod) -> list[Path]:
    folder = report_folder(home, subject)
    return [folder / f"{period.name}.{end}" for end in ("html", "pdf")]


def overview_paths(home: Home) -> list[Path]:
    return [home.reports / STATION_FOLDER / f"overview.{end}" for end in ("html", "pdf")]


def kept_reports(home: Home, subject: str) -> list[ReportPeriod]:
    """Those whose page is there, the newest first."""
    found = (ReportPeriod.named(path.stem) for path in report_folder(home, subject).glob("*.html"))
    return sorted(filter(None, found), key=lambda period: (period.last, period.first), reverse=True)


def outdated_reports(home: Home, reader: Reader, subject: str) -> list[ReportPeriod]:
    """Those of visits that have since been renamed, moved or removed."""
    kept = [period for period in kept_reports(home, subject) if period.kind == "visit"]
    if not kept:
        return []
    standing = {ReportPeriod.of_visit(v) for v in visits_of(reader, subject) if v.start}
    return [period for period in kept if period not in standing]


def surplus_reports(home: Home, settings: ReportSettings, subject: str) -> list[ReportPeriod]:
    """Those beyond `keep_daily` and `keep_weekly`."""
    kept = kept_reports(home, subject)
    limits = {"daily": settings.keep_daily, "weekly": settings.keep_weekly}
    return [
        period
        for kind, most in limits.items()
        if most
        for period in [period for period in kept if period.kind == kind][most:]
    ]


def remove_reports(home: Home, subject: str, unwanted: Iterable[ReportPeriod]) -> None:
    for period in unwanted:
        check_not_held(paths := report_paths(home, subject, period))
        for path in reversed(paths):
            with writing(path):
                path.unlink(missing_ok=True)


def _is_current(paths: list[Path], stamp: str) -> bool:
    page, pdf = paths
    try:
        with page.open("rb") as file:
            found = _STAMP.search(file.read(256))
    except OSError:
        return False
    return found is not None and found[1].decode() == stamp and pdf.exists()


def _page_and_pdf(
    document: Document, draw: Callable[[list[Picture]], "Images"], stamp: str, settings: Settings
) -> list[bytes]:
    from mw8d.reports.documents.page import html_page
    from mw8d.reports.documents.pdf import pdf_file

    wide = draw(document.pictures)
    # Much of the PDF's time is compression, which lets the drawing go on.
    with ThreadPoolExecutor(1) as thread:
        pdf = thread.submit(pdf_file, document, wide, settings.reports.paper)
        narrow = draw([picture.for_phone for picture in document.pictures])
        return [html_page(document, {**wide, **narrow}, stamp), pdf.result()]


def _save(home: Home, subjects: Iterable[str], paths: list[Path], contents: list[bytes]) -> None:
    # `forget` removes folders under this same lock, so it cannot come between check and write.
    with home.ledger() as ledger:
        if any(map(ledger.is_forgotten, subjects)):
            raise InputError(
                "A subject was forgotten while the report was made, so it is not kept."
            )
        clear_partials(paths[0].parent, deep=False)
        # The page holds the stamp, so it goes last: a crash between the two is made good later.
        for path, data in reversed(list(zip(paths, contents, strict=True))):
            write_whole(path, data)
