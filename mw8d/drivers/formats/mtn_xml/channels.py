"""The motion and light channels of an .mtn, with their edits, as blocks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

import numpy as np

from mw8d.drivers.formats import limits
from mw8d.drivers.formats.common.numbers import number
from mw8d.drivers.formats.common.source import Source, quoted
from mw8d.drivers.formats.mtn_xml.change_log import is_set, text_in
from mw8d.drivers.formats.mtn_xml.value_list import value_list
from mw8d.drivers.formats.tables.blocks import LONG_GAP_S, as_counts, as_lux, check_size
from mw8d.drivers.formats.tables.header import checked_epoch, three_axis_notice
from mw8d.recording import MISSING, Block, Floats, Span

_CHUNK_CHARACTERS = 1 << 17
_BREAK = re.compile(r"[,\s](?=[^,\s])")


@dataclass(frozen=True)
class _Piece:
    offset_s: int
    epoch_s: int
    values: Floats
    edit: bool


class _Stretch:
    """Epochs on one grid, which pieces are written into."""

    def __init__(self, offset_s: int, epoch_s: int, size: int) -> None:
        self.offset_s, self.epoch_s = offset_s, epoch_s
        self.counts = np.full(size, MISSING, np.int32)
        self.blank = np.zeros(size, np.bool_)
        self.lux: Floats | None = None

    def overlap(self, piece: _Piece) -> tuple[slice, Floats]:
        """The epochs that a piece covers, and its values for them."""
        first = (piece.offset_s - self.offset_s) // self.epoch_s
        size = len(piece.values) * piece.epoch_s // self.epoch_s
        start, stop = (min(max(end, 0), len(self.counts)) for end in (first, first + size))
        if piece.epoch_s == self.epoch_s:
            return slice(start, stop), piece.values[max(start - first, 0) :][: stop - start]
        at = (np.arange(start, stop) - first) * self.epoch_s // piece.epoch_s
        each = max(self.epoch_s // piece.epoch_s, 1)
        return slice(start, stop), piece.values[at[:, None] + np.arange(each)].mean(axis=1)


def read_channels(
    channels: Sequence[Element], start: datetime, source: Source
) -> tuple[tuple[Block, ...], tuple[Span, ...]]:
    """The blocks, and the spans that edits blanked."""
    _check_work(len(channels), 1, source)
    motion, light = _pieces(channels, "motion", source), _pieces(channels, "light", source)
    stretches = _stretches([piece for piece in motion if not piece.edit], source)
    _check_work(len(channels), len(stretches), source)
    for piece in motion:
        _write_motion(piece, stretches, source)
    blocks: list[Block] = []
    blanks: list[Span] = []
    for stretch in stretches:
        for piece in light:
            if stretch.lux is None:
                stretch.lux = np.full(len(stretch.counts), np.nan)
            where, values = stretch.overlap(piece)
            stretch.lux[where] = values
        first = start + timedelta(seconds=stretch.offset_s)
        blocks.append(Block(first, stretch.epoch_s, stretch.counts, stretch.lux))
        if stretch.blank.any():
            edges = np.flatnonzero(np.diff(stretch.blank, prepend=False, append=False))
            times = [first + timedelta(seconds=edge * stretch.epoch_s) for edge in edges.tolist()]
            blanks += map(Span, times[0::2], times[1::2])
    return tuple(blocks), tuple(blanks)


def _check_work(channels: int, stretches: int, source: Source) -> None:
    if channels > limits.MAX_CHANNELS or channels * stretches > 20 * limits.MAX_CHANNELS:
        most = min(limits.MAX_CHANNELS, 20 * limits.MAX_CHANNELS // max(stretches, 1))
        raise source.refusal(
            f"it has too many channels and edits: the limit is {most:,}. "
            "Export its raw data as a table."
        )


def _write_motion(piece: _Piece, stretches: Sequence[_Stretch], source: Source) -> None:
    outside = np.count_nonzero(piece.values >= 0) if piece.edit else 0
    for stretch in stretches:
        where, values = stretch.overlap(piece)
        on_grid = (piece.offset_s - stretch.offset_s) % stretch.epoch_s == 0
        if not piece.edit and not (on_grid and piece.epoch_s == stretch.epoch_s):
            continue
        if piece.epoch_s != stretch.epoch_s and (values > 0).any():
            raise source.refusal(
                "an edit has another epoch than the recording. Export its raw data as a table."
            )
        counts = as_counts(values, source)
        stretch.counts[where] = counts
        stretch.blank[where] = piece.edit and counts == MISSING
        outside -= np.count_nonzero(counts != MISSING) if piece.edit else 0
    if outside > 0:
        source.notice(
            "edit_outside",
            "an edit runs past the recording; the part outside was left out.",
            level="info",
        )


def _stretches(pieces: Sequence[_Piece], source: Source) -> list[_Stretch]:
    extents: list[tuple[int, int, int]] = []
    for piece in pieces:
        first, epoch_s = piece.offset_s, piece.epoch_s
        stop = first + len(piece.values) * epoch_s
        if extents:
            was_first, was_stop, was_epoch_s = extents[-1]
            same_grid = was_epoch_s == epoch_s and (first - was_first) % epoch_s == 0
            if same_grid and was_first <= first < was_stop + LONG_GAP_S - epoch_s:
                first, stop = extents.pop()[0], max(stop, was_stop)
        extents.append((first, stop, epoch_s))
    if not extents:
        raise source.refusal("it has a header but no motion data. Download the watch again.")
    sizes = [(first, epoch_s, (stop - first) // epoch_s) for first, stop, epoch_s in extents]
    check_size(sum(size[2] for size in sizes), sum(len(each.values) for each in pieces), source)
    return [_Stretch(*size) for size in sizes]


def _pieces(channels: Sequence[Element], name: str, source: Source) -> list[_Piece]:
    pieces: list[_Piece] = []
    for channel in channels:
        if text_in(channel, "name").lower() != name:
            continue
        place = source.inside(f"{name} channel")
        if "triaxial" in text_in(channel, "units").lower():
            three_axis_notice(source)
        epoch = text_in(channel, "epoch")
        epoch_s = checked_epoch(number(epoch), place) if epoch or not pieces else pieces[0].epoch_s
        offset = text_in(channel, "offset") or "0"
        offset_s = number(offset)
        values = _values(channel.find("data"), place)
        if offset_s is None or abs(offset_s) + len(values) * epoch_s > limits.MAX_SPAN_S:
            raise place.refusal(
                f"with an offset of {quoted(offset)}, it does not lie within "
                f"{limits.MAX_SPAN_YEARS} years of the start. Save it again from MotionWare."
            )
        if values.size:
            values = as_lux(values) if name == "light" else values
            pieces.append(_Piece(round(offset_s), epoch_s, values, is_set(channel, "edit")))
    return pieces


def _values(data: Element | None, source: Source) -> Floats:
    if data is None:
        return np.empty(0)
    if data.get("encoding", "text").lower() != "text" or len(data):
        raise source.refusal("its data is not plain text. Export its raw data as a table.")
    text, start, done, parts = data.text or "", 0, 0, []
    if text.lstrip().startswith(","):
        raise source.refusal("value 1 is empty. Save it again from MotionWare.")
    while start < len(text):
        found = _BREAK.search(text, start + _CHUNK_CHARACTERS)
        stop = found.end() if found else len(text)
        parts.append(_parse(text[start:stop].encode(), done, source))
        start, done = stop, done + len(parts[-1])
        check_size(done, done, source)
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])


def _parse(text: bytes, done: int, source: Source) -> Floats:
    read = value_list(text)
    if read.first_bad is not None:
        raise source.refusal(
            f"value {done + read.first_bad + 1:,} is not a number. Save it again from MotionWare."
        )
    if read.has_empty:
        raise source.refusal(
            "a value is empty, so later ones have no sure time. Save it again from MotionWare."
        )
    return read.values
