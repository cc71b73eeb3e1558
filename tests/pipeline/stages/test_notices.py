from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from mw8d.analytics.visits import VisitSettings
from mw8d.drivers.simulator import write_mtn
from mw8d.queries.wear import wear_of
from mw8d.reports.report_files import write_overview
from tests.support import ingest, minutes_from, mw8d, routine, rows, table_at, wearer

START = datetime(2025, 1, 6, 9)


def download(first_h, last_h, *, battery_v=3.0, **options):
    recording = wearer(**options).recording(
        START + timedelta(hours=first_h), START + timedelta(hours=last_h)
    )
    return write_mtn(replace(recording, header=replace(recording.header, battery_v=battery_v)))


def notices(home):
    return {row["kind"]: row for row in rows(home, "notices")}


def test_a_low_battery_is_a_warning_until_the_next_download(home):
    ingest(home, download(0, 24, battery_v=2.6), name="monday.mtn")
    assert notices(home)["low_battery"]["message"].startswith(
        "monday.mtn: the battery is at 2.60 V"
    )
    assert mw8d(home, "status").status == 1
    ingest(home, download(24, 48))
    assert notices(home) == {}


def test_a_gap_is_a_warning_then_history_and_goes_when_it_is_filled(home):
    ingest(home, download(0, 10), download(20, 30))
    assert (
        notices(home)["gap"]["level"] == "warning" and "10.0 h" in notices(home)["gap"]["message"]
    )
    ingest(home, download(30.1, 40))
    assert [(row["kind"], row["level"]) for row in rows(home, "notices")] == [("gap", "info")]
    ingest(home, download(10, 20))
    assert notices(home) == {}


@pytest.mark.parametrize(("days_before", "level"), [(3, "info"), (63, "warning")])
def test_the_gap_between_visits_is_no_warning_but_that_in_long_wear_is(home, days_before, level):
    ingest(home, download(0, 24 * days_before), download(24 * 100, 24 * 103))
    assert notices(home)["gap"]["level"] == level


def test_status_the_overview_and_reports_agree_on_whether_a_gap_is_between_visits(home):
    def verdicts():
        with home.read() as reader:
            wear = wear_of(reader, "p", VisitSettings())
        page = write_overview(home, home.settings()).paths[0].read_text(encoding="utf-8")
        warned = notices(home)["gap"]["level"] == "warning"
        return {warned, "nothing was recorded for" in page, len(wear.periods) == 1}

    ingest(home, download(0, 72, epoch_s=60), download(24 * 20, 24 * 21, epoch_s=60), subject="p")
    assert verdicts() == {False}
    mw8d(home, "visit", "set", "p", "month", "--from", "2025-01-06", "--to", "2025-02-05")
    assert verdicts() == {True}


def test_a_watch_that_was_nearly_full_at_one_second(home):
    ingest(home, download(0, 34, epoch_s=1))
    assert "94% full" in notices(home)["nearly_full"]["message"]
    ingest(home, download(34, 58, epoch_s=1))
    assert notices(home) == {}


def test_two_watches_at_once_can_be_separated_as_the_notice_says(home):
    ingest(home, download(0, 24, serial="111"), download(2, 24, serial="222", seed=5))
    assert notices(home).keys() == {"two_watches", "conflict"}
    advice = notices(home)["two_watches"]["message"].split("`")[1].split()[1:]
    assert mw8d(home, *advice).status == 0
    assert notices(home) == {} and len(rows(home, "subjects")) == 2


@pytest.mark.parametrize("floor_lux", [0, 0.01, 2])
def test_a_sensor_that_is_dark_for_days_is_one_notice(home, floor_lux):
    times = minutes_from("2025-01-06", 3 * 1440)
    ingest(home, table_at(times, routine(times)[0], [floor_lux] * len(times)), subject="s")
    [notice] = rows(home, "notices")
    assert "dark all day from 2025-01-06 to 2025-01-08" in notice["message"]


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_a_dim_day_is_not_a_dark_one(home, zone):
    times = minutes_from("2025-01-06", 7 * 1440)
    lux = [
        {7: 0.5, 10: 0.5 + moment.hour % 3}.get(moment.day, 0.5 + 9 * moment.hour)
        for moment in times
    ]
    ingest(home, table_at(times, routine(times)[0], lux), subject="s", timezone=zone)
    [notice] = rows(home, "notices")
    assert "dark all day on 2025-01-07" in notice["message"]


def test_one_file_given_to_two_subjects_is_noticed(home):
    for subject in "ab":
        ingest(home, download(0, 2), subject=subject)
    assert [(row["subject"], row["kind"]) for row in rows(home, "notices")] == [
        ("a", "shared_download"),
        ("b", "shared_download"),
    ]
