"""What a heading says that its column holds. The cells have the last word: see `fields`."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from mw8d.drivers.formats.languages import any_of, finder, plain

LIGHTS_OUT = ("lights_out", "went_to_sleep", "into_bed", "fell_asleep")
GOT_UP = ("got_up", "stopped_trying", "out_of_bed", "woke_up")
"""The keys of the word tables that can give each end of a night, the best first."""
SPANS = ("nap", "off_wrist")
DATES = ("evening", "morning", "date", "day")
"""The keys of a column that dates the nights, the most telling first."""
PEOPLE = ("person", "wearer")
_REMARK = re.compile(r"\(.*?\)|\[.*?\]|(?<=\?).*")
_SURE_WORDS = 3
"""A phrase as long as "try to sleep" is not there by chance, whatever surrounds it."""


class Meaning(NamedTuple):
    key: str = ""
    """A key of the word tables. "other" is understood, and of no use; "" is not understood."""
    exact: bool = False


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning:
    """A remark in brackets or after a question counts only if the rest says nothing."""
    for text in (_REMARK.sub(" ", heading[:300]), heading):
        # Capitals part the words of `wakeTime`, but not those of `BEDtime`.
        for words in (plain(text), plain(text.lower()), _unglued(plain(text.lower()))):
            if (found := _meaning(" ".join(re.sub(r"\d+", " ", words).split()))).key:
                return found
    return Meaning()


@lru_cache(maxsize=4096)
def _unglued(words: str) -> str:
    """`waketime` and `datebed` as two words."""
    glued = any_of("time", "date")
    return re.sub(rf"(?<=\w\w)(?={glued}\b)|\b({glued})(?=\w\w\w)", r"\1 ", words)


def says(heading: str, *keys: str) -> bool:
    words = plain(heading)
    return finder(*keys).search(words) is not None or bool(finder(*keys).search(_unglued(words)))


def without(heading: str, *keys: str) -> str:
    return " ".join(finder(*keys).sub(" ", plain(heading)).split())


@cache
def _exact_patterns() -> dict[str, re.Pattern[str]]:
    person, number, link = any_of("person"), any_of("id"), f"(?:{any_of('filler')} )*"
    return {
        "person": re.compile(rf"{link}(?:{person}(?: s)?(?: ?{number})*|{number} ?{link}{person})"),
        "wearer": re.compile(rf"{link}{any_of('wearer')}"),
        "sent": re.compile(rf"{any_of('sent')}|.* time ?stamp"),
        "row_kind": re.compile(any_of("row_kind")),
    }


def _meaning(words: str) -> Meaning:
    for key, pattern in _exact_patterns().items():
        if pattern.fullmatch(words):
            return Meaning(key, True)
    if not words:
        return Meaning()
    # "Not counting naps" is no nap.
    words = finder("leaving_aside").split(words)[0].strip()
    for key in SPANS:
        if finder(key).search(words):
            return Meaning(key)
    if found := _time_of_night(words):
        return found
    return Meaning("other") if finder("not_a_time").search(words) else _date_or_id(words)


def _date_or_id(words: str) -> Meaning:
    for key in ("start", "end"):
        if finder(key).search(words) and _only_fillers(words, key, "date", "day", "main_rest"):
            return Meaning(key, True)
    for key in ("morning", "evening", "date", "day"):
        if finder(key).search(words):
            exact = _only_fillers(words, key, "date", "main_rest", "date_format")
            return Meaning(key, exact)
    if finder("person").search(words) and finder("id").search(words):
        return Meaning("person")
    return Meaning()


def _time_of_night(words: str) -> Meaning | None:
    """The longest phrase decides: "out of bed" is not "bed"."""
    found = [
        (match, key) for key in (*LIGHTS_OUT, *GOT_UP) for match in finder(key).finditer(words)
    ]
    if not found:
        return None
    match, key = max(found, key=lambda each: len(finder("time").sub("", each[0][0]).strip()))
    rest = f"{words[: match.start()]} {words[match.end() :]}"
    if finder("not_a_time").search(rest):
        return Meaning("other")
    if finder("vague").fullmatch(match[0]):
        return Meaning(key, True) if _only_fillers(rest, "final", "date", "day") else None
    exact = _only_fillers(rest, "final", "date", "day", "evening", "morning")
    return Meaning(key, exact or len(match[0].split()) >= _SURE_WORDS)


def _only_fillers(words: str, *keys: str) -> bool:
    """Single letters are left of codes such as `D1` and `Q6a`."""
    return all(len(word) == 1 for word in finder("filler", *keys).sub(" ", words).split())
