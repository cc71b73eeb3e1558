"""The headline measures of a night, set against the wearer's own usual range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import numpy as np

from mw8d import words
from mw8d.analytics.circular import short_way_min
from mw8d.analytics.usual_range import LEAST_NIGHTS, against_usual
from mw8d.queries.day_span import NightAverages
from mw8d.reports.documents.model import Gauge, Tile
from mw8d.storage.measure_rows import NightRow

NOT_MEASURED, NO_CHANGE = "not measured", "No change"
ABOUT_LATENCY = (
    "Where lights out is automatic, it is found from when you lay still, so time to fall asleep is "
    "not a measurement. Press the watch's button at lights out to have it measured."
)


@dataclass(frozen=True)
class Headline:
    """One of the six measures at the top of a report, and how to word it."""

    label: str
    column: Literal[
        "actual_sleep_s",
        "lights_out",
        "got_up",
        "sleep_latency_s",
        "actual_wake_s",
        "sleep_efficiency_pct",
    ]
    show: Callable[[float | None], str]
    comparatives: tuple[str, str]
    """For a value below and above the usual range, on its tile."""
    phrases: tuple[str, str]
    """The same, to follow "you" in a sentence."""

    @property
    def is_clock(self) -> bool:
        return self.column in ("lights_out", "got_up")

    @property
    def is_latency(self) -> bool:
        return self.column == "sleep_latency_s"

    def of(self, night: NightRow) -> float | None:
        """In minutes, minutes from midnight or percent. None for a latency not measured."""
        if self.is_latency and not night["latency_measured"]:
            return None
        return self.in_unit(night[self.column])

    def in_unit(self, value: float | datetime | None) -> float | None:
        if isinstance(value, datetime):
            return value.hour * 60 + value.minute
        return value / 60 if value is not None and self.column.endswith("_s") else value

    def mean(self, averages: NightAverages) -> float | None:
        """In the unit of `of`."""
        if self.is_clock:
            return averages.of[f"{self.column}_min"].mean
        if self.is_latency:
            return self.in_unit(averages.measured_latency_s.mean)
        return self.in_unit(averages.of[self.column].mean)

    def text(self, value: float | None) -> str:
        return NOT_MEASURED if value is None else self.show(value)

    def tile(self, value: float | None, earlier: Sequence[NightRow]) -> Tile:
        """One night against the usual range of the `earlier` ones, if they are enough."""
        if value is None:
            return Tile(self.label, NOT_MEASURED, usual="lights out is automatic")
        known = [one for night in earlier if (one := self.of(night)) is not None]
        found = against_usual(value, np.array(known, dtype=float), is_clock=self.is_clock)
        if found is None:
            return Tile(self.label, self.show(value))
        # Compared as they are printed, so that the verdict never contradicts the numbers.
        low, high, at = map(round, found)
        margin = max(high - low, 1) * 0.75
        start, stop = min(low - margin, at), max(high + margin, at)
        return Tile(
            self.label,
            self.show(at),
            "As usual" if low <= at <= high else f"{self.comparatives[at > high]} than usual",
            "usually " + " to ".join(dict.fromkeys(map(self.show, (low, high)))),
            Gauge(*((x - start) / (stop - start) for x in (low, high, at))),
        )

    def mean_tile(self, nights: NightAverages, earlier: NightAverages) -> Tile:
        """Against the earlier mean, as a mean seldom leaves the range of single nights."""
        known = earlier.measured_latency_s.count if self.is_latency else earlier.nights
        before = self.mean(earlier) if known >= LEAST_NIGHTS else None
        return self.change_tile(self.mean(nights), before)

    def change_tile(self, value: float | None, before: float | None) -> Tile:
        if value is None or before is None:
            return Tile(self.label, self.text(value))
        change = round(value) - round(before)
        if self.is_clock:
            change = round(short_way_min(change))
        in_points = self.column.endswith("_pct")
        size = words.count(abs(change), "point") if in_points else words.minutes(abs(change))
        side = self.comparatives[change > 0].lower()
        verdict = f"{size} {side}" if change else NO_CHANGE
        return Tile(self.label, self.show(value), verdict, f"before: {self.show(before)}")


HEADLINES = (
    Headline(
        "Time asleep",
        "actual_sleep_s",
        words.minutes,
        ("Shorter", "Longer"),
        ("slept less", "slept longer"),
    ),
    Headline(
        "Lights out",
        "lights_out",
        words.clock,
        ("Earlier", "Later"),
        ("turned the lights out earlier", "turned the lights out later"),
    ),
    Headline(
        "Got up", "got_up", words.clock, ("Earlier", "Later"), ("got up earlier", "got up later")
    ),
    Headline(
        "Time to fall asleep",
        "sleep_latency_s",
        words.minutes,
        ("Shorter", "Longer"),
        ("fell asleep sooner", "took longer to fall asleep"),
    ),
    Headline(
        "Awake in the night",
        "actual_wake_s",
        words.minutes,
        ("Less", "More"),
        ("were awake less in the night", "were awake more in the night"),
    ),
    Headline(
        "Sleep efficiency",
        "sleep_efficiency_pct",
        words.percent,
        ("Lower", "Higher"),
        ("spent more of your time in bed awake", "spent less of your time in bed awake"),
    ),
)


def comparison(tiles: Sequence[Tile]) -> str:
    """A sentence on the tiles of `HEADLINES`; none while there is no usual range."""
    if not any(tile.gauge for tile in tiles):
        return ""
    unusual = [
        headline.phrases[tile.gauge.value > tile.gauge.high]
        for tile, headline in zip(tiles, HEADLINES, strict=True)
        if tile.gauge and tile.unusual
    ]
    if not unusual:
        return "Everything below is within your usual range."
    return f"Compared with your usual nights, you {words.listed(unusual[:3])}."


def average_sleep(mean_s: float | None, counted: int, nights: Sequence[date]) -> str:
    if len(nights) == counted == 1:
        return f"You slept for about {words.duration(mean_s)} on the one night."
    over = f"all {counted}" if counted == len(nights) else f"{counted} of the {len(nights)}"
    return f"You slept for about {words.duration(mean_s)} a night, on average over {over} nights."


def to_review(nights: int) -> str:
    need = "needs" if nights == 1 else "need"
    return (
        f"{words.count(nights, 'night')} in these averages {need} checking: "
        "lights out or getting up may be wrong."
    )
