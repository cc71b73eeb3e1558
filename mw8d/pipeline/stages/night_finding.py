"""What the automatic methods find in the minutes of some nights."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive import AdaptiveRest, adaptive
from mw8d.analytics.automatic import Automatic
from mw8d.analytics.pressed_stillness import without_pressed_stillness
from mw8d.analytics.rest import NO_ENDS, Backing, Ends
from mw8d.analytics.risa import RisaInterval, risa
from mw8d.analytics.settings import AnalysisSettings
from mw8d.pipeline.stages.minute_grid import MinuteGrid

Answer = RisaInterval | AdaptiveRest | Absent


class Search(NamedTuple):
    """What the methods are told of one night."""

    grid: MinuteGrid
    """It takes in the night's window, and may be other nights' too."""
    span: tuple[int, int]
    presses_s: Sequence[int]
    rest_method: str


@dataclass(eq=False, slots=True)
class Findings:
    origin_s: int
    answers: dict[str, Answer]
    """By method, in minutes from the origin."""
    automatic: Automatic

    def time_s(self, minute: int) -> int:
        return self.origin_s + 60 * minute

    def naps_s(self) -> list[tuple[int, int]]:
        found = self.automatic.by_adaptive
        naps = () if isinstance(found, Absent) else found.naps
        return [(self.time_s(start), self.time_s(stop)) for start, stop in naps]

    def offer(self) -> tuple[Ends, tuple[str, str], Backing]:
        """The automatic times, the method behind each, and how far to trust them."""
        first, last = self.automatic.second_opinion()
        second = Ends(
            None if first is None else self.time_s(first),
            None if last is None else self.time_s(last),
        )
        if isinstance(ends := self.automatic.ends, Absent):
            return NO_ENDS, (self.automatic.method,) * 2, Backing(second=second)
        down, up = ends
        return (
            Ends(self.time_s(down.minute), self.time_s(up.minute)),
            (down.method, up.method),
            Backing((down.failed, up.failed), second),
        )


def find(searches: Sequence[Search], settings: AnalysisSettings) -> list[Findings]:
    """For one or more nights. Their grids are laid end to end."""
    grids = list(dict.fromkeys(search.grid for search in searches))
    firsts = accumulate((len(grid.counts) for grid in grids), initial=0)
    origin_s_of = {grid: grid.time_s(-first) for grid, first in zip(grids, firsts, strict=False)}
    origins_s = [origin_s_of[search.grid] for search in searches]
    spans = [
        ((search.span[0] - origin_s) // 60, (search.span[1] - origin_s) // 60)
        for search, origin_s in zip(searches, origins_s, strict=True)
    ]
    counts = np.concatenate([grid.counts for grid in grids])
    lux = np.concatenate([grid.lux for grid in grids])
    unworn = np.concatenate([grid.off_wrist_s > 0 for grid in grids])
    findings = []
    for search, origin_s, by_risa, found in zip(
        searches,
        origins_s,
        risa(counts, lux, spans, settings.risa),
        adaptive(counts, lux, spans, settings.adaptive, unworn),
        strict=True,
    ):
        if not isinstance(found, Absent) and found.naps:
            found.naps = without_pressed_stillness(
                found.naps,
                counts,
                [press_s - origin_s for press_s in search.presses_s],
                settings.off_wrist.handling_s,
                settings.adaptive.shortest_nap_min,
            )
        weighed = Automatic(search.rest_method, by_risa, found, settings.adaptive)
        findings.append(Findings(origin_s, {**by_risa, "adaptive": found}, weighed))
    return findings
