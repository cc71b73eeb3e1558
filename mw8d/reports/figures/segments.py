"""POZ in parts of each day (Delucca 2019, figures 13 and 14)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from mw8d.analytics.averages import mean
from mw8d.recording import Floats
from mw8d.reports.figures import style
from mw8d.reports.figures.charts import FEW_DAYS, Chart, Trace, draw_charts
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.selection import Selection
from mw8d.reports.figures.trends import too_much_missing
from mw8d.storage import schema

_MONTHS = "JFMAMJJASOND"
_MONTH_TURNS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365
_ACROSS, _DOWN = 2.55, 2.8
"""From one circle's centre to the next, in radii."""


def year_circles(drawing: Drawing, data: Selection) -> None:
    """A circle for each three hours, with a dot for each date. The rim is 100%."""
    data.use_days()
    hours = [(hour, hour + 3) for hour in range(data.settings.poz.three_hours_from_hour, 24, 3)]
    segments = _segments(data, hours)
    dates = data.days.astype("datetime64[D]")
    years = dates.astype("datetime64[Y]")
    turns = (dates - years) / (
        (years + np.timedelta64(1, "Y")).astype(dates.dtype) - years
    ) + 0.5 / 365
    [panel] = drawing.panels([4.85], left_in=0.1, right_in=0.1, above_in=0, below_in=0.05)
    panel.set(xlim=(-1.3, 3 * _ACROSS + 1.3), ylim=(-_DOWN - 1.3, 1.5), aspect="equal")
    panel.set_axis_off()
    for number, (name, poz) in enumerate(segments.items()):
        centre = complex(number % 4 * _ACROSS, -(number // 4) * _DOWN)
        _dial(panel, centre, f"{name}, n = {np.count_nonzero(~np.isnan(poz)):,}")
        dots = _points(centre, turns, poz / 100)
        panel.plot(*dots.T, "o", color=style.STILL, ms=2.2, mew=0, rasterized=len(turns) > 400)
    drawing.finding(
        "A dot for each day. POZ runs from 0% at the centre to 100% (still) at the rim."
    )
    if len(turns) > 366:
        drawing.caveat("The years lie on top of each other.")


def day_and_night(drawing: Drawing, data: Selection) -> None:
    data.use_days()
    day, night = data.settings.poz.day_from_hour, data.settings.poz.night_from_hour
    segments = _segments(data, [(day, night), (night, day)])
    traces = [
        Trace(name, colour, marker, *((None, poz) if len(poz) <= FEW_DAYS else (poz, None)))
        for (name, poz), colour, marker in zip(
            segments.items(), (style.ORANGE, style.BLUE), "o^", strict=True
        )
    ]
    draw_charts(drawing, data, [Chart("POZ (%)", traces, at_most=100)])
    known = {name: poz for name, poz in segments.items() if not np.isnan(poz).all()}
    drawing.finding(
        "Mean POZ: " + ", ".join(f"{mean(poz):.1f}% in {name}" for name, poz in known.items())
    )


def _segments(data: Selection, hours: list[tuple[int, int]]) -> dict[str, Floats]:
    rows = data.dated(schema.POZ, "segment epoch_s valid poz")
    usable = rows["valid"] & (rows["epoch_s"] == data.epoch_s)
    names = [f"{start:02d}:00-{stop % 24:02d}:00" for start, stop in hours]
    found = {
        n.replace("-", "–"): data.daily(rows, "poz", usable & (rows["segment"] == n)) for n in names
    }
    if np.isnan(list(found.values())).all():
        raise data.nothing(too_much_missing(data, "segment"))
    data.caveat(f"Segments with over {data.settings.poz.max_missing_pct:g}% missing are left out.")
    return found


def _points(centre: complex, turns: Floats, radius: Floats | float) -> Floats:
    """Clockwise from the top."""
    points = centre + radius * 1j * np.exp(-2j * np.pi * turns)
    return np.stack([points.real, points.imag], axis=1)


def _dial(panel: Axes, centre: complex, name: str) -> None:
    round_ = np.linspace(0, 1, 97)
    spokes = [((centre.real, centre.imag), tuple(end)) for end in _points(centre, _MONTH_TURNS, 1)]
    panel.add_collection(LineCollection(spokes, color=style.FAINT, linewidth=0.6, zorder=1))
    rings = [_points(centre, round_, radius) for radius in (0.5, 1)]
    panel.add_collection(LineCollection(rings, color=style.GREY, linewidth=0.5, zorder=1))
    middles = _points(centre, (_MONTH_TURNS[:-1] + _MONTH_TURNS[1:]) / 2, 1.12).tolist()
    words = [(x, y, month, 6.5, style.GREY) for (x, y), month in zip(middles, _MONTHS, strict=True)]
    words += [
        (centre.real, centre.imag + 0.4, "50%", 6.5, style.GREY),
        (centre.real, centre.imag + 1.35, name, style.TEXT_PT + 1, style.INK),
    ]
    for x, y, word, size, colour in words:
        panel.text(x, y, word, size=size, color=colour, ha="center", va="center")
