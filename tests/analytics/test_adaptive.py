from dataclasses import replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mw8d.analytics.absent import Absent
from mw8d.analytics.adaptive import (
    LOOK_AHEAD_MIN,
    LOOK_BACK_MIN,
    AdaptiveRest,
    AdaptiveSettings,
    adaptive,
    review_reasons,
)
from mw8d.analytics.adaptive.bouts import SWITCH_COST, find_bouts
from mw8d.analytics.adaptive.ends import End
from mw8d.analytics.adaptive.evidence import levels
from mw8d.analytics.adaptive.model import shipped_model
from mw8d.analytics.groups import Groups
from mw8d.analytics.risa import RisaInterval, RisaSettings, risa
from mw8d.analytics.runs import cut
from mw8d.drivers.simulator import ROUTINES, Wearer
from mw8d.recording import MISSING
from scripts import evaluate_rest

SETTINGS = AdaptiveSettings()
NOON = 720


def at(hour):
    """Hours count from the midnight before the first night, so 31 is 07:00 the next morning."""
    return round(60 * hour)


class Days:
    """Lit and busy, until parts are made otherwise."""

    def __init__(self, days=3, seed=0):
        self.rng = np.random.default_rng(seed)
        self.counts = self.moving(1440 * days, 0.85, 250)
        self.lux = self.rng.uniform(20, 400, 1440 * days)

    def moving(self, minutes, share, mean):
        moves = self.rng.random(minutes) < share
        return (moves * (4 + self.rng.exponential(mean, minutes))).astype(np.int32)

    def set(self, first_h, last_h, counts, lux=None):
        self.counts[at(first_h) : at(last_h)] = counts
        if lux is not None:
            self.lux[at(first_h) : at(last_h)] = lux
        return self

    def sleep(self, first_h, last_h, lux=0):
        return self.set(first_h, last_h, self.moving(at(last_h) - at(first_h), 0.08, 50), lux)

    def sit(self, first_h, last_h, lux):
        return self.set(first_h, last_h, self.moving(at(last_h) - at(first_h), 0.65, 60), lux)

    def night(self, start=NOON, length=1440, *, light=True, options=SETTINGS):
        first, stop = start - LOOK_BACK_MIN, start + length + LOOK_AHEAD_MIN
        lux = cut(self.lux, first, stop, np.nan) if light else None
        span = LOOK_BACK_MIN, LOOK_BACK_MIN + length
        (rest,) = adaptive(cut(self.counts, first, stop, MISSING), lux, [span], options)
        if isinstance(rest, Absent):
            return rest
        naps = tuple((first + begin, first + end) for begin, end in rest.naps)
        return AdaptiveRest(first + rest.lights_out, first + rest.got_up, rest.confidence, naps)


def assert_rest(rest, lights_out_h, got_up_h, within_min=10):
    expected = at(lights_out_h), at(got_up_h)
    assert (rest.lights_out, rest.got_up) == pytest.approx(expected, abs=within_min)


@pytest.mark.parametrize("light", [True, False])
@pytest.mark.parametrize("hour", [11, 12, 13, 17, 23, 28, 32, 34])
def test_sleep_at_any_hour_is_one_confident_rest_a_day(hour, light):
    days = Days(5)
    for day in range(4):
        days.sleep(hour + 24 * day, hour + 24 * day + 7)
    for day in range(3):
        rest = days.night(NOON + 1440 * day, light=light)
        assert_rest(rest, hour + 24 * day, hour + 24 * day + 7)
        assert rest.confidence > 0.8
        assert rest.naps == ()


def test_sleep_that_begins_on_either_side_of_noon_is_still_one_rest_a_day():
    days, hours = Days(7), [11.5, 36.5, 59.75, 83.25, 108.25, 131.9]
    for hour in hours:
        days.sleep(hour, hour + 8)
    for day, hour in enumerate(hours):
        assert_rest(days.night(NOON + 1440 * day), hour, hour + 8)


