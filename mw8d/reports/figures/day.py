"""A day as it was recorded, and as zeros per minute (Delucca 2019, figures 11 and 12)."""

import numpy as np

from mw8d import words
from mw8d.recording import Floats, Ints
from mw8d.reports.figures import style
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import amount_axis, lux_axis, lux_height, time_axis
from mw8d.reports.figures.selection import Minutes, Selection
from mw8d.reports.figures.shapes import COLUMNS, bars, means, shade_gaps
from mw8d.storage import schema

_MOST_DAYS_BY_EPOCH = 7
_WIDTHS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 5760)


def zeros_per_minute(drawing: Drawing, data: Selection) -> None:
    data.use_one_day_unless_asked()
    minutes = data.minutes().at_epoch(data.epoch_s)
    edges_s, columns = _columns(data, minutes.time_s)
    zero_s = means(
        np.where(minutes.valid_s == 60, minutes.zero_s, np.nan), columns, len(edges_s) - 1
    )
    [panel] = drawing.panels([3.0])
    panel.plot(
        (edges_s[:-1] + edges_s[1:]) / 2,
        zero_s,
        ".-",
        color=style.STILL,
        linewidth=0.5,
        ms=2,
        mew=0,
    )
    amount_axis(panel, "Seconds with zero counts (s/min)", -1, 61, ticks=7)
    time_axis(panel, data.timeline, *data.span_s, drawing.width_in - 1)
    drawing.key(*shade_gaps([panel], minutes))
    if (width_s := edges_s[1] - edges_s[0]) > 60:
        drawing.caveat(f"Each point is the mean of {words.duration(width_s)}.")


def counts(drawing: Drawing, data: Selection) -> None:
    """Each bar is the highest epoch in it; over many days, the highest minute."""
    data.use_one_day_unless_asked()
    minutes = data.minutes()
    epoch_s, unit = data.commonest_epoch_s, "min"
    minutes = minutes.at_epoch(epoch_s)
    if len(data.days) <= _MOST_DAYS_BY_EPOCH and epoch_s < 60:
        time_s, activity, lux = _epochs(data, minutes, epoch_s)
        unit = "s" if epoch_s == 1 else f"{epoch_s} s"
    else:
        time_s, activity, lux, epoch_s = minutes.time_s, minutes.counts, minutes.lux, 60
    edges_s, columns = _columns(data, time_s)
    lit = not np.isnan(lux).all()
    panels = drawing.panels([2.4, *[1.3] * lit])
    top, *light = panels
    bars(top, edges_s, _peaks(activity, columns, len(edges_s) - 1), style.ACTIVITY)
    amount_axis(top, f"Activity (counts/{unit})", 0, max(1.05 * top.dataLim.y1, 10))
    for panel in light:
        bars(panel, edges_s, lux_height(_peaks(lux, columns, len(edges_s) - 1)), style.LIGHT)
        lux_axis(panel)
    for panel in panels:
        time_axis(
            panel, data.timeline, *data.span_s, drawing.width_in - 1, named=panel is panels[-1]
        )
    drawing.key(*shade_gaps(panels, minutes))
    if (width_s := edges_s[1] - edges_s[0]) > epoch_s:
        drawing.caveat(f"Each bar is the highest value in {words.duration(width_s)}.")


def _epochs(data: Selection, minutes: Minutes, epoch_s: int) -> tuple[Ints, Floats, Floats]:
    """The samples in the minutes that were worn throughout."""
    samples = data.timed(schema.SAMPLES, "epoch_s counts lux", *minutes.span_s)
    worn = minutes.valid_s[(samples["slot"] - minutes.time_s[0]) // 60] == 60
    worn &= samples["epoch_s"] == epoch_s
    return samples["slot"][worn], samples["counts"][worn].astype(np.float64), samples["lux"][worn]


def _columns(data: Selection, time_s: Ints) -> tuple[Ints, Ints]:
    """Edges of columns of a round width, and the column of each time."""
    start_s, stop_s = data.span_s
    width_s = 60 * next(w for w in _WIDTHS_MIN if 60 * w * COLUMNS >= stop_s - start_s)
    return np.arange(start_s, stop_s + width_s, width_s), np.maximum(time_s - start_s, 0) // width_s


def _peaks(values: Floats, columns: Ints, size: int) -> Floats:
    peaks = np.full(size, np.nan)
    np.fmax.at(peaks, columns, values)
    return peaks
