from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.drivers.formats.samples import START, counts_table, one, refusal


def layout(seconds, counts=None):
    recording = one(counts_table(seconds, counts))
    return [((b.start - START).total_seconds(), b.epoch_s, len(b.counts)) for b in recording.blocks]


def minutes(first, stop):
    return list(range(first * 60, stop * 60, 60))


@pytest.mark.parametrize(
    ("seconds", "expected"),
    [
        (minutes(0, 5) + minutes(33, 35), [(0, 60, 35)]),
        (minutes(0, 5) + minutes(34, 36), [(0, 60, 5), (2040, 60, 2)]),
        (minutes(0, 5) + minutes(525_600, 525_605), [(0, 60, 5), (31_536_000, 60, 5)]),
        ([0, 60, 180, 300, 420, 480], [(0, 60, 9)]),
        ([*minutes(0, 5), 307, 367, 427], [(0, 60, 5), (307, 60, 3)]),
        (minutes(0, 50) + list(range(3000, 3300, 30)), [(0, 60, 50), (3000, 30, 10)]),
        (list(range(0, 3000, 30)) + minutes(50, 90), [(0, 30, 100), (3000, 60, 40)]),
        (minutes(0, 10) + list(range(600, 3000, 1)), [(0, 1, 3000)]),
        ([0, 30, 60, 90, 150, 180, 210, *minutes(4, 90)], [(0, 30, 8), (240, 60, 86)]),
    ],
    ids=["short gap", "long gap", "a year", "sparse", "grid", "finer", "coarser", "few", "absent"],
)
def test_blocks_end_at_long_gaps_and_changes_of_grid(seconds, expected):
    assert layout(seconds) == expected


@pytest.mark.parametrize("step", [1, -1])
def test_a_repeated_hour_stays_two_blocks_even_if_it_is_all_zeros(step):
    seconds = (minutes(0, 120) + minutes(60, 180))[::step]
    assert layout(seconds, [0] * 240) == [(0, 60, 120), (3600, 60, 120)]


def test_a_skipped_hour_is_not_filled():
    assert layout(minutes(0, 60) + minutes(120, 180)) == [(0, 60, 60), (7200, 60, 60)]


def test_overlapping_rows_that_differ_are_both_kept():
    assert layout(minutes(0, 10) + minutes(7, 12)) == [(0, 60, 10), (420, 60, 5)]


def test_an_odd_start_keeps_its_seconds():
    start = datetime(2025, 3, 14, 16, 0, 30)
    (block,) = one(counts_table([0, 30, 60], start=start)).blocks
    assert (block.start, block.epoch_s) == (start, 30)


def test_a_single_row_takes_its_epoch_from_the_header():
    assert one("Motion epoch (s),15\n" + counts_table([0])).blocks[0].epoch_s == 15


@given(
    st.lists(st.sampled_from([1, 1, 1, 2, 3, 40, 5000]), max_size=25), st.sampled_from([1, 15, 60])
)
def test_every_row_lands_on_its_own_time(steps, epoch_s):
    seconds = [0]
    for step in [1] * 10 + steps:
        seconds.append(seconds[-1] + step * epoch_s)
    held = [
        (block.start + timedelta(seconds=at * block.epoch_s), block.epoch_s, count)
        for block in one(counts_table(seconds)).blocks
        for at, count in enumerate(block.counts.tolist())
        if count >= 0
    ]
    assert held == [(START + timedelta(seconds=s), epoch_s, at) for at, s in enumerate(seconds, 1)]


@pytest.mark.parametrize(
    ("seconds", "cause"),
    [
        ([0], "one row does not show the epoch"),
        ([0, 7, 14], "the epoch is 7 s"),
        ([0, 86_400, 172_800], "the epoch is 86400 s"),
        ([*minutes(0, 50), 3000, 3045, 3090, 3135], "the epoch is 45 s"),
        ([0, 0, 60, 60, 120, 120], "seconds were dropped"),
        ([at * 60 + (at % 5 == 0) for at in range(50)], "not evenly spaced"),
        (minutes(780, 783) + minutes(63, 66), "without AM and PM"),
    ],
)
def test_rows_on_no_storable_grid_are_refused(seconds, cause):
    assert cause in refusal(counts_table(seconds))
