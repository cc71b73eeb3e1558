"""The chances that sustained rest or activity ends: kRA and kAR of Lim et al. (2011).

The constant region is read as pyActigraphy reads it. Runs that touch a gap or an end are left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from mw8d.analytics.absent import Absent, ratio
from mw8d.analytics.groups import GroupedRows, Groups
from mw8d.analytics.measure import DayData, Measure, SpanData
from mw8d.analytics.ranges import check_ranges
from mw8d.columns import Column
from mw8d.recording import Counts, Floats, Ints, Mask

_LOWESS_SHARE = 0.3
_LEAST_LENGTHS = 4
_NEIGHBOURS_AT_ONCE = 8000
"""So many fit in the processor's cache."""
_TOO_FEW = Absent("too few runs of rest and of activity")


@dataclass(frozen=True)
class TransitionSettings:
    """kRA and kAR, the chances of passing from rest to activity and back."""

    active_above_counts: int = 0
    """A minute with more counts is active."""
    least_runs: int = 30
    """The runs of rest, or of activity, that a result needs. The default is our choice."""

    def __post_init__(self) -> None:
        check_ranges(self, active_above_counts=(0, 100_000), least_runs=(5, 100_000))


@dataclass
class Transitions:
    kra: Annotated[
        float | None,
        Column("per minute", "Chance that sustained rest ends", "too few of rest", label="kRA"),
    ]
    kar: Annotated[
        float | None,
        Column(
            "per minute", "Chance that sustained activity ends", "too few of activity", label="kAR"
        ),
    ]
    rest_runs: Annotated[int, Column("number", "The runs of rest behind `kra`")]
    active_runs: Annotated[int, Column("number", "The runs of activity behind `kar`")]


@dataclass(frozen=True, eq=False)
class Runs:
    """Runs of rest and of activity whose two ends were seen, in order of time."""

    start_s: Ints
    length_min: Ints
    active: Mask

    @classmethod
    def of(cls, time_s: Ints, counts: Counts, settings: TransitionSettings) -> "Runs":
        """From minutes and when each begins. Counts are negative where missing."""
        states = (counts > settings.active_above_counts).view(np.int8) - (counts < 0)
        # Between each minute and the next, with the two ends as gaps.
        gap, turn = np.ones((2, len(counts) + 1), dtype=bool)
        skips = time_s[1:] - time_s[:-1] != 60
        gap[1:-1] = skips | ((states[1:] | states[:-1]) < 0)
        turn[1:-1] = skips | (states[1:] != states[:-1])
        (edges,) = turn.nonzero()
        at_gap = gap[edges]
        (whole,) = (~(at_gap[:-1] | at_gap[1:])).nonzero()
        starts = edges[whole]
        return cls(time_s[starts], edges[1:][whole] - starts, states[starts] > 0)

    @classmethod
    def joined(cls, parts: Sequence["Runs"], shifts_s: Ints) -> "Runs":
        """Each part is moved by its shift, which must put it after the one before."""
        if len(parts) == 1 and not shifts_s[0]:
            return parts[0]
        return cls(
            np.concatenate([p.start_s + s for p, s in zip(parts, shifts_s, strict=True)]),
            np.concatenate([part.length_min for part in parts]),
            np.concatenate([part.active for part in parts]),
        )

    def within(self, starts_s: Ints, stops_s: Ints) -> GroupedRows:
        """For each span of time, a tally of the runs whose ends it alone shows.

        A row gives the `number` that have one `length_min` and are `active` or not. Those of rest
        come first, and the shortest first.
        """
        near = slice(*self.start_s.searchsorted([starts_s.min(), stops_s.max()]))
        start_s, length_min = self.start_s[near], self.length_min[near]
        firsts = start_s.searchsorted(starts_s, "right").tolist()
        stops = (start_s + 60 * length_min).searchsorted(stops_s).tolist()
        # Only the kinds of run that occur get a place in the tally.
        beyond = int(length_min.max(initial=0)) + 1
        codes = length_min + beyond * self.active[near]
        seen = np.bincount(codes, minlength=1) > 0
        (kinds,), places = seen.nonzero(), (seen.cumsum() - 1)[codes]
        parts = map(slice, firsts, stops)
        numbers = np.concatenate([np.bincount(places[part], None, len(kinds)) for part in parts])
        spans, cells = Groups(np.arange(len(firsts) + 1) * len(kinds)).where(numbers > 0)
        codes = kinds.take(cells - spans.each(np.arange(len(firsts)) * len(kinds)))
        active = codes >= beyond
        rows = {"length_min": codes - beyond * active, "active": active, "number": numbers[cells]}
        return GroupedRows(spans, rows)


