"""The types of rows agree with the tables that hold them."""

from types import NoneType, UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest

from mw8d.home import tables
from mw8d.storage import new_rows, schema, stored_rows
from mw8d.storage.table import shaped

WITH_EVERY_COLUMN = {
    "StoredDownload": schema.DOWNLOADS,
    "NewMark": schema.MARKS,
    "NewNotice": schema.NOTICES,
    "NewRest": schema.REST,
    "NewAbsent": schema.ABSENT,
    "NewNap": schema.NAPS,
    "Doze": schema.DOZES,
    "StoredVisit": schema.VISITS,
}
WITH_SOME = {
    schema.DOWNLOADS: """NewDownload DownloadClues DownloadReach DownloadSource DownloadSummary
        UndatedDiary""",
    schema.MARKS: """Mark MarkOrigin MarkSpan MarkReach InputMark NightMark DiaryMark StoredSpan
        SourcedPress SourcedMark VisitMark""",
    schema.NOTICES: "InputNotice StoredNotice",
    schema.CONFLICTS: "ConflictTotal",
    schema.REST: "WholeRest",
    tables.NIGHTS: "StoredNight",
    tables.DAYS: "DimDay",
}
TABLES = WITH_EVERY_COLUMN | {n: table for table, names in WITH_SOME.items() for n in names.split()}
SHAPES = {
    name: shape
    for module in (new_rows, stored_rows)
    for name, shape in vars(module).items()
    if is_typeddict(shape) and not name.startswith("_")
}
TYPES = {"real": float, "flag": bool, "text": str}


def plain(hint):
    if get_origin(hint) in (Union, UnionType):
        (hint,) = set(get_args(hint)) - {NoneType}
    return str if get_origin(hint) is Literal else hint


@pytest.mark.parametrize("name", SHAPES)
def test_each_key_is_a_column_of_that_type(name):
    columns = {column: TYPES.get(kind, int) for column, kind in TABLES[name].kinds.items()}
    if name == "ConflictTotal":
        columns["start"] = columns.pop("ts")
    keys = {key: plain(hint) for key, hint in get_type_hints(SHAPES[name]).items()}
    assert keys.items() <= (columns | {"subject": str, "subject_id": int}).items()
    if name in WITH_EVERY_COLUMN:
        assert keys.keys() >= columns.keys()


def test_a_query_that_differs_from_its_type_is_refused():
    with pytest.raises(KeyError, match=r"StoredSpan.*'end', 'stop'"):
        shaped(stored_rows.StoredSpan, [{"start": 0, "end": 1}])
