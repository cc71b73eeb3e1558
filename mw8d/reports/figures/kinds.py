"""The kinds of figure, by name."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import NamedTuple

from mw8d.errors import InputError


class Kind(NamedTuple):
    title: str
    summary: str
    drawn_by: str
    """The module and function, which are imported only when they are needed."""
    delucca: tuple[int, ...] = ()
    """Its numbers among the figures of Delucca (2019)."""


KINDS: Mapping[str, Kind] = {
    "actogram": Kind(
        "Actogram", "Two days a row: activity, light, rest and gaps", "actogram.actogram"
    ),
    "night": Kind("One night", "One night, with each method's rest interval", "night.night"),
    "trends": Kind("Trends", "The four trends on one page", "trends.all_trends"),
    "trend-sleep": Kind("Sleep", "Time in bed, sleep and efficiency by night", "trends.sleep"),
    "trend-rhythms": Kind("Rhythms", "IS, IV, RA, L5 and M10 of the last 7 days", "trends.rhythms"),
    "trend-poz": Kind("Percentage of zeros", "POZ by day", "trends.poz"),
    "trend-stillness": Kind("Long stillness", "Time in D1, D2 and D3 by day", "trends.stillness"),
}


def kind_named(text: str) -> str:
    """The key in `KINDS` for a name, or for one of Delucca's numbers written as `fig13`."""
    name = text.strip().lower().replace("_", "-")
    if number := re.fullmatch(r"fig(?:ure)?[-. ]*(\d{1,3})", name):
        name = next((n for n, kind in KINDS.items() if int(number[1]) in kind.delucca), name)
    if name in KINDS:
        return name
    close = get_close_matches(name, KINDS, n=1)
    hint = f" Did you mean {close[0]}?" if close and not number else ""
    raise InputError(f'There is no plot "{text}".{hint} `mw8d plot` lists the kinds.')
