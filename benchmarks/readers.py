"""Times the file readers on generated inputs: `python benchmarks/readers.py [--quick]`.

Each figure is the least processor time of a few runs. Memory is the peak that one further run
allocates, beyond the file's own bytes.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from mw8d.drivers.formats import read
from mw8d.recording import Recording

START = np.datetime64("2025-01-01T09:00:00")
DOWNLOAD_EPOCHS = 36 * 3600


def samples(size: int, seed: int) -> tuple[list[int], list[str]]:
    rng = np.random.default_rng(seed)
    counts = rng.integers(4, 400, size) * (rng.random(size) < 0.2)
    lux = np.round(rng.lognormal(4, 2, size), 4) * (rng.random(size) < 0.7)
    return counts.tolist(), [str(value).removesuffix(".0") for value in lux.tolist()]


def export(rows: int, epoch_s: int = 1) -> bytes:
    parts = [b"Date,Time,Activity (MW counts),Light (lux)\r\n"]
    for first in range(0, rows, 100_000):
        index = np.arange(first, min(first + 100_000, rows))
        times = np.datetime_as_string(START + index * epoch_s).tolist()
        lines = map("{},{},{}\r\n".format, times, *samples(len(index), first))
        parts.append("".join(lines).replace("T", ",").encode())
    return b"".join(parts)


def download() -> tuple[bytes, list[str]]:
    """A 36-hour .mtn at 1 s, and the text of its two channels."""
    texts = [
        "\r\n".join(
            ",".join(map(str, values[at : at + 10])) + "," for at in range(0, len(values), 10)
        )
        for values in samples(DOWNLOAD_EPOCHS, 0)
    ]
    channels = "".join(
        f"<change><channel><name>{name}</name><epoch>1</epoch><offset>0</offset>"
        f'<data encoding="text">{text}</data></channel></change>'
        for name, text in zip(("motion", "Light"), texts, strict=True)
    )
    start = f"<property><name>=StartTime</name><content>{START}</content></property>"
    return (
        f"<motionfile><log2><change>{start}</change>{channels}</log2></motionfile>".encode(),
        texts,
    )


def least_s(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def report(title: str, data: bytes, epochs: int, runs: int) -> None:
    seconds = least_s(partial(read, data, title), runs)
    tracemalloc.start()
    (recording,) = read(data, title)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert isinstance(recording, Recording)
    assert [len(block.counts) for block in recording.blocks] == [epochs]
    print(
        f"{title:<42}{len(data) / 1e6:>9.1f}{seconds * 1e3:>11.1f}{peak / 1e6:>11.1f}", flush=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the ten million rows")
    quick = parser.parse_args().quick
    print(f"{'Input':<42}{'File, MB':>9}{'Time, ms':>11}{'Peak, MB':>11}")
    data, texts = download()
    report(".mtn, 36 h at 1 s", data, DOWNLOAD_EPOCHS, 20)
    bare = least_s(lambda: [np.fromstring(text[:-1], sep=",") for text in texts], 20)
    print(f"{'  its values alone, by numpy.fromstring':<51}{bare * 1e3:>11.1f}")
    report("Text export, 21,000 rows", export(21_000, 60), 21_000, 20)
    million = export(1_000_000)
    report("Text export, 1,000,000 rows", million, 1_000_000, 3)
    quoted = b'"' + million.replace(b",", b'","').replace(b"\r\n", b'"\r\n"')[:-1]
    report("  with every cell quoted", quoted, 1_000_000, 3)
    if not quick:
        report("Text export, 10,000,000 rows", export(10_000_000), 10_000_000, 1)


if __name__ == "__main__":
    main()
