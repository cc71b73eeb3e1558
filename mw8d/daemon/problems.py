"""The running daemon's standing problems: raised once, logged once, and withdrawn when over."""

import logging
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from mw8d.storage.state import State

_LASTING = ("original:", "analysis:")
"""These are the pipeline's, and stay true while no daemon runs."""

_log = logging.getLogger(__name__)


class Problems:
    """Safe to call from the event loop, as the writing is done on a thread of its own."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._writer = ThreadPoolExecutor(1, "problems")
        self.standing: dict[str, str] = {}
        self._withdraw_all()

    def problem(self, key: str, message: str, *, subject: str | None = None) -> None:
        if self.standing.get(key) != message:
            # Messages name files and subjects, which do not belong in a log.
            if key not in self.standing:
                _log.warning("There is a problem (%s). `mw8d status` tells more.", _kind(key))
            self.standing[key] = message
            self._writer.submit(self._state.problem, key, message, subject=subject)

    def solved(self, key: str) -> None:
        if self.standing.pop(key, None) is not None:
            _log.info("A problem is over (%s).", _kind(key))
            self._writer.submit(self._state.solved, key)

    def set_group(self, prefix: str, problems: Mapping[str, str]) -> None:
        """Make these the only problems whose keys begin with `prefix`."""
        for key in [key for key in self.standing if key.startswith(prefix)]:
            if key.removeprefix(prefix) not in problems:
                self.solved(key)
        for key, message in problems.items():
            self.problem(prefix + key, message)

    def close(self) -> None:
        self._writer.shutdown()
        self._withdraw_all()

    def _withdraw_all(self) -> None:
        self._state.solved(*(k for k in self._state.problems() if not k.startswith(_LASTING)))


def _kind(key: str) -> str:
    return key.partition(":")[0]
