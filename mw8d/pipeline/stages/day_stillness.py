"""The measures of the series that start in each day and in each night."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mw8d.analytics import registry
from mw8d.analytics.groups import Groups
from mw8d.analytics.series import Series, SeriesData
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.tabulation import tabulate
from mw8d.columns import Value, names_of
from mw8d.home import tables
from mw8d.pipeline.stages.day_spans import DAY, STANDING
from mw8d.pipeline.stages.rows import arrays_of, batches, split
from mw8d.storage.table import Columns, between, concatenate, length_of, take

_SERIES_AT_ONCE = 100_000
"""More would not fit in the processor's cache. A day at 1 s has about 10,000."""
_NAMES = names_of(*(measure.result for measure in registry.OF_SERIES))


class _Span(NamedTuple):
    epoch_s: int
    row: int
    size: int
    series: Columns
    own: slice


def stillness(
    spans: Sequence[Columns], series: Sequence[Columns], settings: AnalysisSettings
) -> list[Columns]:
    """For each subject's days and nights from `recorded_spans`, and its stored series."""
    every = concatenate(spans)
    due = sorted(_measurable(spans, series), key=lambda span: span.epoch_s)
    values: dict[str, list[Value]] = {name: [] for name in _NAMES}
    # A span's tally of long words takes as much room as many series do.
    tally = 2**settings.series.word_epochs // 8
    for some in batches(due, lambda span: (span.epoch_s, span.size + tally), _SERIES_AT_ONCE):
        for name, more in tabulate(registry.OF_SERIES, _data(some), settings).values.items():
            values[name] += more
    notes: list[str | None] = [
        "the epoch changes, and series of two cannot be added"
        if changes
        else "no data from the wrist"
        for changes in every["mixed_epochs"].tolist()
    ]
    for span in due:
        notes[span.row] = (
            None if span.epoch_s == 1 else f"meant for 1 s data; these are at {span.epoch_s} s"
        )
    # A span that is not measured takes the null that follows the others' values.
    places = np.full(len(notes), len(due))
    places[[span.row for span in due]] = np.arange(len(due))
    measured = arrays_of(tables.STILLNESS, {name: [*own, None] for name, own in values.items()})
    rows = take(measured, places) | {name: every[name] for name in ("date", *STANDING)}
    rows |= {
        "span": np.where(every["number"] == DAY, "day", "night").astype(object),
        "valid": every["valid"] & ~every["mixed_epochs"],
        "note": np.array(notes, object),
    }
    return split(rows, map(length_of, spans))


def _measurable(spans: Sequence[Columns], series: Sequence[Columns]) -> Iterator[_Span]:
    """Those that were worn at one epoch. Rows are numbered through all the subjects."""
    first_row = 0
    for own, stored in zip(spans, series, strict=True):
        measurable = ~own["mixed_epochs"] & (own["valid_epochs"] > 0)
        for epoch_s in set(own["epoch_s"][measurable].tolist()):
            (rows,) = (measurable & (own["epoch_s"] == epoch_s)).nonzero()
            edges_s = np.array([own["start"][rows], own["stop"][rows]])
            near = between(stored, "start", edges_s.min(), edges_s.max())
            if not (alike := near["epoch_s"] == epoch_s).all():
                near = take(near, alike)
            starts, stops = near["start"].searchsorted(edges_s).tolist()
            for row, start, stop in zip((first_row + rows).tolist(), starts, stops, strict=True):
                yield _Span(epoch_s, row, stop - start, near, slice(start, stop))
        first_row += length_of(own)


def _data(spans: Sequence[_Span]) -> SeriesData:
    start_s, length_s, censored = (
        np.concatenate([span.series[name][span.own] for span in spans])
        for name in ("start", "length_s", "censored")
    )
    groups = Groups.sized(np.array([span.size for span in spans]))
    return SeriesData(Series(start_s, length_s, censored), spans[0].epoch_s, groups)
