"""The least that storing downloads can cost: a bare numpy parse, a delete and an insert.

    python benchmarks/floor.py FOLDER DATABASE

It uses one thread and one open connection, and archives, checks and analyses nothing.
"""

import re
import sys
import time
from pathlib import Path

import duckdb
import numpy as np


def store(connection, path):
    text = path.read_text(encoding="utf-8-sig")
    start = np.datetime64(re.search(r"=StartTime</name><content>([^<]+)", text)[1], "us")
    motion, light = (part.partition("<")[0] for part in text.split('<data encoding="text">')[1:])
    counts = np.fromstring(motion.rstrip(", \r\n"), np.int32, sep=",")
    lux = np.fromstring(light.rstrip(", \r\n"), np.float64, sep=",")
    ts = start + np.arange(len(counts)) * np.timedelta64(1, "s")
    connection.register("given", {"ts": ts, "counts": counts, "lux": lux})
    connection.begin()
    connection.execute(
        "DELETE FROM samples WHERE subject = 'demo' AND ts BETWEEN ? AND ?",
        [ts[0].item(), ts[-1].item()],
    )
    connection.execute("INSERT INTO samples SELECT 'demo', ts, 1, counts, lux FROM given")
    connection.commit()


def connect(database):
    connection = duckdb.connect(database, config={"threads": 1})
    connection.execute(
        "CREATE OR REPLACE TABLE samples "
        "(subject VARCHAR, ts TIMESTAMP, epoch_s SMALLINT, counts INTEGER, lux DOUBLE)"
    )
    return connection


def main():
    began = time.perf_counter()
    with connect(sys.argv[2]) as connection:
        for path in sorted(Path(sys.argv[1]).glob("*.mtn")):
            store(connection, path)
    print(time.perf_counter() - began)


if __name__ == "__main__":
    main()
