"""Reading archived files, and remembering the last few, as neighbouring downloads overlap."""

import logging
from collections import OrderedDict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from mw8d.analytics.absent import Absent
from mw8d.analytics.counts import CountSettings, counts_from_acceleration
from mw8d.drivers import formats
from mw8d.drivers.formats.common.layout import TableLayout, columns_of
from mw8d.drivers.formats.common.source import Expect
from mw8d.errors import InputError, Mw8dError, Notice, StoreError
from mw8d.pipeline.ingest.streams import StreamLog
from mw8d.recording import Block, DateOrder, Part, Recording
from mw8d.storage.archive import Archive, DamagedOriginalError
from mw8d.storage.journal import EntryFacts
from mw8d.storage.ledger import Ledger, Original
from mw8d.storage.spool import Spool

if TYPE_CHECKING:
    from mw8d.home.settings import Settings

Content = list[Part] | StreamLog | Mw8dError
"""What an original holds, or why it could not be read."""

_REMEMBERED_EPOCHS = 1_000_000
_DAILY_EPOCHS = 150_000
_BACKLOG_FILES, _BACKLOG_BYTES = 5, 10_000_000
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reading:
    """One way to read one original. A file imported as a diary is read as nothing else."""

    archive: Path
    sha256: str
    name: str
    role: str | None
    date_order: DateOrder | None
    counts: CountSettings
    layout: TableLayout
    saved: tuple[TableLayout, ...]

    @classmethod
    def of(
        cls,
        original: Original,
        role: str | None,
        archive: Path,
        settings: "Settings",
        saved: tuple[TableLayout, ...],
    ) -> "Reading":
        layout = _layout(original.as_last_said(role))
        order = layout.date_order or settings.watch.date_order
        name, counts = original.name, settings.counts
        return cls(archive, original.sha256, name, role, order, counts, layout, saved)

    @classmethod
    def each_of(
        cls, original: Original, archive: Path, settings: "Settings", saved: tuple[TableLayout, ...]
    ) -> list["Reading"]:
        """One for each role in which it has arrived."""
        roles = dict.fromkeys(receipt.get("role") for receipt in original.receipts)
        return [cls.of(original, role, archive, settings, saved) for role in roles]


def is_backlog(sizes: Sequence[int]) -> bool:
    """Whether files of so many bytes repay starting another process to read them."""
    return len(sizes) >= _BACKLOG_FILES and sum(sizes) > _BACKLOG_BYTES


def saved_layouts(ledger: Ledger) -> tuple[TableLayout, ...]:
    """The latest first."""
    return tuple(
        replace(_layout(entry), name=name, headings=tuple(entry["headings"]))
        for name, entry in reversed(ledger.layouts.items())
    )


def _layout(said: EntryFacts) -> TableLayout:
    columns = columns_of(said.get("columns") or ())
    return TableLayout(columns, said.get("dates"), said.get("date_order"), said.get("epoch_s"))


def expected(role: str | None) -> Expect | None:
    return "rest" if role == "rest" else "diary" if role else None


def read_parts(
    data: bytes,
    name: str,
    counts: CountSettings,
    *,
    role: str | None = None,
    date_order: DateOrder | None = None,
    layout: TableLayout | None = None,
    saved: Sequence[TableLayout] = (),
) -> list[Part]:
    """A file's parts, with raw acceleration turned into counts."""
    parts = formats.read(
        data, name, date_order=date_order, expect=expected(role), layout=layout, saved=saved
    )
    return [_counted(p, name, counts) if isinstance(p, Recording) else p for p in parts]


def read_original(reading: Reading) -> Content:
    try:
        data = Archive(reading.archive).get(reading.sha256)
        if reading.role == "stream":
            return StreamLog.of(data)
        return read_parts(
            data,
            reading.name,
            reading.counts,
            role=reading.role,
            date_order=reading.date_order,
            layout=reading.layout,
            saved=reading.saved,
        )
    except (InputError, DamagedOriginalError) as error:
        return error.with_traceback(None)
    except StoreError:
        raise  # A fault of the moment says nothing of the file.
    except Exception as error:
        return our_failure(reading.name, error)


def our_failure(name: str, error: Exception) -> InputError:
    """One file that trips mw8d must not keep every other from being read."""
    _log.error("Reading a file failed.", exc_info=error)
    return InputError(
        f"{name}: mw8d failed on it ({type(error).__name__}). Please report this; "
        "the file is kept, and `mw8d retry` reads it again."
    )


def _counted(recording: Recording, name: str, settings: CountSettings) -> Recording:
    if not recording.acceleration:
        return recording
    blocks, reason = [], ""
    for raw in recording.acceleration:
        origin_s = raw.start.microsecond / 1e6
        found = counts_from_acceleration(raw.z_g, raw.rate_hz, settings, origin_s=origin_s)
        if isinstance(found, Absent):
            reason = found.reason
        else:
            start = raw.start.replace(microsecond=0) + timedelta(seconds=found.start_s)
            blocks.append(Block(start, 1, found.counts))
    if not blocks:
        raise InputError(f"{name}: {reason}. Record for longer, or at a higher rate.")
    notice = Notice(
        "approximate_counts",
        f"{name}: its counts were made from raw acceleration, and only approximate an MW8's, "
        "whose scale is not published. `[counts] counts_per_g` sets the scale.",
        "info",
    )
    return replace(
        recording, blocks=tuple(blocks), acceleration=(), notices=(*recording.notices, notice)
    )


def partly_unread(contents: Iterable[Content]) -> bool:
    """Whether no reading of a file took in all its sheets or members, though one took some."""
    unread = [
        any(notice.kind == "part_unread" for part in content for notice in part.notices)
        for content in contents
        if isinstance(content, list)
    ]
    return bool(unread) and all(unread)


def epochs_in(content: Content) -> int:
    if isinstance(content, list):
        return sum(len(b.counts) for p in content if isinstance(p, Recording) for b in p.blocks)
    return content.epochs if isinstance(content, StreamLog) else 0


class Originals:
    def __init__(self) -> None:
        self._recent: OrderedDict[Reading, Content] = OrderedDict()
        self._epochs = 0
        self._live: dict[Path, StreamLog] = {}

    def get(self, reading: Reading) -> Content:
        content = self._recent.get(reading)
        if content is None:
            content = read_original(reading)
        self.remember(reading, content)
        return content

    def remember(self, reading: Reading, content: Content) -> None:
        if isinstance(content, Mw8dError):
            return
        if reading not in self._recent:
            self._epochs += epochs_in(content) + 1000
        self._recent[reading] = content
        self._recent.move_to_end(reading)
        # The last two stay whatever their size, or a year in one file is parsed for each week.
        self._trim(_REMEMBERED_EPOCHS, keep=2)

    def relax(self) -> None:
        """Keep no more than the next daily download is likely to overlap."""
        self._trim(_DAILY_EPOCHS, keep=0)
        self._live = {path: log for path, log in self._live.items() if path.exists()}

    def _trim(self, epochs: int, keep: int) -> None:
        while self._epochs > epochs and len(self._recent) > keep:
            self._epochs -= epochs_in(self._recent.popitem(last=False)[1]) + 1000

    def live(self, spool: Spool) -> StreamLog:
        log = self._live.setdefault(spool.path, StreamLog(spool.lines, end=spool.first_offset))
        log.catch_up()
        return log
