"""The lengths of series, and what follows what (Delucca 2019, figures 2 to 6 and 9)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mw8d import words
from mw8d.analytics.series import (
    LengthDistribution,
    SeriesData,
    length_distribution,
    next_series,
    zero_class,
)
from mw8d.home import tables
from mw8d.recording import Ints
from mw8d.reports.figures import style
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import amount_axis, log_axis, number_text, time_axis
from mw8d.reports.figures.selection import Selection
from mw8d.reports.figures.shapes import COLUMNS, bands, boxes, shade_gaps, tallied_dots
from mw8d.reports.figures.style import label, stroke, swatch

_KINDS = (("Zero series (still)", style.STILL, -1), ("Non-zero series (moving)", style.MOVING, 1))
_SIGNED_LENGTH = "Length (s), zero series negative"
_ZOOM_EPOCHS = 30
_SHORT_EPOCHS = 10
NO_COUPLES = "no whole series is followed by another. The wrist must both move and rest"


def lengths(drawing: Drawing, data: Selection) -> None:
    found = _distribution(data)
    [panel] = drawing.panels()
    for name, colour, sign in _KINDS:
        own = np.sign(found.length_s) == sign
        panel.plot(
            found.length_s[own], found.count[own], "o", color=colour, ms=2.5, mew=0, rasterized=True
        )
        drawing.key(stroke(name, colour, "", "o"))
        if own.any():
            drawing.finding(
                f"{name}: {found.count[own].sum():,}, the longest "
                f"{abs(found.length_s[own]).max():,} s"
            )
    log_axis(panel, "y", "Number of series", 0.7, 2 * found.count.max())
    _length_axis(panel, _SIGNED_LENGTH)


def short_lengths(drawing: Drawing, data: Selection) -> None:
    found, epoch_s = _distribution(data), data.epoch_s
    reach_s = _ZOOM_EPOCHS * epoch_s
    [panel] = drawing.panels()
    near = abs(found.length_s) <= reach_s
    for name, colour, sign in _KINDS:
        own = near & (np.sign(found.length_s) == sign)
        at_s = found.length_s[own]
        boxes(panel, at_s - 0.4 * epoch_s, at_s + 0.4 * epoch_s, 0, found.count[own], colour)
        drawing.key(swatch(name, colour))
    panel.set_xlim(-reach_s - epoch_s, reach_s + epoch_s)
    amount_axis(panel, "Number of series", 0, 1.05 * found.count[near].max(initial=5))
    _length_axis(panel, _SIGNED_LENGTH)
    longer = found.count[abs(found.length_s) > _SHORT_EPOCHS * epoch_s].sum()
    drawing.finding(
        f"{longer / found.count.sum():.1%} of {found.count.sum():,} series are longer than "
        f"{_SHORT_EPOCHS * epoch_s} s"
    )


def timeline(drawing: Drawing, data: Selection) -> None:
    data.use_one_day_unless_asked()
    series = data.series()
    if not len(series.start_s):
        raise data.nothing("no series starts on those dates")
    up, down = panels = drawing.panels([1.4, 2.4], gaps_in=(0, 0))
    for panel, (name, colour, sign) in zip((down, up), _KINDS, strict=True):
        own = series.length_s * sign > 0
        start_s, length_s = _longest_in_each_column(
            data, series.start_s[own], abs(series.length_s[own])
        )
        boxes(panel, start_s, start_s + length_s, 0, sign * length_s, colour, edge_pt=0.4)
        limit_s = sign * 1.08 * length_s.max(initial=5 * data.epoch_s)
        amount_axis(
            panel, "Moving (s)" if sign > 0 else "Still (s, negative)", *sorted((0, limit_s))
        )
        time_axis(panel, data.timeline, *data.span_s, drawing.width_in - 1)
        drawing.key(swatch(name, colour))
    up.xaxis.set_visible(False)
    drawing.key(*shade_gaps(panels, data.minutes().at_epoch(data.epoch_s)))
    drawing.finding(f"{len(series.start_s):,} series. The two halves have different scales.")


def still_then_moving(drawing: Drawing, data: Selection) -> None:
    _next_series(drawing, data, from_zero=True)


def moving_then_still(drawing: Drawing, data: Selection) -> None:
    _next_series(drawing, data, from_zero=False)


def d1_series(drawing: Drawing, data: Selection) -> None:
    data.use_days()
    series, from_min = data.series(), data.settings.series.d1_from_min
    own = zero_class(series, data.settings.series) == 1
    if not own.any():
        raise data.nothing(f"no whole zero series lasts {from_min} minutes")
    start_s, length_min = series.start_s[own], series.length_s[own] / 60
    [panel] = drawing.panels()
    panel.vlines(start_s, length_min, 0, color=style.STILL, linewidth=0.5, alpha=0.4)
    panel.plot(start_s, length_min, "o", color=style.STILL, ms=3, mew=0)
    amount_axis(panel, "Length (min), zero series negative", 1.05 * length_min.min(), 0)
    time_axis(panel, data.timeline, *data.span_s, drawing.width_in - 1)
    days = data.dated(tables.DAYS, "epoch_s coverage_pct")
    unknown = data.days[~(data.daily(days, "coverage_pct", days["epoch_s"] == data.epoch_s) >= 50)]
    if len(unknown):
        edges_s = [
            [data.timeline.day_start(day + end) for day in unknown.tolist()] for end in (0, 1)
        ]
        bands(panel, edges_s[0], edges_s[1], style.NO_DATA)
        drawing.key(swatch("Most of the day is missing", style.NO_DATA))
    drawing.finding(
        f"{own.sum():,} zero series of {from_min} min or more: the mean is "
        f"{words.duration(-60 * length_min.mean())}, the longest "
        f"{words.duration(-60 * length_min.min())}"
    )


def _distribution(data: Selection) -> LengthDistribution:
    data.use_days()
    found = length_distribution(data.series())
    if not len(found.count):
        raise data.nothing(
            "every series touches a gap or an end of the record, so no length is known"
        )
    data.caveat("Series that touch a gap are left out.")
    return found


def _next_series(drawing: Drawing, data: Selection, *, from_zero: bool) -> None:
    data.use_days()
    pairs = next_series(SeriesData.of_one_span(data.series(), data.epoch_s), from_zero=from_zero)
    if not len(pairs.count):
        raise data.nothing(NO_COUPLES)
    still, moving = "zero series (s, negative)", "non-zero series (s)"
    this, following = (still, moving) if from_zero else (moving, still)
    [panel] = drawing.panels([4.2])
    drawing.key(*tallied_dots(panel, pairs.length_s, pairs.next_length_s, pairs.count))
    amount_axis(panel, f"Length of the next {following}")
    _length_axis(panel, f"Length of a {this}")
    drawing.finding(f"{pairs.count.sum():,} pairs of neighbours")


def _length_axis(panel: Axes, name: str) -> None:
    panel.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 3, 5, 6, 10]))
    panel.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number_text(value)))
    label(panel, x=name)


def _longest_in_each_column(data: Selection, start_s: Ints, length_s: Ints) -> tuple[Ints, Ints]:
    """The others would be hidden behind it."""
    first_s, stop_s = data.span_s
    column = (start_s - first_s) * COLUMNS // (stop_s - first_s)
    longest_s = np.zeros(COLUMNS, length_s.dtype)
    np.maximum.at(longest_s, column, length_s)
    rows = np.flatnonzero(length_s == longest_s[column])
    rows = rows[np.unique(column[rows], return_index=True)[1]]
    return start_s[rows], length_s[rows]
