"""Agreement across a study: over participants, as matrices, and for each participant."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mw8d import words
from mw8d.errors import InputError
from mw8d.queries.compare.cohort import CohortComparison, nights_of
from mw8d.reports.figures import style
from mw8d.reports.figures.agreement import (
    agreement_key,
    bland_altman,
    draw_roc,
    scale_of,
    scatter,
)
from mw8d.reports.figures.drawing import Drawing

_MOST_PARTICIPANTS = 200
_ACROSS = 4
_MARKS = ((0.001, "***"), (0.01, "**"), (0.05, "*"))


def draw_cohort(found: CohortComparison, kind: str, statistics: Sequence[str]) -> Figure:
    """`kind` is `agreement`, `correlations` or `participants`."""
    if lacking := [name for name in statistics if name not in found.means]:
        raise InputError(f"Nothing to draw for {lacking[0]}: no night has it from every side.")
    drawing = Drawing()
    title = _KINDS[kind](drawing, found, statistics)
    for note in found.caveats:
        drawing.caveat(note)
    if found.cohort.left_out:
        people, nights = map(len, found.cohort.exclusions())
        drawing.caveat(
            f"Left out: {words.count(people, 'participant')}, and "
            f"{words.count(nights, 'night')} of the others. The table left_out gives the reasons."
        )
    reference, *others = found.cohort.sides
    caption = f"Reference: {reference}  ·  Other: {words.listed(others)}  ·  {found.size}"
    return drawing.finish(title, caption)


def _agreement(drawing: Drawing, found: CohortComparison, statistics: Sequence[str]) -> str:
    others = found.cohort.sides[1:]
    alone = len(others) == 1
    drawing.width_in = max(drawing.width_in, 2.9 * len(others) + 0.4)
    widths = (1, 1.5) if alone else [1] * len(others)
    heights_in = [1.7] * (len(statistics) + bool(found.curves))
    panels = iter(drawing.panels(heights_in, widths, above_in=0.4, gaps_in=(0.8, 0.85)))
    for name in statistics:
        table, scale = found.means[name], scale_of(name)
        if alone:
            scatter(next(panels), table[:, 0], table[:, 1], scale, "participant")
        row = [next(panels) for _ in others]
        for at, (panel, other) in enumerate(zip(row, others, strict=True), start=1):
            said = bland_altman(panel, table[:, 0], table[:, at], scale)
            style.heading(
                panel, *([f"Bland-Altman: {said}"] if alone else [f"{scale.title}: {other}", said])
            )
        limits = [limit for panel in row for limit in panel.get_ylim()]
        for panel in row:
            panel.set_ylim(min(limits), max(limits))
    agreement_key(drawing, "A participant's mean")
    if found.curves:
        accuracy = next(panels)
        draw_roc(next(panels), found.curves, "Pooled ROC")
        _by_epoch(accuracy, found)
    return "Agreement across the study"


def _by_epoch(panel: Axes, found: CohortComparison) -> None:
    names = {
        "accuracy_pct": "Accuracy",
        "sleep_sensitivity_pct": "Sensitivity",
        "sleep_specificity_pct": "Specificity",
        "wake_precision_pct": "Wake\nprecision",
    }
    each, means = (
        [row for row in found.rows(part) if row["basis"] == "as_scored"]
        for part in ("participant_epochs", "epochs")
    )
    for at, measure in enumerate(names):
        values = [r["value"] for r in each if r["measure"] == measure and r["value"] is not None]
        places = at + np.linspace(-0.25, 0.1, len(values))
        panel.plot(places, values, "o", color=style.BLUE, alpha=0.6, ms=3, mew=0)
        for row in means:
            if row["measure"] == measure and row["mean"] is not None:
                panel.errorbar(at + 0.25, row["mean"], row["sem"], fmt="_", color=style.INK)
    panel.set_xticks(range(len(names)), list(names.values()))
    style.label(panel, y="Agreement by epoch (%)")
    style.heading(panel, "As scored, with mean ± SEM")


def _correlations(drawing: Drawing, found: CohortComparison, statistics: Sequence[str]) -> str:
    sides = [style.legible(side).replace("$", r"\$") for side in found.cohort.sides]
    size, across = len(sides) - 1, 2 if len(sides) < 7 else 1
    heights_in = [0.36 * size] * -(-len(statistics) // across)
    panels = drawing.panels(
        heights_in, [1] * across, left_in=1, above_in=0.3, below_in=0.3, gaps_in=(1, 0.65)
    )
    for panel, name in zip(panels, statistics, strict=False):
        matrix = np.full((size, size), np.nan)
        for row in found.rows("correlations"):
            if row["statistic"] == name:
                x, y = (found.cohort.sides.index(row[side]) for side in ("first", "second"))
                matrix[y - 1, x], text = row["pearson"], words.number(row["pearson"], 2)
                text += next((m for p, m in _MARKS if row["p"] is not None and row["p"] < p), "")
                colour = "white" if abs(row["pearson"] or 0) > 0.6 else style.INK
                panel.text(
                    x, y - 1, text, ha="center", va="center", size=style.TEXT_PT, color=colour
                )
        panel.imshow(matrix, cmap="RdBu", vmin=-1.15, vmax=1.15, aspect="auto")
        panel.set_xticks(range(size), sides[:-1])
        panel.set_yticks(range(size), sides[1:])
        people = words.count(len(found.means[name]), "participant")
        style.heading(panel, f"{scale_of(name).title}: {people}")
    for panel in panels[len(statistics) :]:
        panel.set_axis_off()
    marks = ", ".join(f"{mark} p < {p}" for p, mark in reversed(_MARKS))
    drawing.finding(f"Pearson's r between the participants' means. {marks}, with no correction.")
    return "Correlations across the study"


def _participants(drawing: Drawing, found: CohortComparison, statistics: Sequence[str]) -> str:
    name, other = statistics[0], found.cohort.sides[1]
    scale = scale_of(name)
    tables = {one.name: nights_of(one, name) for one in found.cohort.participants}
    tables = {whose: nights for whose, nights in tables.items() if len(nights)}
    if len(tables) > _MOST_PARTICIPANTS:
        raise InputError(
            f"This figure holds at most {_MOST_PARTICIPANTS} participants, and there are "
            f"{len(tables):,}. Choose fewer with --field, --visit or dates."
        )
    across = min(_ACROSS, len(tables))
    heights_in = [1.05 if across == _ACROSS else 1.8] * -(-len(tables) // across)
    panels = drawing.panels(heights_in, [1] * across, above_in=0.28, gaps_in=(0.45, 0.55))
    used = panels[: len(tables)]
    for at, (panel, (whose, nights)) in enumerate(zip(used, tables.items(), strict=True)):
        bland_altman(panel, nights[:, 0], nights[:, 1], scale, ticks=3)
        style.heading(panel, f"{whose[:16]}: {words.count(len(nights), 'night')}")
        panel.yaxis.set_major_locator(MaxNLocator(4))
        panel.set(xlabel="", ylabel="")
        style.label(
            panel,
            x=f"Mean{scale.level_unit}" * (at >= len(used) - across),
            y=f"Difference{scale.difference_unit}" * (not at % across),
        )
    for panel in panels[len(tables) :]:
        panel.set_axis_off()
    agreement_key(drawing, "A night")
    drawing.caveat("Each panel has its own scales.")
    drawing.finding(
        f"{scale.title}: {other} less {found.cohort.sides[0]}, against the mean of the two."
    )
    return "Bland-Altman plots of each participant"


_KINDS = {"agreement": _agreement, "correlations": _correlations, "participants": _participants}
