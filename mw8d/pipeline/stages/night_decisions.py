"""What users have decided about one night: that it is checked or dropped, and its naps."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mw8d.analytics.absent import Absent
from mw8d.analytics.rest import Rest
from mw8d.analytics.scoring import SleepSettings
from mw8d.pipeline.stages.minute_grid import MinuteGrid
from mw8d.pipeline.stages.night_choice import RestChoice, latest
from mw8d.pipeline.stages.scoring import epoch_to_score
from mw8d.storage.stored_rows import NightMark

DECIDED = ("checked", "dropped", "no_nap")


class Verdict(NamedTuple):
    held: NightMark | None
    """The check whose times the night has."""
    dropped: bool
    sourced: NightMark | None
    """The check, or the times set by hand, if that says where each end came from."""

    @classmethod
    def of(cls, own: Sequence[NightMark]) -> "Verdict":
        """From a night's own marks. Of a check and a drop the later counts.

        Times set by hand outdate an earlier check.
        """
        if not own:
            return _UNDECIDED
        last = latest([mark for mark in own if mark["kind"] in ("checked", "dropped")])
        dropped = last is not None and last["kind"] == "dropped"
        kinds = ("manual",) if dropped else ("checked", "manual")
        timed = latest([mark for mark in own if mark["kind"] in kinds])
        held = timed if timed and timed["kind"] == "checked" else None
        return cls(held, dropped, timed if timed and timed["facts"] else None)

    def applied(self, choice: RestChoice, grid: MinuteGrid, settings: SleepSettings) -> RestChoice:
        """The same object, if it already has the times and the sources that are held."""
        if not self.sourced:
            return choice
        times_s = self.sourced["start"], self.sourced["stop"]
        epoch_s = epoch_to_score(grid, *times_s, settings) or 60
        if isinstance(epoch_s, Absent):
            return choice._replace(rest=epoch_s, epoch_s=0)
        start_s, stop_s = (time_s + -time_s % epoch_s for time_s in times_s)
        down, up = json.loads(self.sourced["facts"] or "")
        now = choice.rest
        if isinstance(now, Rest) and epoch_s == choice.epoch_s:
            chosen = now.lights_out, now.got_up, now.lights_out_source, now.got_up_source
            if chosen == (start_s, stop_s, down, up):
                return choice
        return choice._replace(rest=Rest(start_s, stop_s, down, up, False, False), epoch_s=epoch_s)


_UNDECIDED = Verdict(None, False, None)


def dozes_s(
    marks: Sequence[NightMark], found_s: Iterable[tuple[int, int]], span: tuple[int, int]
) -> list[tuple[int, int, str]]:
    """The naps that were given, then those found. `marks` are the decisions about naps.

    Each puts aside any older nap that it meets.
    """
    given = [m for m in marks if m["kind"] == "nap" and span[0] <= m["start"] < span[1]]
    dozes = [(m["start"], m["stop"], "manual", m["rank"] or 0) for m in given]
    dozes += [(start, stop, "adaptive", 0) for start, stop in found_s]
    return [
        (start, stop, source)
        for start, stop, source, rank in dozes
        if not any(
            (m["rank"] or 0) > rank and m["start"] < stop and start < m["stop"] for m in marks
        )
    ]
