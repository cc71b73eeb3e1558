import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mw8d.analytics.counts import CONTEXT_S, CountSettings, counts_from_acceleration, peak_counts
from mw8d.analytics.epochs import sum_counts

SETTINGS = CountSettings()
RATES_HZ = [25, 30, 50, 85.7, 100, 256]


def shaken(hz, size_g, rate_hz=50):
    return 1 + size_g * np.sin(2 * np.pi * hz * np.arange(int(20 * rate_hz)) / rate_hz)


def inner_counts(z_g, rate_hz=50):
    return counts_from_acceleration(z_g, rate_hz, SETTINGS).counts[2:-2]


def test_peaks_of_either_sign_add_up():
    counts = peak_counts(np.array([0.35, 0.40, -0.25, -0.30]), CountSettings(counts_per_g=100))
    assert sum_counts(counts, 1, 2).tolist() == [75, 55]


def test_below_the_threshold_is_zero_so_counts_of_1_to_3_do_not_occur():
    assert peak_counts(np.array([0.099, 0.1, np.nan]), SETTINGS).tolist() == [0, 4, -1]


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("hz", [4.3, 7.3, 9.7])
def test_movement_in_the_band_counts_alike_at_any_rate(rate_hz, hz):
    assert np.abs(inner_counts(shaken(hz, 1, rate_hz), rate_hz) - 40).max() <= 1


@pytest.mark.parametrize(("hz", "size_g"), [(0, 0), (0.5, 2), (2, 2), (12, 2), (20, 2), (7, 0.09)])
def test_gravity_slow_fast_and_slight_movement_count_nothing(hz, size_g):
    assert not inner_counts(shaken(hz, size_g)).any()


def test_a_knock_counts_in_its_own_second():
    z_g = np.ones(500)
    z_g[225] = 3
    found = counts_from_acceleration(z_g, 50, SETTINGS, origin_s=1000)
    assert (found.start_s, np.flatnonzero(found.counts > 0).tolist()) == (1000, [4])


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e30])
def test_seconds_without_their_whole_context_are_missing(bad):
    z_g = np.ones(500)
    z_g[225] = bad
    found = counts_from_acceleration(z_g, 50, SETTINGS).counts
    assert found.tolist() == [-1, 0, 0, -1, -1, -1, 0, 0, 0, -1]


@settings(max_examples=40)
@given(
    rate_hz=st.sampled_from(RATES_HZ),
    origin_s=st.floats(0, 2e9),
    cuts=st.lists(st.floats(0, 0.9), max_size=4),
)
def test_chunks_equal_the_whole(rate_hz, origin_s, cuts):
    fine = CountSettings(counts_per_g=10_000)
    z_g = np.random.default_rng(1).normal(1, 0.5, int(40 * rate_hz))
    whole = counts_from_acceleration(z_g, rate_hz, fine, origin_s=origin_s)
    joined = np.full(len(whole.counts), -1)
    starts = [0, *sorted(int(cut * len(z_g)) for cut in cuts)]
    for start, stop in zip(starts, [*starts[1:], len(z_g)], strict=True):
        chunk = z_g[start : stop + int((2 * CONTEXT_S + 2) * rate_hz)]
        part = counts_from_acceleration(chunk, rate_hz, fine, origin_s=origin_s, first_sample=start)
        known = np.flatnonzero(part.counts >= 0)
        places = known + part.start_s - whole.start_s
        assert part.counts[known].tolist() == whole.counts[places].tolist()
        joined[places] = part.counts[known]
    assert joined.tolist() == whole.counts.tolist()


def test_too_slow_or_too_short_a_signal_gives_the_reason():
    assert "over 22 samples" in counts_from_acceleration(np.ones(900), 12.5, SETTINGS).reason
    assert "over 2 s" in counts_from_acceleration(np.ones(0), 50, SETTINGS).reason
