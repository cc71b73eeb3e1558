"""AWD, Delucca's nine columns, and raw acceleration."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from mw8d.recording import Marker
from tests.drivers.formats.samples import (
    ACCELERATION,
    AWD,
    DELUCCA,
    START,
    assert_is_the_sample,
    blocks,
    kinds,
    one,
    refusal,
    text,
)


@pytest.mark.parametrize(
    "data",
    [AWD, AWD.replace("\n", "\r\n"), AWD.replace(".", ","), AWD.replace(" , ", ",") + "\n\n"],
    ids=range(4),
)
def test_an_awd_gives_counts_light_and_presses(data):
    recording = one(data)
    assert_is_the_sample(recording)
    assert recording.markers == (Marker(START + timedelta(minutes=4)),)
    assert (recording.header.user_id, recording.header.serial) == ("P07", "D123")
    assert recording.notices == ()


def test_another_sensor_in_an_awd_is_not_light():
    assert one(AWD.replace("D123", "T123")).blocks[0].lux is None


def test_an_awd_may_leave_its_header_fields_empty():
    recording = one("\n14-Mar-2025\n23:57\n4\n\n\n\n5\n6\n")
    assert (recording.header.user_id, blocks(recording)) == (None, [(START, 60, [5, 6])])


@pytest.mark.parametrize(
    ("code", "epoch_s"), [("1", 15), ("20", 300), ("81", 2), ("c1", 5), ("C2", 10)]
)
def test_awd_epoch_codes(code, epoch_s):
    assert one(AWD.replace(" 4 ", code)).blocks[0].epoch_s == epoch_s


@pytest.mark.parametrize(
    "data",
    [
        DELUCCA,
        "year,month,day,hour,minute,second,counts,lux,decimals\n" + DELUCCA,
        DELUCCA.replace(",", "\t"),
        DELUCCA.replace(",", "  "),
        DELUCCA.replace(",", ".0,"),
    ],
    ids=range(5),
)
def test_nine_columns_are_a_recording_at_one_second(data):
    recording = one(data)
    assert blocks(recording) == [(datetime(2016, 6, 21, 23, 59, 57), 1, [0, 4, 8])]
    assert (recording.blocks[0].lux.tolist(), recording.notices) == ([12.05] * 3, ())


def test_unpadded_lux_decimals_are_reported_and_minus_one_is_missing():
    values = [(4, 12, 5), (-1, -1, -1), (0, 0, 25)]
    recording = one(text([2016, 6, 21, 0, 0, at, *each] for at, each in enumerate(values)))
    assert recording.blocks[0].counts.tolist() == [4, -1, 0]
    np.testing.assert_array_equal(recording.blocks[0].lux, [12.5, np.nan, 0.25])
    assert kinds(recording) == ["lux_decimals"]


def accelerations(seconds, z=1.0):
    times = (f"{START + timedelta(seconds=second):%F %T.%f}"[:-3] for second in seconds)
    return text(
        [["Timestamp", "Accel X (g)", "Accel Y (g)", "Accel Z (g)"]] + [[t, 0, 0, z] for t in times]
    )


def test_acceleration_gives_the_z_axis():
    recording = one(ACCELERATION)
    (stretch,) = recording.acceleration
    assert (stretch.start, stretch.rate_hz, recording.blocks) == (START, 50, ())
    assert stretch.z_g.tolist() == [1 + at / 100 for at in range(8)]


def test_acceleration_is_split_at_gaps_and_keeps_a_rate_that_milliseconds_round():
    samples = [*range(300), *range(301, 600), *range(9000, 9300)]
    stretches = one(accelerations([at / 30 for at in samples])).acceleration
    assert [(each.rate_hz, len(each.z_g)) for each in stretches] == [
        (30, 300),
        (30, 299),
        (30, 300),
    ]
    assert stretches[2].start == START + timedelta(seconds=300)


def test_drifting_acceleration_is_resampled_to_its_true_length():
    recording = one(accelerations(np.cumsum([0.019] * 200 + [0.021] * 200)))
    (stretch,) = recording.acceleration
    assert len(stretch.z_g) / stretch.rate_hz == pytest.approx(8, abs=0.03)
    assert kinds(recording) == ["resampled"]


REFUSED = {
    "line 4: its epoch code": AWD.replace(" 4 ", "7"),
    "AWD header but no epochs": AWD[: AWD.index("0 , ")],
    'line 9: "1x2" is not a number': AWD.replace("12 ,", "1x2 ,"),
    "line 8: the line has more than two": AWD.replace(" , ", ",").replace(".", ","),
    "line 2: the first six columns": DELUCCA.replace("59,58", "60,58"),
    "line 1: this row looks like data": "x" + DELUCCA,
    "middle of a row": DELUCCA[:-7],
    "Export the acceleration in g": accelerations([0, 0.02, 0.04], z=9.81),
    "fractions of a second": accelerations([0, 1, 2, 3]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_files_are_refused_with_the_cause(cause):
    assert cause in refusal(REFUSED[cause])
