import numpy as np
import pytest

from mw8d.analytics.absent import Absent
from mw8d.analytics.activity import ActivityLevels, ActivitySettings, activity_levels
from mw8d.recording import MISSING

DAY = np.repeat([0, 0, 178, 179, 562, 563, MISSING, 900], [400, 300, 200, 150, 100, 50, 200, 40])
RESTS = [(-700, -300), (-60, 400), (1400, 1900)]


def test_worn_minutes_outside_rest_are_split_at_the_cut_points():
    assert activity_levels(DAY, RESTS, ActivitySettings()) == ActivityLevels(500, 250, 50, 80)
    assert activity_levels(DAY, RESTS, ActivitySettings(0, 562)) == ActivityLevels(
        300, 350, 150, 80
    )


def test_an_unworn_day_has_no_sedentary_time():
    assert isinstance(activity_levels(np.full(1440, MISSING), [], ActivitySettings()), Absent)


def test_cut_points_in_the_wrong_order_are_refused():
    with pytest.raises(ValueError, match="moderate_from_counts"):
        ActivitySettings(sedentary_up_to_counts=600)
