"""The second stage: from samples to off-wrist time, series and minutes.

It is the last to read the samples, and knows nothing of days or time zones.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.join import GRID_S, on_grid
from mw8d.analytics.off_wrist import off_wrist
from mw8d.analytics.runs import places_of, spread
from mw8d.analytics.scoring import without_idle
from mw8d.analytics.series import find_series
from mw8d.home.profiles import Profile
from mw8d.pipeline import invalidation
from mw8d.pipeline.stages.minute_sums import minute_rows, summed
from mw8d.pipeline.stages.step import Outcome, Step
from mw8d.recording import MISSING, Counts
from mw8d.storage import schema
from mw8d.storage.stale import Stage
from mw8d.storage.store import RangeStore, Window
from mw8d.storage.stored_rows import MarkSpan
from mw8d.storage.table import Columns, Table, between, concatenate, take
from mw8d.timeline import HOUR_S

_SAMPLE_COLUMNS = "slot epoch_s counts lux"
_TABLES = (schema.MINUTES, schema.SERIES, schema.MARKERS)


@dataclass(frozen=True)
class Job:
    window: Window
    """The stale range, and as much around it as off-wrist time can reach."""
    seen: Window
    """What was read: also the series that cross the window's ends, and their surroundings."""
    profile: Profile
    samples: Columns
    marks: list[MarkSpan]
    stored: dict[Table, Columns]


def _widened(window: Window, by_s: int) -> Window:
    return Window(window.subject_id, *on_grid(window.start - by_s, window.stop + by_s))


def load(
    store: RangeStore, windows: Sequence[Window], profile_of: Callable[[int], Profile]
) -> list[Job]:
    jobs: dict[int, Job] = {}
    waiting, look_s = list(windows), HOUR_S
    while waiting:
        reaches_s = [profile_of(w.subject_id).analysis.off_wrist.reach_s for w in waiting]
        inner = [_widened(w, r + 1) for w, r in zip(waiting, reaches_s, strict=True)]
        seen = [_widened(w, r + look_s) for w, r in zip(inner, reaches_s, strict=True)]
        samples = store.fetch(schema.SAMPLES, seen, _SAMPLE_COLUMNS)
        marks = store.rows(schema.MARKS, seen, MarkSpan)
        stored = {
            table: store.fetch(table, seen if table is schema.SERIES else inner)
            for table in _TABLES
        }
        for window, outer, reach_s in zip(inner, seen, reaches_s, strict=True):
            subject_id = window.subject_id
            own = between(samples[subject_id], "slot", outer.start, outer.stop)
            own["counts"] = without_idle(own["counts"], profile_of(subject_id).analysis.sleep)
            sides = (window.start - look_s, window.start), (window.stop, window.stop + look_s)
            # Long stillness is off-wrist and so ends a series, but movement can go on for ever.
            if not any(_may_be_one_series(own, *side, still=look_s <= reach_s) for side in sides):
                old = {table: found[subject_id] for table, found in stored.items()}
                jobs[subject_id] = Job(
                    window, outer, profile_of(subject_id), own, marks[subject_id], old
                )
        waiting, look_s = [w for w in waiting if w.subject_id not in jobs], look_s * 4
    return [jobs[window.subject_id] for window in windows]


def _may_be_one_series(samples: Columns, start_s: int, stop_s: int, *, still: bool) -> bool:
    side = between(samples, "slot", start_s, stop_s)
    moving = np.count_nonzero(side["counts"])
    alike = moving == len(side["counts"]) or (still and not moving)
    return bool(alike and side["epoch_s"].sum() >= stop_s - start_s - GRID_S)


def compute(jobs: Sequence[Job]) -> list[Outcome]:
    return list(map(_summed_up, jobs))


