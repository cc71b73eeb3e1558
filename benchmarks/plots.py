"""Times `mw8d plot` on a year at 1 s: `python benchmarks/plots.py [HOME] [--format svg]`.

Each kind is a process of its own, measured from start to exit, and is asked for the whole record.
Without a home, a simulated year is made first. It needs Linux.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import command, measure

from mw8d.reports.figures import IMAGE_FORMATS, KINDS

LIMIT_S = 5
LIMIT_MB = 500
WHOLE_RECORD = ("--from", "1900-01-01", "--to", "2200-01-01")


def simulated_year(folder: Path) -> Path:
    home, downloads = folder / "home", folder / "downloads"
    for arguments in (
        ("simulate", downloads, "--subject", "demo", "--days", 365, "--from", "2024-06-17"),
        ("subject", "set", "demo", "--timezone", "Europe/Rome", "--clock", "UTC+2"),
        ("ingest", downloads),
    ):
        subprocess.run(command(home, *arguments), check=True, stdout=subprocess.DEVNULL)
    return home


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", nargs="?", type=Path, help="a home that holds a year")
    parser.add_argument("--subject", help="whose, if the home has several")
    parser.add_argument("--format", choices=IMAGE_FORMATS, default="png")
    parser.add_argument("--kind", action="append", choices=KINDS, help="only this; may be repeated")
    options = parser.parse_args()
    whose = ("--subject", options.subject) if options.subject else ()
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        home = options.home or simulated_year(Path(folder))
        # The first command may bring results up to date, or build matplotlib's list of fonts.
        warm_up = command(home, "plot", "night", *whose, "-o", folder)
        subprocess.run(warm_up, check=True, stdout=subprocess.DEVNULL)
        print(f"{'kind':20}{'elapsed s':>10}{'CPU s':>8}{'peak MB':>9}{'file kB':>9}")
        for kind in options.kind or KINDS:
            file = Path(folder, f"{kind}.{options.format}")
            took = measure(command(home, "plot", kind, *whose, *WHOLE_RECORD, "-o", file))
            figures = f"{took.seconds:10.2f}{took.cpu_s:8.2f}{took.peak_mb:9.0f}"
            print(f"{kind:20}{figures}{file.stat().st_size / 1e3:9.0f}", flush=True)
            if took.seconds >= LIMIT_S or took.peak_mb >= LIMIT_MB:
                missed.append(kind)
    print(f"Not drawn in under {LIMIT_S} s and {LIMIT_MB} MB: {', '.join(missed) or 'none'}")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
