"""Small made-up inputs of every format, and ways to look at what is read from them."""

import io
import zipfile
from datetime import datetime, timedelta

import numpy as np
import pytest

from mw8d.drivers.formats import read
from mw8d.errors import InputError

START = datetime(2025, 3, 14, 23, 57)
HEADING = ["Date", "Time", "Activity (MW counts)", "Light (lux)"]
COUNTS = [0, 12, 1234, 0, 56, 7]
LUX = [0.0, 12.5, 1500.25, 0.125, 3.0, 1.234]


def one(data, **options):
    (part,) = read(data.encode() if isinstance(data, str) else data, "file", **options)
    return part


def refusal(data, **options):
    with pytest.raises(InputError) as caught:
        read(data.encode() if isinstance(data, str) else data, "file", **options)
    assert caught.value.__cause__ is None
    assert str(caught.value).startswith("file")
    return str(caught.value)


def blocks(recording):
    return [(block.start, block.epoch_s, block.counts.tolist()) for block in recording.blocks]


def kinds(part):
    assert all(notice.message.startswith("file") for notice in part.notices)
    return [notice.kind for notice in part.notices]


def assert_is_the_sample(recording):
    assert blocks(recording) == [(START, 60, COUNTS)]
    assert recording.blocks[0].counts.dtype == np.int32
    assert recording.blocks[0].lux.tolist() == LUX


def raw_rows(day="%Y-%m-%d", clock="%H:%M:%S", number="{:g}".format):
    """The sample, with its cells spelt as asked, or typed where the spelling is None."""
    times = [START + timedelta(minutes=at) for at in range(len(COUNTS))]
    return [HEADING] + [
        [
            time.strftime(day) if day else time.date(),
            time.strftime(clock) if clock else time.time(),
            number(count),
            number(lux),
        ]
        for time, count, lux in zip(times, COUNTS, LUX, strict=True)
    ]


def typed_rows():
    return raw_rows(None, None, float)


def text(rows, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def counts_table(seconds, counts=None, start=START):
    counts = counts or range(1, len(seconds) + 1)
    times = [start + timedelta(seconds=second) for second in seconds]
    return text([("time", "counts"), *zip(times, counts, strict=True)])


def xlsx(sheets, change=None):
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(workbook.worksheets[0])
    out = io.BytesIO()
    workbook.save(out)
    return out.getvalue()


def xls(rows):
    import xlwt

    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("Sheet1")
    styles = [xlwt.easyxf(num_format_str=each) for each in ("DD/MM/YYYY", "hh:mm", "0", "0.00")]
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell, styles[column])
    out = io.BytesIO()
    workbook.save(out)
    return out.getvalue()


def ods(rows, extra=""):
    def cell(value):
        kind = {"date": "date", "time": "time", "float": "float"}.get(type(value).__name__)
        if kind is None:
            content = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{content}</table:table-cell>'
        written = f"PT{value:%HH%MM%SS}" if kind == "time" else value
        name = "value" if kind == "float" else f"{kind}-value"
        return f'<table:table-cell office:value-type="{kind}" office:{name}="{written}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": "<office:document-content><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{body}{extra}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def zipped(members, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return out.getvalue()


def prop(name, content):
    return f"<property><name>{name}</name><content>{content}</content></property>"


def channel(values, name="motion", epoch=60, offset=0, edit=False, units="MW-Counts"):
    data = values if isinstance(values, str) else "".join(f"{value:g},\r\n" for value in values)
    flag = ' edit="true"' if edit else ""
    return (
        f"<channel{flag}><name>{name}</name><units>{units}</units><epoch>{epoch}</epoch>"
        f'<offset>{offset}</offset><data encoding="text">{data}</data></channel>'
    )


def ann(kind, content, id=1):
    return f'<ann type="{kind}" id="{id}">{content}</ann>'


def journal(*changes):
    body = "".join(
        f'<change user="x" time="2025-03-15 08:{at % 60:02}:00">{change}</change>\r\n'
        for at, change in enumerate(changes)
    )
    return (
        f'\ufeff<?xml version="1.0" encoding="UTF-8"?><motionfile><log2>{body}</log2></motionfile>'
    )


def mtn(*changes):
    """The sample as an .mtn, with further changes after it."""
    return journal(prop("=StartTime", START), channel(COUNTS), channel(LUX, "Light"), *changes)


REPORT = """\
UserID,007
UserName,Wearer Name
SerialNo,001234
StartTime,2025-03-14 09:00:00

Markers
What the list holds
Name/Type,Date,Time
Marker button,2025-03-14,22:59:30
Marker button,2025-03-15,07:00:30

Sleep Analysis
,,,Min,Average,Max
Start day,2025-03-14,2025-03-16
End day,2025-03-15,2025-03-16
Lights out,23:00,00:30,23:00,23:45,00:30
Fell asleep,00:10,00:40,00:10,00:25,00:40
Woke up,06:50,08:00,06:50,07:25,08:00
Got up,07:01,08:05,07:01,07:33,08:05
Time in bed,28860,27300,27300,28080,28860
Actual sleep (%),82.5,n/a,82.5,82.5,82.5
Immobile bouts <=1min,8,9,8,8.5,9
"""
AWD = "P07\n14-Mar-2025\n23:57\n 4 \n71\nD123\nF\n" + "".join(
    f"{count} , {lux:.3f}{' M' * (count == 56)}\n" for count, lux in zip(COUNTS, LUX, strict=True)
)
DELUCCA = text([2016, 6, 21, 23, 59, 57 + at, 4 * at, 12, "05"] for at in range(3))
DIARY = "ID,Date,Lights out,Got up\n7,14/03/2025,23:30,7:00\n7,15/03/2025,0:15,8.30\n"
REST = "lights_out,fell_asleep,got_up,total_activity\n" + text(
    [f"2025-03-{day} 23:00+01:00", "", f"2025-03-{day + 1} 07:00+01:00", 12] for day in (14, 15)
)
ACCELERATION = "time,x,y,z\n" + text(
    [f"2025-03-14 23:57:{at / 50:05.2f}", 0, -0.01, 1 + at / 100] for at in range(8)
)
