"""Drawing and exporting in a process that ends when it is idle.

That keeps matplotlib out of the daemon's memory, and lets long work be cut short at once.
"""

import asyncio
import logging
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Concatenate, ParamSpec, TypeVar

from mw8d import logs
from mw8d.errors import InputError, Mw8dError
from mw8d.home.folder import Home
from mw8d.pipeline.worker_process import same_imports, serving

Given = ParamSpec("Given")
Made = TypeVar("Made")

_IDLE_S = 30
_PATIENCE_S = 300
_log = logging.getLogger(__name__)


class Child:
    """Does one piece of work at a time."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._turn = asyncio.Lock()
        self._process: asyncio.subprocess.Process | None = None
        self._ending: asyncio.Task[None] | None = None

    async def do(
        self,
        work: Callable[Concatenate[Home, Given], Made],
        *args: Given.args,
        **kwargs: Given.kwargs,
    ) -> Made:
        async with self._turn:
            if self._ending:
                self._ending.cancel()
            try:
                async with asyncio.timeout(_PATIENCE_S):
                    answer = await self._ask((work, (self._home, *args), kwargs))
            except (EOFError, OSError):
                await self._end()
                raise Mw8dError(
                    "The work stopped or took too long. Check that memory is free, or ask for less."
                ) from None
            except asyncio.CancelledError:
                await self._end()
                raise
            self._ending = asyncio.create_task(self._end_when_idle())
        if isinstance(answer, Mw8dError):
            raise answer
        made: Made = answer
        return made

    async def _ask(self, order: object) -> Any:
        if self._process is None or self._process.returncode is not None:
            self._process = await asyncio.create_subprocess_exec(
                *serving(__name__),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env=same_imports(),
            )
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(pickle.dumps(order))
        size = int.from_bytes(await self._process.stdout.readexactly(8))
        return pickle.loads(await self._process.stdout.readexactly(size))

    async def _end_when_idle(self) -> None:
        await asyncio.sleep(_IDLE_S)
        await self._end()

    async def _end(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()
            await asyncio.shield(process.communicate(b""))

    async def aclose(self) -> None:
        if self._ending:
            self._ending.cancel()
        await self._end()


def serve() -> None:
    """Be the child. It ends with its input, so also when the daemon is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logs.set_up(logging.WARNING)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError, BrokenPipeError):
        while True:
            data = pickle.dumps(_answer(*pickle.load(sys.stdin.buffer)))
            answers.write(len(data).to_bytes(8) + data)
            answers.flush()


def _answer(work: Callable[..., object], args: Any, kwargs: Any) -> object:
    try:
        return work(*args, **kwargs)
    except Mw8dError as error:
        return (InputError if isinstance(error, InputError) else Mw8dError)(str(error))
    except Exception as error:
        _log.exception("Work in a child process failed.")
        return Mw8dError(f"That failed ({type(error).__name__}). Please report this, with the log.")
