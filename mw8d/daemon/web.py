"""The dashboard's place in the daemon."""

from typing import TYPE_CHECKING

from mw8d.daemon.home import Home

if TYPE_CHECKING:
    from mw8d.daemon.service import Service, Tasks

_TOPIC = "web"


def address(home: Home) -> str | None:
    """Where the running daemon serves the dashboard. None until it listens."""
    found: str | None = home.state.get(_TOPIC, "address")
    return found if found and home.daemon_is_running() else None


def tasks(service: "Service") -> "Tasks":
    return {}
