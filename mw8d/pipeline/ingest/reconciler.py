"""Bringing the catalog into line with the journal and the settings.

Nothing here depends on what happened before: each input whose stamp differs from the catalog's is
described afresh, and whatever its old or new rows touch is marked stale.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

from mw8d.drivers import READER_VERSION
from mw8d.home.folder import Home
from mw8d.pipeline import invalidation
from mw8d.pipeline.ingest import descriptions, undated
from mw8d.pipeline.ingest.descriptions import Describer, Description
from mw8d.pipeline.ingest.edit_marks import edit_marks
from mw8d.pipeline.ingest.layouts import headings_id
from mw8d.pipeline.ingest.originals import (
    Content,
    Originals,
    Reading,
    epochs_in,
    is_backlog,
    our_failure,
    partly_unread,
    read_original,
    saved_layouts,
)
from mw8d.pipeline.ingest.subjects import Clues, assign
from mw8d.pipeline.roster import Roster
from mw8d.pipeline.workers import Workers
from mw8d.storage import catalog, schema, stale
from mw8d.storage.archive import DamagedOriginalError
from mw8d.storage.journal import new_entry
from mw8d.storage.ledger import Ledger, Original, tombstone
from mw8d.storage.new_rows import NewDownload, NewMark, NewNotice
from mw8d.storage.spool import Spool
from mw8d.storage.stale import Stage
from mw8d.storage.store import Store
from mw8d.storage.stored_rows import DownloadReach, InputMark
from mw8d.storage.table import Table
from mw8d.timeline import day_from

LIVE = "live:"
_GROUP_EPOCHS = 600_000
_GROUP_INPUTS = 250
_GROUP_BYTES = 4_000_000


@dataclass
class Group:
    """Inputs that are stored in one transaction, with their new stamps; None for those gone."""

    stamps: dict[str, str | None] = field(default_factory=dict)
    described: dict[str, Description] = field(default_factory=dict)
    grown: set[str] = field(default_factory=set)
    epochs: int = 0


def damage_key(sha256: str) -> str:
    return f"original:{sha256}"


class Reconciler:
    def __init__(
        self,
        home: Home,
        ledger: Ledger,
        roster: Roster,
        originals: Originals,
    ) -> None:
        self._home, self._ledger, self._roster = home, ledger, roster
        self._zones, self._originals = roster.zones, originals
        self._settings = roster.profiles.settings
        self._describer = Describer(home.path, ledger, roster.profiles, roster.zones)
        self._layouts = saved_layouts(ledger)
        self._spools: dict[str, Spool] = {}
        self._known: dict[str, str] = {}
        self._recorded: set[str] = set()
        self.unread: dict[str, str] = {}
        """The names of the damaged originals that stay outdated, by hash."""

    def adopt_settings(self, store: Store) -> stale.StaleRanges:
        """Mark what the settings now in force would give differently."""
        self._roster.enrol(store, self._roster.names.values())
        had: dict[str, set[str | None]] = defaultdict(set)
        rows = catalog.assigned_without_being_told(store)
        for row in rows:
            had[row["download"]].add(row["subject"])
        moved = set()
        for row in rows:
            if original := self._ledger.originals.get(row["input"]):
                started_on = None if row["started_on"] is None else day_from(row["started_on"])
                clues = Clues(row["user_id"], row["serial"], started_on)
                unnamed = [receipt for receipt in original.receipts if "subject" not in receipt]
                now = assign(clues, unnamed, self._settings.rules, self._home.path)
                if set(now.subjects) != had[row["download"]] - {None}:
                    moved.add(row["input"])
        catalog.outdate(store, moved)
        return [stale.whole(Stage.NOTICES, subject_id) for subject_id in self._roster.names]

    def adopt_layouts(self, store: Store) -> None:
        """A layout that is gone may have read files too."""
        ever = (e["headings"] for e in self._ledger.by_id.values() if e["type"] == "layout")
        catalog.outdate_tables(store, set(map(headings_id, ever)))

    def follow_recordings(self, store: Store) -> bool:
        """Whether the recordings that date any diaries have changed since the last call."""
        before = self._describer.recorded
        self._describer.recorded = undated.follow_recordings(store, self._roster)
        return self._describer.recorded != before

    def outdated(self, store: Store, *, live: bool) -> dict[str, str | None]:
        """The inputs to describe again, in order of arrival, with the stamps they will have."""
        self._known = catalog.input_stamps(store)
        suffix = f"/{READER_VERSION}/{self._settings.watch.date_order}"
        wanted = {key: stamp + suffix for key, stamp in self._ledger.stamps.items()}
        self._spools = {LIVE + spool.path.stem: spool for spool in self._home.spools.all()}
        for key, spool in self._spools.items():
            if live or self._known.get(key) == "":
                wanted[key] = str(spool.size())
            elif key in self._known:
                wanted[key] = self._known[key]
        gone: dict[str, str | None] = dict.fromkeys(self._known.keys() - wanted.keys())
        return {k: stamp for k, stamp in wanted.items() if self._known.get(k) != stamp} | gone

    def groups(self, outdated: Mapping[str, str | None], workers: Workers) -> Iterator[Group]:
        originals = [o for key in outdated if (o := self._ledger.originals.get(key))]
        readings = {original.sha256: self._readings(original) for original in originals}
        sizes = [original.receipts[0]["size"] for original in originals]
        each = (reading for own in readings.values() for reading in own)
        if is_backlog(sizes):
            # They parse the next group while this one is stored.
            ahead = min(_GROUP_BYTES * len(sizes) // sum(sizes) + 2, _GROUP_INPUTS)
            contents = workers.map(read_original, each, busy=True, ahead=ahead)
        else:
            contents = map(read_original, each)
        group = Group()
        for key, stamp in outdated.items():
            workers.meanwhile()
            group.stamps[key] = stamp
            if key in readings:
                found = {reading: next(contents) for reading in readings[key]}
                self._add_original(group, self._ledger.originals[key], found)
            elif key in self._spools:
                self._add_spool(group, key, self._spools[key])
            else:
                group.described[key] = self._describe_edit(key)
            if group.epochs >= _GROUP_EPOCHS or len(group.stamps) >= _GROUP_INPUTS:
                yield group
                group = Group()
        if group.stamps:
            yield group

    def _readings(self, original: Original) -> list[Reading]:
        return Reading.each_of(original, self._home.archive.folder, self._settings, self._layouts)

    def _add_original(
        self, group: Group, original: Original, found: Mapping[Reading, Content]
    ) -> None:
        key = original.sha256
        for reading, content in found.items():
            self._originals.remember(reading, content)
            group.epochs += epochs_in(content)
            withdrawn = original.entries[-1]["type"] == "withdraw"
            if isinstance(content, DamagedOriginalError) and key in self._known and not withdrawn:
                # What was read from it before is now the only copy, so it stays.
                del group.stamps[key]
                self.unread[key] = original.name
                self._home.state.problem(
                    damage_key(key), descriptions.damage_message(original, content)
                )
                return
        if len(original.entries) > 1:
            self._home.state.solved(damage_key(key))
        try:
            described = self._describer.describe(original, {r.role: c for r, c in found.items()})
        except Exception as error:
            refusal = our_failure(original.name, error)
            described = self._describer.describe(original, {r.role: refusal for r in found})
        if described.forgotten and not self._may_hold_others(key, described, found):
            self._drop(original, described.forgotten.pop())
            group.stamps[key], described = None, Description()
        group.described[key] = described

    def _may_hold_others(
        self, sha256: str, described: Description, found: Mapping[Reading, Content]
    ) -> bool:
        """A forgotten subject's own rows have neither a subject nor a UserID."""
        return (
            sha256 in self._ledger.kept_files
            or partly_unread(found.values())
            or any(
                row.get("subject") or row["user_id"] or row["subject_from"] == "nobody"
                for row in described.downloads
            )
        )

    def _drop(self, original: Original, subject: str) -> None:
        """A new copy of a forgotten subject's data is let go as soon as it is known for one."""
        gone = {entry["id"] for entry in original.entries}
        entry = new_entry("forget", tombstone=tombstone(subject), files=[original.sha256])
        self._home.journal.append(entry)
        self._home.archive.remove(original.sha256)
        self._home.journal.rewrite(lambda entry: None if entry["id"] in gone else entry)

    def _add_spool(self, group: Group, key: str, spool: Spool) -> None:
        if spool.subject not in self._zones:
            self._zones[spool.subject] = self._roster.profiles[spool.subject].timeline.zone
        row: NewDownload = {
            "subject": spool.subject,
            "download": descriptions.download_id(key, "stream", ""),
            "input": key,
            "file": "live stream",
            "received": spool.opened_s,
            "status": "stored",
            "subject_from": "user",
        }
        taken = int(self._known.get(key) or 0)
        group.described[key] = described = Description()
        descriptions.describe_stream(described, self._originals.live(spool), row, taken)
        if taken:
            group.grown.add(key)

    def _describe_edit(self, key: str) -> Description:
        if (edit := self._ledger.edits.get(key)) is None:
            return Description()
        marks = edit_marks(edit, self._roster.profiles[edit["subject"]].timeline)
        return Description(
            marks=[
                {**mark, "subject": edit["subject"], "input": key, "source": key} for mark in marks
            ]
        )

    def store(self, store: Store, group: Group) -> stale.StaleRanges:
        """Gives what is stale as a result."""
        if new := self._zones.keys() - self._ledger.zones.keys() - self._recorded:
            entries = [new_entry("zone", subject=s, timezone=self._zones[s]) for s in sorted(new)]
            self._home.journal.append(*entries)
            self._recorded |= new
        found = list(group.described.values())
        downloads = [row for one in found for row in one.downloads]
        new_marks = [row for one in found for row in one.marks]
        notices = [row for one in found for row in one.notices]
        named = [row["subject"] for row in downloads if "subject" in row]
        self._roster.enrol(store, [*named, *(mark["subject"] for mark in new_marks)])

        old_downloads: list[DownloadReach] = []
        old_marks: list[InputMark] = []
        if replaced := [key for key in group.described if key in self._known]:
            old_downloads = catalog.rows_from(store, schema.DOWNLOADS, replaced, DownloadReach)
            old_marks = catalog.rows_from(store, schema.MARKS, replaced, InputMark)
        touched = [
            invalidation.samples(self._roster.id_of(subject), start_s, stop_s)
            for one in found
            for subject, start_s, stop_s in one.spans
        ]
        touched += [
            invalidation.samples(row["subject_id"], row["start"], row["stop"])
            for row in old_downloads
            if row["epochs"] and row["input"] not in group.grown
            if row["start"] is not None and row["stop"] is not None
        ]
        # A spool only grows, so the presses that it had before are no news.
        known = {(row["input"], row["start"]) for row in old_marks if row["input"] in group.grown}
        reaches = [*old_marks, *map(self._reach, new_marks)]
        marked = [row for row in reaches if (row["input"], row["start"]) not in known]
        for subject_id, own in groupby(marked, itemgetter("subject_id")):
            timeline = self._roster.profile(subject_id).timeline
            touched += (
                one for row in own for one in invalidation.of_mark(subject_id, row, timeline)
            )
        subject_ids = {row["subject_id"] for row in old_downloads}
        subject_ids.update(map(self._roster.id_of, named), (row["subject_id"] for row in marked))
        touched += [stale.whole(Stage.NOTICES, subject_id) for subject_id in subject_ids]

        if replaced:
            catalog.delete_from(store, replaced)
        self._insert(store, schema.DOWNLOADS, downloads)
        self._insert(store, schema.MARKS, new_marks)
        self._insert(store, schema.NOTICES, notices)
        if listed := group.stamps.keys() & self._known.keys():
            catalog.drop_stamps(store, listed)
        catalog.add_stamps(
            store, {k: stamp for k, stamp in group.stamps.items() if stamp is not None}
        )
        return touched

    def _reach(self, mark: NewMark) -> InputMark:
        return {
            "subject_id": self._roster.id_of(mark["subject"]),
            "input": mark["input"],
            "kind": mark["kind"],
            "start": mark["start"],
            "stop": mark["stop"],
            "night": mark.get("night"),
        }

    def _insert(
        self, store: Store, table: Table, rows: Sequence[NewDownload | NewMark | NewNotice]
    ) -> None:
        """A subject is stored by number."""
        numbered = [dict(row) for row in rows]
        for row, own in zip(rows, numbered, strict=True):
            subject = row.get("subject")
            own["subject_id"] = self._roster.id_of(subject) if subject else None
            own.pop("subject", None)
        store.insert(table, table.columns_of(numbered))
