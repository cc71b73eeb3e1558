"""Values as the pages show them."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any
from urllib.parse import quote, urlencode

from mw8d.reports.labels import METHODS

UNKNOWN = "–"


def link(path: str, **query: object) -> str:
    """Users' text goes in the query: in a path, a browser would resolve a subject called `..`."""
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given, quote_via=quote)}" if given else path


def duration(length_s: float) -> str:
    hours, minutes = divmod(round(abs(length_s) / 60), 60)
    sign = "−" if length_s < 0 and (hours or minutes) else ""
    return f"{sign}{hours} h {minutes:02d}" if hours else f"{sign}{minutes} min"


def _clock(moment: datetime) -> str:
    return f"{moment:%H:%M:%S}" if moment.second else f"{moment:%H:%M}"


def _date(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


def _ago(moment: datetime) -> str:
    hours = (datetime.now(moment.tzinfo) - moment).total_seconds() / 3600
    if hours < 48:
        return "within the hour" if hours < 1 else f"{hours:.0f} h ago"
    return f"{hours // 24:,.0f} days ago"


def _or_unknown(show: Callable[..., str]) -> Callable[..., str]:
    return lambda value, *more: UNKNOWN if value is None else show(value, *more)


_SHOWN: dict[str, Callable[..., str]] = {
    "ago": _ago,
    "clock": _clock,
    "clock_min": lambda minutes: "{:02d}:{:02d}".format(*divmod(round(minutes) % 1440, 60)),
    "date": _date,
    "duration": duration,
    "method": lambda source: " + ".join(METHODS.get(name, name) for name in source.split("+")),
    "minutes": lambda minutes: duration(60 * minutes),
    "number": lambda value, places=0, unit="": f"{value:,.{places}f}{unit}",
    "plural": lambda count, noun: f"{count:,} {noun}{'' if count == 1 else 's'}",
    "sentence": lambda text: text[:1].upper() + text[1:],
    "when": lambda moment: f"{moment.day} {moment:%b %Y, %H:%M}",
}
FILTERS: dict[str, Callable[..., Any]] = {name: _or_unknown(show) for name, show in _SHOWN.items()}
