"""Whatever is done to a file, it is read into sound parts or refused on purpose."""

import gzip
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mw8d.drivers.formats import read
from mw8d.errors import InputError
from mw8d.recording import EPOCHS_S, Diary, Recording
from tests.drivers.formats import samples
from tests.drivers.formats.samples import ann, channel, prop

TEXTS = {
    "mtn": samples.mtn(
        channel([-1, 4], offset=60, edit=True),
        prop("=TimeZoneAdjusted", 60),
        ann("buttons", "30,90"),
        ann("nap", prop("AnalStart", 0) + prop("AnalEnd", 60), id=2),
    ),
    "raw": "UserID;7\nStartTime;14/03/2025 23:57\nMotion epoch (s);60\n"
    + samples.text(samples.raw_rows("%d/%m/%Y"), ";"),
    "table": samples.text(
        [["subject", "time", "counts", "marker"]]
        + [[f'"{at % 2}"', f"2025-03-14T10:0{at // 2}:00+01:00", at, at % 3] for at in range(8)]
    ),
    "report": samples.REPORT,
    "awd": samples.AWD,
    "delucca": samples.DELUCCA,
    "diary": samples.DIARY,
    "rest": samples.REST,
    "acceleration": samples.ACCELERATION,
}
PACKED = {
    "gzip": lambda: gzip.compress(samples.AWD.encode(), mtime=0),
    "zip": lambda: samples.zipped({"a": samples.AWD, "b": samples.DIARY}),
    "utf-16": lambda: samples.DIARY.encode("utf-16"),
    "xls": lambda: samples.xls(samples.typed_rows()),
    "ods": lambda: samples.ods(samples.typed_rows()),
}
ODD = [
    *b"0 1 9 -1 00 99 1900 2199 9999 99999999999999999999 1e308 1e-9".split(),
    *b'0.5 1,234 NaN n/a Z +14:00 M PM " , ; : . - / < > & #'.split(),
    *(b"", b" ", b"\n", b"\r", b"\t", b"\0", b"\xff", b"\xc2\xa0"),
]
TOKEN = re.compile(rb"\d+|[A-Za-z]+|.", re.DOTALL)
CELL = re.compile(rb"[^,;<>\n]+|.", re.DOTALL)
LINE = re.compile(rb".*\n|.+")
POSITION = st.integers(0, 10**6)
MUTATIONS = st.lists(
    st.tuples(
        st.sampled_from([TOKEN, CELL, LINE]),
        st.sampled_from(["replace", "replace", "insert", "copy", "swap", "cut"]),
        POSITION,
        POSITION,
        st.sampled_from(ODD) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)


def mutated(data, mutations):
    for unit, action, one, other, odd in mutations:
        pieces = unit.findall(data) or [b""]
        one, other = one % len(pieces), other % len(pieces)
        if action == "swap":
            pieces[one], pieces[other] = pieces[other], pieces[one]
        elif action == "cut":
            del pieces[one:]
        else:
            new = {"replace": odd, "insert": odd + pieces[one], "copy": pieces[other]}
            pieces[one] = new[action]
        data = b"".join(pieces)
    return data


def check(data, expect=None):
    try:
        parts = read(data, "file", expect=expect)
    except InputError as error:
        if error.__cause__:
            raise
        assert re.fullmatch(r"file.*: .+\. .+\.", str(error), re.DOTALL)
        return
    assert parts
    for part in parts:
        if isinstance(part, Recording):
            assert part.blocks or part.markers or part.acceleration
            for block in part.blocks:
                assert block.epoch_s in EPOCHS_S
                assert block.counts.dtype == np.int32
                assert block.counts.min() >= -1
                assert block.lux is None or block.lux.shape == block.counts.shape
            assert all(np.isfinite(stretch.z_g).all() for stretch in part.acceleration)
        elif isinstance(part, Diary):
            assert part.entries
            assert all(entry.lights_out or entry.got_up for entry in part.entries)
        else:
            assert part.nights
            assert all(night.lights_out < night.got_up for night in part.nights)


@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=150)
@given(mutations=MUTATIONS)
def test_mutated_text_is_read_or_refused(name, mutations):
    check(mutated(TEXTS[name].encode(), mutations))


@pytest.mark.parametrize("name", PACKED)
def test_containers_with_damaged_bytes_are_read_or_refused(name):
    rng, whole = np.random.default_rng(0), PACKED[name]()
    for _ in range(15 if name in ("xls", "ods") else 300):
        data = np.frombuffer(whole, np.uint8).copy()
        data[rng.integers(len(data), size=3)] = rng.integers(256, size=3)
        check(data.tobytes())


@pytest.mark.parametrize("name", TEXTS)
def test_the_samples_are_sound_before_mutation(name):
    assert read(TEXTS[name].encode(), "file")
