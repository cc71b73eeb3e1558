import numpy as np
import pytest

from mw8d.analytics.lids import Lids, LidsSettings, lids, lids_profile
from mw8d.recording import MISSING

SETTINGS = LidsSettings()


def night(totals):
    counts = np.zeros((len(totals), 10), np.int32)
    counts[:, 3] = totals
    return counts.ravel()


def test_the_profile_is_the_inverse_of_activity_smoothed_over_half_an_hour():
    counts = np.append(night([0, 1, 3, 9, MISSING, 99, 0]), [500] * 9)
    expected = [75, 175 / 3, 85 / 3, 17.5, np.nan, 50.5, 50.5]
    assert lids_profile(counts) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("period_min", [60, 90, 110, 150])
def test_a_built_in_cycle_is_recovered_despite_a_gap(period_min):
    counts = night(np.where(np.arange(0, 600, 10) % period_min < period_min / 2, 0, 200))
    counts[300:325] = MISSING
    found = lids([counts], SETTINGS)[0]
    assert found.lids_period_min == period_min
    assert found.lids_r > 0.9
    assert found.lids_coverage_pct == 95


def test_the_summary_is_that_of_plain_fits():
    counts = night(np.random.default_rng(0).choice([0, 0, 5, 90], 47))
    profile, times_min = lids_profile(counts), np.arange(0, 470, 10)
    fits = []
    for period_min in range(30, 181, 5):
        angles = 2 * np.pi * times_min / period_min
        design = np.column_stack([np.ones(47), np.cos(angles), np.sin(angles)])
        weights = np.linalg.lstsq(design, profile)[0]
        amplitude, r = np.hypot(*weights[1:]), np.corrcoef(design @ weights, profile)[0, 1]
        fits.append((2 * amplitude * r, period_min, amplitude, r))
    found = lids([counts], SETTINGS)[0]
    summary = found.lids_mri, found.lids_period_min, found.lids_amplitude, found.lids_r
    assert summary == pytest.approx(max(fits))
    assert found.lids_slope_per_h == pytest.approx(np.polyfit(times_min / 60, profile, 1)[0])


def test_a_flat_night_has_no_cycle():
    assert lids([night([3] * 48)], SETTINGS)[0] == Lids(25, 0, None, None, None, None, 100)


@pytest.mark.parametrize(
    ("totals", "reason"),
    [
        ([0] * 17, "long"),
        ([0] * 73, "long"),
        ([0, MISSING] * 24, "missing"),
        ([-1] * 48, "missing"),
    ],
)
def test_an_unfit_sleep_is_not_summarised(totals, reason):
    assert reason in lids([night(totals)], SETTINGS)[0].reason


def test_a_sleep_is_the_same_to_the_last_bit_whatever_is_fitted_with_it():
    rng = np.random.default_rng(1)
    sleeps = [
        rng.choice([0, 5, 90, MISSING], length, p=[0.9, 0.06, 0.04 - gaps, gaps]).astype(np.int32)
        for length in (0, 7, 185, 333, 480, 719, 900)
        for gaps in (0, 0.005, 0.04)
    ]
    found = lids(sleeps, SETTINGS)
    assert sum(isinstance(each, Lids) for each in found) >= 8
    assert found == [lids([sleep], SETTINGS)[0] for sleep in sleeps]
