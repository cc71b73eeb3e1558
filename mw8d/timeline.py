"""A subject's local time: a zone, its dated changes, and where days and nights begin.

Instants are whole Unix seconds. Dates are counted in days from 1970-01-01 where arrays or ranges
hold them.
"""

import json
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from mw8d.errors import InputError
from mw8d.recording import Ints

HOUR_S = 3600
DAY_S = 86_400
DAY_MIN = 1440
NOON = time(12)
_MIDNIGHT = time()
_REMEMBERED = 8_000
_FEW_DAYS = 62
"""Within so many, it is quicker to look up every day than to find which are needed."""
_ORIGIN = datetime(1970, 1, 1)
_UTC_ORIGIN = _ORIGIN.replace(tzinfo=UTC)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)


@cache
def parse_zone(name: str) -> tzinfo:
    """An IANA zone such as `Europe/Rome`, or a fixed offset such as `UTC+2` or `-03:30`."""
    if match := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        from difflib import get_close_matches

        close = get_close_matches(name.title(), available_timezones(), n=1)
        example = close[0] if close else "Europe/London"
        raise InputError(
            f'"{name}" is not a time zone. Use a name such as {example}, or an offset such as '
            "UTC+2."
        ) from None


def day_number(day: date) -> int:
    return day.toordinal() - _ORIGIN.toordinal()


def day_from(number: int) -> date:
    return date.fromordinal(number + _ORIGIN.toordinal())


def face_s(reading: datetime) -> int:
    """A clock's reading in seconds, as if that clock showed UTC."""
    naive = reading.replace(tzinfo=None) if reading.tzinfo else reading
    return round((naive - _ORIGIN).total_seconds())


def utc_time(instant_s: int) -> datetime:
    # Not fromtimestamp: on Windows that refuses times before 1970.
    return _UTC_ORIGIN + timedelta(0, instant_s)


