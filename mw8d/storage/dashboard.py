"""The dashboard's look over all subjects at once. Times are Unix seconds."""

from datetime import date
from typing import TypedDict

from mw8d.storage import schema, well_dated
from mw8d.storage.public_rows import ReviewRow
from mw8d.storage.store import Store, select_list
from mw8d.storage.stored_rows import StoredDownload
from mw8d.storage.table import seconds_sql, shaped
from mw8d.timeline import DAY_S, HOUR_S

COVERAGE_DAYS = 7


class SubjectGlance(TypedDict):
    """A value is None if the subject has no recording, or no night."""

    subject: str
    start: int | None
    stop: int | None
    received: int | None
    battery_v: float | None
    serial: str | None
    epoch_s: int | None
    simulated: bool | None
    coverage_pct: float | None
    night: date | None
    lights_out: int | None
    got_up: int | None
    actual_sleep_s: int | None
    sleep_efficiency_pct: float | None
    valid: bool | None
    dropped: bool | None
    provisional: bool | None
    to_review: int


class ListedDownload(StoredDownload):
    refusals: list[str] | None


class DownloadTotal(TypedDict):
    status: str
    downloads: int
    received: int


def subjects(store: Store, subject: str | None = None) -> list[SubjectGlance]:
    """Each subject's span of data, latest download, recent coverage and last night."""
    own = "true"
    if subject is not None:
        named = store.records("SELECT subject_id FROM store.subjects WHERE subject = ?", [subject])
        own = f"subject_id = {named[0]['subject_id']:d}" if named else "false"
    rows = store.records(
        f"""WITH recorded AS (
            SELECT subject_id, {seconds_sql("min(start)")} AS start,
            {seconds_sql("max(stop)")} AS stop,
            {seconds_sql("max(received)")} AS received,
            arg_max_null(battery_v, epoch_us(stop)) AS battery_v,
            arg_max_null(serial, epoch_us(stop)) AS serial,
            arg_max(epoch_s, epoch_us(stop)) AS epoch_s, bool_or(simulated) AS simulated
            FROM (
                FROM store.downloads WHERE {own} AND status = 'stored' AND epochs > 0
                -- The misdated are shown only where there is nothing else.
                QUALIFY misdated IS NULL
                OR bool_and(misdated IS NOT NULL) OVER (PARTITION BY subject_id)
            ) GROUP BY subject_id
        ), recent AS (
            SELECT subject_id, least(100, 100 * sum(valid_s) / (
                max(stop) - least(min(time), greatest(max(start), max(since))))) AS coverage_pct
            FROM (
                SELECT subject_id, valid_s, start, stop, stop - {COVERAGE_DAYS * DAY_S} AS since,
                greatest({seconds_sql("ts")}, start) AS time
                FROM (FROM store.hours WHERE {own}) JOIN recorded USING (subject_id)
                WHERE {seconds_sql("ts")} > start - {HOUR_S}
            ) WHERE time >= since AND time < stop GROUP BY subject_id
        ), last_night AS (
            SELECT subject_id, night, {seconds_sql("lights_out")} AS lights_out,
            {seconds_sql("got_up")} AS got_up, actual_sleep_s, sleep_efficiency_pct, valid,
            dropped, provisional FROM store.nights JOIN (
                SELECT subject_id, max(night) AS night FROM {well_dated.NIGHTS} GROUP BY subject_id
            ) USING (subject_id, night)
        )
        SELECT subject, recorded.* EXCLUDE (subject_id), coverage_pct,
        last_night.* EXCLUDE (subject_id), coalesce(to_review, 0) AS to_review
        FROM store.subjects LEFT JOIN recorded USING (subject_id)
        LEFT JOIN recent USING (subject_id) LEFT JOIN last_night USING (subject_id)
        LEFT JOIN (SELECT subject, count(*) AS to_review FROM review GROUP BY subject)
        USING (subject)
        WHERE subject = $1 OR $1 IS NULL AND (
            stop IS NOT NULL OR subject_id IN (SELECT subject_id FROM store.marks))
        ORDER BY subject""",
        [subject],
    )
    return shaped(SubjectGlance, rows)


def review_queue(store: Store, subject: str | None = None) -> list[ReviewRow]:
    """By subject, the latest night first."""
    rows = store.records(
        "SELECT subject, night, reason FROM review WHERE subject = $1 OR $1 IS NULL "
        "ORDER BY subject, night DESC",
        [subject],
    )
    return shaped(ReviewRow, rows)


def downloads(store: Store, subject: str | None, skip: int, most: int) -> list[ListedDownload]:
    """Refused ones first, then the latest to arrive. Each has the messages of its refusal."""
    rows = store.records(
        f"""SELECT subject, subject_id, {select_list(schema.DOWNLOADS)}, refusals
        FROM store.downloads t LEFT JOIN store.subjects USING (subject_id) LEFT JOIN (
            SELECT input, list(DISTINCT message) AS refusals FROM store.notices
            WHERE kind IN ('refused', 'no_subject', 'damaged_original', 'rest_table',
                'several_wearers') GROUP BY input
        ) USING (input) WHERE subject = $1 OR $1 IS NULL
        ORDER BY status <> 'refused', t.received DESC, t.start DESC, download, subject
        LIMIT $2 OFFSET $3""",
        [subject, most, skip],
    )
    return shaped(ListedDownload, rows)


def download_totals(store: Store) -> list[DownloadTotal]:
    rows = store.records(
        f"""SELECT status, count(*) AS downloads,
        {seconds_sql("max(received)")} AS received FROM store.downloads GROUP BY status"""
    )
    return shaped(DownloadTotal, rows)


def revision(store: Store, subject_id: int, first_day: int, stop_day: int) -> str:
    """Changes whenever a result in those days is computed again."""
    query = (
        "SELECT count(*) || '-' || coalesce(max(revision), 0) AS revision FROM store.revisions "
        f"WHERE subject_id = {subject_id:d} AND {schema.REVISIONS.within_sql(first_day, stop_day)}"
    )
    return str(store.records(query)[0]["revision"])
