import time
from datetime import datetime
from zoneinfo import ZoneInfo

from mw8d.web.filters import FILTERS


def test_hours_ago_are_elapsed_ones_through_a_clock_change(monkeypatch):
    london = ZoneInfo("Europe/London")
    monkeypatch.setattr(time, "time", datetime(2025, 10, 26, 8, tzinfo=london).timestamp)
    assert FILTERS["ago"](datetime(2025, 10, 25, 22, tzinfo=london)) == "11 h ago"


def test_what_rounds_to_zero_has_no_sign():
    assert (FILTERS["number"](-0.3), FILTERS["duration"](-0.3)) == ("0", "0 min")
