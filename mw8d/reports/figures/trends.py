"""Results by date. Each trend is one or two small panels."""

from collections.abc import Callable

import numpy as np

from mw8d.errors import InputError
from mw8d.home import tables
from mw8d.recording import Floats, Mask
from mw8d.reports.figures import style
from mw8d.reports.figures.charts import Chart, Trace, draw_charts
from mw8d.reports.figures.drawing import Drawing
from mw8d.reports.figures.selection import Selection
from mw8d.storage.table import Columns
from mw8d.timeline import HOUR_S

_MOST_DAYS_BY_WEEK = 120


def sleep(drawing: Drawing, data: Selection) -> None:
    _draw(drawing, data, _sleep)


def rhythms(drawing: Drawing, data: Selection) -> None:
    _draw(drawing, data, _rhythms)


def poz(drawing: Drawing, data: Selection) -> None:
    _draw(drawing, data, _poz)


def stillness(drawing: Drawing, data: Selection) -> None:
    _draw(drawing, data, _stillness)


def all_trends(drawing: Drawing, data: Selection) -> None:
    data.use_days()
    charts, refusals = [], []
    for name, trend in {
        "sleep": _sleep,
        "rhythms": _rhythms,
        "POZ": _poz,
        "D1 to D3": _stillness,
    }.items():
        try:
            charts += trend(data)
        except InputError:
            refusals.append(name)
    if not charts:
        raise data.nothing("no night or day on those dates is complete enough for a trend")
    if refusals:
        data.caveat(f"Too little data for: {', '.join(refusals)}.")
    draw_charts(drawing, data, charts)


def _draw(drawing: Drawing, data: Selection, trend: Callable[[Selection], list[Chart]]) -> None:
    data.use_days()
    draw_charts(drawing, data, trend(data))


def _window_days(data: Selection) -> int:
    return 7 if len(data.days) <= _MOST_DAYS_BY_WEEK else 28


def _rolling(data: Selection, names: str, lag_days: int = 0) -> tuple[Columns, Mask]:
    first, stop = data.first + lag_days, data.last + 1 + lag_days
    names = f"day window_days epoch_s few_days {names}"
    rows = data.reader.arrays(tables.ROLLING, data.subject, first, stop, names)
    rows["day"] = rows["day"] - lag_days
    return rows, rows["window_days"] == _window_days(data)


def _trace(name: str, colour: str, marker: str, dots: Floats, means: Floats) -> Trace:
    """The mean stops where the dates have no value, so that a gap stays a gap."""
    return Trace(name, colour, marker, dots, np.where(np.isnan(dots), np.nan, means))


def _note_means(data: Selection) -> None:
    data.caveat(f"Dots are single dates; lines are means of the last {_window_days(data)} days.")


def _sleep(data: Selection) -> list[Chart]:
    names = "time_in_bed_s actual_sleep_s sleep_efficiency_pct"
    nights = data.dated(tables.NIGHTS, f"valid {names}")
    if not nights["valid"].any():
        raise data.nothing("no night on those dates has a result with enough data")
    # A day's window ends with the night before it.
    rolling, window = _rolling(data, names, lag_days=1)
    in_bed, asleep, efficiency = (
        (
            data.daily(nights, name, nights["valid"]) / scale,
            data.daily(rolling, name, window) / scale,
        )
        for name, scale in zip(names.split(), (HOUR_S, HOUR_S, 1), strict=True)
    )
    _note_means(data)
    if left_out := int((~nights["valid"]).sum()):
        data.caveat(f"Nights left out as incomplete or dropped: {left_out}.")
    return [
        Chart(
            "Time (h)",
            [
                _trace("In bed", style.GREY, "s", *in_bed),
                _trace("Asleep", style.BLUE, "o", *asleep),
            ],
        ),
        Chart(
            "Efficiency\n(%)",
            [_trace("Sleep efficiency", style.GREEN, "o", *efficiency)],
            at_most=100,
        ),
    ]


def _rhythms(data: Selection) -> list[Chart]:
    names = "interdaily_stability intradaily_variability relative_amplitude m10 l5"
    rolling, window = _rolling(data, names)
    window &= ~np.isnan(rolling["m10"])
    if not window.any():
        raise data.nothing("rhythms need at least 24 whole hours in which activity varies")
    stability, variability, amplitude, m10, l5 = (
        data.daily(rolling, name, window) for name in names.split()
    )
    data.caveat(f"Each rhythm value is of the last {_window_days(data)} days.")
    if few := int((window & rolling["few_days"]).sum()):
        data.caveat(
            f"{few} of {window.sum()} rest on under {data.settings.rhythms.least_days} days of "
            "data."
        )
    return [
        Chart(
            "Index\n(no unit)",
            [
                Trace("IS", style.BLUE, "o", None, stability),
                Trace("IV", style.VERMILION, "^", None, variability),
                Trace("RA", style.GREEN, "s", None, amplitude),
            ],
            from_zero=True,
        ),
        Chart(
            "Activity\n(counts/h)",
            [Trace("M10", style.ORANGE, "^", None, m10), Trace("L5", style.BLUE, "o", None, l5)],
            from_zero=True,
        ),
    ]


def _poz(data: Selection) -> list[Chart]:
    days = data.dated(tables.DAYS, "epoch_s valid poz")
    daily = data.daily(days, "poz", days["valid"] & (days["epoch_s"] == data.epoch_s))
    if np.isnan(daily).all():
        raise data.nothing(too_much_missing(data, "day"))
    rolling, window = _rolling(data, "poz")
    means = data.daily(rolling, "poz", window & (rolling["epoch_s"] == data.epoch_s))
    _note_means(data)
    return [
        Chart(
            "POZ (%)",
            [_trace("Zero epochs in the day", style.BLUE, "o", daily, means)],
            at_most=100,
        )
    ]


def _stillness(data: Selection) -> list[Chart]:
    names = "d1_total_s d2_total_s d3_total_s"
    days, whole = whole_days_of_stillness(data, names)
    rolling, window = _rolling(data, names)
    window &= rolling["epoch_s"] == data.epoch_s
    _note_means(data)
    traces = [
        _trace(
            class_name(data, number),
            colour,
            marker,
            data.daily(days, name, whole) / 60,
            data.daily(rolling, name, window) / 60,
        )
        for number, name, colour, marker in zip(
            (1, 2, 3), names.split(), (style.BLUE, style.VERMILION, style.GREEN), "o^s", strict=True
        )
    ]
    return [Chart("Still\n(min/day)", traces, from_zero=True)]


def whole_days_of_stillness(data: Selection, names: str) -> tuple[Columns, Mask]:
    rows = data.dated(tables.STILLNESS, f"span epoch_s valid {names}")
    whole = (rows["span"] == "day") & rows["valid"] & (rows["epoch_s"] == data.epoch_s)
    if not whole.any():
        raise data.nothing(too_much_missing(data, "day"))
    return rows, whole


def too_much_missing(data: Selection, part: str) -> str:
    return f"every {part} on those dates has over {data.settings.poz.max_missing_pct:g}% missing"


def class_name(data: Selection, number: int) -> str:
    limits = data.settings.series
    d1, d2, d3 = limits.d1_from_min, limits.d2_from_min, limits.d3_from_min
    return (f"D1 (≥{d1} min)", f"D2 ({d2}–{d1} min)", f"D3 ({d3}–{d2} min)")[number - 1]
