"""Values by date, as dots and lines in which a gap stays a gap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from mw8d.recording import Floats, Mask
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import amount_axis, date_axis
from mw8d.reports.figures.selection import Selection
from mw8d.reports.figures.style import panel_key, stroke

FEW_DAYS = 62
"""Up to so many, there is room to mark each date."""


@dataclass(frozen=True, eq=False)
class Trace:
    """Values for each date, with NaN for gaps."""

    name: str
    colour: str
    marker: str
    dots: Floats | None
    line: Floats | None


@dataclass(frozen=True)
class Chart:
    unit: str
    traces: Sequence[Trace]
    from_zero: bool = False
    at_most: float = np.inf


def draw_charts(drawing: Drawing, data: Selection, charts: Sequence[Chart]) -> list[Axes]:
    """One below another, or side by side on a drawing that is too low for that."""
    number = len(charts)
    beside = (
        drawing.height_in is not None and drawing.width_in > 2.3 * drawing.height_in and number < 4
    )
    panels = drawing.panels(
        [1] if beside else [max(3.0 / number, 1.2)] * number,
        [1] * number if beside else [1],
        above_in=0.2,
        below_in=0.26,
        gaps_in=(0.9, 0.45 if number > 2 else 0.3),
    )
    width_in = drawing.width_in / (number if beside else 1) - 0.9
    for panel, chart in zip(panels, charts, strict=True):
        draw_chart(panel, data, chart)
        if beside or panel is panels[-1] or number > 2:
            date_axis(panel, data.first, data.last, width_in)
        else:
            panel.set(xlim=(data.first - 0.6, data.last + 0.6), xticks=[])
    return panels


def draw_chart(panel: Axes, data: Selection, chart: Chart) -> None:
    size = 3.5 if len(data.days) <= FEW_DAYS else 2.2
    entries: list[Artist] = []
    for trace in chart.traces:
        if trace.dots is not None:
            alpha = 1 if trace.line is None else 0.55 if len(data.days) <= FEW_DAYS else 0.3
            panel.plot(
                data.days, trace.dots, trace.marker, color=trace.colour, ms=size, mew=0, alpha=alpha
            )
        if trace.line is not None:
            # A value with a gap on each side would be a line of no length.
            marked = _alone(trace.line) | (trace.dots is None and len(data.days) <= FEW_DAYS)
            panel.plot(
                data.days,
                trace.line,
                color=trace.colour,
                linewidth=1.3,
                zorder=3,
                marker=trace.marker if trace.dots is None else "_",
                markevery=marked.tolist(),
                ms=size if trace.dots is None else 2 * size,
                mew=0 if trace.dots is None else 1.3,
            )
        entries.append(
            stroke(trace.name, trace.colour, "" if trace.line is None else "-", trace.marker)
        )
    panel_key(panel, *entries)
    low, high = np.nan_to_num(panel.dataLim.intervaly, posinf=0, neginf=0)
    margin = max(0.08 * (high - low), 0.02 * abs(high)) or 1
    bottom = 0 if chart.from_zero else low - margin
    amount_axis(
        panel,
        chart.unit,
        bottom - 0.3 * margin * (low == 0),
        min(high + margin, chart.at_most + 0.3 * margin),
        ticks=4,
    )


def _alone(values: Floats) -> Mask:
    known = np.pad(~np.isnan(values), 1)
    return np.asarray(known[1:-1] & ~known[:-2] & ~known[2:])
