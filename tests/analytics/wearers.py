"""The reference recordings and their expected values, read without the drivers."""

import csv
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

import numpy as np


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@dataclass(frozen=True)
class Wearer:
    start: datetime
    epoch_s: int
    counts: np.ndarray
    lux: np.ndarray | None

    def index(self, time):
        return (datetime.fromisoformat(time) - self.start) // timedelta(seconds=self.epoch_s)


@cache
def wearer(reference, letter):
    table = rows(reference / f"wearer-{letter.lower()}.csv")
    return Wearer(
        datetime.fromisoformat(f"{table[0]['Date']} {table[0]['Time']}"),
        60,
        np.array([int(row["Activity (MW counts)"]) for row in table], dtype=np.int32),
        np.array([float(row["Light (lux)"]) for row in table]),
    )
