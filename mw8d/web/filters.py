"""What the templates call to show a value or to make an address."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from urllib.parse import quote, urlencode

from mw8d import words
from mw8d.columns import CLOCK, Column
from mw8d.timeline import HOUR_S, day_from
from mw8d.web import terms
from mw8d.web.wording import page_words

_IN_MINUTES = ("latency_s", "sleep_s", "wake_s", "total_s")
"""The durations that are shown in minutes however short they are."""


def link(path: str, **query: object) -> str:
    """Users' text goes in the query: in a path, a browser would resolve a subject called `..`."""
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given, quote_via=quote)}" if given else path


def _duration(length_s: float) -> str:
    """Narrower than `words.duration`, for a phone's tables, and with a sign for social jet lag."""
    hours, minutes = divmod(round(abs(length_s) / 60), 60)
    sign = "−" if length_s < 0 and (hours or minutes) else ""
    return f"{sign}{hours} h {minutes:02d}" if hours else f"{sign}{minutes} min"


def _clock(moment: datetime) -> str:
    return f"{moment:%H:%M:%S}" if moment.second else f"{moment:%H:%M}"


def _ago(moment: datetime) -> str:
    # Two times in one zone subtract as clock readings, which is an hour out after a clock change.
    hours = (time.time() - moment.timestamp()) / HOUR_S
    if hours < 48:
        return "within the hour" if hours < 1 else f"{hours:.0f} h ago"
    return f"{hours // 24:,.0f} days ago"


def _measure(value: float | str, column: Column) -> str:
    """In the column's unit, to as many places as a reader can use."""
    if isinstance(value, str):
        return value
    if column.unit == CLOCK:
        return words.clock(value)
    if column.unit == "s" and abs(value) < 60 and not column.name.endswith(_IN_MINUTES):
        return words.number(value, int(isinstance(value, float)), " s")
    if column.unit in ("s", "min"):
        return _duration(value * (60 if column.unit == "min" else 1))
    places = 0 if isinstance(value, int) or abs(value) >= 1000 else 1
    if column.unit.endswith((" to 1", "per minute")) or column.name == "intradaily_variability":
        places = 3 if column.unit == "per minute" else places if value >= 10 else 2
    return words.number(value, places, {"%": "%", "lux": " lux", "h": " h"}.get(column.unit, ""))


def _spread(sd: float, column: Column) -> str:
    return _measure(sd, replace(column, unit="min") if column.unit == CLOCK else column)


def _or_unknown(show: Callable[..., str]) -> Callable[..., str]:
    return lambda value, *more: words.UNKNOWN if value is None else show(value, *more)


_SHOWN: dict[str, Callable[..., str]] = {
    "ago": _ago,
    "clock": _clock,
    "date": lambda day: f"{day:%a} {words.medium_date(day)}",
    "date_without_weekday": words.medium_date,
    "date_without_year": lambda day: f"{day:%a} {day.day} {day:%b}",
    "day_from": lambda number: day_from(number).isoformat(),
    "duration": _duration,
    "label": terms.label,
    "meaning": terms.meaning,
    "measure": _measure,
    "number": words.number,
    "page_words": page_words,
    "plural": words.count,
    "sentence": lambda text: text[:1].upper() + text[1:],
    "spread": _spread,
    "when": lambda moment: f"{words.medium_date(moment)}, {moment:%H:%M}",
}
FILTERS = {name: _or_unknown(show) for name, show in _SHOWN.items()}
