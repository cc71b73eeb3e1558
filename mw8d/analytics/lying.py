"""A watch that lies about: it is nudged now and then, and carried to and from the wearer.

Sleep can be as still as a table for hours, so no rule here goes by few movements alone. They look
at unbroken stillness, at light, and at what lies between the stillness and an end of the record.
Everything is in minutes, and no rule has a threshold in counts.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import count, cut, run_lengths, runs, window_sums
from mw8d.recording import MISSING, Counts, Floats, Mask

_Spans = list[tuple[int, int]]


@dataclass(frozen=True, kw_only=True)
class LyingSettings:
    """The rules for a watch that lies about."""

    lying_about: bool = True
    """Whether a watch that lies about is sought. If not, only zeros and presses mark off-wrist."""
    long_still_min: int = 45
    """A stillness, which is a run of minutes without counts, is long from this length."""
    very_long_still_min: int = 100
    """A stillness is very long from this length."""
    nudged_still_min: int = 60
    """The shortest stillness that can be part of a nudged run."""
    unlit_still_min: int = 125
    """An unlit nudged run needs one stillness this long, which is longer than any true stillness in
    Delucca's year of data."""
    nudge_min: int = 20
    """The longest nudge between two stillnesses of a run."""
    nudge_moving_min: int = 5
    """The most minutes of a nudge that may have movement."""
    nudged_run_min: int = 240
    """Stillnesses parted only by nudges are off-wrist once they add up to this."""
    busy_window_min: int = 5
    """A moving minute is busy if most minutes move, from this many before it to as many after."""
    longest_lull_min: int = 420
    """The longest lull, or time between busy minutes, that can be lifeless."""
    lull_moving_pct: float = 6.0
    """At most this share of a lifeless lull has movement."""
    lull_long_still_pct: float = 50.0
    """At least this share of a lifeless lull is long stillness."""
    awake_window_min: int = 30
    """The time beside a stillness or a lull that is searched for signs of being awake."""
    awake_moving_pct: float = 40.0
    """The wearer is awake if at least this share of that time has movement."""
    lit_above_floor_lux: float = 2.0
    """A minute is lit from this far above the sensor's floor, the darkest minute nearby."""
    highest_floor_lux: float = 10.0
    """The sensor's floor is taken to be at most this."""
    lit_pct: float = 40.0
    """A span is lit if at least this share of its minutes is."""
    noise_pct: float = 1.0
    """At the record's ends, counts up to this share of the 90th percentile of the non-zero ones are
    vibration, and count as zero."""
    record_end_min: int = 480
    """How far from either end of the record a watch that was put aside is sought."""
    handled_min: int = 30
    """A lull is joined to the record's end if at most this many busy minutes lie between."""
    carried_lull_min: int = 90
    """The search from the record's end stops at a longer lull than this, as it may be sleep."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            long_still_min=(10, 1440),
            very_long_still_min=(10, 1440),
            nudged_still_min=(10, 1440),
            unlit_still_min=(10, 1440),
            nudge_min=(0, 60),
            nudge_moving_min=(0, 60),
            nudged_run_min=(30, 1440),
            busy_window_min=(1, 30),
            longest_lull_min=(0, 720),
            lull_moving_pct=(0, 100),
            lull_long_still_pct=(0, 100),
            awake_window_min=(1, 120),
            awake_moving_pct=(0, 100),
            lit_above_floor_lux=(0.001, 100_000),
            highest_floor_lux=(0, 100_000),
            lit_pct=(0, 100),
            noise_pct=(0, 100),
            record_end_min=(0, 1440),
            handled_min=(0, 240),
            carried_lull_min=(0, 720),
        )


def lying_reach_min(gap_min: int, settings: LyingSettings) -> int:
    """Nothing further than this from a minute changes what `lying_about` says of it."""
    beside = settings.awake_window_min + settings.busy_window_min + 1
    outer_run = max(
        settings.very_long_still_min, settings.nudged_still_min, settings.unlit_still_min
    )
    return max(
        max(outer_run, gap_min) + settings.nudged_run_min + outer_run + beside,
        settings.longest_lull_min + 2 * beside,
        settings.record_end_min + max(gap_min, beside) + 1,
    )


def lying_about(counts: Counts, lux: Floats, gap_min: int, settings: LyingSettings) -> Mask:
    """The minutes in which the watch lay about, or was carried from or to where it lay.

    Parameters
    ----------
    counts, lux
        Per minute. Negative counts and NaN lux are missing, as is all beyond the arrays.
    gap_min
        The record ends, and starts again, at this many missing minutes or zeros in a row.
    settings
        The limits.

    Returns
    -------
    Mask
        Per minute.

    Notes
    -----
    Our definition. docs/science/methods.md gives the three rules, and docs/science/validation.md
    what they find. At a record's end, a lull is joined to it if at most 30 busy minutes follow, or
    most are dark. A long stillness then suffices if the lull is lit or carried on both sides, and
    a lull of 4 hours needs a stillness of one. In a nudged run, the first or last stillness stays
    sleep unless it is very long or the wearer is awake beside it.
    """
    around = -gap_min, len(counts) + gap_min
    counts, lux = cut(counts, *around, MISSING), cut(lux, *around, np.nan)
    off = np.zeros(len(counts), dtype=bool)
    stills = _spans(
        counts == 0, min(settings.nudged_still_min, settings.very_long_still_min, gap_min)
    )
    for rule in (_nudged_runs, _lit_lulls):
        for start, stop in rule(counts, lux, stills, settings):
            off[start:stop] = True
    gaps = _spans(counts < 0, gap_min) + _from_length(stills, gap_min)
    # A watch that waits to be put on is one that was taken off, with time running backwards.
    for way, ends in (
        (slice(None), [start for start, _ in gaps]),
        (slice(None, None, -1), [len(counts) - stop for _, stop in gaps]),
    ):
        for end in ends:
            for start, stop in _before_end(counts[way], lux[way], end, settings):
                off[way][start:stop] = True
    return (off & (counts >= 0))[gap_min:-gap_min]


def _nudged_runs(
    counts: Counts, lux: Floats, stills: _Spans, settings: LyingSettings
) -> Iterator[tuple[int, int]]:
    """Stillnesses with only nudges between them, for longer than a sleeper keeps that up."""
    window, very_long_min = settings.awake_window_min, settings.very_long_still_min
    for chain in _chains(counts, _from_length(stills, settings.nudged_still_min), settings):
        (start, first_stop), (last_start, stop) = chain[0], chain[-1]
        if stop - start < settings.nudged_run_min:
            continue
        longest_min = max(b - a for a, b in chain)
        if longest_min < settings.unlit_still_min and not _is_lit(lux, start, stop, settings):
            continue
        # A watch taken off in bed has the night's last stillness before it.
        before = cut(counts, start - window, start, MISSING)
        if first_stop - start < very_long_min and not _is_awake(before, settings):
            start = chain[1][0]
        if stop - last_start < very_long_min and not _is_awake(counts[stop:][:window], settings):
            stop = chain[-2][1]
        yield start, stop


def _chains(counts: Counts, stills: _Spans, settings: LyingSettings) -> Iterator[_Spans]:
    """Each row of two or more stillnesses parted by nudges. Their length bounds the reach."""
    for first, (_, first_stop) in enumerate(stills):
        for last in range(first + 1, len(stills)):
            nudge = counts[stills[last - 1][1] : stills[last][0]]
            if (
                len(nudge) > settings.nudge_min
                or count(nudge != 0) > settings.nudge_moving_min
                or stills[last][0] - first_stop > settings.nudged_run_min
            ):
                break
            yield stills[first : last + 1]


def _lit_lulls(
    counts: Counts, lux: Floats, stills: _Spans, settings: LyingSettings
) -> Iterator[tuple[int, int]]:
    """A very long stillness in the light, with activity on both sides."""
    window, very_long_min = settings.awake_window_min, settings.very_long_still_min
    if not (stills := _from_length(stills, very_long_min)):
        return
    for start, stop in _spans(~_busy(counts, settings) & (counts >= 0), very_long_min):
        if (
            any(start <= first < stop for first, _ in stills)
            and _longest_still_min(counts[start:stop], settings) >= very_long_min
            and _is_lit(lux, start, stop, settings)
            and _is_awake(cut(counts, start - window, start, MISSING), settings)
            and _is_awake(counts[stop:][:window], settings)
        ):
            yield start, stop


def _before_end(
    counts: Counts, lux: Floats, end: int, settings: LyingSettings
) -> Iterator[tuple[int, int]]:
    """The lulls in the last hours of a record, and the carrying that joins them to its end."""
    window = settings.awake_window_min
    first = end - settings.record_end_min - window
    counts = cut(counts, first, end, MISSING)
    moving = counts > 0
    if not count(moving):
        return
    noise = _ninetieth_percentile(counts[moving]) * settings.noise_pct / 100
    counts[moving & (counts <= noise)] = 0
    busy = _busy(counts, settings)
    if not (lulls := _spans(~busy & (counts >= 0), settings.long_still_min)):
        return
    lux = cut(lux, first, end, np.nan)
    lit = _lit(lux, settings)
    # Without a lit minute, darkness may be a covered or broken sensor.
    in_a_bag = busy & ~lit & ~np.isnan(lux) & lit.any()
    joined, found = True, False
    for start, stop in reversed(lulls):
        carried = 2 * count(in_a_bag[stop:]) > count(busy[stop:])
        handled = count(busy[stop:]) <= settings.handled_min
        joined = joined and (carried or handled) and not (counts[stop:] < 0).any()
        before = slice(max(start - window, 0), start)
        still_min = _longest_still_min(counts[start:stop], settings)
        if start < window or not _is_awake(counts[before], settings):
            still_min = 0
        is_lit = 100 * count(lit[start:stop]) >= settings.lit_pct * (stop - start)
        if stop - start >= settings.nudged_run_min and still_min < settings.nudged_still_min:
            still_min = 0
        in_transit = not handled and 2 * count(in_a_bag[before]) > window
        if still_min >= settings.very_long_still_min or (
            still_min and joined and (is_lit or in_transit)
        ):
            yield first + start, end if joined else first + stop
            found = True
            continue
        if found and joined and carried and (left := _left_lying(counts[:stop], lit, settings)):
            yield first + left, end
        if not still_min and stop - start > settings.carried_lull_min:
            return


def _ninetieth_percentile(counts: Counts) -> float:
    """As `np.percentile` rounds it. That takes as long as all the rules together."""
    place = 0.9 * (len(counts) - 1)
    below, share = int(place), place % 1
    nearest: list[int] = np.sort(counts)[below : below + 2].tolist()
    low, high = nearest[0], nearest[-1]
    return low + (high - low) * share if share < 0.5 else high - (high - low) * (1 - share)


def _left_lying(counts: Counts, lit: Mask, settings: LyingSettings) -> int | None:
    """The start of a long stillness that lies in the light from getting up until it is packed.

    The wearer may have been up for too short a time to part it from the night.
    """
    window = settings.awake_window_min
    for start, stop in _spans(counts == 0, settings.long_still_min)[-1:]:
        packed = len(counts) - stop <= settings.nudge_min
        got_up = (
            start >= window
            and count(counts[start - window : start] > 0) > settings.nudge_moving_min
        )
        if packed and got_up and lit[start:stop].all():
            return start
    return None


def _longest_still_min(lull: Counts, settings: LyingSettings) -> int:
    """0 if the lull could be sleep: as long as a night, or stirring as a sleeper does."""
    lengths = run_lengths(lull == 0)
    long = lengths[lengths >= settings.long_still_min]
    lies = (
        len(lull) <= settings.longest_lull_min
        and 100 * count(lull > 0) <= settings.lull_moving_pct * len(lull)
        and 100 * long.sum() >= settings.lull_long_still_pct * len(lull)
    )
    return int(long.max(initial=0)) if lies else 0


def _is_awake(counts: Counts, settings: LyingSettings) -> bool:
    return 100 * count(counts > 0) >= settings.awake_moving_pct * settings.awake_window_min


def _busy(counts: Counts, settings: LyingSettings) -> Mask:
    half = settings.busy_window_min
    moving = counts > 0
    return moving & (window_sums(cut(moving, -half, len(moving) + half, 0), 2 * half + 1) > half)


def _lit(lux: Floats, settings: LyingSettings) -> Mask:
    """Some sensors never read 0, so light counts from the darkest of these minutes."""
    floor_lux = np.fmin.reduce(lux, initial=settings.highest_floor_lux)
    return np.asarray(lux >= floor_lux + settings.lit_above_floor_lux)


def _is_lit(lux: Floats, start: int, stop: int, settings: LyingSettings) -> bool:
    window = settings.awake_window_min
    lit = _lit(cut(lux, start - window, stop + window, np.nan), settings)[window:-window]
    return 100 * count(lit) >= settings.lit_pct * len(lit)


def _from_length(spans: _Spans, least: int) -> _Spans:
    return [(start, stop) for start, stop in spans if stop - start >= least]


def _spans(mask: Mask, least: int) -> _Spans:
    starts, stops = runs(mask)
    long = stops - starts >= least
    return list(zip(starts[long].tolist(), stops[long].tolist(), strict=True))
