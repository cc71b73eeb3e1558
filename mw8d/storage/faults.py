"""What DuckDB's errors mean. Most have no class of their own, and are told by their words."""

import re
from pathlib import Path

import duckdb

from mw8d.errors import StoreError
from mw8d.names import printable

_HELD = (
    "Could not set lock",
    "being used by another process",
    "different configuration",
    "Unique file handle conflict",
)
_CANNOT_WRITE = (
    "No space left",
    "Disk quota",
    "File too large",
    "Permission denied",
    "Read-only file",
    "not enough space",
)
_NO_MEMORY = ("Out of Memory", "failed to pin block", "could not allocate block")
_DAMAGED = ("Corrupt database file", "Could not read enough bytes")
_ABOUT_THE_FILE = (
    duckdb.IOException,
    duckdb.FatalException,
    duckdb.InternalException,
    duckdb.OutOfMemoryException,
    duckdb.SerializationException,
    duckdb.TransactionException,
)


class DatabaseBusyError(StoreError):
    """Another program has held the database for as long as the caller would wait."""


class DatabaseDamagedError(StoreError):
    """The database file cannot be read, and has to be rebuilt from the archive."""


def is_damage(error: duckdb.Error) -> bool:
    """A bad block is met only by the query that reads it."""
    return any(words in str(error) for words in _DAMAGED)


def is_about_the_file(error: duckdb.Error) -> bool:
    return isinstance(error, _ABOUT_THE_FILE) or is_damage(error)


def is_about_writing(error: object) -> bool:
    return any(words in str(error) for words in _CANNOT_WRITE)


def holder_named(error: object) -> str | None:
    """Words for who holds the file, which may be none. None if that is not the trouble."""
    if not any(words in str(error) for words in _HELD):
        return None
    named = re.search(r"\(PID (\d+)\)", str(error))
    return f" (process {named[1]})" if named and int(named[1]) else ""


def explained(path: Path, error: object) -> StoreError:
    if is_about_writing(error):
        return cannot_write(path, error)
    if any(words in str(error) for words in _NO_MEMORY):
        return StoreError(
            f"DuckDB ran out of memory on {path}. Nothing is lost, and the work goes on from "
            "there at the next try. If it happens again, split the home."
        )
    cause = printable(str(error).partition("\n")[0].rstrip("."))
    return DatabaseDamagedError(
        f"{path} is damaged ({cause}). Run `mw8d rebuild` to make it again from the archive."
    )


def cannot_write(path: Path, error: object) -> StoreError:
    cause = re.search(f"({'|'.join(_CANNOT_WRITE)})[\\w ]*", str(error))
    return StoreError(
        f"Cannot write {path}: {cause[0] if cause else error}. Free some disk space, or check the "
        "folder's permissions. Arrivals wait safely in the archive."
    )
