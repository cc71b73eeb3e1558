from mw8d.drivers.mqtt.outbox import Announcement, Outbox
from tests.drivers.links import until
from tests.drivers.mqtt.peers import central, online, peer


async def test_a_notice_outlives_the_process_and_is_sent_once_unless_forgotten(broker, sink, state):
    first, later = {"a": Announcement("first")}, {"b": Announcement("next")}
    await Outbox(state, "mw8d/notice").announce(first | {"c": Announcement("private", "ann")})
    state.forget("ann")
    async with peer(broker, "mw8d/notice") as reader:
        for standing, last in ((first, b"first"), (first | later, b"next")):
            outbox = Outbox(state, "mw8d/notice")
            async with central(broker, sink, state, outbox):
                if "b" in standing:
                    await outbox.announce(standing)
                await until(lambda last=last: last in reader.heard["mw8d/notice"])
                await until(lambda: not any(state.items("mqtt notices").values()))
    assert reader.heard["mw8d/notice"] == [b"first", b"next"]


async def test_retained_messages_are_restored_to_a_broker_that_lost_them(broker, sink, state):
    outbox = Outbox(state, "mw8d/notice")
    outbox.show({"mw8d/status": "well"})
    async with central(broker, sink, state, outbox):
        broker.kill()
        await online(broker.start())
        async with peer(broker, "mw8d/status") as reader:
            assert await until(lambda: reader.heard["mw8d/status"]) == [b"well"]


async def test_a_topic_that_went_while_the_daemon_was_down_is_cleared(broker, sink, state):
    topic = "mw8d/out/ann/night"
    async with peer(broker, topic) as reader:
        for retained, expected in (({topic: "slept"}, b"slept"), ({}, b"")):
            outbox = Outbox(state, "mw8d/notice")
            outbox.show(retained)
            async with central(broker, sink, state, outbox):
                await until(lambda last=expected: reader.heard[topic][-1:] == [last])
