"""How long rest has lasted and will last, at each minute near an end, by five of the channels."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from mw8d.recording import Floats, Mask

Spells = NDArray[np.int32]
"""Lengths in minutes. Those of unrest have `_UNREST` added, to tell them apart."""
_UNREST = 4096
"""More than the width of any frame, which is 7 hours and half a sleep."""


def spells_of(restful: Mask, widths: list[int], near: range) -> Spells:
    """By channel, side and minute of `near`: the spell from it on. Then likewise, that before it.

    A side's spells are cut at its width, which must be less than that of the masks.
    """
    begins, flat = np.empty(restful.shape, dtype=bool), restful.ravel()
    np.not_equal(flat[1:], flat[:-1], out=begins.ravel()[1:])
    begins[:, :, 0] = begins[:, range(len(widths)), widths] = True

    # Only the spells that are seen are listed, with rows that begin a minute before `near`.
    seen, row = slice(near.start - 1, near.stop), len(near) + 1
    listed = np.ones(begins[:, :, seen].size + 1, dtype=bool)
    listed[:-1].reshape(-1, len(widths), row)[:, :, 1:] = begins[:, :, near.start : near.stop]
    (edges,) = listed.nonzero()
    unrest = ~restful[:, :, seen].take(edges[:-1]) * _UNREST
    starts, stops, sizes = edges[:-1] - unrest, edges[1:] + unrest, edges[1:] - edges[:-1]
    # The first and the last spell of a row go on beyond it.
    rows = edges.searchsorted(np.arange(0, len(listed), row))
    starts[rows[:-1]] -= begins[:, :, seen.start :: -1].argmax(axis=2).ravel()
    stops[rows[1:] - 1] += begins[:, :, seen.stop :].argmax(axis=2).ravel()

    here = np.arange(len(listed) - 1, dtype=np.int32)
    spells = np.empty((2, len(here)), np.int32)
    np.subtract(stops.astype(np.int32).repeat(sizes), here, out=spells[0])
    np.subtract(here[1:], starts.astype(np.int32).repeat(sizes)[:-1], out=spells[1, 1:])
    return spells.reshape(-1, len(widths), row)[:, :, 1:]


def describe_spells(spells: Spells, out: Floats) -> None:
    """Of one side: the rest from each minute on, the rest before it, and the unrest before it."""
    lengths, (of_rest, of_unrest) = spells.astype(np.intp), _logged_lengths()
    of_rest.take(lengths, out=out[: len(lengths)], mode="clip")
    of_unrest.take(lengths[len(lengths) // 2 :], out=out[len(lengths) :], mode="clip")


def logged_length(lengths_min: Floats) -> Floats:
    return np.log1p(lengths_min) / 2 - 0.8


@cache
def _logged_lengths() -> tuple[Floats, Floats]:
    """For each value of `Spells`, its length of rest, and of unrest."""
    lengths_min, none = np.arange(float(_UNREST)), np.zeros(_UNREST)
    return logged_length(np.append(lengths_min, none)), logged_length(np.append(none, lengths_min))
