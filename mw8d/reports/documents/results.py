"""The stored results that one subject's report is written from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from mw8d.analytics.settings import AnalysisSettings
from mw8d.reports.documents.period import DAY, Period
from mw8d.storage.reader import Reader
from mw8d.storage.table import Row
from mw8d.timeline import Timeline, day_number

WORN_PCT = 80
"""A day counts towards means of light and activity if it was worn for this much."""


@dataclass(frozen=True)
class Results:
    subject: str
    period: Period
    timeline: Timeline
    settings: AnalysisSettings
    nights: dict[date, Row]
    absent: dict[date, Row]
    days: dict[date, Row]
    rolling: dict[int, Row]
    """By the window's length, for the windows that end with the period."""
    naps: list[Row]
    notices: list[Row]
    downloads: list[Row]
    """Those that begin before the period is over."""

    @classmethod
    def read(
        cls, reader: Reader, subject: str, period: Period, settings: AnalysisSettings
    ) -> "Results":
        def rows(view: str, first: date | None, last: date = period.last) -> list[Row]:
            return list(reader.rows(view, subject, first, last))

        timeline, since = reader.timeline(subject), period.usual_from
        over = timeline.local(timeline.night_start(day_number(period.morning)))
        downloads = [
            row
            for row in rows("downloads", None, period.morning + DAY)
            if row["status"] == "stored" and row["epochs"] and row["start"] < over
        ]
        shown = [row["start"] for row in downloads if row["stop"].date() >= period.actogram_from]
        noticed_from = min([period.actogram_from, *(start.date() for start in shown)])
        return cls(
            subject,
            period,
            timeline,
            settings,
            nights={row["night"]: row for row in rows("nights", since)},
            absent={row["night"]: row for row in rows("absent", since) if row["result"] == "night"},
            days={row["day"]: row for row in rows("days", since)},
            rolling={r["window_days"]: r for r in rows("rolling", period.last, period.morning)},
            naps=rows("naps", since),
            notices=[
                row
                for row in rows("notices", noticed_from, period.morning)
                if not row["dismissed"] and row["time"] < over
            ],
            downloads=downloads,
        )

    @property
    def recorded_until(self) -> datetime | None:
        return max((row["stop"] for row in self.downloads), default=None)

    @property
    def simulated(self) -> bool:
        return any(row["simulated"] for row in self.downloads)

    @property
    def usual_nights(self) -> list[Row]:
        return self.valid_nights(self.period.usual_from, self.period.first - DAY)

    def valid_nights(self, first: date, last: date) -> list[Row]:
        return [
            row for night, row in self.nights.items() if first <= night <= last and row["valid"]
        ]

    def worn_days(self, first: date, last: date) -> list[Row]:
        days = self.days.items()
        return [
            row for day, row in days if first <= day <= last and row["coverage_pct"] >= WORN_PCT
        ]

    def why_no_result(self, night: date) -> str:
        return str(self.absent[night]["reason"]) if night in self.absent else "there are no data"


def mean(rows: Sequence[Row], column: str) -> float | None:
    values = [row[column] for row in rows if row[column] is not None]
    return sum(values) / len(values) if values else None
