import statistics
from dataclasses import astuple

import numpy as np
import pytest

from mw8d.analytics.absent import Absent
from mw8d.analytics.circular import clock_sds_min, mean_clock_min
from mw8d.analytics.cosinor import cosinor
from mw8d.analytics.rhythms import (
    RhythmSettings,
    WholeHours,
    average_day,
    hourly_totals,
    rhythms,
    whole_hours,
)
from tests.analytics.generated import alone, ints, of_hours, patchy
from tests.analytics.wearers import rows, wearer

SETTINGS = RhythmSettings()
DAY = np.array([742.0] * 3 + [3000.0] * 5 + [8917.0] * 10 + [3000.0] * 4 + [742.0] * 2)


def measure(totals):
    return of_hours(rhythms, totals, SETTINGS)


def test_every_reference_value(reference):
    cases = rows(reference / "expected" / "rhythms.csv")
    assert len(cases) == 2
    for case in cases:
        who = wearer(reference, case["subject"])
        counts = who.counts[who.index(case["first_day"]) : who.index(case["last_day"]) + 1440]
        found = measure(counts.reshape(-1, 60).sum(axis=1))
        for name in list(case)[3:]:
            expected = float(case[name].removesuffix(":00"))
            assert getattr(found, name) == pytest.approx(expected, rel=1e-12), name


def test_l5_wraps_round_midnight_and_gives_the_published_amplitude():
    found = measure(np.tile(DAY, 7))
    assert (found.l5, found.l5_start, found.m10, found.m10_start) == (742, 22, 8917, 8)
    assert round(found.relative_amplitude, 3) == 0.846
    assert found.interdaily_stability == 1
    assert [of_hours(whole_hours, np.tile(DAY, n), RhythmSettings()).few_days for n in (6, 7)] == [
        True,
        False,
    ]


def test_identical_days_with_six_hours_missing_are_perfectly_stable():
    totals = np.tile(DAY, 7)
    totals[30:36] = np.nan
    found = measure(totals)
    assert found.interdaily_stability == 1
    assert of_hours(whole_hours, totals, RhythmSettings()) == WholeHours(162, few_days=False)


def test_alternating_hours_with_a_day_missing_have_a_variability_of_four():
    totals = np.tile([0.0, 100.0], 84)
    totals[48:72] = np.nan
    assert measure(totals).intradaily_variability == pytest.approx(4, abs=0.02)


@pytest.mark.parametrize("odd_day", [[0, *range(2, 24)], [0, 1, *range(1, 24)]])
def test_days_of_23_and_25_hours_keep_their_clock_times(odd_day):
    hour = np.array([*range(24)] * 3 + odd_day + [*range(24)] * 3)
    found = of_hours(rhythms, DAY[hour], SETTINGS, hour=hour)
    assert (found.interdaily_stability, found.l5_start, found.m10_start) == (1, 22, 8)


def test_an_hour_that_is_missing_every_day_does_not_displace_m10():
    found = measure(np.tile(np.where(np.arange(24) == 12, np.nan, DAY), 7))
    assert (found.m10, found.m10_start) == (8917, 8)


@pytest.mark.parametrize("seed", range(4))
def test_measures_equal_plain_versions(seed):
    counts = patchy(seed, 24 * 14, longest=6)
    x = {i: value for i, value in enumerate(counts.tolist()) if value >= 0}
    by_hour = [[v for i, v in x.items() if i % 24 == hour] for hour in range(24)]
    means = [statistics.mean(values) for values in by_hour]
    mean, variance = statistics.mean(x.values()), statistics.pvariance(x.values())
    between = sum(len(v) * (statistics.mean(v) - mean) ** 2 for v in by_hour) / len(x)
    steps = statistics.mean((x[i] - x[i - 1]) ** 2 for i in x if i - 1 in x)
    l5, l5_start = min((statistics.mean((means * 2)[h : h + 5]), h) for h in range(24))
    m10, m10_start = max((statistics.mean((means * 2)[h : h + 10]), h) for h in range(24))
    expected = between / variance, steps / variance, l5, l5_start, m10, m10_start
    assert astuple(measure(np.where(counts < 0, np.nan, counts)))[:6] == pytest.approx(expected)


@pytest.mark.parametrize("totals", [[], DAY[:23], [0] * 168, [np.nan] * 168])
def test_too_little_or_unvarying_data_give_no_rhythm(totals):
    assert isinstance(measure(totals), Absent)
    assert isinstance(of_hours(cosinor, totals[:12]), Absent)


def test_measures_that_the_data_cannot_give_are_none():
    assert measure(DAY).interdaily_stability is None
    found = measure(np.tile(np.where(np.arange(24) % 2, np.nan, DAY), 7))
    assert found.intradaily_variability is found.l5 is found.relative_amplitude is None


def test_a_partial_hour_is_a_gap_unless_the_settings_allow_it():
    total, valid_s = ints(100, 100, 0), ints(3600, 1800, 0)
    np.testing.assert_array_equal(hourly_totals(total, valid_s, SETTINGS), [100, np.nan, np.nan])
    lenient = RhythmSettings(hour_coverage_pct=50)
    np.testing.assert_array_equal(hourly_totals(total, valid_s, lenient), [100, 200, np.nan])


def test_the_average_day_equals_a_plain_version():
    counts = patchy(1, 2880, missing=0.3).astype(float)
    counts[counts < 0] = np.nan

    def mean(values):
        known = [value for value in values if not np.isnan(value)]
        return sum(known) / len(known) if known else np.nan

    raw = [mean(counts[minute::1440]) for minute in range(1440)]
    found = average_day(counts, np.arange(2880) % 1440, SETTINGS)
    np.testing.assert_allclose(found.raw, raw)
    for curve, half in ((found.smoothed_10_min, 5), (found.smoothed_1_h, 30)):
        smooth = [mean(raw[(m + k) % 1440] for k in range(-half, half)) for m in range(1440)]
        np.testing.assert_allclose(curve, np.where(np.isnan(raw), np.nan, smooth))
    day, night = mean(raw[360:1380]), mean(raw[1380:] + raw[:360])
    assert astuple(found)[1:] == pytest.approx((day, night, day / night))


def test_the_average_of_zeros_has_no_ratio_and_that_of_nothing_is_absent():
    assert average_day(np.zeros(1440), np.arange(1440), SETTINGS).day_night_ratio is None
    assert isinstance(average_day(np.full(9, np.nan), np.arange(9), SETTINGS), Absent)


def test_the_cosinor_recovers_a_cosine_despite_gaps():
    clock_min = 60 * np.arange(400) + 30
    values = 50 + 30 * np.cos(2 * np.pi * (clock_min - 833) / 1440)
    values[patchy(1, 400) < 0] = np.nan
    assert astuple(of_hours(cosinor, values)) == pytest.approx((50, 30, 833, 1))
    assert isinstance(of_hours(cosinor, 0 * values), Absent)


def test_clock_times_average_round_midnight():
    assert mean_clock_min([23 * 60, 60]) == 0
    assert mean_clock_min([22 * 60, np.nan, 24 * 60]) == 23 * 60
    assert alone(clock_sds_min, np.array([23 * 60, 60])) == pytest.approx(60, abs=0.5)
    assert alone(clock_sds_min, np.array([437] * 3)) == 0


@pytest.mark.parametrize("clock_min", [[], [np.nan], [0, 720]])
def test_no_times_or_opposite_times_have_no_mean(clock_min):
    assert mean_clock_min(clock_min) is alone(clock_sds_min, np.array(clock_min)) is None
