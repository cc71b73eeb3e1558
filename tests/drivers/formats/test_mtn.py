from datetime import datetime, timedelta

import numpy as np
import pytest

from mw8d.recording import Marker, RestTimes, Span
from tests.drivers.formats.samples import (
    COUNTS,
    START,
    ann,
    assert_is_the_sample,
    blocks,
    channel,
    journal,
    kinds,
    mtn,
    one,
    prop,
    refusal,
)

MINUTE = timedelta(minutes=1)
STARTED = prop("=StartTime", START)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_download_needs_no_id_or_serial(encoding):
    recording = one(mtn().encode(encoding))
    assert_is_the_sample(recording)
    assert (recording.header.user_id, recording.header.serial) == (None, None)
    assert recording.notices == ()


def test_the_journal_is_replayed_in_order():
    header = one(
        mtn(
            prop("+UserID", "first"),
            prop("+UserID", "007"),
            prop("=SerialNo", "1"),
            '<property delete="yes"><name>=SerialNo</name></property>',
            prop("=BatVoltage", "2,95"),
        )
    ).header
    assert (header.user_id, header.serial, header.battery_v) == ("007", None, 2.95)
    assert header.saved == datetime(2025, 3, 15, 8, 7)


def test_personal_details_go_nowhere():
    details = prop("+UserName", "Wearer Name"), prop("+Sex", "Female"), prop("+DOB", "1961-02-03")
    assert not any(word in repr(one(mtn(*details))) for word in ("Wearer", "Female", "1961"))


def test_the_last_time_zone_adjustment_moves_the_start():
    recording = one(mtn(prop("=TimeZoneAdjusted", 120), prop("=TimeZoneAdjusted", -60)))
    assert recording.header.started == recording.blocks[0].start == START - 60 * MINUTE


def test_light_and_the_seconds_of_the_start_may_be_absent():
    recording = one(journal(prop("=StartTime", "2025-03-14 23:57"), channel("-1, 4\n5,-1")))
    assert blocks(recording) == [(START + MINUTE, 60, [4, 5])]
    assert recording.blocks[0].lux is None


def test_long_channels_keep_every_value():
    rng = np.random.default_rng(1)
    counts, lux = rng.integers(0, 3000, 90_000), np.round(rng.lognormal(3, 3, 90_000), 4)
    texts = [",\r\n".join(map(str, values.tolist())) for values in (counts, lux)]
    data = journal(STARTED, channel(texts[0], epoch=1), channel(texts[1], "Light", epoch=1))
    (block,) = one(data).blocks
    assert np.array_equal(block.counts, counts)
    assert np.array_equal(block.lux, lux)


def test_an_edit_overwrites_and_blanks_but_adds_nothing_past_the_end():
    recording = one(mtn(channel([9, -1, -1, -1, -1, -1, 8], offset=120, edit=True)))
    assert blocks(recording) == [(START, 60, [0, 12, 9, -1, -1, -1])]
    assert recording.blanks == (Span(START + 3 * MINUTE, START + 6 * MINUTE),)
    assert kinds(recording) == ["edit_outside"]


def test_a_later_edit_undoes_a_blank():
    edits = channel([-1, -1], offset=60, edit=True), channel([12], offset=60, edit=True)
    assert one(mtn(*edits)).blanks == (Span(START + 2 * MINUTE, START + 3 * MINUTE),)


def test_an_edit_of_the_light_leaves_the_counts():
    recording = one(mtn(channel([-1], "Light", offset=60, edit=True)))
    assert np.isnan(recording.blocks[0].lux).tolist() == [False, True] + [False] * 4
    assert (blocks(recording), recording.blanks) == ([(START, 60, COUNTS)], ())


def test_later_channels_join_across_short_gaps_only():
    year_s = 365 * 86_400
    recording = one(mtn(channel([5], offset=420), channel([6], offset=year_s)))
    assert blocks(recording) == [
        (START, 60, [*COUNTS, -1, 5]),
        (START + timedelta(seconds=year_s), 60, [6]),
    ]


@pytest.mark.parametrize(
    ("epoch", "values", "lux"), [(120, [4], [4, 4]), (30, [1, 3, 5, 7], [2, 6])]
)
def test_light_at_another_epoch_is_put_on_the_grid_of_the_counts(epoch, values, lux):
    recording = one(journal(STARTED, channel([1, 2]), channel(values, "Light", epoch)))
    assert recording.blocks[0].lux.tolist() == lux


