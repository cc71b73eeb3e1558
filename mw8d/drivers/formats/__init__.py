"""Bytes in, parts out. Formats are recognised by their content; see docs/reference/formats.md.

Each module here but `limits` is one format, and is listed in `FORMATS`. The folders hold what
the formats build on; `recognition.views` says what a format must provide.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial

from mw8d.drivers.formats import (
    acceleration,
    actical,
    actilife,
    actiware,
    acttrust,
    awd,
    delucca,
    diary,
    epochs,
    markers,
    mtn,
    rest,
    single_night,
)
from mw8d.drivers.formats.common.encoding import as_utf8
from mw8d.drivers.formats.common.layout import TableLayout
from mw8d.drivers.formats.common.source import Expect, Source
from mw8d.drivers.formats.containers import packing
from mw8d.drivers.formats.limits import MAX_FILE_BYTES, MAX_PACKING_DEPTH
from mw8d.drivers.formats.recognition.dispatch import offer, read_table
from mw8d.drivers.formats.recognition.views import AnyFormat, FileText
from mw8d.drivers.formats.tables.delimited import text_table
from mw8d.drivers.formats.tables.header import identifier
from mw8d.drivers.formats.tables.table import TextTable
from mw8d.errors import InputError, Notice
from mw8d.recording import DateOrder, Part, Recording

__all__ = ["MAX_FILE_BYTES", "read"]

FORMATS: list[AnyFormat] = [
    awd,
    mtn,
    delucca,
    single_night,
    actiware,
    actical,
    acttrust,
    actilife,
    epochs,
    acceleration,
    markers,
    rest,
    diary,
]
"""In order of precedence: of those that can read the same view of a file, the first does."""

_OF_EVERY_WEARER = (
    *("other_scale", "column_choice", "id_column", "negative_counts", "thousands", "time_format"),
    *("column_doubt", "id_doubt", "date_order", "dates_swapped", "decimal_hours"),
)
"""Notices that must not be lost when --subject takes only a later part."""
_DEFAULT_SHEET = re.compile(
    r"(?:sheet|tabelle|feuille|feuil|foglio|hoja|blad|ark|planilha|folha|arkusz|list|лист|"
    r"table|data|raw ?data|export|diary|sleep diary|markers|report) ?\(?\d*\)?",
    re.IGNORECASE,
)


def read(
    data: bytes,
    name: str,
    *,
    date_order: DateOrder | None = None,
    expect: Expect | None = None,
    layout: TableLayout | None = None,
    saved: Sequence[TableLayout] = (),
    on_table: Callable[[TextTable], None] = lambda _: None,
) -> list[Part]:
    """Everything in a file: at least one part, or else an `InputError`.

    `name` is only for messages. `date_order` applies to dates that could be read either way.
    With `expect`, only rest tables or only diaries are returned. `layout` is what the user says
    of this file. Of those `saved`, the first that has a table's headings applies to it.
    `on_table` is shown each table before it is read.
    """
    source = Source(name, date_order, expect, layout=layout or TableLayout(), saved=tuple(saved))
    source = replace(source, on_table=on_table)
    if len(data) > MAX_FILE_BYTES:
        raise source.refusal(f"it is larger than {MAX_FILE_BYTES >> 30} GiB. Split it.")
    try:
        return _with_epoch_checked(_read(data, source, packing.Allowance(len(data)), 0), source)
    except packing.LimitError as error:
        raise InputError(str(error)) from None
    except InputError:
        raise
    except MemoryError:
        pass  # Raising out here lets go of the arrays that the traceback holds.
    except Exception as error:
        # The error's own text is left out, since it may quote the file.
        raise source.refusal(
            f"mw8d's reader failed on it ({type(error).__name__}). Please report this; "
            "`mw8d retry` will read the file again after an upgrade."
        ) from error
    raise source.refusal("there is not enough memory to read it. Split it, or free some memory.")


def _with_epoch_checked(parts: list[Part], source: Source) -> list[Part]:
    epochs_s = {b.epoch_s for part in parts if isinstance(part, Recording) for b in part.blocks}
    if not epochs_s or source.layout.epoch_s in (None, *epochs_s):
        return parts
    message = f"{source.name}: --epoch does not apply to this format, so its own epoch was used."
    return _with_notices(parts, [Notice("epoch_kept", message)])


def _read(data: bytes, source: Source, allowance: packing.Allowance, depth: int) -> list[Part]:
    if depth > MAX_PACKING_DEPTH:
        raise source.refusal(f"it is packed more than {MAX_PACKING_DEPTH} deep. Unpack it.")
    if data.startswith(b"\x1f\x8b"):
        return _read(packing.gunzip(data, source, allowance), source, allowance, depth + 1)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_zip(data, source, allowance, depth)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _read_workbook(data, source)
    text = as_utf8(data, source)
    if not text or text.isspace():
        raise source.refusal("the file is empty. Copy or export it again.")
    if parts := offer(FileText(text, source), FORMATS):
        return _with_notices(parts, source.notices)
    return _read_table(text_table(text, source))


def _read_table(table: TextTable) -> list[Part]:
    """A table with several wearers names each part after its wearer."""
    table.source.on_table(table)
    parts = read_table(table, FORMATS)
    if len({part.header.user_id for part in parts}) > 1:
        parts = [_inside(part, f"ID {part.header.user_id or ''}".strip()) for part in parts]
    return _with_notices(parts, table.source.notices)


def _read_zip(data: bytes, source: Source, allowance: packing.Allowance, depth: int) -> list[Part]:
    with packing.open_zip(data, source, allowance) as archive:
        if packing.is_document(archive):
            return _read_workbook(data, source)

        def member(index: int, name: str) -> list[Part]:
            inner = source.inside(name)
            return _read(packing.unzip(archive, entries[index], inner), inner, allowance, depth + 1)

        entries = packing.members(archive)
        if not entries:
            raise source.refusal("the zip file is empty. Pack it again.")
        names = [entry.filename for entry in entries]
        return _gather([(name, partial(member, index, name)) for index, name in enumerate(names)])


def _read_workbook(data: bytes, source: Source) -> list[Part]:
    from mw8d.drivers.formats.containers.workbook import sheets

    def sheet(name: str) -> list[Part]:
        parts = _read_table(tables[name])
        unnamed = all(part.header.user_id is None for part in parts)
        if len(tables) == 1 or not unnamed or _DEFAULT_SHEET.fullmatch(name):
            return parts
        notice = Notice(
            "sheet_as_id",
            f"{tables[name].source.name}: it has no UserID, so the sheet's name was taken as one. "
            "If that is wrong, pass --subject.",
        )
        named = [replace(p, header=replace(p.header, user_id=identifier(name))) for p in parts]
        return _with_notices(named, [notice])

    tables = sheets(data, source)
    return _gather([(name, partial(sheet, name)) for name in tables])


def _gather(readers: Iterable[tuple[str, Callable[[], list[Part]]]]) -> list[Part]:
    """The parts of all sheets or members. Those that are refused become notices, if any is read."""
    found: list[tuple[str, list[Part]]] = []
    refusals: list[str] = []
    seen: Counter[str] = Counter()
    for name, reader in readers:
        seen[name] += 1
        try:
            found.append((name if seen[name] == 1 else f"{name} ({seen[name]})", reader()))
        except packing.LimitError:
            raise
        except InputError as error:
            refusals.append(str(error))
    if not found:
        raise InputError(" ".join(refusals[:5]))
    several = len(found) > 1
    parts = [_inside(part, name) if several else part for name, own in found for part in own]
    return _with_notices(parts, [Notice("part_unread", message) for message in refusals])


def _inside(part: Part, name: str) -> Part:
    sheet = f"{name}/{part.header.sheet}" if part.header.sheet else name
    return replace(part, header=replace(part.header, sheet=sheet))


def _with_notices(parts: Sequence[Part], notices: Sequence[Notice]) -> list[Part]:
    """Notices about a file as a whole go with its first part, but some with every wearer's."""
    if all((part.header.user_id or "").isascii() for part in parts):
        # Nothing but an ID can be changed by a wrong guess at the code page.
        notices = [notice for notice in notices if notice.kind != "encoding"]
    shared = [notice for notice in notices if notice.kind in _OF_EVERY_WEARER]
    return [
        replace(part, notices=(*part.notices, *(shared if at else notices)))
        for at, part in enumerate(parts)
    ]
