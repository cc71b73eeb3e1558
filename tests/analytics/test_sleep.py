import math
import statistics
from dataclasses import asdict
from datetime import date, datetime
from fractions import Fraction
from itertools import groupby, product

import numpy as np
import pytest

from mw8d.analytics.absent import Absent
from mw8d.analytics.agreement import state_agreement
from mw8d.analytics.epochs import sum_counts
from mw8d.analytics.scoring import SLEEP, WAKE, SleepSettings, score_epochs, scoring_epoch_s
from mw8d.analytics.sleep import RestEpochs, central_phase_min, score_nights
from mw8d.timeline import Timeline, day_number
from tests.analytics.generated import at, ints, patchy, routine
from tests.analytics.wearers import Wearer, rows, wearer

SETTINGS = SleepSettings()
SCORERS = ["motionware", "actiware", "arc", "cole_kripke", "sadeh"]
TIMES = ["lights_out", "fell_asleep", "woke_up", "got_up"]


def score_night(counts, lux, epoch_s, lights_out, got_up, settings, **more):
    return score_nights([RestEpochs(counts, lux, lights_out, got_up, **more)], epoch_s, settings)[0]


BED, UP = at("23:00"), at("07:00")


def states(counts, epoch_s=60, **settings):
    scored = score_epochs(counts, epoch_s, 0, len(counts), SleepSettings(**settings))
    return scored.states.tolist()


def assert_statistics(sleep, night):
    expected = {name: float(night[name]) for name in night if name not in ["night", *TIMES]}
    found = asdict(sleep.statistics)
    assert len(expected) == 24
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-12)


@pytest.fixture(scope="module")
def nights_30s(reference):
    """Per night: the counts with four unknown epochs after them, labels, two times and the row."""
    epochs = rows(reference / "expected" / "nights-30s-epochs.csv")
    found = []
    for night in rows(reference / "expected" / "nights-30s.csv"):
        inside = [row for row in epochs if night["lights_out"] <= row["time"] < night["got_up"]]
        counts = ints(*(int(row["counts"]) for row in inside), -1, -1, -1, -1)
        who = Wearer(datetime.fromisoformat(night["lights_out"]), 30, counts, None)
        labels = np.array([SLEEP if row["state"] == "S" else WAKE for row in inside])
        found.append((counts, labels, {t: who.index(night[t]) for t in TIMES[1:3]}, night))
    assert len(found) == 34
    return found


def test_every_value_at_60_s_equals_motionwares(reference):
    who = wearer(reference, "a")
    nights = rows(reference / "expected" / "wearer-a-nights.csv")
    assert len(nights) == 7
    for night in nights:
        lights_out, fell_asleep, woke_up, got_up = (who.index(night[time]) for time in TIMES)
        sleep = score_night(who.counts, who.lux, 60, lights_out, got_up, SETTINGS)
        assert (sleep.fell_asleep, sleep.woke_up) == (fell_asleep, woke_up)
        assert_statistics(sleep, night)


def test_labels_at_30_s_differ_from_motionwares_only_beside_unknown_epochs(nights_30s):
    wrong = exact_nights = 0
    for counts, labels, times, night in nights_30s:
        sleep = score_night(counts, None, 30, 0, len(labels), SETTINGS, **times)
        differing = np.flatnonzero(sleep.states != labels)
        assert (differing >= len(labels) - 4).all()
        wrong += len(differing)
        if not len(differing):
            assert_statistics(sleep, night)
            exact_nights += 1
    assert (wrong, exact_nights) == (17, 23)


def test_some_movement_after_getting_up_explains_every_value_at_30_s(nights_30s):
    for counts, labels, times, night in nights_30s:
        for after in product([0, 70, 250, 600], repeat=4):
            filled = np.concatenate((counts[:-4], ints(*after)))
            sleep = score_night(filled, None, 30, 0, len(labels), SETTINGS, **times)
            if (sleep.states == labels).all():
                break
        assert_statistics(sleep, night)


