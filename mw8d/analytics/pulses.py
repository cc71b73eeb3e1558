"""Wrist actigraphy pulses, after Delucca (2019): a zero series and the non-zero one after it."""

from dataclasses import dataclass

import numpy as np

from mw8d.analytics.absent import percent, ratio
from mw8d.analytics.series import Series, SeriesSettings
from mw8d.recording import Floats, Ints


@dataclass(frozen=True, eq=False)
class Pulses:
    start_s: Ints
    length_s: Ints


@dataclass(frozen=True)
class PulseSummary:
    pulses: int
    shortest_couple_pct: float | None
    """The share of (-1, +1): one still epoch, then one moving."""
    pulse_mean_s: float | None
    pulse_sd_s: float | None
    pulse_rmssd_s: float | None
    pulse_sd1_s: float | None
    pulse_sd2_s: float | None


def find_pulses(series: Series) -> Pulses:
    rows = np.flatnonzero(series.coupled() & (series.length_s[:-1] < 0))
    return Pulses(series.start_s[rows], series.length_s[rows + 1] - series.length_s[rows])


def pulse_summary(series: Series, epoch_s: int) -> PulseSummary:
    """Variability as for heartbeats. No difference is taken across a gap."""
    pulses = find_pulses(series)
    length_s = pulses.length_s.astype(np.float64)
    successive = np.diff(pulses.start_s) == pulses.length_s[:-1]
    first, second = length_s[:-1][successive], length_s[1:][successive]
    step = second - first
    return PulseSummary(
        pulses=len(length_s),
        shortest_couple_pct=percent(int((length_s == 2 * epoch_s).sum()), len(length_s)),
        pulse_mean_s=ratio(length_s.sum(), len(length_s)),
        pulse_sd_s=_sample_sd(length_s),
        pulse_rmssd_s=float(np.sqrt(np.mean(step**2))) if len(step) else None,
        pulse_sd1_s=_sample_sd(step / np.sqrt(2)),
        pulse_sd2_s=_sample_sd((first + second) / np.sqrt(2)),
    )


def word_entropy_bits(series: Series, epoch_s: int, settings: SeriesSettings) -> float | None:
    """Shannon entropy of the overlapping words of the 0/1 coding. No word spans a gap."""
    width = settings.word_epochs
    moving = series.length_s > 0
    epochs = np.abs(series.length_s) // epoch_s
    # Past one word's length a series only repeats the all-0 or all-1 word, so that part is
    # counted without being spelt out.
    kept = np.minimum(epochs, width)
    bits = np.repeat(moving, kept)
    places = len(bits) - width + 1
    if places < 1:
        return None
    follows_gap = np.zeros(len(bits), dtype=bool)
    follows_gap[np.cumsum(kept)[:-1][~series.touching()]] = True

    words = bits[:places].astype(np.uint16)
    broken = np.zeros(places, dtype=bool)
    for shift in range(1, width):
        words <<= 1
        words |= bits[shift : shift + places]
        broken |= follows_gap[shift : shift + places]
    tally = np.zeros(2**width, dtype=np.int64)
    for piece in np.array_split(words[~broken], places // 2**20 + 1):
        tally += np.bincount(piece, minlength=len(tally))
    tally[0] += (epochs - kept)[~moving].sum()
    tally[-1] += (epochs - kept)[moving].sum()
    if not tally.any():
        return None
    shares = tally[tally > 0] / tally.sum()
    return float(np.sum(shares * np.log2(1 / shares)))


def _sample_sd(values: Floats) -> float | None:
    return float(values.std(ddof=1)) if len(values) > 1 else None
