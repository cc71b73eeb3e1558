"""What needs attention: the stored notices, and the problems that stand right now."""

from mw8d.daemon.home import Home
from mw8d.names import digest
from mw8d.storage.reader import Reader
from mw8d.storage.table import Row
from mw8d.timeline import utc_time

NOTICE_COLUMNS = ("subject", "id", "time", "level", "kind", "message", "dismissed")


def problems(home: Home) -> list[Row]:
    """Those of the daemon and its sources, as notices. They need no database."""
    return [
        {
            "subject": problem["subject"],
            "id": "p" + digest(key, length=10),
            "time": utc_time(problem["time"]).astimezone(),
            "level": "error",
            "kind": key.partition(":")[0],
            "message": problem["message"],
            "dismissed": False,
            "key": key,
        }
        for key, problem in home.state.problems().items()
    ]


def open_notices(home: Home, reader: Reader) -> list[Row]:
    """Errors first, then warnings, then what is only for the record."""
    stored = [notice for notice in reader.rows("notices") if not notice["dismissed"]]
    order = ("error", "warning", "info")
    return sorted(problems(home) + stored, key=lambda notice: order.index(notice["level"]))


def needs_attention(notice: Row) -> bool:
    return bool(notice["level"] != "info")