@pytest.mark.parametrize(("scorer", "floor_pct"), [("cole_kripke", 89), ("sadeh", 87)])
def test_borrowed_scorers_mostly_agree_with_motionwares_rule(nights_30s, scorer, floor_pct):
    minutes = [sum_counts(counts, 30, 60) for counts, *_ in nights_30s]
    ours, theirs = (
        np.concatenate([states(night, scorer=name) for night in minutes])
        for name in ("motionware", scorer)
    )
    assert state_agreement(ours, theirs).accuracy_pct > floor_pct


@pytest.mark.parametrize("epoch_s", [15, 30, 60])
@pytest.mark.parametrize("threshold", [20, 40, 20.04])
def test_scores_equal_a_plain_version(epoch_s, threshold):
    counts = patchy(epoch_s, 800).tolist()
    per_min, expected = 60 // epoch_s, []
    for i, own in enumerate(counts):
        score = Fraction(own * per_min)
        for j in range(max(i - 2 * per_min, 0), min(i + 2 * per_min + 1, len(counts))):
            if j != i and counts[j] > 0:
                score += Fraction(counts[j], 5 if abs(j - i) <= per_min else 25)
        expected.append(-1 if own < 0 else int(score <= Fraction(str(threshold))))
    assert states(ints(*counts), epoch_s, threshold_counts=threshold) == expected


def test_a_tie_is_sleep():
    assert states(ints(15, 7, 18, 0, 0))[2] == SLEEP
    assert states(ints(16, 7, 18, 0, 0))[2] == WAKE


def test_cole_kripke_and_sadeh_equal_plain_versions():
    counts = patchy(5, 600)
    padded = [0] * 5 + np.maximum(counts, 0).tolist() + [0] * 5
    cole_kripke, sadeh = [], []
    for i, own in enumerate(counts.tolist()):
        near = padded[i : i + 11]
        weights = [0, 106, 54, 58, 76, 230, 74, 67, 0, 0, 0]
        total = sum(weight * count for weight, count in zip(weights, near, strict=True))
        cole_kripke.append(-1 if own < 0 else int(total < 10_000))
        index = 7.601 - 0.065 * sum(near) / 11 - 1.08 * sum(50 <= count < 100 for count in near)
        index -= 0.056 * statistics.stdev(near[:6]) + 0.703 * math.log(near[5] + 1)
        sadeh.append(-1 if own < 0 else int(index >= 0))
    assert states(counts, scorer="cole_kripke") == cole_kripke
    assert states(counts, scorer="sadeh") == sadeh


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"scorer": "actiware"}, 0.88888 * 1071 / 4),
        ({"scorer": "actiware", "automatic_threshold": False}, 20),
        ({"scorer": "arc"}, 1.1 * 1051 / 3),
        ({"scorer": "arc", "automatic_threshold": False}, 5),
    ],
)
def test_actiware_and_arc_thresholds(settings, expected):
    scored = score_epochs(ints(900, 0, 1, 20, 50, -1, 100), 60, 1, 7, SleepSettings(**settings))
    assert scored.threshold_counts == pytest.approx(expected)


def test_an_automatic_threshold_is_that_of_the_days_around_where_they_are_given():
    scored = score_epochs(ints(0, 90, 0, 0, 0, 88), 60, 0, 6, SleepSettings(scorer="actiware"), 100)
    assert scored.threshold_counts == pytest.approx(88.888)
    assert scored.states.tolist() == [SLEEP, WAKE, SLEEP, SLEEP, SLEEP, SLEEP]


