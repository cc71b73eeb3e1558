"""Cells as numbers, with either decimal mark and with or without thousands separators."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mw8d.drivers.formats.common.cells import Cells, as_bytes, by_shape, cells_of
from mw8d.recording import Floats, Mask

NO_VALUE = frozenset(
    ["", "n/a", "na", "n.a.", "nan", "#n/a", "#nv", "null", "none", "missing", "-", "--", ".", "?"]
)
POINT, COMMA = ord("."), ord(",")

_EXACT_DIGITS = 15
_WIDER = {4: np.uint32, 9: np.uint64}
"""What holds a number of more than so many digits."""
_LARGEST = 1e20
_POWERS = 10.0 ** np.arange(_EXACT_DIGITS + 2)
_SHORT = re.compile(r"[0-9]{1,9}(?:\.[0-9]{1,5})?")
_PLAIN = re.compile(r"[-+]?(?:0+|(?=[.,]0))(?:([.,])0*)?(?:e[-+]?0+)?")
_GROUPED = re.compile(r"[-+]?0{1,3}([., ']|\xe2\x80\x99)000(?:\1(?:000))*(?:(?!\1)([.,])0+)?")


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where a cell has no value, or is bad."""
    bad: Mask
    doubt: NDArray[np.uint8]
    """The mark of a cell such as 1,234, which is read here as a decimal one; else 0."""
    marks: frozenset[int]
    """The decimal marks of the cells that leave no doubt."""

    def settled(self, marks: Collection[int]) -> Floats:
        """The values, given that doubtful marks other than these separate thousands."""
        grouped = np.flatnonzero(self.doubt)
        grouped = grouped[~np.isin(self.doubt[grouped], list(marks))]
        self.values[grouped] = np.rint(self.values[grouped] * 1000)
        self.doubt[grouped] = 0
        return self.values


def numbers(cells: Cells) -> Numbers:
    """Parses a column. Plain decimals, which are nearly all, take a few passes over the bytes."""
    columns = np.ascontiguousarray(as_bytes(cells)[:, : _EXACT_DIGITS + 1].T)
    result, rest = _plain(columns)
    return _with_the_rest(result, cells[rest], rest) if len(rest) else result


def _plain(columns: NDArray[np.uint8]) -> tuple[Numbers, NDArray[np.intp]]:
    """From the first byte of each cell, then the second, and so on. Also gives the rows left."""
    size = columns.shape[1]
    values: NDArray[np.unsignedinteger] = np.zeros(size, np.uint16)
    digits, decimals, mark, length, first = np.zeros((5, size), np.uint8)
    for place, column in enumerate(columns):
        if not np.count_nonzero(column):
            break
        first = first if place else column
        if place in _WIDER:
            values = values.astype(_WIDER[place])
        digit = column - np.uint8(48)
        is_digit = (digit < 10).view(np.uint8)
        values *= is_digit * np.uint8(9) + np.uint8(1)
        values += digit * is_digit
        digits += is_digit
        decimals += is_digit & (mark > 0).view(np.uint8)
        mark |= column * ((column | 2) == POINT).view(np.uint8)
        length += (column > 0).view(np.uint8)
    has_mark = mark > 0
    plain = (digits + has_mark == length) & (digits > 0) & (length <= _EXACT_DIGITS)
    doubtful = (decimals == 3) & (digits > 3) & (digits <= 6) & (first != 48) & plain
    sure = mark * (plain & ~doubtful)
    result = Numbers(
        values / _POWERS.take(decimals, mode="wrap") if has_mark.any() else values.astype(float),
        np.zeros(size, np.bool_),
        mark * doubtful,
        frozenset(each for each in (POINT, COMMA) if (sure == each).any()),
    )
    return result, np.flatnonzero(~plain)


def number(text: str) -> float | None:
    """One cell's value, any single mark being a decimal one."""
    if _SHORT.fullmatch(text):
        return float(text)
    value = float(numbers(cells_of([text])).values[0])
    return None if np.isnan(value) else value


def _with_the_rest(result: Numbers, cells: Cells, rest: NDArray[np.intp]) -> Numbers:
    """`cells` are those of the rows in `rest`."""
    marks = set(result.marks)
    result.values[rest] = np.nan
    for shape, within in by_shape(cells):
        rows, texts = rest[within], cells[within]
        if found := _PLAIN.fullmatch(shape):
            mark = found[1]
        elif found := _GROUPED.fullmatch(shape):
            texts = np.strings.replace(texts, found[1].encode("latin-1"), b"")
            mark = found[2]
        else:
            result.bad[rows] = shape not in NO_VALUE
            continue
        if mark == ",":
            texts = np.strings.replace(texts, b",", b".")
        with np.errstate(all="ignore"):
            values = texts.astype(np.float64)
        absurd = np.abs(values) > _LARGEST
        result.bad[rows] = absurd
        result.values[rows] = np.where(absurd, np.nan, values)
        marks.update(map(ord, mark or ""))
    return Numbers(result.values, result.bad, result.doubt, frozenset(marks))
