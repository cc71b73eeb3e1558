"""A few minutes, epoch by epoch (Delucca 2019, figure 1)."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mw8d import words
from mw8d.analytics.runs import runs
from mw8d.reports.figures import style
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import amount_axis, lux_axis, lux_height
from mw8d.reports.figures.selection import Selection
from mw8d.reports.figures.shapes import bands, boxes, shade_gaps
from mw8d.storage import schema
from mw8d.storage.table import Columns, take

_TICK_STEPS_S = (10, 15, 30, 60, 120, 300)
_LONGEST_EPOCH_S = 3600


def close_up(drawing: Drawing, data: Selection) -> None:
    """Unless told where: a day's most active minutes, and a quiet time with some movement."""
    starts_s = _asked(data) if data.moments else _contrasting(data)
    spans_s = [(start_s, start_s + 60 * data.length_min) for start_s in starts_s]
    samples = [_samples(data, *span_s) for span_s in spans_s]
    lit = any(not np.isnan(own["lux"]).all() for own in samples)
    heights_in = [1.5, 0.6][: 1 + lit] * len(samples)
    panels = drawing.panels(heights_in, right_in=0.35, above_in=0.25, gaps_in=(0, 0.55))
    key: dict[object, Artist] = {}
    for at, (span_s, own, title) in enumerate(
        zip(spans_s, samples, starts_s.values(), strict=True)
    ):
        mine = panels[at * (1 + lit) : (at + 1) * (1 + lit)]
        _draw(mine, own, f"{title}{data.timeline.local(span_s[0]):%Y-%m-%d %H:%M}")
        key |= {entry.get_label(): entry for entry in _gaps(mine, data, own, span_s)}
        for panel in mine:
            _time_axis(panel, data, *span_s)
    style.label(
        panels[-1], x="Local time (h:min)" if data.length_min > 6 else "Local time (h:min:s)"
    )
    drawing.key(*key.values())
    if any((own["epoch_s"] > 1).any() for own in samples):
        drawing.caveat("Each bar is one epoch. Single seconds can be seen only in data at 1 s.")


def _asked(data: Selection) -> dict[int, str]:
    starts_s = sorted(data.timeline.instant_s(moment) // 60 * 60 for moment in data.moments)
    for start_s in starts_s:
        data.recorded(start_s, start_s + 60 * data.length_min)
    data.use(data.timeline.day_of(starts_s[0]), data.timeline.day_of(starts_s[-1]))
    return dict.fromkeys(starts_s, "From ")


def _contrasting(data: Selection) -> dict[int, str]:
    """In place of the paper's examples of a day and of a night."""
    data.use_one_day_unless_asked()
    minutes = data.minutes()
    totals = np.convolve(minutes.counts, np.ones(data.length_min), "valid")
    if not (totals > 0).any():
        length = words.count(data.length_min, "minute")
        raise data.nothing(f"no {length} in a row were worn and hold movement. Give --at TIME")
    (moving,) = (totals > 0).nonzero()
    in_order_s = minutes.time_s[moving[totals[moving].argsort(kind="stable")]].tolist()
    return {
        in_order_s[-1]: "The most active, from ",
        in_order_s[len(in_order_s) // 10]: "A quiet time, from ",
    }


def _samples(data: Selection, start_s: int, stop_s: int) -> Columns:
    """Those with counts that reach into the span."""
    found = data.timed(
        schema.SAMPLES, "shift_s epoch_s counts lux", start_s - _LONGEST_EPOCH_S, stop_s
    )
    found["start"] = found["slot"] + found["shift_s"]
    found["stop"] = found["start"] + found["epoch_s"]
    inside = (found["stop"] > start_s) & (found["start"] < stop_s)
    return take(found, inside & (found["counts"] >= 0))


def _draw(panels: list[Axes], samples: Columns, title: str) -> None:
    activity, *light = panels
    moving = take(samples, samples["counts"] > 0)
    boxes(activity, moving["start"], moving["stop"], 0, moving["counts"], style.ACTIVITY, 0.3)
    epochs = " or ".join(f"{epoch_s} s" for epoch_s in np.unique(samples["epoch_s"]).tolist())
    top = max(1.05 * float(moving["counts"].max(initial=0)), 10)
    amount_axis(activity, f"Activity\n(counts/{epochs or 'epoch'})", 0, top, ticks=4)
    (moved, moved_min), (recorded, recorded_min) = (
        (len(own["start"]), len(np.unique(own["slot"] // 60))) for own in (moving, samples)
    )
    style.heading(
        activity,
        f"{title}: movement in {moved:,} of {words.count(recorded, 'recorded epoch')}, "
        f"and in {moved_min} of {words.count(recorded_min, 'minute')}",
    )
    for panel in light:
        heights = np.nan_to_num(lux_height(samples["lux"]))
        boxes(panel, samples["start"], samples["stop"], 0, heights, style.LIGHT, 0.3)
        lux_axis(panel, (0, 10, 1000))
        panel.set_ylim(0, max(1.03 * heights.max(initial=0), 3.2))


def _gaps(
    panels: list[Axes], data: Selection, samples: Columns, span_s: tuple[int, int]
) -> list[Artist]:
    """Missing data are shaded to the second, where other figures shade whole minutes."""
    seconds = np.arange(*span_s)
    reached_s = np.append(span_s[0], samples["stop"])[
        samples["start"].searchsorted(seconds, "right")
    ]
    missing = seconds >= reached_s
    minutes = data.minutes(span_s)
    entries = shade_gaps(panels, minutes, without=style.NO_DATA)
    if missing.any():
        starts, stops = runs(missing)
        for panel in panels:
            bands(panel, span_s[0] + starts, span_s[0] + stops, style.NO_DATA)
        entries.append(style.swatch("No data", style.NO_DATA))
    return entries


def _time_axis(panel: Axes, data: Selection, start_s: int, stop_s: int) -> None:
    step_s = next(step for step in _TICK_STEPS_S if 12 * step >= stop_s - start_s)
    ticks_s = range(start_s + -start_s % step_s, stop_s + 1, step_s)
    shape = "%H:%M" if data.length_min > 6 else "%H:%M:%S"
    panel.set_xticks(ticks_s, [data.timeline.local(at_s).strftime(shape) for at_s in ticks_s])
    panel.set_xlim(start_s, stop_s)
    panel.grid(axis="x")
