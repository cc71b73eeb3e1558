"""The database's account of its inputs and subjects, which the pipeline sets beside the journal."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from mw8d.storage import schema
from mw8d.storage.layout import Layout
from mw8d.storage.store import Store, among, select_list
from mw8d.storage.stored_rows import (
    DownloadClues,
    InputNotice,
    StoredDownload,
    StoredSpan,
    UndatedDiary,
)
from mw8d.storage.table import Shape, Table, names_in, seconds_sql, shaped

CURRENT = "current"
"""In the meta table: the home's stamp when the database last had nothing to catch up with."""

_LISTED = "(SELECT unnest(?::VARCHAR[]))"


@dataclass(frozen=True)
class StoredSubject:
    """A subject, and the settings under which its rows were made."""

    subject_id: int
    subject: str
    timeline: str
    placing_id: str
    wear_id: str
    settings_id: str
    method_version: int


def get_meta(store: Store) -> dict[str, str]:
    return dict(store.execute("SELECT key, value FROM store.meta").fetchall())


def set_meta(store: Store, key: str, value: str) -> None:
    update = "UPDATE store.meta SET value = $2 WHERE key = $1"
    if store.execute(update, [key, value]).fetchall() == [(0,)]:
        store.execute("INSERT INTO store.meta VALUES ($1, $2)", [key, value])


def input_stamps(store: Store) -> dict[str, str]:
    found = store.arrays("SELECT input, stamp FROM store.inputs")
    return dict(zip(found["input"].tolist(), found["stamp"].tolist(), strict=True))


def has_inputs(store: Store) -> bool:
    return bool(store.records("SELECT input FROM store.inputs LIMIT 1"))


def entry_of(stamp: str) -> str:
    """The journal entry as of which an input was taken in, also once it has been outdated."""
    return stamp.lstrip("/").partition("/")[0]


def add_stamps(store: Store, stamps: Mapping[str, str]) -> None:
    given = {"input": np.array([*stamps], object), "stamp": np.array([*stamps.values()], object)}
    if stamps:
        store.execute("INSERT INTO store.inputs FROM given", given=given)


def drop_stamps(store: Store, inputs: Collection[str]) -> None:
    store.execute(f"DELETE FROM store.inputs WHERE input IN {_LISTED}", [list(inputs)])


def outdate(store: Store, inputs: Collection[str]) -> None:
    """Make these inputs look changed."""
    query = f"{schema.OUTDATE_SQL} WHERE input IN {_LISTED}"
    store.execute(query, [list(inputs)])


def outdate_tables(store: Store, headings_ids: Collection[str]) -> None:
    """Make those inputs look changed that a layout for one of these headings could read anew."""
    store.execute(
        f"""{schema.OUTDATE_SQL} WHERE input IN (
        SELECT input FROM store.downloads
        WHERE coalesce(kind, 'diary') IN ('diary', 'rest') OR headings IN {_LISTED}
        UNION SELECT input FROM store.notices WHERE kind = 'part_unread')""",
        [list(headings_ids)],
    )


def undated_diaries(store: Store) -> list[UndatedDiary]:
    query = "SELECT subject_id, input, dated_by FROM store.downloads WHERE dated_by IS NOT NULL"
    return shaped(UndatedDiary, store.records(query))


def recorded_spans(store: Store, subject_ids: Collection[int]) -> dict[int, list[StoredSpan]]:
    """In order of their starts."""
    where = "status = 'stored' AND epochs > 0"
    return rows_of(store, schema.DOWNLOADS, subject_ids, StoredSpan, where)


def rows_from(
    store: Store, table: Table, inputs: Collection[str], shape: type[Shape]
) -> list[Shape]:
    """Those that have a subject, with its `subject_id`."""
    rows = store.records(
        f"SELECT subject_id, {select_list(table, names_in(shape))} FROM store.{table.name} t "
        f"WHERE input IN {_LISTED} AND subject_id IS NOT NULL",
        [list(inputs)],
    )
    return shaped(shape, rows)


def delete_from(store: Store, inputs: Collection[str]) -> None:
    for table in (schema.DOWNLOADS, schema.MARKS, schema.NOTICES):
        query = f"DELETE FROM store.{table.name} WHERE input IN {_LISTED}"
        store.execute(query, [list(inputs)])


