"""Streamed lines as a source of samples, whether still in a spool or archived."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.counts import CONTEXT_S, CountSettings, counts_from_acceleration
from mw8d.analytics.join import Layer, slot
from mw8d.drivers.stream import Batch, parse_line
from mw8d.errors import InputError
from mw8d.recording import MISSING, Acceleration, Block

STREAM = "stream"
"""The source that every streamed value counts as, however the lines were cut into files."""
REACH_S = CONTEXT_S + 2
"""How far a batch of acceleration can change the counts on either side of it."""


@dataclass
class StreamLog:
    """An index of a file of lines, so that a join parses only those that it needs."""

    read_from: Callable[[int], bytes]
    end: int = 0
    epoch_s: int | None = None
    epochs: int = 0
    damaged: int = 0
    presses_s: set[int] = field(default_factory=set)
    _index: "array[int]" = field(default_factory=partial(array, "q"))

    @classmethod
    def of(cls, data: bytes) -> "StreamLog":
        log = cls(lambda offset: data[offset:])
        log.catch_up()
        return log

    def catch_up(self) -> None:
        for line in self.read_from(self.end).split(b"\n")[:-1]:
            try:
                self._note(parse_line(line), len(line))
            except InputError:
                self.damaged += 1
            self.end += len(line) + 1

    def _note(self, batch: Batch, length: int) -> None:
        self._index.extend((self.end, length, batch.start_s, batch.stop_s))
        if isinstance(batch.content, tuple):
            self.presses_s.update(int(marker.time.timestamp()) for marker in batch.content)
            return
        epoch_s = batch.content.epoch_s if isinstance(batch.content, Block) else 1
        self.epoch_s = min(epoch_s, self.epoch_s or epoch_s)
        self.epochs += (batch.stop_s - batch.start_s) // epoch_s

    def spans_s(self, since_offset: int = 0) -> list[tuple[int, int]]:
        """The stretches of time that the lines from that offset on tell of."""
        index = np.array(self._index).reshape(-1, 4)
        index = index[index[:, 0] + index[:, 1] >= since_offset]
        if not len(index):
            return []
        starts, stops = index[index[:, 2].argsort(), 2:].T
        stops = np.maximum.accumulate(stops)
        breaks = np.flatnonzero(starts[1:] > stops[:-1])
        return list(
            zip(starts[[0, *breaks + 1]].tolist(), stops[[*breaks, -1]].tolist(), strict=True)
        )

    def batches(self, start_s: int, stop_s: int) -> Iterator[Batch]:
        index = np.array(self._index).reshape(-1, 4)
        wanted = index[(index[:, 2] < stop_s) & (index[:, 3] > start_s), :2].tolist()
        data = self.read_from(wanted[0][0]) if wanted else b""
        # A spool that has just been archived is gone, and its lines come back as a file.
        for offset, length in wanted if data else ():
            yield parse_line(data[offset - wanted[0][0] :][:length])


def stream_layers(batches: Sequence[Batch], settings: CountSettings) -> list[Layer]:
    """Where lines disagree the larger value wins, as that does not depend on their order."""
    blocks: dict[tuple[int, int], list[Layer]] = defaultdict(list)
    raw: dict[float, list[Acceleration]] = defaultdict(list)
    for batch in batches:
        if isinstance(content := batch.content, Block):
            layer = Layer(STREAM, batch.start_s, content.epoch_s, content.counts, content.lux)
            blocks[content.epoch_s, batch.start_s % content.epoch_s].append(layer)
        elif isinstance(content, Acceleration):
            raw[content.rate_hz].append(content)
    layers = [_overlaid(blocks[grid]) for grid in sorted(blocks)]
    for rate_hz in sorted(raw):
        layers += _counted(raw[rate_hz], rate_hz, settings)
    return layers


def _overlaid(layers: Sequence[Layer]) -> Layer:
    start_s, epoch_s = min(layer.start_s for layer in layers), layers[0].epoch_s
    size = (max(layer.stop_s for layer in layers) - start_s) // epoch_s
    counts, lux = np.full(size, MISSING, np.int32), np.full(size, np.nan)
    for layer in layers:
        first = slot(layer.start_s - start_s, epoch_s)
        here = slice(first, first + len(layer.counts))
        np.maximum(counts[here], layer.counts, out=counts[here])
        if layer.lux is not None:
            np.fmax(lux[here], layer.lux, out=lux[here])
    return Layer(STREAM, start_s, epoch_s, counts, lux)


def _counted(
    pieces: Sequence[Acceleration], rate_hz: float, settings: CountSettings
) -> list[Layer]:
    """Samples are numbered from 1970, so that a piece's place does not depend on the others."""
    runs: list[list[tuple[int, Acceleration]]] = []
    end = None
    for first, piece in sorted(
        ((round(p.start.timestamp() * rate_hz), p) for p in pieces), key=lambda pair: pair[0]
    ):
        if end is None or first > end:
            runs.append([])
        runs[-1].append((first, piece))
        end = max(end or first, first + len(piece.z_g))
    layers = []
    for run in runs:
        origin = run[0][0]
        z_g = np.full(max(first + len(piece.z_g) for first, piece in run) - origin, np.nan)
        for first, piece in run:
            here = z_g[first - origin :][: len(piece.z_g)]
            np.fmax(here, piece.z_g, out=here)
        found = counts_from_acceleration(z_g, rate_hz, settings, first_sample=origin)
        if not isinstance(found, Absent):
            layers.append(Layer(STREAM, found.start_s, 1, found.counts, None))
    return layers
