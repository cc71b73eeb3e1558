"""The words of headings, dates and times: one TOML file for each language.

A file may mix languages, so the tables are searched together. Each value lists phrases between
commas. A phrase is a small regular expression for `plain` text, in which any space may be absent.
`english.toml` says what each key stands for.
"""

import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path

_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"[^\W\d_]+|\d+|%")


def plain(text: str) -> str:
    """Lower-case words without accents: `Activité_wakeTime2` is `activite wake time 2`."""
    text = text[:300]
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(each for each in letters if not unicodedata.combining(each))
    return " ".join(_WORD.findall(_HUMP.sub(" ", text).casefold()))


@cache
def _tables() -> list[dict[str, str]]:
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]


def phrases(key: str) -> list[str]:
    """Those of every language, as they are written there."""
    listed = (each.strip() for table in _tables() for each in table.get(key, "").split(","))
    return list(dict.fromkeys(filter(None, listed)))


@cache
def any_of(*keys: str) -> str:
    """A regular expression for any phrase under these keys, to match against `plain` text."""
    found = sorted((each for key in keys for each in phrases(key)), key=len, reverse=True)
    return f"(?:{'|'.join(found).replace(' ', ' ?')})"


@cache
def finder(*keys: str) -> re.Pattern[str]:
    """Finds any such phrase as whole words."""
    return re.compile(rf"\b{any_of(*keys)}\b")


@cache
def months() -> dict[str, int]:
    """Each month's number by its plain names, and by those beginnings that only it has."""
    found: dict[str, set[int]] = {}
    for table in _tables():
        for number, names in enumerate(table["months"].split(","), 1):
            for name in names.split():
                for length in range(3, len(name) + 1):
                    found.setdefault(name[:length], set()).add(number)
    return {name: min(numbers) for name, numbers in found.items() if len(numbers) == 1}


def is_only(text: str, *keys: str) -> bool:
    """Whether the whole text is one of the words for these, in any language."""
    return finder(*keys).fullmatch(plain(text)) is not None
