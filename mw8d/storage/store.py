"""Reading and replacing ranges of rows, for many subjects in one statement."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from math import isnan
from operator import itemgetter
from typing import Any, NamedTuple, Protocol

import duckdb
import numpy as np
from numpy.typing import NDArray

from mw8d.recording import MISSING
from mw8d.storage.table import (
    US_PER_S,
    Columns,
    Row,
    Shape,
    Table,
    concatenate,
    from_sql,
    length_of,
    names_in,
    rows_in,
    shaped,
    take,
)
from mw8d.timeline import DAY_S

_US_PER = {"time": US_PER_S, "date": DAY_S * US_PER_S}
_MOST_PARSED = 200
_parsed: dict[str, duckdb.Statement] = {}


class Window(NamedTuple):
    """One subject's rows whose key is from `start` up to, not including, `stop`."""

    subject_id: int
    start: int
    stop: int


class RangeStore(Protocol):
    """All that a stage asks of the place where its rows are. `Store` says what each does."""

    def fetch(
        self, table: Table, windows: Sequence[Window], names: str = ""
    ) -> dict[int, Columns]: ...

    def rows(
        self, table: Table, windows: Sequence[Window], shape: type[Shape]
    ) -> dict[int, list[Shape]]: ...

    def replace(self, table: Table, changes: Sequence[tuple[Window, Columns]]) -> None: ...


def among(subject_ids: Collection[int]) -> tuple[str, list[object]]:
    """A condition, with parameters where it can have them so that its parsed form serves again."""
    low, high = int(min(subject_ids)), int(max(subject_ids))
    if low == high:
        return "subject_id = ?", [low]
    # The range lets DuckDB skip whole row groups, which a list alone does not.
    condition = "subject_id BETWEEN ? AND ?"
    if len(set(subject_ids)) <= high - low:
        condition += f" AND subject_id IN ({', '.join(f'{number:d}' for number in subject_ids)})"
    return condition, [low, high]


def by_subject(found: Columns, subject_ids: Collection[int]) -> dict[int, Columns]:
    """Of rows that are in order of their `subject_id`."""
    whose, wanted = found.pop("subject_id"), list(subject_ids)
    starts, stops = (np.searchsorted(whose, wanted, side) for side in ("left", "right"))
    return {s: take(found, slice(a, b)) for s, a, b in zip(wanted, starts, stops, strict=True)}


def in_order_by_subject(
    found: Columns, key: str, subject_ids: Collection[int]
) -> dict[int, Columns]:
    """Rows mostly come in order already, and then checking costs far less than DuckDB's sort."""
    if not _in_order(found["subject_id"], found[key]):
        ranks = (found["subject_id"].astype(np.int64) << 40) + found[key]
        found = take(found, ranks.argsort(kind="stable"))
    return by_subject(found, subject_ids)


def with_subject_ids(parts: Iterable[tuple[int, Columns]]) -> Columns:
    """Several subjects' rows as one lot."""
    numbered = [
        {"subject_id": np.full(length, subject_id, np.int32), **columns}
        for subject_id, columns in parts
        if (length := length_of(columns))
    ]
    return concatenate(numbered) if numbered else {}


def _filled(values: NDArray[Any]) -> NDArray[Any]:
    if not isinstance(values, np.ma.MaskedArray):
        return values
    fill: Any = {"f": np.nan, "b": False, "O": ""}.get(values.dtype.kind, MISSING)
    return np.asarray(values.filled(fill))


def _in_order(whose: NDArray[Any], keys: NDArray[Any]) -> bool:
    back = np.flatnonzero(keys[1:] < keys[:-1])
    return bool((whose[back] != whose[back + 1]).all() and (whose[1:] >= whose[:-1]).all())


def _all_null(values: NDArray[Any]) -> bool:
    if values.dtype.kind == "f":
        return isnan(values[0]) and bool(np.isnan(values).all())
    return values[0] is None and all(value is None for value in values)


