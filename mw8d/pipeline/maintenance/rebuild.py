"""Making the database again from the archive alone."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mw8d.errors import StoreError
from mw8d.home.folder import WRONG_RESULTS, Home
from mw8d.pipeline import upgrade_meter, upgrade_notices
from mw8d.pipeline.ingest.originals import Originals
from mw8d.pipeline.ingest.reconciler import LIVE, damage_key
from mw8d.pipeline.runner import Pipeline
from mw8d.pipeline.turn import Synced
from mw8d.storage import catalog, journal_loss
from mw8d.storage.archive import DamagedOriginalError
from mw8d.storage.database import Database
from mw8d.storage.faults import DatabaseDamagedError
from mw8d.storage.files import clear_partials, make_folder, writing
from mw8d.storage.journal import new_entry
from mw8d.storage.journal_loss import JournalLossError
from mw8d.storage.ledger import Ledger
from mw8d.storage.store import Store

_FOLDER = "rebuild"


@contextmanager
def built_afresh(pipeline: Pipeline) -> Iterator[tuple[Database, Synced]]:
    """A second database, made beside the home's own. The caller holds `pipeline.exclusive`."""
    folder = pipeline.home.run / _FOLDER
    with writing(folder):
        clear_leftovers(pipeline.home)
        make_folder(folder / "run")
    try:
        database = Database(
            folder / pipeline.home.database.path.name, pipeline.home.database.layout
        )
        pipeline.originals = Originals()
        yield database, pipeline.sync_into(database)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def rebuild(pipeline: Pipeline, *, force: bool = False) -> Synced:
    """Readers see the old database until the new one is whole."""
    home = pipeline.home
    with pipeline.exclusive():
        _check_nothing_would_be_lost(home, force=force)
        home.journal.give_up_lost()
        _adopt_strays(home)
        snapshot = None
        with suppress(DatabaseDamagedError), home.read() as reader:
            snapshot = upgrade_notices.still_to_tell(reader.store)
        with built_afresh(pipeline) as (database, synced):
            if snapshot:
                with database.connect(write=True) as connection:
                    store = Store(connection)
                    upgrade_notices.carry_into(store, snapshot, is_whole=not synced.failed)
            put_in_place(home, database.path)
        upgrade_meter.reset(home.state)
    # What is still damaged now has a notice in the database itself.
    home.state.solved("pipeline", WRONG_RESULTS, *damage_problems(home))
    return synced


def damage_problems(home: Home) -> set[str]:
    """The keys of the problems that stand for damaged originals."""
    return {key for key in home.state.problems() if key.startswith(damage_key(""))}


def put_in_place(home: Home, database: Path) -> None:
    """The caller holds `pipeline.exclusive`."""
    # Replacing the file under a program that has it open for writing would mix their logs.
    with suppress(DatabaseDamagedError), home.database.connect(write=True):
        pass
    with writing(home.database.path):
        home.database.replace_with(database)


def clear_leftovers(home: Home) -> None:
    """Remove what killed processes were writing. The caller holds the `work` lock."""
    shutil.rmtree(home.run / _FOLDER, ignore_errors=True)
    home.database.clear_spare()
    clear_partials(home.path, deep=False)
    for folder in (home.archive.folder, home.mirror, home.reports):
        clear_partials(folder)


def _check_nothing_would_be_lost(home: Home, *, force: bool) -> None:
    """Opening the database also refuses one that a newer mw8d wrote."""
    stored = []
    with suppress(DatabaseDamagedError), home.read() as reader:
        if not force:
            journal_loss.check(home.journal, Ledger(home.journal), reader.store)
        stored = catalog.downloads_by(reader.store, "status", ["stored"])
    names = {row["input"]: row["file"] for row in stored if not row["input"].startswith(LIVE)}
    with home.ledger() as ledger:
        forgotten = set(ledger.forgotten_files)
        if home.journal.unmet and not force:
            raise JournalLossError(journal_loss.message(home.journal))
    damaged = [
        name
        for sha256, name in names.items()
        if sha256 not in forgotten and not home.archive.is_whole(sha256)
    ]
    if damaged and not force:
        raise StoreError(
            f"The archived copy of {', '.join(damaged[:5])} is damaged, so a rebuild would lose "
            "samples that the database still has. Ingest your own copy again or restore a backup "
            "first; or pass --force to go on without it."
        )


def _adopt_strays(home: Home) -> None:
    """Originals that the journal has lost track of are read as if they had just arrived."""
    with home.ledger() as ledger:
        entries = []
        for sha256 in home.archive.hashes():
            if sha256 in ledger.forgotten_files:
                home.archive.remove(sha256)
            elif sha256 not in ledger.originals:
                with suppress(DamagedOriginalError):
                    size = len(home.archive.get(sha256))
                    entries.append(
                        new_entry(
                            "file", sha256=sha256, size=size, name=sha256[:12], origin="archive"
                        )
                    )
        home.journal.append(*entries)
