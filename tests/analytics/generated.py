"""Made-up counts for the tests of the core analytics."""

import numpy as np

from mw8d.analytics.groups import Groups
from mw8d.analytics.hours import Hours
from mw8d.recording import MISSING


def ints(*values):
    return np.array(values, dtype=np.int32)


def alone(measure, *given):
    """The result of one day or span: its arrays come first, and then any settings."""
    arrays = [one for one in given if isinstance(one, np.ndarray)]
    [result] = measure(*arrays, Groups.one(len(arrays[0])), *given[len(arrays) :])
    return result


def of_hours(measure, totals, *settings, hour=None):
    """The result of one span, which by default begins at midnight."""
    hour = np.arange(len(totals)) % 24 if hour is None else hour
    [result] = measure(Hours(np.asarray(totals, float), hour, Groups.one(len(totals))), *settings)
    return result


def patchy(seed, length, longest=40, missing=0.1):
    """Stretches of zeros, of movement and of missing epochs."""
    rng = np.random.default_rng(seed)
    kinds = rng.choice([-1, 0, 1], length, p=[missing, (1 - missing) / 2, (1 - missing) / 2])
    kinds = np.repeat(kinds, np.ceil(longest ** rng.random(length)).astype(int) - 1)
    kinds = np.resize(kinds, length)
    moving = np.ceil(400 ** rng.random(length))
    return np.where(kinds > 0, moving, np.where(kinds < 0, MISSING, 0)).astype(np.int32)


def at(clock, day=0):
    """The minute of a clock time, counted from the noon at which `routine` begins."""
    hour, minute = map(int, clock.split(":"))
    return (60 * hour + minute - 720) % 1440 + 1440 * day


def routine(days=2, lights_out="23:00", got_up="07:00"):
    """Counts and lux at 60 s from noon: busy and lit by day, with a turn every 47 min in bed."""
    counts = np.full(1440, 200, dtype=np.int32)
    lux = np.full(1440, 150.0)
    counts[at(lights_out) : at(got_up)] = 0
    counts[at(lights_out) + 46 : at(got_up) : 47] = 60
    lux[at(lights_out) : at(got_up)] = 0
    return np.tile(counts, days), np.tile(lux, days)
