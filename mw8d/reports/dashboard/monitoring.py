"""`/healthz` and `/metrics`. Neither names a subject or a file."""

from collections import Counter
from collections.abc import Iterator, Mapping

from aiohttp import web

from mw8d import __version__
from mw8d.errors import StoreError
from mw8d.reports.dashboard.desk import DESK
from mw8d.reports.dashboard.station import Station
from mw8d.storage import board

_STALLED_S = 600
_STATUSES = ("stored", "refused", "withdrawn", "passed over")


def _is_well(station: Station) -> bool:
    return station.is_ingesting() and station.quiet_s() < _STALLED_S


async def healthz(request: web.Request) -> web.Response:
    well = _is_well(request.app[DESK].station)
    return web.json_response({"status": "ok" if well else "stalled"}, status=200 if well else 503)


async def metrics(request: web.Request) -> web.Response:
    desk = request.app[DESK]
    lines = await desk.call(lambda: list(_metrics(desk.station)))
    kind = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
    return web.Response(body="".join(lines).encode(), headers=kind)


def _gauge(name: str, meaning: str, value: float | Mapping[str, float], label: str = "") -> str:
    samples = (
        {f'{{{label}="{key}"}}': number for key, number in value.items()}
        if isinstance(value, Mapping)
        else {"": value}
    )
    return f"# HELP mw8d_{name} {meaning}\n# TYPE mw8d_{name} gauge\n" + "".join(
        f"mw8d_{name}{labels} {number}\n" for labels, number in samples.items()
    )


def _metrics(station: Station) -> Iterator[str]:
    yield _gauge("info", "The release that is running.", {__version__: 1}, "version")
    yield _gauge("healthy", "1 while arrivals become results.", int(_is_well(station)))
    yield _gauge("problems", "Standing problems of the daemon.", len(station.problems()))
    try:
        with station.read() as reader:
            subjects, notices = board.subjects(reader.store), station.notices(reader)
            totals = board.download_totals(reader.store)
    except StoreError:
        subjects = None
    yield _gauge("database_readable", "0 while it is held or damaged.", int(subjects is not None))
    if subjects is None:
        return
    downloads = dict.fromkeys(_STATUSES, 0) | {row["status"]: row["downloads"] for row in totals}
    levels = dict.fromkeys(("error", "warning", "info"), 0) | Counter(n["level"] for n in notices)
    yield _gauge("subjects", "Subjects with anything stored.", len(subjects))
    yield _gauge("downloads", "Downloads, by what became of them.", downloads, "status")
    yield _gauge("open_notices", "Notices that are not dismissed.", levels, "level")
    yield _gauge(
        "nights_to_review", "Nights in the queue.", sum(row["to_review"] for row in subjects)
    )
    if totals:
        last_s = max(row["received"] for row in totals)
        yield _gauge("last_download_timestamp_seconds", "When a file last arrived.", last_s)