def transitions(
    counts: Counts, days: Groups, settings: TransitionSettings
) -> list[Transitions | Absent]:
    """kRA and kAR of each day by itself.

    Parameters
    ----------
    counts
        Per minute; negative where missing.
    days
        The minutes of each.
    settings
        The counts above which a minute is active, and the runs needed.

    Returns
    -------
    list of Transitions or Absent
        As from `pooled_transitions`, which gives the method and its source.
    """
    found = Runs.of(np.arange(0, 60 * len(counts), 60), counts, settings)
    return pooled_transitions(found.within(60 * days.starts, 60 * days.stops), settings)


def pooled_transitions(
    runs: GroupedRows, settings: TransitionSettings
) -> list[Transitions | Absent]:
    """The chances per minute that sustained rest ends (kRA), and that activity does (kAR).

    Parameters
    ----------
    runs
        Each span's tally, from `Runs.within`.
    settings
        The number of runs of a kind that is needed, which is our choice.

    Returns
    -------
    list of Transitions or Absent
        A chance is None if its runs are too few, or have under 4 lengths. Absent if both are.

    Notes
    -----
    With N(t) runs of at least t minutes, the chance at t is (N(t) - N(t + 1)) / N(t). The result is
    the mean over the longest stretch within one SD of a LOWESS curve, weighted by the square root
    of the number of runs. pyActigraphy keeps the runs at the ends; mw8d does not.

    References
    ----------
    Lim et al. (2011), as pyActigraphy's documentation and source give it.
    """
    # Each span's rest, and then its activity.
    edges = runs.groups.edges.repeat(2)[1:]
    edges[1::2] -= runs.groups.count(runs["active"])
    kinds = Groups(edges)
    totals = kinds.sum(runs["number"])
    (enough,) = ((totals >= settings.least_runs) & (kinds.sizes >= _LEAST_LENGTHS)).nonzero()
    chances: list[float | None] = [None] * len(kinds)
    if len(enough):
        # Curves of like size have as many neighbours, and so are quickest to smooth together.
        enough = enough[kinds.sizes[enough].argsort()]
        tallies, at = Groups.gather(kinds.starts[enough], kinds.stops[enough])
        found = _sustained_chances(runs["length_min"][at], runs["number"][at], tallies)
        for kind, chance in zip(enough.tolist(), found, strict=True):
            chances[kind] = chance
    return [
        _TOO_FEW if kra is None and kar is None else Transitions(kra, kar, *own)
        for kra, kar, own in zip(
            chances[::2], chances[1::2], totals.reshape(-1, 2).tolist(), strict=True
        )
    ]


def _sustained_chances(lengths: Ints, numbers: Ints, tallies: Groups) -> list[float | None]:
    """For each tally, which says how many runs have each length."""
    before = np.zeros(len(numbers) + 1, np.int64)
    np.add.accumulate(numbers, out=before[1:])
    lasting = tallies.each(before[tallies.stops]) - before[:-1]
    curves, at = tallies.where(tallies.together())
    lengths, longer, lasting, outlasting = (
        lengths[at],
        lengths[1:][at],
        lasting[at],
        lasting[1:][at],
    )
    # Where no run has the next lengths, the chance is spread over them.
    chances = (1 - outlasting / lasting) / (longer - lengths)
    residuals = np.abs(chances - _lowess(lengths, chances, curves))
    squares = curves.sum(np.square(chances - curves.each(curves.mean(chances))))
    near = residuals < curves.each(np.sqrt(squares / (curves.sizes - 1)) + 1e-12)
    regions, at = Groups.gather(*_longest_stretches(near, curves))
    weights = np.sqrt(lasting[at] + outlasting[at])
    return list(
        map(ratio, regions.dot(chances[at], weights).tolist(), regions.sum(weights).tolist())
    )


