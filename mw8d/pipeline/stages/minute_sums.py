"""Epochs added up into the rows of `minutes`."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from mw8d.analytics.epochs import Shorts, minute_seconds, row_totals, sum_counts
from mw8d.analytics.poz import minute_amounts
from mw8d.analytics.runs import selection
from mw8d.pipeline.stages.minute_grid import PARTS
from mw8d.recording import MISSING, Counts, Floats, Mask
from mw8d.storage.table import Columns, take


def summed(epoch_s: int, counts: Counts, worn: Counts, off: Mask, lux: Floats) -> Columns:
    """For each minute of a record at one epoch, which begins and ends on the ten-minute grid."""
    recorded = counts >= 0
    recorded_s = minute_seconds(recorded, epoch_s)
    zero_s, valid_s = minute_amounts(worn, epoch_s)
    known = counts * recorded
    if epoch_s < 60:
        totals = row_totals(known.reshape(-1, 60 // epoch_s))
    else:
        totals = np.zeros(len(recorded_s), np.int32)
        totals[:: epoch_s // 60] = known
    lux_s, lit_s = _light(lux, epoch_s)
    return {
        "counts": totals,
        "epoch_s": (recorded_s > 0) * np.int16(epoch_s),
        "recorded_s": recorded_s,
        "valid_s": valid_s,
        "off_wrist_s": minute_seconds(off & recorded, epoch_s),
        "zero_s": zero_s,
        "lux_s": lux_s,
        "lit_s": lit_s,
        **dict(zip(PARTS, _quarters(worn, epoch_s), strict=True)),
    }


def minute_rows(start_s: int, records: Sequence[Columns]) -> Columns:
    """The recorded minutes, from what is `summed` at each epoch length that occurs in them."""
    rows = dict(reduce(_together, records))
    rows = {"ts": np.arange(start_s, start_s + 60 * len(rows["counts"]), 60), **rows}
    rows = take(rows, selection(rows["recorded_s"] > 0))
    with np.errstate(invalid="ignore"):
        mean_lux = rows.pop("lux_s") / rows.pop("lit_s")
    # Rounding drops the noise of the division, and lets the column compress.
    return rows | {"lux": mean_lux.round(6, out=mean_lux)}


def _together(one: Columns, other: Columns) -> Columns:
    both = {name: one[name] + other[name] for name in one}
    both["counts"] = row_totals(np.column_stack((one["counts"], other["counts"])))
    return both | {name: np.maximum(one[name], other[name]) for name in ("epoch_s", *PARTS)}


def _light(lux: Floats, epoch_s: int) -> tuple[Floats, Shorts]:
    """Each minute's lux seconds, and its seconds in which light is known."""
    unknown = np.isnan(lux)
    lit_s = minute_seconds(~unknown, epoch_s)
    if epoch_s >= 60:
        lux_s = lux * 60
        lux_s[unknown] = 0
        return lux_s if epoch_s == 60 else lux_s.repeat(epoch_s // 60), lit_s
    minutes = lux.reshape(-1, 60 // epoch_s)
    sums = minutes.sum(axis=1)
    sums[lit_s == 0] = 0
    (partial,) = np.isnan(sums).nonzero()
    sums[partial] = np.where(np.isnan(minutes[partial]), 0, minutes[partial]).sum(axis=1)
    return sums * epoch_s, lit_s


def _quarters(worn: Counts, epoch_s: int) -> list[Counts]:
    """An epoch that spans several has its counts in the first."""
    if epoch_s > 60:
        return [np.full(len(worn) * epoch_s // 60, MISSING, np.int32)] * len(PARTS)
    width_s = 15 if epoch_s == 15 else 60 if 30 % epoch_s else 30
    totals = worn if width_s == epoch_s else sum_counts(worn, epoch_s, width_s)
    quarters: list[Counts] = []
    for first in np.ascontiguousarray(totals.reshape(-1, 60 // width_s).T):
        quarters += [first] + [np.minimum(first, 0)] * (width_s // 15 - 1)
    return quarters
