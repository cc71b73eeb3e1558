"""The station as a whole: its subjects, notices, downloads and review queue."""

from collections import defaultdict

from mw8d.reports.dashboard.asking import Asked
from mw8d.reports.dashboard.station import Station
from mw8d.storage import board
from mw8d.storage.reader import Reader
from mw8d.storage.table import Row
from mw8d.timeline import utc_time

PAGE_ROWS = 50
_LEVELS = ("error", "warning", "review", None)
_NOTICE = ("id", "subject", "time", "level", "kind", "message")


def localised(reader: Reader, row: Row, names: str) -> Row:
    """With these Unix times as the subject's local ones, or the machine's if it is nobody's."""
    timeline = row["subject"] and reader.timeline(row["subject"])
    return row | {
        name: timeline.local(row[name]) if timeline else utc_time(row[name]).astimezone()
        for name in names.split()
        if row[name] is not None
    }


def notices(station: Station, reader: Reader, asked: Asked) -> list[Row]:
    subject = asked.subject_or_none(reader)
    return [
        {name: notice[name] for name in _NOTICE}
        for notice in station.notices(reader)
        if subject in (None, notice["subject"])
    ]


def summaries(reader: Reader, subject: str | None, open_notices: list[Row]) -> list[Row]:
    """Those who need attention come first, and among equals whoever was downloaded last."""
    pressing = defaultdict(list)
    for notice in open_notices:
        if notice["level"] != "info":
            pressing[notice["subject"]].append(notice)
    rows = []
    for row in sorted(board.subjects(reader.store, subject), key=lambda r: -(r["received"] or 0)):
        own = pressing[row["subject"]]
        attention = own[0]["level"] if own else "review" if row["to_review"] else None
        rows.append(
            localised(reader, row, "start stop received lights_out got_up")
            | {"notices": own, "attention": attention}
        )
    return sorted(rows, key=lambda row: _LEVELS.index(row["attention"]))


def subjects(station: Station, reader: Reader, asked: Asked) -> list[Row]:
    return summaries(reader, asked.subject_or_none(reader), notices(station, reader, asked))


def front_page(station: Station, reader: Reader, _: Asked) -> Row:
    standing = notices(station, reader, Asked({}))
    rows = summaries(reader, None, standing)
    listed = {row["subject"] for row in rows}
    return {
        "subjects": rows,
        "notices": [n for n in standing if n["subject"] not in listed and n["level"] != "info"],
        "to_review": sum(row["to_review"] for row in rows),
        "inbox": station.inbox,
    }


def review(_: Station, reader: Reader, asked: Asked) -> list[Row]:
    return board.review_queue(reader.store, asked.subject_or_none(reader))


def _skipped(asked: Asked) -> int:
    return PAGE_ROWS * (asked.number("page", 1, 10**6, default=1) - 1)


def review_page(station: Station, reader: Reader, asked: Asked) -> Row:
    queue, skip = review(station, reader, asked), _skipped(asked)
    return {
        "subject": asked.subject_or_none(reader),
        "total": len(queue),
        "queue": queue[skip : skip + PAGE_ROWS],
        "page": skip // PAGE_ROWS + 1,
        "more": len(queue) > skip + PAGE_ROWS,
    }


def downloads_page(station: Station, reader: Reader, asked: Asked) -> Row:
    subject, skip = asked.subject_or_none(reader), _skipped(asked)
    rows = board.downloads(reader.store, subject, skip, PAGE_ROWS + 1)
    decisions = {
        edit["download"]: edit
        for edit in station.history(None)
        if edit["action"] in ("withdraw", "reassign") and not edit["undone"]
    }
    return {
        "subject": subject,
        "subjects": reader.subjects(),
        "downloads": [
            localised(reader, row, "start stop received")
            | {"decision": decisions.get(row["download"])}
            for row in rows[:PAGE_ROWS]
        ],
        "page": skip // PAGE_ROWS + 1,
        "more": len(rows) > PAGE_ROWS,
    }
