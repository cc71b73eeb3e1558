"""The one list of measures. Each is named by its module and its name there."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from mw8d.analytics.measure import DayData, Measure, NightData, SpanData
from mw8d.analytics.naps import TotalSleep
from mw8d.analytics.series import SeriesData
from mw8d.analytics.sleep_statistics import SleepStatistics
from mw8d.columns import Column, declared

METHOD_VERSION = 2
"""Raise it when any result would come out differently: stored results are then recomputed."""


def _load(*names: str) -> list[Measure[Any]]:
    places = (name.rpartition(".") for name in names)
    return [getattr(import_module(f"mw8d.analytics.{module}"), name) for module, _, name in places]


NIGHTLY: list[Measure[NightData]] = _load(
    "light.BEFORE_BED",
    "lids.LIDS",
)
"""In the table `nights`, beside the sleep statistics, and so in `mw8d summary sleep`."""

DAILY: list[Measure[DayData]] = _load(
    "light.EXPOSURE",
    "activity.LEVELS",
    "transitions.OF_A_DAY",
    "own_day_night.OF_A_DAY",
)
"""In the table `days`."""

OF_SERIES: list[Measure[SeriesData]] = _load(
    "series.CLASSES",
    "series.STATES",
    "pulses.PULSES",
    "pulses.ENTROPY",
)
"""In the table `stillness`, for each day and each night."""

OF_A_SPAN: list[Measure[SpanData]] = _load(
    "rhythms.RHYTHMS",
    "rhythms.WHOLE_HOURS",
    "cosinor.COSINOR",
    "regularity.INDEX",
    "regularity.TIMING",
    "periodogram.PEAK",
    "transitions.OF_A_SPAN",
    "own_day_night.OF_A_SPAN",
)
"""In the table `rolling`, and in `mw8d rhythms`."""


def all_measures() -> list[Measure[Any]]:
    return [*NIGHTLY, *DAILY, *OF_SERIES, *OF_A_SPAN]


def columns_of(measures: Iterable[Measure[Any]]) -> list[Column]:
    return [column for measure in measures for column in measure.columns]


NIGHT_COLUMNS = [*declared(SleepStatistics), *declared(TotalSleep), *columns_of(NIGHTLY)]
DAY_COLUMNS = columns_of(DAILY)
