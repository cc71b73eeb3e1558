"""The last night of a record, after which the watch is often put aside until the data end."""

from itertools import pairwise

from mw8d.analytics.adaptive.bouts import Stretch
from mw8d.analytics.adaptive.evidence import DIM_LUX
from mw8d.analytics.runs import count, runs
from mw8d.analytics.sensors import ScaledCounts
from mw8d.recording import Floats, Mask

FULL_SLEEP_MIN = 240
UP_MIN = 30
LYING_MIN = 45


def before_put_aside(
    sleep: Stretch,
    bouts: list[Stretch],
    counts: ScaledCounts,
    lux: Floats | None,
    unworn: Mask | None,
) -> Stretch | None:
    """Of a sleep that runs into the end of the data, the part before the watch was put aside.

    That shows as half an hour up, as unbroken stillness in the light after sleep in the dark, or
    as time off the wrist. Without any such sign after a full sleep, the wearer may sleep on.
    """
    stops = [
        before.stop
        for before, after in reversed(list(pairwise(bouts)))
        if after.start < sleep.stop and after.start - before.stop >= UP_MIN
    ]
    firsts, lasts = runs(counts[: sleep.stop] == 0)
    if lux is not None and len(firsts) and lasts[-1] - firsts[-1] >= LYING_MIN:
        asleep, lying = lux[sleep.start : firsts[-1]], lux[firsts[-1] : lasts[-1]]
        if (lying > DIM_LUX).all() and 2 * count(asleep > DIM_LUX) < len(asleep):
            stops.append(int(firsts[-1]))
    if unworn is not None and unworn[sleep.stop :][:UP_MIN].any():
        stops.append(sleep.stop)
    full = (stop for stop in stops if stop - sleep.start >= FULL_SLEEP_MIN)
    return next((sleep._replace(stop=stop) for stop in full), None)
