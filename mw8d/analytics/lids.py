"""Locomotor inactivity during sleep (LIDS), after Winnebeck et al. (2018)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.cosine_fit import CosineFit
from mw8d.analytics.epochs import sum_counts
from mw8d.analytics.groups import Groups
from mw8d.analytics.measure import Measure, NightData
from mw8d.analytics.ranges import check_ranges
from mw8d.columns import Column
from mw8d.recording import MISSING, Counts, Floats, Ints

BIN_MIN = 10
_SMOOTHING = np.ones(3)
_PERIOD_STEP_MIN = 5
_MISSING_BIN = np.full(BIN_MIN, MISSING, np.int32)


@dataclass(frozen=True)
class LidsSettings:
    """Locomotor inactivity during sleep."""

    shortest_sleep_min: int = 180
    """A shorter sleep is not fitted."""
    longest_sleep_min: int = 720
    """A longer sleep is not fitted."""
    shortest_period_min: int = 30
    """The shortest period that is tried for the cosine."""
    longest_period_min: int = 180
    """The longest period that is tried for the cosine."""
    least_coverage_pct: float = 80.0
    """The share of a sleep's ten-minute bins that must be whole."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            shortest_sleep_min=(120, 1440),
            longest_sleep_min=(self.shortest_sleep_min, 1440),
            shortest_period_min=(25, 360),
            longest_period_min=(self.shortest_period_min, 360),
            least_coverage_pct=(50, 100),
        )


@dataclass
class Lids:
    lids_mean: Annotated[float, Column("LIDS, 0 to 100", "Mean level of LIDS", label="LIDS")]
    lids_slope_per_h: Annotated[
        float, Column("LIDS per hour", "Trend of LIDS through the night", label="LIDS slope")
    ]
    lids_period_min: Annotated[
        int | None,
        Column(
            "min", "Period of the cosine that fits LIDS best", "it is flat", label="LIDS period"
        ),
    ]
    lids_amplitude: Annotated[
        float | None,
        Column("LIDS", "Amplitude of that cosine", "it is flat", label="LIDS amplitude"),
    ]
    lids_r: Annotated[
        float | None,
        Column("-1 to 1", "Correlation of that cosine with LIDS", "it is flat", label="LIDS r"),
    ]
    lids_mri: Annotated[
        float | None,
        Column(
            "LIDS",
            "Munich Rhythmicity Index: twice the amplitude, times r",
            "it is flat",
            label="LIDS MRI",
        ),
    ]
    lids_coverage_pct: Annotated[
        float, Column("%", "Share of the ten-minute bins of sleep that are whole")
    ]


