"""Taking in the files and folders that someone names."""

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from mw8d.drivers.folder import walk
from mw8d.errors import InputError
from mw8d.home.folder import Home
from mw8d.names import printable
from mw8d.pipeline.ingest import intake, originals
from mw8d.pipeline.ingest.intake import Arrival, Options
from mw8d.pipeline.workers import Workers

_AT_ONCE = 200
_THREADS = 8
"""They mostly wait for the disk to sync."""
_MOST_STARS = 3
_LARGE_BYTES = 20_000_000


def take_paths(
    home: Home,
    paths: Sequence[Path],
    options: Options,
    progress: Callable[[str, int, int], None],
    *,
    by_name: str | None = None,
    workers: Workers | None = None,
) -> tuple[list[str], list[str]]:
    """Archive and journal each file. Gives their hashes, and why any could not be taken.

    `by_name` is a pattern such as `{subject}_*`, by which each file's name says whose it is.
    For a backlog, one of the `workers` gets ready to read it meanwhile.
    """
    pattern = None if by_name is None else name_pattern(by_name)
    options, refusals = options.checked(), []

    def unreadable(path: Path, error: OSError) -> None:
        refusals.append(f"{printable(str(path))}: {error.strerror}. Check its permissions.")

    files: list[Path] = []
    own_paths = set(map(str, home.own_paths()))
    for path in paths:
        inside = (
            [Path(file) for file, _ in walk(str(path.resolve()), unreadable, own_paths)]
            if path.is_dir()
            else [path]
        )
        if not inside:
            refusals.append(f"{printable(str(path))}: there is no file in this folder.")
        files += inside
    sizes = [path.stat().st_size for path in files if path.is_file()]
    if workers and originals.is_backlog(sizes):
        workers.start_one(originals.__name__)
    home.settings()
    home.check_version()

    def keep(path: Path) -> Arrival | InputError:
        try:
            own = replace(options, folder=intake.folder_of(home, path))
            if pattern:
                own = replace(own, subject=subject_in(path.name, pattern))
            return intake.keep(
                home, intake.load(path), name=path.name, origin="command", options=own
            )
        except InputError as error:
            return error

    hashes: list[str] = []
    large = max(sizes, default=0) > _LARGE_BYTES
    # Hashing, compressing and syncing all let other threads run.
    with ThreadPoolExecutor(1 if large else _THREADS) as threads:
        for first in range(0, len(files), _AT_ONCE):
            arrivals = []
            for done, kept in enumerate(
                threads.map(keep, files[first : first + _AT_ONCE]), first + 1
            ):
                progress("Archiving", done, len(files))
                if isinstance(kept, Arrival):
                    arrivals.append(kept)
                else:
                    refusals.append(str(kept))
            intake.record(home, arrivals)
            hashes += [arrival.sha256 for arrival in arrivals]
    return hashes, refusals


def name_pattern(text: str) -> re.Pattern[str]:
    if text.count("{subject}") != 1 or text.count("*") > _MOST_STARS:
        raise InputError('The pattern needs {subject} once, and few stars, as in "{subject}_*".')
    sides = (".*?".join(map(re.escape, side.split("*"))) for side in text.split("{subject}"))
    return re.compile("(.+?)".join(sides), re.IGNORECASE)


def subject_in(name: str, pattern: re.Pattern[str]) -> str:
    if found := pattern.fullmatch(name):
        return found[1]
    raise InputError(
        f"{printable(name)}: its name does not fit the pattern. Ingest it with --subject."
    )
