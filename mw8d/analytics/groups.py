"""Many days or spans in one array, so that numpy is called once for all of them.

A group's result never depends on the other groups, even in its last bit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from mw8d.recording import Floats, Ints, Mask

_WORTH_A_SLICE = 200
"""Groups of so many elements are quicker to sum one by one."""


class Groups:
    """Cuts an array into consecutive groups, of which any may be empty."""

    def __init__(self, edges: Ints) -> None:
        self.edges = edges
        """Where each group starts, from 0, and where the last one stops."""
        self.starts, self.stops = edges[:-1], edges[1:]
        self.sizes: Ints = self.stops - self.starts

    @classmethod
    def one(cls, size: int) -> "Groups":
        return cls(np.array([0, size]))

    @classmethod
    def sized(cls, sizes: Ints) -> "Groups":
        edges = np.zeros(len(sizes) + 1, np.int64)
        np.add.accumulate(sizes, out=edges[1:])
        return cls(edges)

    @classmethod
    def joined(cls, parts: Sequence["Groups"]) -> "Groups":
        """For their arrays, laid end to end."""
        return cls.sized(np.concatenate([part.sizes for part in parts]))

    @classmethod
    def gather(cls, starts: Ints, stops: Ints) -> tuple["Groups", Ints]:
        """A group for each range of indexes, and those indexes. The ranges may overlap."""
        groups = cls.sized(np.maximum(stops - starts, 0))
        return groups, np.arange(groups.edges[-1]) + groups.each(starts - groups.starts)

    def __len__(self) -> int:
        return len(self.sizes)

    def where(self, mask: Mask) -> tuple["Groups", Ints]:
        """The groups of the elements that are True, and their indexes."""
        (index,) = mask.nonzero()
        return Groups(index.searchsorted(self.edges)), index

    def each(self, of_group: NDArray[Any]) -> NDArray[Any]:
        """For each element, its group's value."""
        return of_group.repeat(self.sizes)

    def together(self) -> Mask:
        """For each element but the last: the next one is in the same group."""
        inside = np.ones(self.edges[-1] + 1, dtype=bool)
        inside[self.edges] = False
        return inside[1:-1]

    def count(self, mask: Mask) -> Ints:
        before = mask.nonzero()[0].searchsorted(self.edges)
        return before[1:] - before[:-1]

    def tally(
        self, labels: NDArray[np.integer], kinds: int, weights: ArrayLike | None = None
    ) -> NDArray[Any]:
        """A row for each group: the number, or weight, of its labels from 0 up to `kinds`."""
        cells = self.each(np.arange(0, len(self) * kinds, kinds)) + labels
        return np.bincount(cells, weights, len(self) * kinds).reshape(len(self), kinds)

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        """In 64 bits, and rounded just as each group's own `sum()` would be."""
        if values.dtype.kind not in "fc":
            return self._reduce(np.add, values, np.int64)
        if len(values) >= _WORTH_A_SLICE * (len(self) - 2):
            return np.array([np.add.reduce(values[part]) for part in self.slices], values.dtype)
        # `sum` starts from zero, and `reduceat` from the first element, so each group is given one.
        heads = self.starts + np.arange(len(self))
        led = np.zeros(len(values) + len(heads), values.dtype)
        is_head = np.zeros(len(led), dtype=bool)
        is_head[heads] = True
        led[~is_head] = values
        return np.add.reduceat(led, heads)

    def mean(self, values: Floats) -> Floats:
        """0 for an empty group."""
        means: Floats = self.sum(values) / np.maximum(self.sizes, 1)
        return means

    def max(self, values: NDArray[Any]) -> NDArray[Any]:
        """0 for an empty group."""
        return self._reduce(np.maximum, values, values.dtype)

    def varies(self, values: NDArray[Any]) -> Mask:
        return self.count((values[1:] != values[:-1]) & self.together()) > 0

    def dot(self, one: Floats, other: Floats) -> Floats:
        return dots(self.split(one), self.split(other))

    def squares(self, values: Floats) -> Floats:
        parts = self.split(values)
        return dots(parts, parts)

    def split(self, values: Floats) -> list[Floats]:
        """Each is aligned as a new array is, since how BLAS rounds can depend on that."""
        copies = values.copy(), values[1:].copy()
        return [copies[odd][part] for odd, part in self._from_even_starts]

    @cached_property
    def _from_even_starts(self) -> list[tuple[int, slice]]:
        return [(a & 1, slice(a & ~1, b - (a & 1))) for a, b in pairwise(self.edges.tolist())]

    @cached_property
    def slices(self) -> list[slice]:
        return list(map(slice, self.starts.tolist(), self.stops.tolist()))

    def _reduce(self, way: np.ufunc, values: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
        (filled,) = self.sizes.nonzero()
        if len(filled) == len(self):
            return way.reduceat(values, self.starts, dtype=dtype)
        found = np.zeros(len(self), dtype)
        found[filled] = way.reduceat(values, self.starts[filled], dtype=dtype)
        return found


def dots(parts: Sequence[Floats], others: Sequence[Floats]) -> Floats:
    """Of two arrays that `Groups.split` has cut up."""
    return np.fromiter(map(np.ndarray.dot, parts, others), np.float64, len(parts))


@dataclass(frozen=True, eq=False)
class GroupedRows:
    """A table's columns, in which each group of rows is one span's."""

    groups: Groups
    columns: dict[str, NDArray[Any]]

    @classmethod
    def between(
        cls, rows: dict[str, NDArray[Any]], key: str, starts: ArrayLike, stops: ArrayLike
    ) -> "GroupedRows":
        """The rows from each start up to its stop, of columns that are sorted by `key`."""
        groups, index = Groups.gather(rows[key].searchsorted(starts), rows[key].searchsorted(stops))
        return cls(groups, {name: values[index] for name, values in rows.items()})

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]
