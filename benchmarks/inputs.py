"""Simulated downloads in bulk. Simulating is slow, so long records and cohorts reuse days."""

import re
from datetime import date, datetime, time, timedelta
from functools import cache

from mw8d.drivers.simulator import ROUTINES, Wearer, write_mtn

FIRST_DAY = date(2014, 1, 6)
SETTINGS = '[defaults]\ntimezone = "UTC"\n[web]\nport = 0\n[reports]\nenabled = false\n'
_DISTINCT_DAYS = 364
_STAMP = re.compile(rb"\d{4}-\d\d-\d\d(?= \d\d:\d\d:\d\d)")


@cache
def _simulated(day):
    return Wearer("demo", first_day=FIRST_DAY).download(day)


def daily(day):
    """The 36 hours at 1 s that end on a morning. After 52 weeks they repeat, redated."""
    later = timedelta(days=day - day % _DISTINCT_DAYS)
    if not later:
        return _simulated(day)
    return _STAMP.sub(
        lambda found: str(date.fromisoformat(found[0].decode()) + later).encode(),
        _simulated(day % _DISTINCT_DAYS),
    )


@cache
def _fortnight(model, epoch_s):
    start, routine = datetime.combine(FIRST_DAY, time(10)), list(ROUTINES)[model % len(ROUTINES)]
    wearer = Wearer("SUBJECT", seed=model, first_day=FIRST_DAY, epoch_s=epoch_s, routine=routine)
    return write_mtn(wearer.recording(start, start + timedelta(days=14)))


def fortnight(number, epoch_s=60):
    """One cohort member's 14 days. There are 22 different wearers behind them."""
    return _fortnight(number % 22, epoch_s).replace(b">SUBJECT<", b">p%05d<" % number)


def write_all(folder, make, numbers):
    """Files that an earlier run left are kept."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in numbers:
        if not (path := folder / f"{number:05d}.mtn").exists():
            path.write_bytes(make(number))
    return folder
