"""The controls that put a notice right. `notices.html` draws them."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import TypedDict

from mw8d.errors import Level
from mw8d.pipeline.loans import loans
from mw8d.storage import station
from mw8d.storage.reader import Reader
from mw8d.storage.stored_rows import StoredDownload
from mw8d.web.backend import Backend

_FOR_COMMAND = {
    r"`mw8d reassign |pass --subject|Check whose it is": "whose",
    r"Leave out --subject": "own_ids",
    r"--date-order|the order of day and month": "order",
    r"`mw8d redate ": "start",
    r"[Pp]ass --epoch": "epoch",
    r"--column|--dates|`mw8d inspect`": "columns",
    r"`mw8d withdraw ": "withdraw",
    r"Run `mw8d retry`|`mw8d retry` (?:will|reads)": "again",
    r"(?:run|or pass it to) `mw8d rest import`": "as_rest",
    r"with --confirm": "confirm",
    r"`mw8d diary import`": "as_diary",
    r"[Pp]ass it to `mw8d ingest`": "as_recording",
    r"`mw8d rest set`": "nights",
    r"`mw8d subject set |`clock`|`timezone`|subject's zone": "subject_settings",
    r"`mw8d (?:rebuild|restore)`|restore a backup": "repair",
    r"rest_method = ": "settings",
}
"""A message names its remedy as a command, and each command has its control."""
_FOR_KIND: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("shared_download", "two_watches", "unmatched", "similar_id"), ("whose",)),
    **dict.fromkeys(("clock_reset", "future_start"), ("start",)),
    **dict.fromkeys(("gap", "original", "damaged_original"), ("upload",)),
    **dict.fromkeys(("presses_differ", "dark_sensor", "time_in_clock_change"), ("nights",)),
    **dict.fromkeys(("upgrade", "read_again"), ("nights",)),
    **dict.fromkeys(
        ("zone_kept", "times_go_back", "start_in_clock_change", "gap_over_clock_change"),
        ("subject_settings",),
    ),
    **dict.fromkeys(("other_scale", "other_device"), ("subject_settings",)),
    **dict.fromkeys(("journal", "journal_loss", "verify"), ("repair",)),
    "no_subject": ("whose", "lend"),
    "several_wearers": ("own_ids",),
    "rest_table": ("as_rest",),
    "implausible_rest": ("confirm",),
    "conflict": ("nights",),
    "refused": ("upload", "withdraw"),
    "diary_dates": ("columns",),
    "overdue": ("upload", "finished"),
    "low_battery": ("watches",),
    "folder": ("folders",),
    "backup": ("backup",),
}
BY_HAND = {
    *("epoch_changed", "nearly_full", "presses_agree", "damaged_lines", "approximate_counts"),
    *("disk", "archive", "state", "settings", "web", "task", "analysis", "report", "mail"),
    *("serial", "mqtt", "station", "pipeline", "settings_cut"),
}
"""What is put right at the watch or the machine, if at all. These have no control of their own."""
_MENDING = ("upload", "withdraw")
_FOR_A_FAULT = ["columns", *_MENDING]
"""Every other kind is a fault in a file, which is read another way, mended, or not used."""
_OF_A_SUBJECT = {"nights", "subject_settings", "finished"}
_OF_THE_STATION = {"upload", "watches", "folders", "backup", "repair", "settings"}


class ShownNotice(TypedDict):
    id: str
    subject: str | None
    time: datetime
    level: Level
    kind: str
    message: str


class RemediedNotice(ShownNotice):
    download: StoredDownload | None
    controls: list[str]
    known: Sequence[str]
    """The subjects to suggest."""


def _called_for(message: str, kind: str) -> list[str]:
    named = [name for pattern, name in _FOR_COMMAND.items() if re.search(pattern, message)]
    found = [*named, *_FOR_KIND.get(kind, ())]
    return list(dict.fromkeys(found)) or ([] if kind in BY_HAND else _FOR_A_FAULT)


def controls(
    message: str, subject: str | None, download: StoredDownload | None, kind: str
) -> list[str]:
    """By name, the most telling first."""
    return [name for name in _called_for(message, kind) if _is_possible(name, subject, download)]


def _is_possible(name: str, subject: str | None, download: StoredDownload | None) -> bool:
    if name in _OF_THE_STATION:
        return True
    if name in _OF_A_SUBJECT:
        return subject is not None
    if download is None:
        return False
    if name == "columns":
        return bool(download["headings"]) or download["format"] is None
    if name == "order":
        return not (download["redated"] or download["format"] == "awd")
    return name != "lend" or bool(download["serial"])


def known_subjects(backend: Backend, reader: Reader) -> list[str]:
    """Those who were lent a watch most lately come first."""
    lent = [loan.subject for loan in loans(backend.station.settings.rules)]
    return list(dict.fromkeys([*lent, *reader.subjects()]))


def remedied(
    backend: Backend, reader: Reader, notices: Sequence[ShownNotice]
) -> list[RemediedNotice]:
    if not notices:
        return []
    of_files = [
        notice["id"]
        for notice in notices
        if {*_called_for(notice["message"], notice["kind"])} - _OF_A_SUBJECT - _OF_THE_STATION
    ]
    rows = station.noticed_downloads(reader.store, of_files) if of_files else []
    about, known = {row["notice"]: row for row in reversed(rows)}, known_subjects(backend, reader)
    found: list[RemediedNotice] = []
    for notice in notices:
        download = about.get(notice["id"])
        own = controls(notice["message"], notice["subject"], download, notice["kind"])
        if notice["level"] == "info" and notice["kind"] not in _FOR_KIND:
            own = [name for name in own if name not in _MENDING]
        found.append({**notice, "download": download, "controls": own, "known": known})
    return found
