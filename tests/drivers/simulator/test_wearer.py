import xml.etree.ElementTree as ET
from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

from mw8d.drivers.formats import read
from mw8d.drivers.simulator import ROUTINES, Wearer
from mw8d.errors import InputError

FIRST = date(2025, 3, 3)
START = datetime(2025, 3, 3)
DAY = timedelta(days=1)


def block(start, stop, **options):
    return Wearer(first_day=FIRST, **options).recording(start, stop).blocks[0]


def seconds(moment):
    return int((moment - START).total_seconds())


def channels(download):
    return {
        channel.findtext("name"): np.array(channel.findtext("data").split(",")[:-1], float)
        for channel in ET.fromstring(download).iter("channel")
    }


def test_consecutive_downloads_agree_in_their_twelve_shared_hours():
    earlier, later = (channels(Wearer(first_day=FIRST).download(day)) for day in (4, 5))
    for name in ("motion", "Light"):
        assert len(earlier[name]) == 36 * 3600
        assert earlier[name][24 * 3600 :].any()
        assert np.array_equal(earlier[name][24 * 3600 :], later[name][: 12 * 3600])


def test_a_download_is_labelled_as_simulated_and_keeps_the_subject_as_text():
    root = ET.fromstring(Wearer("<R&D> 007", first_day=FIRST, epoch_s=60, light=False).download(0))
    properties = {item.findtext("name"): item.findtext("content") for item in root.iter("property")}
    assert properties["=Device"] == "mw8d simulator"
    assert properties["+UserID"] == "<R&D> 007"
    assert properties["=StartTime"] == "2025-03-03 22:00:00"
    assert [channel.findtext("name") for channel in root.iter("channel")] == ["motion"]


@pytest.mark.parametrize("epoch_s", [1, 30])
def test_a_download_reads_back_as_the_recording_it_was_written_from(epoch_s):
    wearer, start = Wearer("007", first_day=FIRST, epoch_s=epoch_s), START + timedelta(hours=22)
    made, (found,) = wearer.recording(start, start + 1.5 * DAY), read(wearer.download(0), "a.mtn")
    assert (found.header.user_id, found.header.simulated) == ("007", True)
    assert (found.blocks[0].start, found.blocks[0].epoch_s) == (start, epoch_s)
    assert np.array_equal(found.blocks[0].counts, made.blocks[0].counts)
    assert np.array_equal(found.blocks[0].lux, made.blocks[0].lux)
    assert [press.time for press in found.markers] == [press.time for press in made.markers] != []


def test_a_span_is_the_same_however_it_is_cut():
    cut = START + timedelta(hours=23, seconds=7)
    whole = block(START - DAY, START + 2 * DAY)
    parts = block(START - DAY, cut), block(cut, START + 2 * DAY)
    assert np.array_equal(whole.counts, np.concatenate([part.counts for part in parts]))
    assert np.array_equal(whole.lux, np.concatenate([part.lux for part in parts]))


def test_longer_epochs_are_sums_of_the_same_seconds():
    start = START + timedelta(seconds=7)
    fine, coarse = (block(start, start + 2 * DAY, epoch_s=epoch_s) for epoch_s in (1, 30))
    assert np.array_equal(fine.counts.reshape(-1, 30).sum(axis=1), coarse.counts)


def test_another_seed_gives_another_record():
    assert not np.array_equal(*(block(START, START + DAY, seed=seed).counts for seed in (0, 1)))


def test_time_off_the_wrist_is_zeros_between_two_presses():
    wearer = Wearer(first_day=FIRST)
    recording = wearer.recording(START, START + 3 * DAY)
    spans = wearer.off_wrist(START, START + 3 * DAY)
    assert len(spans) == 3
    for span in spans:
        assert {span.start, span.stop} <= {press.time for press in recording.markers}
        assert not recording.blocks[0].counts[seconds(span.start) : seconds(span.stop)].any()


@pytest.mark.parametrize("routine", ROUTINES)
def test_rests_follow_each_other_with_hours_awake_between(routine):
    rests = Wearer(first_day=FIRST, routine=routine).rests(START, START + 60 * DAY)
    assert 57 <= len(rests) <= 61
    assert min(b.start - a.stop for a, b in pairwise(rests)) > DAY / 6


def test_the_truth_of_a_night_is_a_dark_and_quiet_time():
    rest = Wearer(first_day=FIRST).truth(FIRST)
    night, day = block(rest.start, rest.stop), block(rest.stop, rest.stop + DAY / 2)
    assert rest.stop.date() == FIRST + DAY
    assert np.median(night.lux) == 0
    assert night.counts.mean() < day.counts.mean() / 10


def test_two_months_resemble_the_published_year():
    days, wearer = 60, Wearer(first_day=FIRST)
    counts = wearer.recording(START, START + days * DAY).blocks[0].counts
    for span in wearer.off_wrist(START, START + days * DAY):
        counts[seconds(span.start) : seconds(span.stop)] = -1
    signs = np.sign(counts)
    starts = np.flatnonzero(np.diff(signs, prepend=9))
    lengths, kinds = np.diff(starts, append=len(signs)), signs[starts]
    still = lengths[kinds == 0]
    shortest_couples = (kinds[:-1] == 0) & (kinds[1:] == 1) & (lengths[:-1] + lengths[1:] == 2)
    minutes = counts.reshape(-1, 60).sum(axis=1)

    assert np.mean(signs == 0) == pytest.approx(0.790, abs=0.015)
    assert np.mean(signs == 1) == pytest.approx(0.178, abs=0.015)
    assert np.mean(signs == -1) == pytest.approx(0.033, abs=0.005)
    assert len(still) / days == pytest.approx(1_429_113 / 365, rel=0.07)
    assert 3600 < still.max() < 3 * 3600
    assert 200 < lengths[kinds == 1].max() <= 623
    assert still[still >= 1800].sum() / days == pytest.approx(4865, rel=0.25)
    assert still[(still >= 960) & (still < 1800)].sum() / days == pytest.approx(6680, rel=0.15)
    assert shortest_couples.sum() / len(still) == pytest.approx(0.07, abs=0.01)
    assert np.mean(minutes[minutes >= 0] == 0) == pytest.approx(0.39, abs=0.02)
    assert counts[counts > 0].min() == 4


@pytest.mark.parametrize(
    ("options", "remedy"),
    [({"routine": "owl"}, "shift_work"), ({"epoch_s": 7}, "1, 2, 3"), ({"seed": -1}, "0 or more")],
)
def test_an_impossible_wearer_is_refused_with_the_choices(options, remedy):
    with pytest.raises(InputError, match=remedy):
        Wearer(first_day=FIRST, **options)
