"""The cosinor: the 24 h cosine that fits best."""

from dataclasses import dataclass
from math import atan2, hypot
from typing import Annotated

import numpy as np

from mw8d.analytics.absent import Absent
from mw8d.analytics.cosine_fit import CosineFit
from mw8d.analytics.groups import dots
from mw8d.analytics.hours import Hours
from mw8d.analytics.measure import Measure, SpanData
from mw8d.columns import CLOCK, Column
from mw8d.timeline import DAY_MIN

_ANGLES = np.arange(30, DAY_MIN, 60) * (2 * np.pi / DAY_MIN)
_WAVES = np.cos(_ANGLES), np.sin(_ANGLES)


@dataclass
class Cosinor:
    mesor: Annotated[float, Column("counts per hour", "Level of the 24 h cosine that fits best")]
    amplitude: Annotated[float, Column("counts per hour", "Amplitude of that cosine")]
    acrophase_min: Annotated[float, Column(CLOCK, "When that cosine peaks")]
    r_squared: Annotated[
        float, Column("0 to 1", "Share of the hours' variance that the cosine explains", label="R²")
    ]


def cosinor(hours: Hours) -> list[Cosinor | Absent]:
    """The 24 h cosine that fits each span best, by ordinary least squares.

    Parameters
    ----------
    hours
        Each total is placed at the middle of its hour of the day.

    Returns
    -------
    list of Cosinor or Absent
        Mesor and amplitude are in the unit of the totals. Absent if they never change, or lie in
        under 16 different hours of the day, which is our limit.

    Notes
    -----
    The usual single-component cosinor, with the acrophase as a clock time and not an angle.
    """
    whole, waves = hours.whole, [wave[hours.whole_hour] for wave in _WAVES]
    mean_cos, mean_sin = means = [whole.mean(wave) for wave in waves]
    cos, sin = (whole.split(w - whole.each(mean)) for w, mean in zip(waves, means, strict=True))
    totals = whole.split(hours.centred)
    fit = CosineFit(dots(cos, cos), dots(sin, sin), dots(cos, sin))
    cosine, sine, explained = fit.to(dots(cos, totals), dots(sin, totals))
    mesor = hours.means - cosine * mean_cos - sine * mean_sin
    found = (hours.times_seen > 0).sum(axis=1), mesor, cosine, sine, explained, hours.squares
    return list(map(_cosinor, hours.varies, *(column.tolist() for column in found)))


def _cosinor(
    varies: bool,
    hours: int,
    mesor: float,
    cosine: float,
    sine: float,
    explained: float,
    squares: float,
) -> Cosinor | Absent:
    if hours < 16:
        return Absent("the cosinor needs data in 16 different hours of the day")
    if not varies:
        return Absent("activity never changes")
    return Cosinor(
        mesor=mesor,
        amplitude=hypot(cosine, sine),
        acrophase_min=round(atan2(sine, cosine) * DAY_MIN / (2 * np.pi), 9) % DAY_MIN,
        r_squared=explained / squares,
    )


COSINOR = Measure[SpanData](
    "cosinor",
    Cosinor,
    lambda data, _: cosinor(data.hours),
    absent="under 16 hours of the day have data, or all are equal",
)
