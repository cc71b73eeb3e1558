"""Times of day without a date."""

import re
from collections.abc import Collection
from datetime import time

import numpy as np

from mw8d.drivers.formats.common.cells import cells_of
from mw8d.drivers.formats.common.stamps import FIRST_REAL_DAY, NONE, moment, stamps
from mw8d.drivers.formats.languages import finder, is_only, plain

_TYPED = re.compile(
    r"(\d\d?)(?:(?:[.,:;]| ?[hu] ?| uhr | )?(\d\d)|[.,](\d))?(?:[.,]00?|(:\d\d))? ?([^\d:]*)"
)
_REMARK = re.compile(r" ?\((?![ap]\.?m)\D*\)$")
_LAST_HOUR = 29
"""People carry on counting after midnight: 24:30, 25:15."""


def clocks_of(texts: Collection[str], *, typed: bool = True) -> dict[str, time | None]:
    """Each text's time, or None. If `typed`, also as people write it: 23.30, 2330, midnight."""
    # A spreadsheet's 0.25 is 06:00, and a person's is 00:25. The other cells tell which.
    fractions = any(re.fullmatch(r"0[.,]\d{3,}", text) for text in texts)
    spelt = [
        _spelt_out(text) if typed and not (fractions and text[:2] in ("0.", "0,")) else text
        for text in texts
    ]
    read = stamps(cells_of(spelt), clocks=True)
    good = ~read.bad & (np.maximum(read.dmy, read.mdy) < FIRST_REAL_DAY)
    good &= read.dated | (read.clock_us != NONE)
    return {
        text: moment(0, clock_us).time() if is_good else None
        for text, clock_us, is_good in zip(texts, read.clock_us, good, strict=True)
    }


def _spelt_out(text: str) -> str:
    digit = re.search(r"\d", text)
    if digit is None:
        words = text.lower()
        named = (at for key, at in (("midnight", "0:00"), ("noon", "12:00")) if is_only(words, key))
        return next(named, text)
    lead, rest = text[: digit.start()].lower(), text[digit.start() :].lower()
    found = _TYPED.fullmatch(_REMARK.sub("", rest) if len(rest.partition("(")[0]) > 3 else rest)
    if not found or not (lead.strip() in ("", "~", "'") or is_only(lead, "roughly", "oclock")):
        return text
    hour, minute, tens, second, after = found.groups("")
    words = finder("oclock", "roughly").sub("", plain(after)).strip()
    half = (
        "am" if is_only(words, "before_noon") else "pm" if is_only(words, "after_noon") else words
    )
    if half not in ("", "am", "pm") or "%" in after:
        return text
    if int(hour) > 24 and not minute + tens:
        hour, minute = "0", hour  # A spreadsheet keeps 0030 as 30, and 23.30 as 23.3.
    elif 24 <= int(hour) <= _LAST_HOUR:
        hour = str(int(hour) - 24)
    if half == "pm" and int(hour) > 12:
        half = ""
    return f"{hour}:{minute or tens.ljust(2, '0')}{second} {half}"
