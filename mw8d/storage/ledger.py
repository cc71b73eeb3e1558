"""What the journal adds up to: which files and edits count, and for whom."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Final, cast

from mw8d.names import digest, file_stem, folded
from mw8d.storage.journal import Entry, EntryFacts, Journal

HOW_TO_READ: Final = ("columns", "dates", "date_order", "epoch_s")


def tombstone(subject: str) -> str:
    """What is kept of a forgotten subject's ID: enough to recognise it, not to read it."""
    return digest("forgotten", subject, length=32)


@dataclass
class Original:
    """One archived file, with each time it arrived and each decision about it, oldest first."""

    sha256: str
    entries: list[Entry] = field(default_factory=list)
    saved_over: bool = False
    """Another file has since arrived from the same path."""

    @property
    def receipts(self) -> list[Entry]:
        return [entry for entry in self.entries if entry["type"] == "file"]

    @property
    def name(self) -> str:
        return self.receipts[0]["name"]

    def as_last_said(self, role: str | None) -> EntryFacts:
        """How to read it: each option as it was last given, unless for another kind of import."""
        said = {
            key: entry[key]
            for entry in self.entries
            for key in HOW_TO_READ
            if key in entry and (key == "date_order" or entry.get("role") in (None, role))
        }
        return cast(EntryFacts, said)


class Ledger:
    """Follows the journal. `refresh` takes in what has been appended since."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._reset([])

    def _reset(self, source: list[Entry]) -> None:
        self._source = source
        self.by_id: dict[str, Entry] = {}
        self._taken = 0
        self._at_path: dict[tuple[str, str], Original] = {}
        self.undone: set[str] = set()
        self.originals: dict[str, Original] = {}
        self.edits: dict[str, Entry] = {}
        self.zones: dict[str, str] = {}
        self._spellings: dict[str, list[str]] = {}
        self._later_twins: set[str] = set()
        self.layouts: dict[str, Entry] = {}
        """By name, in the order in which they were last saved."""
        self.dismissed: dict[str, set[str]] = defaultdict(set)
        self.forgotten_files: dict[str, str] = {}
        self.kept_files: dict[str, set[str]] = {}
        """For each original that `forget` had to leave, the tombstones of those who are in it."""
        self.forgotten_subjects: set[str] = set()
        self.last_forget: Entry | None = None
        self.stamps: dict[str, str] = {}
        """For each original and edit, the last entry that changed what it means."""

    def refresh(self) -> "Ledger":
        entries = self._journal.entries()
        if entries is not self._source:
            self._reset(entries)
        for entry in entries[self._taken :]:
            self._taken += 1
            self.by_id[entry["id"]] = entry
            self._apply(entry)
        return self

    def _apply(self, entry: Entry) -> None:
        match entry["type"]:
            case "file":
                self._receive(entry)
            case "reassign" | "redate" | "withdraw" | "repaired" | "retry":
                self._decide(entry)
            case "rest" | "exclude" | "visit" | "check" | "drop" | "nap":
                self.edits[entry["id"]] = entry
                self.stamps[entry["id"]] = entry["id"]
            case "zone":
                self._enrol(entry)
            case "layout" | "layout_removed":
                self.layouts.pop(entry["name"], None)
                self.layouts |= {entry["name"]: entry} if entry["type"] == "layout" else {}
            case "dismiss":
                self.dismissed[entry["notice"]].add(entry["id"])
            case "undo":
                self._undo(entry)
            case "forget":
                self._forget(entry)
            case "return":
                self._take_back(entry)

    def _enrol(self, entry: Entry) -> None:
        subject = entry["subject"]
        if subject not in self.zones:
            self.zones[subject] = entry["timezone"]
            spellings = self._spellings.setdefault(folded(subject), [])
            self._later_twins.update([subject] if spellings else [])
            spellings.append(subject)
        if entry.get("twin"):
            self._later_twins.add(subject)

    def _receive(self, entry: Entry) -> None:
        self.forgotten_files.pop(entry["sha256"], None)
        original = self.originals.setdefault(entry["sha256"], Original(entry["sha256"]))
        if "folder" in entry:
            path = entry["folder"], entry["name"]
            if (earlier := self._at_path.get(path)) and earlier.sha256 in self.originals:
                earlier.saved_over = True
                self.stamps[earlier.sha256] = entry["id"]
            self._at_path[path] = original
        original.saved_over = False
        self._decide(entry)

    def _decide(self, entry: Entry) -> None:
        if original := self.originals.get(entry["sha256"]):
            original.entries.append(entry)
            self.stamps[original.sha256] = entry["id"]

    def _undo(self, entry: Entry) -> None:
        target = self.by_id.get(entry["target"])
        self.undone.add(entry["target"])
        if self.edits.pop(entry["target"], None):
            del self.stamps[entry["target"]]
        elif target and target["type"] == "dismiss":
            self.dismissed[target["notice"]].discard(target["id"])
        elif target and target.get("sha256") in self.originals:
            self.stamps[target["sha256"]] = entry["id"]

    def _forget(self, entry: Entry) -> None:
        self.last_forget = entry
        self.forgotten_subjects.add(entry["tombstone"])
        for sha256 in entry.get("kept", ()):
            self.kept_files.setdefault(sha256, set()).add(entry["tombstone"])
        for sha256 in entry["files"]:
            self.kept_files.pop(sha256, None)
            self.forgotten_files[sha256] = entry["tombstone"]
            self.originals.pop(sha256, None)
            self.stamps.pop(sha256, None)
        for key, edit in list(self.edits.items()):
            if tombstone(edit["subject"]) == entry["tombstone"]:
                del self.edits[key], self.stamps[key]
        for subject in [s for s in self.zones if tombstone(s) == entry["tombstone"]]:
            del self.zones[subject]
            self._spellings[folded(subject)].remove(subject)
            self._later_twins.discard(subject)

    def _take_back(self, entry: Entry) -> None:
        self.forgotten_subjects.discard(entry["tombstone"])
        for sha256, tombstones in self.kept_files.items():
            if entry["tombstone"] in tombstones and sha256 in self.originals:
                self.stamps[sha256] = entry["id"]

    def spellings(self, subject: str) -> list[str]:
        """The recorded subjects whose IDs are this one but for case, the earliest first."""
        return list(self._spellings.get(folded(subject), ()))

    def file_stem(self, subject: str, others: Iterable[str] = ()) -> str:
        """Of twins, only the first to be recorded has its ID for a name on disk.

        `others` are subjects that the journal may not know, as they have no recording.
        """
        if subject in self.zones:
            return file_stem(subject, twin=subject in self._later_twins)
        alike = {*self.spellings(subject), *(s for s in others if folded(s) == folded(subject))}
        return file_stem(subject, twin=bool(alike - {subject}))

    def is_forgotten(self, subject: str) -> bool:
        return bool(self.forgotten_subjects) and tombstone(subject) in self.forgotten_subjects

    def standing(self, original: Original) -> list[Entry]:
        """The entries about a file that have not been undone."""
        return [entry for entry in original.entries if entry["id"] not in self.undone]

    def dismissed_notices(self) -> set[str]:
        return {notice for notice, entries in self.dismissed.items() if entries}
