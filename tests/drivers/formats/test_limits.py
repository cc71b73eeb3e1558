"""Files past a limit are refused for that reason, in a process that has 1 GB of addresses."""

import gzip
import io
import os
import subprocess
import sys
import zipfile
from functools import reduce

import pytest

from mw8d.drivers import formats
from tests.drivers.formats import samples
from tests.drivers.formats.samples import channel, counts_table, journal, mtn, refusal

CAPPED_READER = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from mw8d.drivers.formats import read
from mw8d.errors import InputError
try:
    read(sys.stdin.buffer.read(), "file")
except InputError as error:
    print(error)
"""


def zip_bomb(name):
    out = io.BytesIO()
    with (
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open(name, "w") as file,
    ):
        for _ in range(130):
            file.write(b" " * 2**20)
    return out.getvalue()


def far_cell(cell):
    return samples.xlsx({"Data": samples.typed_rows()}, lambda sheet: sheet.__setitem__(cell, 1))


def laughs():
    entities = "".join(f'<!ENTITY e{at + 1} "{f"&e{at};" * 10}">' for at in range(10))
    return f'<!DOCTYPE motionfile [<!ENTITY e0 "ha">{entities}]><motionfile>&e10;</motionfile>'


REPEATED = (
    '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value="1" '
    'office:value-type="float" table:number-columns-repeated="90"/></table:table-row>'
)
CASES = {
    "gzip bomb": (lambda: gzip.compress(b"0" * 2**24) * 70, "unpacks to more than 128 MiB"),
    "zip bomb": (lambda: zip_bomb("a.csv"), "unpacks to more than"),
    "xlsx bomb": (lambda: zip_bomb("xl/workbook.xml"), "unpacks to more than"),
    "many members": (lambda: samples.zipped({str(at): "" for at in range(5001)}), "5,000 files"),
    "nested": (lambda: reduce(lambda data, _: gzip.compress(data), range(9), b"x"), "packed more"),
    "last cell": (lambda: far_cell("XFD1048576"), 'sheet "Data": it spreads over'),
    "far cell": (lambda: far_cell("T1000000"), "it spreads over"),
    "repeated cells": (lambda: samples.ods(samples.typed_rows(), REPEATED), "it spreads over"),
    "entities": (laughs, "XML entities"),
    "nesting": (lambda: journal("<a>" * 100_000), "nested more than"),
    "huge offset": (lambda: mtn(channel([1], offset=10**12)), "within 10 years"),
    "huge edit offset": (lambda: mtn(channel([1], offset="1e300", edit=True)), "within 10 years"),
    "many edits": (lambda: mtn(channel([1], edit=True) * 5001), "too many channels"),
    "wrong year": (lambda: counts_table([0, 1, 2, 10**9]), "line 5: its times span"),
    "many gaps": (
        lambda: counts_table([row * 1799 + at for row in range(20_000) for at in range(3)]),
        "short gaps add up",
    ),
    "many blocks": (
        lambda: counts_table([row * 3600 + at for row in range(50_001) for at in range(2)]),
        "stretches",
    ),
    "long line": (lambda: "time,counts\n" + "1," * 10**7, "the line is longer"),
    "wide line": (lambda: "a," * 100_000, "the line is longer"),
    "long diary": (lambda: samples.DIARY + "1\n" * 4_000_000, "markers or nights may hold"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
@pytest.mark.parametrize("case", CASES)
def test_a_file_past_a_limit_is_refused_under_a_memory_cap(case):
    make, cause = CASES[case]
    data = make()
    done = subprocess.run(
        [sys.executable, "-c", CAPPED_READER],
        input=data.encode() if isinstance(data, str) else data,
        capture_output=True,
        timeout=120,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        check=True,
    )
    assert cause in done.stdout.decode()


def test_a_file_over_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(formats, "MAX_FILE_BYTES", 100)
    assert "larger than" in refusal(mtn())
