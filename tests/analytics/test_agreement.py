import statistics
from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

from mw8d.analytics.absent import Absent
from mw8d.analytics.agreement import (
    CountAgreement,
    StateAgreement,
    count_agreement,
    night_agreement,
    roc,
    state_agreement,
)
from mw8d.analytics.scoring import (
    SleepSettings,
    mobile_mean_counts,
    score_epochs,
    weighted_counts,
)
from tests.analytics.generated import ints, patchy


def test_correlation_and_slope_equal_scipys():
    a, noise = patchy(1, 3000), patchy(2, 3000)
    both = (a >= 0) & (noise >= 0)
    b = np.where(noise < 0, -1, np.abs(a) // 9 + noise // 20)
    line = stats.linregress(a[both], b[both])
    expected = both.sum(), stats.spearmanr(a[both], b[both]).statistic, line.slope, line.intercept
    assert astuple(count_agreement(a, b)) == pytest.approx(expected)


def test_states_are_compared_where_both_have_one():
    reference = ints(1, 1, 1, 1, 1, 0, 0, 0, 0, 0, -1, 1)
    other = ints(1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, -1)
    assert state_agreement(reference, other) == StateAgreement(10, 70, 80, 60, 75)


def test_the_roc_equals_a_plain_version():
    counts = patchy(3, 1500)
    reference = score_epochs(counts, 60, 0, 1500, SleepSettings()).states
    scores = weighted_counts(np.maximum(counts, 0) // 9 + patchy(4, 1500) // 40, 60)
    scores[::50] = np.nan
    curve = roc(reference, scores, np.arange(21.0))
    plain = [
        state_agreement(reference, np.where(np.isnan(scores), -1, scores <= threshold))
        for threshold in range(21)
    ]
    assert curve.sleep_sensitivity_pct == pytest.approx([p.sleep_sensitivity_pct for p in plain])
    assert curve.sleep_specificity_pct == pytest.approx([p.sleep_specificity_pct for p in plain])
    assert curve.best_threshold == np.argmax(
        curve.sleep_sensitivity_pct + curve.sleep_specificity_pct
    )
    awake, asleep = (scores[(reference == state) & ~np.isnan(scores)] for state in (0, 1))
    pairs = len(awake) * len(asleep)
    assert curve.area == pytest.approx(stats.mannwhitneyu(awake, asleep).statistic / pairs)


def test_the_roc_finds_the_k_that_made_the_reference():
    counts, settings = patchy(5, 3000, missing=0), SleepSettings(scorer="actiware", actiware_k=1.25)
    reference = score_epochs(counts, 60, 0, 3000, settings).states
    scores = weighted_counts(counts, 60) / mobile_mean_counts(counts, 60, settings)
    curve = roc(reference, scores)
    assert (curve.best_threshold, curve.area) == (pytest.approx(1.25, abs=0.01), 1)


def test_nights_give_differences_and_bland_altman_limits():
    found = night_agreement(np.array([10, 20, 30, np.nan, 5]), np.array([14, 19, 33, 7, np.nan]))
    spread = 1.96 * statistics.stdev([4, -1, 3])
    pearson = statistics.correlation([10, 20, 30], [14, 19, 33])
    assert astuple(found) == pytest.approx(
        (3, 20, 4, -1, 8 / 3, pearson, 2, 2 - spread, 2 + spread)
    )


def test_too_little_or_unvarying_data_give_no_numbers():
    zeros, missing = ints(0, 0, 0), ints(-1, -1, -1)
    assert count_agreement(zeros, zeros) == CountAgreement(3, None, None, None)
    assert state_agreement(zeros, zeros) == StateAgreement(3, 100, None, 100, 100)
    one = night_agreement(np.array([1.0]), np.array([3.0]))
    assert (one.bias, one.pearson, one.lower_limit) == (2, None, None)
    for found in (
        count_agreement(zeros, missing),
        state_agreement(zeros, missing),
        roc(zeros, np.zeros(3)),
        night_agreement(np.array([]), np.array([])),
    ):
        assert isinstance(found, Absent)