@pytest.mark.parametrize("length", [1380, 1500])
def test_a_span_may_hold_a_clock_change(length):
    assert_rest(Days().sleep(23, 31).night(length=length), 23, 31)


@pytest.mark.parametrize("lux", [0, 40])
def test_a_light_that_never_changes_is_no_obstacle(lux):
    days = Days().sleep(23, 31)
    days.lux[:] = lux
    assert_rest(days.night(), 23, 31)


def test_reading_in_bed_ends_when_the_light_goes_out():
    days = Days().sleep(23, 31)
    assert_rest(days.set(22, 23, days.moving(60, 0.25, 30), 15).night(), 23, 31, 5)


def test_a_dark_sedentary_evening_is_not_rest():
    assert_rest(Days().sit(19.5, 22.9, 0).sleep(23, 31).night(), 23, 31)


def test_a_lie_in_goes_on_through_dawn_and_noon():
    assert_rest(Days().sleep(26, 31).sleep(31, 37, lux=25).night(), 26, 37, within_min=20)


@pytest.mark.parametrize("awake_h", [0.5, 1, 2])
def test_a_long_awakening_stays_inside_the_rest(awake_h):
    rest = Days().sleep(23, 26).sleep(26 + awake_h, 31).night()
    assert_rest(rest, 23, 31)
    assert rest.naps == ()


@pytest.mark.parametrize(("counts", "lux"), [(0, 80), (0, 0), (MISSING, np.nan)])
def test_a_watch_put_aside_after_getting_up_is_neither_rest_nor_nap(counts, lux):
    rest = Days().sleep(23, 31).set(31.3, 34.2, counts, lux).night()
    assert_rest(rest, 23, 31)
    assert rest.naps == ()


def test_a_quiet_day_after_getting_up_is_not_rest():
    assert_rest(Days().sleep(23, 31).sit(31.2, 40, 30).night(), 23, 31)


def test_a_sleeper_who_is_never_quite_still_is_found():
    days = Days()
    assert_rest(days.set(23, 31, days.rng.integers(1, 12, 480), 0).night(), 23, 31, within_min=15)


def test_a_nap_is_kept_apart_and_a_short_doze_is_dropped():
    days = Days().sleep(14, 15.25, lux=10).set(18, 18.3, 0).sleep(23, 31)
    assert_rest(days.night(), 23, 31)
    (nap,) = days.night().naps
    assert nap == pytest.approx((at(14), at(15.25)), abs=8)
    assert days.night(options=AdaptiveSettings(shortest_nap_min=90)).naps == ()


def test_a_download_soon_after_getting_up_gives_the_same_night():
    days = Days().sleep(23, 31)
    whole, early = days.night(), days.set(31.25, 72, MISSING, np.nan).night()
    assert_rest(early, whole.lights_out / 60, whole.got_up / 60, 2)
    assert early.confidence > 0.8


@pytest.mark.parametrize(
    ("days", "reason"),
    [
        (Days().set(0, 72, MISSING), "no data"),
        (Days(), "no rest"),
        (Days().sit(0, 72, 0), "no rest"),
        (Days().sleep(14, 15).set(20, 34, MISSING, 0), "no rest"),
        (Days().sleep(23, 31).set(28, 72, MISSING), "data end"),
        (Days().sleep(23, 31).set(0, 25, MISSING), "data begin"),
    ],
)
def test_no_night_is_invented(days, reason):
    assert reason in days.night().reason


@pytest.mark.parametrize(
    "days",
    [
        Days().sleep(13, 19.5).sleep(24, 31),
        Days().sleep(23, 31).set(25, 28, MISSING),
        Days().sleep(23, 29).set(29, 40, MISSING),
        Days().sleep(26, 29),
    ],
    ids=["two rests", "a gap inside", "ends in a gap", "very short"],
)
def test_a_doubtful_night_has_low_confidence(days):
    assert days.night().confidence < SETTINGS.review_below_confidence


