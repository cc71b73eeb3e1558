"""The second stage: from samples to off-wrist time, series and minutes.

It is the last to read the samples, and knows nothing of days or time zones.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.epochs import minute_seconds, sum_counts
from mw8d.analytics.join import GRID_S, on_grid
from mw8d.analytics.off_wrist import off_wrist
from mw8d.analytics.poz import minute_amounts
from mw8d.analytics.runs import runs, spread
from mw8d.analytics.scoring import without_idle
from mw8d.analytics.series import find_series
from mw8d.home.profiles import Profile
from mw8d.pipeline import invalidation
from mw8d.pipeline.stages.minute_grid import PARTS
from mw8d.pipeline.stages.step import Outcome, Step
from mw8d.recording import MISSING, Counts, Floats, Mask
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


def compute(job: Job) -> Outcome:
    window, origin_s, settings = job.window, job.seen.start, job.profile.analysis.off_wrist
    certain = {mark["start"] for mark in job.marks if mark["kind"] == "press"}
    inferred = {mark["start"] for mark in job.marks if mark["kind"] == "inferred_press"}
    presses_s = np.array(
        sorted(t for t in certain | inferred if origin_s <= t < job.seen.stop), int
    )
    bedtime = np.full(len(presses_s), job.profile.markers != "off_wrist")
    minutes, series = _Minutes(window), []

    # Each epoch length is a record of its own, so that no series or POZ mixes two.
    epochs_s = _epochs_s(job.samples["epoch_s"])
    for epoch_s in epochs_s:
        own = job.samples
        if len(epochs_s) > 1:
            own = take(own, own["epoch_s"] == epoch_s)
        places, size = own["slot"] - origin_s, (job.seen.stop - origin_s) // epoch_s
        if epoch_s > 1:
            places //= epoch_s
        counts = spread(own["counts"], places, size, MISSING)
        lux = spread(own["lux"], places, size)
        off = off_wrist(counts, epoch_s, presses_s - origin_s, job.profile.markers, settings, lux)
        # Only the record in which a press falls can say what it meant.
        near = np.searchsorted(own["slot"], [presses_s - 60 - epoch_s, presses_s + 60])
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
        inside = slice((window.start - origin_s) // epoch_s, (window.stop - origin_s) // epoch_s)
        minutes.add(epoch_s, counts[inside], worn[inside], off.mask[inside], lux[inside])
        series.append(_series(worn, epoch_s, origin_s))

    markers = {
        "time": presses_s,
        "bedtime": bedtime,
        "inferred": np.array([time_s not in certain for time_s in presses_s.tolist()], bool),
    }
    return _outcome(job, minutes.columns(), concatenate(series), markers)


def _epochs_s(lengths_s: NDArray[Any]) -> list[int]:
    changes = np.flatnonzero(lengths_s[1:] != lengths_s[:-1])
    return sorted({*lengths_s[changes].tolist(), *lengths_s[-1:].tolist()}) or [GRID_S]


def _outcome(job: Job, minutes: Columns, series: Columns, markers: Columns) -> Outcome:
    outcome, window, profile = Outcome(), job.window, job.profile
    if changed := outcome.change(schema.MINUTES, window, minutes, job.stored[schema.MINUTES]):
        outcome.stale += invalidation.of_minutes(profile, *changed)
    if changed := outcome.change(schema.MARKERS, window, markers, job.stored[schema.MARKERS]):
        outcome.stale.append(invalidation.nights(profile.timeline, *changed))
    series = take(series, series["start"].argsort(kind="stable"))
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


class _Minutes:
    """A window's minutes, added up over the epoch lengths that occur in it."""

    def __init__(self, window: Window) -> None:
        self._ts = np.arange(window.start, window.stop, 60)
        names = "epoch_s", "counts", "recorded_s", "valid_s", "off_wrist_s", "zero_s", "lit_s"
        self._sums = {name: np.zeros(len(self._ts), np.int64) for name in names}
        self._lux = np.zeros(len(self._ts))
        self._parts = np.full((len(PARTS), len(self._ts)), MISSING, np.int32)

    def add(self, epoch_s: int, counts: Counts, worn: Counts, off: Mask, lux: Floats) -> None:
        recorded, unknown = counts >= 0, np.isnan(lux)
        recorded_s = minute_seconds(recorded, epoch_s)
        zero_s, valid_s = minute_amounts(worn, epoch_s)
        known, light = np.maximum(counts, 0), lux.copy()
        light[unknown] = 0
        if epoch_s >= 60:
            self._sums["counts"][:: epoch_s // 60] += known
            self._lux += np.repeat(light * 60, epoch_s // 60)
        else:
            minutes = -1, 60 // epoch_s
            self._sums["counts"] += np.einsum("ij->i", known.reshape(minutes), dtype=np.int64)
            self._lux += light.reshape(minutes).sum(axis=1) * epoch_s
        if epoch_s <= 60:
            self._add_parts(worn, epoch_s)
        self._sums["epoch_s"][recorded_s > 0] = epoch_s
        for name, values in {
            "recorded_s": recorded_s,
            "valid_s": valid_s,
            "zero_s": zero_s,
            "off_wrist_s": minute_seconds(off & recorded, epoch_s),
            "lit_s": minute_seconds(~unknown, epoch_s),
        }.items():
            self._sums[name] += values

    def _add_parts(self, worn: Counts, epoch_s: int) -> None:
        width_s = 15 if epoch_s == 15 else 60 if 30 % epoch_s else 30
        totals = worn if width_s == epoch_s else sum_counts(worn, epoch_s, width_s)
        quarters, totals = width_s // 15, totals.reshape(len(self._ts), -1)
        for at, part in enumerate(self._parts):
            own = totals[:, at // quarters]
            np.maximum(part, np.minimum(own, 0) if at % quarters else own, out=part)

    def columns(self) -> Columns:
        sums = dict(self._sums)
        lit_s = sums.pop("lit_s")
        counts = np.minimum(sums.pop("counts"), np.iinfo(np.int32).max).astype(np.int32)
        seconds = {name: values.astype(np.int16) for name, values in sums.items()}
        mean_lux = np.where(lit_s > 0, self._lux / np.maximum(lit_s, 1), np.nan)
        # Rounding drops the noise of the division, and lets the column compress.
        columns: Columns = {"ts": self._ts, "counts": counts, **seconds, "lux": mean_lux.round(6)}
        columns |= dict(zip(PARTS, self._parts, strict=True))
        starts, stops = runs(recorded := sums["recorded_s"] > 0)
        return take(columns, slice(starts[0], stops[0]) if len(starts) == 1 else recorded)


STEP = Step(Stage.MINUTES, load, compute, lambda epoch_s: 1.3 / epoch_s, 15 * HOUR_S, unit_s=1)
IN_LONG_STEPS = replace(STEP, rows_per_unit=lambda epoch_s: STEP.rows_per_unit(epoch_s) / 2)
"""Each batch reads a day on either side, so long ones cost less where nobody waits for one."""
