"""Serves one `[[serial]]` entry: waits for its ports, and runs its protocol on each."""

import asyncio
import contextlib
import logging
import threading
import time
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import CancelledError, Future, wait
from typing import Any, TypeVar

import serial

from mw8d.drivers.serial.ports import (
    PORT_ERRORS,
    PortAbsentError,
    PortError,
    devices_for,
    open_port,
)
from mw8d.drivers.serial.protocol import LinkClosedError, SerialProtocol, find_protocol
from mw8d.drivers.serial.settings import SerialSettings
from mw8d.drivers.sink import Refusals, Sink
from mw8d.drivers.stream import parse_arrival
from mw8d.errors import InputError, SettingsError, StoreError

_log = logging.getLogger(__name__)
T = TypeVar("T")

SCAN_S = 1.0
FIRST_PAUSE_S = 0.25
LONGEST_PAUSE_S = 30.0
_STOP_S = 2.0


def problem_keys(settings: SerialSettings, device: str) -> tuple[str, str]:
    """The keys of the problems that can keep a port from being served."""
    return _entry_key(settings), _port_key(device)


def _entry_key(settings: SerialSettings) -> str:
    return f"serial:{settings.label} settings"


def _port_key(device: str) -> str:
    return f"serial:{device}"


async def serve(settings: SerialSettings, sink: Sink) -> None:
    """Runs until it is cancelled."""
    key = _entry_key(settings)
    protocol = await _await_protocol(settings, sink, key)
    workers: dict[str, _Worker] = {}
    try:
        while True:
            devices = await asyncio.to_thread(devices_for, settings)
            if settings.subject and len(devices) > 1:
                sink.problem(
                    key,
                    f"{settings.label}: {len(devices)} ports match, and all would go to one "
                    "subject. Set usb_serial to choose one; `mw8d devices` lists them.",
                )
                devices = [device for device in devices if device in workers]
            else:
                sink.solved(key)
            for device in workers.keys() - devices:
                workers.pop(device).retire()
            for device in devices - workers.keys():
                workers[device] = _Worker(device, settings, protocol, sink)
                workers[device].start()
            await asyncio.sleep(SCAN_S)
    finally:
        for worker in workers.values():
            worker.retire()
        # The ports must be free before new settings open them again.
        for worker in workers.values():
            await asyncio.to_thread(worker.join, _STOP_S)


async def _await_protocol(settings: SerialSettings, sink: Sink, key: str) -> SerialProtocol:
    while True:
        try:
            return await asyncio.to_thread(find_protocol, settings.protocol)
        except SettingsError as error:
            sink.problem(key, f"{settings.label}: {error}")
        await asyncio.sleep(LONGEST_PAUSE_S)


class _Worker(threading.Thread):
    """Keeps one port open, and is the `Link` that its protocol sees."""

    _port: serial.Serial

    def __init__(
        self, device: str, settings: SerialSettings, protocol: SerialProtocol, sink: Sink
    ) -> None:
        # A plug-in that hangs must not keep the process from ending.
        super().__init__(name=_port_key(device), daemon=True)
        self._device = device
        self._settings = settings
        self._protocol = protocol
        self._sink = sink
        self._loop = asyncio.get_running_loop()
        self._retired = threading.Event()
        self._refusals = Refusals(sink, f"{self.name} input")
        self._store_key = f"{self.name} store"
        self._unread = bytearray()

    def retire(self) -> None:
        self._retired.set()
        self._sink.solved(self.name)

    def run(self) -> None:
        pause_s = FIRST_PAUSE_S
        while not self._retired.is_set():
            began_s = time.monotonic()
            try:
                self._converse()
            except LinkClosedError:
                _log.info("%s: closed", self._device)
            except PortError as error:
                self._report(str(error))
                if isinstance(error, PortAbsentError):
                    pause_s = FIRST_PAUSE_S
            except (InputError, StoreError):
                _log.info("%s: starting again, as data was not stored", self._device)
            except Exception as error:
                _log.exception("%s: the protocol failed", self._device)
                self.complain(
                    f'The protocol "{self._settings.protocol}" failed with '
                    f"{type(error).__name__}. Send the daemon's log to its author."
                )
            if time.monotonic() - began_s > LONGEST_PAUSE_S:
                pause_s = FIRST_PAUSE_S
            self._retired.wait(pause_s)
            pause_s = min(2 * pause_s, LONGEST_PAUSE_S)

    def _converse(self) -> None:
        self._port = open_port(self._device, self._settings)
        self._unread.clear()
        try:
            _log.info("%s: open, speaking %s", self._device, self._settings.protocol)
            self._on_loop(self._sink.solved, self.name)
            while not self._retired.is_set():
                self._protocol(self)
                self._retired.wait(0.01)
        finally:
            with contextlib.suppress(*PORT_ERRORS):
                self._port.close()

    @property
    def subject(self) -> str | None:
        return self._settings.subject

    def read(self, limit: int, timeout_s: float) -> bytes:
        deadline_s = time.monotonic() + timeout_s
        while not self._unread:
            if self._retired.is_set():
                raise LinkClosedError
            try:
                self._unread += self._port.read(max(1, self._port.in_waiting))
            except PORT_ERRORS as error:
                raise LinkClosedError from error
            if time.monotonic() >= deadline_s:
                break
        data = bytes(self._unread[:limit])
        del self._unread[:limit]
        return data

    def write(self, data: bytes) -> None:
        if self._retired.is_set():
            raise LinkClosedError
        try:
            self._port.write(data)
        except PORT_ERRORS as error:
            raise LinkClosedError from error

    def store_file(self, data: bytes, *, name: str) -> str:
        return self._store(self._sink.file(data, name=name, origin=self.name, subject=self.subject))

    def store_lines(self, lines: Sequence[bytes], *, subject: str) -> None:
        subject = self.subject or subject
        ended = [line.rstrip(b"\r\n") + b"\n" for line in lines]
        try:
            for line in lines:
                parse_arrival(line)
        except InputError as error:
            self.complain(f"A line was refused. {error}")
            self._store(self._sink.refused(subject, ended))
            raise
        self._store(self._sink.batches(subject, ended))

    def complain(self, message: str) -> None:
        self._on_loop(self._refusals.add, f"{self._device}: {message}")

    def _store(self, work: Coroutine[Any, Any, T]) -> T:
        if self._retired.is_set():
            work.close()
            raise LinkClosedError
        future: Future[T] = asyncio.run_coroutine_threadsafe(work, self._loop)
        while not wait([future], 0.1).done:
            if self._retired.is_set():
                raise LinkClosedError
        try:
            result = future.result()
        except CancelledError:
            raise LinkClosedError from None
        except StoreError as error:
            message = f"{self._device}: Data could not be kept and was not acknowledged. {error}"
            self._on_loop(self._sink.problem, self._store_key, message)
            raise
        except InputError as error:
            self.complain(str(error))
            raise
        self._on_loop(self._sink.solved, self._store_key)
        self._on_loop(self._refusals.age)
        return result

    def _report(self, message: str) -> None:
        self._on_loop(self._sink.problem, self.name, f"{self._device}: {message}")

    def _on_loop(self, call: Callable[..., None], *arguments: str) -> None:
        def unless_retired() -> None:
            if not self._retired.is_set():
                call(*arguments)

        if not self._retired.is_set():
            self._loop.call_soon_threadsafe(unless_retired)
