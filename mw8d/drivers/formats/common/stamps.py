"""Cells as dates and times, in the spellings that people and programs use."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

import numpy as np
from numpy.typing import NDArray

from mw8d.drivers.formats.common.cells import Cells, as_bytes, by_shape, cells_of
from mw8d.drivers.formats.common.numbers import NO_VALUE, numbers
from mw8d.drivers.formats.languages import any_of, finder, months, plain
from mw8d.drivers.formats.limits import FIRST_YEAR, LAST_YEAR
from mw8d.recording import Ints, Mask
from mw8d.timeline import DAY_S

Days = NDArray[np.int32]
NONE = -(2**31)
"""Stands for a day, a clock time or an offset that a cell does not give."""
SECOND_US = 1_000_000
DAY_US = DAY_S * SECOND_US
ORIGIN = datetime(1970, 1, 1)
EXCEL_ORIGIN_DAY = -25_569
FIRST_REAL_DAY = -23_741
"""1905. An earlier date in a cell of times is how a workbook writes 24:00 and beyond."""
MIXED_OFFSETS = "some times have a UTC offset and others none. Write them all alike."

_MONTH_STARTS = (
    np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="datetime64[M]")
    .astype("datetime64[D]")
    .astype(np.int32)
)
_NAME = r"(?P<name>[a-z\x80-\xff]{3,10})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er|\.?\xc2[\xba\xb0]|\.)?"
_LINK = rf"(?: {any_of('within_date')}(?= ))?"
_YEAR = r"(?P<year>0000|00)"
_CLOCK = (
    r"(?P<hour>00?)(?:[:.h](?P<minute>00)(?:[:.](?P<second>00)(?:[.,](?P<part>0{1,9}))?)?"
    r"|(?= ?[ap]))(?: ?(?P<half>[ap])\.? ?m?\.?)?"
)
_ZONE = r"(?: ?(?P<utc>z|utc|gmt))?(?: ?(?P<sign>[-+])(?P<zh>00?)(?::?(?P<zm>00))?)?"
_WEEKDAY = rf"(?:(?P<weekday>[a-z\x80-\xff-]{{2,14}})\.?,?{_LINK} )??"
_SPELLINGS = [
    *(
        re.compile(rf"{_WEEKDAY}{day}(?:(?:t|_|,?{_LINK} +| \xc3\xa0s? ){_CLOCK}{_ZONE})?")
        for day in (
            r"(?P<year>0000)[-/.] ?(?P<month>00?)[-/.] ?(?P<day>00?)\.?",
            rf"(?P<first>00?)[-/.] ?(?P<other>00?)[-/.] ?{_YEAR}",
            rf"{_DAY}{_LINK}[-/ ]?{_NAME},?{_LINK}[-/ ]?{_YEAR}",
            rf"{_NAME}[-/ ]{_DAY},?[-/ ]{_YEAR}",
            rf"(?P<year>0000)[-/ ]{_NAME}[-/ ]{_DAY}",
        )
    ),
    re.compile(
        r"(?P<year>0000)(?P<month>00)(?P<day>00)"
        rf"(?:[t ]?(?P<hour>00):?(?P<minute>00):?(?P<second>00){_ZONE})?"
    ),
    re.compile(_CLOCK + _ZONE),
]
_ISO = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", re.ASCII)
_NUMBER = re.compile(r"(0|0{5}|0{9,10}|0{12,13}|0{16}|0{19})(?:[.,]0+)?(?:e-0+)?")


@dataclass(frozen=True)
class Stamps:
    """Days count from 1970. The two readings differ only for a date such as 03/04/2025."""

    dmy: Days
    mdy: Days
    clock_us: Ints
    offset_s: NDArray[np.int32]
    bad: Mask

    @property
    def dated(self) -> Mask:
        return np.maximum(self.dmy, self.mdy) > NONE

    def at(self, clock: "Stamps") -> "Stamps":
        """These dates, with the times of another column."""
        timed = clock.clock_us != NONE
        dated = np.maximum(clock.dmy, clock.mdy) >= FIRST_REAL_DAY
        return replace(
            self,
            dmy=np.where(dated, clock.dmy, self.dmy),
            mdy=np.where(dated, clock.mdy, self.mdy),
            clock_us=np.where(clock.dated & ~timed, 0, clock.clock_us),
            offset_s=clock.offset_s,
            bad=(self.bad & ~dated) | clock.bad,
        )


def stamps(cells: Cells, *, clocks: bool = False) -> Stamps:
    """Parses a column of dates, times, both, Excel serial numbers or Unix times.

    In a column of `clocks`, 10.11.12 is a time and not a date, and so is 1899-12-31 10:11,
    which is how some programs export a spreadsheet's times.
    """
    spellings = _SPELLINGS[::-1] if clocks else _SPELLINGS
    if clocks and len(cells) and cells[0].startswith(b"1899-"):
        cells = np.strings.replace(cells, b"1899-", b"1900-").astype(cells.dtype)
    dmy, mdy, offset_s = (np.full(len(cells), NONE, np.int32) for _ in range(3))
    clock_us = np.full(len(cells), NONE, np.int64)
    out = Stamps(dmy, mdy, clock_us, offset_s, np.zeros(len(cells), np.bool_))
    for shape, rows in by_shape(cells):
        if found := _NUMBER.fullmatch(shape):
            _from_number(cells[rows], len(found[1]), out, rows)
        elif found := next(filter(None, (each.fullmatch(shape) for each in spellings)), None):
            _from_fields(_fields(found, cells[rows]), found.groupdict(), out, rows)
        else:
            out.bad[rows] = shape not in NO_VALUE
    return out


def moment(day: int, clock_us: int, offset_s: int = NONE) -> datetime:
    """To the nearest second, since workbooks store times as inexact fractions of a day."""
    seconds = 0 if clock_us == NONE else (int(clock_us) + SECOND_US // 2) // SECOND_US
    zone = None if offset_s == NONE else timezone(timedelta(seconds=int(offset_s)))
    return (ORIGIN + timedelta(days=int(day), seconds=seconds)).replace(tzinfo=zone)


def iso_moment(text: str) -> datetime | None:
    """Of `2025-03-04 22:10:00`, as MotionWare writes it. `stamps` is slow for a single cell."""
    with suppress(ValueError):
        if _ISO.fullmatch(text) and FIRST_YEAR <= int(text[:4]) <= LAST_YEAR:
            return datetime.fromisoformat(text)
    return None


def readings(text: str) -> list[datetime]:
    """What one cell can mean: nothing, one moment, or two with the day-first one leading."""
    if written := iso_moment(text):
        return [written]
    read = stamps(cells_of([text]))
    days = dict.fromkeys([] if read.bad[0] else [int(read.dmy[0]), int(read.mdy[0])])
    return [moment(day, read.clock_us[0], read.offset_s[0]) for day in days if day != NONE]


def days_of(year: Days, month: Days, day: Days) -> Days:
    """Days from 1970, and NONE for a date that does not exist."""
    index = (year - FIRST_YEAR) * 12 + month - 1
    days = _MONTH_STARTS.take(index, mode="clip") + day - 1
    real = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    return np.where(real & (days < _MONTH_STARTS.take(index + 1, mode="clip")), days, NONE)


def _word(shape: str | None) -> str:
    """A shape has a character for each byte of UTF-8."""
    return plain((shape or "").encode("latin-1").decode(errors="replace").lower())


def _fields(found: re.Match[str], cells: Cells) -> dict[str, Days]:
    digits = as_bytes(cells)
    fields = {}
    for name, text in found.groupdict().items():
        if text and text[0] == "0":
            start, stop = found.span(name)
            value = digits[:, start].astype(np.int32) - 48
            for column in range(start + 1, stop):
                value *= 10
                value += digits[:, column] - np.uint8(48)
            fields[name] = value
    return fields


def _from_fields(
    fields: dict[str, Days], texts: dict[str, str | None], out: Stamps, rows: Ints | slice
) -> None:
    if "year" in fields:
        year = fields["year"]
        if texts["year"] == "00":
            year = year + np.where(year < 69, 2000, 1900).astype(np.int32)
        if "first" in fields:
            dmy = days_of(year, fields["other"], fields["first"])
            mdy = days_of(year, fields["first"], fields["other"])
        else:
            named = np.full_like(year, months().get(_word(texts.get("name")), 0))
            dmy = mdy = days_of(year, fields.get("month", named), fields["day"])
        out.dmy[rows], out.mdy[rows] = dmy, mdy
        weekday = _word(texts.get("weekday"))
        stray_word = bool(weekday) and not finder("weekday", "within_date").fullmatch(weekday)
        out.bad[rows] = (np.maximum(dmy, mdy) == NONE) | stray_word
    if "hour" not in fields:
        return
    hour, minute, second = fields["hour"], fields.get("minute", 0), fields.get("second", 0)
    if half := texts.get("half"):
        out.bad[rows] |= hour > 12
        hour = hour % 12 + 12 * (half == "p")
    seconds = hour * 3600 + minute * 60 + second
    out.bad[rows] |= (seconds > DAY_S) | (minute > 59) | (second > 59)
    clock_us = seconds.astype(np.int64) * SECOND_US
    if part := texts.get("part"):
        clock_us += fields["part"].astype(np.int64) * SECOND_US // 10 ** len(part)
    out.clock_us[rows] = clock_us
    if texts["sign"]:
        offset_s = fields["zh"] * 3600 + fields.get("zm", 0) * 60
        out.bad[rows] |= offset_s > 18 * 3600
        out.offset_s[rows] = offset_s if texts["sign"] == "+" else -offset_s
    elif texts["utc"]:
        out.offset_s[rows] = 0


def _from_number(cells: Cells, whole_digits: int, out: Stamps, rows: Ints | slice) -> None:
    values = np.nan_to_num(numbers(cells).values)
    if whole_digits == 1:
        # 9.30 is more likely half past nine than a part of a day, so it is left to diaries.
        out.bad[rows] = values > 1
        out.clock_us[rows] = np.rint(np.minimum(values, 1) * DAY_US)
        return
    if whole_digits == 5:
        out.bad[rows] = values < 20_000
        total_us = np.rint((values + EXCEL_ORIGIN_DAY) * DAY_US).astype(np.int64)
    else:
        per_second = 10 ** ((whole_digits - 8) // 3 * 3)
        total_us = np.rint(values * (SECOND_US / per_second)).astype(np.int64)
        out.offset_s[rows] = 0
    days = total_us // DAY_US
    out.dmy[rows] = out.mdy[rows] = days
    out.clock_us[rows] = total_us - days * DAY_US
    out.bad[rows] |= days >= _MONTH_STARTS[-1]
