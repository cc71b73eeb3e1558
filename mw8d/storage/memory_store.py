"""A few subjects' rows in memory, which the stages read and replace as in the database."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mw8d.recording import MISSING
from mw8d.storage.store import Store, Window, among, in_order_by_subject, with_subject_ids
from mw8d.storage.table import Columns, Shape, Table, concatenate, length_of, names_in, shaped, take

_TYPES: dict[str, type] = {
    "time": np.int64,
    "date": np.int64,
    "short": np.int16,
    "int": np.int32,
    "long": np.int64,
    "real": np.float64,
    "flag": np.bool_,
    "text": np.object_,
}
"""As `Store.fetch` gives them."""


class MemoryStore:
    """Rows are held as `Store.insert` takes them: a null is NaN, or None in text."""

    def __init__(self) -> None:
        self._held: dict[Table, dict[int, Columns]] = defaultdict(dict)
        self._fetched: dict[Table, dict[str, dict[int, NDArray[Any]]]] = defaultdict(dict)

    def copy(self, store: Store, table: Table, subject_ids: Collection[int]) -> None:
        """Take all that the database has of these subjects in that table."""
        found = store.select(table, " ".join(["subject_id", *table.kinds]), *among(subject_ids))
        found = {name: _unmasked(values) for name, values in found.items()}
        own = in_order_by_subject(found, table.key, subject_ids)
        self._held[table] = {whose: rows for whose, rows in own.items() if length_of(rows)}

    def all_rows(self, table: Table) -> Columns:
        """To be inserted."""
        return with_subject_ids(sorted(self._held[table].items()))

    def fetch(self, table: Table, windows: Sequence[Window], names: str = "") -> dict[int, Columns]:
        wanted = dict.fromkeys((table.key, *(names.split() or table.kinds)))
        columns = {name: self._column(table, name) for name in wanted}
        found = {}
        for window in windows:
            if (whose := window.subject_id) in self._held[table]:
                inside = self._inside(table, window)
                found[whose] = {name: own[whose][inside] for name, own in columns.items()}
            else:
                found[whose] = {name: np.empty(0, _TYPES[table.kinds[name]]) for name in columns}
        return found

    def rows(
        self, table: Table, windows: Sequence[Window], shape: type[Shape]
    ) -> dict[int, list[Shape]]:
        names = names_in(shape).split()
        found: dict[int, list[Shape]] = defaultdict(list)
        for window in windows:
            if held := self._held[table].get(window.subject_id):
                inside = self._inside(table, window)
                values = (_listed(table.kinds[name], held[name][inside]) for name in names)
                rows = [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)]
                found[window.subject_id] = shaped(shape, rows)
        return found

    def replace(self, table: Table, changes: Sequence[tuple[Window, Columns]]) -> None:
        held = self._held[table]
        self._fetched[table].clear()
        for (whose, start, stop), new in changes:
            parts = [new]
            if old := held.pop(whose, None):
                keys = old[table.key]
                parts = [take(old, keys < start), new, take(old, keys >= stop)]
            if parts := [part for part in parts if length_of(part)]:
                held[whose] = concatenate(parts)

    def _inside(self, table: Table, window: Window) -> slice | NDArray[np.bool_]:
        whose, start, stop = window
        keys = self._column(table, table.key)[whose]
        if table.until:
            return (self._column(table, table.until)[whose] > start) & (keys < stop)
        return slice(*keys.searchsorted((start, stop)).tolist())

    def _column(self, table: Table, name: str) -> Mapping[int, NDArray[Any]]:
        """By subject. All are converted at once, as most are very short."""
        if name not in self._fetched[table]:
            held, kind = self._held[table], table.kinds[name]
            parts = [rows[name] for rows in held.values()]
            if parts and (kind == "text" or any(part.dtype != _TYPES[kind] for part in parts)):
                whole = _as_fetched(kind, np.concatenate(parts))
                edges = pairwise(accumulate(map(len, parts), initial=0))
                parts = [whole[start:stop] for start, stop in edges]
            self._fetched[table][name] = dict(zip(held, parts, strict=True))
        return self._fetched[table][name]


def _unmasked(values: NDArray[Any]) -> NDArray[Any]:
    if not isinstance(values, np.ma.MaskedArray):
        return values
    null: Any = None if values.dtype.kind == "O" else np.nan
    return np.where(values.mask, null, values.data)


def _as_fetched(kind: str, values: NDArray[Any]) -> NDArray[Any]:
    if kind == "text":
        return np.array([text or "" for text in values.tolist()], object)
    if kind != "real" and values.dtype.kind == "f":
        values = np.where(np.isnan(values), 0 if kind == "flag" else MISSING, np.rint(values))
    return values.astype(_TYPES[kind], copy=False)


def _listed(kind: str, values: NDArray[Any]) -> list[Any]:
    listed: list[Any] = values.tolist()
    if values.dtype.kind != "f":
        return listed
    plain: Any = {"real": float, "flag": bool}.get(kind, round)
    return [plain(value) if value == value else None for value in listed]
