"""The rest interval from motion and light (RISA), after Backhouse et al. (2020).

The highest-scoring window is taken, as in the authors' program; the paper says the smallest.
Ours are BM's threshold, the handling of missing minutes, of a dead light sensor and of one that
never reads zero, and the checks that keep a span without rest from yielding a night.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.absent import Absent
from mw8d.analytics.groups import Groups
from mw8d.analytics.ranges import check_ranges
from mw8d.analytics.runs import count, run_lengths, sliding
from mw8d.analytics.sensors import subtract_floors
from mw8d.recording import MISSING, Counts, Floats, Ints, Mask

RISA_METHODS = ("risa_lm", "risa_bl", "risa_bm")

_WINDOW_MIN = 360
_LIGHTS_OUT_WALK_MIN = (-180, 181)
_GOT_UP_WALK_MIN = (300, 720)
BEFORE_BED_MIN = 60
"""With no data this long before a rest, its start was not seen."""

RISA_BEFORE_MIN = BEFORE_BED_MIN - _LIGHTS_OUT_WALK_MIN[0]
"""How far before its span RISA may look."""
RISA_AFTER_MIN = _GOT_UP_WALK_MIN[1] - _WINDOW_MIN
"""How far after its span RISA may look."""


@dataclass(frozen=True)
class RisaSettings:
    """RISA, the published rest method. The LM and BL thresholds are those of its authors."""

    dark_lux: float = 0.0
    """A minute is dark up to this much above the sensor's floor."""
    quiet_counts: int = 20
    """A minute is quiet up to this many counts."""
    lm_quiet_in_dark_min: int = 20
    """LM finds lights out once a dark run holds this many quiet minutes."""
    lm_dark_in_still_min: int = 10
    """LM finds lights out once a still run holds this many dark minutes."""
    lm_still_min: int = 180
    """LM finds lights out once a still run is this long."""
    lm_dark_min: int = 180
    """LM finds lights out once a dark run is this long."""
    bl_dark_min: int = 15
    """BL finds lights out once a dark run is this long."""
    bm_still_min: int = 15
    """BM finds lights out once a still run is this long. The default is our choice."""
    stirring_min: int = 10
    """Getting up is found once this many minutes in a row are lit and active."""
    least_quiet_min: int = 180
    """With fewer quiet minutes in the best six hours, the span holds no rest."""
    least_quiet_partial_min: int = 260
    """The quiet minutes that a partial span needs, as its real night may be what is missing."""
    partial_missing_min: int = 240
    """A span with at least this many missing minutes is partial."""
    least_active_min: int = 3
    """If the data stop before getting up is found, this many of the last minutes must be active."""
    last_lit_min: int = 30
    """In the light those are sought this far back, as a watch may lie on a desk before download."""

    def __post_init__(self) -> None:
        walk = (1, _WINDOW_MIN)
        check_ranges(
            self,
            dark_lux=(0, 1000),
            quiet_counts=(0, 10_000),
            lm_quiet_in_dark_min=walk,
            lm_dark_in_still_min=walk,
            lm_still_min=walk,
            lm_dark_min=walk,
            bl_dark_min=walk,
            bm_still_min=walk,
            stirring_min=walk,
            least_quiet_min=walk,
            least_quiet_partial_min=walk,
            partial_missing_min=(1, 1500),
            least_active_min=(0, self.stirring_min),
            last_lit_min=walk,
        )


class RisaInterval(NamedTuple):
    """Times are indexes into the arrays given. An end that did not fire is only a best guess."""

    lights_out: int
    got_up: int
    lights_out_fired: bool
    got_up_fired: bool
    used_light: bool
    """False where there was no usable light, so that every preset is BM."""


@dataclass(frozen=True, eq=False)
class _Minutes:
    """A row for each night, from `RISA_BEFORE_MIN` before its span. Shorter ones end in a gap."""

    counts: Counts
    valid: Mask
    quiet: Mask
    dark: Mask
    lit: Mask
    valid_min: list[int]
    """Within the span."""
    has_light: list[bool]


