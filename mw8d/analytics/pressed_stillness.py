"""Stillness between two presses, which is a watch put aside and never a nap."""

from collections.abc import Sequence
from itertools import pairwise

from mw8d.recording import Counts


def without_pressed_stillness(
    naps: Sequence[tuple[int, int]],
    counts: Counts,
    presses_s: Sequence[int],
    handling_s: int,
    shortest_nap_min: int,
) -> tuple[tuple[int, int], ...]:
    """What is left of the naps, as minute indexes, if it is still long enough.

    Presses are in seconds from the first minute of `counts`. Movement within `handling_s` of one
    is the watch being taken off or put on.
    """
    left = list(naps)
    for first_s, second_s in pairwise(sorted(presses_s)):
        off, on = first_s // 60, second_s // 60 + 1
        if not any(start < on and off < stop for start, stop in left):
            continue
        between = counts[-(-(first_s + handling_s) // 60) : max(second_s - handling_s, 0) // 60]
        if len(between) and not (between > 0).any():
            left = [part for a, b in left for part in ((a, min(b, off)), (max(a, on), b))]
    return tuple((start, stop) for start, stop in left if stop - start >= shortest_nap_min)
