"""The Python API. Its names are imported from `mw8d` itself."""

from mw8d.api.arrays import poz, rhythms, series, sleep_statistics, sleep_wake
from mw8d.api.files import Download, read
from mw8d.api.home import Home, open_home
from mw8d.errors import Mw8dError

__all__ = [
    "Download",
    "Home",
    "Mw8dError",
    "open_home",
    "poz",
    "read",
    "rhythms",
    "series",
    "sleep_statistics",
    "sleep_wake",
]
