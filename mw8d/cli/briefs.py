"""Rhythms, summaries and comparisons for a person at a terminal of 80 columns."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any

from mw8d.cli.common import say
from mw8d.cli.layouts import columns, short
from mw8d.cli.output import print_rows, table_lines, wrapped
from mw8d.names import printable
from mw8d.reports.compare.measures import Comparison
from mw8d.reports.summaries.period import clock_text
from mw8d.reports.summaries.rhythms import MEASURES
from mw8d.reports.summaries.sleep import TIMES
from mw8d.storage.reader import Rows
from mw8d.storage.table import Row

_CLOCK_TIMES = {
    *(f"{name}_min" for name in (*TIMES, "acrophase", "central_phase")),
    *(f"mid_sleep{days}_min" for days in ("", "_work", "_free")),
}
_LENGTHS_S = (1, 2, 3, 6, 11, 31, 61, 181, 540, 960, 1800, 2**31)
_MOST_PAIRS = 10
_ALL = "--format csv has {}."


def print_rhythms(rows: Sequence[Row]) -> None:
    if len(rows) == 1:
        [row] = rows
        span = f", {row['first_day']} to {row['last_day']}" if row["valid_hours"] else ""
        print(printable(row["subject"]) + span)
        known = [name for name in (*MEASURES, "provisional") if row[name] is not None]
        _print(["measure", "value"], [[name, _value(name, row[name])] for name in known])
    else:
        layout = {"subject": short("subject", 10)} | columns(
            "from=first_day to=last_day IS=interdaily_stability IV=intradaily_variability "
            "RA=relative_amplitude L5=l5_start M10=m10_start"
        )
        layout["cover%"] = lambda row: round(row["coverage_pct"])
        layout[""] = lambda row: "!" * row["few_days"]
        print_rows(Rows.of(rows), "table", layout)
        if any(row["few_days"] for row in rows):
            say("! few days")
    for row in rows:
        if row["note"]:
            say("\n".join(wrapped(printable(f"{row['subject']}: {row['note']}."))))


def print_summary(kind: str, subjects: Sequence[Sequence[Row]]) -> None:
    """`subjects` holds the rows of each."""
    brief = _BRIEFS.get(kind, _whole)
    for number, rows in enumerate(subjects):
        epoch = f", {rows[0]['epoch_s']} s epochs" if "epoch_s" in rows[0] else ""
        print("\n" * bool(number) + printable(rows[0]["subject"]) + epoch)
        brief([{k: v for k, v in row.items() if k not in ("subject", "epoch_s")} for row in rows])


def print_comparison(found: Comparison, part: str | None) -> None:
    reference, other = map(printable, found.pairs.names)
    print("\n".join(wrapped(f"Reference: {reference}. Other: {other}.")))
    titles = {
        "statistics": "Other less reference, over {} nights; durations in minutes",
        "nights": "The values that differ; durations in minutes",
        "epochs": "Sleep and wake, by epoch",
        "counts": "Counts",
        "best": "The other's best threshold and k",
        "roc": "ROC",
        "rhythms": "Rhythms, over the days that both have",
    }
    for name in [part] if part else [n for n in titles if n not in ("nights", "roc")]:
        if rows := found.parts[name]:
            nights = max((row["nights"] for row in found.parts["statistics"]), default=0)
            print("\n" + titles[name].format(nights).replace(" 1 nights", " 1 night"))
            _PARTS.get(name, _whole)(rows)
        elif part:
            say(f"This comparison has no {part}.")


def _print(headings: Sequence[str], values: Sequence[Sequence[Any]]) -> None:
    print("\n".join(table_lines(headings, values)))


def _whole(rows: Sequence[Row]) -> None:
    headings = [name.removeprefix("sleep_").replace("_pct", "%") for name in rows[0]]
    _print(headings, [[_value("", value) for value in row.values()] for row in rows])


def _value(name: str, value: Any) -> Any:
    if name in _CLOCK_TIMES and value is not None:
        return clock_text(value)
    return round(value, 9) + 0.0 if isinstance(value, float) else value


def _in_minutes(name: str, value: float | None) -> float | None:
    return None if value is None else round(value / 60 if name.endswith("_s") else value, 2) + 0.0


def _level(name: str, value: float | None) -> Any:
    return _value(name, _in_minutes(name, value))


def _label(name: str) -> str:
    """Without the unit, where the title gives it."""
    return name.removesuffix("_min") if name in _CLOCK_TIMES else name.removesuffix("_s")


def _named(rows: Sequence[Row]) -> list[tuple[str, Row]]:
    return [(row["statistic"], row) for row in rows]


def _sleep(rows: Sequence[Row]) -> None:
    values = [
        [
            _label(name),
            row["nights"],
            _level(name, row["mean"]),
            _in_minutes(name, row["sd"]),
            *(_level(name, row[end]) for end in ("min", "max")),
        ]
        for name, row in _named(rows)
    ]
    _print(["durations in minutes", "nights", "mean", "sd", "min", "max"], values)


def _totals(rows: Sequence[Row]) -> None:
    _print(["measure", "value"], [[name, value] for name, value in rows[0].items()])


def _hourly(rows: Sequence[Row]) -> None:
    names = [name for name in list(rows[0])[1:] if not name.startswith("smoothed")]
    hours = [rows[start : start + 60] for start in range(0, len(rows), 60)]
    known = [[[row[n] for row in hour if row[n] is not None] for n in names] for hour in hours]
    values = [
        [hour[0]["time"], *(round(fmean(column), 2) if column else None for column in own)]
        for hour, own in zip(hours, known, strict=True)
    ]
    _print(["hour from", *names], values)
    say(_ALL.format("every minute"))


def _lengths(rows: Sequence[Row]) -> None:
    values = []
    for low, high in pairwise(_LENGTHS_S):
        counts: Counter[bool] = Counter()
        for row in rows:
            counts[row["length_s"] > 0] += row["count"] * (low <= abs(row["length_s"]) < high)
        span = f"{low} to {high - 1}" if high < _LENGTHS_S[-1] else f"{low} or more"
        if counts.total():
            values.append([str(low) if high == low + 1 else span, counts[False], counts[True]])
    _print(["length, s", "zero series", "non-zero series"], values)
    say(_ALL.format("every length"))


def _next(rows: Sequence[Row]) -> None:
    commonest = sorted(rows, key=lambda row: -row["count"])
    ways = [[r for r in commonest if (r["length_s"] < 0) == zero] for zero in (True, False)]
    _whole([row for way in ways for row in way[:_MOST_PAIRS]])
    say(f"These are the commonest. {_ALL.format('every pair')}")


def _cumulative(rows: Sequence[Row]) -> None:
    names = list(rows[0])[2:]
    days = [row for row in rows if row["span"] == "day"] or rows
    values = [[row["date"], *(round(row[name] / 60) for name in names)] for row in days]
    headings = [
        name[:2].upper() + (" running" if "cumulative" in name else " min") for name in names
    ]
    print_rows(Rows([days[0]["span"], *headings], values), "table")
    say(_ALL.format("days and nights, in seconds"))


def _statistics(rows: Sequence[Row]) -> None:
    differences = "largest_positive_difference largest_negative_difference mean_absolute_difference"
    values = [
        [
            _label(name).replace("short_immobile", "short").replace("_pct", "%"),
            _level(name, row["reference_mean"]),
            *(_fitted(_in_minutes(name, row[n])) for n in (*differences.split(), "bias")),
            _fitted(_in_minutes(name, row["upper_limit"] and row["upper_limit"] - row["bias"])),
            None if row["pearson"] is None else round(row["pearson"], 2) + 0.0,
        ]
        for name, row in _named(rows)
    ]
    headings = ["statistic", "typical", "max +", "max -", "abs", "bias", "1.96sd", "r"]
    _print(headings, [[row[0], _fitted(row[1]), *row[2:]] for row in values])
    if not any(row["mean_absolute_difference"] for row in rows):
        print(f"No differences, in {sum(row['nights'] for row in rows):,} values.")


def _fitted(value: Any) -> Any:
    return round(value) if isinstance(value, float) and abs(value) >= 100 else value


def _nights(rows: Sequence[Row]) -> None:
    values = [
        [
            row["night"],
            _label(name),
            *(_level(name, row[side]) for side in ("reference", "other")),
            _in_minutes(name, row["difference"]),
        ]
        for name, row in _named(rows)
        if row["reference"] != row["other"]
    ]
    print_rows(Rows(["night", "statistic", "reference", "other", "difference"], values), "table")


def _rhythms(rows: Sequence[Row]) -> None:
    values = [
        [
            row["measure"],
            *(_value(row["measure"], row[side]) for side in ("reference", "other")),
            _value("", row["difference"]),
        ]
        for row in rows
        if (row["reference"], row["other"]) != (None, None)
    ]
    _print(list(rows[0]), values)


_BRIEFS = {
    "sleep": _sleep,
    "average": _hourly,
    "totals": _totals,
    "lengths": _lengths,
    "next": _next,
    "cumulative": _cumulative,
    "profile": _hourly,
}
_PARTS = {"statistics": _statistics, "nights": _nights, "rhythms": _rhythms}
