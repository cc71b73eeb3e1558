import numpy as np
import pytest

from mw8d.analytics.epochs import mean_lux, sum_counts
from mw8d.analytics.runs import cut, end_to_end, runs, window_sums, within
from tests.analytics.generated import ints, patchy


def test_a_missing_part_makes_the_longer_epoch_missing():
    assert sum_counts(ints(1, 2, 3, -1, 0, 0), 30, 60).tolist() == [3, -1, 0]
    np.testing.assert_array_equal(mean_lux(np.array([1, 2, 3, np.nan]), 30, 60), [1.5, np.nan])


def test_minutes_are_summed_on_the_minute_and_the_halves_at_the_ends_are_missing():
    assert sum_counts(ints(9, 1, 2, 3, 4, 9), 30, 60, start_s=57_630).tolist() == [-1, 3, 7, -1]


@pytest.mark.parametrize(("epoch_s", "to_epoch_s", "start_s"), [(1, 30, 7), (5, 60, 55), (2, 2, 8)])
def test_sums_equal_a_plain_version(epoch_s, to_epoch_s, start_s):
    counts = patchy(epoch_s, 3000, missing=0.02)
    parts = {}
    for i, value in enumerate(counts.tolist()):
        parts.setdefault((start_s + i * epoch_s) // to_epoch_s, []).append(value)
    expected = [
        sum(part) if min(part) >= 0 and len(part) * epoch_s == to_epoch_s else -1
        for part in parts.values()
    ]
    assert sum_counts(counts, epoch_s, to_epoch_s, start_s).tolist() == expected


def test_a_huge_total_does_not_wrap_round():
    assert sum_counts(ints(2**31 - 1, 5), 30, 60).tolist() == [2**31 - 1]


def test_nothing_sums_to_nothing():
    assert len(sum_counts(ints(), 1, 60, 7)) == 0


def test_epochs_that_do_not_add_up_are_refused():
    with pytest.raises(ValueError, match="20 s epochs do not add up to 30 s"):
        sum_counts(ints(1, 2, 3), 20, 30)


def test_runs_and_windows():
    mask = ints(1, 1, 0, 1, 1, 1) > 0
    assert [edge.tolist() for edge in runs(mask)] == [[0, 3], [2, 6]]
    assert within(*runs(mask), len(mask)).tolist() == mask.tolist()
    assert end_to_end([ints(4, 5), ints(), ints(6)], -1).tolist() == [4, 5, -1, -1, 6, -1]
    assert window_sums(mask, 3).tolist() == [2, 2, 2, 3]
    assert window_sums(mask, 9).tolist() == []
    assert cut(ints(4, 5), -1, 3, -1).tolist() == [-1, 4, 5, -1]
    assert cut(ints(4, 5), -4, -2, -1).tolist() == [-1, -1]
