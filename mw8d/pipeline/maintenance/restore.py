"""Bringing back from a backup whatever a home has lost. Nothing in the home is discarded.

Each step leaves the home usable, so a restore that was interrupted is simply run again.
"""

import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from mw8d.errors import InputError
from mw8d.home import last_settings
from mw8d.home.folder import Home
from mw8d.pipeline.ingest import refused_lines
from mw8d.pipeline.ingest.spools import mend_spools
from mw8d.pipeline.maintenance import rebuild
from mw8d.pipeline.maintenance.verify import check_originals
from mw8d.pipeline.runner import Pipeline
from mw8d.pipeline.turn import Synced
from mw8d.storage import catalog
from mw8d.storage.archive import DamagedOriginalError
from mw8d.storage.backup_folder import BackupFolder, Snapshot
from mw8d.storage.faults import DatabaseDamagedError
from mw8d.storage.files import read_lines, sync_file, write_whole, writing
from mw8d.storage.journal import Entry, new_entry
from mw8d.storage.journal_loss import JournalLossError
from mw8d.storage.journal_merge import lacking, merged
from mw8d.storage.ledger import Ledger, tombstone
from mw8d.storage.spool import Spool
from mw8d.storage.store import Store


@dataclass
class Restored:
    made_s: int | None
    """When the backup was made."""
    entries: int = 0
    originals: int = 0
    streams: int = 0
    refused_lines: int = 0
    settings: bool = False
    other_settings: Path | None = None
    """The backup's settings, if the home has its own and they differ."""
    faults: list[str] = field(default_factory=list)
    synced: Synced = field(default_factory=Synced)


def restore(pipeline: Pipeline, folder: Path) -> Restored:
    home, backup = pipeline.home, BackupFolder(folder)
    home.check_version()
    with home.lock("backup"):
        if (snapshot := backup.latest()) is None:
            raise InputError(
                f"There is no finished backup in {folder}. Give the folder that `mw8d backup` was "
                "given."
            )
        result, damaged = Restored(snapshot.made_s()), snapshot.damaged()
        result.faults = [
            f"{path} is damaged, so something may be missing. Run `mw8d backup` to replace it."
            for path in sorted(damaged - {snapshot.database_path})
        ]
        with pipeline.exclusive():
            was_empty = not (home.journal.entries() or _has_results(home))
            if snapshot.settings_path not in damaged:
                _restore_settings(home, snapshot, result)
            _restore_originals_and_journal(pipeline, backup, snapshot, result)
            since = _entries_since(home, snapshot)
            forgotten = {entry["refused"] for entry in since if "refused" in entry}
            result.refused_lines = refused_lines.restore(home, snapshot.refused, forgotten)
            mend_spools(home)
            for spool in snapshot.spools.all():
                if spool.path not in damaged:
                    result.streams += _restore_spool(home, spool, since)
            if was_empty and not damaged and snapshot.database_path.exists():
                _restore_database(home, snapshot)
    result.faults += check_originals(home, pipeline.progress).values()
    try:
        result.synced = _sync_or_rebuild(pipeline)
    except JournalLossError as error:
        result.faults.append(f"This backup does not have all that was lost. {error}")
    return result


def _sync_or_rebuild(pipeline: Pipeline) -> Synced:
    try:
        return pipeline.sync()
    except DatabaseDamagedError:
        return rebuild.rebuild(pipeline)


def _has_results(home: Home) -> bool:
    """With no journal, they are the only sign of what came after the backup."""
    with suppress(DatabaseDamagedError), home.read() as reader:
        return bool(catalog.input_stamps(reader.store))
    return False


def _entries_since(home: Home, snapshot: Snapshot) -> list[Entry]:
    saved_ids = {entry["id"] for entry in snapshot.entries()}
    return [entry for entry in home.journal.entries() if entry["id"] not in saved_ids]