def rows_of(
    store: Store,
    table: Table,
    subject_ids: Collection[int],
    shape: type[Shape],
    where: str = "true",
) -> dict[int, list[Shape]]:
    """All the subjects' rows, whatever their time."""
    whose, parameters = among(subject_ids)
    found = store.rows_where(table, shape, f"{whose} AND {where}", parameters)
    return {subject_id: found[subject_id] for subject_id in subject_ids}


def subjects(store: Store) -> dict[str, StoredSubject]:
    rows = store.execute("SELECT * EXCLUDE (settings) FROM store.subjects").fetchall()
    return {row[1]: StoredSubject(*row) for row in rows}


def put_subjects(store: Store, changed: Sequence[tuple[StoredSubject, str]]) -> None:
    """Each comes with its settings as JSON."""
    store.delete_all("subjects", [subject.subject_id for subject, _ in changed])
    columns = [list(c) for c in zip(*((*astuple(s), text) for s, text in changed), strict=True)]
    store.execute(
        f"INSERT INTO store.subjects SELECT {', '.join(['unnest(?)'] * len(columns))}", columns
    )


def read_again(store: Store, subject_ids: Collection[int]) -> None:
    """Make every input that gave these subjects anything look changed."""
    whose, parameters = among(subject_ids)
    store.execute(
        f"""{schema.OUTDATE_SQL} WHERE input IN (
        SELECT input FROM store.downloads WHERE {whose}
        UNION SELECT input FROM store.marks WHERE {whose})""",
        2 * parameters,
    )


def without_rows(store: Store, tables: Sequence[Table], subject_ids: Collection[int]) -> set[int]:
    """Those who have none in any of the tables, of which the likeliest should come first."""
    left = set(subject_ids)
    for table in tables:
        if left:
            whose, parameters = among(left)
            query = f"SELECT DISTINCT subject_id FROM store.{table.name} WHERE {whose}"
            left.difference_update(store.arrays(query, parameters)["subject_id"].tolist())
    return left


def clear(store: Store, tables: Sequence[Table], subject_ids: Collection[int]) -> None:
    for table in tables:
        store.delete_all(table.name, subject_ids)


def erase(store: Store, layout: Layout, subject_id: int) -> None:
    clear(store, layout.tables, [subject_id])
    store.delete_all("subjects", [subject_id])


def unname(store: Store, user_id: str) -> None:
    """Take a forgotten ID out of the downloads that were given to others."""
    query = "UPDATE store.downloads SET user_id = NULL WHERE user_id = ?"
    store.execute(query, [user_id])


def assigned_without_being_told(store: Store) -> list[DownloadClues]:
    """The downloads whose subject a rule could change."""
    names = select_list(schema.DOWNLOADS, "input download user_id serial started_on")
    rows = store.records(
        f"SELECT {names}, subject FROM store.downloads t LEFT JOIN store.subjects USING "
        "(subject_id) WHERE subject_from IN ('rule', 'file', 'nobody')"
    )
    return shaped(DownloadClues, rows)


def records_s(store: Store, subject_ids: Collection[int]) -> dict[int, tuple[int, int]]:
    """Each subject's finest epoch, and when its data end."""
    whose, parameters = among(subject_ids)
    query = f"""SELECT subject_id, min(epoch_s), {seconds_sql("max(stop)")}
        FROM store.downloads WHERE {whose} AND epoch_s > 0 GROUP BY ALL"""
    return {row[0]: row[1:] for row in store.execute(query, parameters).fetchall()}


def set_dismissed(store: Store, ids: Collection[str]) -> None:
    store.execute("DELETE FROM store.dismissed")
    store.execute("INSERT INTO store.dismissed SELECT unnest(?::VARCHAR[])", [list(ids)])


def downloads_by(store: Store, column: str, values: Collection[str]) -> list[StoredDownload]:
    """Downloads by the values of one column, such as `input` or `subject`."""
    rows = store.records(
        f"SELECT subject, subject_id, {select_list(schema.DOWNLOADS)} FROM store.downloads t "
        f'LEFT JOIN store.subjects USING (subject_id) WHERE "{column}" IN {_LISTED} '
        "ORDER BY t.received, file, sheet, subject",
        [list(values)],
    )
    return shaped(StoredDownload, rows)


def notices_from(store: Store, inputs: Collection[str]) -> list[InputNotice]:
    rows = store.records(
        f"SELECT DISTINCT input, level, kind, message FROM store.notices WHERE input IN {_LISTED} "
        "ORDER BY ALL",
        [list(inputs)],
    )
    return shaped(InputNotice, rows)