@pytest.mark.parametrize(
    "content",
    [
        "30,150,",
        '<press at="150"/><press at="30"/>',
        '<data encoding="text">30\n150</data>',
        prop("Presses", "30,150"),
        prop("0", "2025-03-14 23:57:30") + prop("1", "2025-03-14T23:59:30"),
        prop("30", "") + prop("150", ""),
    ],
)
def test_presses_are_inferred_from_seconds_or_times(content):
    recording = one(mtn(ann("buttons", prop("Name", "Marker button")), ann("buttons", content)))
    assert recording.markers == tuple(Marker(START + at * MINUTE, True) for at in (0.5, 2.5))
    assert kinds(recording) == ["markers_inferred"]


@pytest.mark.parametrize(
    "content", ["30,9999", "AAECAw==", "<press/>", "30 2025-03-14 23:58", "-5"]
)
def test_presses_that_are_not_understood_are_reported(content):
    recording = one(mtn(ann("buttons", content)))
    assert (recording.markers, kinds(recording)) == ((), ["markers_unread"])


@pytest.mark.parametrize(("presses", "markers"), [("60", (Marker(START + MINUTE),)), ("", ())])
def test_simulated_presses_are_sure(presses, markers):
    device = prop("=Device", "mw8d simulator")
    recording = one(mtn(device, ann("buttons", prop("Presses", presses))))
    assert recording.header.simulated
    assert (recording.markers, recording.notices) == (markers, ())


def scored(**values):
    names = {f"SleepRep:{key}:SpreadSheetFriendlyValue": text for key, text in values.items()}
    return ann("sleep", "".join(map(prop, names, names.values())), id=2)


def test_scored_nights_and_naps_are_read_as_last_changed():
    recording = one(
        mtn(
            scored(StartDay="2025-03-14", EndDay="2025-03-15", LightsOut="22:00:00"),
            scored(LightsOut="23:58:00", GotUp="07:00:00"),
            ann("nap", prop("AnalStart", "60,0") + prop("AnalEnd", "180"), id=3),
            ann("nap", prop("AnalStart", "0") + prop("AnalEnd", "60"), id=4),
            '<ann type="nap" id="4" delete="yes"/>',
        )
    )
    assert recording.nights == (RestTimes(START + MINUTE, datetime(2025, 3, 15, 7)),)
    assert recording.naps == (Span(START + MINUTE, START + 3 * MINUTE),)


def test_a_half_scored_night_is_reported():
    assert kinds(one(mtn(scored(StartDay="2025-03-14")))) == ["night_unread"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (mtn()[:-40], "cut short"),
        (mtn().replace("</epoch>", "</epok>"), "damaged"),
        (journal(channel(COUNTS)), "no StartTime"),
        (journal(prop("=StartTime", "03/04/2025 10:00"), channel(COUNTS)), "--date-order"),
        (journal(STARTED), "no motion data"),
        (journal(STARTED, channel([-1, -1])), "every epoch"),
        (journal(STARTED, channel(COUNTS, epoch=7)), "the epoch is 7 s"),
        (journal(STARTED, channel("1,2,x,4")), "value 3 is not a number"),
        (journal(STARTED, channel("1,\n,4")), "a value is empty"),
        (journal(STARTED, channel("1,-7")), "-7 is not an activity count"),
        (mtn().replace('"text"', '"base64"'), "not plain text"),
        (mtn(prop("=TimeZoneAdjusted", "1e9")), "TimeZoneAdjusted"),
        ("<html><body/></html>", "not a MotionWare download"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_download_is_refused_with_its_cause(data, cause):
    assert cause in refusal(data)


def test_listed_values_of_any_length_are_what_python_reads():
    random = np.random.default_rng(0)
    sizes = 10.0 ** random.integers(9, size=3000) * random.random(3000)
    cells = [f"{size:.{random.integers(6)}f}" for size in sizes] + [".5", "5.", "1e3", "007"]
    text = "".join(cell + random.choice([",", ",\r\n", " ", " , "]) for cell in cells)
    data = journal(STARTED, channel([0] * len(cells)), channel(text, "Light"))
    assert one(data).blocks[0].lux.tolist() == list(map(float, cells))


@pytest.mark.parametrize("cell", ["1.2.3", "1..2", "12x", "1234567x89", "1.234567.89"])
def test_a_value_that_is_nearly_a_number_is_refused(cell):
    assert "value 3 is not a number" in refusal(journal(STARTED, channel(f"1,2.5,{cell},4")))


def test_values_are_still_xml():
    hidden = '<!-- <data encoding="text">9,9,</data> -->'
    for changes in ([hidden, channel("1,2,3")], [channel(f"1,&#50;,{hidden}<![CDATA[3]]>")]):
        assert one(journal(STARTED, *changes)).blocks[0].counts.tolist() == [1, 2, 3]
    assert "XML is damaged" in refusal(journal(STARTED, channel("1,\x1c2")))


def test_lines_of_values_count_in_the_place_of_later_damage():
    assert "line 6: its XML is damaged" in refusal(journal(STARTED, channel([1, 2, 3]), "<a></b>"))
