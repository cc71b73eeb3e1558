"""Keeps the daemon connected to its broker, as the central daemon or as a station."""

import asyncio
import logging
import time
from collections.abc import Coroutine
from typing import Any

from mw8d.drivers.mqtt.connection import BrokerError, connect
from mw8d.drivers.mqtt.inbound import Inbound
from mw8d.drivers.mqtt.outbox import Outbox
from mw8d.drivers.mqtt.settings import MqttSettings
from mw8d.drivers.mqtt.station import Station
from mw8d.drivers.mqtt.topics import OFFLINE, ONLINE, Topics
from mw8d.drivers.sink import Refusals, Sink
from mw8d.errors import StoreError

_log = logging.getLogger(__name__)

FIRST_PAUSE_S = 0.25
LONGEST_PAUSE_S = 15.0
SETTLED_S = 2.0
_KEY = "mqtt:broker"


class Driver:
    def __init__(
        self,
        settings: MqttSettings,
        sink: Sink,
        outbox: Outbox,
        *,
        session: str,
        station: Station | None = None,
    ) -> None:
        self._settings = settings
        self._topics = Topics(settings.prefix, settings.station)
        self._sink = sink
        self._outbox = outbox
        self._session = session
        self._station = station
        self._refusals = Refusals(sink, "mqtt:input")

    async def serve(self) -> None:
        """Runs until it is cancelled."""
        pause_s = FIRST_PAUSE_S
        while True:
            began_s = time.monotonic()
            try:
                await self._visit()
            except BrokerError as error:
                if time.monotonic() - began_s > 2 * LONGEST_PAUSE_S:
                    pause_s = FIRST_PAUSE_S
                # One lost connection is no news if the next attempt succeeds.
                if pause_s > FIRST_PAUSE_S:
                    self._sink.problem(_KEY, f"The broker at {self._settings.url}: {error}")
                await asyncio.sleep(pause_s)
                pause_s = min(2 * pause_s, LONGEST_PAUSE_S)

    async def _visit(self) -> None:
        inbound = Inbound(self._topics, self._sink, self._refusals)
        online = self._topics.own("online")
        async with connect(
            self._settings,
            self._station.take if self._station else inbound.take,
            session=None if self._station else self._session,
            will=(online, OFFLINE),
        ) as connection:
            _log.info("Connected to %s.", self._settings.url)

            async def speak() -> None:
                if self._station is None:
                    await connection.listen(self._topics.all_inputs)
                await connection.send(online, ONLINE, retain=True)
                while True:
                    try:
                        await self._outbox.run(connection)
                    except StoreError as error:
                        _log.warning("Publishing waits: %s", error)
                        await asyncio.sleep(LONGEST_PAUSE_S)

            listen = self._station.run(connection) if self._station else inbound.run(connection)
            await first_to_end(connection.until_lost(), speak(), listen, self._reassure())

    async def _reassure(self) -> None:
        # Not at once: a broker that drops each connection must give one notice, not a series.
        await asyncio.sleep(SETTLED_S)
        self._sink.solved(_KEY)
        await asyncio.Event().wait()


async def first_to_end(*work: Coroutine[Any, Any, None]) -> None:
    """Runs all until one returns or raises, and ends as that one did."""
    tasks = [asyncio.create_task(each) for each in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        # Python 3.11's wait_for, which aiomqtt uses, can swallow a cancellation.
        while running := [task for task in tasks if task.cancel()]:
            await asyncio.wait(running, timeout=0.1)
        await asyncio.gather(*tasks, return_exceptions=True)
    done.pop().result()
