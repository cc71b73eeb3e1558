"""Workbooks, gzip and zip."""

import gzip
import zipfile
from datetime import timedelta

import pytest

from mw8d.drivers.formats import read
from tests.drivers.formats.samples import (
    AWD,
    COUNTS,
    HEADING,
    LUX,
    START,
    assert_is_the_sample,
    kinds,
    mtn,
    ods,
    one,
    raw_rows,
    refusal,
    text,
    typed_rows,
    xls,
    xlsx,
    zipped,
)

CSV = text(raw_rows()).encode()
WAYS = {
    "xlsx": lambda: xlsx({"P01": typed_rows()}),
    "xlsx of text": lambda: xlsx({"P01": raw_rows()}),
    "xlsx with one column of times": lambda: xlsx(
        {
            "P01": [
                HEADING[1:],
                *([START + timedelta(minutes=at), COUNTS[at], LUX[at]] for at in range(6)),
            ]
        }
    ),
    "xls": lambda: xls(typed_rows()),
    "ods": lambda: ods(typed_rows()),
    "gzip": lambda: gzip.compress(CSV),
    "gzip of mtn": lambda: gzip.compress(mtn().encode()),
    "zip from a mac": lambda: zipped({"d/": "", "d/a.csv": CSV, "__MACOSX/d/._a.csv": b"\0"}),
    "zip of gzip of xlsx": lambda: zipped({"a": gzip.compress(xlsx({"P01": typed_rows()}))}),
}


@pytest.mark.parametrize("way", WAYS)
def test_any_container_gives_the_same_recording(way):
    recording = one(WAYS[way]())
    assert_is_the_sample(recording)
    assert (recording.header.sheet, recording.header.user_id, recording.notices) == ("", None, ())


@pytest.mark.parametrize("style", ["h:mm", "[h]:mm:ss", "yyyy-mm-dd"])
def test_numbers_in_cells_formatted_as_times_keep_their_values(style):
    values = [0, 1, 5, 58, 61, 62, 1234, 20_000]

    def restyle(sheet):
        for row in sheet[f"B2:C{len(values) + 1}"]:
            for cell in row:
                cell.number_format = style

    rows = [[START + timedelta(minutes=at), value, value + 0.25] for at, value in enumerate(values)]
    (block,) = one(xlsx({"Sheet1": [HEADING[1:], *rows]}, restyle)).blocks
    assert block.counts.tolist() == values
    assert block.lux.tolist() == [value + 0.25 for value in values]


def test_numbers_that_a_time_format_leaves_open_are_not_taken_in_silence():
    from openpyxl.utils.datetime import CALENDAR_MAC_1904

    def restyle(sheet):
        sheet["C3"].number_format = "h:mm"

    def from_1904(sheet):
        restyle(sheet)
        sheet.parent.epoch = CALENDAR_MAC_1904

    rows = typed_rows()
    rows[2][2] = 60
    assert kinds(one(xlsx({"a": rows}, restyle))) == ["time_format"]
    assert "number format" in refusal(xlsx({"a": rows}, from_1904))


def test_each_sheet_is_a_wearer_and_a_bad_one_is_a_notice():
    sheets = {
        "first": [["UserID", 144.0], ["SerialNo", "007"], *typed_rows()],
        "headings": [HEADING],
        "P02": typed_rows(),
        "Sheet4": typed_rows(),
        "Sheet5": [],
    }
    parts = read(xlsx(sheets), "file")
    assert [(p.header.sheet, p.header.user_id, p.header.serial, kinds(p)) for p in parts] == [
        ("first", "144", "007", ["part_unread"]),
        ("P02", "P02", None, ["sheet_as_id"]),
        ("Sheet4", None, None, []),
    ]
    assert 'sheet "headings", row 1: it has headings but no rows' in parts[0].notices[0].message


def test_a_refusal_names_the_row_as_the_spreadsheet_numbers_it():
    rows = [[], [], *([None, *row] for row in typed_rows())]
    rows[4][3] = "12x"
    assert 'sheet "Data", row 5: "12x"' in refusal(xlsx({"Data": rows}))


def test_members_of_a_zip_are_named_and_a_bad_one_is_a_notice():
    book = xlsx({"Sheet1": typed_rows(), "Sheet2": typed_rows()})
    parts = read(zipped({"a.awd": AWD, "b.csv": text([HEADING]), "c.xlsx": book}), "file")
    assert [part.header.sheet for part in parts] == ["a.awd", "c.xlsx/Sheet1", "c.xlsx/Sheet2"]
    assert kinds(parts[0]) == ["part_unread"]


REFUSED = {
    "gzip file is damaged or cut short": lambda: gzip.compress(CSV)[:-9],
    "zip file is damaged or cut short": lambda: xlsx({"a": typed_rows()})[:-30],
    "the zip file is empty": lambda: zipped({}),
    "the workbook is empty": lambda: xlsx({"a": []}),
    "another kind of document": lambda: zipped({"[Content_Types].xml": "<a/>"}),
    "damaged workbook": lambda: xls(typed_rows())[:700],
    "unusual compression": lambda: zipped({"a": CSV}, zipfile.ZIP_BZIP2),
    "a.csv: the file is empty": lambda: zipped({"a.csv": ""}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_bad_container_is_refused_with_its_cause(cause):
    assert cause in refusal(REFUSED[cause]())
