"""What every handler shares: the station, threads for whatever may block, and the templates."""

import asyncio
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, ParamSpec, TypeVar

import jinja2
from aiohttp import web

from mw8d import __version__
from mw8d.errors import StoreError
from mw8d.reports.dashboard import wording
from mw8d.reports.dashboard.asking import Asked
from mw8d.reports.dashboard.guard import Guard
from mw8d.reports.dashboard.settings import WebSettings
from mw8d.reports.dashboard.station import Station
from mw8d.reports.tables import plain
from mw8d.reports.words import METHODS
from mw8d.storage.reader import Reader

Given = ParamSpec("Given")
Made = TypeVar("Made")
Look = Callable[[Station, Reader, Asked], Made]
"""Makes something of one consistent look at the results."""

_THREADS = 6
_RESULT_WAIT_S = 20


class Desk:
    def __init__(self, station: Station, settings: WebSettings, guard: Guard) -> None:
        self.station, self.settings, self.guard = station, settings, guard
        self.uploading = asyncio.Lock()
        """Uploads are held in memory, so they take turns."""
        self._threads = ThreadPoolExecutor(_THREADS, "web")
        self._templates = jinja2.Environment(
            loader=jinja2.PackageLoader("mw8d.reports.dashboard"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.filters.update(wording.FILTERS)
        self._templates.globals.update(link=wording.link, methods=METHODS, release=__version__)
        for name in self._templates.list_templates():
            self._templates.get_template(name)

    async def call(
        self, work: Callable[Given, Made], *args: Given.args, **kwargs: Given.kwargs
    ) -> Made:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._threads, partial(work, *args, **kwargs))

    async def look(self, look: Look[Made], asked: Asked) -> Made:
        """The database is open for no longer than `look` takes."""

        def work() -> Made:
            with self.station.read() as reader:
                return look(self.station, reader, asked)

        return await self.call(work)

    async def pending(self) -> str | None:
        """Waits for the results to be current, and gives the reason if they are not."""
        try:
            await asyncio.wait_for(self.station.synced(), _RESULT_WAIT_S)
        except TimeoutError:
            return "mw8d is still at work. The results will appear by themselves."
        except StoreError as error:
            return str(error)
        return None

    async def page(self, name: str, values: dict[str, Any], status: int = 200) -> web.Response:
        text = await self.call(self._templates.get_template(f"{name}.html").render, values)
        return web.Response(text=text, content_type="text/html", status=status)

    async def json(self, value: object, status: int = 200) -> web.Response:
        text = await self.call(json.dumps, value, default=plain, separators=(",", ":"))
        return web.json_response(text=text, status=status)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


DESK = web.AppKey("desk", Desk)