@pytest.mark.parametrize(("factor", "floor_lux"), [(15, 0), (1, 0.01), (1000, 7.5)])
def test_neither_the_count_scale_nor_the_light_floor_matters(factor, floor_lux):
    days = Days().sleep(14, 15.25, lux=10).sit(21, 23, 4).sleep(23, 31).sit(31, 32, 0)
    before = days.night()
    days.counts, days.lux = days.counts * factor, days.lux + floor_lux
    assert days.night() == before


def test_a_night_is_kept_if_the_watch_then_lies_still_until_the_data_end():
    rest = Days().sleep(24, 29).sleep(29.7, 32.5).set(32.5, 72, MISSING, np.nan).night()
    assert_rest(rest, 24, 29)
    assert rest.confidence < SETTINGS.review_below_confidence


def test_a_span_without_the_minutes_round_it_is_refused():
    with pytest.raises(ValueError, match="LOOK_BACK_MIN"):
        adaptive(np.zeros(1440, np.int32), None, [(0, 1440)], SETTINGS)


@settings(max_examples=120)
@given(
    st.lists(st.tuples(st.sampled_from("ussgz"), st.integers(5, 700)), min_size=8, max_size=30),
    st.sampled_from([1380, 1440, 1500]),
    st.booleans(),
)
def test_whatever_happens_no_two_rests_overlap_and_no_end_is_missing(stretches, length, light):
    days, minute = Days(5), 0
    for kind, minutes in stretches:
        hours = minute / 60, min(minute + minutes, len(days.counts)) / 60
        minute = at(hours[1])
        if kind == "s":
            days.sleep(*hours)
        elif kind != "u":
            days.set(*hours, MISSING if kind == "g" else 0)
    spans = []
    for start, stop in pairwise(np.cumsum([NOON - 1440, 1440, length, 1440, 1440]).tolist()):
        if isinstance(rest := days.night(start, stop - start, light=light), AdaptiveRest):
            assert 0 <= rest.confidence <= 1
            assert MISSING not in days.counts[[rest.lights_out, rest.got_up - 1]]
            spans += sorted([(rest.lights_out, rest.got_up), *rest.naps])
    edges = [edge for span in spans for edge in span]
    assert edges == sorted(edges)


@given(st.lists(st.integers(-30, 30), max_size=9))
def test_the_bouts_are_the_best_of_all_paths(evidence):
    def score(path):
        bouts = sum(now > before for before, now in pairwise((0, *path)))
        return np.dot(path, evidence) - SWITCH_COST * bouts

    found = np.zeros(len(evidence), int)
    twice, windows = np.array([*evidence, 0.0] * 2), Groups.sized(np.array([len(found) + 1] * 2))
    bouts, again = find_bouts(twice, levels(twice, windows), windows)
    assert bouts == again
    for bout in bouts:
        found[bout.start : bout.stop] = 1
    assert score(found.tolist()) == max(map(score, product((0, 1), repeat=len(evidence))))


@pytest.mark.parametrize("minutes", [range(10, 15), range(14, 9, -1)])
def test_the_extra_error_of_a_minute_is_the_difference_of_expected_errors(minutes):
    shares = np.array([0.1, 0.4, 0.05, 0.25, 0.2])
    end = End(minutes, shares, shipped_model()[0])
    errors = {minute: shares @ np.abs(np.array(minutes) - minute) for minute in range(6, 19)}
    for one, other in product(errors, repeat=2):
        assert end.extra_error_min(one, other) == pytest.approx(errors[one] - errors[other])


@pytest.mark.parametrize("routine", ROUTINES)
def test_every_simulated_rest_is_found_closely(routine):
    recording, truth = evaluate_rest.simulated_wearer(routine, 21)
    errors = evaluate_rest.errors_min(evaluate_rest.find_rests(recording).rests["adaptive"], truth)
    assert len(errors) == len(truth)
    assert errors.mean() < 12
    assert np.mean(errors > 45) < 0.05


