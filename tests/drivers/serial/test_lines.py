import asyncio
from datetime import UTC, datetime

import pytest

from mw8d.drivers.serial import lines
from mw8d.drivers.serial.driver import serve
from mw8d.drivers.serial.settings import SerialSettings
from mw8d.drivers.stream import checksum_of, encode_line
from mw8d.errors import InputError
from mw8d.recording import Marker
from tests.drivers.links import START_S, Faults, line, running, until

LINES = [line(index, "ann") for index in range(40)]


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(lines, "SILENCE_S", 0.2)


def port(terminal, sink, **settings):
    return running(serve(SerialSettings(port=terminal.port, protocol="stream", **settings), sink))


def send(wire, sent):
    return asyncio.to_thread(lines.Logger(wire).send, sent)


def heard(terminal, text, log):
    log += terminal.read(65_536, 0)
    return text in log


async def test_a_line_is_answered_only_once_it_is_kept(terminal, sink):
    log = bytearray()
    async with port(terminal, sink):
        await until(lambda: heard(terminal, b"READY\n", log))
        sink.gate.clear()
        terminal.write(LINES[0].replace(b"\n", b"\r\n"))
        await until(lambda: sink.waiting)
        assert not heard(terminal, b"OK", log)
        sink.gate.set()
        await until(lambda: heard(terminal, f"OK {checksum_of(LINES[0])}\n".encode(), log))
    assert sink.lines == {"ann": LINES[:1]}


async def test_a_logger_hands_over_its_backlog_after_a_full_disk_and_a_restart(terminal, sink):
    sending = asyncio.create_task(send(terminal, LINES))
    sink.full = True
    async with port(terminal, sink):
        await until(lambda: sink.says("disk is full"))
    sink.full = False
    async with port(terminal, sink):
        await sending
        await until(lambda: not sink.problems)
    assert set(sink.lines["ann"]) == set(LINES)


async def test_damaged_lines_are_sent_again(terminal, sink):
    faults = Faults(flip=[10, 500], drop=[len(LINES[0]) * 5 - 1, 900])

    class Noisy:
        read = terminal.read

        def write(self, data):
            terminal.write(faults(data))

    async with port(terminal, sink):
        await send(Noisy(), LINES)
    assert set(sink.lines["ann"]) == set(LINES)


async def test_the_ports_subject_wins(terminal, sink):
    async with port(terminal, sink, subject="bo"):
        await send(terminal, [line(0), line(1, "ann")])
    assert list(sink.lines) == ["bo"]


async def test_lines_without_a_subject_stay_with_the_logger(terminal, sink):
    sending = asyncio.create_task(send(terminal, [line(0)]))
    async with port(terminal, sink):
        await until(lambda: sink.says("name no subject"))
    async with port(terminal, sink, subject="bo"):
        await sending
    assert set(sink.lines["bo"]) == {line(0)}


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (encode_line((Marker(datetime(1970, 1, 2, tzinfo=UTC)),), subject="ann"), "clock"),
        (line(0, "x" * 100), "subject ID"),
    ],
)
async def test_a_line_that_can_never_be_kept_is_refused(terminal, sink, sent, cause):
    async with port(terminal, sink):
        with pytest.raises(InputError, match=cause):
            await send(terminal, [sent])
        await until(lambda: sink.says(cause))


@pytest.mark.parametrize("subject", ["a b", None])
async def test_a_line_is_not_refused_until_it_is_set_aside(terminal, sink, subject):
    sending = asyncio.create_task(send(terminal, [unset_clock := line(-START_S, subject)]))
    sink.full = True
    async with port(terminal, sink):
        await until(lambda: sink.says("disk is full"))
        assert not sending.done()
        sink.full = False
        with pytest.raises(InputError, match="clock"):
            await sending
    assert set(sink.set_aside[subject or ""]) == {unset_clock}


async def test_a_flood_gives_one_notice_and_good_lines_still_pass(terminal, sink):
    async with port(terminal, sink):
        await until(lambda: heard(terminal, b"READY", bytearray()))
        await asyncio.to_thread(terminal.write, b"x" * 200_000 + b"junk\n" * 5000)
        await send(terminal, LINES)
    assert len(sink.raised) == 1
    assert set(sink.lines["ann"]) == set(LINES)
