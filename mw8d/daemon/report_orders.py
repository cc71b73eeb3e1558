"""Making many reports, so that one that fails holds up no other, and in a process that ends.

The daemon runs this module as its child: orders come in pickled, and a line answers each.
"""

import asyncio
import logging
import os
import pickle
import signal
import sys
from base64 import b64decode, b64encode
from collections.abc import AsyncGenerator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mw8d.daemon import logs
from mw8d.daemon.home import Home
from mw8d.daemon.report_files import Made, write_overview, write_report
from mw8d.daemon.settings import Settings
from mw8d.errors import Mw8dError
from mw8d.reports.documents.period import Period

_ORDERS_PER_CHILD = 50
_PATIENCE_S = 300
_LONGEST_LINE = 2**24
_log = logging.getLogger(__spec__.name)


@dataclass(frozen=True)
class Order:
    subject: str
    period: Period


OVERVIEW = None
"""In place of an order."""


def fill(folder: Path, settings: Settings, order: Order | None) -> Made | str:
    """The report, or why there is none."""
    home = Home(folder, create=False)
    try:
        if order is None:
            return write_overview(home, settings)
        return write_report(home, settings, order.subject, order.period)
    except Mw8dError as error:
        return str(error)
    except Exception as error:
        _log.exception("A report failed.")
        return f"Drawing failed ({type(error).__name__}). Please report this, with the log."


async def fill_apart(
    home: Home, settings: Settings, orders: Sequence[Order | None]
) -> AsyncGenerator[Made | str, None]:
    """An answer to each order in turn. Close the iterator to end the child."""
    done = 0
    while batch := orders[done : done + _ORDERS_PER_CHILD]:
        child = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", __spec__.name),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            limit=_LONGEST_LINE,
        )
        assert child.stdin and child.stdout
        try:
            child.stdin.write(pickle.dumps((home.path, settings, batch)))
            child.stdin.close()
            for _ in batch:
                line = b""
                with suppress(TimeoutError):
                    line = await asyncio.wait_for(child.stdout.readline(), _PATIENCE_S)
                done += 1
                if not line.endswith(b"\n"):
                    yield "The process that drew it stopped or hung. Check that memory is free."
                    break
                yield pickle.loads(b64decode(line))
        finally:
            with suppress(ProcessLookupError):
                child.kill()
            await child.communicate()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logs.set_up(logging.WARNING)
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    # Either error means that the daemon has gone.
    with suppress(EOFError, BrokenPipeError):
        folder, settings, orders = pickle.load(sys.stdin.buffer)
        for order in orders:
            answers.write(b64encode(pickle.dumps(fill(folder, settings, order))) + b"\n")
            answers.flush()


if __name__ == "__main__":
    _serve()
