"""One night in detail."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from mw8d import words
from mw8d.home import tables
from mw8d.recording import MISSING
from mw8d.reports.figures import style
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import (
    amount_axis,
    lux_axis,
    lux_height,
    time_axis,
)
from mw8d.reports.figures.selection import Selection
from mw8d.reports.figures.shapes import bands, bars, boxes, shade_gaps
from mw8d.reports.figures.style import stroke, swatch
from mw8d.storage import schema
from mw8d.storage.measure_rows import NightRow
from mw8d.storage.table import Columns, take
from mw8d.timeline import HOUR_S, day_from

_MARGIN_S = 90 * 60


def sleep(drawing: Drawing, data: Selection) -> None:
    night(drawing, data, plain=True)


def night(drawing: Drawing, data: Selection, *, plain: bool = False) -> None:
    """`plain` is for the wearer, and names no method."""
    result = _choose_night(data)
    rests = data.dated(schema.REST, "method lights_out got_up")
    if plain:
        rests = take(rests, slice(0))
    methods = [method for method in words.METHODS if method in rests["method"]]
    span_s = _shown_span(data, result, rests)
    data.recorded(*span_s)
    minutes = data.minutes(span_s)
    lit = not np.isnan(minutes.lux).all()
    strip_in = 0.15 * max(len(methods) + bool(result), 1)
    # On a low drawing the curves give way, as the strip's labels cannot.
    curves_in = max(drawing.height_in - 1.7 - strip_in, 1) if drawing.height_in else 2.7
    panels = drawing.panels(
        [strip_in, 0.62 * curves_in, *[0.38 * curves_in] * lit], gaps_in=(0, 0.12)
    )
    strips, activity, *light = panels

    edges_s = np.append(minutes.time_s, minutes.span_s[1])
    bars(activity, edges_s, minutes.counts, style.ACTIVITY)
    amount_axis(activity, "Activity\n(counts/min)", 0, max(activity.dataLim.y1 * 1.05, 10), ticks=4)
    for panel in light:
        bars(panel, edges_s, lux_height(minutes.lux), style.LIGHT)
        lux_axis(panel, (0, 10, 1000))
    if result:
        for panel in panels[1:]:
            bands(panel, _seconds(result, "lights_out"), _seconds(result, "got_up"), style.REST)
        drawing.key(swatch("In bed" if plain else "Rest interval used", style.REST))
        if not plain:
            _describe(drawing, result)
    else:
        drawing.caveat(f"This night has no result: {_why_absent(data)}.")
    _strips(drawing, strips, data, rests, methods, bool(result))
    drawing.key(*shade_gaps(panels[1:], minutes))
    presses_s = data.timed(schema.MARKERS, "", *span_s)["time"]
    if len(presses_s):
        activity.plot(
            presses_s,
            np.full(len(presses_s), 0.96),
            "v",
            color=style.PRESS,
            markersize=5,
            transform=activity.get_xaxis_transform(),
        )
        drawing.key(stroke("Press", style.PRESS, "", "v"))
    time_axis(panels[-1], data.timeline, *span_s, drawing.width_in - 1)
    for panel in panels[:-1]:
        panel.set(xlim=span_s, xticks=[])


def _choose_night(data: Selection) -> NightRow | None:
    """Narrows the dates to one night, and gives its result if it has one.

    A first date alone names the night. Otherwise it is the last one that has a result.
    """
    first, last = data.asked
    if data.asked_last is None and data.asked_first is not None:
        last = first
    scored = data.reader.arrays(tables.NIGHTS, data.subject, first, last + 1, "night")["night"]
    if len(scored):
        chosen = int(scored[-1])
    elif first == last:
        chosen = first
    else:
        data.use_days()
        absent = data.reader.arrays(schema.ABSENT, data.subject, first, last + 1, "night")["night"]
        chosen = int(absent[-1]) if len(absent) else data.last
    data.use(chosen, chosen)
    return next(
        iter(data.reader.typed(NightRow, data.subject, day_from(chosen), day_from(chosen))), None
    )


def _why_absent(data: Selection) -> str:
    absent = data.dated(schema.ABSENT, "result reason")
    return str(next(iter(absent["reason"][absent["result"] == "night"]), "no data"))


def _seconds(result: NightRow, name: Literal["lights_out", "got_up"]) -> int:
    return int(result[name].timestamp())


def _shown_span(data: Selection, result: NightRow | None, rests: Columns) -> tuple[int, int]:
    if not result:
        return data.timeline.night_start(data.first), data.timeline.night_start(data.first + 1)
    times_s = [_seconds(result, "lights_out"), _seconds(result, "got_up")]
    times_s += [
        t
        for end in ("lights_out", "got_up")
        for t in rests[end].tolist()
        if abs(t - times_s[0]) < 36 * HOUR_S
    ]
    return min(times_s) - _MARGIN_S, max(times_s) + _MARGIN_S


def _describe(drawing: Drawing, result: NightRow) -> None:
    sources = dict.fromkeys((result["lights_out_source"], result["got_up_source"]))
    names = " and ".join(words.METHODS[source] for source in sources)
    parts = [f"In bed {result['lights_out']:%a %H:%M} to {result['got_up']:%a %H:%M} ({names})"]
    if result["actual_sleep_s"] is not None:
        parts.append(f"sleep {words.duration(result['actual_sleep_s'])}")
    if result["sleep_efficiency_pct"] is not None:
        parts.append(f"efficiency {result['sleep_efficiency_pct']:.1f}%")
    drawing.finding(", ".join(parts))
    if result["review"]:
        drawing.caveat(f"Check this night: {result['review']}.")
    elif result["dropped"]:
        drawing.caveat("This night was dropped from the averages.")
    elif not result["valid"]:
        drawing.caveat(f"Only {result['coverage_pct']:.0f}% of the rest interval has data.")
    if result["provisional"]:
        drawing.caveat("Provisional: later data can change this night.")


def _strips(
    drawing: Drawing, panel: Axes, data: Selection, rests: Columns, methods: list[str], scored: bool
) -> None:
    """A line for each method's interval, above one for the label of each epoch."""
    for row, method in enumerate(methods):
        at = rests["method"].tolist().index(method)
        ends_s = [t for end in ("lights_out", "got_up") if (t := int(rests[end][at])) != MISSING]
        panel.plot(
            ends_s, [row] * len(ends_s), "|-", color=style.GREY, linewidth=1.5, ms=6, mew=1.5
        )
    names = [words.METHODS[method] for method in methods]
    if scored:
        bouts = data.dated(schema.BOUTS, "start stop asleep")
        for name, colour, own in (
            ("Sleep", style.BLUE, bouts["asleep"]),
            ("Wake", style.ORANGE, ~bouts["asleep"]),
        ):
            row = len(methods)
            boxes(panel, bouts["start"][own], bouts["stop"][own], row - 0.4, row + 0.5, colour)
            drawing.key(swatch(name, colour))
        names.append("Sleep/wake")
    panel.set_yticks(range(len(names)), names)
    panel.set_ylim(max(len(names), 1) - 0.5, -0.5)
    panel.tick_params(axis="y", length=0)
    panel.spines[:].set_visible(False)
