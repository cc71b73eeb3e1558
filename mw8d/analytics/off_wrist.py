"""Time off the wrist, from long stillness, from how a watch lies about, and from pairs of presses.

Every rule looks only at what lies near, and none counts presses from the start of the record. So
one press too many or too few changes nothing further away than `OffWristSettings.reach_s`.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from mw8d.analytics.epochs import mean_lux, sum_counts
from mw8d.analytics.lying import LyingSettings, lying_about, lying_reach_min
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import count, cut, runs
from mw8d.recording import MISSING, Counts, Floats, Ints, Mask
from mw8d.timeline import DAY_MIN

MarkerMode = Literal["auto", "off_wrist", "bedtime"]
_ZERO_RUN_MIN = 180


@dataclass(frozen=True)
class OffWristSettings(LyingSettings):
    """Off-wrist time. The rules are our own."""

    zero_run_min: int = _ZERO_RUN_MIN
    """Unbroken zeros for this long are off-wrist, whatever was pressed. Raise it for a very still
    wearer: above 180, the four `_still_min` keys and `nudged_run_min` grow in proportion."""
    handling_s: int = 60
    """Movement this close to a press is the watch being taken off or put on, and is ignored."""
    shortest_pair_min: int = 5
    """Presses closer than this are one press, doubled."""
    longest_moved_pair_min: int = 90
    """In `off_wrist` mode, presses up to this far apart may have movement between them."""
    rest_window_min: int = 30
    """The time beside a pair of presses that is searched for rest."""
    rest_moving_pct: float = 25.0
    """That time is rest if at most this share of its minutes has movement."""

    def __post_init__(self) -> None:
        super().__post_init__()
        check_ranges(
            self,
            zero_run_min=(10, 1440),
            handling_s=(0, 600),
            shortest_pair_min=(1, 60),
            longest_moved_pair_min=(0, 720),
            rest_window_min=(1, self.zero_run_min),
            rest_moving_pct=(0, 100),
        )

    @property
    def longest_pair_s(self) -> int:
        """Between presses further apart, stillness is off-wrist by its length alone."""
        return 60 * self.zero_run_min + 2 * self.handling_s

    @property
    def lying(self) -> LyingSettings:
        """A longer `zero_run_min` is for a very still wearer, so it lengthens the others too."""
        return _lengthened(self)

    @property
    def settled_after_s(self) -> int:
        """Once the record reaches this far past an epoch, its growth cannot change the verdict."""
        if not self.lying_about:
            return 60 * self.zero_run_min
        return 60 * max(self.zero_run_min, lying_reach_min(self.zero_run_min, self.lying))

    @property
    def reach_s(self) -> int:
        """Nothing further than this from an epoch or a press changes the verdict on it."""
        rivals_s = 60 * (2 * self.longest_moved_pair_min + self.shortest_pair_min)
        # Ten minutes cover the rounding of a press to the longest epoch.
        return max(self.longest_pair_s + self.handling_s, rivals_s, self.settled_after_s) + 600


@lru_cache(maxsize=16)
def _lengthened(settings: OffWristSettings) -> LyingSettings:
    times = max(settings.zero_run_min / _ZERO_RUN_MIN, 1)
    return replace(
        settings,
        long_still_min=min(round(times * settings.long_still_min), DAY_MIN),
        very_long_still_min=min(round(times * settings.very_long_still_min), DAY_MIN),
        nudged_still_min=min(round(times * settings.nudged_still_min), DAY_MIN),
        unlit_still_min=min(round(times * settings.unlit_still_min), DAY_MIN),
        nudged_run_min=min(round(times * settings.nudged_run_min), DAY_MIN),
    )


@dataclass(frozen=True, eq=False)
class OffWrist:
    mask: Mask
    """Per epoch: off the wrist."""
    bedtime: Mask
    """Per press, in the order given: it may mark lights out or getting up."""


@dataclass(frozen=True, eq=False)
class _Wrist:
    """Questions about the counts, asked in seconds from their start."""

    counts: Counts
    epoch_s: int
    settings: OffWristSettings

    def within(self, start_s: int, stop_s: int) -> Counts:
        return cut(self.counts, -(-start_s // self.epoch_s), stop_s // self.epoch_s, MISSING)

    def share_of_minutes(self, flags: Mask) -> float:
        """Minutes make the share mean the same at any epoch. With none, it is 1."""
        if self.epoch_s < 60 and len(flags):
            flags = np.logical_or.reduceat(flags, np.arange(0, len(flags), 60 // self.epoch_s))
        return count(flags) / len(flags) if len(flags) else 1.0

    def moved(self, first_s: int, second_s: int) -> float:
        """The share of minutes with movement between two presses, handling aside."""
        handling_s = self.settings.handling_s
        return self.share_of_minutes(self.within(first_s + handling_s, second_s - handling_s) > 0)

    def rests_from(self, start_s: int) -> bool:
        window = self.within(start_s, start_s + 60 * self.settings.rest_window_min)
        return 100 * self.share_of_minutes(window != 0) <= self.settings.rest_moving_pct


def off_wrist(
    counts: Counts,
    epoch_s: int,
    presses_s: Ints,
    mode: MarkerMode,
    settings: OffWristSettings,
    lux: Floats | None = None,
) -> OffWrist:
    """Finds off-wrist epochs, and the presses that are left to mark bedtime.

    Parameters
    ----------
    counts
        Per epoch, from the start of a minute; negative where missing.
    epoch_s
        In seconds.
    presses_s
        In seconds from the start of `counts`.
    mode
        In `auto`, two presses with no movement between them are a break, unless rest follows. In
        `off_wrist` they always are, a short break may have movement, and no press marks bedtime. In
        `bedtime`, no presses make a break.
    settings
        The limits. Zeros for `zero_run_min` are off-wrist in every mode, as is a watch that
        lies about.
    lux
        Per epoch; NaN where missing. Without it, less is found.

    Returns
    -------
    OffWrist
        A verdict on each epoch and each press.

    Notes
    -----
    Our definition. Pressing round a break is the practice of Delucca (2019), whose longest true
    stillness in a year was 7,400 s. docs/science/methods.md lists the special cases.
    """
    long_zeros = _long_zeros(counts, epoch_s, settings)
    mask = long_zeros | _lying(counts, lux, epoch_s, settings)
    if mode == "bedtime" or not len(presses_s):
        return OffWrist(mask, np.ones(len(presses_s), dtype=bool))

    wrist = _Wrist(counts, epoch_s, settings)
    presses: list[int] = sorted(set(presses_s.tolist()))
    # Two far presses close the list, so that no press beyond and a distant one are treated alike.
    far_s, longest_s = 2 * settings.reach_s, settings.longest_pair_s
    gaps = [
        (first, second)
        for first, second in pairwise([presses[0] - far_s, *presses, presses[-1] + far_s])
        if second - first >= 60 * settings.shortest_pair_min
    ]
    pairs = [
        (first, second)
        for first, second in gaps
        if second - first <= longest_s and wrist.moved(first, second) == 0
    ]
    if mode == "auto":
        pairs = [pair for pair in pairs if not _leads_into_sleep(wrist, *pair)]
    else:
        pairs += _moved_pairs(wrist, gaps)
    borders = _borders(wrist, presses, long_zeros)

    for start_s, stop_s in pairs + [span for _, span in borders]:
        mask[max(start_s // epoch_s, 0) : max(-(-stop_s // epoch_s), 0)] = True

    if mode == "off_wrist":
        return OffWrist(mask, np.zeros(len(presses_s), dtype=bool))
    # Taking the watch off straight after sleep is also getting up.
    opening = [p for p, _ in pairs if not wrist.rests_from(p - 60 * settings.rest_window_min)]
    used = np.array(sorted(opening + [p for _, p in pairs] + [p for p, _ in borders]), np.int64)
    before = used.searchsorted(presses_s - settings.handling_s)
    return OffWrist(mask, before == used.searchsorted(presses_s + settings.handling_s, "right"))


def _long_zeros(counts: Counts, epoch_s: int, settings: OffWristSettings) -> Mask:
    mask = np.zeros(len(counts), dtype=bool)
    zeros, half = counts == 0, max(30 * settings.zero_run_min // epoch_s, 1)
    # A long run fills a block of half its length. Most records have none, and very many runs.
    if not zeros[: len(zeros) // half * half].reshape(-1, half).all(axis=1).any():
        return mask
    starts, stops = runs(zeros)
    long = (stops - starts) * epoch_s >= 60 * settings.zero_run_min
    for start, stop in zip(starts[long], stops[long], strict=True):
        mask[start:stop] = True
    return mask


def _lying(counts: Counts, lux: Floats | None, epoch_s: int, settings: OffWristSettings) -> Mask:
    """Judged on minutes, so that every epoch that divides one gives the same answer."""
    if not settings.lying_about or 60 % epoch_s or not len(counts):
        return np.zeros(len(counts), dtype=bool)
    if epoch_s == 60 and lux is not None:
        return lying_about(counts, np.asarray(lux, float), settings.zero_run_min, settings.lying)
    minutes = sum_counts(counts, epoch_s, 60)
    light = np.full(len(minutes), np.nan) if lux is None else mean_lux(lux, epoch_s, 60)
    found = lying_about(minutes, light, settings.zero_run_min, settings.lying)
    return np.repeat(found, 60 // epoch_s)[: len(counts)]


def _leads_into_sleep(wrist: _Wrist, first_s: int, second_s: int) -> bool:
    """Someone who puts a watch back on moves about afterwards; a sleeper who presses does not."""
    settings = wrist.settings
    seen_s = second_s - first_s + 60 * settings.rest_window_min
    return seen_s <= settings.longest_pair_s and wrist.rests_from(second_s)


def _moved_pairs(wrist: _Wrist, gaps: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Short gaps between presses that have a better claim to them than the gap on either side."""
    longest_s = 60 * wrist.settings.longest_moved_pair_min
    doubled_s = 60 * wrist.settings.shortest_pair_min

    def beats(claim: tuple[float, int], rival: tuple[int, int], near: tuple[int, int]) -> bool:
        if rival[1] - rival[0] > longest_s:
            return wrist.moved(*near) > 0
        return claim < (wrist.moved(*rival), rival[1] - rival[0])

    pairs = []
    for i, (first, second) in enumerate(gaps):
        if second - first > longest_s:
            continue
        claim = (wrist.moved(first, second), second - first)
        before = [
            (g, (g[1] - longest_s, g[1])) for g in gaps[i - 1 : i] if first - g[1] < doubled_s
        ]
        after = [
            (g, (g[0], g[0] + longest_s)) for g in gaps[i + 1 : i + 2] if g[0] - second < doubled_s
        ]
        if all(beats(claim, rival, near) for rival, near in before + after):
            pairs.append((first, second))
    return pairs


def _borders(
    wrist: _Wrist, presses: list[int], long_zeros: Mask
) -> list[tuple[int, tuple[int, int]]]:
    """Presses at an end of a long run of zeros, each with the handling time between the two."""
    handling_s, epoch_s = wrist.settings.handling_s, wrist.epoch_s
    found = []
    for press in presses:
        after = -(-(press + handling_s) // epoch_s)
        before = (press - handling_s) // epoch_s - 1
        if 0 <= after < len(long_zeros) and long_zeros[after]:
            found.append((press, (press, after * epoch_s)))
        if 0 <= before < len(long_zeros) and long_zeros[before]:
            found.append((press, (before * epoch_s, press)))
    return found
