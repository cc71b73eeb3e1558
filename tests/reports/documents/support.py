import os
import shutil
from datetime import datetime, timedelta

from pypdf import PdfReader

from mw8d.daemon.outputs.due_reports import ReportRound
from mw8d.drivers.simulator.mtn import write_mtn
from mw8d.home.folder import Home
from mw8d.reports.documents import pictures
from tests.support import mw8d, wearer


def days_of(subject, start, stop, **options):
    """A simulated download between two readings of the clock."""
    start, stop = (datetime.fromisoformat(t) if isinstance(t, str) else t for t in (start, stop))
    return write_mtn(wearer(subject, **options).recording(start, stop))


def each_day(subject, start, stop):
    """The same days, as a self-monitor downloads them."""
    start, stop, day = datetime.fromisoformat(start), datetime.fromisoformat(stop), timedelta(1)
    stops = [stop - ago * day for ago in range(-((start - stop) // day))]
    return [days_of(subject, max(start, end - day), end) for end in reversed(stops)]


def from_a_watch(subject, stop, *, hours=2, epoch_s=1, **options):
    """The same, without the simulator's mark."""
    data = days_of(subject, stop - timedelta(hours=hours), stop, epoch_s=epoch_s, **options)
    return data.replace(b"mw8d simulator", b"MW8").replace(b'user="simulator"', b'user="lab"')


def copy_of(home, folder):
    return Home(shutil.copytree(home.path, folder / "home"))


def skip_figures(monkeypatch):
    """They take nearly all of a report's time."""
    monkeypatch.setattr(pictures, "draw_pictures", lambda wanted, **_: dict.fromkeys(wanted, ""))


async def written(home, when, failures=()):
    """The subjects' reports that a round writes, at that time in Rome."""
    for page in home.reports.glob("*/*.html"):
        os.utime(page, (0, 0))
    now_s = int(datetime.fromisoformat(f"2025-{when}+01:00").timestamp())
    outcome = await ReportRound(Home(home.path), home.settings(), now_s).run()
    assert list(outcome.failures) == list(failures)
    return sorted(page.stem for page in home.reports.glob("[!_]*/*.html") if page.stat().st_mtime)


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def said(home, *arguments):
    ran = mw8d(home, "report", *arguments)
    assert ran.status == 0, ran.err
    return text_of(ran.out.splitlines()[-1])