def _longest_stretches(mask: Mask, groups: Groups) -> tuple[Ints, Ints]:
    """The start and stop of each group's longest run of True: of equal ones, the first."""
    stops = np.arange(1, len(mask) + 1)
    starts = np.maximum.accumulate(np.where(mask, groups.each(groups.starts), stops))
    scale = len(mask) + 1
    lengths, early = np.divmod(groups.max((stops - starts) * scale + len(mask) - starts), scale)
    return len(mask) - early, len(mask) - early + lengths


def _lowess(x: Ints, y: Floats, curves: Groups) -> Floats:
    """At each point, the line through its curve's nearest neighbours with tricube weights."""
    neighbours = curves.each(np.maximum((_LOWESS_SHARE * curves.sizes + 1e-9).astype(np.int64), 2))
    # The curves are moved so far apart that a point of another has no weight.
    apart, spare = 4.0 * int(x.max()), np.zeros(neighbours.max())
    moved = x + curves.each(np.arange(len(curves)) * apart)
    all_x, all_y = np.concatenate((moved, spare + len(curves) * apart)), np.concatenate((y, spare))
    # A point's neighbours begin at the first that is no farther than the one just past them.
    past, stops = np.arange(len(x)) + neighbours, curves.each(curves.stops)
    twice_middles = np.where(past < stops, moved + all_x[past], 2 * moved[stops - 1])
    first = twice_middles.searchsorted(2 * moved)
    reach = np.maximum(moved - moved[first], moved[first + neighbours - 1] - moved)
    # The farthest has no weight, so it is left out.
    first += moved - moved[first] == reach
    of_blocks = []
    blocks = int(neighbours.sum()) // _NEIGHBOURS_AT_ONCE + 1
    for points in Groups(np.arange(blocks + 1) * len(x) // blocks).slices:
        index = first[points] + np.arange(neighbours[points].max() - 1)[:, None]
        offsets = all_x.take(index, mode="wrap")
        offsets -= moved[points]
        of_blocks.append(_weighted_sums(offsets, all_y.take(index, mode="wrap"), reach[points]))
    total, *sums = np.concatenate(of_blocks, axis=1)
    mean_x, mean_y, mean_xx, mean_xy = sums / total
    spread, covariance = mean_xx - mean_x * mean_x, mean_xy - mean_x * mean_y
    line: Floats = mean_y - mean_x * covariance / np.maximum(spread, 1e-12)
    return line


def _weighted_sums(x: Floats, y: Floats, reach: Floats) -> Floats:
    """Of 1, x, y, xx and xy in each column. They run in sequence, so far rows add nothing."""
    near = np.abs(x)
    near /= reach
    # Written in place, so that all stay in the processor's cache and are summed in one call.
    terms = weights, with_x, with_y, with_xx, with_xy = np.empty((5, *x.shape))
    np.maximum(1 - near * near * near, 0, out=near)
    np.multiply(near * near, near, out=weights)
    np.multiply(weights, x, out=with_x)
    np.multiply(weights, y, out=with_y)
    np.multiply(with_x, x, out=with_xx)
    np.multiply(with_x, y, out=with_xy)
    sums: Floats = np.add.reduce(terms, axis=1)
    return sums


OF_A_DAY = Measure[DayData](
    "kRA",
    Transitions,
    lambda day, settings: transitions(day.counts, day.days, settings),
    ("transitions", TransitionSettings),
    absent="there are too few runs of both kinds",
)
OF_A_SPAN = Measure[SpanData](
    "kRA",
    Transitions,
    lambda span, settings: pooled_transitions(span.runs, settings),
    OF_A_DAY.settings,
    absent=OF_A_DAY.absent,
)
