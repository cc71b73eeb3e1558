"""Times `mw8d report` as a whole command: `python benchmarks/report.py [--days N] [--runs N]`.

The subject is simulated, at 1 s. Each figure is the median of the runs, and each run draws the
report afresh. The exit status is 1 if the daily report takes 3 s or more.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from inputs import daily, write_all
from measuring import command, measure, size_mb

LIMIT_S = 3


def median_run(home, kind, runs):
    measured = []
    for _ in range(runs):
        shutil.rmtree(home / "reports")
        measured.append(measure(command(home, "report", "--kind", kind)))
    return sorted(measured, key=lambda run: run.seconds)[runs // 2]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365, help="the length of the record")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        home, downloads = Path(folder, "home"), Path(folder, "downloads")
        write_all(downloads, daily, range(options.days))
        measure(command(home, "ingest", downloads, "--timezone", "UTC"))
        seconds = {}
        for kind in ("daily", "weekly", "monthly", "station"):
            run = median_run(home, kind, options.runs)
            seconds[kind] = run.seconds
            print(f"{kind:8} {run}; {size_mb(home / 'reports'):.2f} MB of files", flush=True)
    sys.exit(seconds["daily"] >= LIMIT_S)


if __name__ == "__main__":
    main()
