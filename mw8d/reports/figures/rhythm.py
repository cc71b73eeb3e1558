"""The daily rhythm of activity and of light."""

import numpy as np
from matplotlib.axes import Axes

from mw8d import words
from mw8d.analytics import periodogram as spectrum
from mw8d.analytics import rhythms
from mw8d.analytics.absent import Absent
from mw8d.analytics.averages import counted
from mw8d.analytics.cosinor import cosinor
from mw8d.analytics.hours import Hours
from mw8d.analytics.measure import SpanData
from mw8d.home import tables
from mw8d.queries.summaries.rhythms import own_means_in_words
from mw8d.reports.figures import style
from mw8d.reports.figures.charts import Chart, Trace, draw_chart
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import (
    MINUTE_H,
    amount_axis,
    clock_axis,
    date_axis,
    lux_axis,
    lux_height,
)
from mw8d.reports.figures.selection import Selection
from mw8d.reports.figures.shapes import bars
from mw8d.reports.figures.style import heading, label, stroke
from mw8d.timeline import DAY_MIN

_EDGES_H = np.linspace(0, 24, DAY_MIN + 1)


def average_day(drawing: Drawing, data: Selection) -> None:
    """Raw and smoothed, with the cosinor, and the means by fixed hours and by the wearer's rest."""
    data.use_days()
    day_span = data.day_span
    day = day_span.average_day()
    if isinstance(day, Absent):
        raise data.nothing(day.reason)
    curves = {
        "Each minute": day.raw,
        "Smoothed over 10 min": day.smoothed_10_min,
        "Smoothed over 1 h": day.smoothed_1_h,
    }
    panels = drawing.panels([1.2, 1.2, 1.9], above_in=0.22, gaps_in=(0, 0.33))
    for panel, (name, curve) in zip(panels, curves.items(), strict=True):
        panel.plot(
            MINUTE_H, curve, color=style.ACTIVITY, linewidth=0.6 if curve is day.raw else 1.1
        )
        heading(panel, name)
        clock_axis(panel, name="Local time (h:min)" if panel is panels[-1] else "")
        panel.tick_params(labelbottom=panel is panels[-1])
    _day_and_night(drawing, panels[-1], data, day)
    drawing.finding(own_means_in_words(day_span))
    _cosinor(drawing, panels[-1], day_span.data())
    for panel in panels:
        amount_axis(panel, "Activity\n(counts/min)", 0, max(1.05 * panel.dataLim.y1, 1), ticks=4)
    if len(data.days) < data.settings.rhythms.least_days:
        drawing.caveat(f"This rests on fewer than {data.settings.rhythms.least_days} days.")


def periodogram(drawing: Drawing, data: Selection) -> None:
    data.use_days()
    [found] = spectrum.periodogram(data.day_span.data().hours, data.settings.periodogram)
    if isinstance(found, Absent):
        raise data.nothing(found.reason)
    data.note_break()
    peak = found.peak
    [panel] = drawing.panels([3.2])
    panel.axvline(24, color=style.GREY, linewidth=0.6, linestyle=":")
    panel.plot(found.periods_h, 100 * found.powers, color=style.BLUE, linewidth=1.1)
    panel.plot(peak.period_h, 100 * peak.period_power, "D", color=style.VERMILION, ms=5)
    amount_axis(panel, "Variance of hourly counts explained (%)", 0)
    limits = data.settings.periodogram
    panel.set_xlim(limits.shortest_period_h, limits.longest_period_h)
    label(panel, x="Period (h)")
    drawing.finding(
        f"The peak is at {peak.period_h:.2f} h and explains {peak.period_power:.1%}; 24 h "
        f"explains {peak.power_at_24_h:.1%}. {peak.period_coverage_pct:.0f}% of the hours are "
        "whole."
    )


def light(drawing: Drawing, data: Selection) -> None:
    data.use_days()
    minutes = data.minutes()
    day = rhythms.average_day(minutes.lux, minutes.face_min % DAY_MIN, data.settings.rhythms)
    if isinstance(day, Absent):
        raise data.nothing("there are no light data from the wrist")
    profile, daily = drawing.panels([1.9, 1.9], above_in=0.22, below_in=0.26, gaps_in=(0, 0.75))
    heading(profile, "The mean day, smoothed over 10 min (log scale)")
    bars(profile, _EDGES_H, lux_height(day.smoothed_10_min), style.LIGHT)
    profile.plot(MINUTE_H, lux_height(day.smoothed_10_min), color=style.INK, linewidth=0.6)
    lux_axis(profile)
    clock_axis(profile)

    levels = {10: (style.BLUE, "o"), 250: (style.ORANGE, "^"), 1000: (style.INK, "s")}
    rows = data.dated(tables.DAYS, " ".join(tables.DAYS.kinds))
    columns = {column.name: column for column in tables.DAYS.columns}
    traces = []
    for lux, look in levels.items():
        name = f"above_{lux}_lux_min"
        rows[name] = counted(rows, columns[name], data.settings.averages)
        hours = data.daily(rows, name, ~np.isnan(rows[name])) / 60
        traces.append(Trace(f"Above {lux:,} lux", *look, None, hours))
    draw_chart(daily, data, Chart("Time (h/day)", traces, from_zero=True))
    date_axis(daily, data.first, data.last, drawing.width_in - 1)
    drawing.caveat(
        f"Days with over {100 - data.settings.averages.least_coverage_pct:g}% missing are gaps. "
        "A sleeve or bedding can cover the sensor."
    )


def _day_and_night(drawing: Drawing, panel: Axes, data: Selection, day: rhythms.AverageDay) -> None:
    dawn, dusk = data.settings.rhythms.day_from_hour, data.settings.rhythms.night_from_hour
    said = []
    for name, mean, colour, start, stop in (
        ("Day", day.day_mean, style.ORANGE, dawn, dusk),
        ("Night", day.night_mean, style.BLUE, dusk, dawn),
    ):
        if mean is not None:
            within = (MINUTE_H - start) % 24 < (stop - start) % 24
            panel.plot(MINUTE_H, np.where(within, mean, np.nan), color=colour, linewidth=1.6)
            drawing.key(stroke(f"{name} mean ({start:02d}:00–{stop:02d}:00)", colour))
            said.append(f"{name.lower()} mean {mean:,.1f} counts/min")
    if day.day_night_ratio is not None:
        said.append(f"ratio {day.day_night_ratio:,.2f}")
    drawing.finding(", ".join(said).capitalize())


def _cosinor(drawing: Drawing, panel: Axes, span: SpanData) -> None:
    [fit] = cosinor(Hours(span.hours.totals / 60, span.hours.hour, span.hours.spans))
    if isinstance(fit, Absent):
        drawing.caveat(f"No cosinor: {fit.reason}.")
        return
    angle = 2 * np.pi * (MINUTE_H - fit.acrophase_min / 60) / 24
    panel.plot(
        MINUTE_H, fit.mesor + fit.amplitude * np.cos(angle), "--", color=style.GREEN, linewidth=1.3
    )
    drawing.key(stroke("Cosinor of hourly totals", style.GREEN, "--"))
    drawing.finding(
        f"Cosinor: mesor {fit.mesor:,.1f} and amplitude {fit.amplitude:,.1f} counts/min, peak at "
        f"{words.clock(fit.acrophase_min)}, R² {fit.r_squared:.2f}"
    )
