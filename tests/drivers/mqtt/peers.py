"""The daemon's MQTT driver, and another client to watch and feed it."""

import contextlib
from collections import defaultdict

from mw8d.drivers.mqtt.connection import connect
from mw8d.drivers.mqtt.driver import Driver
from mw8d.drivers.mqtt.outbox import Outbox
from mw8d.drivers.mqtt.settings import MqttSettings
from tests.drivers.links import running, until


@contextlib.asynccontextmanager
async def peer(broker, *topics):
    """A connection whose `heard` lists the payloads of each topic."""
    heard = defaultdict(list)

    def take(message):
        heard[message.topic].append(message.payload)
        connection.acknowledge(message)

    async with connect(MqttSettings(url=broker.url), take) as connection:
        connection.heard = heard
        for topic in topics:
            await connection.listen(topic)
        yield connection


def serving(settings, sink, state, *, outbox=None, station=None):
    outbox = outbox or Outbox(state, "mw8d/notice")
    return running(Driver(settings, sink, outbox, session="central", station=station).serve())


async def online(broker, word=b"online"):
    async with peer(broker, "mw8d/online") as watcher:
        await until(lambda: watcher.heard["mw8d/online"][-1:] == [word])


@contextlib.asynccontextmanager
async def central(broker, sink, state, outbox=None):
    async with serving(MqttSettings(url=broker.url), sink, state, outbox=outbox):
        await online(broker)
        yield
