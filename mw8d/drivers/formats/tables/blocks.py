"""Timed rows as evenly spaced blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mw8d.drivers.formats import limits
from mw8d.drivers.formats.common.cells import first_true
from mw8d.drivers.formats.common.source import Source
from mw8d.drivers.formats.tables.header import checked_epoch
from mw8d.recording import EPOCHS_S, MISSING, Block, Counts, Floats, Ints, Mask
from mw8d.timeline import HOUR_S

LONG_GAP_S = 1800
_HALF_DAY_S = 12 * HOUR_S
_STEADY_ROWS = 30
"""So many even steps are a longer epoch, and no longer rows that happen to be absent."""


@dataclass(frozen=True)
class TimedRows:
    origin: datetime
    seconds: Ints
    counts: Counts
    lux: Floats | None
    lines: NDArray[np.int32]

    def only(self, keep: Mask | Ints | slice) -> "TimedRows":
        lux = None if self.lux is None else self.lux[keep]
        return TimedRows(self.origin, self.seconds[keep], self.counts[keep], lux, self.lines[keep])


def blocks_of(rows: TimedRows, declared_s: int | None, source: Source) -> tuple[Block, ...]:
    check_span(rows.seconds, 1, rows.lines, source)
    steps = np.diff(rows.seconds)
    if steps.size and steps.min() <= 0:
        rows = _in_order(rows, steps, source)
        steps = np.diff(rows.seconds)
    if not steps.size and not declared_s:
        raise source.refusal("one row does not show the epoch. Export a longer span.")
    cuts, epochs_s = _cuts(steps, declared_s, rows.lines, source)
    if len(cuts) > limits.MAX_BLOCKS:
        raise source.refusal(f"its rows form over {limits.MAX_BLOCKS:,} stretches. Split the file.")
    stretches = [rows.only(slice(*ends)) for ends in pairwise([*cuts, len(rows.seconds)])]
    sizes = [
        int(stretch.seconds[-1] - stretch.seconds[0]) // epoch_s + 1
        for stretch, epoch_s in zip(stretches, epochs_s, strict=True)
    ]
    check_size(sum(sizes), len(rows.seconds), source)
    return without_padding(list(map(_filled, stretches, epochs_s, sizes)), source)


def check_span(times: Ints, per_second: int, lines: NDArray[np.int32], source: Source) -> None:
    if int(times.max()) - int(times.min()) > limits.MAX_SPAN_S * per_second:
        raise source.refusal(
            f"its times span more than {limits.MAX_SPAN_YEARS} years. Check the year there.",
            int(lines[np.abs(times - np.median(times)).argmax()]),
        )


def check_size(epochs: int, given: int, source: Source) -> None:
    if epochs > limits.MAX_EPOCHS:
        raise source.refusal(f"it holds over {limits.MAX_EPOCHS:,} epochs. Split the file.")
    if epochs - given > limits.MAX_FILLED_EPOCHS:
        raise source.refusal(
            f"its short gaps add up to over {limits.MAX_FILLED_EPOCHS:,} epochs. Check its times."
        )


def as_counts(values: Floats, source: Source, lines: NDArray[np.int32] | None = None) -> Counts:
    """Whole counts from numbers, among which NaN and -1 are missing. Overwrites the NaNs."""
    values[np.isnan(values)] = MISSING
    if values.size and (values.min() < 0 or values.max() > limits.MAX_COUNT):
        bad = first_true(((values < 0) & (values != MISSING)) | (values > limits.MAX_COUNT))
        if bad is not None:
            cause = "is not an activity count"
            if values[bad] > 0:
                cause = f"is over the limit of {limits.MAX_COUNT:,} counts in an epoch"
            raise source.refusal(
                f"{values[bad]:.12g} {cause}. Write a missing one as -1 or n/a.",
                None if lines is None else int(lines[bad]),
            )
    counts = values.astype(np.int32)
    if (counts != values).any():
        source.notice(
            "rounded_counts", "its counts have fractions, and were rounded.", level="info"
        )
        counts = np.floor(values + 0.5).astype(np.int32)
    return counts


def without_negatives(values: Floats, source: Source, lines: NDArray[np.int32]) -> Floats:
    """A sum that overflowed, or a code such as -999, is missing. Most being so, it is no count."""
    negative = np.flatnonzero(values < 0)
    negative = negative[values[negative] != MISSING]
    if 0 < negative.size <= len(values) // 2:
        source.notice(
            "negative_counts",
            f"negative counts, here {values[negative[0]]:g}, were taken as missing "
            f"({negative.size:,} of {len(values):,} epochs). If they are many, check the watch.",
            int(lines[negative[0]]),
        )
        values[negative] = np.nan
    return values


def as_lux(values: Floats) -> Floats:
    values[values < 0] = np.nan
    return values


def without_padding(blocks: Sequence[Block], source: Source) -> tuple[Block, ...]:
    """Drops the missing epochs at both ends of a file."""
    masks = list(map(_held, blocks))
    held = [index for index, mask in enumerate(masks) if mask.any()]
    if not held:
        raise source.refusal("every epoch in it is missing. Export a span in which the watch ran.")
    kept = list(blocks[held[0] : held[-1] + 1])
    kept[0] = _cut(kept[0], int(masks[held[0]].argmax()), None)
    if not masks[held[-1]][-1]:
        kept[-1] = _cut(kept[-1], 0, -int(masks[held[-1]][::-1].argmax()))
    return tuple(kept)


def _held(block: Block) -> Mask:
    held: Mask = block.counts != MISSING
    return held if block.lux is None else held | ~np.isnan(block.lux)


def _cut(block: Block, first: int, stop: int | None) -> Block:
    return Block(
        block.start + timedelta(seconds=first * block.epoch_s),
        block.epoch_s,
        block.counts[first:stop],
        None if block.lux is None else block.lux[first:stop],
    )


def _filled(rows: TimedRows, epoch_s: int, size: int) -> Block:
    start = rows.origin + timedelta(seconds=int(rows.seconds[0]))
    if size == len(rows.seconds):
        lux = None if rows.lux is None else np.ascontiguousarray(rows.lux)
        return Block(start, epoch_s, np.ascontiguousarray(rows.counts), lux)
    at = (rows.seconds - rows.seconds[0]) // epoch_s
    counts, lux = np.full(size, MISSING, np.int32), None
    counts[at] = rows.counts
    if rows.lux is not None:
        lux = np.full(size, np.nan)
        lux[at] = rows.lux
    return Block(start, epoch_s, counts, lux)


def _in_order(rows: TimedRows, steps: Ints, source: Source) -> TimedRows:
    """Undoes a reversal, a shuffle and repeated rows, and leaves a repeated hour as it is."""
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows.only(slice(None, None, -1))
    rows = rows.only(~_repeats(rows))
    steps = np.diff(rows.seconds)
    back = -steps[steps < 0]
    half_day = first_true((steps > -_HALF_DAY_S) & (steps <= max(EPOCHS_S) - _HALF_DAY_S))
    if half_day is not None and (rows.seconds // HOUR_S % 24 <= 12).all():
        raise source.refusal(
            "the time goes back 12 hours, as on a clock without AM and PM. "
            "Export it with 24-hour times.",
            int(rows.lines[half_day + 1]),
        )
    shuffled = back.size > 2 + steps.size // 20
    clock_change = ((back >= LONG_GAP_S - max(EPOCHS_S)) & (back < HOUR_S)).any()
    if back.size and (shuffled or not clock_change):
        order = np.argsort(rows.seconds, kind="stable")
        keep = ~_repeats(rows.only(order))
        distinct = np.diff(rows.seconds[order[keep]]).all()
        if shuffled or distinct:
            rows = rows.only(order[keep])
    same = np.flatnonzero(np.diff(rows.seconds) == 0)
    if same.size > min(len(rows.seconds) // 10, 10):
        raise source.refusal(
            "rows with the same time have different values, as when the seconds were dropped. "
            "Export one wearer's epochs in order of time, with seconds.",
            int(rows.lines[same[0] + 1]),
        )
    return rows


def _repeats(rows: TimedRows) -> Mask:
    same = (np.diff(rows.seconds) == 0) & (np.diff(rows.counts) == 0)
    if rows.lux is not None:
        same &= np.diff(np.nan_to_num(rows.lux, nan=-1)) == 0
    return np.concatenate(([False], same))


def _cuts(
    steps: Ints, declared_s: int | None, lines: NDArray[np.int32], source: Source
) -> tuple[list[int], list[int]]:
    """The first row and the epoch of each block. Works on runs of equal steps, which are few."""
    if not steps.size:
        return [0], [checked_epoch(declared_s, source)]
    firsts = np.concatenate(([0], np.flatnonzero(steps[1:] != steps[:-1]) + 1))
    step, length = steps[firsts], np.diff(firsts, append=len(steps))
    usual_s = checked_epoch(_usual_step(step, length, declared_s), source, int(lines[1]))
    short = (step > 0) & (step < LONG_GAP_S)
    epoch_s = _epochs_s(step, length, usual_s)
    for run in np.flatnonzero(~np.isin(epoch_s, EPOCHS_S))[:1]:
        checked_epoch(int(epoch_s[run]), source, int(lines[firsts[run] + 1]))
    broken = ~short | (step % epoch_s != 0)
    uneven = broken & short
    if length[uneven].sum() > 2 + len(steps) // 50:
        raise source.refusal(
            f"its rows are not evenly spaced at {usual_s} s. Export it with one row per epoch.",
            int(lines[firsts[uneven.argmax()] + 1]),
        )
    if declared_s and declared_s not in epoch_s:
        usual_s = int(step[length.argmax()])
        raise source.refusal(
            f"{'--epoch' if source.layout.epoch_s else 'its header'} gives an epoch of "
            f"{declared_s} s, but its rows are {usual_s} s apart. Export it again, with seconds in "
            f"its times, or pass --epoch {usual_s} if they are right."
        )
    after_break = np.flatnonzero(np.repeat(broken, length)) + 1
    cuts = np.union1d(after_break, firsts[np.diff(epoch_s, prepend=0) != 0])
    return cuts.tolist(), epoch_s[np.searchsorted(firsts, cuts, side="right") - 1].tolist()


def _epochs_s(step: Ints, length: Ints, usual_s: int) -> Ints:
    """The epoch during each run: that of the latest run which absent rows cannot explain."""
    multiple = step % usual_s == 0
    steady = (step > 0) & (step < LONG_GAP_S) & (length >= np.where(multiple, _STEADY_ROWS, 3))
    steady &= ~multiple | np.isin(step, EPOCHS_S)

    def carried(unknown: int) -> Ints:
        latest = np.maximum.accumulate(np.where(steady, np.arange(len(step)), -1))
        return np.where(latest < 0, unknown, step[latest])

    earlier = carried(-1)
    steady |= (step == usual_s) & np.where(earlier < 0, length >= 3, usual_s % earlier != 0)
    first_s = int(step[steady.argmax()]) if steady.any() else usual_s
    return carried(min(first_s, usual_s))


def _usual_step(step: Ints, length: Ints, declared_s: int | None) -> int:
    """The commonest step, or a common one that divides it, since rows may be absent."""
    sizes, which = np.unique(step[step > 0], return_inverse=True)
    rows = np.bincount(which, length[step > 0])
    if declared_s and (declared_s in sizes or rows.sum() < _STEADY_ROWS):
        return declared_s
    if sizes[0] < LONG_GAP_S:
        rows[sizes >= LONG_GAP_S] = 0
    common = (sizes[rows.argmax()] % sizes == 0) & (rows >= rows.max() / 4)
    return int(sizes[common][0])
