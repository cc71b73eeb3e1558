import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mw8d.analytics.lying import _ninetieth_percentile
from mw8d.analytics.off_wrist import OffWristSettings, off_wrist
from mw8d.analytics.runs import runs
from tests.analytics.wearers import wearer

RULES = OffWristSettings()


def worn(minutes):
    return [(300, 80)] * minutes


def carried(minutes):
    return [(900, 0)] * minutes


def asleep(minutes, lux=0):
    return [(60 * (minute % 25 == 24), lux) for minute in range(minutes)]


def lies(*stills_min, lux=0):
    """Stillnesses, with a nudge of two minutes between each and the next."""
    return [pair for n in stills_min for pair in [(150, lux)] * 2 + [(0, lux)] * n][2:]


def gap(minutes):
    return [(-1, np.nan)] * minutes


def arrays(*parts):
    counts, lux = np.array([pair for part in parts for pair in part]).T
    return counts.astype(np.int32), lux


def mask(counts, lux, epoch_s=60, rules=RULES):
    return off_wrist(counts, epoch_s, np.empty(0, np.int64), "auto", rules, lux).mask


def spans(*parts, **options):
    return list(zip(*runs(mask(*arrays(*parts), **options)), strict=True))


DAY = worn(700)
NIGHT = asleep(500)
RETURN = worn(20), lies(30, 70, 50, lux=9), carried(60), lies(15), carried(20)


def test_nudges_do_not_break_hours_of_stillness():
    assert spans(DAY, lies(70, 130, 60, 80), DAY) == [(700, 1046)]
    assert spans(DAY, lies(*[70] * 10, lux=30), DAY) == [(700, 1418)]
    assert spans(DAY, lies(70, 90, 60, lux=30), DAY) == []


@pytest.mark.parametrize("up_min", [0, 20, 700])
@pytest.mark.parametrize(("still_min", "lux"), [(45, 0), (90, 0), (55, 50)])
def test_a_sleeper_who_seldom_stirs_is_left_alone(still_min, lux, up_min):
    assert spans(DAY, lies(*[still_min] * 7, lux=lux), worn(up_min)) == []


def test_an_unlit_night_needs_a_stillness_longer_than_any_known_in_sleep():
    assert spans(DAY, lies(*[123] * 4), DAY) == []


def test_a_watch_taken_off_in_bed_leaves_the_nights_last_stillness_alone():
    assert spans(DAY, NIGHT, lies(60, 120, 150), DAY) == [(1262, 1534)]


def test_a_very_long_stillness_by_day_needs_light():
    assert spans(DAY, lies(110, 20, lux=30), DAY) == [(700, 832)]
    assert spans(DAY, lies(110, 20), DAY) == []
    assert spans(DAY, lies(80, 50, lux=30), DAY) == []


def test_a_watch_that_lies_about_and_is_carried_back_is_off_to_the_end():
    assert spans(DAY, NIGHT, *RETURN) == [(1220, 1469)]


def test_so_is_one_that_waits_to_be_put_on():
    assert spans(lies(20, 60, lux=40), DAY) == [(0, 82)]
    assert spans(lies(22, 75), carried(15), lies(102), DAY) == [(0, 216)]


def test_a_long_gap_or_long_zeros_are_an_end_too():
    assert spans(DAY, NIGHT, *RETURN, gap(200), DAY) == [(1220, 1469)]
    assert spans(DAY, NIGHT, *RETURN, lies(600), DAY) == [(1220, 2069)]
    assert spans(DAY, NIGHT, *RETURN, gap(20), DAY) == []


def test_a_nap_is_kept_when_the_watch_is_worn_after_it():
    assert spans(DAY, lies(70, lux=30), worn(60)) == []


@pytest.mark.parametrize("lux", [0, 50])
@pytest.mark.parametrize("up_min", [0, 5, 60])
def test_a_morning_download_keeps_a_night_that_ends_very_still(lux, up_min):
    assert spans(DAY, asleep(350, lux), lies(110, lux=lux), worn(up_min)) == []


@pytest.mark.parametrize("epoch_s", [1, 2, 5, 15, 30])
@pytest.mark.parametrize(("scale", "floor_lux"), [(1, 0), (15, 0), (1, 5)])
def test_neither_epoch_nor_count_scale_nor_light_floor_matters(epoch_s, scale, floor_lux):
    counts, lux = arrays(DAY, NIGHT, *RETURN)
    per_min = 60 // epoch_s
    finer = np.zeros(len(counts) * per_min, np.int32)
    finer[per_min // 2 :: per_min] = scale * counts
    found = mask(finer, np.repeat(lux + floor_lux, per_min), epoch_s)
    assert np.array_equal(found, np.repeat(mask(counts, lux), per_min))


@pytest.mark.parametrize("light", [None, np.zeros(1000)])
def test_without_light_only_the_stillness_is_found_and_not_the_carrying(light):
    counts, _ = arrays(DAY, lies(110, 88), carried(100))
    assert list(zip(*runs(mask(counts, light)), strict=True)) == [(700, 900)]


@pytest.mark.parametrize("rules", [OffWristSettings(600), OffWristSettings(lying_about=False)])
def test_a_very_still_wearer_can_be_allowed_for(rules):
    assert spans(DAY, lies(170, 130, lux=30), DAY, NIGHT, *RETURN, rules=rules) == []


@settings(max_examples=60)
@given(
    seed=st.integers(0, 2**32),
    rules=st.sampled_from([RULES, OffWristSettings(60, record_end_min=0, longest_lull_min=150)]),
)
def test_nothing_beyond_the_reach_changes_a_verdict(seed, rules):
    rng = np.random.default_rng(seed)

    def lying(minutes):
        return lies(*rng.integers(1, minutes + 1, rng.integers(1, 5)), lux=rng.choice([0, 20]))

    kinds = rng.choice([worn, carried, asleep, gap, lying, lying], 40)
    counts, lux = arrays(*(kind(int(rng.choice([8, 25, 60, 130, 200]))) for kind in kinds))
    whole, reach = mask(counts, lux, rules=rules), rules.reach_s // 60
    for minute in rng.integers(0, len(counts), 30):
        near = slice(max(minute - reach, 0), minute + reach + 1)
        assert mask(counts[near], lux[near], rules=rules)[minute - near.start] == whole[minute]


@pytest.mark.parametrize(
    ("letter", "expected"),
    [
        ("A", []),
        ("B", [("2017-09-21 09:00", "2017-09-21 12:50"), ("2017-10-06 09:01", "2017-10-06 15:15")]),
        ("D", [("2017-10-06 08:04", "2017-10-06 15:23")]),
    ],
)
def test_real_recordings_lose_only_their_ends(reference, letter, expected):
    who = wearer(reference, letter)
    found = list(zip(*runs(mask(who.counts, who.lux)), strict=True))
    assert found == [(who.index(start), who.index(stop)) for start, stop in expected]


def test_the_percentile_is_numpys():
    random = np.random.default_rng(0)
    for length in range(1, 200):
        counts = random.integers(1, 3000, length, dtype=np.int32)
        assert _ninetieth_percentile(counts) == np.percentile(counts, 90)
