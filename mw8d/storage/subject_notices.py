"""What the notices and diaries of a subject as a whole are worked out from."""

from collections.abc import Collection, Sequence

from mw8d.storage import schema
from mw8d.storage.catalog import rows_of
from mw8d.storage.store import Store, among, by_subject, select_list
from mw8d.storage.stored_rows import (
    ConflictTotal,
    DayKey,
    DiaryFit,
    DiaryMark,
    DownloadSummary,
    SourcedPress,
    StoredNotice,
    WholeRest,
)
from mw8d.storage.table import Columns, Table, names_in, seconds_sql, shaped

_SUBJECT_WIDE = ""
"""In place of an input, on the notices that no one file gave rise to."""


def stored_downloads(store: Store, subject_ids: Collection[int]) -> dict[int, Columns]:
    """Those that cover any time, in its order. The columns are a `DownloadSummary`'s."""
    whose, parameters = among(subject_ids)
    found = store.arrays(
        f"""SELECT subject_id, {select_list(schema.DOWNLOADS, names_in(DownloadSummary))}
        FROM store.downloads t WHERE {whose} AND status = 'stored'
        AND t.start IS NOT NULL ORDER BY subject_id, t.start, t.stop, download""",
        parameters,
    )
    return by_subject(found, subject_ids)


def conflict_totals(store: Store, subject_ids: Collection[int]) -> list[ConflictTotal]:
    whose, parameters = among(subject_ids)
    rows = store.records(
        f"""SELECT subject_id, winner, loser, sum(epochs) AS epochs,
        {seconds_sql("min(ts)")} AS start FROM store.conflicts
        WHERE {whose} GROUP BY ALL ORDER BY ALL""",
        parameters,
    )
    return shaped(ConflictTotal, rows)


def dark_days(store: Store, days: Table, subject_ids: Collection[int]) -> dict[int, list[DayKey]]:
    """Days worn for at least two thirds of their length on which the sensor kept to its floor."""
    dim = "light_coverage_pct > 66 AND above_10_lux_min = 0"
    found = rows_of(store, days, subject_ids, DayKey, dim)
    # Few subjects have such a day, so the floor is seldom looked for.
    if dim_ids := [subject_id for subject_id, own in found.items() if own]:
        whose, parameters = among(dim_ids)
        floor = f"""SELECT min(lux) FROM store.minutes m WHERE {whose}
            AND m.subject_id = t.subject_id AND m.ts::DATE BETWEEN t.day - 1 AND t.day + 1"""
        where = f"{whose} AND {dim} AND mean_lux < ({floor}) + 0.001"
        dark = store.rows_where(days, DayKey, where, 2 * parameters)
        found |= {subject_id: dark[subject_id] for subject_id in dim_ids}
    return found


def presses(store: Store, subject_ids: Collection[int]) -> dict[int, list[SourcedPress]]:
    return rows_of(store, schema.MARKS, subject_ids, SourcedPress, "kind LIKE '%press'")


def subject_notices(store: Store, subject_ids: Collection[int]) -> dict[int, list[StoredNotice]]:
    return rows_of(store, schema.NOTICES, subject_ids, StoredNotice, f"input = '{_SUBJECT_WIDE}'")


def change_subject_notices(
    store: Store, gone: Collection[str], new: Sequence[tuple[int, StoredNotice]]
) -> None:
    """Each new one comes with its subject's number."""
    if gone:
        query = "DELETE FROM store.notices WHERE id IN (SELECT unnest(?::VARCHAR[]))"
        store.connection.execute(query, [list(gone)])
    rows = [{**row, "subject_id": whose, "input": _SUBJECT_WIDE} for whose, row in new]
    store.insert(schema.NOTICES, schema.NOTICES.columns_of(rows))


def open_diaries(store: Store, subject_ids: Collection[int]) -> dict[int, list[DiaryMark]]:
    """The entries of diaries, once for each way in which their dates could be meant."""
    return rows_of(store, schema.MARKS, subject_ids, DiaryMark, "reading IS NOT NULL")


def whole_rests(store: Store, subject_ids: Collection[int]) -> dict[int, list[WholeRest]]:
    both_ends = "t.lights_out IS NOT NULL AND t.got_up IS NOT NULL"
    return rows_of(store, schema.REST, subject_ids, WholeRest, both_ends)


def settle_diary(
    store: Store,
    subject_id: int,
    download: str,
    reading: str | None,
    fit: DiaryFit | None,
    rivals: Sequence[str],
) -> None:
    """With no reading, none of its entries is used."""
    store.connection.execute(
        """UPDATE store.marks SET active = NOT active WHERE subject_id = $2 AND source = $3
        AND reading IS NOT NULL AND active <> (reading IS NOT DISTINCT FROM $1)""",
        [reading, subject_id, download],
    )
    store.connection.execute(
        """UPDATE store.downloads SET diary_dates = $1, diary_fit = $4, diary_rivals = $5
        WHERE subject_id = $2 AND download = $3""",
        [reading, subject_id, download, fit, ",".join(rivals)],
    )