def _to_insert(kind: str, values: NDArray[Any]) -> NDArray[Any]:
    """A time becomes microseconds, and a date its midnight: SQL takes longer to say that than
    numpy to do it. NaN is masked, as only then does DuckDB promise a null."""
    unknown = np.isnan(values) if values.dtype.kind == "f" else None
    if unknown is not None and not np.count_nonzero(unknown):
        unknown = None
    if kind in ("time", "date"):
        whole = values if unknown is None else np.nan_to_num(values)
        values = whole.astype(np.int64, copy=False) * US_PER_S
        values = values if kind == "time" else (values * DAY_S).view("datetime64[us]")
    values = np.ascontiguousarray(values)
    return values if unknown is None else np.ma.masked_array(values, unknown)


class Store:
    def __init__(
        self, connection: duckdb.DuckDBPyConnection, before_each: Callable[[], None] = lambda: None
    ) -> None:
        self.connection, self._before_each = connection, before_each

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):
                self.connection.rollback()
            raise
        self.connection.commit()

    def execute(
        self, query: str, parameters: Sequence[object] = (), *, given: Columns | None = None
    ) -> duckdb.DuckDBPyConnection:
        """For use within `storage`. Parsing is a third of a small statement's cost, so it is kept.

        DuckDB finds `given` in this frame by name, at half the cost of registering it.
        """
        self._before_each()
        if (statement := _parsed.get(query)) is None:
            if len(_parsed) >= _MOST_PARSED:
                _parsed.clear()
            [statement] = self.connection.extract_statements(query)
            _parsed[query] = statement
        return self.connection.execute(statement, parameters)

    def records(self, query: str, parameters: Sequence[object] = ()) -> list[Row]:
        """For use within `storage`."""
        result = self.execute(query, parameters)
        names = [column[0] for column in result.description]
        return [dict(zip(names, values, strict=True)) for values in result.fetchall()]

    def arrays(self, query: str, parameters: Sequence[object] = ()) -> Columns:
        """For use within `storage`. A null is NaN, `MISSING`, False or empty text."""
        found = self.execute(query, parameters).fetchnumpy()
        return {name: _filled(np.asanyarray(values)) for name, values in found.items()}

    def select(self, table: Table, names: str, where: str, parameters: Sequence[object]) -> Columns:
        """For use within `storage`. Nulls are masked."""
        chosen = ", ".join(f'"{name}"' for name in dict.fromkeys(names.split()))
        query = f"SELECT {chosen} FROM store.{table.name} t WHERE {where}"
        found: Columns = {}
        for name, given in self.execute(query, parameters).fetchnumpy().items():
            found[name] = values = np.asanyarray(given)
            if us_per_unit := _US_PER.get(table.kinds.get(name, "")):
                whole = np.asarray(values, "datetime64[us]").view(np.int64)
                whole //= us_per_unit
                mask = getattr(values, "mask", None)
                found[name] = whole if mask is None else np.ma.masked_array(whole, mask)
        return found

    def fetch(self, table: Table, windows: Sequence[Window], names: str = "") -> dict[int, Columns]:
        """Arrays by subject, in order of the key. They cover each window, and may cover more."""
        subject_ids = [window.subject_id for window in windows]
        names = f"{table.key} {names or ' '.join(table.kinds)}"
        names = names if len(windows) == 1 else f"subject_id {names}"
        found = self.select(table, names, *_envelope(table, windows, overlap=True))
        found = {name: _filled(values) for name, values in found.items()}
        if len(windows) > 1:
            return in_order_by_subject(found, table.key, subject_ids)
        keys = found[table.key]
        in_order = (keys[1:] >= keys[:-1]).all()
        return {subject_ids[0]: found if in_order else take(found, keys.argsort(kind="stable"))}

    def rows(
        self, table: Table, windows: Sequence[Window], shape: type[Shape]
    ) -> dict[int, list[Shape]]:
        """Like `fetch`, for tables with few rows and many kinds of value."""
        return self.rows_where(table, shape, *_envelope(table, windows, overlap=True))

    def rows_where(
        self, table: Table, shape: type[Shape], where: str, parameters: Sequence[object]
    ) -> dict[int, list[Shape]]:
        """For use within `storage`. A subject without rows gives an empty list."""
        columns = self.select(table, f"subject_id {table.key} {names_in(shape)}", where, parameters)
        columns = take(columns, columns[table.key].argsort(kind="stable"))
        rows = rows_in({name: columns[name] for name in names_in(shape).split()})
        found: dict[int, list[Shape]] = defaultdict(list)
        for whose, row in zip(columns["subject_id"].tolist(), shaped(shape, rows), strict=True):
            found[whose].append(row)
        return found

    def insert(self, table: Table, columns: Columns) -> None:
        if not length_of(columns):
            return
        # Each column costs DuckDB as much to prepare as a thousand values do to store.
        columns = {name: values for name, values in columns.items() if not _all_null(values)}
        kinds = {name: table.kinds.get(name, "int") for name in columns}
        times = [f'make_timestamptz("{n}") AS "{n}"' for n in columns if kinds[n] == "time"]
        converted = f"REPLACE ({', '.join(times)})" if times else ""
        self.execute(
            f"INSERT INTO store.{table.name} BY NAME SELECT * {converted} FROM given",
            given={name: _to_insert(kinds[name], columns[name]) for name in columns},
        )

    def replace(self, table: Table, changes: Sequence[tuple[Window, Columns]]) -> None:
        """Put each window's new rows in place of its old ones."""
        self.delete(table, [window for window, _ in changes])
        in_order = sorted(changes, key=itemgetter(0))
        self.insert(table, with_subject_ids((w.subject_id, rows) for w, rows in in_order))

    def delete_all(self, table_name: str, subject_ids: Collection[int]) -> None:
        whose, parameters = among(subject_ids)
        self.execute(f"DELETE FROM store.{table_name} WHERE {whose}", parameters)

    def delete(self, table: Table, windows: Sequence[Window]) -> None:
        if not windows:
            return
        envelope, limits = _envelope(table, windows)
        if len({window[1:] for window in windows}) == 1:
            self.execute(f"DELETE FROM store.{table.name} WHERE {envelope}", limits)
            return
        key = from_sql(table.kinds[table.key], f'"{table.key}"')
        self.execute(
            f"DELETE FROM store.{table.name} USING given "
            f"WHERE {envelope} AND subject_id = w_id AND {key} >= w_start AND {key} < w_stop",
            limits,
            given=dict(zip(("w_id", "w_start", "w_stop"), np.array(windows).T.copy(), strict=True)),
        )


def _envelope(
    table: Table, windows: Sequence[Window], *, overlap: bool = False
) -> tuple[str, list[object]]:
    subject_ids, starts, stops = zip(*windows, strict=True)
    whose, parameters = among(subject_ids)
    kind, start, stop = table.kinds[table.key], int(min(starts)), int(max(stops))
    limit = "make_timestamptz(?)" if kind == "time" else "?"
    begins = f'"{table.until}" >' if overlap and table.until else f'"{table.key}" >='
    parameters += (_parameter(kind, start), _parameter(kind, stop))
    return f'{whose} AND {begins} {limit} AND "{table.key}" < {limit}', parameters


def _parameter(kind: str, value: int) -> object:
    if kind == "date":
        return str(np.datetime64(value, "D"))
    return value * US_PER_S if kind == "time" else value


def select_list(table: Table, names: str = "") -> str:
    chosen = dict.fromkeys(names.split()) or table.kinds
    return ", ".join(f'''{from_sql(table.kinds[n], f't."{n}"')} AS "{n}"''' for n in chosen)
