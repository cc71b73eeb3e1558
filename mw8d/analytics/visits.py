"""Visits: the periods of wear, and what users' decisions make of them. Dates are day numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mw8d.analytics.measure import Arrays
from mw8d.analytics.ranges import check_ranges
from mw8d.recording import Ints
from mw8d.timeline import DAY_S, HOUR_S, Timeline

CONTINUOUS_DAYS = 62
"""A longer period of wear is a way of life, and no occasion in a study."""
_LEAST_WORN_H = 3
"""A day with less may be a watch that was handled in the post."""
_JOINED_S = 2 * HOUR_S
"""Wear this close to midnight on both sides is one spell."""
_DAILY_S = 2 * DAY_S
"""A download that adds no more than this is a daily one."""


@dataclass(frozen=True)
class VisitSettings:
    """Visits. The defaults are our choice, so put your protocol's in their place."""

    gap_days: int = 7
    """This many days in a row without wear end a visit."""
    least_nights: int = 5
    """The valid nights that a valid visit needs."""
    least_days: int = 3
    """The valid days that a valid visit needs."""

    def __post_init__(self) -> None:
        check_ranges(self, gap_days=(1, 36_600), least_nights=(0, 366), least_days=(0, 366))


@dataclass(frozen=True)
class Visit:
    name: str
    first_night: int
    last_night: int
    first_day: int
    last_day: int
    start: int | None = None
    stop: int | None = None
    """The first and the last wear on its days, in Unix seconds."""
    automatic: bool = False
    fields: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Change:
    """One step of a user's decision. Its parts take effect in this order."""

    name: str | None = None
    """Without one, the fields are for all the subject's visits, and the nights are in none."""
    replaces: Sequence[str] = ()
    """These visits go, and leave their fields to this one."""
    first_night: int | None = None
    last_night: int | None = None
    """None after a first night: for as long as the watch is worn."""
    first_day: int | None = None
    last_day: int | None = None
    """By default the days have the dates of the nights."""
    fields: dict[str, str] = field(default_factory=dict)
    """An empty value takes the field away."""


@dataclass(frozen=True)
class WearPattern:
    """How a subject has the watch, which decides whether a long gap is a loss."""

    continuous: bool
    """It has been worn for months on end."""
    daily: bool
    """Its data come every day or two, or as a stream."""
    planned: Sequence[tuple[int, int]]
    """The first and the last night of each visit that a user has set."""

    @classmethod
    def of(
        cls,
        periods: Iterable[Visit],
        planned: Sequence[tuple[int, int]],
        recordings: Sequence[tuple[str, int, int]],
    ) -> "WearPattern":
        """Each recording is a download's kind, and its start and stop in Unix seconds."""
        continuous = any(is_continuous(period.first_day, period.last_day) for period in periods)
        return cls(continuous, _is_daily(recordings), planned)

    def is_between_visits(self, nights: tuple[int, int], days: tuple[int, int]) -> bool:
        """Whether nothing was lost in a gap of `gap_days` or more, as the watch was given back.

        Parameters
        ----------
        nights, days
            Of each, the last before the gap and the first after it.

        Returns
        -------
        bool
            False after continuous wear, and within a planned visit. For daily data without planned
            visits, it is true only of a gap of `CONTINUOUS_DAYS`. The rule is ours.
        """
        in_a_visit = any(first <= nights[0] and nights[1] <= last for first, last in self.planned)
        should_be_daily = self.daily and not self.planned and not is_continuous(*days)
        return not (self.continuous or in_a_visit or should_be_daily)


def _is_daily(recordings: Sequence[tuple[str, int, int]]) -> bool:
    """By how much each download adds, as a watch that is not set up again repeats its data."""
    if any(kind == "stream" for kind, _, _ in recordings):
        return True
    added_s, reached_s = [], -np.inf
    for stop_s, start_s in sorted((stop_s, start_s) for _, start_s, stop_s in recordings):
        if stop_s > reached_s:
            added_s.append(stop_s - max(start_s, reached_s))
            reached_s = stop_s
    return 2 * sum(s for s in added_s if s <= _DAILY_S) >= sum(added_s)