def risa(
    counts: Counts, lux: Floats | None, spans: Sequence[tuple[int, int]], settings: RisaSettings
) -> list[dict[str, RisaInterval | Absent]]:
    """Lights out and getting up in each night, by each preset.

    Parameters
    ----------
    counts, lux
        Per minute. Negative counts, NaN lux and whatever lies beyond the arrays are missing.
    spans
        Each night's start, which is on the hour, and its stop, as indexes.
    settings
        The presets' thresholds, in minutes, counts and lux.

    Returns
    -------
    list[dict[str, RisaInterval or Absent]]
        For each night, the answer of each of `RISA_METHODS`. It is Absent if the span has under 6
        hours of data or no window quiet enough, if nothing shows getting up, or if the data begin
        or end in the rest.

    Notes
    -----
    Of the 6 h windows that start on the hour, that with the most quiet plus dark minutes is taken.
    Lights out is sought within 3 h of its start, and getting up 5 to 12 h after its start. LM's and
    BL's thresholds are those of the authors' scripts. Without usable light, every preset is BM. The
    module's docstring lists the departures from the paper.

    References
    ----------
    Backhouse et al. (2020). Sleep Science and Practice 4:16,
    https://doi.org/10.1186/s41606-020-00051-1. It was validated on adults over 50 who sleep at
    night.
    """
    if not spans:
        return []
    minutes = _classify(counts, lux, spans, settings)
    windows, refusals = _best_windows(minutes, [stop - start for start, stop in spans], settings)
    falls, rises = _lights_out(minutes, windows, settings), _got_up(minutes, windows, settings)
    valid, width = minutes.valid.tobytes(), minutes.valid.shape[1]
    answers: list[dict[str, RisaInterval | Absent]] = []
    for night, (span_start, _) in enumerate(spans):
        if isinstance(rise := refusals[night] or rises[night], Absent):
            answers.append(dict.fromkeys(RISA_METHODS, rise))
            continue
        first, row, has_light = (
            span_start - RISA_BEFORE_MIN,
            night * width,
            minutes.has_light[night],
        )
        answers.append(
            {
                method: RisaInterval(first + down, first + rise[0], fired, rise[1], has_light)
                if valid.find(True, row + down - BEFORE_BED_MIN, row + down) >= 0
                else Absent("the data begin after lights out")
                for method, (down, fired) in zip(RISA_METHODS, falls[night], strict=True)
            }
        )
    return answers


def _classify(
    counts: Counts, lux: Floats | None, spans: Sequence[tuple[int, int]], settings: RisaSettings
) -> _Minutes:
    spans_min = [stop - start for start, stop in spans]
    shape = len(spans), RISA_BEFORE_MIN + max(_WINDOW_MIN, *spans_min) + RISA_AFTER_MIN
    near, light = np.full(shape, MISSING, counts.dtype), np.full(shape, np.nan)
    in_spans = []
    for night, (start, stop) in enumerate(spans):
        origin = start - RISA_BEFORE_MIN
        if (first := max(origin, 0)) < (last := min(stop + RISA_AFTER_MIN, len(counts))):
            near[night, first - origin : last - origin] = counts[first:last]
            if lux is not None:
                light[night, first - origin : last - origin] = lux[first:last]
        in_spans += [night * shape[1] + RISA_BEFORE_MIN, night * shape[1] + stop - origin]
    subtract_floors(light.ravel(), Groups(np.arange(0, light.size + 1, shape[1])))
    masks = np.array([near >= 0, light <= settings.dark_lux, light > settings.dark_lux])
    masks[1:] &= (valid := masks[0])
    totals = np.add.reduceat(masks.reshape(3, -1), in_spans, axis=1, dtype=np.int32)
    # Of an empty span, `reduceat` gives the next minute.
    valid_min, dark_min, lit_min = np.minimum(totals[:, ::2], spans_min).tolist()
    has_light = [
        lit > 0 and 2 * (lit + dark) >= worn
        for worn, dark, lit in zip(valid_min, dark_min, lit_min, strict=True)
    ]
    for night, is_lit in enumerate(has_light):
        if not is_lit:
            masks[1:, night] = False
    quiet = valid & (near <= settings.quiet_counts)
    return _Minutes(near, valid, quiet, masks[1], masks[2], valid_min, has_light)


