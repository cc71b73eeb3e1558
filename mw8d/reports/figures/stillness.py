"""What the daily results of series add up to (Delucca 2019, figures 7, 8 and 10)."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from mw8d import words
from mw8d.analytics.averages import mean
from mw8d.analytics.series import (
    STEPS,
    cumulative_difference_s,
    median_threshold_s,
)
from mw8d.reports.figures import style
from mw8d.reports.figures.charts import Chart, Trace, draw_chart, draw_charts
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import date_axis
from mw8d.reports.figures.selection import Selection
from mw8d.reports.figures.series import NO_COUPLES
from mw8d.reports.figures.trends import class_name, whole_days_of_stillness
from mw8d.timeline import HOUR_S

_STATES = ("long_still", "short_moving", "short_still", "long_moving")
"""In this order every transition joins neighbours, as the threshold keeps long from long."""


def states(drawing: Drawing, data: Selection) -> None:
    data.use_days()
    rows, whole = whole_days_of_stillness(data, f"threshold_s {' '.join(STEPS)}")
    own = whole & (rows["threshold_s"] > 0)
    if not own.any():
        raise data.nothing(NO_COUPLES)
    model, below = drawing.panels([1.9, 1.5], below_in=0.26, gaps_in=(0, 0.3))
    _model(model, {name: int(rows[name][own].sum()) for name in STEPS})
    thresholds_s = data.daily(rows, "threshold_s", own)
    trace = Trace("Each day's threshold between short and long", style.INK, "o", thresholds_s, None)
    draw_chart(below, data, Chart("Threshold (s)", [trace], from_zero=True))
    date_axis(below, data.first, data.last, drawing.width_in - 1)
    median_s = median_threshold_s(rows["threshold_s"][own])
    drawing.finding(
        f"The median threshold is {median_s:,g} s, of {words.count(own.sum(), 'whole day')}"
    )
    drawing.caveat(
        "An arrow gives the number of transitions, and their share of all that leave its state. "
        "The threshold is the least that keeps long from following long."
    )


def _model(panel: Axes, counts: dict[str, int]) -> None:
    panel.set(xlim=(-0.25, 3.25), ylim=(-1, 1))
    panel.set_axis_off()
    for x, state in enumerate(_STATES):
        colour = style.STILL if state.endswith("still") else style.MOVING
        panel.text(
            x,
            0,
            state.replace("_", "\n").capitalize(),
            ha="center",
            va="center",
            color="white",
            size=style.TEXT_PT + 2,
            weight="bold",
            bbox={"boxstyle": "round,pad=0.7", "facecolor": colour, "linewidth": 0},
        )
    for left, right in pairwise(range(len(_STATES))):
        for start, stop, side in ((left, right, 1), (right, left, -1)):
            count = counts[f"{_STATES[start]}_to_{_STATES[stop]}"]
            leaving = sum(n for name, n in counts.items() if name.startswith(_STATES[start]))
            share = count / leaving if leaving else 0
            arrow = {
                "arrowstyle": "-|>",
                "connectionstyle": "arc3,rad=-0.25",
                "color": style.GREY,
                "linewidth": 0.6 + 2 * share,
            }
            ends = [(x + inward * side * 0.2, 0.3 * side) for x, inward in ((stop, -1), (start, 1))]
            panel.annotate("", ends[0], ends[1], arrowprops=arrow)
            panel.text(
                left + 0.5,
                0.72 * side,
                f"{count:,} ({share:.1%})" if leaving else "0",
                ha="center",
                va="center",
                size=style.TEXT_PT,
                color=style.INK,
            )


def d1_cumulative(drawing: Drawing, data: Selection) -> None:
    _cumulative(drawing, data, 1)


def d2_cumulative(drawing: Drawing, data: Selection) -> None:
    _cumulative(drawing, data, 2)


def d3_cumulative(drawing: Drawing, data: Selection) -> None:
    _cumulative(drawing, data, 3)


def _cumulative(drawing: Drawing, data: Selection, number: int) -> None:
    data.use_days()
    name = f"d{number}_total_s"
    rows, whole = whole_days_of_stillness(data, name)
    totals_s = data.daily(rows, name, whole)
    if whole.sum() < 2:
        raise data.nothing("a cumulative difference needs two whole days")
    if not np.nansum(totals_s):
        raise data.nothing(f"no whole day has a series of class {class_name(data, number)}")
    trace = Trace(
        f"{class_name(data, number)}: the line rises on a day with less than the mean",
        style.STILL,
        "o",
        None,
        cumulative_difference_s(totals_s) / HOUR_S,
    )
    [panel] = draw_charts(drawing, data, [Chart("Cumulative difference (h)", [trace])])
    panel.axhline(0, color=style.GREY, linewidth=0.6)
    mean_s = mean(totals_s)
    drawing.finding(
        f"The mean of {whole.sum():,} whole days is {mean_s:,.0f} s ({words.duration(mean_s)})"
    )
    if whole.sum() < len(data.days):
        drawing.caveat("A day with too much missing adds to neither sum, and is a gap.")
