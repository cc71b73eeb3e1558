"""Taking in a file, and telling what became of it."""

import asyncio
from typing import get_args

from aiohttp import web

from mw8d.errors import InputError
from mw8d.recording import DateOrder
from mw8d.reports.dashboard.asking import Asked
from mw8d.reports.dashboard.desk import DESK
from mw8d.reports.dashboard.station import Station
from mw8d.storage.reader import Reader
from mw8d.storage.table import Row

_SILENCE_S = 30
_OTHER_NOTICES = 5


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
    if pending := await desk.pending():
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
