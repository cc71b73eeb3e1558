"""Locomotor inactivity during sleep (LIDS), from the moment of falling asleep."""

import numpy as np

from mw8d.analytics import averages
from mw8d.analytics.lids import BIN_MIN, lids_profile
from mw8d.home import tables
from mw8d.recording import MISSING
from mw8d.reports.figures import style
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.scales import amount_axis
from mw8d.reports.figures.selection import Selection
from mw8d.reports.figures.style import label, stroke, swatch
from mw8d.storage.table import take


def lids(drawing: Drawing, data: Selection) -> None:
    """The mean of the nights, and their middle half."""
    data.use_days()
    nights = data.dated(tables.NIGHTS, "valid fell_asleep woke_up lids_mean lids_period_min")
    nights = take(nights, nights["valid"] & ~np.isnan(nights["lids_mean"]))
    if not len(nights["night"]):
        limits = data.settings.lids
        raise data.nothing(
            f"LIDS needs a sleep of {limits.shortest_sleep_min} to {limits.longest_sleep_min} "
            f"minutes with {limits.least_coverage_pct:g}% of its data, and no valid night has one"
        )
    minutes = data.minutes((int(nights["fell_asleep"].min()), int(nights["woke_up"].max())))
    counts = np.nan_to_num(minutes.counts, nan=MISSING).astype(np.int32)
    starts, stops = ((nights[end] - minutes.time_s[0]) // 60 for end in ("fell_asleep", "woke_up"))
    profiles = np.full((len(starts), (stops - starts).max() // BIN_MIN), np.nan)
    for row, start, stop in zip(profiles, starts, stops, strict=True):
        own = lids_profile(counts[start:stop])
        row[: len(own)] = own
    enough = 2 * (~np.isnan(profiles)).sum(axis=0) >= len(profiles)
    mean, low, high = np.full((3, len(enough)), np.nan)
    if enough.any():
        mean[enough] = np.nanmean(profiles[:, enough], axis=0)
        low[enough], high[enough] = np.nanpercentile(profiles[:, enough], [25, 75], axis=0)

    [panel] = drawing.panels([3.2])
    hours = (np.arange(len(mean)) + 0.5) * BIN_MIN / 60
    panel.plot(hours, mean, "o-", color=style.BLUE, ms=2.5, linewidth=1.3)
    amount_axis(panel, "LIDS (0 to 100; 100 is still)", 0, 102)
    panel.set_xlim(0, None)
    label(panel, x="Time since falling asleep (h)")
    several = len(profiles) > 1
    if several:
        panel.fill_between(hours, low, high, color=style.REST, linewidth=0)
        drawing.key(
            stroke(f"Mean of {len(profiles)} nights", style.BLUE, "-", "o"),
            swatch("The middle half of the nights", style.REST),
        )
        drawing.caveat("Drawn where at least half of the nights have a value.")
    said = f"Mean LIDS {averages.mean(nights['lids_mean']):.1f}"
    if len(periods_min := nights["lids_period_min"][nights["lids_period_min"] > 0]):
        period = "median period" if several else "period"
        said += f"; the {period} of the fitted cosine is {np.median(periods_min):g} min"
    drawing.finding(said)
