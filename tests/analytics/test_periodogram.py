from datetime import date, datetime

import numpy as np
import pytest

from mw8d.analytics.periodogram import PeriodogramSettings, periodogram
from mw8d.drivers.simulator import Wearer
from tests.analytics.generated import of_hours

SETTINGS = PeriodogramSettings()
HOURS = np.arange(28 * 24)


def wave(period_h):
    return 5000 + 3000 * np.cos(2 * np.pi * HOURS / period_h + 1)


@pytest.mark.parametrize("period_h", [20.0, 23.5, 24.0, 24.83, 28.0])
def test_the_period_of_a_sine_is_found_through_gaps(period_h):
    totals = wave(period_h)
    totals[100:200] = totals[::24] = np.nan
    peak = of_hours(periodogram, totals, SETTINGS).peak
    assert peak.period_h == pytest.approx(period_h, abs=0.005)
    assert peak.period_power == pytest.approx(1, abs=0.002)
    assert (peak.power_at_24_h > 0.99) == (period_h == 24)


def test_every_power_is_that_of_a_plain_least_squares_fit():
    rng = np.random.default_rng(0)
    totals = wave(25) + rng.normal(0, 3000, len(HOURS))
    known = (rng.random(len(HOURS)) > 0.2) & (HOURS % 24 > 5)
    result = of_hours(periodogram, np.where(known, totals, np.nan), SETTINGS)
    assert result.periods_h[[0, -1]] == pytest.approx([18, 30], abs=0.2)
    for period_h, power in zip(result.periods_h, result.powers, strict=True):
        angles = 2 * np.pi * HOURS[known] / period_h
        design = np.column_stack([np.ones(len(angles)), np.cos(angles), np.sin(angles)])
        left = np.linalg.lstsq(design, totals[known])[1][0]
        assert power == pytest.approx(1 - left / len(angles) / totals[known].var(), abs=1e-9)


def test_a_free_running_wearer_shows_their_own_period():
    wearer = Wearer(first_day=date(2025, 2, 1), epoch_s=600, routine="free_running")
    counts = wearer.recording(datetime(2025, 2, 1), datetime(2025, 3, 1)).blocks[0].counts
    peak = of_hours(periodogram, counts.reshape(-1, 6).sum(axis=1) * 1.0, SETTINGS).peak
    assert peak.period_h == pytest.approx(24 + 50 / 60, abs=0.1)


@pytest.mark.parametrize(
    ("totals", "reason"),
    [(wave(24)[:100], "under 5 days"), (HOURS * 0.0, "the same"), (wave(30.3), "no peak")],
)
def test_no_period_is_invented(totals, reason):
    assert reason in of_hours(periodogram, totals, SETTINGS).reason
