"""Scoring a rest interval of stored minutes, for a stored night and a comparison alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mw8d.analytics.absent import Absent
from mw8d.analytics.scoring import SleepSettings, scoring_epoch_s
from mw8d.analytics.sleep import RestEpochs, Sleep, central_phase_min, score_nights
from mw8d.pipeline.stages.minute_grid import MinuteGrid
from mw8d.timeline import Timeline


@dataclass(frozen=True)
class Interval:
    """In Unix seconds. Without the two inner times, the scorer finds them."""

    lights_out: int
    got_up: int
    fell_asleep: int | None = None
    woke_up: int | None = None
    lights_out_source: str = field(default="manual", kw_only=True)

    def outer(self) -> "Interval":
        return replace(self, fell_asleep=None, woke_up=None)

    def in_minutes(self, midnight_s: int) -> dict[str, float | None]:
        given = {n: getattr(self, n) for n in ("lights_out", "fell_asleep", "woke_up", "got_up")}
        return {f"{n}_min": (t - midnight_s) / 60 for n, t in given.items() if t is not None}


def epoch_to_score(
    grid: MinuteGrid, start_s: int, stop_s: int, settings: SleepSettings
) -> int | Absent | None:
    """The coarsest that the epochs recorded in that time need. None if none was recorded."""
    options = [scoring_epoch_s(epoch_s, settings) for epoch_s in grid.epochs_s(start_s, stop_s)]
    usable = [option for option in options if not isinstance(option, Absent)]
    return max(usable) if usable else next(iter(options), None)


class Bed(NamedTuple):
    """A rest interval that is to be scored."""

    grid: MinuteGrid
    epoch_s: int
    rest: Interval
    night: int
    timeline: Timeline
    mobile_mean: float | None


def score(beds: Sequence[Bed], settings: SleepSettings) -> list[Sleep | Absent]:
    """The times of each are indexes into its `grid.at_epoch(epoch_s)`."""
    scored = {
        epoch_s: iter(
            score_nights(
                [_epochs(bed) for bed in beds if bed.epoch_s == epoch_s], epoch_s, settings
            )
        )
        for epoch_s in {bed.epoch_s for bed in beds}
    }
    sleeps = [next(scored[bed.epoch_s]) for bed in beds]
    for (grid, epoch_s, _, night, timeline, _), sleep in zip(beds, sleeps, strict=True):
        if not isinstance(sleep, Absent):
            asleep_s = grid.start_s + sleep.fell_asleep * epoch_s
            woke_s = grid.start_s + sleep.woke_up * epoch_s
            sleep.statistics.central_phase_min = central_phase_min(
                asleep_s, woke_s, night, timeline
            )
    return sleeps


def _epochs(bed: Bed) -> RestEpochs:
    grid, epoch_s, rest, night, timeline, mobile_mean = bed
    index = grid.epoch_from
    return RestEpochs(
        *grid.at_epoch(epoch_s),
        index(rest.lights_out, epoch_s),
        index(rest.got_up, epoch_s),
        rest.fell_asleep and index(rest.fell_asleep, epoch_s),
        rest.woke_up and index(rest.woke_up, epoch_s),
        (
            index(timeline.night_start(night), epoch_s),
            index(timeline.night_start(night + 1), epoch_s),
        ),
        mobile_mean,
    )
