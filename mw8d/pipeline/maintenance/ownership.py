"""Which originals hold one subject alone. In doubt, an original may hold someone else."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from xml.sax.saxutils import escape

from mw8d.home.folder import Home
from mw8d.pipeline.ingest.originals import Reading, partly_unread, read_original, saved_layouts
from mw8d.storage import catalog
from mw8d.storage.archive import DamagedOriginalError
from mw8d.storage.ledger import Ledger, Original, tombstone
from mw8d.storage.store import Store
from mw8d.storage.stored_rows import StoredDownload


def originals_of(
    home: Home, store: Store, ledger: Ledger, subject: str
) -> tuple[set[str], set[str]]:
    """The hashes of those that hold this subject alone, and of those that may hold others too."""
    downloads = defaultdict(list)
    for row in catalog.downloads_by(store, "input", ledger.originals):
        downloads[row["input"]].append(row)
    kept, stone = ledger.kept_files, tombstone(subject)
    own, shared, unclaimed = set[str](), set[str](), []
    for sha256, original in ledger.originals.items():
        owners = {_owner(row, original) for row in downloads[sha256]}
        if owners == {None} and not any(row["kind"] for row in downloads[sha256]):
            owners = {subject if _names_subject(home, sha256, subject) else None}
        if subject in owners or stone in kept.get(sha256, ()):
            alone = owners <= {subject} and not _has_unread_part(home, ledger, original)
            (own if alone else shared).add(sha256)
        elif owners == {None}:
            unclaimed.append(original)
    at_path = defaultdict(set)
    for sha256 in own | shared:
        for path in _paths(ledger.originals[sha256]):
            at_path[path].add(sha256)
    for original in unclaimed:
        if namesakes := {sha256 for path in _paths(original) for sha256 in at_path[path]}:
            # A station may save everyone's download under one name.
            alone = _is_start_of(home, original.sha256, namesakes & own)
            (own if alone else shared).add(original.sha256)
    return own, shared


def _owner(row: StoredDownload, original: Original) -> str | None:
    """Whose a download is, in use or not."""
    if row["subject"] or row["status"] != "passed over":
        return row["subject"]
    named = {receipt.get("subject") for receipt in original.receipts}
    given_to = named.pop() if len(named) == 1 and not row["sheet"] else None
    return given_to or row["user_id"]


def _paths(original: Original) -> Sequence[tuple[str, str]]:
    return [(entry["folder"], entry["name"]) for entry in original.receipts if "folder" in entry]


def _has_unread_part(home: Home, ledger: Ledger, original: Original) -> bool:
    """The catalog cannot say: the notice of it goes when the file's first part is withdrawn."""
    readings = Reading.each_of(
        original, home.archive.folder, home.settings(), saved_layouts(ledger)
    )
    return partly_unread(map(read_original, readings))


def _names_subject(home: Home, sha256: str, subject: str) -> bool:
    """A download that was cut short cannot be read, but still says whose it is."""
    head = _content(home, sha256)[:65_536]
    return f"UserID</name><content>{escape(subject)}</content>".encode() in head


def _is_start_of(home: Home, sha256: str, others: Collection[str]) -> bool:
    """Windows fills what it has yet to copy with zeros."""
    start = _content(home, sha256).rstrip(b"\0")
    begins = any(_content(home, other).startswith(start) for other in others)
    return begins and home.archive.is_whole(sha256)


def _content(home: Home, sha256: str) -> bytes:
    try:
        return home.archive.get(sha256)
    except DamagedOriginalError:
        return b""
