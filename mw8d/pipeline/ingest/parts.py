"""One part of a file, once it is known whose it is: its facts, marks and notices, in UTC."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from mw8d import words
from mw8d.analytics.night_window import PLAUSIBLE_REST_H, is_plausible
from mw8d.errors import Notice
from mw8d.home.profiles import Profile
from mw8d.pipeline.ingest import marks, wrong_clock
from mw8d.pipeline.ingest.diary_marks import AGAINST_HEADING, Recorded, diary_marks
from mw8d.pipeline.ingest.placement import Placing
from mw8d.pipeline.ingest.undated import spells_id
from mw8d.recording import Diary, Part, Recording, RestTable
from mw8d.storage.new_rows import Mark, NewDownload
from mw8d.timeline import HOUR_S, Timeline


@dataclass(frozen=True)
class Placed:
    marks: list[Mark]
    spans_s: list[tuple[int, int]]
    """The stretches that hold samples."""
    notices: list[Notice]


def first_time(part: Part) -> datetime | None:
    if isinstance(part, Diary):
        dated = part.entries and not part.lacking
        return datetime.combine(part.entries[0].day, datetime.min.time()) if dated else None
    if isinstance(part, RestTable):
        return min((night.lights_out for night in part.nights), default=None)
    return next((b.start for b in part.blocks), next((m.time for m in part.markers), None))


def place(part: Part, name: str, clock: Timeline) -> Placing:
    blocks = part.blocks if isinstance(part, Recording) else ()
    return Placing(name, part.header, blocks, first_time(part) or datetime(2000, 1, 1), clock)


def placed(
    part: Part,
    name: str,
    row: NewDownload,
    profile: Profile,
    *,
    rank: int,
    recorded: Recorded,
) -> Placed:
    """Also adds the part's facts to `row`, its download's."""
    timeline, notices, spans_s = profile.timeline, list(part.notices), []
    if isinstance(part, Recording):
        placing = place(part, name, profile.clock)
        spans_s = _recording(row, part, placing, profile.clock)
        rows = list(marks.recording_marks(part, placing.instant_s, timeline, row["saved"]))
        notices += placing.notices
        notices += [] if row.get("redated") else wrong_clock.judge(row, name)
    elif isinstance(part, Diary):
        rows, own = diary_marks(part, name, recorded, timeline, rank)
        notices += [*own, *marks.clock_change_notices(name, rows, timeline)]
        row["dated_by"] = spells_id(recorded) if part.lacking else None
    elif part.on_watch_clock:
        instant_s = place(part, name, profile.clock).instant_s
        rows = [marks.manual_mark(times, instant_s, timeline, rank) for times in part.nights]
    else:
        rows = [marks.manual_mark(t, timeline.instant_s, timeline, rank) for t in part.nights]
        if any(times.lights_out.tzinfo is None for times in part.nights):
            notices += marks.clock_change_notices(name, rows, timeline)
    used = [mark for mark in rows if mark.get("handicap", 0) < AGAINST_HEADING]
    if used and "start" not in row:
        row |= {"start": min(r["start"] for r in used), "stop": max(r["stop"] for r in used)}
    return Placed(rows, spans_s, list(dict.fromkeys(notices)))


def plausible_only(table: Placed, name: str, timeline: Timeline) -> Placed:
    """A table's nights, without those that need confirming. A nap beside a night needs none."""
    kept = [mark for mark in table.marks if is_plausible(mark["stop"] - mark["start"])]
    nights = {mark["night"] for mark in kept}
    doubtful = [
        f"{timeline.local(mark['start']):%Y-%m-%d %H:%M} ({words.duration(length_s)})"
        for mark in table.marks
        if not is_plausible(length_s := mark["stop"] - mark["start"])
        if length_s > HOUR_S * PLAUSIBLE_REST_H[1] or mark["night"] not in nights
    ]
    if not doubtful:
        return table
    message = (
        f"{name}: the rows with lights out at {words.listed(doubtful, 20)} were refused, as that "
        "is an unlikely time in bed. Correct them, or import the file again with --confirm."
    )
    return Placed(kept, [], [*table.notices, Notice("implausible_rest", message, "error")])


def _recording(
    row: NewDownload, part: Recording, placing: Placing, clock: Timeline
) -> list[tuple[int, int]]:
    """Add a recording's facts to its row, and give the stretches that it covers."""
    header = part.header
    row |= {
        "saved": clock.instant_s(header.saved) if header.saved else None,
        "battery_v": header.battery_v,
        "presses": len(part.markers),
    }
    spans = [
        (start_s, start_s + len(block.counts) * block.epoch_s)
        for start_s, block in zip(placing.starts_s, part.blocks, strict=True)
    ]
    if spans:
        row |= {
            "start": min(start for start, _ in spans),
            "stop": max(stop for _, stop in spans),
            "epoch_s": min(block.epoch_s for block in part.blocks),
            "epochs": sum(int(np.count_nonzero(b.counts >= 0)) for b in part.blocks),
            "counts": sum(
                int((b.counts * (b.counts > 0)).sum(dtype=np.int64)) for b in part.blocks
            ),
        }
    return spans