def test_most_simulated_naps_are_found_and_few_invented():
    wearer, start = Wearer(first_day=date(2025, 1, 6), epoch_s=60), datetime(2025, 1, 6, 12)
    span = start, start + timedelta(days=120)
    found, truth = evaluate_rest.find_rests(wearer.recording(*span)).naps, wearer.naps(*span)
    hits = len(evaluate_rest.errors_min(found, truth))
    assert hits >= 0.7 * len(truth) > 0
    assert hits >= 0.8 * len(found)


@pytest.fixture(scope="module")
def real(reference):
    return {
        name: (evaluate_rest.find_rests(recording).rests, truth)
        for name, recording, truth in evaluate_rest.real_wearers(reference)
    }


def test_it_is_closer_than_risa_to_the_technician_and_the_diary(real):
    own, risa = (
        np.vstack(
            [
                evaluate_rest.errors_min(rests[method], truth)
                for rests, truth in (real["wearer-a"], real["wearer-b"])
            ]
        )
        for method in ("adaptive", "risa_lm")
    )
    assert len(own) == 21
    assert own.mean() < 9.2 < risa.mean()
    assert own.max() < 60


@pytest.mark.parametrize(("name", "nights"), [("wearer-c", 15), ("wearer-d", 15), ("wearer-e", 14)])
def test_real_wearers_have_one_plausible_rest_for_every_worn_day(real, name, nights):
    rests = real[name][0]["adaptive"]
    assert len(rests) == nights
    assert all(timedelta(hours=6) < rest.stop - rest.start < timedelta(hours=11) for rest in rests)
    if name == "wearer-c":
        assert all(time(12, 30) < rest.start.time() < time(15) for rest in rests[2:])


def test_the_evaluation_prints_every_method_for_every_routine(capsys):
    evaluate_rest.print_simulated(2)
    lines = capsys.readouterr().out.splitlines()
    assert sum("| adaptive | 2 of 2 |" in line for line in lines) >= len(ROUTINES)
    assert sum("| risa_bm |" in line for line in lines) == len(ROUTINES) + 1


SURE, AGREEING = AdaptiveRest(1000, 1480, 0.9, ()), RisaInterval(1060, 1470, True, True, True)


@pytest.mark.parametrize(
    ("found", "risa", "reasons"),
    [
        (SURE, AGREEING, ()),
        (Absent("no data"), Absent("no data"), ()),
        (replace(SURE, confidence=0.25), AGREEING, ("low confidence (0.25)",)),
        (
            SURE,
            AGREEING._replace(lights_out=1061, got_up=1300),
            (
                "RISA puts lights out 61 minutes later than adaptive",
                "RISA puts getting up 180 minutes earlier than adaptive",
            ),
        ),
        (SURE, Absent("too busy"), ("adaptive found a rest, but RISA did not: too busy",)),
        (Absent("too short"), AGREEING, ("RISA found a rest, but adaptive did not: too short",)),
    ],
)
def test_a_night_needs_review_if_doubtful_or_disputed(found, risa, reasons):
    assert review_reasons(found, risa, SETTINGS) == reasons


def test_a_night_is_the_same_to_the_last_bit_whatever_is_analysed_with_it():
    days = (
        Days(8).sleep(23, 31).sleep(41, 57).set(68, 69, MISSING).sleep(71, 79).set(74, 75, MISSING)
    )
    days.set(80, 112, MISSING).sleep(119, 126, lux=30).sleep(134, 135).sleep(144, 151)
    days.lux[at(132) :] = np.nan
    spans = list(pairwise(np.cumsum([NOON, 1440, 1500, 1440, 1440, 0, 1380, 1440]).tolist()))

    def in_full(spans):
        arrays = days.counts, days.lux, spans
        rests = adaptive(*arrays, SETTINGS)
        ends = [[end.up_to.tolist() for end in getattr(r, "ends", ())] for r in rests]
        return list(zip(rests, ends, risa(*arrays, RisaSettings()), strict=True))

    together = in_full(spans)
    assert sum(isinstance(rest, AdaptiveRest) for rest, *_ in together) == 5
    assert together == [night for span in spans for night in in_full([span])]
    assert together[::-2] == in_full(spans[::-2])
