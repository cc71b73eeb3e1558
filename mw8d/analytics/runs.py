"""Runs and windows in arrays of epochs."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mw8d.recording import Ints, Mask

Scalar = TypeVar("Scalar", bound=np.generic)


def run_edges(mask: Mask) -> Ints:
    """The start and the stop of each run of True, in turn."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges: Ints = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges


def runs(mask: Mask) -> tuple[Ints, Ints]:
    """Where each run of True starts, and where it stops (one past its last element)."""
    edges = run_edges(mask)
    return edges[::2], edges[1::2]


def selection(mask: Mask) -> slice | Ints:
    """The indexes that are True: a slice if they are one run, as that needs no copy."""
    first = int(mask.argmax()) if len(mask) else 0
    run = slice(first, first + count(mask))
    return run if mask[run].all() else mask.nonzero()[0]


def count(mask: Mask) -> int:
    return int(np.count_nonzero(mask))


def run_lengths(mask: Mask) -> Ints:
    starts, stops = runs(mask)
    return stops - starts


def within(starts: Ints, stops: Ints, size: int) -> Mask:
    """True from each start up to its stop. They must be in order, and not overlap."""
    edges = np.empty(2 * len(starts) + 2, np.int64)
    edges[0], edges[1:-1:2], edges[2:-1:2], edges[-1] = 0, starts, stops, size
    inside = np.zeros(len(edges) - 1, dtype=bool)
    inside[1::2] = True
    return inside.repeat(edges[1:] - edges[:-1])


def window_sums(values: NDArray[np.integer] | Mask, width: int) -> Ints:
    """The sum of `values[i : i + width]` for every `i` at which the window fits."""
    total = np.zeros(len(values) + 1, dtype=np.int64)
    np.add.accumulate(values, dtype=np.int64, out=total[1:])
    return total[width:] - total[:-width]


def sliding(values: NDArray[Scalar], width: int) -> NDArray[Scalar]:
    """Every window along the last axis of a contiguous array: `sliding_window_view`, unchecked."""
    *rows, length = values.shape
    strides = *values.strides, values.itemsize
    return np.ndarray((*rows, max(length - width + 1, 0), width), values.dtype, values, 0, strides)


def cut(values: NDArray[Scalar], start: int, stop: int, fill: float) -> NDArray[Scalar]:
    """A copy of `values[start:stop]`, with `fill` wherever that lies outside the array."""
    if 0 <= start <= stop <= len(values):
        return values[start:stop].copy()
    out = np.full(max(stop - start, 0), fill, dtype=values.dtype)
    low, high = max(start, 0), min(stop, len(values))
    if low < high:
        out[low - start : high - start] = values[low:high]
    return out


def end_to_end(parts: Sequence[NDArray[Scalar]], fill: float) -> NDArray[Scalar]:
    """One `fill` follows each part, which keeps its runs from the next one's."""
    pieces = [np.array([fill], parts[0].dtype)] * (2 * len(parts))
    pieces[::2] = parts
    return np.concatenate(pieces)


def places_of(times_s: Ints, origin_s: int, step_s: int) -> Ints | range:
    """The indexes of rising times on a grid: a range if none is left out, as that costs nothing."""
    if len(times_s) and times_s[-1] - times_s[0] == step_s * (len(times_s) - 1):
        first = (int(times_s[0]) - origin_s) // step_s
        return range(first, first + len(times_s))
    return (times_s - origin_s) // step_s


def spread(
    values: NDArray[Scalar], places: Ints | range, size: int, fill: float = np.nan
) -> NDArray[Scalar]:
    """`values` at their `places`, which must rise, and `fill` everywhere else."""
    result = np.empty((size, *values.shape[1:]), values.dtype)
    if len(places) and (stop := int(places[-1]) + 1) - (start := int(places[0])) == len(places):
        result[:start], result[start:stop], result[stop:] = fill, values, fill
    else:
        result[:] = fill
        result[places] = values
    return result
