import numpy as np
import pytest

from mw8d.analytics.absent import Absent
from mw8d.analytics.light import (
    LightBeforeBed,
    LightExposure,
    LightSettings,
    light_before_bed,
    light_exposure,
)
from mw8d.analytics.measure import NightData
from mw8d.recording import MISSING
from tests.analytics.generated import alone

SETTINGS = LightSettings()
CLOCK = np.arange(1440)
WORN = np.zeros(1440, np.int32)


def night(counts, lux, lights_out):
    return NightData(counts, lux, lights_out, lights_out, 1000, 1000)


def test_minutes_above_each_level_are_counted_only_on_the_wrist():
    counts, lux = WORN.copy(), np.zeros(1440)
    lux[400:500], lux[500:600], lux[600:660], lux[660:720] = 10, 250, 1000, 5000
    lux[900:1100], counts[900:1100], lux[1100:1140] = 9000, MISSING, np.nan
    assert alone(light_exposure, counts, lux, CLOCK, SETTINGS) == LightExposure(
        386_000 / 1200, 220, 120, 60, 660, 100 * 1200 / 1440
    )


def test_the_timing_of_a_night_shift_is_midnight_and_a_dim_day_has_none():
    lux = np.where((CLOCK < 120) | (CLOCK >= 1320), 400.0, 5)
    assert alone(light_exposure, WORN, lux, CLOCK, SETTINGS).light_timing_min == 0
    assert alone(light_exposure, WORN, lux / 2, CLOCK, SETTINGS).light_timing_min is None


def test_light_before_bed_stops_at_lights_out_and_at_the_start_of_the_data():
    lux = np.repeat([900.0, 100, 4, 900], [20, 60, 120, 1240])
    found = light_before_bed([night(WORN, lux, 200), night(WORN, lux, 18)], SETTINGS)
    assert found == [LightBeforeBed(36, 60, 100), LightBeforeBed(900, 18, 10)]


@pytest.mark.parametrize(("counts", "lux"), [(WORN, CLOCK * np.nan), (WORN + MISSING, CLOCK * 1.0)])
def test_without_light_data_there_is_no_exposure(counts, lux):
    assert isinstance(alone(light_exposure, counts, lux, CLOCK, SETTINGS), Absent)
    unread, unlit = light_before_bed([night(counts, lux, 600), night(counts, None, 600)], SETTINGS)
    assert isinstance(unread, Absent)
    assert isinstance(unlit, Absent)
