"""Naps, and sleep over the whole day. Times are indexes into 60 s counts; a stop is left out."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Annotated

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.runs import cut
from mw8d.analytics.scoring import (
    CONTEXT_MIN,
    SLEEP,
    SleepSettings,
    States,
    awake_or_missing,
    score_epochs,
    states_of,
    wake_threshold,
    without_idle,
)
from mw8d.columns import Column
from mw8d.recording import MISSING, Counts


@dataclass(frozen=True)
class Nap:
    start: int
    stop: int
    sleep_s: int


@dataclass(frozen=True)
class TotalSleep:
    naps: Annotated[
        int, Column("number", "The night's naps", coverage="total_sleep_coverage_pct", rolling=True)
    ]
    nap_sleep_s: Annotated[
        int, Column("s", "Sleep in the night's naps", coverage="total_sleep_coverage_pct")
    ]
    total_sleep_s: Annotated[
        int,
        Column(
            "s",
            "Actual sleep and sleep in naps",
            label="Sleep with naps",
            coverage="total_sleep_coverage_pct",
            rolling=True,
        ),
    ]
    total_sleep_coverage_pct: Annotated[
        float, Column("%", "Worn share of noon to noon. A nap in the rest of it goes unseen")
    ]


def score_naps(
    counts: Counts,
    rests: Iterable[tuple[int, int]],
    main_rests: Sequence[tuple[int, int]],
    settings: SleepSettings,
    mobile_mean: float | None = None,
    given: Container[tuple[int, int]] = (),
) -> list[Nap]:
    """Those `rests` that hold sleep and overlap neither a main rest nor a nap given earlier.

    Parameters
    ----------
    counts
        Per minute; negative where missing.
    rests
        Starts and stops, in order of preference.
    main_rests
        The intervals that this night and its neighbours use, whatever their source.
    settings
        The subject's scorer.
    mobile_mean
        The night's, for an automatic threshold; see `score_epochs`.
    given
        The rests that someone called a nap. They need only some worn time, and no sleep.

    Returns
    -------
    list[Nap]
        In order of time, each with its seconds of sleep.

    Notes
    -----
    Our definition, checked on simulated wearers only. Sitting motionless looks like a nap.
    """
    taken = list(main_rests)
    naps = []
    for start, stop in rests:
        if any(start < other_stop and other_start < stop for other_start, other_stop in taken):
            continue
        states = score_epochs(counts, 60, start, stop, settings, mobile_mean).states
        sleep_min = int(np.count_nonzero(states == SLEEP))
        if sleep_min or ((start, stop) in given and (counts[max(start, 0) : stop] >= 0).any()):
            taken.append((start, stop))
            naps.append(Nap(start, stop, 60 * sleep_min))
    return sorted(naps, key=lambda nap: nap.start)


def total_sleep(
    span_counts: Counts, actual_sleep_s: int | None, naps: Sequence[Nap]
) -> TotalSleep | Absent:
    """Sleep per 24 h: the night's actual sleep and that of its naps.

    Parameters
    ----------
    span_counts
        Per minute from noon to noon, for the coverage; negative where missing.
    actual_sleep_s
        The night's, in seconds.
    naps
        From `score_naps`.

    Returns
    -------
    TotalSleep or Absent
        Absent if the night has no main sleep.

    Notes
    -----
    Our definition.
    """
    if actual_sleep_s is None:
        return Absent("the night has no main sleep")
    nap_sleep_s = sum(nap.sleep_s for nap in naps)
    return TotalSleep(
        naps=len(naps),
        nap_sleep_s=nap_sleep_s,
        total_sleep_s=actual_sleep_s + nap_sleep_s,
        total_sleep_coverage_pct=100 * int(np.count_nonzero(span_counts >= 0)) / len(span_counts),
    )


def sleep_states(
    counts: Counts,
    sleeps: Sequence[tuple[int, int]],
    settings: SleepSettings,
    mobile_means: Sequence[float | None] | None = None,
) -> States:
    """Every minute as asleep, awake or missing. Only those within `sleeps` can be asleep.

    Parameters
    ----------
    counts
        Per minute; negative where missing.
    sleeps
        The naps, and the nights from fell asleep to woke up. They may pass either end.
    settings
        The subject's scorer.
    mobile_means
        For an automatic threshold, that of each sleep's night; see `score_epochs`.

    Returns
    -------
    States
        What the Sleep Regularity Index compares. This reading of sleep is our definition.
    """
    states = awake_or_missing(counts)
    inside = [
        (first, last, mean)
        for (start, stop), mean in zip(sleeps, mobile_means or [None] * len(sleeps), strict=True)
        if (first := max(start, 0)) < (last := min(stop, len(counts)))
    ]
    padded = cut(counts, -CONTEXT_MIN, len(counts) + CONTEXT_MIN, MISSING)
    # Sleeps that follow each other with one threshold are scored in one go, each with its context.
    for mean, group in groupby(inside, key=lambda sleep: sleep[2]):
        spans = [(first, last) for first, last, _ in group]
        near = np.concatenate([padded[first : last + 2 * CONTEXT_MIN] for first, last in spans])
        threshold = wake_threshold(counts, 60, settings, mean)
        scored, at = states_of(without_idle(near, settings), 60, settings, threshold), CONTEXT_MIN
        for first, last in spans:
            states[first:last] = scored[at : at + last - first]
            at += last - first + 2 * CONTEXT_MIN
    return states
