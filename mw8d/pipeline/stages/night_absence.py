"""Why a night has no result, where the cause is that the watch was not worn or was excluded."""

from collections.abc import Sequence

import numpy as np

from mw8d.analytics.runs import runs
from mw8d.pipeline.stages.minute_grid import MinuteGrid
from mw8d.timeline import Timeline

_LEAST_MIN = 120
"""A shorter stretch is hardly why a night is missing."""


def causes(
    grid: MinuteGrid,
    within: tuple[int, int],
    exclusions: Sequence[tuple[int, int]],
    timeline: Timeline,
) -> list[str]:
    """Why, and when, minutes are missing within that time."""
    excluded = np.zeros(len(grid.counts), dtype=bool)
    for start_s, stop_s in exclusions:
        excluded[grid.minutes(start_s, stop_s)] = True
    unworn = (grid.off_wrist_s > 0) & ~excluded
    inside = grid.minutes(*within)
    least_min = min(_LEAST_MIN, max(np.count_nonzero(grid.epoch_s[inside]) // 2, 1))
    found = []
    for what, mask in (("the watch was off the wrist", unworn), ("time was excluded", excluded)):
        starts, stops = runs(mask[inside])
        if (stops - starts).sum() >= least_min:
            longest = (stops - starts).argmax()
            first, last = (
                f"{timeline.local(grid.time_s(inside.start + int(edges[longest]))):%a %H:%M}"
                for edges in (starts, stops)
            )
            found.append(
                f"{what} from {first} to {last}" + " and at other times" * (len(starts) > 1)
            )
    return found
