from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mw8d.daemon.service import Service, Tasks


def tasks(service: "Service") -> "Tasks":
    return {}
