"""Running commands and daemons, and measuring their time and memory. Linux only."""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Measured:
    seconds: float
    cpu_s: float
    peak_mb: float
    """Of the process and all its children together."""
    out: str

    def __str__(self):
        return f"{self.seconds:.1f} s ({self.cpu_s:.1f} s of processor), {self.peak_mb:.0f} MB"


def command(home, *arguments):
    return [sys.executable, "-m", "mw8d", "--home", str(home), *map(str, arguments)]


def family(pid):
    found = [pid]
    with suppress(OSError):
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                found += family(int(child))
    return found


def memory_mb(pid):
    """The proportional set size, so that libraries shared between processes count once."""
    total_kb = 0
    for member in family(pid):
        with suppress(OSError, IndexError):
            text = Path(f"/proc/{member}/smaps_rollup").read_text()
            total_kb += int(text.split("\nPss:")[1].split()[0])
    return total_kb * 1024 / 1e6


def resident_mb(pid, name="VmRSS"):
    """Of that process alone. `VmHWM` is the most that it has had."""
    return int(Path(f"/proc/{pid}/status").read_text().split(f"{name}:")[1].split()[0]) * 1024 / 1e6


def cpu_s(pid):
    """Of the process and all its children, living or ended."""
    ticks = 0
    for member in family(pid):
        with suppress(OSError):
            fields = Path(f"/proc/{member}/stat").read_text().rpartition(")")[2].split()
            ticks += sum(map(int, fields[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def measure(words, *, sample_s=0.2, **options):
    """Run a command to its end. A sample of its memory takes some 10 ms of a core."""
    samples, over, began = [0.0], threading.Event(), time.perf_counter()
    with subprocess.Popen(
        list(map(str, words)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options
    ) as process:

        def sample():
            while not over.wait(sample_s):
                with suppress(OSError, IndexError):
                    samples.extend((memory_mb(process.pid), resident_mb(process.pid, "VmHWM")))

        threading.Thread(target=sample, daemon=True).start()
        out = process.stdout.read().decode()
        _, status, used = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        over.set()
    if process.returncode:
        sys.exit(f"{' '.join(map(str, words))} failed:\n{out[-2000:]}")
    peak_mb = max(samples)
    return Measured(seconds, used.ru_utime + used.ru_stime, peak_mb, out)


@contextmanager
def running(words, log, *, until=""):
    """A server, once its log has those words."""
    with log.open("wb") as file:
        process = subprocess.Popen(list(map(str, words)), stdout=file, stderr=file)
    try:
        while until not in log.read_text():
            if process.poll() is not None:
                sys.exit(log.read_text())
            time.sleep(0.1)
        yield process
    finally:
        process.terminate()
        process.wait()


def size_mb(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6
