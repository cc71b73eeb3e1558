"""Which nights and days go into an average, and the average itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from mw8d.analytics.circular import clock_means_min, clock_sds_min
from mw8d.analytics.groups import GroupedRows, Groups
from mw8d.analytics.measure import Arrays
from mw8d.analytics.ranges import check_ranges
from mw8d.columns import CLOCK, Column
from mw8d.recording import Floats
from mw8d.timeline import DAY_MIN

Statistic = Callable[[Floats, Groups, str], list[float | None]]
"""`means` or `sds`."""


@dataclass(frozen=True)
class AverageSettings:
    """Which days and nights enter an average."""

    least_coverage_pct: float = 80.0
    """Light, activity, naps and total sleep count only if this share of their hours was seen."""

    def __post_init__(self) -> None:
        check_ranges(self, least_coverage_pct=(0, 100))


@dataclass(frozen=True)
class Average:
    count: int
    mean: float | None = None
    sd: float | None = None
    min: float | None = None
    max: float | None = None


def counted(rows: Arrays, column: Column, settings: AverageSettings) -> Floats:
    """A column's values as an average takes them.

    Parameters
    ----------
    rows
        Nights or days, with that column and the one that gives its coverage.
    column
        Its declaration.
    settings
        The least coverage, in percent.

    Returns
    -------
    Floats
        A value for each row, in the column's unit. It is NaN where it is unknown, or where too
        little of its time was seen.
    """
    values: Floats = _counted(rows, [column], settings)[0]
    return values


def _counted(rows: Arrays, columns: Sequence[Column], settings: AverageSettings) -> Floats:
    """A row for each column."""
    stored = [rows[column.name] for column in columns]
    values = np.array(stored, np.float64)
    left_out = (values < 0) & np.array([own.dtype.kind == "i" for own in stored])[:, None]
    if partial := [at for at, column in enumerate(columns) if column.coverage]:
        coverage_pct = np.array([rows[columns[at].coverage] for at in partial])
        left_out[partial] |= ~(coverage_pct >= settings.least_coverage_pct)
    values[left_out] = np.nan
    return values


def means(values: Floats, groups: Groups, unit: str = "") -> list[float | None]:
    """Each group's mean of the values that are not NaN; circular if the unit is `CLOCK`."""
    if unit == CLOCK:
        return clock_means_min(values, groups)
    groups, known = groups.where(values == values)
    sums, sizes = groups.sum(values[known]).tolist(), groups.sizes.tolist()
    return [total / size if size else None for total, size in zip(sums, sizes, strict=True)]


def sds(values: Floats, groups: Groups, unit: str = "") -> list[float | None]:
    """Likewise the SD, of two values or more. Unless it is circular, it divides by n - 1."""
    groups, known = groups.where(values == values)
    values, sizes = values[known], groups.sizes.tolist()
    if unit == CLOCK:
        found = clock_sds_min(values % DAY_MIN, groups)
        return [sd if size > 1 else None for sd, size in zip(found, sizes, strict=True)]
    squares = groups.sum(np.square(values - groups.each(groups.mean(values)))).tolist()
    return [sqrt(s / (n - 1)) if n > 1 else None for s, n in zip(squares, sizes, strict=True)]


def by_column(
    rows: GroupedRows,
    columns: Sequence[Column],
    settings: AverageSettings,
    statistics: Sequence[Statistic] = (means,),
) -> list[dict[str, list[float | None]]]:
    """For each statistic, by column: its value in each group, of the rows that are `counted`."""
    found: list[dict[str, list[float | None]]] = [{} for _ in statistics]
    size = len(rows.groups)
    for unit in ("", CLOCK):
        if alike := [column for column in columns if (column.unit == CLOCK) == (unit == CLOCK)]:
            values = _counted(rows.columns, alike, settings).ravel()
            groups = Groups.joined([rows.groups] * len(alike))
            for statistic, own in zip(statistics, found, strict=True):
                flat = statistic(values, groups, unit)
                own |= {c.name: flat[at * size : (at + 1) * size] for at, c in enumerate(alike)}
    return found


def mean(values: Floats, unit: str = "") -> float | None:
    """`means` of one group."""
    return means(values, Groups.one(len(values)), unit)[0]


def average(values: Floats, unit: str = "") -> Average:
    """Count, mean, spread and extremes.

    Parameters
    ----------
    values
        NaN is left out.
    unit
        For `CLOCK`, minutes from midnight, the mean and SD are circular, and the extremes are the
        earliest and the latest as seen from the mean. Any other SD divides by n - 1.

    Returns
    -------
    Average
        In the unit of the values.
    """
    known = values[~np.isnan(values)]
    if (middle := mean(known, unit)) is None:
        return Average(len(known))
    [sd], ranks = sds(known, Groups.one(len(known)), unit), known
    if unit == CLOCK:
        known = known % DAY_MIN
        ranks = (known - middle + DAY_MIN / 2) % DAY_MIN
    return Average(len(known), middle, sd, *known[[ranks.argmin(), ranks.argmax()]].tolist())