def _summed_up(job: Job) -> Outcome:
    certain = {mark["start"] for mark in job.marks if mark["kind"] == "press"}
    inferred = {mark["start"] for mark in job.marks if mark["kind"] == "inferred_press"}
    presses_s = np.array(
        sorted(t for t in certain | inferred if job.seen.start <= t < job.seen.stop), int
    )
    mode, settings = job.profile.markers, job.profile.analysis.off_wrist
    bedtime = np.full(len(presses_s), mode != "off_wrist")
    origin_s, end_s = _recorded_s(job)
    start_s, stop_s = (min(max(time_s, origin_s), end_s) for time_s in job.window[1:])
    minutes, series = [], []

    # Each epoch length is a record of its own, so that no series or POZ mixes two.
    epochs_s = _epochs_s(job.samples["epoch_s"])
    for epoch_s in epochs_s:
        own = job.samples
        if len(epochs_s) > 1:
            own = take(own, own["epoch_s"] == epoch_s)
        places, size = places_of(own["slot"], origin_s, epoch_s), (end_s - origin_s) // epoch_s
        counts = spread(own["counts"], places, size, MISSING)
        lux = spread(own["lux"], places, size)
        off = off_wrist(counts, epoch_s, presses_s - origin_s, mode, settings, lux)
        # Only the record in which a press falls can say what it meant.
        near = own["slot"].searchsorted([presses_s - 60 - epoch_s, presses_s + 60])
        bedtime &= off.bedtime | (near[0] == near[1])
        worn = counts.copy()
        worn[off.mask] = MISSING
        for mark in job.marks:
            if mark["kind"] == "exclusion":
                first, last = (
                    (mark["start"] - origin_s) // epoch_s,
                    -((origin_s - mark["stop"]) // epoch_s),
                )
                worn[max(first, 0) : max(last, 0)] = MISSING
        inside = slice((start_s - origin_s) // epoch_s, (stop_s - origin_s) // epoch_s)
        minutes.append(summed(epoch_s, counts[inside], worn[inside], off.mask[inside], lux[inside]))
        series.append(_series(worn, epoch_s, origin_s))

    markers = {
        "time": presses_s,
        "bedtime": bedtime,
        "inferred": np.array([time_s not in certain for time_s in presses_s.tolist()], bool),
    }
    every = concatenate(series)
    if len(series) > 1:
        every = take(every, every["start"].argsort(kind="stable"))
    return _outcome(job, minute_rows(start_s, minutes), every, markers)


def _recorded_s(job: Job) -> tuple[int, int]:
    """On the grid. Every rule takes the time beyond its arrays as missing, so they need no more."""
    if not len(slots_s := job.samples["slot"]):
        return job.window.start, job.window.start
    return on_grid(int(slots_s[0]), int(slots_s[-1]) + 1)


def _epochs_s(lengths_s: NDArray[Any]) -> list[int]:
    changes = np.flatnonzero(lengths_s[1:] != lengths_s[:-1])
    return sorted({*lengths_s[changes].tolist(), *lengths_s[-1:].tolist()}) or [GRID_S]


def _outcome(job: Job, minutes: Columns, series: Columns, markers: Columns) -> Outcome:
    outcome, window, profile = Outcome(), job.window, job.profile
    if changed := outcome.change(schema.MINUTES, window, minutes, job.stored[schema.MINUTES]):
        outcome.stale += invalidation.of_minutes(profile, *changed)
    if changed := outcome.change(schema.MARKERS, window, markers, job.stored[schema.MARKERS]):
        outcome.stale.append(invalidation.nights(profile.timeline, *changed))
    # The series that runs into the window may end elsewhere now, so it is replaced too.
    running = series["start"] + abs(series["length_s"]) >= window.start
    window = window._replace(start=int(series["start"][running].min(initial=window.start)))
    if changed := outcome.change(schema.SERIES, window, series, job.stored[schema.SERIES]):
        outcome.stale.append(invalidation.days_of_series(profile.timeline, *changed))
    return outcome


def _series(worn: Counts, epoch_s: int, origin_s: int) -> Columns:
    series = find_series(worn, epoch_s, origin_s)
    return {
        "start": series.start_s,
        "length_s": series.length_s,
        "epoch_s": np.full(len(series.start_s), epoch_s, np.int16),
        "censored": series.censored,
    }


STEP = Step(Stage.MINUTES, load, compute, lambda epoch_s: 1.3 / epoch_s, 15 * HOUR_S, unit_s=1)
IN_LONG_STEPS = replace(STEP, rows_per_unit=lambda epoch_s: STEP.rows_per_unit(epoch_s) / 2)
"""Each batch reads a day on either side, so long ones cost less where nobody waits for one."""