@pytest.mark.parametrize("scorer", ["motionware", "actiware"])
@pytest.mark.parametrize("epoch_s", [15, 30, 60])
def test_ends_by_immobility_use_windows_inside_the_rest_interval(scorer, epoch_s):
    settings, per_min = SleepSettings(scorer=scorer, ends="immobility"), 60 // epoch_s
    counts = np.full(100 * per_min, epoch_s // 15 - 1, np.int32)

    def ends(lights_out, got_up):
        sleep = score_night(counts, None, epoch_s, lights_out, got_up, settings)
        return getattr(sleep, "reason", None) or (sleep.fell_asleep, sleep.woke_up)

    bed, up = 20 * per_min, 80 * per_min
    assert ends(bed, up) == (bed, up - 1)
    assert ends(bed, bed + 9 * per_min) == "no sleep in the rest interval"
    counts[[bed + 2, bed + 5, up - 7, up - 3]] = epoch_s // 15
    assert ends(bed, up) == (bed + 3, up - 4)
    counts[[bed + 5, up - 7]] = -1
    assert ends(bed, up) == (bed + 3, up - 4)


def test_actiware_sleep_runs_from_the_first_to_the_last_five_minutes_of_sleep():
    counts = ints(*[0] * 4, 21, *[0] * 5, 21, *[0] * 5, 21, *[0] * 4)
    settings = SleepSettings(scorer="actiware", automatic_threshold=False)
    sleep = score_night(counts, None, 60, 0, len(counts), settings)
    assert (sleep.fell_asleep, sleep.woke_up) == (5, 16)
    assert sleep.states.tolist() == [WAKE] * 5 + [SLEEP] * 5 + [WAKE] + [SLEEP] * 5 + [WAKE] * 5


def test_each_epoch_is_scored_at_one_that_it_adds_up_to():
    found = {epoch_s: scoring_epoch_s(epoch_s, SETTINGS) for epoch_s in (1, 4, 5, 15, 20, 30, 60)}
    assert found == {1: 30, 4: 60, 5: 30, 15: 15, 20: 60, 30: 30, 60: 60}
    assert scoring_epoch_s(15, SleepSettings(scorer="sadeh")) == 60
    assert isinstance(scoring_epoch_s(120, SETTINGS), Absent)
    with pytest.raises(ValueError, match="does not score 1 s"):
        states(ints(0), 1)


@pytest.mark.parametrize("epoch_s", [15, 30, 60])
@pytest.mark.parametrize("seed", range(4))
def test_times_and_bouts_equal_plain_versions(epoch_s, seed):
    counts, per_min = patchy(seed, 1200, longest=90), 60 // epoch_s
    c = counts.tolist()
    moving = [n > 6 / per_min or (n < 0 and 100 <= i < 1100) for i, n in enumerate(c)]
    onset = next(i for i in range(100, 1100) if sum(moving[i : i + 10 * per_min]) <= 1)
    offset = next(t for t in range(1100, 99, -1) if sum(moving[t - 5 * per_min : t + 1]) <= 2)
    still = (0 <= n < 4 / per_min for n in c[onset:offset])
    bouts = [len(list(run)) for immobile, run in groupby(still) if immobile]
    sleep = score_night(counts, None, epoch_s, 100, 1100, SETTINGS)
    assert (sleep.fell_asleep, sleep.woke_up) == (onset, offset)
    found = sleep.statistics
    assert (found.immobile_bouts, found.immobile_min) == (len(bouts), sum(bouts) / per_min)
    assert found.short_immobile_bouts == sum(bout <= per_min for bout in bouts)
    assert found.mobile_min == sum(n >= 4 / per_min for n in c[onset:offset]) / per_min


def test_light_and_immobility_of_the_span():
    counts, lux = routine()
    lux[BED:UP], lux[BED + 9] = 2, np.nan
    sleep = score_night(counts, lux, 60, BED, UP, SETTINGS, span=(0, 1440))
    found = sleep.statistics
    assert found.mean_lux == 2
    assert found.span_immobile_pct == pytest.approx(100 * 470 / 1440)


@pytest.mark.parametrize(
    ("night", "fell_asleep", "woke_up", "phase_min"),
    [
        ("2025-01-06", "2025-01-06 23:00", "2025-01-07 07:00", 180),
        ("2025-01-06", "2025-01-06 14:00", "2025-01-06 23:50", -305),
        ("2025-01-06", "2025-01-06 14:00", "2025-01-07 00:10", -295),
        ("2025-01-06", "2025-01-07 08:00", "2025-01-07 15:00", 690),
        ("2025-03-29", "2025-03-30 00:00", "2025-03-30 09:00", 300),
    ],
)
def test_central_phase_is_by_the_clock_from_the_nights_midnight(
    night, fell_asleep, woke_up, phase_min
):
    london = Timeline("Europe/London")
    ends_s = (london.instant_s(datetime.fromisoformat(end)) for end in (fell_asleep, woke_up))
    assert central_phase_min(*ends_s, day_number(date.fromisoformat(night)), london) == phase_min


@pytest.mark.parametrize(("missing", "valid"), [(24, True), (25, False)])
def test_missing_epochs_are_neither_sleep_nor_wake(missing, valid):
    counts, _ = routine()
    counts[800 : 800 + missing] = -1
    found = score_night(counts, None, 60, BED, UP, SETTINGS).statistics
    assert found.actual_sleep_s + found.actual_wake_s == 60 * (480 - missing)
    assert found.immobile_min + found.mobile_min == 480 - missing
    assert (found.coverage_pct, found.valid) == (100 * (480 - missing) / 480, valid)


@pytest.mark.parametrize("missing", [0, 20, 240])
def test_missing_time_lowers_no_share(missing):
    """Every ten minutes hold one of wake, so a gap of whole tens takes its fair part of each."""
    counts = np.tile(ints(0, 0, 0, 0, 0, 60, 0, 0, 0, 0), 48)
    counts[100 : 100 + missing] = -1
    found = score_night(counts, None, 60, 0, 480, SETTINGS).statistics
    assert (found.sleep_efficiency_pct, found.actual_sleep_pct, found.immobile_pct) == (90, 90, 90)
    assert (found.actual_wake_pct, found.mobile_pct, found.fragmentation_index) == (10, 10, 10)
    assert found.time_in_bed_s == found.assumed_sleep_s == 480 * 60


def test_given_times_with_no_data_between_them_give_no_night():
    counts = ints(*[0] * 20, *[-1] * 60, *[0] * 20)
    sleep = score_night(counts, None, 60, 0, 100, SETTINGS, fell_asleep=30, woke_up=70)
    assert sleep.reason == "no data from the wrist between fell asleep and woke up"


def test_data_are_needed_only_inside_the_interval():
    sleep = score_night(np.zeros(100, np.int32), None, 60, 0, 100, SETTINGS)
    assert (sleep.fell_asleep, sleep.woke_up) == (0, 100)
    assert sleep.statistics.sleep_efficiency_pct == 100
    assert sleep.statistics.mean_wake_bout_s is sleep.statistics.mean_nonzero_activity is None


@pytest.mark.parametrize("scorer", SCORERS)
@pytest.mark.parametrize(
    ("value", "got_up", "times", "expected"),
    [
        (-1, 300, {}, "no data"),
        (500, 300, {}, "no sleep"),
        (0, 0, {}, "not after"),
        (0, -9, {}, "not after"),
        (0, 300, {"woke_up": 301}, "outside"),
        (0, 300, {"fell_asleep": 50, "woke_up": 50}, "no sleep"),
    ],
)
def test_a_night_that_cannot_be_scored_gives_the_reason(scorer, value, got_up, times, expected):
    counts, settings = np.full(400, value, np.int32), SleepSettings(scorer=scorer)
    assert expected in score_night(counts, None, 60, 0, got_up, settings, **times).reason


@pytest.mark.parametrize("ends", ["movement", "sleep_runs", "immobility"])
@pytest.mark.parametrize("scorer", SCORERS)
def test_a_night_is_the_same_whatever_is_scored_with_it(scorer, ends):
    rng, settings = np.random.default_rng(2), SleepSettings(scorer=scorer, ends=ends)
    rests = [
        RestEpochs(
            rng.choice([0, 9, 300, -1], 200, p=[0.85, 0.05, 0.07, 0.03]).astype(np.int32),
            rng.random(200) if got_up % 2 else None,
            lights_out,
            got_up,
            span=(-20, 180),
        )
        for lights_out, got_up in product((-30, 0, 3, 100), (1, 90, 199, 200, 231))
    ]

    def facts(sleep):
        if isinstance(sleep, Absent):
            return sleep
        return sleep.fell_asleep, sleep.woke_up, sleep.statistics, sleep.states.tolist()

    together = list(map(facts, score_nights(rests, 60, settings)))
    assert 8 <= sum(isinstance(each, tuple) for each in together) < len(rests)
    assert together == [facts(*score_nights([rest], 60, settings)) for rest in rests]
