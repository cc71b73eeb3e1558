"""Mean profiles of POZ per minute (Delucca 2019, figures 16 to 18)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mw8d.analytics.absent import Absent
from mw8d.analytics.periodogram import BREAK_DAYS
from mw8d.analytics.poz import poz_profile
from mw8d.queries.summaries.stillness import AtEpoch
from mw8d.recording import Ints, Mask
from mw8d.reports.figures import style
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import MINUTE_H, amount_axis, clock_axis, date_text
from mw8d.reports.figures.selection import Minutes, Selection
from mw8d.reports.figures.style import heading, label, stroke
from mw8d.timeline import DAY_MIN, DAY_S

_MOST_PROFILES = 13
_QUARTER_S = 900
_BOLD_MIN = 15


def profile(drawing: Drawing, data: Selection) -> None:
    minutes = _minutes(data)
    [panel] = drawing.panels([3.2])
    _profile(drawing, panel, minutes, minutes.face_min, minutes.valid_s > 0, style.STILL)
    _poz_axis(panel)
    clock_axis(panel)
    drawing.finding(f"The mean of {minutes.valid_s.sum() / DAY_S:,.1f} days of data from the wrist")


def folding(drawing: Drawing, data: Selection) -> None:
    minutes = _minutes(data)
    found = AtEpoch(data.day_span, data.epoch_s).fold()
    if isinstance(found, Absent):
        raise data.nothing(found.reason)
    if len(data.day_span.stretches()) > 1:
        drawing.caveat(
            f"These dates hold a break of {BREAK_DAYS} days or more, so only their longest "
            "stretch was folded."
        )
    periods_min, best = found.period_min, int(found.sharpness.argmax())
    step = -(-len(periods_min) // _MOST_PROFILES)
    shown = range(best % step, len(periods_min), step)
    low, high = float(np.nanmin(found.profiles[best])), float(np.nanmax(found.profiles[best]))
    folded, sharpness = drawing.panels([5.6], (3, 1), above_in=0.22, gaps_in=(0.25, 0))
    for at in shown:
        heights = (found.profiles[at] - low) / (high - low or 1) - 0.5
        colour = style.VERMILION if at == best else style.STILL
        folded.plot(periods_min[at] + 0.9 * step * heights, color=colour, linewidth=0.5)
    explained_pct = 100 * found.sharpness
    sharpness.plot(explained_pct, periods_min, "o-", color=style.STILL, linewidth=0.8, ms=3)
    sharpness.plot(explained_pct[best], periods_min[best], "D", color=style.VERMILION, ms=6)
    for panel in (folded, sharpness):
        panel.set_ylim(periods_min[0] - 0.7 * step, periods_min[-1] + 0.7 * step)
        panel.set_yticks(periods_min[shown], periods_min[shown] if panel is folded else [])
        panel.grid(axis="y")
    folded.set_xlim(0, periods_min[-1])
    sharpness.xaxis.set_major_locator(MaxNLocator(3))
    sharpness.ticklabel_format(axis="x", style="plain", useOffset=False)
    heading(folded, f"Mean POZ, all on one scale: the sharpest spans {low:.0f}% to {high:.0f}%")
    heading(sharpness, "Sharpness")
    label(folded, "Time into the period (min), from midnight on its first date", "Period (min)")
    label(sharpness, "Variance explained (%)")
    drawing.finding(
        f"The sharpest period is {found.sharpest_period_min} min: its profile explains "
        f"{explained_pct[best]:.1f}% of the variance of POZ per minute"
    )
    if len(periods_min) > 1 and best in (0, len(periods_min) - 1):
        drawing.caveat("That is at the edge of the periods tried, so a sharper one may lie beyond.")
    if minutes.valid_s.sum() < 28 * DAY_S:
        drawing.caveat("Under four weeks of data can hardly tell these periods apart.")


def summer_time(drawing: Drawing, data: Selection) -> None:
    """On a fixed clock, as in the paper, and on the local one."""
    _seasons(drawing, data, _minutes(data))


def clock_change(drawing: Drawing, data: Selection) -> None:
    """The weeks before and after the last change of the clocks within the dates."""
    data.use_days()
    quarters_s = np.arange(*data.span_s, _QUARTER_S)
    changes_s = quarters_s[1:][np.diff(data.timeline.summer_shifts_min(quarters_s)) != 0]
    if not len(changes_s):
        raise data.nothing(
            f"the clocks do not change in {data.timeline.zone} while there are data on those dates"
        )
    day = data.timeline.day_of(int(changes_s[-1]))
    data.use(max(day - 7, data.first), min(day + 6, data.last))
    drawing.finding(f"The week before and the week after the clocks changed on {date_text(day)}")
    _seasons(drawing, data, data.minutes().at_epoch(data.epoch_s))


def _minutes(data: Selection) -> Minutes:
    data.use_days()
    return data.minutes().at_epoch(data.epoch_s)


def _seasons(drawing: Drawing, data: Selection, minutes: Minutes) -> None:
    shift_min, worn = data.timeline.summer_shifts_min(minutes.time_s), minutes.valid_s > 0
    seasons = [
        ("Summer time", style.VERMILION, worn & (shift_min > 0)),
        ("Standard time", style.BLUE, worn & (shift_min == 0)),
    ]
    for name, _, own in seasons:
        if not own.any():
            raise data.nothing(
                f"none of those data are in {name.lower()} in {data.timeline.zone}. "
                "`poz-profile` draws a single profile"
            )
    fixed, local = drawing.panels([2.1, 2.1], above_in=0.22, gaps_in=(0, 0.75))
    for name, colour, own in seasons:
        _profile(drawing, fixed, minutes, minutes.face_min - shift_min, own, colour)
        _profile(drawing, local, minutes, minutes.face_min, own, colour)
        drawing.key(
            stroke(f"{name} ({minutes.valid_s[own].sum() / DAY_S:,.1f} days of data)", colour)
        )
    for panel, title, clock in (
        (fixed, "On a clock that never changes", "Standard time (h:min)"),
        (local, "On the local clock", "Local time (h:min)"),
    ):
        heading(panel, title)
        _poz_axis(panel)
        clock_axis(panel, name=clock)


def _profile(
    drawing: Drawing, panel: Axes, minutes: Minutes, face_min: Ints, own: Mask, colour: str
) -> None:
    zero_s, valid_s, minute = minutes.zero_s[own], minutes.valid_s[own], face_min[own] % DAY_MIN
    panel.plot(MINUTE_H, poz_profile(zero_s, valid_s, minute), color=colour, lw=0.5, alpha=0.35)
    coarse = poz_profile(zero_s, valid_s, minute // _BOLD_MIN, DAY_MIN // _BOLD_MIN)
    panel.plot(MINUTE_H[_BOLD_MIN // 2 :: _BOLD_MIN], coarse, color=colour, lw=1.4, zorder=3)
    drawing.caveat(f"A faint line has a value for each minute, a bold one for each {_BOLD_MIN}.")


def _poz_axis(panel: Axes) -> None:
    amount_axis(panel, "Mean POZ (%)", min(panel.dataLim.y0, 95) - 2, 101)
