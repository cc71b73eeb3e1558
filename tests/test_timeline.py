from datetime import date, datetime, time

import numpy as np
import pytest

from mw8d.errors import InputError
from mw8d.names import file_stem, subject_id
from mw8d.timeline import Timeline, day_number, parse_zone

LONDON = Timeline("Europe/London")


def hours_in(timeline, day):
    number = day_number(date.fromisoformat(day))
    return (timeline.day_start(number + 1) - timeline.day_start(number)) / 3600


def test_a_day_has_23_24_or_25_hours():
    assert [hours_in(LONDON, day) for day in ("2025-03-30", "2025-06-01", "2025-10-26")] == [
        23,
        24,
        25,
    ]


def test_a_day_whose_midnight_is_skipped_begins_at_the_change():
    havana = Timeline("America/Havana")
    assert havana.local(havana.day_start(day_number(date(2025, 3, 9)))).hour == 1
    assert hours_in(havana, "2025-03-09") == 23


def test_a_reading_can_come_twice_or_never():
    assert len(LONDON.candidates_s(datetime(2025, 10, 26, 1, 30))) == 2
    assert LONDON.candidates_s(datetime(2025, 3, 30, 1, 30)) == []


@pytest.mark.parametrize(
    ("home", "away"),
    [
        ("Europe/London", "Asia/Tokyo"),
        ("Pacific/Auckland", "Pacific/Honolulu"),
        ("Pacific/Honolulu", "Pacific/Kiritimati"),
    ],
)
def test_every_instant_of_a_journey_is_in_one_day_and_one_night(home, away):
    timeline = Timeline(home, [(datetime(2025, 6, 10, 6), away)], time(18))
    start = timeline.day_start(day_number(date(2025, 6, 7)))
    instants = np.arange(start, start + 6 * 86_400, 1800)
    for instant in instants.tolist():
        day, night = timeline.day_of(instant), timeline.night_of(instant)
        assert timeline.day_start(day) <= instant < timeline.day_start(day + 1)
        assert timeline.night_start(night) <= instant < timeline.night_start(night + 1)
    assert timeline.offsets_s(instants).tolist() == [
        timeline.offset_s(t) for t in instants.tolist()
    ]
    assert Timeline.from_json(timeline.to_json()).local(instants[-1].item()).tzinfo == parse_zone(
        away
    )


@pytest.mark.parametrize(
    ("name", "hours"), [("UTC+2", 2), ("+02:00", 2), ("-03:30", -3.5), ("GMT-5", -5)]
)
def test_a_fixed_offset_is_a_zone(name, hours):
    assert Timeline(name).offset_s(0) == hours * 3600


@pytest.mark.parametrize("name", ["Europe/Londn", "../etc/passwd", "", "Europe"])
def test_an_unknown_zone_is_refused_with_an_example(name):
    with pytest.raises(InputError, match=r"is not a time zone\. Use a name such as"):
        parse_zone(name)


def test_file_names_are_safe_and_distinct():
    subjects = [
        "007",
        "../x",
        "__x",
        "a/b",
        "a\\b",
        "a_b",
        "<i>p7",
        "CON",
        "..",
        "Žofie",
        "_station",
    ]
    stems = [file_stem(subject) for subject in subjects]
    assert len(set(stems)) == len(subjects)
    assert not set("".join(stems)) & set('./\\<>:"')
    assert {"007", "Žofie"} < set(stems) and not {"CON", "_station"} & set(stems)


@pytest.mark.parametrize("text", ["", " ", "a\nb", "x" * 65])
def test_a_subject_id_is_short_printable_text(text):
    with pytest.raises(InputError, match="cannot be a subject ID"):
        subject_id(text)


@pytest.mark.parametrize("first", ["2025-01-06", "2025-03-26", "2025-03-31", "2025-10-22"])
def test_many_clock_times_are_where_each_one_is(first):
    start = day_number(date.fromisoformat(first))
    days, clocks = range(start, start + 5), [time(), time(1, 30), time(23, 59)]
    for timeline in (LONDON, Timeline("Pacific/Auckland"), Timeline("UTC-12")):
        expected = [[timeline.at(day, clock) for clock in clocks] for day in days]
        assert timeline.at_each(days, clocks).tolist() == expected
