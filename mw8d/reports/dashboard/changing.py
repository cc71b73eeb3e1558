"""The requests that change something. Each answers once its effect is in the results."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import get_args

from aiohttp import web
from aiohttp.typedefs import Handler

from mw8d.errors import InputError, StoreError
from mw8d.recording import DateOrder, RestTimes
from mw8d.reports.dashboard.asking import Asked, NotFoundError
from mw8d.reports.dashboard.desk import DESK, Desk, Look
from mw8d.reports.dashboard.station import Station
from mw8d.storage import catalog
from mw8d.storage.reader import Reader
from mw8d.storage.table import Row

Decision = Callable[[], str | None]
"""Checked while the database is open, and recorded once it is closed again."""

_RESULT_WAIT_S = 20
_SILENCE_S = 30
_OTHER_NOTICES = 5
_STILL_WORKING = "mw8d is still at work. The results will appear by themselves."


async def _pending(desk: Desk) -> str | None:
    """Why the results are not current yet, if they are not."""
    try:
        await asyncio.wait_for(desk.station.synced(), _RESULT_WAIT_S)
    except TimeoutError:
        return _STILL_WORKING
    except StoreError as error:
        return str(error)
    return None


async def json_body(request: web.Request) -> Asked:
    try:
        body = await request.json()
    except (ValueError, LookupError, RecursionError, ConnectionError):
        body = None
    if not isinstance(body, dict):
        raise InputError("The body must be a JSON object.")
    return Asked(body)


def deciding(check: Look[Decision]) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        desk = request.app[DESK]
        edit = await desk.call(await desk.look(check, await json_body(request)))
        pending = await _pending(desk)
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


async def upload(request: web.Request) -> web.Response:
    desk, asked = request.app[DESK], Asked(request.query)
    name = asked.text("name", "upload").replace("\\", "/").rpartition("/")[2] or "upload"
    options = {key: asked.text(key).strip() for key in ("subject", "timezone") if key in asked}
    for key, choices in (("date_order", get_args(DateOrder)), ("role", ("rest", "diary"))):
        if key in asked:
            options[key] = asked.choice(key, choices)
    if request.content_type == "multipart/form-data":
        raise InputError("Send the file's own bytes as the body, not a form.")
    async with desk.uploading:
        data = await _file_body(request, name, desk.settings.max_upload_mb)
        sha256 = await desk.call(desk.station.receive, data, name, options)
        del data
    answer = {"sha256": sha256, "refused": False, "summaries": [], "notices": [], "downloads": []}
    if pending := await _pending(desk):
        return await desk.json(answer | {"pending": pending}, 202)
    outcome = await desk.look(lambda station, reader, _: _outcome(station, reader, sha256), asked)
    if outcome is None:
        raise InputError(f"{name}: it belongs to a forgotten subject, so it was not kept.")
    return await desk.json(answer | outcome | {"pending": None})


def _outcome(station: Station, reader: Reader, sha256: str) -> Row | None:
    """With what else its subjects have open, such as a low battery: the wearer is still there."""
    if (outcome := station.outcome(reader, sha256)) is None:
        return None
    subjects = {row["subject"] for row in outcome["downloads"] if row["status"] == "stored"}
    told = {notice["message"] for notice in outcome["notices"]}
    others = [
        {name: notice[name] for name in ("kind", "message", "level")}
        for notice in station.notices(reader)
        if notice["subject"] in subjects
        and notice["level"] != "info"
        and notice["message"] not in told
    ]
    return outcome | {"notices": outcome["notices"] + others[-_OTHER_NOTICES:]}


async def _file_body(request: web.Request, name: str, most_mb: int) -> bytes:
    most, data = most_mb << 20, bytearray()
    while max(len(data), request.content_length or 0) <= most:
        try:
            chunk = await asyncio.wait_for(request.content.readany(), _SILENCE_S)
        except (TimeoutError, ConnectionError, web.RequestPayloadError):
            raise InputError(f"{name}: it did not arrive whole. Upload it again.") from None
        if not chunk:
            return bytes(data)
        data += chunk
    raise web.HTTPRequestEntityTooLarge(
        most,
        len(data),
        text=f"{name}: it is larger than {most_mb} MB, so it was not taken in. Copy it into the "
        "inbox folder, or raise web.max_upload_mb.",
    )
