"""Which rest interval a night uses. Times are whole seconds on any one axis, such as Unix time."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from mw8d.analytics.absent import Absent
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.sleep import OWN_TIMES


@dataclass(frozen=True)
class RestSettings:
    """How presses, a diary and the automatic times give a night's rest interval."""

    press_near_diary_min: int = 30
    """The press nearest the diary's time is used if it lies within this of it."""
    press_near_automatic_min: int = 120
    """Failing that, the press nearest the automatic time is used if it lies within this of it."""
    diary_near_automatic_min: int = 120
    """The diary's time is not used if a sound automatic time lies further than this from it."""
    disagreement_min: int = 60
    """An end is flagged if its press, diary or automatic time lies further than this from it."""
    shortest_pressed_rest_min: int = 180
    """The shortest rest that presses can give with no diary or automatic time to go by."""
    longest_pressed_rest_min: int = 840
    """The longest rest that presses can give with no diary or automatic time to go by."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            press_near_diary_min=(0, 360),
            press_near_automatic_min=(0, 360),
            diary_near_automatic_min=(0, 1440),
            disagreement_min=(0, 1440),
            shortest_pressed_rest_min=(1, 1440),
            longest_pressed_rest_min=(self.shortest_pressed_rest_min, 1440),
        )


class Ends(NamedTuple):
    """What one source says of a night. It may know both ends, one or neither."""

    lights_out: int | None = None
    got_up: int | None = None

    def snapped(self, epoch_s: int) -> "Ends":
        """Rounded up to multiples of the epoch."""
        down, up = self
        if not ((down and down % epoch_s) or (up and up % epoch_s)):
            return self
        return Ends(down and down + -down % epoch_s, up and up + -up % epoch_s)


NO_ENDS = Ends()


class Backing(NamedTuple):
    """How far the automatic times may be trusted against a diary or a press."""

    failed: tuple[bool, bool] = (False, False)
    """For lights out and for getting up: the automatic time is only a guess."""
    second: Ends = NO_ENDS
    """The times of another automatic method, where those did not fail."""


_TRUSTED = Backing()


class _Claims:
    """What the diary and the recording say of one end: 0 for lights out, 1 for getting up."""

    def __init__(self, side: int, diary: Ends, automatic: Ends, backing: Backing) -> None:
        self.diary, self.automatic = diary[side], automatic[side]
        self.second, self.failed = backing.second[side], backing.failed[side]
        by_second = self.second is not None and (self.failed or self.automatic is None)
        self.recorded = self.second if by_second else self.automatic
        """The best time that the recording itself gives."""


class Rest(NamedTuple):
    lights_out: int
    got_up: int
    lights_out_source: str
    got_up_source: str
    lights_out_disagrees: bool
    got_up_disagrees: bool


def marker_ends(
    presses: Sequence[int],
    *,
    diary: Ends,
    automatic: Ends,
    span: tuple[int, int],
    epoch_s: int,
    settings: RestSettings,
    backing: Backing = _TRUSTED,
) -> Ends:
    """The presses that mark lights out and getting up in one night.

    Parameters
    ----------
    presses
        Those that may mark bedtime, in seconds.
    diary, automatic
        Each end takes the press nearest the diary's time, or else that nearest the automatic time,
        if it is near enough. With neither time, a press must give a rest of a plausible length.
    span
        The night's start and stop, in seconds.
    epoch_s
        Times are rounded up to a multiple of these seconds.
    settings
        How near, and how long, in minutes.
    backing
        A press near the second method's time counts too, and one may lie twice as far from a time
        that failed.

    Returns
    -------
    Ends
        None for an end without a press, and for both if they cross.

    Notes
    -----
    Our definition.
    """
    if not len(presses):
        return NO_ENDS
    ordered = sorted(map(int, presses))
    down, up = _Claims(0, diary, automatic, backing), _Claims(1, diary, automatic, backing)
    lights_out, got_up = _press_for(ordered, down, settings), _press_for(ordered, up, settings)

    def plausible(start: int, stop: int) -> bool:
        shortest, longest = settings.shortest_pressed_rest_min, settings.longest_pressed_rest_min
        in_night = span[0] <= start and start + stop < 2 * span[1]
        return in_night and 60 * shortest <= stop - start <= 60 * longest

    start = down.diary if down.recorded is None else down.recorded
    stop = up.diary if up.recorded is None else up.recorded
    if start is not None and stop is None:
        got_up = min((press for press in ordered if plausible(start, press)), default=None)
    elif start is None and stop is not None:
        lights_out = max((press for press in ordered if plausible(press, stop)), default=None)
    elif start is None and (pairs := [pair for pair in pairwise(ordered) if plausible(*pair)]):
        lights_out, got_up = max(pairs, key=lambda pair: pair[1] - pair[0])

    ends = Ends(lights_out, got_up).snapped(epoch_s)
    if ends.lights_out is not None and ends.got_up is not None and ends.lights_out >= ends.got_up:
        return NO_ENDS
    return ends


def choose_rest(
    *,
    manual: Ends,
    markers: Ends,
    diary: Ends,
    automatic: Ends,
    automatic_method: str | tuple[str, str],
    epoch_s: int,
    settings: RestSettings,
    backing: Backing = _TRUSTED,
) -> Rest | Absent:
    """The best source for each end, on the epoch grid.

    Parameters
    ----------
    manual, markers, diary, automatic
        Times in seconds, in order of preference. `markers` is from `marker_ends`. A diary's time
        that is too far from the automatic one is passed over, unless that failed or is outvoted.
    automatic_method
        The name to record as the source of an automatic time, or one for each end.
    epoch_s
        Times are rounded up to a multiple of these seconds.
    settings
        How far sources may differ, in minutes.
    backing
        Which automatic times failed, and what a second method says.

    Returns
    -------
    Rest or Absent
        Absent if an end has no time, or no choice puts getting up after lights out.

    Notes
    -----
    Our definition. Presses before the diary, and 30 minutes between them, are as in the manual
    protocol of Backhouse et al. (2020).
    """
    manual, markers = manual.snapped(epoch_s), markers.snapped(epoch_s)
    diary, automatic = diary.snapped(epoch_s), automatic.snapped(epoch_s)
    down, up = _Claims(0, diary, automatic, backing), _Claims(1, diary, automatic, backing)
    starts = _ranked(manual.lights_out, markers.lights_out, down, settings)
    stops = _ranked(manual.got_up, markers.got_up, up, settings)
    if not (starts and stops):
        return Absent("no time for lights out or for getting up")
    # Two sources can cross; then the next best that leave time in bed are taken.
    options = [
        (i + j, i, j, start, stop) for i, start in starts for j, stop in stops if start < stop
    ]
    if not options:
        return Absent("getting up is not after lights out")
    _, i, j, start, stop = min(options)
    methods = (automatic_method,) * 2 if isinstance(automatic_method, str) else automatic_method
    return Rest(
        start,
        stop,
        (*OWN_TIMES, methods[0])[i],
        (*OWN_TIMES, methods[1])[j],
        manual.lights_out is None and _disagrees(start, markers.lights_out, down, settings),
        manual.got_up is None and _disagrees(stop, markers.got_up, up, settings),
    )


def _near(time: int, other: int | None, limit_min: int) -> bool:
    return other is not None and abs(time - other) <= 60 * limit_min


def _press_for(presses: list[int], end: _Claims, settings: RestSettings) -> int | None:
    near_min = settings.press_near_automatic_min
    anchors = [
        (end.diary, settings.press_near_diary_min),
        (end.recorded, near_min),
        (end.second, min(near_min, settings.disagreement_min)),
    ]
    if end.failed and end.second is None:
        # A guess says little about which press is meant, and must not beat the diary by one.
        anchors[1:] = [
            (end.automatic, 2 * near_min) if end.diary is None else (end.diary, near_min)
        ]
    for anchor, limit_min in anchors:
        if anchor is not None:
            after = bisect_left(presses, anchor, hi=len(presses) - 1)
            is_before = after and anchor - presses[after - 1] <= presses[after] - anchor
            if _near(press := presses[after - is_before], anchor, limit_min):
                return press
    return None


def _ranked(
    manual: int | None, press: int | None, end: _Claims, settings: RestSettings
) -> list[tuple[int, int]]:
    """The usable times for one end, each with its source's place in the order of preference."""
    if manual is not None:
        return [(0, manual)]
    diary = None if _overrules_diary(end, settings) else end.diary
    usable = (1, press), (2, diary), (3, end.automatic)
    return [(rank, time) for rank, time in usable if time is not None]


def _overrules_diary(end: _Claims, settings: RestSettings) -> bool:
    """Only an automatic time that is sound, and that no second method outvotes, may do so."""
    if end.diary is None or end.automatic is None or end.failed:
        return False
    limit_min = settings.diary_near_automatic_min
    outvoted = _near(end.diary, end.second, min(limit_min, settings.disagreement_min))
    return not (outvoted or _near(end.diary, end.automatic, limit_min))


def _disagrees(chosen: int, press: int | None, end: _Claims, settings: RestSettings) -> bool:
    for time in (press, end.diary, None if chosen == end.automatic else end.recorded):
        if time is not None and abs(chosen - time) > 60 * settings.disagreement_min:
            return True
    return False
