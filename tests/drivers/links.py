"""Parts for testing the serial and MQTT drivers: a sink in memory, a cable, a real broker."""

import asyncio
import contextlib
import getpass
import hashlib
import os
import select
import socket
import subprocess
import threading
import time
from collections import defaultdict
from datetime import UTC, datetime

import numpy as np

from mw8d.drivers.stream import encode_line
from mw8d.errors import StoreError
from mw8d.names import subject_id
from mw8d.recording import Block

START_S = 1_750_000_000


def line(index, subject=None):
    start = datetime.fromtimestamp(START_S + index, UTC)
    return encode_line(Block(start, 1, np.array([index], np.int32)), subject=subject)


async def until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        await asyncio.sleep(0.01)
    return result


@contextlib.asynccontextmanager
async def running(work):
    task = asyncio.create_task(work)
    try:
        yield task
    finally:
        task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await task


class MemorySink:
    def __init__(self):
        self.files = []
        self.lines = defaultdict(list)
        self.set_aside = defaultdict(list)
        self.problems = {}
        self.raised = []
        self.full = False
        self.gate = asyncio.Event()
        self.gate.set()
        self.waiting = 0

    async def _admit(self, subject):
        self.waiting += 1
        try:
            await self.gate.wait()
        finally:
            self.waiting -= 1
        if self.full:
            raise StoreError("The disk is full.")
        if subject is not None:
            subject_id(subject)

    async def file(self, data, *, name, origin, subject):
        await self._admit(subject)
        self.files.append((name, subject, data))
        return hashlib.sha256(data).hexdigest()

    async def batches(self, subject, lines):
        await self._admit(subject)
        self.lines[subject] += lines

    async def refused(self, subject, lines):
        await self._admit(None)
        self.set_aside[subject] += lines

    def problem(self, key, message):
        if self.problems.get(key) != message:
            self.raised.append(message)
        self.problems[key] = message

    def solved(self, key):
        self.problems.pop(key, None)

    def says(self, text):
        return any(text in message for message in self.problems.values())


class Sb:
    """lrzsz's sender, joined to a terminal by a cable that can change what passes each way."""

    def __init__(self, program, terminal, *arguments, forward=bytes, back=bytes):
        self._near, far = socket.socketpair()
        with far:
            command = [program("sb", "lsb"), "--quiet", *map(str, arguments)]
            self.process = subprocess.Popen(
                command, stdin=far, stdout=far, stderr=subprocess.DEVNULL
            )
        self._thread = threading.Thread(target=self._carry, args=(terminal, forward, back))
        self._thread.start()

    def _carry(self, terminal, forward, back):
        with self._near, contextlib.suppress(ConnectionError):
            while True:
                ready = select.select([self._near, terminal.fd], [], [])[0]
                if self._near in ready:
                    if not (data := self._near.recv(4096)):
                        return
                    terminal.write(forward(data))
                if terminal.fd in ready:
                    self._near.sendall(back(os.read(terminal.fd, 4096)))

    def wait(self):
        try:
            return self.process.wait(90)
        finally:
            self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()
        self._thread.join()


class Faults:
    """Spoils the bytes at given places in all that passes: `flip`, `drop`, or `cut` from there."""

    def __init__(self, *, flip=(), drop=(), cut=None):
        self.flip, self.drop, self.cut = set(flip), set(drop), cut
        self.seen = 0

    def __call__(self, data):
        first, self.seen = self.seen, self.seen + len(data)
        if self.cut is not None:
            data = data[: max(self.cut - first, 0)]
        if not any(first <= place < self.seen for place in self.flip | self.drop):
            return data
        return bytes(
            byte ^ 0x55 if place in self.flip else byte
            for place, byte in enumerate(data, first)
            if place not in self.drop
        )


class Broker:
    """A mosquitto on a free loopback port."""

    def __init__(self, executable, folder):
        self.executable, self.folder = executable, folder
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.process = None

    def start(self, settings="allow_anonymous true\nset_tcp_nodelay true"):
        path = self.folder / "mosquitto.conf"
        path.write_text(f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n")
        with (self.folder / "mosquitto.log").open("ab") as log:
            self.process = subprocess.Popen([self.executable, "-c", path], stdout=log, stderr=log)
        deadline = time.monotonic() + 30
        while True:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return self
            assert self.process.poll() is None, (self.folder / "mosquitto.log").read_text()
            assert time.monotonic() < deadline
            time.sleep(0.01)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    close = kill
