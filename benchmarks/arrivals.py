"""The time that a running daemon takes over one new download."""

import statistics
import time
from contextlib import ExitStack

import floor
import inputs
from measuring import command, measure, running

ROUNDS = 28
_IDLE_S = 6
"""Long enough for a daemon to give back its memory, as it would between two mornings."""
_FLOORS_A_ROUND = 7


class Station:
    """A home with so many days stored, or more if an earlier run left them, and its daemon."""

    def __init__(self, home, days):
        self.home, self.times_s, self._log = home, [], home.path.with_suffix(".log")
        inputs.write_all(home.inbox, inputs.daily, range(days))
        self._day = self.days = len(list(home.inbox.glob("*.mtn")))
        measure(command(home.path, "ingest", home.inbox))

    def start(self, stack):
        stack.enter_context(running(command(self.home.path, "run"), self._log, until="is watching"))
        while len(self.home.state.items("seen")) < self.days:
            time.sleep(1)

    def download(self):
        """From a file's appearing in the inbox to the daemon's having closed the database again."""
        waiting = self.home.path / "next"
        waiting.write_bytes(inputs.daily(self._day))
        time.sleep(0.5)
        done, began = self._turns(), time.perf_counter()
        waiting.rename(self.home.inbox / f"{self._day:05d}.mtn")
        while self._turns() == done:
            time.sleep(0.003)
        self.times_s.append(time.perf_counter() - began)
        self._day += 1

    def _turns(self):
        return self._log.read_text().count("updated results")

    def check(self):
        with self.home.read() as reader:
            assert len(list(reader.rows("downloads"))) == self._day
            assert self.home.is_current(reader)


def compare(stations, files, database):
    """The floor and the stations take turns, so that a change in the machine's speed hits all."""
    paths, floor_s = iter(sorted(files.glob("*.mtn"))), 0.0
    database.unlink(missing_ok=True)
    with ExitStack() as stack:
        connection = stack.enter_context(floor.connect(database))
        for station in stations:
            station.start(stack)
        for _ in range(ROUNDS):
            time.sleep(_IDLE_S)
            for station in stations:
                station.download()
            began = time.perf_counter()
            for _ in range(_FLOORS_A_ROUND):
                floor.store(connection, next(paths))
            floor_s += (time.perf_counter() - began) / _FLOORS_A_ROUND / ROUNDS
    first_s = statistics.median(stations[0].times_s)
    for station in stations:
        station.check()
        median_s = statistics.median(station.times_s)
        print(
            f"One new download with {station.days:,} days stored: median {1000 * median_s:.0f} ms, "
            f"mean {1000 * statistics.mean(station.times_s):.0f} ms, "
            f"worst {1000 * max(station.times_s):.0f} ms; {median_s / floor_s:.1f} times the "
            f"floor's {1000 * floor_s:.0f} ms"
            + (f"; {median_s / first_s:.2f} times a week's" if station is not stations[0] else "")
        )
