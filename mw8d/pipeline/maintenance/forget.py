"""Removing a subject for good: originals, journal entries, rows, reports and queued messages."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from mw8d.errors import InputError
from mw8d.home.folder import Home
from mw8d.home.report_folders import report_folder
from mw8d.home.settings_file import put
from mw8d.home.tables import LAYOUT
from mw8d.names import STATION_FOLDER, file_stem, folded
from mw8d.pipeline.ingest import refused_lines
from mw8d.pipeline.ingest.reconciler import damage_key
from mw8d.pipeline.loans import loans
from mw8d.pipeline.maintenance import rebuild
from mw8d.pipeline.maintenance.ownership import originals_of
from mw8d.pipeline.runner import Pipeline
from mw8d.storage import catalog, stale
from mw8d.storage.files import check_not_held, remove_file, remove_folder, writing
from mw8d.storage.journal import Entry, new_entry
from mw8d.storage.ledger import Ledger, tombstone
from mw8d.storage.store import Store
from mw8d.words import listed


@dataclass(frozen=True)
class Forgotten:
    removed: int
    shared: list[str]
    """The names of the originals that were kept, because they may also hold other subjects."""
    naming: list[str] = field(default_factory=list)
    """The names of others' originals that have the ID in their content, name or folder."""

    def remains(self) -> str | None:
        """What is left of the ID, and why."""
        if not self.naming:
            return None
        return (
            f"The ID remains in the content, name or folder of {listed(self.naming)}. Those are "
            "other subjects' downloads now, and an original is never changed."
        )


def forget(pipeline: Pipeline, subject: str, *, shared_too: bool = False) -> Forgotten:
    """The first entry that it writes is binding, so after a crash it can simply be run again."""
    home, own_tombstone = pipeline.home, tombstone(subject)
    with pipeline.exclusive():
        pipeline.sync_into(home.database)
        with home.database.connect(write=True) as connection:
            store = Store(connection)
            stored = catalog.subjects(store).get(subject)
            with home.ledger() as ledger:
                known = stored or refused_lines.path_of(home, subject).exists()
                if not known and not ledger.is_forgotten(subject):
                    raise InputError(f'There is no subject "{subject}". `mw8d status` lists them.')
                own, shared = originals_of(home, store, ledger, subject)
                gone = own | shared if shared_too else own
                kept = sorted(ledger.originals[sha256].name for sha256 in shared - gone)
                entry = new_entry(
                    "forget",
                    tombstone=own_tombstone,
                    files=sorted(gone),
                    kept=sorted(shared - gone),
                    refused=refused_lines.hash_of(subject),
                )
                # `report_folder` also parts the reports of twins, which needs both IDs.
                for folder in (report_folder(home, subject), home.reports / STATION_FOLDER):
                    check_not_held(folder.glob("*"))
                home.journal.append(*_twin_entries(ledger, subject), entry)
                forgotten = ledger.refresh().forgotten_files
                files = {sha256 for sha256, whose in forgotten.items() if whose == own_tombstone}
                with writing(home.path):
                    _remove_files(home, ledger, subject, files)
                _scrub_journal(
                    home, ledger, subject, files, _in_parts(store, subject, shared - gone)
                )
                naming = _originals_naming(store, ledger.refresh(), subject, shared)
            with store.transaction():
                catalog.unname(store, subject)
                if stored is not None:
                    _outdate_twins_notices(store, subject)
                    catalog.erase(store, LAYOUT, stored.subject_id)
        pipeline.sync_into(home.database)
        home.database.compact()
    return Forgotten(len(gone), kept, naming)


def drop_settings(home: Home, subject: str, today: date, forgotten: Forgotten) -> bool:
    """Take a forgotten subject out of the settings. Gives whether anything still names them.

    A rule stays while it may have downloads to turn away, or they would go to someone else.
    """

    def change(document: Any) -> None:
        settings = home.settings()
        for loan in reversed(loans(settings.rules)):
            if loan.subject == subject and loan.ended(today) and not forgotten.shared:
                document["rules"].pop(loan.place)
        put(document, ["subjects"], {subject: None})
        put(document, ["mail", "subjects"], {subject: None})
        others = [each for each in settings.reports.finished if each != subject]
        put(document, ["reports"], {"finished": others or None})

    if home.settings_data():
        home.change_settings(change)
    left = home.settings()
    return subject in [*(rule.subject for rule in left.rules), *(s.subject for s in left.serial)]


