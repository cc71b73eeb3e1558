"""The dashboard's place in the daemon."""

import asyncio
import errno
import logging
import os
import socket
from contextlib import aclosing, suppress
from functools import partial
from ipaddress import ip_address
from typing import TYPE_CHECKING

from mw8d.daemon.home import Home
from mw8d.daemon.web_child import Child
from mw8d.errors import SettingsError, StoreError
from mw8d.reports.dashboard.settings import WebSettings

if TYPE_CHECKING:
    from aiohttp.web import Application

    from mw8d.daemon.service import Service, Tasks

_TOPIC = "web"
_RETRY_S = 5.0
_log = logging.getLogger(__name__)


def address(home: Home) -> str | None:
    """Where the running daemon serves the dashboard. None until it listens."""
    found: str | None = home.state.get(_TOPIC, "address")
    return found if found and home.daemon_is_running() else None


def tasks(service: "Service") -> "Tasks":
    return {"web": partial(_serve, service)}


async def _serve(service: "Service") -> None:
    home, settings = service.home, service.settings.web
    await asyncio.to_thread(_remember, home, address=None)
    if not settings.enabled:
        return
    child = Child(home)
    while True:
        try:
            app, listener = await asyncio.to_thread(_prepare, service, settings, child)
            break
        except SettingsError as error:
            service.problems.problem(_TOPIC, str(error))
            await asyncio.sleep(_RETRY_S)
    service.problems.solved(_TOPIC)

    from mw8d.reports.dashboard.server import serving

    async with aclosing(child), serving(app, listener):
        port = listener.getsockname()[1]
        url = _url(settings.host, port)
        try:
            await asyncio.to_thread(_remember, home, address=url, port=port)
            _log.info("The dashboard is at %s", url)
            await asyncio.Event().wait()
        finally:
            await asyncio.to_thread(_remember, home, address=None)


def _remember(home: Home, **values: object) -> None:
    with suppress(StoreError):
        home.state.put(_TOPIC, values)


def _prepare(
    service: "Service", settings: WebSettings, child: Child
) -> "tuple[Application, socket.socket]":
    """On a thread, as the imports and the templates take a while."""
    from mw8d.daemon.web_station import ServiceStation
    from mw8d.reports.dashboard.desk import Desk
    from mw8d.reports.dashboard.guard import Guard, load_token
    from mw8d.reports.dashboard.server import application

    guard = Guard(load_token(settings, service.home.path))
    listener = _listen(service.home, settings)
    return application(Desk(ServiceStation(service, child), settings, guard)), listener


def _listen(home: Home, settings: WebSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    # Of the free ports the last one is best, since open pages then find the daemon again.
    with suppress(OSError, StoreError):
        if not settings.port and (last := home.state.get(_TOPIC, "port")):
            return socket.create_server((settings.host, last), family=family)
    try:
        return socket.create_server((settings.host, settings.port), family=family)
    except OSError as error:
        busy = error.errno == errno.EADDRINUSE
        cause = "another program has it" if busy else os.strerror(error.errno or 0).lower()
        raise SettingsError(
            f"The dashboard cannot use port {settings.port} of {settings.host}: {cause}. Set "
            "another web.port or web.host. Downloads are still taken in."
        ) from None


def _url(host: str, port: int) -> str:
    if ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
