"""Placing a file's clock readings in UTC.

The watch ignores clock changes, so its start is resolved once and the rest is counted from there.
A table that skips or repeats the hour at a clock change is on civil time instead.
"""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime

from mw8d.errors import Notice
from mw8d.recording import Block, Header
from mw8d.timeline import Timeline, face_s

_SMALLEST_CHANGE_S = 1800
_SET_CLOCK = "If that is wrong, give the subject a fixed `clock`, such as UTC+1."


class Placing:
    """Where each block of a file starts, and so what any other time in that file means."""

    def __init__(
        self, name: str, header: Header, blocks: Sequence[Block], first: datetime, clock: Timeline
    ) -> None:
        self._name, self._clock = name, clock
        self.notices: list[Notice] = []
        self.starts_s: list[int] = []
        self._faces_s: list[int] = []
        self._offsets_s: list[int] = []
        self._from_watch = header.started is not None
        self._always_from_watch = header.format == "mtn"
        self._first_offset_s = offset_s = self._resolve(header.started or first)
        stop_s = None
        for block in blocks:
            if block.start.tzinfo is not None:
                offset_s = face_s(block.start) - clock.instant_s(block.start)
            elif stop_s is not None:
                offset_s = self._offset_after(stop_s, offset_s, block)
            self.starts_s.append(face_s(block.start) - offset_s)
            stop_s = self.starts_s[-1] + len(block.counts) * block.epoch_s
            if not self._faces_s or face_s(block.start) > self._faces_s[-1]:
                self._faces_s.append(face_s(block.start))
                self._offsets_s.append(offset_s)

    def instant_s(self, reading: datetime) -> int:
        if reading.tzinfo is not None:
            return int(reading.timestamp())
        block = bisect_right(self._faces_s, shown_s := face_s(reading)) - 1
        return shown_s - (self._offsets_s[block] if block >= 0 else self._first_offset_s)

    def _resolve(self, start: datetime) -> int:
        instant_s = self._clock.instant_s(start)
        shown = len(self._clock.candidates_s(start))
        if shown != 1:
            why = "came twice" if shown else "was skipped"
            self._notice(
                "start_in_clock_change",
                f"its start, {start:%Y-%m-%d %H:%M}, {why} when the clocks changed. It was taken "
                f"as {start:%H:%M} by the old time. {_SET_CLOCK}",
            )
        return face_s(start) - instant_s

    def _offset_after(self, stop_s: int, offset_s: int, block: Block) -> int:
        """The offset for a block that follows one which ended at `stop_s`."""
        counted_s = face_s(block.start) - offset_s
        civil_s = min(
            self._clock.candidates_s(block.start) or [counted_s],
            key=lambda instant_s: (
                instant_s <= stop_s - _SMALLEST_CHANGE_S,
                abs(instant_s - stop_s),
            ),
        )
        if self._always_from_watch:
            return offset_s
        if civil_s == counted_s:
            if counted_s < stop_s - block.epoch_s:
                self._notice(
                    "times_go_back",
                    f"its times go back at {block.start:%Y-%m-%d %H:%M}, where the subject's zone "
                    "has no clock change. The earlier rows were kept. Check the subject's "
                    "`timezone`.",
                )
            return offset_s
        if abs(civil_s - stop_s) < min(_SMALLEST_CHANGE_S, abs(counted_s - stop_s)):
            return face_s(block.start) - civil_s
        stepped_through_change = self._clock.offset_s(stop_s - 1) != offset_s
        if (self._from_watch or stepped_through_change) and counted_s >= stop_s:
            return offset_s
        self._notice(
            "gap_over_clock_change",
            f"the clocks changed in the gap before {block.start:%Y-%m-%d %H:%M}. The times from "
            f"there on were read as civil time. {_SET_CLOCK}",
        )
        return face_s(block.start) - civil_s

    def _notice(self, kind: str, message: str) -> None:
        if all(notice.kind != kind for notice in self.notices):
            self.notices.append(Notice(kind, f"{self._name}: {message}"))
