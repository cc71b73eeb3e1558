"""The double-plotted actogram. Each row is two dates, laid out by the local clock."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb

from mw8d import words
from mw8d.analytics.runs import runs
from mw8d.home import tables
from mw8d.recording import Floats, Ints
from mw8d.reports.figures import style
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import (
    clock_axis,
    date_text,
    date_ticks,
    lux_height,
)
from mw8d.reports.figures.selection import Minutes, Selection
from mw8d.reports.figures.shapes import boxes, gaps_of, means, skyline
from mw8d.reports.figures.style import heading, stroke, swatch
from mw8d.storage import schema
from mw8d.timeline import DAY_MIN, DAY_S, HOUR_S, day_from

_MOST_ROWS_OF_BARS = 62
_BIN_MIN = 5
_BINS = DAY_MIN // _BIN_MIN
_FULL_LUX = 10_000
_BAR_HEIGHT = 0.86


def actogram(drawing: Drawing, data: Selection) -> None:
    """Bars of activity and light; in a long record, shades, with light in a panel of its own."""
    data.use_days()
    rows, minutes = len(data.days), data.minutes(_span_s(data))
    bins = _places(data, minutes) // _BIN_MIN
    counts, lux = (means(v, bins, (rows + 1) * _BINS) for v in (minutes.counts, minutes.lux))
    moving = counts[counts > 0]
    full = float(f"{np.percentile(moving, 98):.2g}") if len(moving) else 1
    activity = np.minimum(counts / full, 1)
    light = np.minimum(lux_height(lux) / lux_height(_FULL_LUX), 1)
    lit = not np.isnan(light).all()

    as_bars = rows <= _MOST_ROWS_OF_BARS
    height_in = min(max(0.3 * rows, 0.9), 9.0)
    panel, *beside = drawing.panels(
        [height_in],
        (3, 1) if lit and not as_bars else (1,),
        above_in=0.08 if as_bars else 0.22,
        gaps_in=(0.45, 0),
    )
    drawing.key(swatch("Activity", style.ACTIVITY), *[swatch("Light", style.LIGHT)] * lit)
    if as_bars:
        if lit:
            _bars(panel, light, style.LIGHT, zorder=2)
        _bars(panel, activity, style.ACTIVITY, zorder=3)
    else:
        heading(panel, "Activity")
        _shades(panel, _doubled(np.sqrt(activity)), "white", style.ACTIVITY)
    _mark_rest(drawing, panel, data, as_bars)
    _mark_gaps(drawing, [panel, *beside], data, minutes)
    _mark_presses(drawing, panel, data, as_bars)
    clock_axis(panel, 6 if drawing.width_in > 5 else 12, days=2)
    panel.axvline(24, color=style.GREY, linewidth=0.5, zorder=4)
    _date_rows(panel, data, (drawing.height_in or height_in + 1.3) - 1.3, as_bars)
    for side in beside:
        heading(side, "Light")
        _shades(side, light.reshape(-1, _BINS)[:rows], style.INK, style.LIGHT)
        clock_axis(side, 12)
        side.set(ylim=panel.get_ylim(), yticks=[])

    most = "A full bar" if as_bars else "The fullest shade"
    light_scale = f", or {_FULL_LUX:,} lux on a log scale" * lit
    drawing.caveat(f"{most} is {full:,g} counts/min or more{light_scale}.")
    _note_clock_changes(drawing, minutes)


def _span_s(data: Selection) -> tuple[int, int]:
    """The last row ends with the day after the last date."""
    return data.timeline.day_start(data.first), data.timeline.day_start(data.last + 2)


def _places(data: Selection, minutes: Minutes) -> Ints:
    """Minutes of the local clock, from the midnight at which the first row begins."""
    return np.clip(minutes.face_min - data.first * DAY_MIN, 0, (len(data.days) + 1) * DAY_MIN - 1)


def _doubled(values: Floats) -> Floats:
    days = values.reshape(-1, _BINS)
    return np.hstack([days[:-1], days[1:]])


def _bars(panel: Axes, heights: Floats, colour: str, zorder: int) -> None:
    edges_h = np.linspace(0, 48, 2 * _BINS + 1)
    outlines = [
        skyline(edges_h, -_BAR_HEIGHT * day.round(2), base=row + 1)
        for row, day in enumerate(_doubled(heights))
    ]
    drawn = PolyCollection(outlines, facecolors=colour, linewidths=0, zorder=zorder, snap=False)
    panel.add_collection(drawn, autolim=False)


def _shades(panel: Axes, shares: Floats, none: str, full: str) -> None:
    low, high = np.array(to_rgb(none)), np.array(to_rgb(full))
    colours = low + shares[..., None] * (high - low)
    colours[np.isnan(shares)] = to_rgb(style.NO_DATA)
    panel.imshow(
        (255 * colours).round().astype(np.uint8),
        extent=(0, 24 * shares.shape[1] / _BINS, len(shares), 0),
        aspect="auto",
        interpolation="nearest" if len(shares) < 1000 else "antialiased",
    )


def _hours(data: Selection, times_s: Ints) -> Floats:
    """By the local clock, from the midnight at which the first row begins."""
    return (times_s + data.timeline.offsets_s(times_s) - data.first * DAY_S) / HOUR_S


def _spans(
    panel: Axes, start_h: Floats, stop_h: Floats, colour: str, zorder: float, alpha: float = 1
) -> None:
    """Each span in every row that shows a part of it."""
    pieces = [
        (max(start - 24 * row, 0), min(stop - 24 * row, 48), row, row + 1)
        for start, stop in zip(start_h.tolist(), stop_h.tolist(), strict=True)
        for row in range(max(int(start // 24) - 1, 0), int(stop // 24) + 1)
        if max(start, 24 * row) < min(stop, 24 * row + 48)
    ]
    if pieces:
        left, right, low, high = np.array(pieces).T
        boxes(panel, left, right, low, high, colour).set(zorder=zorder, alpha=alpha)


def _dots(panel: Axes, at_h: Floats, marker: str, colour: str, size: float, down: float) -> None:
    rows, hours = np.divmod(at_h, 24)
    x, y = np.concatenate([hours, hours + 24]), np.concatenate([rows, rows - 1])
    panel.plot(x[y >= 0], y[y >= 0] + down, marker, color=colour, ms=size, mew=0, zorder=5)


def _mark_rest(drawing: Drawing, panel: Axes, data: Selection, as_bars: bool) -> None:
    end_h = 24 * (len(data.days) + 1)
    nights = data.dated(tables.NIGHTS, "lights_out got_up", margin=2)
    naps = data.dated(schema.NAPS, "start stop", margin=2)
    for name, colour, *ends_s in (
        ("Rest interval", style.REST, nights["lights_out"], nights["got_up"]),
        ("Nap", style.NAP, naps["start"], naps["stop"]),
    ):
        start_h, stop_h = (np.clip(_hours(data, times_s), 0, end_h) for times_s in ends_s)
        if (start_h < stop_h).any():
            _spans(panel, start_h, stop_h, colour, 1, 1 if as_bars else 0.6)
            drawing.key(swatch(name, colour))


def _mark_gaps(drawing: Drawing, panels: list[Axes], data: Selection, minutes: Minutes) -> None:
    size, places = (len(data.days) + 1) * DAY_MIN, _places(data, minutes)
    blank = np.ones(size, bool)
    blank[places[~minutes.unrecorded]] = False
    gaps = [("No data", style.NO_DATA, blank)] + [
        (name, colour, np.bincount(places[mask], minlength=size) > 0)
        for name, colour, mask in gaps_of(minutes)
        if colour != style.NO_DATA
    ]
    for name, colour, mask in gaps:
        start, stop = runs(mask)
        for panel in panels:
            _spans(panel, start / 60, stop / 60, colour, 1.5)
        if len(start):
            drawing.key(swatch(name, colour))


def _mark_presses(drawing: Drawing, panel: Axes, data: Selection, as_bars: bool) -> None:
    times_s = data.timed(schema.MARKERS, "", *_span_s(data))["time"]
    if len(times_s):
        marker, size, down = ("v", 4.5, 0.2) if as_bars else ("o", 1.6, 0.5)
        _dots(panel, _hours(data, times_s), marker, style.PRESS, size, down)
        drawing.key(stroke("Press", style.PRESS, "", marker))


def _date_rows(panel: Axes, data: Selection, height_in: float, as_bars: bool) -> None:
    rows = len(data.days)
    ticks = date_ticks(data.first, data.last, max(int(height_in / 0.14), 2) if as_bars else 14)
    names = [f"{day_from(day):%a} {text}" if as_bars else text for day, text in ticks.items()]
    panel.set_yticks([day - data.first + 0.5 for day in ticks], names)
    panel.set_ylim(rows, 0)
    if as_bars:
        panel.hlines(range(1, rows), 0, 48, color=style.GREY, linewidth=0.3, zorder=4)


def _note_clock_changes(drawing: Drawing, minutes: Minutes) -> None:
    shifts_min = np.diff(minutes.face_min) - 1
    changes = [
        _clock_change(int(shifts_min[at]), int(minutes.face_min[at + 1]) // DAY_MIN)
        for at in np.flatnonzero(shifts_min)
    ]
    if changes:
        which = ", ".join(changes) if len(changes) <= 4 else f"forward or back {len(changes)} times"
        drawing.caveat(f"The clock went {which}: skipped time is a gap, repeated time is averaged.")


def _clock_change(shift_min: int, day: int) -> str:
    size = words.minutes(abs(shift_min)) if shift_min % 60 else f"{abs(shift_min) // 60} h"
    return f"{'forward' if shift_min > 0 else 'back'} {size} on {date_text(day)}"
