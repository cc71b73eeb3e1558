"""A day's or a span's result is the same, to the last bit, whatever is computed with it."""

import numpy as np
import pytest

from mw8d.analytics import registry
from mw8d.analytics.groups import GroupedRows, Groups
from mw8d.analytics.hours import Hours
from mw8d.analytics.measure import DayData, SpanData
from mw8d.analytics.series import Series, SeriesData, find_series
from mw8d.analytics.settings import AnalysisSettings
from mw8d.analytics.tabulation import tabulate
from mw8d.analytics.transitions import Runs
from tests.analytics.generated import patchy

SETTINGS = AnalysisSettings()
seeded = pytest.mark.parametrize("seed", range(3))


@seeded
def test_each_group_has_what_its_own_array_would(seed):
    rng = np.random.default_rng(seed)
    groups = Groups.sized(rng.permutation([0, 0, 0, 1, 2, 7, 8, 9, 129, 1000]))
    values = rng.normal(size=groups.edges[-1])
    parts = np.split(values, groups.stops[:-1])
    assert groups.sum(values).tolist() == [part.sum() for part in parts]
    assert groups.max(values).tolist() == [max(part, default=0) for part in parts]
    assert groups.count(values > 0).tolist() == [(part > 0).sum() for part in parts]
    assert groups.squares(values) == pytest.approx([part @ part for part in parts])
    assert groups.varies(values > 0).tolist() == [len(set(part > 0)) > 1 for part in parts]
    positive, at = groups.where(values > 0)
    for found, part in zip(positive.split(values[at]), parts, strict=True):
        np.testing.assert_array_equal(found, part[part > 0])


def test_long_groups_are_summed_as_short_ones_are():
    values = np.random.default_rng(0).normal(size=5000)
    few, many = (Groups.sized(np.array([3001, 1999] + [0] * more)) for more in (1, 100))
    assert few.sum(values).tolist() == many.sum(values)[:3].tolist()


def test_narrow_integers_are_summed_without_overflow():
    assert Groups.one(3).sum(np.full(3, 2**31 - 1, np.int32)).tolist() == [3 * (2**31 - 1)]


def test_ranges_may_overlap_or_be_empty():
    groups, index = Groups.gather(np.array([4, 9, 5, 2]), np.array([7, 9, 7, 1]))
    assert (groups.sizes.tolist(), index.tolist()) == ([3, 0, 2, 0], [4, 5, 6, 5, 6])


def assert_the_same_alone(measures, data_of, starts, stops):
    together = tabulate(measures, data_of(starts, stops), SETTINGS).rows()
    alone = [
        tabulate(measures, data_of(starts[[at]], stops[[at]]), SETTINGS).rows()[0]
        for at in range(len(starts))
    ]
    assert together == alone
    known = {name for values, _ in together for name, value in values.items() if value is not None}
    assert known == {column.name for column in registry.columns_of(measures)}


def ranges(seed, length):
    """Of every size from nothing up, some of them overlapping and some end to end."""
    rng = np.random.default_rng(seed)
    edges = np.sort(rng.integers(length, size=6))
    return np.array([*edges[:-1], 0, 5, 9, 0]), np.array([*edges[1:], length, 5, 10, length // 2])


@seeded
def test_days(seed):
    rng = np.random.default_rng(seed)
    counts, lux = patchy(seed, 8000), rng.gamma(0.4, 900, 8000)
    masks = rng.random((4, 8000)) < 0.4

    def data_of(starts, stops):
        days, at = Groups.gather(starts, stops)
        return DayData(days, counts[at], lux[at], at % 1440, *masks[:, at])

    assert_the_same_alone(registry.DAILY, data_of, *ranges(seed, 8000))


@seeded
def test_series(seed):
    series = find_series(patchy(seed, 8000, missing=0.02), 60)

    def data_of(starts, stops):
        spans, at = Groups.gather(starts, stops)
        own = Series(series.start_s[at], series.length_s[at], series.censored[at])
        return SeriesData(own, 60, spans)

    assert_the_same_alone(registry.OF_SERIES, data_of, *ranges(seed, len(series.start_s)))


@seeded
def test_spans(seed):
    rng = np.random.default_rng(seed)
    hour, day = np.arange(24 * 30), np.arange(30)
    total = 5000 + 3000 * np.cos(hour / 3.8) + rng.normal(0, 900, len(hour))
    total[rng.random(len(hour)) < 0.05] = np.nan
    hours = {"day": hour // 24, "ts": 3600 * hour, "hour": hour % 24, "total": total}
    days = {"day": day, "same_min": rng.integers(1440, size=30), "compared_min": np.full(30, 1440)}
    for part in ("day", "night"):
        days |= {f"own_{part}_mean": rng.random(30), f"own_{part}_min": rng.integers(900, size=30)}
    nights = {"day": day, "central_phase_min": rng.normal(200, 90, 30), "weekday": day % 7}
    runs = Runs.of(60 * np.arange(43_200), patchy(seed, 43_200), SETTINGS.transitions)

    def data_of(starts, stops):
        tables = hours, days, days, nights, nights
        own, *rows = (GroupedRows.between(table, "day", starts, stops) for table in tables)
        return SpanData(Hours.of_stored(own), *rows, runs.within(86_400 * starts, 86_400 * stops))

    assert_the_same_alone(registry.OF_A_SPAN, data_of, *ranges(seed, 30))
