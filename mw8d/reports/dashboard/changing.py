"""The requests that record a decision. Each answers once its effect is in the results."""

from collections.abc import Callable
from functools import partial
from typing import get_args

from aiohttp import web
from aiohttp.typedefs import Handler

from mw8d.recording import DateOrder, RestTimes
from mw8d.reports.dashboard.asking import Asked, NotFoundError, json_body
from mw8d.reports.dashboard.desk import DESK, Look
from mw8d.reports.dashboard.station import Station
from mw8d.storage import catalog
from mw8d.storage.reader import Reader
from mw8d.storage.table import Row

Decision = Callable[[], str | None]
"""Checked while the database is open, and recorded once it is closed again."""


def deciding(check: Look[Decision]) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        desk = request.app[DESK]
        edit = await desk.call(await desk.look(check, await json_body(request)))
        pending = await desk.pending()
        return await desk.json({"edit": edit, "pending": pending}, 202 if pending else 200)

    return handle


def rest(station: Station, reader: Reader, asked: Asked) -> Decision:
    subject = asked.subject(reader)
    asleep, awake = (asked.moment(e) if e in asked else None for e in ("fell_asleep", "woke_up"))
    times = RestTimes(asked.moment("lights_out"), asked.moment("got_up"), asleep, awake)
    night, note = asked.day_or_none("night"), asked.text("note", "")
    return partial(station.set_rest, subject, times, night, note)


def exclude(station: Station, reader: Reader, asked: Asked) -> Decision:
    subject, note = asked.subject(reader), asked.text("note", "")
    return partial(station.exclude, subject, asked.moment("start"), asked.moment("stop"), note)


def undo(station: Station, _: Reader, asked: Asked) -> Decision:
    return partial(station.undo, asked.text("edit"))


def dismiss(station: Station, reader: Reader, asked: Asked) -> Decision:
    found = [notice for notice in station.notices(reader) if notice["id"] == asked.text("notice")]
    if not found:
        raise NotFoundError("That notice is no longer open.")
    return partial(station.dismiss, found)


def reassign(station: Station, reader: Reader, asked: Asked) -> Decision:
    return partial(station.reassign, _download(reader, asked)["download"], asked.text("subject"))


def withdraw(station: Station, reader: Reader, asked: Asked) -> Decision:
    return partial(station.withdraw, _download(reader, asked)["download"])


def retry(station: Station, reader: Reader, asked: Asked) -> Decision:
    order = asked.choice("date_order", get_args(DateOrder)) if "date_order" in asked else None
    return partial(station.retry, _download(reader, asked)["download"], order)


def _download(reader: Reader, asked: Asked) -> Row:
    if found := catalog.downloads_where(reader.store, "download", [asked.text("download")]):
        return found[0]
    raise NotFoundError("There is no such download. It may have been read again under a new ID.")
