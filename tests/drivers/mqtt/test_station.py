import contextlib
import hashlib

from mw8d.drivers.mqtt import station
from mw8d.drivers.mqtt.settings import MqttSettings
from mw8d.drivers.mqtt.topics import Topics
from tests.drivers.links import MemorySink, until
from tests.drivers.mqtt.peers import central, peer, serving

ARCHIVE = {hashlib.sha256(data).hexdigest(): data for data in (b"one", b"two")}
ONE, TWO = ARCHIVE


@contextlib.asynccontextmanager
async def forwarding(broker, sink, state, *parcels):
    made = station.Station(Topics("mw8d", "ward"), state, sink, ARCHIVE.get)
    await made.offer(parcels)
    async with serving(MqttSettings(url=broker.url, station="ward"), sink, state, station=made):
        yield made


async def test_a_download_is_sent_until_its_hash_is_confirmed(broker, sink, state, monkeypatch):
    monkeypatch.setattr(station, "FIRST_PATIENCE_S", 0.05)
    here, parcel = MemorySink(), station.Parcel(ONE, "a.mtn", "ann")
    async with peer(broker, "mw8d/in/#") as other, forwarding(broker, here, state, parcel) as ward:
        await until(lambda: here.says("has not confirmed"))
        await other.send("mw8d/ack/ann/file", f"OK {TWO}".encode())
        await other.send("mw8d/ack/bo/file", f"OK {ONE}".encode())
        sent = len(other.heard["mw8d/in/ann/file"])
        await until(lambda: len(other.heard["mw8d/in/ann/file"]) > sent + 1)
        assert ward.waiting == 1
        async with central(broker, sink, state):
            await until(lambda: not ward.waiting and not here.problems)
    assert set(sink.files) == {("a.mtn", "ann", b"one")}
    assert not here.files
    async with forwarding(broker, here, state, parcel) as restarted:
        assert restarted.waiting == 0


async def test_a_refused_download_holds_up_no_other(broker, sink, state):
    here = MemorySink()
    parcels = station.Parcel(ONE, "a.mtn", "x" * 99), station.Parcel(TWO, "b.mtn", None)
    async with central(broker, sink, state), forwarding(broker, here, state, *parcels) as ward:
        await until(lambda: not ward.waiting)
    assert here.says("a.mtn could not be forwarded")
    assert set(sink.files) == {("b.mtn", None, b"two")}
