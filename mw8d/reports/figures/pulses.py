"""Pulses: a zero series and the non-zero one after it."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.ticker import NullLocator

from mw8d.analytics.pulses import find_pulses, pulse_summary
from mw8d.analytics.series import SeriesData, next_series
from mw8d.reports.figures import style
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import log_axis, number_text
from mw8d.reports.figures.selection import Selection
from mw8d.reports.figures.series import NO_COUPLES
from mw8d.reports.figures.shapes import tallied_dots
from mw8d.reports.figures.style import label

_SIDE_EPOCHS = 20


def couples(drawing: Drawing, data: Selection) -> None:
    data.use_days()
    whole = SeriesData.of_one_span(data.series(), data.epoch_s)
    pairs, epoch_s = next_series(whole, from_zero=True), data.epoch_s
    if not len(pairs.count):
        raise data.nothing(NO_COUPLES)
    still, moving = -pairs.length_s // epoch_s, pairs.next_length_s // epoch_s
    share_pct = 100 * pairs.count / pairs.count.sum()
    shown = (still <= _SIDE_EPOCHS) & (moving <= _SIDE_EPOCHS)
    grid = np.full((_SIDE_EPOCHS, _SIDE_EPOCHS), np.nan)
    grid[moving[shown] - 1, still[shown] - 1] = share_pct[shown]

    panel, scale = drawing.panels([4.4], (28, 1), right_in=0.75, gaps_in=(0.2, 0))
    edges_s = epoch_s * (np.arange(_SIDE_EPOCHS + 1) + 0.5)
    high = share_pct.max()
    low = share_pct[shown].min(initial=high / 10)
    cells = panel.pcolormesh(-edges_s, edges_s, grid, norm=LogNorm(low, high), cmap=style.TALLIES)
    ticks_s = epoch_s * np.array([1, 5, 10, 15, 20])
    panel.set_xticks(-ticks_s, [number_text(-tick) for tick in ticks_s])
    panel.set_yticks(ticks_s, [number_text(tick) for tick in ticks_s])
    label(
        panel,
        "Length of the zero series (s, negative)",
        "Length of the non-zero series after it (s)",
    )
    shares = [t for p in range(-6, 3) for m in (1, 3) if low <= (t := m * 10.0**p) <= high]
    drawing.figure.colorbar(cells, scale).set_ticks(shares, labels=[number_text(t) for t in shares])
    scale.yaxis.set_minor_locator(NullLocator())
    label(scale, y="Share of all couples (%), log scale")

    top = int(pairs.count.argmax())
    drawing.finding(
        f"Of {pairs.count.sum():,} couples, the commonest is ({number_text(pairs.length_s[top])} "
        f"s, +{pairs.next_length_s[top]:,} s), with {share_pct[top]:.1f}%"
    )
    drawing.caveat(
        f"White cells never occur. {share_pct[~shown].sum():.1f}% of couples lie beyond the axes."
    )


def poincare(drawing: Drawing, data: Selection) -> None:
    data.use_days()
    series = data.series()
    whole = SeriesData.of_one_span(series, data.epoch_s)
    [summary] = pulse_summary(whole)
    if summary.pulse_sd1_s is None:
        raise data.nothing("a Poincaré plot needs at least three pulses in a row")
    pulses = find_pulses(whole)
    successive = np.diff(pulses.start_s) == pulses.length_s[:-1]
    base = int(pulses.length_s.max()) + 1
    keys = pulses.length_s[:-1].astype(np.int64) * base + pulses.length_s[1:]
    keys, count = np.unique(keys[successive], return_counts=True)

    [panel] = drawing.panels([5.6])
    drawing.key(*tallied_dots(panel, keys // base, keys % base, count))
    low, high = 1.5 * data.epoch_s, 1.3 * base
    panel.plot([low, high], [low, high], color=style.GREY, linewidth=0.6)
    log_axis(panel, "x", "Length of a pulse (s)", low, high)
    log_axis(panel, "y", "Length of the next pulse (s)", low, high)
    panel.set_box_aspect(1)
    drawing.finding(
        f"{summary.pulses:,} pulses: mean {summary.pulse_mean_s:,.1f} s, RMSSD "
        f"{summary.pulse_rmssd_s:,.1f} s, SD1 {summary.pulse_sd1_s:,.1f} s, SD2 "
        f"{summary.pulse_sd2_s:,.1f} s"
    )
