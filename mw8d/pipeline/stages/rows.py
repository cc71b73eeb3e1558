"""Results as rows."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.columns import Value
from mw8d.storage.store import Window
from mw8d.storage.table import Columns, Table, take

Item = TypeVar("Item")
Measures = dict[str, Value]
"""A row, or part of one, whose columns come from the registry."""
TableRows = dict[Table, list[Mapping[str, object]]]
"""Rows on their way to the store, each typed where it was made."""


def fields_of(result: object) -> Measures:
    """A result's fields are its columns. One that is absent leaves them null."""
    return {} if result is None or isinstance(result, Absent) else vars(result)


def phrases(texts: Iterable[str]) -> str | None:
    return "; ".join(dict.fromkeys(texts)) or None


def arrays_of(table: Table, values: Mapping[str, Sequence[Value]]) -> Columns:
    """Some of the table's columns. None is null."""
    return {
        name: np.fromiter(own, object if table.kinds[name] == "text" else np.float64, len(own))
        for name, own in values.items()
    }


def split(rows: Columns, sizes: Iterable[int]) -> list[Columns]:
    """Into parts of so many rows."""
    return [take(rows, slice(*ends)) for ends in pairwise(accumulate(sizes, initial=0))]


def batches(
    items: Iterable[Item], kind_and_size: Callable[[Item], tuple[object, int]], most: int
) -> Iterator[list[Item]]:
    """Neighbours of one kind whose sizes add up to `most` at most. A larger item goes alone."""
    batch: list[Item] = []
    last_kind, total = None, 0
    for item in items:
        kind, size = kind_and_size(item)
        if batch and (total + size > most or (kind is not last_kind and kind != last_kind)):
            yield batch
            batch, total = [], 0
        batch.append(item)
        last_kind, total = kind, total + size
    if batch:
        yield batch


def revised(days: Window) -> tuple[Window, Columns]:
    """Stamp these dates as recomputed now, for the reports and figures that show them."""
    numbers = np.arange(days.start, days.stop)
    return days, {"day": numbers, "revision": np.full(len(numbers), time.time_ns() // 1000)}