def lids_profile(sleep_counts: Counts) -> Floats:
    """LIDS, 100 / (counts + 1) for each whole ten minutes, as a centred mean over 30 minutes.

    Parameters
    ----------
    sleep_counts
        Per minute, from fell asleep to woke up; negative where missing.

    Returns
    -------
    Floats
        From 0 to 100 (still) for each ten minutes; NaN where a minute of them is missing.

    Notes
    -----
    For the source, see `lids`. Beside a gap or an end, the mean is of the bins that are there.
    """
    totals = sum_counts(sleep_counts[: len(sleep_counts) // BIN_MIN * BIN_MIN], 60, 60 * BIN_MIN)
    if not len(totals):
        return np.empty(0)
    known = totals >= 0
    sums, numbers = (
        np.correlate(values, _SMOOTHING, "full")[1:-1]
        for values in (known * 100 / (np.abs(totals) + 1.0), known)
    )
    return np.where(known, sums / np.maximum(numbers, 1), np.nan)


def lids(sleeps: Sequence[Counts], settings: LidsSettings) -> list[Lids | Absent]:
    """The level, trend and cycle of LIDS in each sleep.

    Parameters
    ----------
    sleeps
        Counts per minute, from fell asleep to woke up; negative where missing.
    settings
        The lengths of sleep and the periods, in minutes, and the least coverage, in percent.

    Returns
    -------
    list of Lids or Absent
        Absent if the sleep is too short or too long, or too much of it is missing.

    Notes
    -----
    Of cosines with periods 5 minutes apart, that with the highest Munich Rhythmicity Index is kept.
    pyActigraphy bounds the amplitude; mw8d does not.

    References
    ----------
    Winnebeck et al. (2018), as pyActigraphy's documentation and source give it.
    """
    # A missing bin after each sleep keeps it out of the next one's profile.
    whole = [sleep[: len(sleep) // BIN_MIN * BIN_MIN] for sleep in sleeps]
    profile = lids_profile(np.concatenate([part for own in whole for part in (own, _MISSING_BIN)]))
    bins = Groups.sized(np.array([len(own) // BIN_MIN + 1 for own in whole]))
    by_sleep, known = bins.where(profile >= 0)
    values = profile.take(known)
    means = by_sleep.mean(values)
    values -= by_sleep.each(means)
    known -= by_sleep.each(bins.starts)

    shortest, longest = settings.shortest_sleep_min, settings.longest_sleep_min
    found: list[Lids | Absent] = []
    varying: list[_Varying] = []
    for sleep, mean, own, place in zip(
        sleeps, means.tolist(), by_sleep.split(values), by_sleep.slices, strict=True
    ):
        size = len(sleep) // BIN_MIN
        if not shortest <= len(sleep) <= longest:
            found.append(Absent(f"the sleep is not from {shortest} to {longest} minutes long"))
        elif (coverage_pct := 100 * len(own) / size) < settings.least_coverage_pct:
            found.append(Absent("too much of the sleep is missing"))
        else:
            found.append(flat := Lids(mean, 0.0, None, None, None, None, coverage_pct))
            if (variation := own.dot(own)) >= 1e-12:
                gaps = len(own) < size
                trials = _Trials(known[place], settings) if gaps else _unbroken(size, settings)
                varying.append(_Varying(flat, own, variation, trials))
    if varying:
        _fit(varying, _waves(settings)[0])
    return found


class _Trials:
    """The line and the cosines that are fitted to some bins, whatever the values in them."""

    def __init__(self, bins: Ints, settings: LidsSettings) -> None:
        self.times_min = BIN_MIN * (bins - int(bins.sum()) / len(bins))
        self.time_squares = self.times_min.dot(self.times_min)
        waves = _waves(settings)[1].take(bins, axis=2)
        self.waves = waves = waves - waves.sum(axis=2, keepdims=True) / len(bins)
        # The small ridge keeps a period that the gaps hide from making the system singular.
        self.products = np.array([*np.vecdot(waves, waves) + 1e-9, np.vecdot(waves[0], waves[1])])
        """Of the cosines with themselves, of the sines, and of each with the other."""


class _Varying(NamedTuple):
    """A sleep whose LIDS is not flat. Its values sum to zero, and their squares to `variation`."""

    result: Lids
    values: Floats
    variation: float
    trials: _Trials


def _fit(sleeps: Sequence[_Varying], periods_min: Ints) -> None:
    """Give each one's result its trend and its cycle."""
    cosines = CosineFit(*np.array([sleep.trials.products for sleep in sleeps]).swapaxes(0, 1))
    products = np.array([sleep.trials.waves @ sleep.values for sleep in sleeps])
    cosine, sine, explained = cosines.to(products[:, 0], products[:, 1])
    explained /= np.array([sleep.variation for sleep in sleeps])[:, None]
    amplitudes, correlations = np.hypot(cosine, sine), np.sqrt(explained.clip(0.0, 1.0))
    for number, best in enumerate((amplitudes * correlations).argmax(axis=1).tolist()):
        result, values, _, trials = sleeps[number]
        amplitude, r = amplitudes.item(number, best), correlations.item(number, best)
        result.lids_slope_per_h = float(60 * trials.times_min.dot(values) / trials.time_squares)
        result.lids_period_min, result.lids_amplitude = periods_min.item(best), amplitude
        result.lids_r, result.lids_mri = r, 2 * amplitude * r


@lru_cache(maxsize=64)
def _unbroken(bins: int, settings: LidsSettings) -> _Trials:
    return _Trials(np.arange(bins), settings)


@lru_cache(maxsize=8)
def _waves(settings: LidsSettings) -> tuple[Ints, Floats]:
    """The trial periods, and their cosines and sines at each bin of the longest sleep."""
    periods = np.arange(
        settings.shortest_period_min, settings.longest_period_min + 1, _PERIOD_STEP_MIN
    )
    angles = 2 * np.pi * np.arange(0, settings.longest_sleep_min, BIN_MIN) / periods[:, None]
    return periods, np.stack((np.cos(angles), np.sin(angles)))


LIDS = Measure[NightData](
    "LIDS",
    Lids,
    lambda nights, settings: lids([n.counts[n.fell_asleep : n.woke_up] for n in nights], settings),
    ("lids", LidsSettings),
    absent="sleep is too short, too long or too broken by gaps",
    of_many_nights=True,
)
