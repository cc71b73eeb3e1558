"""What the notices and diaries of a subject as a whole are worked out from."""

from collections.abc import Collection, Sequence
from math import inf
from operator import itemgetter

from mw8d.storage import schema
from mw8d.storage.catalog import rows_of
from mw8d.storage.store import Store, among, by_subject, select_list
from mw8d.storage.stored_rows import (
    ConflictTotal,
    DiaryFit,
    DiaryMark,
    DimDay,
    DownloadSummary,
    SourcedPress,
    StoredNotice,
    WholeRest,
)
from mw8d.storage.table import Columns, Table, names_in, seconds_sql, shaped
from mw8d.timeline import DAY_S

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


def dark_days(store: Store, days: Table, subject_ids: Collection[int]) -> dict[int, list[int]]:
    """Days worn for at least two thirds of their length on which the sensor kept to its floor."""
    dim = "light_coverage_pct > 66 AND above_10_lux_min = 0"
    found: dict[int, list[int]] = {}
    for subject_id, own in rows_of(store, days, subject_ids, DimDay, dim).items():
        # Few subjects have such a day, so the floor is seldom looked for.
        floors = _floors(store, subject_id, own[0]["day"] - 1, own[-1]["day"] + 2) if own else {}
        found[subject_id] = [
            day
            for day, mean_lux in map(itemgetter("day", "mean_lux"), own)
            if mean_lux < min(floors.get(near, inf) for near in (day - 1, day, day + 1)) + 0.001
        ]
    return found


def _floors(store: Store, subject_id: int, first: int, stop: int) -> dict[int, float]:
    """The least light of each day in UTC."""
    query = f"""SELECT floor(epoch_us(ts) / {DAY_S}e6)::INTEGER, min(lux) FROM store.minutes
        WHERE subject_id = ? AND {schema.MINUTES.within_sql(first * DAY_S, stop * DAY_S)}
        AND lux IS NOT NULL GROUP BY ALL"""
    return dict(store.execute(query, [subject_id]).fetchall())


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
