"""The notices that come from looking at a subject's downloads together.

What can still be put right with the wearer at hand is a warning; the rest is for the record.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import cache

import numpy as np

from mw8d.analytics.visits import WearPattern
from mw8d.errors import Level
from mw8d.home import tables
from mw8d.home.settings import NoticeSettings
from mw8d.names import digest, printable
from mw8d.pipeline.ingest import wrong_clock
from mw8d.pipeline.ingest.streams import STREAM
from mw8d.pipeline.ingest.subjects import same_watch
from mw8d.pipeline.roster import Roster
from mw8d.pipeline.stages import visits
from mw8d.pipeline.stages.diary_notices import about_dates
from mw8d.pipeline.stages.press_check import compare_presses
from mw8d.pipeline.stages.twin_notices import about_twin, twins_of
from mw8d.recording import Ints, Mask
from mw8d.storage import subject_notices
from mw8d.storage.store import Store
from mw8d.storage.stored_rows import ConflictTotal, DownloadSummary, SourcedPress, StoredNotice
from mw8d.storage.table import Columns, rows_in, shaped, take
from mw8d.timeline import DAY_S, Timeline, day_from, face_s

WATCH_CAPACITY_S = 36 * 3600
"""How long an MW8 records at a 1 s epoch."""

_HANDOVER_S = 3600
_RESETS_BEFORE_S = face_s(datetime(2002, 1, 1))
_DECADE_S = 3653 * DAY_S

Found = Iterator[tuple[int, Level, str, str]]
"""Each is a time, a level, a kind and a message."""


def refresh(store: Store, subject_ids: Sequence[int], roster: Roster) -> None:
    """Notices that still hold are left as they are."""
    twins = twins_of(roster, subject_ids)
    subject_ids = sorted({*subject_ids, *twins})
    downloads = subject_notices.stored_downloads(store, subject_ids)
    conflicts = subject_notices.conflict_totals(store, subject_ids)
    dark = subject_notices.dark_days(store, tables.DAYS, subject_ids)
    standing = subject_notices.subject_notices(store, subject_ids)
    tabled = [s for s in subject_ids if "markers" in downloads[s]["kind"]]
    presses = subject_notices.presses(store, tabled) if tabled else {}
    # Most arrivals follow no long gap, and then the visits are never read.
    all_visits = cache(lambda: visits.find(store, subject_ids, roster.profile))
    settings = roster.profiles.settings.notices
    gone: list[str] = []
    new: list[tuple[int, StoredNotice]] = []
    for subject_id in subject_ids:
        profile = roster.profile(subject_id)
        own = _Subject(subject_id, downloads[subject_id], profile.timeline, settings)
        found = [
            *own.gaps(profile.analysis.visits.gap_days, all_visits),
            *own.long_before_the_rest(),
            *own.presses(presses.get(subject_id, [])),
            *own.epoch_changes(),
            *own.watches(),
            *own.latest_download(),
            *own.conflicts([row for row in conflicts if row["subject_id"] == subject_id]),
            *own.darkness(dark[subject_id]),
            *own.diaries_and_markers(),
            *about_twin(subject_id, twins.get(subject_id, []), downloads, roster),
        ]
        rows: dict[str, StoredNotice] = {}
        for time_s, level, kind, message in found:
            key = "n" + digest(roster.names[subject_id], kind, time_s, message, length=10)
            rows[key] = {
                "time": time_s,
                "id": key,
                "level": level,
                "kind": kind,
                "message": printable(message),
            }
        old = {row["id"]: row for row in standing[subject_id]}
        gone += [key for key, row in old.items() if rows.get(key) != row]
        new += [(subject_id, row) for key, row in rows.items() if old.get(key) != row]
    subject_notices.change_subject_notices(store, gone, new)


class _Subject:
    """Years of downloads are gone over at each arrival, so only those at fault become rows."""

    def __init__(
        self, subject_id: int, downloads: Columns, timeline: Timeline, settings: NoticeSettings
    ) -> None:
        self._subject_id = subject_id
        self._downloads, self._timeline, self._settings = downloads, timeline, settings
        self._recordings = recordings = take(
            downloads, (downloads["epochs"] > 0) & ~downloads["misdated"]
        )
        last = recordings["stop"] == recordings["stop"].max(initial=np.iinfo(np.int64).min)
        self._latest = next(iter(self._picked(last)), None)

    def _picked(self, which: Mask | Ints) -> list[DownloadSummary]:
        return shaped(DownloadSummary, rows_in(take(self._recordings, which)))

    def _during(self, start_s: int, stop_s: int) -> Ints:
        recordings = self._recordings
        return np.flatnonzero((recordings["start"] < stop_s) & (recordings["stop"] > start_s))

    def _when(self, time_s: int) -> str:
        return f"{self._timeline.local(time_s):%Y-%m-%d %H:%M}"

    def _level(self, row: DownloadSummary) -> Level:
        is_latest = self._latest and row["download"] == self._latest["download"]
        return "warning" if is_latest else "info"

    def gaps(self, gap_days: int, all_visits: Callable[[], dict[int, visits.VisitPlaces]]) -> Found:
        covered_s = np.maximum.accumulate(self._recordings["stop"])[:-1]
        gaps_s = self._recordings["start"][1:] - covered_s
        before = np.flatnonzero(gaps_s >= 60 * self._settings.gap_min)
        for row, gap_s in zip(self._picked(before + 1), gaps_s[before].tolist(), strict=True):
            level = self._level(row)
            if level == "warning" and gap_s >= gap_days * DAY_S:
                ends_s = row["start"] - gap_s - 1, row["start"]
                if self._is_between_visits(*ends_s, all_visits()[self._subject_id]):
                    level = "info"
            length = f"{gap_s / 3600:.1f} h" if gap_s < 2 * DAY_S else f"{gap_s / DAY_S:,.1f} days"
            message = (
                f"{row['file']}: nothing was recorded for {length} before it, from "
                f"{self._when(row['start'] - gap_s)}. If there is a download for that time, "
                "ingest it."
            )
            yield row["start"], level, "gap", message

    def _is_between_visits(self, before_s: int, after_s: int, found: visits.VisitPlaces) -> bool:
        own = take(self._downloads, self._downloads["epochs"] > 0)
        recordings = list(zip(*(own[n].tolist() for n in ("kind", "start", "stop")), strict=True))
        planned = [(one.first_night, one.last_night) for one in found.visits if not one.automatic]
        night_of, day_of = self._timeline.night_of, self._timeline.day_of
        return WearPattern.of(found.periods, planned, recordings).is_between_visits(
            (night_of(before_s), night_of(after_s)), (day_of(before_s), day_of(after_s))
        )

    def long_before_the_rest(self) -> Found:
        recordings = self._recordings
        old = (recordings["stop"] < _RESETS_BEFORE_S) & ~recordings["redated"]
        newest_s = recordings["start"].max(initial=np.iinfo(np.int64).min // 2)
        for row in self._picked(old & (newest_s - recordings["stop"] > _DECADE_S)):
            message = (
                f"{row['file']}: it starts at {self._when(row['start'])}, over ten years before "
                "this subject's latest. The clock of the PC that set the watch up may have been "
                f"reset. {wrong_clock.remedy(row['download'])}"
            )
            yield row["start"], "warning", "clock_reset", message

    def presses(self, presses: Sequence[SourcedPress]) -> Found:
        if presses:
            downloads = shaped(DownloadSummary, rows_in(self._downloads))
            yield from compare_presses(downloads, presses, self._timeline)

    def epoch_changes(self) -> Found:
        epochs_s = self._recordings["epoch_s"]
        before = np.flatnonzero(np.diff(epochs_s))
        for row, was_s in zip(self._picked(before + 1), epochs_s[before].tolist(), strict=True):
            message = (
                f"{row['file']}: the epoch changed from {was_s} s to {row['epoch_s']} s, so series "
                "and POZ cannot be compared across it. Check the watch's set-up."
            )
            yield row["start"], self._level(row), "epoch_changed", message

    def watches(self) -> Found:
        serials = self._recordings["serial"]
        if len(set(serials.tolist())) < 2:
            return
        latest: list[DownloadSummary] = []
        told = set()
        for row in self._picked(serials != ""):
            others = [other for other in latest if not same_watch(other["serial"], row["serial"])]
            for other in others:
                pair = frozenset((other["serial"], row["serial"]))
                if (
                    min(other["stop"], row["stop"]) - row["start"] > _HANDOVER_S
                    and pair not in told
                ):
                    told.add(pair)
                    message = (
                        f"{row['file']}: watches {other['serial']} and {row['serial']} both "
                        f"recorded from {self._when(row['start'])}, and were joined. To keep them "
                        f"apart, run `mw8d rule add NEW_SUBJECT --serial {row['serial']}`, or "
                        f"`mw8d reassign {row['download']} NEW_SUBJECT`."
                    )
                    yield row["start"], "warning", "two_watches", message
            own = [other for other in latest if other not in others]
            latest = [*others, max([*own, row], key=lambda one: one["stop"])]

    def latest_download(self) -> Found:
        if (row := self._latest) is None or row["kind"] != "recording":
            return
        if 0 < row["battery_v"] < self._settings.low_battery_v:
            message = f"{row['file']}: the battery is at {row['battery_v']:.2f} V. Replace it."
            yield row["stop"], "warning", "low_battery", message
        full_pct = 100 * (row["stop"] - row["start"]) / WATCH_CAPACITY_S
        if row["epoch_s"] == 1 and self._settings.nearly_full_pct <= full_pct <= 101:
            message = (
                f"{row['file']}: the watch was {full_pct:.0f}% full. At 1 s it stops after 36 "
                "hours, so download it and set it up again every day."
            )
            yield row["stop"], "info", "nearly_full", message

    def conflicts(self, totals: Sequence[ConflictTotal]) -> Found:
        names = dict(zip(self._downloads["download"], self._downloads["file"], strict=True))
        names[STREAM] = "the stream"
        for row in totals:
            winner, loser = (names.get(row[side], row[side]) for side in ("winner", "loser"))
            remedy = (
                ""
                if row["winner"] == STREAM
                else f" If that is wrong, run `mw8d withdraw {row['winner']}`."
            )
            message = (
                f"{loser}: {row['epochs']:,} epochs from {self._when(row['start'])} differ from "
                f"{winner}, whose values were used.{remedy}"
            )
            yield row["start"], "warning", "conflict", message

    def darkness(self, days: Sequence[int]) -> Found:
        dark = set(days)
        firsts = [day for day in days if day - 1 not in dark]
        lasts = [day for day in days if day + 1 not in dark]
        for first, last in zip(firsts, lasts, strict=True):
            start_s, stop_s = self._timeline.day_start(first), self._timeline.day_start(last + 1)
            files = self._picked(self._during(start_s, stop_s)[-1:])
            dates = (
                f"on {day_from(first)}"
                if first == last
                else f"from {day_from(first)} to {day_from(last)}"
            )
            message = (
                f"{files[-1]['file'] if files else 'The watch'}: the light sensor was dark all "
                f"day {dates}, so nights were found from motion alone. Check that it is uncovered "
                "and switched on."
            )
            yield start_s, self._level(files[-1]) if files else "info", "dark_sensor", message

    def diaries_and_markers(self) -> Found:
        others = take(self._downloads, self._downloads["epochs"] <= 0)
        for row in shaped(DownloadSummary, rows_in(others)):
            if row["kind"] not in ("diary", "markers", "rest"):
                continue
            if not len(self._during(row["start"], row["stop"])):
                message = (
                    f"{row['file']}: this subject has no recording for its dates yet. It will "
                    "apply when one comes. If the ID is wrong, run `mw8d reassign "
                    f"{row['download']} SUBJECT`."
                )
                yield row["start"], "warning", "unmatched", message
            elif row["diary_fit"]:
                level, message = about_dates(row)
                yield row["start"], level, "diary_dates", message
