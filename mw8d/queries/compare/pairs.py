"""What is compared: the reference's and the other's nights and counts, side by side."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from mw8d.analytics.scoring import States
from mw8d.analytics.sleep_statistics import STATISTICS
from mw8d.analytics.span import TIMES
from mw8d.recording import Counts, Floats, Mask

COMPARED = (*(f"{name}_min" for name in TIMES), *STATISTICS)
"""Times are in minutes from the midnight after the night's date, so that none wraps."""


@dataclass(frozen=True, eq=False)
class Epochs:
    """One side of a night, from the earlier lights out of the two to the later getting up."""

    epoch_s: int
    states: States
    """Worn time outside this side's own rest interval is wake."""
    assumed_sleep: Mask
    scores: Floats
    """The weighted counts; NaN where there are none."""
    mobile_mean_counts: float


@dataclass(frozen=True, eq=False)
class Scoring:
    values: dict[str, float | None]
    valid: bool = True
    epochs: Epochs | None = None
    """None for a table, which has only its statistics."""
    threshold_counts: float | None = None
    latency_measured: bool = True


@dataclass(frozen=True, eq=False)
class NightPair:
    night: date
    reference: Scoring
    other: Scoring

    @property
    def valid(self) -> bool:
        return self.reference.valid and self.other.valid


@dataclass(frozen=True, eq=False)
class CountPairs:
    """The epochs that both wore throughout."""

    epoch_s: int
    reference: Counts
    other: Counts
    in_bed: Mask


@dataclass(frozen=True, eq=False)
class Pairs:
    names: tuple[str, str]
    nights: list[NightPair]
    notes: list[str] = field(default_factory=list)
    counts: CountPairs | None = None
    """Only where there are two records, as are `rhythms`."""
    rhythms: tuple[Mapping[str, object], Mapping[str, object]] | None = None

    def values(self, statistic: str) -> tuple[Floats, Floats]:
        """For each night that is valid on both sides; NaN where a side has no value."""
        valid = [pair for pair in self.nights if pair.valid]
        reference = np.array([pair.reference.values.get(statistic) for pair in valid], np.float64)
        other = np.array([pair.other.values.get(statistic) for pair in valid], np.float64)
        return reference, other
