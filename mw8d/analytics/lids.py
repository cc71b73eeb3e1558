"""Locomotor inactivity during sleep (LIDS), after Winnebeck et al. (2018)."""

from dataclasses import dataclass

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.epochs import sum_counts
from mw8d.analytics.ranges import check_ranges
from mw8d.recording import Counts, Floats

BIN_MIN = 10
_SMOOTHING_BINS = 3
_PERIOD_STEP_MIN = 5


@dataclass(frozen=True)
class LidsSettings:
    shortest_sleep_min: int = 180
    longest_sleep_min: int = 720
    shortest_period_min: int = 30
    longest_period_min: int = 180
    least_coverage_pct: float = 80.0

    def __post_init__(self) -> None:
        check_ranges(
            self,
            shortest_sleep_min=(120, 1440),
            longest_sleep_min=(self.shortest_sleep_min, 1440),
            shortest_period_min=(25, 360),
            longest_period_min=(self.shortest_period_min, 360),
            least_coverage_pct=(50, 100),
        )


@dataclass(frozen=True)
class Lids:
    """The cosine's values are None if the profile is flat."""

    lids_mean: float
    lids_slope_per_h: float
    lids_period_min: int | None
    lids_amplitude: float | None
    lids_r: float | None
    lids_mri: float | None
    """The Munich Rhythmicity Index: twice the amplitude, times r."""
    lids_coverage_pct: float


def lids_profile(sleep_counts: Counts) -> Floats:
    """From 0 to 100 (still) for each whole ten minutes; NaN where a minute of them is missing."""
    totals = sum_counts(sleep_counts, 60, 60 * BIN_MIN)[: len(sleep_counts) // BIN_MIN]
    known = totals >= 0
    if not known.any():
        return np.full(len(totals), np.nan)
    sums, numbers = (
        np.convolve(values, np.ones(_SMOOTHING_BINS))[1:-1]
        for values in (known * 100 / (np.abs(totals) + 1.0), known)
    )
    return np.where(known, sums / np.maximum(numbers, 1), np.nan)


def lids(sleep_counts: Counts, settings: LidsSettings) -> Lids | Absent:
    """The summary of one sleep, from its 60 s counts between fell asleep and woke up."""
    shortest, longest = settings.shortest_sleep_min, settings.longest_sleep_min
    if not shortest <= len(sleep_counts) <= longest:
        return Absent(f"the sleep is not from {shortest} to {longest} minutes long")
    profile = lids_profile(sleep_counts)
    bins = np.flatnonzero(~np.isnan(profile))
    coverage_pct = 100 * len(bins) / len(profile)
    if coverage_pct < settings.least_coverage_pct:
        return Absent("too much of the sleep is missing")
    mean = float(profile[bins].mean())
    values, times_min = profile[bins] - mean, BIN_MIN * (bins - bins.mean())
    slope_per_h = float(60 * (times_min @ values) / (times_min @ times_min))
    if values @ values < 1e-12:
        return Lids(mean, 0.0, None, None, None, None, coverage_pct)
    periods = np.arange(
        settings.shortest_period_min, settings.longest_period_min + 1, _PERIOD_STEP_MIN
    )
    amplitudes, correlations = _cosines(2 * np.pi * times_min / periods[:, None], values)
    best = (amplitudes * correlations).argmax()
    amplitude, r = float(amplitudes[best]), float(correlations[best])
    return Lids(
        mean, slope_per_h, int(periods[best]), amplitude, r, 2 * amplitude * r, coverage_pct
    )


def _cosines(angles: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Amplitude and correlation of the least-squares cosine for each row; `values` sum to zero."""
    waves = np.stack((np.cos(angles), np.sin(angles)), axis=1)
    waves -= waves.mean(axis=2, keepdims=True)
    products = waves @ values
    # The small ridge keeps a period that the gaps hide from making the system singular.
    normal = waves @ waves.transpose(0, 2, 1) + 1e-9 * np.eye(2)
    fits = np.linalg.solve(normal, products[..., None])[..., 0]
    explained = (fits * products).sum(axis=1) / (values @ values)
    return np.hypot(fits[:, 0], fits[:, 1]), np.sqrt(np.clip(explained, 0, 1))
