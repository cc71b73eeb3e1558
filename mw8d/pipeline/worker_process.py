"""One process that calls what it is sent, and both ends of its pipes.

Arrays are pickled straight into the pipe and read straight out of it. multiprocessing copies each
five times on the way, which matters for a cohort.
"""

import atexit
import gc
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from mw8d import logs
from mw8d.pipeline import memory

_PIPE_BYTES = 1 << 20
_BUFFER_BYTES = 1 << 17
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


class WorkerError(Exception):
    """The work raised an error, or its process has gone. The caller can find out by doing it."""


class WorkerProcess:
    """Its two threads let go of each order and result, which they would hold while they wait."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            serving(__name__),
            bufsize=_BUFFER_BYTES,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=same_imports(),
        )
        _widen(self._process)
        self._unsent: SimpleQueue[tuple[Future[Any], object] | None] = SimpleQueue()
        self._sent: SimpleQueue[Future[Any] | None] = SimpleQueue()
        self._threads = [
            threading.Thread(target=part, daemon=True) for part in (self._send, self._receive)
        ]
        for thread in self._threads:
            thread.start()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def submit(self, work: Callable[[Any], Any], item: object) -> Future[Any]:
        """Until it has been sent, it can be cancelled."""
        future: Future[Any] = Future()
        self._unsent.put((future, (work, item)))
        return future

    def close(self) -> None:
        """After all that has been submitted, and not cancelled."""
        self._unsent.put(None)
        for thread in self._threads:
            thread.join()
        self._process.wait()

    def _send(self) -> None:
        pipe = self._process.stdin
        assert pipe
        for future, order in iter(self._unsent.get, None):
            if future.set_running_or_notify_cancel():
                self._sent.put(future)
                try:
                    pickle.dump(order, pipe, pickle.HIGHEST_PROTOCOL)
                    pipe.flush()
                except Exception:
                    self._process.kill()
            del future, order
        self._sent.put(None)
        with suppress(OSError):
            pipe.close()

    def _receive(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            for future in iter(self._sent.get, None):
                try:
                    answer = pickle.load(pipe)
                except Exception:
                    self._process.kill()
                    self._process.wait()
                    answer = []
                if answer:
                    future.set_result(answer.pop())
                else:
                    future.set_exception(WorkerError())
                del future


def serving(module: str) -> list[str]:
    """The command for a process that runs that module's `serve`."""
    return [sys.executable, "-P", "-c", f"import {module} as child; child.serve()"]


def same_imports() -> dict[str, str]:
    """The environment in which another Python finds the modules that this one does."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}


def _widen(process: "subprocess.Popen[bytes]") -> None:
    if sys.platform == "linux":
        import fcntl

        for pipe in filter(None, (process.stdin, process.stdout)):
            with suppress(OSError):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def serve() -> None:
    """Be the worker. It ends with its input, so also when its parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logs.set_up(logging.WARNING)
    memory.reuse_freed()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Or the parent waits at its end for a last collection, which goes over every imported object.
    atexit.register(gc.freeze)
    if hasattr(os, "nice"):
        # The parent, which every worker waits for, and its pages must not wait for a core.
        os.nice(10)
    with (
        suppress(EOFError, OSError, pickle.UnpicklingError),
        os.fdopen(sys.stdin.fileno(), "rb", _BUFFER_BYTES, closefd=False) as orders,
        os.fdopen(os.dup(sys.stdout.fileno()), "wb", _BUFFER_BYTES) as answers,
    ):
        sys.stdout = sys.stderr
        while True:
            pickle.dump(_answer(*pickle.load(orders)), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


def _answer(work: Callable[[Any], Any], item: object) -> list[Any]:
    """Empty after an error."""
    try:
        return [work(item)]
    except Exception:
        return []
