"""The headline figures, each beside its baseline from the same run. Linux only.

    python benchmarks/run.py [--work FOLDER] [PART ...]

With no part it runs all but `decade` and `cohort-10`, which take some 20 minutes between them.
Inputs and the peer's environment are kept in the work folder, if one is given.
"""

import argparse
import os
import re
import shutil
import statistics
import sys
import tempfile
import time
from functools import cached_property
from pathlib import Path

import inputs
import peer
from inputs import SETTINGS
from measuring import command, measure, running, size_mb

from mw8d.daemon.home import Home

HERE = Path(__file__).parent
YEAR = 365
NEW_DOWNLOADS = 21


class Bench:
    def __init__(self, work):
        self.work = work

    def fresh_home(self, name):
        shutil.rmtree(self.work / name, ignore_errors=True)
        home = Home(self.work / name)
        home.settings_path.write_text(SETTINGS)
        return home

    @cached_property
    def year_files(self):
        return inputs.write_all(self.work / "year", inputs.daily, range(YEAR))

    @cached_property
    def floor_s(self):
        """For one download."""
        database = self.work / "floor.duckdb"
        database.unlink(missing_ok=True)
        took_s = float(measure([sys.executable, HERE / "floor.py", self.year_files, database]).out)
        print(f"Floor: {took_s:.1f} s for {YEAR} downloads, {1000 * took_s / YEAR:.0f} ms each")
        return took_s / YEAR

    @cached_property
    def backfill(self):
        floor_s, home = YEAR * self.floor_s, self.fresh_home("year-home")
        took = measure(command(home.path, "ingest", self.year_files))
        print(
            f"{YEAR} downloads to every result: {took}; {took.seconds / floor_s:.2f} times the "
            "floor"
        )
        return home, took

    def year(self):
        _ = self.backfill

    def peer(self):
        ours, python = self.backfill[1], peer.install(self.work / "peer")
        took = measure([python, HERE / "peer.py", self.year_files])
        print(f"pyActigraphy: {took}; mw8d is {took.seconds / ours.seconds:.1f} times as fast")

    def disk(self):
        home, sizes = self.backfill[0], []
        steps = [("as ingested", SETTINGS), ("ingested again", SETTINGS)]
        steps += [
            ("recomputed", f"{SETTINGS}[sleep]\nthreshold_counts = {t}") for t in (40, 80, 20) * 2
        ]
        for label, settings in steps:
            home.settings_path.write_text(settings)
            if sizes:
                measure(command(home.path, "ingest", self.year_files))
            sizes.append(f"{label} {size_mb(home.path):.0f}")
        print(
            f"A subject-year on disk, MB: {', '.join(sizes)}; the archive is "
            f"{size_mb(home.archive.folder):.0f}"
        )

    def startup(self):
        home = self.backfill[0]
        for words in (["--help"], ["show", "nights"]):
            times = [measure(command(home.path, *words)).seconds for _ in range(11)]
            print(f"mw8d {' '.join(words)}: median {statistics.median(times):.2f} s")
        bare = [measure([sys.executable, "-c", "import duckdb, numpy"]).seconds for _ in range(11)]
        print(f"Importing duckdb and numpy alone: median {statistics.median(bare):.2f} s")

    def _next_downloads(self, days):
        """From a file's appearing in the inbox to the daemon's having closed the database again."""
        floor_s, home, log = self.floor_s, self.fresh_home("daily-home"), self.work / "daemon.log"
        inputs.write_all(home.inbox, inputs.daily, range(days))
        measure(command(home.path, "ingest", home.inbox))
        times = []
        with running(command(home.path, "run"), log, until="is watching"):
            while len(home.state.items("seen")) < days:
                time.sleep(1)
            for day in range(days, days + NEW_DOWNLOADS):
                (home.inbox / ".next").write_bytes(inputs.daily(day))
                time.sleep(1.5)
                done, began = log.read_text().count("updated results"), time.perf_counter()
                (home.inbox / ".next").rename(home.inbox / f"{day:05d}.mtn")
                while log.read_text().count("updated results") == done:
                    time.sleep(0.005)
                times.append(time.perf_counter() - began)
        with home.read() as reader:
            assert len(list(reader.rows("downloads"))) == days + NEW_DOWNLOADS
            assert home.is_current(reader)
        median_s = statistics.median(times)
        print(
            f"One new download with {days:,} days stored: median {1000 * median_s:.0f} ms, worst "
            f"{1000 * max(times):.0f} ms; {median_s / floor_s:.1f} times the floor"
        )
        return median_s

    @cached_property
    def after_a_week_s(self):
        return self._next_downloads(7)

    def daily(self):
        _ = self.after_a_week_s

    def decade(self):
        week_s = self.after_a_week_s
        print(f"Ten years against one week: {self._next_downloads(3653) / week_s:.2f} times")

    def _cohort(self, subjects):
        folder = inputs.write_all(
            self.work / f"cohort-{subjects}", inputs.fortnight, range(subjects)
        )
        home = self.fresh_home("cohort-home")
        took = measure(command(home.path, "ingest", folder))
        print(
            f"{subjects:,} subjects, 14 days at 60 s: {took}; {size_mb(home.path):,.0f} MB on disk"
        )
        return took.seconds

    @cached_property
    def thousand_s(self):
        return self._cohort(1000)

    def cohort(self):
        _ = self.thousand_s

    def cohort_10(self):
        thousand_s = self.thousand_s
        print(f"Ten times the subjects: {self._cohort(10_000) / thousand_s:.1f} times as long")


def main():
    usual = ["year", "peer", "startup", "disk", "daily", "cohort"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=", ".join([*usual, "decade", "cohort-10"])
    )
    parser.add_argument("--work", type=Path)
    options = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(
        f"{len(os.sched_getaffinity(0))} cores of {model and model[1]}, Python "
        f"{sys.version.split()[0]}"
    )
    with tempfile.TemporaryDirectory() as folder:
        (work := (options.work or Path(folder)).resolve()).mkdir(parents=True, exist_ok=True)
        bench = Bench(work)
        for part in options.parts or usual:
            getattr(bench, part.replace("-", "_"))()


if __name__ == "__main__":
    main()
