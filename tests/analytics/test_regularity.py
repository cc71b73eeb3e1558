import numpy as np
import pytest

from mw8d.analytics.absent import Absent
from mw8d.analytics.regularity import (
    Matches,
    RegularitySettings,
    matches,
    sleep_regularity_index,
    sleep_timing,
)
from tests.analytics.generated import alone

SETTINGS = RegularitySettings()
WEEK = np.arange(7)


def days(*sleeps_h):
    states = np.zeros((len(sleeps_h), 1440), np.int8)
    for day, (start_h, stop_h) in zip(states, sleeps_h, strict=True):
        day[60 * start_h : 60 * stop_h] = 1
    return states.ravel()


def pairs_in(states):
    [pairs] = matches(states, [slice(1440, len(states))])
    return pairs


def index(states):
    return sleep_regularity_index(pairs_in(states), SETTINGS)


@pytest.mark.parametrize(
    ("other_day", "expected"), [((0, 12), 100), ((3, 15), 50), ((6, 18), 0), ((12, 24), -100)]
)
def test_the_index_falls_as_every_other_day_shifts(other_day, expected):
    assert index(days(*[(0, 12), other_day] * 4)) == expected


def test_unknown_minutes_neither_match_nor_differ():
    states = days(*[(0, 8)] * 7)
    states[1500:1800] = states[2940:3240] = -1
    assert pairs_in(states) == Matches(6 * 1440 - 900, 6 * 1440 - 900)


@pytest.mark.parametrize("number", [0, 1, 3])
def test_too_few_days_give_no_index(number):
    assert isinstance(index(days(*[(0, 8)] * number)), Absent)


def test_the_pairs_of_single_days_add_up_to_those_of_a_plain_loop():
    states = np.random.default_rng(0).integers(-1, 2, 5 * 1440).astype(np.int8)
    pairs = [(states[i - 1440], states[i]) for i in range(1440, len(states))]
    known = [(a, b) for a, b in pairs if -1 not in (a, b)]
    daily = matches(states, [slice(1440 * day, 1440 * (day + 1)) for day in range(1, 5)])
    assert sum(day.compared_min for day in daily) == len(known)
    assert sum(day.same_min for day in daily) == sum(a == b for a, b in known)


def test_social_jet_lag_goes_the_short_way_round_midnight():
    timing = alone(sleep_timing, np.array([1410.0] * 5 + [60.0] * 2), WEEK, SETTINGS)
    assert (timing.mid_sleep_work_min, timing.mid_sleep_free_min) == (1410, 60)
    assert (timing.social_jet_lag_min, timing.work_nights, timing.free_nights) == (90, 5, 2)


def test_free_days_are_the_wearers_own():
    times = np.array([200, 200, np.nan, 200, 140, 200, 200])
    own = alone(sleep_timing, times, WEEK, RegularitySettings(free_days=("Friday",)))
    assert (own.social_jet_lag_min, own.work_nights) == (-60, 5)
    assert (
        alone(sleep_timing, times, WEEK, RegularitySettings(free_days=())).social_jet_lag_min
        is None
    )


def test_mid_sleep_and_its_spread_are_circular():
    timing = alone(sleep_timing, np.array([-30.0, 30, 1410, 1470]), WEEK[:4], SETTINGS)
    assert timing.mid_sleep_min == 0
    assert timing.mid_sleep_sd_min == pytest.approx(30, abs=0.1)


def test_one_night_has_no_spread_and_none_has_no_timing():
    assert alone(sleep_timing, np.array([200.0]), WEEK[:1], SETTINGS).mid_sleep_sd_min is None
    assert isinstance(alone(sleep_timing, np.full(7, np.nan), WEEK, SETTINGS), Absent)


def test_a_misspelt_free_day_is_named():
    with pytest.raises(ValueError, match="sundy"):
        RegularitySettings(free_days=("sundy",))