def _best_windows(
    minutes: _Minutes, spans_min: list[int], settings: RisaSettings
) -> tuple[Ints, list[Absent | None]]:
    """Where each night's window starts, and why it holds no rest if so."""
    hours, long = max(_WINDOW_MIN, *spans_min) // 60, _WINDOW_MIN // 60
    masks = np.array([minutes.quiet, minutes.dark])[:, :, RISA_BEFORE_MIN:][:, :, : 60 * hours]
    hourly = np.einsum("knhm->knh", masks.view(np.uint8).reshape(2, -1, hours, 60))
    quiet, dark = np.einsum("knwh->knw", sliding(hourly.astype(np.int64), long))
    windows, refusals = [], []
    for span_min, valid_min, quiet_min, scores in zip(
        spans_min, minutes.valid_min, quiet.tolist(), (quiet + dark).tolist(), strict=True
    ):
        fitting = range(max(span_min // 60 - long, 0) + 1)
        hour = max(reversed(fitting), key=scores.__getitem__)
        windows.append(RISA_BEFORE_MIN + 60 * hour)
        refusals.append(_refusal(span_min, valid_min, quiet_min[hour], settings))
    return np.array(windows), refusals


def _refusal(
    span_min: int, valid_min: int, quiet_min: int, settings: RisaSettings
) -> Absent | None:
    if not valid_min:
        return Absent("no data from the wrist")
    if valid_min < _WINDOW_MIN:
        return Absent("under 6 hours of data from the wrist")
    if span_min - valid_min >= settings.partial_missing_min:
        if quiet_min < settings.least_quiet_partial_min:
            return Absent("no rest in the part that has data from the wrist")
    elif quiet_min < settings.least_quiet_min:
        return Absent("no 6 hours are quiet enough to be rest")
    return None


def _lights_out(
    minutes: _Minutes, windows: Ints, settings: RisaSettings
) -> list[list[tuple[int, bool]]]:
    """For each night, by each preset."""
    counts, quiet, dark = _walks(
        windows, _LIGHTS_OUT_WALK_MIN, minutes.counts, minutes.quiet, minutes.dark
    )
    still = counts == 0
    in_still = _fires(still, still, settings.bm_still_min, settings.lm_still_min)
    in_dark = _fires(dark, dark, settings.bl_dark_min, settings.lm_dark_min)
    (quiet_in_dark,) = _fires(dark, quiet, settings.lm_quiet_in_dark_min)
    (dark_in_still,) = _fires(still, dark, settings.lm_dark_in_still_min)
    lm = map(min, quiet_in_dark, dark_in_still, in_still[1], in_dark[1])
    return [
        [_end(start, began, at) for at in ((by_lm, bl, bm) if has_light else (bm, bm, bm))]
        for start, began, has_light, by_lm, bl, bm in zip(
            (windows + _LIGHTS_OUT_WALK_MIN[0]).tolist(),
            map(np.ndarray.tobytes, _begins(dark) | _begins(still)),
            minutes.has_light,
            lm,
            in_dark[0],
            in_still[0],
            strict=True,
        )
    ]


def _got_up(
    minutes: _Minutes, windows: Ints, settings: RisaSettings
) -> list[tuple[int, bool] | Absent]:
    asleep, seen = _walks(windows, (0, _WINDOW_MIN), minutes.counts, minutes.valid)
    counts, lit = _walks(windows, _GOT_UP_WALK_MIN, minutes.counts, minutes.lit)
    means = (asleep * seen).sum(axis=1, dtype=np.int64) / np.maximum(seen.sum(axis=1), 1)
    stirring = (counts >= means[:, None]) & (lit | ((counts > 0) & ~lit.any(axis=1, keepdims=True)))
    (fires,) = _fires(stirring, stirring, settings.stirring_min)
    began = _begins(lit) | _begins(stirring)
    rises: list[tuple[int, bool] | Absent] = []
    for night, start in enumerate((windows + _GOT_UP_WALK_MIN[0]).tolist()):
        end = _end(start, began[night].tobytes(), fires[night])
        rises.append(
            end if end[1] else _unseen(counts[night], lit[night], began[night], settings) or end
        )
    return rises


def _unseen(counts: Counts, lit: Mask, began: Mask, settings: RisaSettings) -> Absent | None:
    """Why not even a guess at getting up can be made in a walk where stirring never fired."""
    if not count(began):
        return Absent("no sign of getting up")
    if counts[-1] < 0:
        stop = (counts >= 0).nonzero()[0][-1] + 1
        lit_min = run_lengths(lit)[-1] if lit[stop - 1] else 0
        last = counts[:stop][-max(settings.stirring_min, min(lit_min, settings.last_lit_min)) :]
        if count(last > settings.quiet_counts) < settings.least_active_min:
            return Absent("the data end before getting up")
    return None


def _walks(windows: Ints, walk_min: tuple[int, int], *arrays: NDArray[Any]) -> list[NDArray[Any]]:
    """Of each array's rows, the minutes that lie so far from the start of the night's window."""
    at = np.arange(len(windows)), windows + walk_min[0]
    return [sliding(values, walk_min[1] - walk_min[0])[at] for values in arrays]


def _begins(mask: Mask) -> Mask:
    """The first minute of each run, along each row."""
    begins = mask.copy()
    begins[:, 1:] &= ~mask[:, :-1]
    return begins


def _fires(runs: Mask, counted: Mask, *least_min: int) -> list[list[int]]:
    """By threshold and row: the first minute by which a run holds so many that are counted.

    Where there is none, it is the length of the row.
    """
    width = runs.shape[1]
    # Without the minutes that neither count nor break a run, it is a plain run that is sought.
    (kept,) = (counted | ~runs).ravel().nonzero()
    text = runs.take(kept).tobytes()
    rows = list(pairwise(kept.searchsorted(np.arange(0, runs.size + 1, width)).tolist()))
    return [
        [
            width
            if (at := text.find(run, start, stop)) < 0
            else kept.item(at + len(run) - 1) % width
            for start, stop in rows
        ]
        for run in [bytes([True]) * least for least in least_min]
    ]


def _end(start: int, began: bytes, fires: int) -> tuple[int, bool]:
    """The last minute at which a run began, up to that which fires; else the first minute."""
    return start + max(began.rfind(True, 0, fires + 1), 0), fires < len(began)