class Timeline:
    """Local time in `zone`, then in each zone of `travel` from the given reading of its clock."""

    def __init__(
        self, zone: str, travel: Sequence[tuple[datetime, str]] = (), night_starts: time = NOON
    ) -> None:
        self.zone = zone
        self.travel = sorted(travel)
        self.night_starts = night_starts
        self._zones = [parse_zone(zone), *(parse_zone(name) for _, name in self.travel)]
        self._readings = [reading for reading, _ in self.travel]
        self._arrivals_s = [_instant_s(reading, parse_zone(name)) for reading, name in self.travel]
        self._known: dict[tuple[int, time], int] = {}
        self._known_offsets_s: dict[int, dict[int, int]] = {}

    def to_json(self) -> str:
        travel = [(reading.isoformat(), name) for reading, name in self.travel]
        return json.dumps([self.zone, travel, self.night_starts.isoformat()])

    @classmethod
    def from_json(cls, text: str) -> "Timeline":
        zone, travel, night_starts = json.loads(text)
        changes = [(datetime.fromisoformat(reading), name) for reading, name in travel]
        return cls(zone, changes, time.fromisoformat(night_starts))

    def local(self, instant_s: int) -> datetime:
        return utc_time(instant_s).astimezone(
            self._zones[bisect_right(self._arrivals_s, instant_s)]
        )

    def offset_s(self, instant_s: int) -> int:
        return round((self.local(instant_s).utcoffset() or timedelta()).total_seconds())

    def offsets_s(self, instants_s: Ints) -> Ints:
        """The UTC offset at each instant, for arrays too long to convert one by one."""
        return np.full(len(instants_s), self._offsets_s(instants_s))

    def _offsets_s(self, instants_s: Ints) -> Ints | int:
        """One number if it is the same for all."""
        if not len(instants_s):
            return 0
        first, last = int(instants_s.min()) // DAY_S, int(instants_s.max()) // DAY_S
        days: Iterable[int] = range(first, last + 1)
        if last - first > _FEW_DAYS:
            days = (np.flatnonzero(np.bincount(instants_s // DAY_S - first)) + first).tolist()
        starts_s: list[int] = []
        offsets_s: list[int] = []
        for day in days:
            for start_s, offset_s in self._offsets_on(day).items():
                if not offsets_s or offset_s != offsets_s[-1]:
                    starts_s.append(start_s)
                    offsets_s.append(offset_s)
        if len(offsets_s) == 1:
            return offsets_s[0]
        return np.array(offsets_s)[np.searchsorted(starts_s[1:], instants_s, side="right")]

    def _offsets_on(self, utc_day: int) -> dict[int, int]:
        """The day's offsets, by the first whole minute of each."""
        if (known := self._known_offsets_s.get(utc_day)) is not None:
            return known
        if len(self._known_offsets_s) > _REMEMBERED:
            self._known_offsets_s = {}
        start_s, stop_s = utc_day * DAY_S, (utc_day + 1) * DAY_S
        found = {start_s: (before_s := self.offset_s(start_s))}
        if before_s != self.offset_s(stop_s - 1):
            for minute_s in range(start_s + 60, stop_s, 60):
                if (offset_s := self.offset_s(minute_s)) != before_s:
                    found[minute_s] = before_s = offset_s
        self._known_offsets_s[utc_day] = found
        return found

    def clock_min(self, instants_s: Ints) -> Ints:
        """The local minute of the day of each instant, from 0 to 1439."""
        face_min = ((instants_s + self._offsets_s(instants_s)) // 60).astype(np.int32)
        # numpy divides several times faster than it takes a remainder, and faster still in 32 bits.
        face_min -= face_min // DAY_MIN * DAY_MIN
        return face_min.astype(np.int64)

    def summer_shifts_min(self, instants_s: Ints) -> Ints:
        """How far the clock is ahead of standard time at each instant.

        Not `dst()`: the zone database gives Ireland a negative one in winter, and none in summer.
        """
        offsets_s = self.offsets_s(instants_s)
        starts = np.flatnonzero(np.diff(offsets_s + DAY_S * (instants_s // DAY_S), prepend=0.5))
        shifts_s = []
        for at in starts.tolist():
            local = self.local(int(instants_s[at]))
            halves = [datetime(local.year, month, 1, tzinfo=local.tzinfo) for month in (1, 7)]
            standard_s = min(face_s(half) - round(half.timestamp()) for half in halves)
            shifts_s.append(max(int(offsets_s[at]) - standard_s, 0))
        return np.repeat(
            np.array(shifts_s, np.int64) // 60, np.diff(starts, append=len(instants_s))
        )

    def instant_s(self, reading: datetime) -> int:
        """When the local clock shows `reading`: the first time, if twice. An aware one is exact."""
        if reading.tzinfo is not None:
            return round(reading.timestamp())
        return _instant_s(reading, self._zones[bisect_right(self._readings, reading)])

    def candidates_s(self, reading: datetime) -> list[int]:
        """Every instant at which the local clock shows `reading`: two in a repeated hour."""
        if reading.tzinfo is not None:
            return [self.instant_s(reading)]
        found = {_instant_s(reading.replace(fold=f), zone) for zone in self._zones for f in (0, 1)}
        return sorted(t for t in found if t + self.offset_s(t) == face_s(reading))

    def at(self, day: int, clock: time) -> int:
        """The first instant at which the local clock has reached `clock` on `day`.

        A reading that the zone skips is taken by the old time. So where it skips a whole date, as
        Samoa's did, that date's readings are the instants of the next one's.
        """
        if (known := self._known.get((day, clock))) is not None:
            return known
        if len(self._known) > _REMEMBERED:
            self._known = {}
        reading = datetime.combine(day_from(day), clock)
        leg = bisect_right(self._readings, reading)
        found = min([_instant_s(reading, self._zones[leg]), *self._arrivals_s[leg:]])
        self._known[day, clock] = found
        return found

    def at_each(self, days: range, clocks: Sequence[time]) -> Ints:
        """`at`, with a row for each day and a column for each clock time."""
        near = map(self._offsets_on, range(days.start - 2, days.stop + 1))
        if self.travel or len({offset_s for day in near for offset_s in day.values()}) > 1:
            return np.array([[self.at(day, clock) for clock in clocks] for day in days])
        first_s = np.array([self.at(days.start, clock) for clock in clocks])
        instants_s: Ints = first_s + np.arange(0, DAY_S * len(days), DAY_S)[:, None]
        return instants_s

    def day_start(self, day: int) -> int:
        return self.at(day, _MIDNIGHT)

    def night_start(self, night: int) -> int:
        return self.at(night, self.night_starts)

    def day_of(self, instant_s: int) -> int:
        return self.period_of(instant_s, _MIDNIGHT)

    def night_of(self, instant_s: int) -> int:
        return self.period_of(instant_s, self.night_starts)

    def period_of(self, instant_s: int, begins: time) -> int:
        """The date whose 24 hours from `begins` hold the instant."""
        day = instant_s // DAY_S + 1
        while self.at(day, begins) > instant_s:
            day -= 1
        return day


def _instant_s(reading: datetime, zone: tzinfo) -> int:
    return round(reading.replace(tzinfo=zone).timestamp())
