"""Rows as CSV and JSON, for programs."""

import csv
import json
import math
from datetime import date, time, timedelta
from decimal import Decimal
from typing import TextIO

from mw8d.storage.reader import Rows


def plain(value: object) -> object:
    """A value as JSON has it: times in ISO 8601, and whatever is unknown as None."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return str(value)


def write_csv(rows: Rows, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(rows.columns)
    writer.writerows(
        [str(value).lower() if isinstance(value, bool) else plain(value) for value in row]
        for row in rows.values
    )


def write_json(rows: Rows, file: TextIO) -> None:
    separator = "[\n"
    for row in rows.values:
        record = dict(zip(rows.columns, map(plain, row), strict=True))
        file.write(separator + json.dumps(record, ensure_ascii=False))
        separator = ",\n"
    file.write("[]\n" if separator == "[\n" else "\n]\n")
