"""The third stage: from minutes, presses, diaries and manual times to nights."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mw8d.daemon.profiles import Profile
from mw8d.daemon.updater import reach
from mw8d.daemon.updater.minute_grid import MinuteGrid
from mw8d.daemon.updater.night import Night
from mw8d.daemon.updater.rows import changes
from mw8d.daemon.updater.step import Outcome, Step
from mw8d.storage import schema, stale
from mw8d.storage.stale import Stage
from mw8d.storage.store import Store, Window
from mw8d.storage.table import Columns, Row, Table, concatenate

_MARK_COLUMNS = (
    "start stop kind source night lights_out got_up fell_asleep woke_up rank active reading"
)
_TABLES = (schema.NIGHTS, schema.REST, schema.ABSENT, schema.DOZES)


@dataclass(frozen=True)
class Job:
    window: Window
    seen: Window
    profile: Profile
    minutes: Columns
    presses_s: list[int]
    marks: list[Row]


def load(
    store: Store, windows: Sequence[Window], profile_of: Callable[[int], Profile]
) -> list[Job]:
    seen = [
        Window(
            subject_id,
            profile_of(subject_id).timeline.night_start(first) - reach.BEFORE_NIGHT_S,
            profile_of(subject_id).timeline.night_start(stop) + reach.AFTER_NIGHT_S,
        )
        for subject_id, first, stop in windows
    ]
    minutes, markers = (store.fetch(table, seen) for table in (schema.MINUTES, schema.MARKERS))
    marks = store.rows(schema.MARKS, seen, _MARK_COLUMNS)
    return [
        Job(
            window,
            outer,
            profile_of(own := window.subject_id),
            minutes[own],
            markers[own]["time"][markers[own]["bedtime"]].tolist(),
            [mark for mark in marks[own] if mark["kind"] in ("manual", "diary", "nap")],
        )
        for window, outer in zip(windows, seen, strict=True)
    ]


def compute(job: Job) -> Outcome:
    grid = MinuteGrid.of(job.minutes, job.seen.start, job.seen.stop)
    rows: dict[Table, list[Row]] = defaultdict(list)
    bouts = []
    for number in range(job.window.start, job.window.stop):
        night = Night(number, grid, job.presses_s, job.marks, job.profile)
        night.analyse()
        for table, own in night.rows.items():
            rows[table] += own
        bouts += [night.bouts] if night.bouts else []
    outcome = Outcome(changes(job.window, _TABLES, rows), [reach.days(job.window)])
    outcome.changes[schema.BOUTS] = job.window, concatenate(bouts) if bouts else {}
    if any(mark["reading"] for mark in job.marks):
        outcome.marks.append(stale.whole(Stage.DIARIES, job.window.subject_id))
    return outcome


STEP = Step(Stage.NIGHTS, load, compute, lambda _: 1440 * 5, 1)
