"""Numbers that are parted by commas or white space, as an .mtn lists them."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mw8d.drivers.formats.common.cells import CELL_BYTES, gather
from mw8d.drivers.formats.common.numbers import COMMA, POINT, numbers
from mw8d.recording import Floats, Ints, Mask

_SHORT_BYTES = 8
_EMPTY = re.compile(rb",[ \t\r\n]*,")


@dataclass(frozen=True)
class ValueList:
    values: Floats
    """NaN where a cell has no value, or is bad."""
    first_bad: int | None
    has_empty: bool
    """Two commas have no cell between them."""


def value_list(text: bytes) -> ValueList:
    """Short decimals, which are nearly all, are read where they stand, and others by `numbers`."""
    buffer = np.frombuffer(b"".join((bytes(_SHORT_BYTES), text, bytes(CELL_BYTES))), np.uint8)
    is_comma = buffer == COMMA
    inside = (buffer > ord(" ")) ^ is_comma
    (lasts,) = (inside[:-1] > inside[1:])[_SHORT_BYTES:].nonzero()
    values, others = _short_decimals(buffer, inside, lasts)
    bad = others
    if len(others):
        starts = (inside[:-1] < inside[1:]).nonzero()[0][others] + 1
        read = numbers(gather(buffer, starts, lasts[others] + _SHORT_BYTES + 1 - starts))
        values[others], bad = read.values, others[read.bad]
    has_empty = (is_comma[1:] > inside[:-1]).any() and _EMPTY.search(text)
    return ValueList(values, int(bad[0]) if len(bad) else None, bool(has_empty))


def _short_decimals(buffer: NDArray[np.uint8], inside: Mask, lasts: Ints) -> tuple[Floats, Ints]:
    """Each cell's value, and the cells that are no short decimals and so have a wrong one.

    `lasts` are their last bytes, counted from the end of the padding that leads the buffer.
    """
    digits = buffer - np.uint8(ord("0"))
    is_digit, is_point = digits < 10, buffer == POINT
    is_point[:-1] &= is_digit[1:]
    reading = _Horner(is_digit.view(np.uint8) * np.uint8(10) + is_point.view(np.uint8), lasts)
    values = reading.of(digits * is_digit.view(np.uint8)).astype(np.float64)
    odd = (inside > (is_digit | is_point))[_SHORT_BYTES:] | reading.too_long
    others = np.zeros(len(lasts), dtype=bool)
    others[lasts.searchsorted(odd.nonzero()[0])] = True
    if points := np.count_nonzero(is_point):
        # With 1 for the point and 0 for each digit, 12.34 reads as 100.
        divisors = reading.of_last_four(is_point.view(np.uint8))
        if np.count_nonzero(divisors > 0) < points:
            divisors = reading.of(is_point.view(np.uint8))
            cells = lasts.searchsorted(is_point[_SHORT_BYTES:].nonzero()[0])
            others[cells[1:][cells[1:] == cells[:-1]]] = True
        values /= divisors + (divisors == 0)
    return values, others.nonzero()[0]


class _Horner:
    """Reads each cell by `value * factor + term` for each of its last eight bytes.

    The factor is 10 for a digit, 1 for a point, and 0 between cells. Steps are merged into pairs
    and then fours along the whole text, as narrow integers cost far less than picking bytes out.
    """

    def __init__(self, factors: NDArray[np.uint8], lasts: Ints) -> None:
        self._lasts, self._of_one = lasts, factors[1:]
        pairs = (factors[1:] * factors[:-1]).astype(np.uint16)
        self._of_two, fours = pairs[2:], pairs[2:] * pairs[:-2]
        five = (fours[1:] > 0) & (factors[:-4] > 0)
        self.too_long: Mask = five[4:] & five[:-4]
        self._of_four = self._ending(fours, 0).astype(np.uint32) if five.any() else None

    def of(self, terms: NDArray[np.uint8]) -> NDArray[np.unsignedinteger]:
        fours = self._fours(terms)
        values = self._ending(fours, 0)
        return values if self._of_four is None else self._ending(fours, 4) * self._of_four + values

    def of_last_four(self, terms: NDArray[np.uint8]) -> NDArray[np.unsignedinteger]:
        return self._ending(self._fours(terms), 0)

    def _fours(self, terms: NDArray[np.uint8]) -> NDArray[np.uint16]:
        pairs = (terms[:-1] * self._of_one + terms[1:]).astype(np.uint16)
        return pairs[:-2] * self._of_two + pairs[2:]

    def _ending(self, fours: NDArray[np.uint16], early: int) -> NDArray[np.uint16]:
        """For each cell, the four that ends so many bytes before it does."""
        return fours[_SHORT_BYTES - 3 - early :].take(self._lasts, mode="wrap")
