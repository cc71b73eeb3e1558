"""Agreement: a scatter and a Bland-Altman plot per statistic, the counts, and the ROC curves."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from mw8d import words
from mw8d.analytics.absent import Absent
from mw8d.analytics.agreement import CountAgreement, NightAgreement, Roc, night_agreement
from mw8d.columns import CLOCK
from mw8d.errors import InputError
from mw8d.home.tables import COLUMNS
from mw8d.queries.compare.epochs import best_points
from mw8d.queries.compare.measures import Comparison
from mw8d.queries.compare.pairs import CountPairs
from mw8d.recording import Floats
from mw8d.reports.figures import style
from mw8d.reports.figures.drawing import Drawing

_USUAL = ("actual_sleep_s", "actual_wake_s", "sleep_efficiency_pct", "fragmentation_index")
_UNITS = {"s": ("min", 1 / 60), CLOCK: ("min", 1.0), "number": ("", 1.0), "none": ("", 1.0)}
_CLOCK_STEPS_MIN = (1, 5, 15, 30, 60, 120, 180, 360)
_MOST_DOTS = 20_000


class Scale(NamedTuple):
    title: str
    unit: str
    factor: float
    is_clock: bool

    @property
    def difference_unit(self) -> str:
        """The end of the name of an axis of differences, such as " (min)"."""
        return f" ({self.unit})" if self.unit else ""

    @property
    def level_unit(self) -> str:
        """The same for an axis of values."""
        return " (clock time)" if self.is_clock else self.difference_unit


def agreement(comparison: Comparison, statistics: Sequence[str] = ()) -> Figure:
    found = comparison.statistics
    if lacking := [name for name in statistics if name not in found]:
        raise InputError(f"Nothing to draw for {lacking[0]}: no night has it from both sides.")
    names = list(dict.fromkeys(statistics)) or [n for n in _USUAL if n in found] or list(found)[:4]
    counts = comparison.pairs.counts if comparison.counts else None
    rows = len(names) + bool(counts)
    if not rows:
        raise InputError("Nothing to draw: the two have no night and no worn minute in common.")
    drawing = Drawing()
    panels = drawing.panels([1.9] * rows, (1, 1.5), above_in=0.28, gaps_in=(0.85, 0.72))
    for name, left, right in zip(names, panels[::2], panels[1::2], strict=False):
        x, y = comparison.pairs.values(name)
        scatter(left, x, y, scale := scale_of(name), "night")
        style.heading(right, f"Bland-Altman: {bland_altman(right, x, y, scale)}")
    if names:
        agreement_key(drawing, "A night")
    if counts:
        _counts(panels[-2], counts, comparison.counts[0])
        draw_roc(panels[-1], comparison.curves, "ROC")
    for note in comparison.notes:
        drawing.caveat(note)
    reference, other = comparison.pairs.names
    return drawing.finish("Agreement", f"Reference: {reference}  ·  Other: {other}")


def agreement_key(drawing: Drawing, dot: str) -> None:
    drawing.key(
        style.stroke(dot, style.BLUE, "", "o"),
        style.stroke("Equality", style.GREY, ":"),
        style.stroke("Bias", style.VERMILION),
        style.stroke("95% limits of agreement", style.VERMILION, "--"),
    )


def scale_of(name: str) -> Scale:
    column = COLUMNS[name]
    return Scale(column.label, *_UNITS.get(column.unit, (column.unit, 1.0)), column.unit == CLOCK)


def scatter(panel: Axes, reference: Floats, other: Floats, scale: Scale, noun: str) -> None:
    """`noun` is what a dot stands for."""
    x, y, found = _scaled(reference, other, scale)
    low, high = np.nanmin([x, y]), np.nanmax([x, y])
    margin = 0.08 * (high - low) or 1
    limits = low - margin, high + margin
    panel.set(xlim=limits, ylim=limits)
    panel.plot(limits, limits, ":", color=style.GREY, linewidth=0.9)
    _dots(panel, x, y)
    style.label(panel, f"Reference{scale.level_unit}", f"Other{scale.level_unit}")
    pearson = "" if found.pearson is None else f", r = {found.pearson:z.2f}"
    style.heading(panel, f"{scale.title}: {words.count(found.nights, noun)}{pearson}")
    if scale.is_clock:
        for axis in (panel.xaxis, panel.yaxis):
            _clock_ticks(axis, high - low, 5)


def bland_altman(
    panel: Axes, reference: Floats, other: Floats, scale: Scale, *, ticks: int = 5
) -> str:
    """Draws the plot, and gives the bias and its limits in words."""
    x, y, found = _scaled(reference, other, scale)
    panel.axhline(0, linestyle=":", color=style.GREY, linewidth=0.9)
    _dots(panel, (x + y) / 2, y - x)
    panel.axhline(found.bias, color=style.VERMILION, linewidth=1)
    spread = ""
    if found.lower_limit is not None and found.upper_limit is not None:
        for limit in (found.lower_limit, found.upper_limit):
            panel.axhline(limit, linestyle="--", color=style.VERMILION, linewidth=0.9)
        spread = f", limits {found.lower_limit:+.1f} to {found.upper_limit:+.1f}"
    panel.margins(y=0.12)
    if not found.mean_absolute_difference:
        panel.set_ylim(-1, 1)
    style.label(
        panel, f"Mean of the two{scale.level_unit}", f"Other less reference{scale.difference_unit}"
    )
    if scale.is_clock:
        _clock_ticks(panel.xaxis, float(np.ptp(panel.get_xlim())), ticks)
    else:
        panel.locator_params("x", nbins=ticks)
    return f"bias {found.bias:+z.1f}{spread} {scale.unit}"


def _scaled(
    reference: Floats, other: Floats, scale: Scale
) -> tuple[Floats, Floats, NightAgreement]:
    x, y = reference * scale.factor, other * scale.factor
    if isinstance(found := night_agreement(x, y), Absent):
        raise InputError(f"Nothing to draw for {scale.title}: {found.reason}.")
    return x, y, found


def _clock_ticks(axis: Axis, range_min: float, most: int) -> None:
    step_min = next((step for step in _CLOCK_STEPS_MIN if most * step >= range_min), 720)
    axis.set_major_locator(MultipleLocator(step_min))
    axis.set_major_formatter(FuncFormatter(lambda minutes, _: words.clock(minutes)))


def _dots(panel: Axes, x: Floats, y: Floats) -> None:
    panel.scatter(x, y, s=16, color=style.BLUE, alpha=0.75, linewidths=0, zorder=3)


def _counts(panel: Axes, counts: CountPairs, found: CountAgreement) -> None:
    step = -(-len(counts.reference) // _MOST_DOTS)
    x, y = counts.reference[::step], counts.other[::step]
    panel.scatter(x, y, s=3, color=style.INK, alpha=0.25, linewidths=0, rasterized=True)
    measures = ["Counts" + (f" (1 in {step} shown)" if step > 1 else "")]
    if found.spearman is not None:
        ends = np.array([0, x.max()])
        panel.plot(ends, found.intercept + found.slope * ends, color=style.ORANGE, linewidth=1.2)
        measures.append(f"Spearman {found.spearman:.2f}, slope {found.slope:.2f}")
    unit = f"(counts per {counts.epoch_s} s)"
    style.label(panel, f"Reference {unit}", f"Other {unit}")
    style.heading(panel, ": ".join(measures))


def draw_roc(panel: Axes, curves: Mapping[str, Roc], title: str) -> None:
    if not curves:
        panel.set_axis_off()
        return
    panel.plot((0, 100), (0, 100), ":", color=style.GREY, linewidth=0.9)
    for best, colour, dashes in zip(
        best_points(curves), (style.BLUE, style.ORANGE), ("-", "--"), strict=True
    ):
        curve = curves[best["parameter"]]
        x, y = np.r_[0, 100 - curve.sleep_specificity_pct], np.r_[0, curve.sleep_sensitivity_pct]
        name = f"{best['parameter']}: best {best['value']:g}, area {best['area']:.3f}"
        panel.plot(x, y, dashes, color=colour, linewidth=1.2, label=name)
        at = 100 - best["sleep_specificity_pct"], best["sleep_sensitivity_pct"]
        panel.plot(*at, "o", color=colour, markersize=5)
    panel.set(xlim=(-3, 103), ylim=(-3, 104))
    panel.legend(loc="lower right", fontsize=style.TEXT_PT, frameon=False)
    style.label(panel, "Wake scored as sleep (%)", "Sleep scored as sleep (%)")
    style.heading(panel, f"{title} of the other's scores against the reference's sleep")