def _restore_settings(home: Home, snapshot: Snapshot, result: Restored) -> None:
    if snapshot.settings_path.exists():
        saved, own = snapshot.settings_path.read_bytes(), home.settings_data()
        if not own.strip() or last_settings.before_the_cut(home, own) == saved:
            write_whole(home.settings_path, saved)
            result.settings = True
        elif own != saved:
            result.other_settings = snapshot.settings_path


def _restore_originals_and_journal(
    pipeline: Pipeline, backup: BackupFolder, snapshot: Snapshot, result: Restored
) -> None:
    home = pipeline.home
    with home.ledger() as ledger:
        known, forgotten = set(ledger.originals), set(ledger.forgotten_files)
    saved = Ledger(snapshot.journal).refresh()
    # Any others were left by an interrupted backup, unless a damaged line was their only record.
    others = backup.originals.hashes() if snapshot.journal.damaged_lines else []
    hashes = known | ({*saved.originals, *others} - saved.forgotten_files.keys() - forgotten)
    repairs = []
    for number, sha256 in enumerate(hashes, start=1):
        pipeline.progress("Restoring originals", number, len(hashes))
        if home.archive.is_whole(sha256):
            continue
        if sha256 not in known:
            with suppress(DamagedOriginalError):
                home.archive.copy_from(backup.originals, sha256)
                result.originals += 1
        elif backup.originals.is_whole(sha256):
            repairs.append(sha256)
    # The entries come first: were the files repaired and those lost, nothing would read them again.
    home.journal.append(*(new_entry("repaired", sha256=sha256) for sha256 in repairs))
    for sha256 in repairs:
        home.archive.copy_from(backup.originals, sha256)
    result.originals += len(repairs)
    result.entries = _restore_journal(home, snapshot)


def _restore_journal(home: Home, snapshot: Snapshot) -> int:
    saved = snapshot.entries()
    if not lacking(home.journal.entries(), saved):
        return 0
    if home.journal.entries():
        # Entries may get other numbers, by which the database ranks corrections.
        with suppress(DatabaseDamagedError), home.database.connect(write=True) as connection:
            store = Store(connection)
            with store.transaction():
                catalog.outdate(store, catalog.input_stamps(store))
    with home.journal.locked():
        own = home.journal.entries()
        found = len(lacking(own, saved))
        # A damaged line stays, and with it its notice, unless an entry has come back for it.
        damaged = list(home.journal.damaged_lines.values())[found:]
        home.journal.replace(
            merged(own, saved), damaged if own else snapshot.journal.damaged_lines.values()
        )
    return found


def _restore_spool(home: Home, spool: Spool, since: list[Entry]) -> bool:
    """Unless the home still has its lines, in a spool or by now in the archive."""
    lines, target = spool.lines(), home.spools.folder / spool.path.name
    if read_lines(target, spool.first_offset).startswith(lines):
        return False
    if any(e["type"] == "forget" and e["tombstone"] == tombstone(spool.subject) for e in since):
        return False
    with home.ledger() as ledger:
        streams = [
            original.sha256
            for original in ledger.originals.values()
            for receipt in original.receipts
            if receipt.get("role") == "stream"
            and receipt.get("subject") == spool.subject
            and receipt["at"] >= spool.opened_s
        ]
    for sha256 in streams:
        with suppress(DamagedOriginalError):
            if home.archive.get(sha256).startswith(lines):
                return False
    if target.exists():
        target = target.with_stem(f"{target.stem}-{len(lines)}")
    write_whole(target, read_lines(spool.path))
    return True


def _restore_database(home: Home, snapshot: Snapshot) -> None:
    """It only saves time: the pipeline would make the same from the archive."""
    spare = home.database.spare_path
    home.database.clear_spare()
    try:
        with writing(spare):
            spare.touch(0o600)
            shutil.copyfile(snapshot.database_path, spare)
            sync_file(spare)
        rebuild.put_in_place(home, spare)
    finally:
        home.database.clear_spare()