def periods_of_wear(
    days: Arrays, valid_nights: Ints, timeline: Timeline, settings: VisitSettings
) -> list[Visit]:
    """Each period of wear as a visit, numbered from 1.

    Parameters
    ----------
    days
        All a subject's days in order, with `coverage_pct`, `worn_from` and `worn_to`.
    valid_nights
        Their dates.
    timeline
        The subject's local time.
    settings
        The gap that parts two periods.

    Returns
    -------
    list[Visit]
        Its days are those with 3 hours of wear, and the evening or morning that runs on from them.
        A night at either end is its own if it is valid, or the wear spans half its 24 hours.

    Notes
    -----
    The rule is ours.
    """
    numbers, since, until = (days[name].tolist() for name in ("day", "worn_from", "worn_to"))
    any_wear = days["coverage_pct"] > 0

    def joined(at: int) -> bool:
        worn = 0 <= at < len(numbers) - 1 and any_wear[at] and any_wear[at + 1]
        return bool(worn and since[at + 1] - until[at] < _JOINED_S)

    (worn,) = (days["coverage_pct"] >= 100 * _LEAST_WORN_H / 24).nonzero()
    breaks = np.flatnonzero(np.diff(days["day"][worn]) > settings.gap_days) + 1
    periods: list[Visit] = []
    taken = -1
    for run in np.split(worn, breaks) if len(worn) else ():
        first = max(int(run[0]) - joined(run[0] - 1), taken + 1)
        taken = last = int(run[-1]) + joined(run[-1])
        start, stop = since[first], until[last]
        outer = timeline.night_of(start), timeline.night_of(stop - 1)
        inner = timeline.night_of(start + DAY_S // 2), timeline.night_of(stop - DAY_S // 2)
        nights = [o if o in valid_nights else i for o, i in zip(outer, inner, strict=True)]
        if periods:
            nights[0] = max(nights[0], periods[-1].last_night + 1)
        name = str(len(periods) + 1)
        periods.append(
            Visit(name, nights[0], max(nights), numbers[first], numbers[last], start, stop, True)
        )
    return periods


def resolve(periods: Sequence[Visit], changes: Iterable[Change], days: Arrays) -> list[Visit]:
    """A subject's visits.

    Parameters
    ----------
    periods
        From `periods_of_wear`.
    changes
        Oldest first. A later one takes its nights from any earlier one.
    days
        As for `periods_of_wear`.

    Returns
    -------
    list[Visit]
        In order, and sharing no night. A period of wear is one of them unless a decision is about
        some of its nights: then its other nights are in no visit.
    """
    placed: list[Visit] = []
    fields: dict[str | None, dict[str, str]] = {}
    for change in changes:
        own = fields.setdefault(change.name, {})
        for name in change.replaces:
            passed_on = fields.pop(name, {}) if name != change.name else {}
            own |= passed_on if change.name else {}
        own |= change.fields
        placed = [visit for visit in placed if visit.name not in change.replaces]
        if change.first_night is not None:
            new = _planned(change, change.first_night, periods)
            others = (visit for visit in placed if not new.name or visit.name != new.name)
            placed = [*filter(None, (_without(visit, new) for visit in others)), new]
    visits = [_trimmed(visit, periods, days) for visit in placed if visit.name]
    for period in periods:
        if not any(_overlap(period, visit) for visit in placed):
            while any(period.name == visit.name for visit in placed):
                period = replace(period, name=f"wear {period.name}")
            visits.append(period)
    filled = {name: {k: v for k, v in own.items() if v} for name, own in fields.items()}
    return [
        replace(visit, fields=filled.get(None, {}) | filled.get(visit.name, {}))
        for visit in sorted(visits, key=lambda visit: visit.first_night)
    ]


def _planned(change: Change, first: int, periods: Sequence[Visit]) -> Visit:
    last, last_day = change.last_night, change.last_day
    if last is None:
        ends = ((p.last_night, p.last_day) for p in periods if p.last_night >= first)
        last, last_day = next(ends, (first, first))
    first_day = first if change.first_day is None else change.first_day
    return Visit(change.name or "", first, last, first_day, last if last_day is None else last_day)


def _overlap(one: Visit, other: Visit) -> bool:
    return one.first_night <= other.last_night and other.first_night <= one.last_night


def _without(visit: Visit, later: Visit) -> Visit | None:
    """What is left of it. If the later one lies within it, that is the part before."""
    if not _overlap(visit, later):
        return visit
    if visit.first_night < later.first_night:
        return replace(visit, last_night=later.first_night - 1, last_day=later.first_night - 1)
    if visit.last_night > later.last_night:
        return replace(visit, first_night=later.last_night + 1, first_day=later.last_night + 1)
    return None


def _trimmed(visit: Visit, periods: Sequence[Visit], days: Arrays) -> Visit:
    """Without the days before the watch went on and after it came off."""
    numbers = days["day"]
    in_wear = np.zeros(len(numbers), dtype=bool)
    for period in periods:
        in_wear |= (numbers >= period.first_day) & (numbers <= period.last_day)
    within = (numbers >= visit.first_day) & (numbers <= visit.last_day)
    (worn,) = (in_wear & within & (days["coverage_pct"] > 0)).nonzero()
    if not len(worn):
        return visit
    return replace(
        visit,
        first_day=int(numbers[worn[0]]),
        last_day=int(numbers[worn[-1]]),
        start=int(days["worn_from"][worn[0]]),
        stop=int(days["worn_to"][worn[-1]]),
    )


def is_continuous(first_day: int, last_day: int) -> bool:
    return last_day - first_day >= CONTINUOUS_DAYS


def is_valid(valid_nights: int, valid_days: int, settings: VisitSettings) -> bool:
    return valid_nights >= settings.least_nights and valid_days >= settings.least_days


def has_ended(last_s: int, seen_after: bool, now_s: float, settings: VisitSettings) -> bool:
    """Whether a visit whose last wear, or planned end, is at `last_s` can be taken to be over."""
    return seen_after or now_s >= last_s + settings.gap_days * DAY_S
