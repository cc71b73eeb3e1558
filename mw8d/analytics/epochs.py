"""Longer epochs from shorter ones.

Longer epochs begin at multiples of their length. `start_s` places the first short epoch on that
grid, so the result begins at `start_s - start_s % to_epoch_s`, and a partial end is missing.
"""

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.runs import Scalar, cut
from mw8d.recording import MISSING, Counts, Floats, Mask

Shorts = NDArray[np.int16]
"""Enough for the seconds of a minute or of an epoch."""
_LARGEST_COUNT = np.iinfo(np.int32).max


def sum_counts(counts: Counts, epoch_s: int, to_epoch_s: int, start_s: int = 0) -> Counts:
    """Total counts per longer epoch.

    Parameters
    ----------
    counts
        Per epoch; negative where missing.
    epoch_s, to_epoch_s
        In seconds. The second is a multiple of the first.
    start_s
        When the first epoch begins, in seconds.

    Returns
    -------
    Counts
        Missing where any part is, which is our rule. A total stops at 2**31 - 1.
    """
    parts = _parts(counts, epoch_s, to_epoch_s, start_s, MISSING)
    totals = row_totals(parts)
    if len(missing := (parts.ravel() < 0).nonzero()[0]):
        totals[missing // parts.shape[1]] = MISSING
    return totals


def row_totals(counts: Counts) -> Counts:
    """Each stops at 2**31 - 1."""
    if counts.dtype == np.int32 and counts.max(initial=0) <= _LARGEST_COUNT // counts.shape[1]:
        return np.asarray(np.einsum("ij->i", counts))
    totals = np.einsum("ij->i", counts, dtype=np.int64)
    return np.asarray(np.minimum(totals, _LARGEST_COUNT), np.int32)


def mean_lux(lux: Floats, epoch_s: int, to_epoch_s: int, start_s: int = 0) -> Floats:
    """Mean light per longer epoch.

    Parameters
    ----------
    lux
        Per epoch; NaN where missing.
    epoch_s, to_epoch_s, start_s
        In seconds, as for `sum_counts`.

    Returns
    -------
    Floats
        In lux; NaN where any part is.
    """
    return np.asarray(_parts(lux, epoch_s, to_epoch_s, start_s, np.nan).mean(axis=1))


def minute_seconds(flags: Mask, epoch_s: int) -> Shorts:
    """The seconds of each minute that lie in flagged epochs. `flags` begins on a minute."""
    if epoch_s >= 60:
        seconds = (flags.view(np.int8) * np.int8(60)).astype(np.int16)
        return seconds if epoch_s == 60 else np.repeat(seconds, epoch_s // 60)
    epochs = np.einsum("ij->i", _parts(flags.view(np.uint8), epoch_s, 60, 0, 0))
    return np.asarray(epochs, np.int16) * epoch_s


def _parts(
    values: NDArray[Scalar], epoch_s: int, to_epoch_s: int, start_s: int, fill: float
) -> NDArray[Scalar]:
    if to_epoch_s < epoch_s or to_epoch_s % epoch_s:
        raise ValueError(f"{epoch_s} s epochs do not add up to {to_epoch_s} s")
    width = to_epoch_s // epoch_s
    lead = start_s % to_epoch_s // epoch_s if len(values) else 0
    trail = -(lead + len(values)) % width
    whole = cut(values, -lead, len(values) + trail, fill) if lead or trail else values
    return np.ascontiguousarray(whole).reshape(-1, width)
