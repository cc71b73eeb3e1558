"""The period of the rest-activity rhythm, by the Lomb-Scargle periodogram with a fitted mean."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, log2
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from mw8d.analytics.absent import Absent
from mw8d.analytics.cosine_fit import CosineFit
from mw8d.analytics.hours import Hours
from mw8d.analytics.measure import Measure, SpanData
from mw8d.analytics.ranges import check_ranges
from mw8d.columns import Column
from mw8d.recording import Floats

BREAK_DAYS = 28
"""So many days in a row without data are a break, across which no phase can be followed."""

_BROKEN = Absent("it cannot be followed across a break")
_NO_PEAK = Absent("no peak between the shortest and the longest period")
_OVERSAMPLING = 8
_HOURS_AT_ONCE = 25_000
"""With their spectra, so many fit in the processor's cache."""
_Spectrum = NDArray[np.complex128]


@dataclass(frozen=True)
class PeriodogramSettings:
    """The search for the rhythm's period."""

    shortest_period_h: float = 18.0
    """The shortest period that is tried."""
    longest_period_h: float = 30.0
    """The longest period that is tried."""
    least_days: int = 5
    """The days' worth of whole hours that a result needs."""

    def __post_init__(self) -> None:
        check_ranges(
            self, shortest_period_h=(5, 23), longest_period_h=(25, 48), least_days=(3, 366)
        )


@dataclass
class Peak:
    period_h: Annotated[float, Column("h", "The period at the periodogram's peak")]
    period_power: Annotated[
        float, Column("0 to 1", "Share of the hours' variance that a sine of that period explains")
    ]
    power_at_24_h: Annotated[
        float,
        Column(
            "0 to 1",
            "Share of the hours' variance that a sine of 24 h explains",
            label="Power at 24 h",
        ),
    ]
    period_coverage_pct: Annotated[
        float, Column("%", "Whole hours, of all from the first day with data to the last")
    ]


@dataclass(eq=False)
class Periodogram:
    periods_h: Floats
    powers: Floats
    peak: Peak


def periodogram(hours: Hours, settings: PeriodogramSettings) -> list[Periodogram | Absent]:
    """The share of the variance that a sine and a constant explain, at each trial period.

    Parameters
    ----------
    hours
        Each span's totals, in counts per hour.
    settings
        The range of periods, in hours, and the days' worth of whole hours needed.

    Returns
    -------
    list of Periodogram or Absent
        Periods in hours and powers from 0 to 1. The peak is interpolated between trial periods.
        Absent if hours are too few or all equal, or the power is highest at an end of the range.

    Notes
    -----
    No p-value is given, since the usual one assumes independent hours.

    References
    ----------
    Lomb (1976) and Scargle (1982), with Zechmeister and Kürster's fitted mean, as SciPy's
    documentation gives them.
    """
    whole, spans = hours.whole, hours.spans
    numbers, lengths = whole.sizes.tolist(), spans.sizes.tolist()
    found: dict[int, Periodogram | Absent] = {}
    by_size = defaultdict(list)
    for at, (length, varies) in enumerate(zip(lengths, hours.varies, strict=True)):
        if numbers[at] < 24 * settings.least_days:
            found[at] = Absent(f"under {settings.least_days} days of whole hours from the wrist")
        elif not varies:
            found[at] = Absent("activity is the same in every hour")
        else:
            # A multiple of 24 puts the period of one day exactly on the grid.
            by_size[24 * 2 ** ceil(log2(length * _OVERSAMPLING / 24))].append(at)
    scales = np.sqrt(hours.squares * whole.sizes)
    weighted = signal, window = np.zeros((2, len(hours.totals)))
    signal[hours.whole_at] = hours.centred / whole.each(np.where(scales > 0, scales, 1))
    window[hours.whole_at] = whole.each(1 / np.maximum(whole.sizes, 1))
    for size, own in by_size.items():
        cycles = range(
            ceil(size / settings.longest_period_h), int(size // settings.shortest_period_h) + 1
        )
        powers = _powers(*_spectra([weighted[:, spans.slices[at]] for at in own], size, cycles))
        periods_h = size / np.arange(cycles[-1], cycles[0] - 1, -1)
        for at, row, best in zip(own, powers, powers.argmax(axis=1).tolist(), strict=True):
            peak = _peak(size, cycles, row, best, 100 * numbers[at] / lengths[at])
            found[at] = Periodogram(periods_h, row[::-1], peak) if peak else _NO_PEAK
    return [found[at] for at in range(len(spans))]


def _spectra(spans: Sequence[Floats], size: int, cycles: range) -> _Spectrum:
    """What `_powers` takes, from each span's two rows: its totals, and its whole hours."""
    found = np.empty((3, len(spans), len(cycles)), np.complex128)
    once, twice = slice(cycles.start, cycles.stop), slice(2 * cycles.start, 2 * cycles.stop, 2)
    at_once = max(_HOURS_AT_ONCE // size, 1)
    for first in range(0, len(spans), at_once):
        some = slice(first, first + at_once)
        # numpy transforms two rows at a time, but only if it does not have to pad them.
        padded = np.zeros((len(spans[some]), 2, size))
        for rows, span in zip(padded, spans[some], strict=True):
            rows[:, : span.shape[1]] = span
        spectra = np.fft.rfft(padded.reshape(-1, size))
        found[:, some] = spectra[::2, once], spectra[1::2, once], spectra[1::2, twice]
    return found


def _peak(size: int, cycles: range, powers: Floats, best: int, coverage_pct: float) -> Peak | None:
    """Each power is that of so many cycles in `size` hours. `best` is the highest."""
    if best in (0, len(powers) - 1):
        return None
    before, top, after = powers[best - 1 : best + 2].tolist()
    shift = (before - after) / (2 * (before - 2 * top + after))
    return Peak(
        period_h=size / (cycles[best] + shift),
        period_power=min(top - (before - after) * shift / 4, 1.0),
        power_at_24_h=powers.item(size // 24 - cycles.start),
        period_coverage_pct=coverage_pct,
    )


def _powers(signal: _Spectrum, once: _Spectrum, twice: _Spectrum) -> Floats:
    """The hours lie on a grid, so every sum in the least-squares fit is a Fourier coefficient.

    `once` and `twice` are those of the known hours, at each frequency and at its double.
    """
    cos_cos = (1 + twice.real) / 2 - once.real**2
    sin_sin = (1 - twice.real) / 2 - once.imag**2
    cos_sin = twice.imag / 2 - once.real * once.imag
    _, _, explained = CosineFit(cos_cos, sin_sin, cos_sin).to(signal.real, signal.imag)
    return np.minimum(np.maximum(explained, 0), 1)


def _peaks(data: SpanData, settings: PeriodogramSettings) -> list[Peak | Absent]:
    days, spans = data.days["day"], data.days.groups
    breaks = spans.count((days[1:] - days[:-1] > BREAK_DAYS) & spans.together()).tolist()
    found = periodogram(data.hours, settings)
    peaks = (one if isinstance(one, Absent) else one.peak for one in found)
    return [_BROKEN if broken else peak for peak, broken in zip(peaks, breaks, strict=True)]


PEAK = Measure[SpanData](
    "period",
    Peak,
    _peaks,
    ("periodogram", PeriodogramSettings),
    absent="there are under 5 days of whole hours, or no peak from 18 to 30 h",
)
