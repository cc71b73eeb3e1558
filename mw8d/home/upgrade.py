"""Whether a new release is still working the results over, and how far it has got."""

from collections.abc import Callable
from contextlib import suppress

from mw8d.analytics.registry import METHOD_VERSION
from mw8d.drivers import READER_VERSION
from mw8d.errors import StoreError
from mw8d.storage import catalog
from mw8d.storage.state import State
from mw8d.storage.store import Store

UPGRADING = "Upgrading results (safe to interrupt)"
"""What progress is told under, in percent, for as long as it lasts."""
TOPIC = "upgrade"
"""In the state, which others can read without holding up the work."""
VERSIONS = "versions"
"""In the meta table: those that everything was last read and computed with."""


def versions() -> str:
    return f"{METHOD_VERSION}/{READER_VERSION}"


def is_due(store: Store) -> bool:
    return catalog.get_meta(store).get(VERSIONS) != versions() and catalog.has_inputs(store)


def noted_pct(state: State) -> int | None:
    """How far it is by the word of whoever last worked on it. None if nobody has, or it is over."""
    with suppress(StoreError):
        if isinstance(pct := state.get(TOPIC, "pct"), int):
            return pct
    return None


def done_pct(state: State, store: Store) -> int | None:
    """None if there is no upgrade to do."""
    return (noted_pct(state) or 0) if is_due(store) else None


def message(pct: int) -> str:
    return (
        f"mw8d is upgrading the stored results, and is {pct}% done. Until it ends, results are "
        "missing or out of date, except the nights of downloads that have arrived since."
    )


def require_done(state: State, store: Store) -> None:
    """For what is kept or passed on, where no warning would go with it."""
    if (pct := done_pct(state, store)) is not None:
        raise StoreError(f"{message(pct)} Try again then.")


class UpgradeLines:
    """Tells of an upgrade in a few lines, where there is no bar. It takes any progress."""

    def __init__(self, say: Callable[[str], None], every_pct: int) -> None:
        self._say, self._every_pct = say, every_pct
        self._said: int | None = None

    def __call__(self, what: str, pct: int, _: int) -> None:
        if what != UPGRADING:
            return
        if pct == 100:
            self._say("The upgrade is done.")
        elif self._said is None:
            self._say(
                f"Upgrading the stored results for this release: {pct}% done. It is safe to "
                "interrupt, and then goes on from where it was."
            )
        elif pct // self._every_pct > self._said // self._every_pct:
            self._say(f"Upgrading: {pct}% done.")
        self._said = None if pct == 100 else pct
