"""The Settings page, and what only the station itself or the token may do: folders and deleting."""

from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, get_args

import tomlkit
from aiohttp import web
from aiohttp.typedefs import Handler

from mw8d.errors import InputError, StoreError
from mw8d.home import folder_choice
from mw8d.home.folder import Home
from mw8d.home.folder_choice import resolved
from mw8d.home.profiles import station_zone
from mw8d.home.settings import Rule, Settings
from mw8d.home.settings_file import put
from mw8d.names import subject_id
from mw8d.pipeline.ingest import layouts
from mw8d.pipeline.maintenance import backup, forget
from mw8d.queries.watches import today_at
from mw8d.storage.backup_folder import BackupFolder
from mw8d.timeline import utc_time
from mw8d.web import settings
from mw8d.web.context import CONTEXT, Shown
from mw8d.web.files import DRAWN
from mw8d.web.parameters import Parameters, UndecidedError, json_body
from mw8d.web.station_backend import StationBackend, Upkeep
from mw8d.web.wording import worded
from mw8d.words import count, listed

_FOLDER_KEYS = ("watch_folder", "unwatch_folder", "backup_folder")
_FEW_OTHER_FILES = 10


def _check_trusted(request: web.Request) -> None:
    if not request.app[CONTEXT].guard.trusts(request):
        raise web.HTTPForbidden(
            text="That can be done only on the station itself, or with a token."
        )


async def settings_page(request: web.Request) -> web.Response:
    """It needs no database, as it is where a damaged one is repaired."""
    context = request.app[CONTEXT]
    shown = {"version": context.backend.version(), "trusted": context.guard.trusts(request)}
    return await context.page(
        "settings", await context.call(_shown, context.backend.station) | shown
    )


def _shown(station: StationBackend) -> Shown:
    home, now, made_s = station.home, station.settings, None
    if now.backup.folder:
        with suppress(StoreError, OSError):
            latest = BackupFolder(resolved(home, now.backup.folder)).latest()
            made_s = latest and latest.made_s()
    return {
        "shared": settings.station_values(home, now),
        "zones": settings.zones(),
        "inbox": home.inbox,
        "folders": now.watch.folders,
        "by_folder": [rule.folder for rule in now.rules if not (rule.subject or rule.serial)],
        "backup": now.backup,
        "backed_up": utc_time(made_s).astimezone(station_zone(now)) if made_s else None,
        "layouts": [layouts.as_row(layout) for layout in layouts.listed(home)],
    }


async def change_settings(request: web.Request) -> web.Response:
    context, parameters = request.app[CONTEXT], await json_body(request)
    if any(map(parameters.mentions, _FOLDER_KEYS)):
        _check_trusted(request)
    home = context.backend.station.home

    def change(document: Any) -> None:
        settings.put_station(document, parameters)
        _put_folders(document, home, home.settings(), parameters)

    await context.call(settings.save, home, change)
    return await context.decided()


def _put_folders(document: Any, home: Home, now: Settings, parameters: Parameters) -> None:
    watched = [name for name in now.watch.folders if name != parameters.text("unwatch_folder", "")]
    if parameters.text("watch_folder", "").strip():
        folder = resolved(home, parameters.text("watch_folder"))
        folder_choice.check_watched(home, now, folder)
        if folder not in (home.inbox, *(resolved(home, name) for name in watched)):
            _check_meant(folder, parameters)
            watched.append(str(folder))
            if parameters.flag("by_folder") and Rule(folder=str(folder)) not in now.rules:
                # Last, so that loans go first.
                document.setdefault("rules", tomlkit.aot()).append({"folder": str(folder)})
    if watched != list(now.watch.folders):
        put(document, ["watch"], {"folders": watched or None})
    if parameters.mentions("backup_folder"):
        named = parameters.text("backup_folder", "").strip()
        if named:
            backup.check_place(home, resolved(home, named))
        put(document, ["backup"], {"folder": str(resolved(home, named)) if named else None})


def _check_meant(folder: Path, parameters: Parameters) -> None:
    if parameters.flag("confirm"):
        return
    if (others := folder_choice.other_files(folder)) > _FEW_OTHER_FILES:
        raise UndecidedError(
            f"{folder} holds at least {count(others, 'file')} that do not look like downloads. "
            "Each would be copied into the archive for good.",
            {"Watch it all the same": {"confirm": True}},
        )


async def folders(request: web.Request) -> web.Response:
    """Not a GET, which a link on another site could aim at a network share."""
    _check_trusted(request)
    context, path = request.app[CONTEXT], (await json_body(request)).text("path", "")
    found = await context.call(folder_choice.listing, context.backend.station.home, path)
    return await context.json(asdict(found))


def _keeping_up(task: Upkeep) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        _check_trusted(request)
        context = request.app[CONTEXT]
        if task != "rebuild":
            await context.call(backup.folder_for, context.backend.station.home, None)
        return await context.decided(said=worded(await context.backend.station.keep_up(task)))

    return handle


async def forget_subject(request: web.Request) -> web.Response:
    _check_trusted(request)
    context, parameters = request.app[CONTEXT], await json_body(request)
    station, subject = context.backend.station, subject_id(parameters.text("subject"))
    if (
        not parameters.text("confirm", "").strip()
        or subject_id(parameters.text("confirm")) != subject
    ):
        raise InputError(f'Nothing was deleted. To confirm, type the ID "{subject}".')
    await context.call(station.home.settings)
    forgotten = await station.forget(subject, parameters.flag("shared"))
    request.app[DRAWN].clear()
    said = [f"{subject} is forgotten, and {count(forgotten.removed, 'original')} deleted."]
    today = today_at(station.settings)
    drop = partial(forget.drop_settings, station.home, subject, today, forgotten)
    if await context.call(drop):
        said.append("A loan or another setting still names them.")
    said += filter(None, [forgotten.remains()])
    said.append("Your own files and exports remain, and a backup holds them until the next one.")
    if forgotten.shared:
        await context.pending()
        raise UndecidedError(
            f"{' '.join(said)} These were kept, as they may also hold other subjects: "
            f"{listed(forgotten.shared)}.",
            {"Delete these too, for everyone in them": {"shared": True}},
        )
    return await context.decided(said=" ".join(said))


ROUTES = [
    web.get("/settings", settings_page),
    web.post("/api/folders", folders),
    web.post("/api/settings", change_settings),
    web.post("/api/forget", forget_subject),
    *(web.post(f"/api/{task}", _keeping_up(task)) for task in get_args(Upkeep)),
]
