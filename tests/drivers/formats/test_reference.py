import csv
from datetime import datetime, timedelta

import pytest

from mw8d.drivers.formats import read
from tests.drivers.formats.samples import kinds, one


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("name", "epoch_s", "epochs", "total", "presses"),
    [
        ("sample.mtn", 5, 5978, 109_065, 0),
        ("wearer-c.xlsx", 60, 21_430, 3_046_300, 0),
        ("wearer-e.xlsx", 60, 21_031, 3_201_158, 0),
        ("actiwatch7.AWD", 15, 30_623, 2_165_639, 12),
        ("actiwatch4.AWD", 60, 18_401, 2_596_555, 22),
    ],
)
def test_real_recordings_have_their_known_totals(reference, name, epoch_s, epochs, total, presses):
    recording = one((reference / name).read_bytes())
    (block,) = recording.blocks
    assert (block.epoch_s, len(block.counts), block.counts.sum()) == (epoch_s, epochs, total)
    assert block.counts.min() == 0
    assert len(recording.markers) == presses
    assert (block.lux is None) == (name == "actiwatch4.AWD")
    assert recording.header.started in (None, block.start)


def test_a_real_download_names_its_wearer_watch_and_mode(reference):
    recording = one((reference / "sample.mtn").read_bytes())
    header = recording.header
    assert (header.user_id, header.serial) == ("TEST_SAMPLE", "007565")
    assert header.started == datetime(2018, 5, 23, 17, 30)
    assert kinds(recording) == ["three_axis"]


@pytest.mark.parametrize("wearer", "abd")
def test_text_exports_equal_a_plain_csv_reading(reference, wearer):
    path = reference / f"wearer-{wearer}.csv"
    (block,), rows = one(path.read_bytes()).blocks, rows_of(path)
    assert block.counts.tolist() == [int(row["Activity (MW counts)"]) for row in rows]
    assert block.lux.tolist() == [float(row["Light (lux)"]) for row in rows]


def test_a_real_report_gives_its_presses_and_every_statistic(reference):
    recording, table = read((reference / "wearer-a-report.xlsx").read_bytes(), "report")
    assert (len(recording.markers), recording.blocks) == (18, ())
    assert table.on_watch_clock
    expected = rows_of(reference / "expected" / "wearer-a-nights.csv")
    for night, row in zip(table.nights, expected, strict=True):
        del row["night"]
        for name in ("lights_out", "fell_asleep", "woke_up", "got_up"):
            assert str(getattr(night, name)) == row.pop(name)
        statistics = {name: float(value) for name, value in row.items()}
        assert night.statistics == statistics | {"threshold_counts": 20}


@pytest.mark.parametrize(("name", "nights"), [("wearer-a-nights.csv", 7), ("nights-30s.csv", 34)])
def test_lists_of_nights_import(reference, name, nights):
    table = one((reference / "expected" / name).read_bytes(), expect="rest")
    assert len(table.nights) == nights
    assert all(night.fell_asleep and night.woke_up for night in table.nights)


def test_nights_with_days_between_them_are_separate_blocks(reference):
    recording = one((reference / "expected" / "nights-30s-epochs.csv").read_bytes())
    assert [block.epoch_s for block in recording.blocks] == [30] * 34


def test_a_real_diary_agrees_with_its_transcript(reference):
    sheet = one((reference / "wearer-b-diary.xlsx").read_bytes())
    listed = one((reference / "expected" / "wearer-b-diary.csv").read_bytes())
    assert (sheet.dates, listed.dates, len(listed.entries)) == (None, "evening", 14)
    for morning, evening in zip(sheet.entries, listed.entries, strict=True):
        assert morning.day - evening.day == timedelta(days=1)
        assert (morning.lights_out, morning.got_up) == (evening.lights_out, evening.got_up)