def _twin_entries(ledger: Ledger, subject: str) -> list[Entry]:
    """Entries that keep the file names of the subject's twins, which would otherwise change."""
    return [
        new_entry("zone", subject=twin, timezone=ledger.zones[twin], twin=True)
        for twin in ledger.spellings(subject)
        if twin != subject and ledger.file_stem(twin) != file_stem(twin)
    ]


def _outdate_twins_notices(store: Store, subject: str) -> None:
    """A twin's notices name this subject, so they must be written again."""
    to_do = stale.Stale(store)
    for name, twin in catalog.subjects(store).items():
        if name != subject and folded(name) == folded(subject):
            to_do.add([stale.whole(stale.Stage.NOTICES, twin.subject_id)])
    to_do.save(store)


def _originals_naming(store: Store, ledger: Ledger, subject: str, shared: set[str]) -> list[str]:
    """The names of the originals that stay, and have the ID inside or in their path."""
    inside = {
        row["input"]
        for column in ("user_id", "sheet")
        for row in catalog.downloads_by(store, column, [subject])
    }
    word = re.compile(rf"(?<![^\W_]){re.escape(subject)}(?![^\W_])")
    return sorted(
        original.name
        for sha256, original in ledger.originals.items()
        if sha256 not in shared
        if sha256 in inside
        or any(word.search(f"{r.get('folder', '')}/{r['name']}") for r in original.receipts)
    )


def _remove_files(home: Home, ledger: Ledger, subject: str, originals: set[str]) -> None:
    for sha256 in originals:
        home.archive.remove(sha256)
    for spool in home.spools.all():
        if spool.subject == subject:
            home.spools.remove(spool)
    remove_file(refused_lines.path_of(home, subject))
    twins = {folded(ledger.file_stem(twin)) for twin in ledger.spellings(subject)}
    own = {file_stem(subject, twin=twin) for twin in (True, False)}
    for folder in (*(name for name in own if folded(name) not in twins), STATION_FOLDER):
        remove_folder(home.reports / folder)
    # Whose a file is may not show until it is whole. The others' senders begin again.
    remove_folder(home.partial_files)
    home.last_settings_path.unlink(missing_ok=True)
    rebuild.clear_leftovers(home)
    home.state.forget(subject)
    home.state.solved(*map(damage_key, originals))


def _in_parts(store: Store, subject: str, kept: set[str]) -> set[str]:
    """Of the originals that are kept, all but those that were given whole to another too."""
    rows = catalog.downloads_by(store, "input", kept)
    whole = (row for row in rows if not row["sheet"] and row["subject"] not in (subject, None))
    return kept - {row["input"] for row in whole}


def _scrub_journal(
    home: Home, ledger: Ledger, subject: str, files: set[str], in_parts: set[str]
) -> None:
    def scrubbed(entry: Entry) -> Entry | None:
        if entry["type"] == "undo":
            target = ledger.by_id.get(entry["target"])
            return entry if target is None or scrubbed(target) else None
        if entry.get("sha256") in files:
            return None
        # Without its entries, the subject's part of a kept file would go to the ID inside it.
        if entry.get("subject") != subject or entry.get("sha256") in in_parts:
            return entry
        unnamed = entry.copy()
        del unnamed["subject"]
        if entry["type"] == "reassign":
            return {**unnamed, "type": "withdraw"}
        # A file that is now someone else's must keep a record of having arrived.
        original = ledger.originals.get(entry.get("sha256", ""))
        if original and all(receipt.get("subject") == subject for receipt in original.receipts):
            return unnamed
        return None

    home.journal.rewrite(scrubbed)
