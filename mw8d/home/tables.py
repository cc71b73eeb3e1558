"""The tables that hold measures. Their columns come from `analytics.registry`.

They are put together here because this is the lowest room that sees both analytics and storage.
A head has the columns of its table that are no registered measure's. Its docstring, like those of
`storage.public_rows`, follows the table's summary in docs/reference/tables.md.
"""

from dataclasses import replace
from datetime import date, datetime
from typing import Annotated, TypedDict

from mw8d.analytics import registry, span
from mw8d.analytics.naps import TotalSleep
from mw8d.analytics.regularity import Matches
from mw8d.analytics.sleep_statistics import SleepStatistics
from mw8d.columns import Column, declared
from mw8d.storage.layout import Layout
from mw8d.storage.public_rows import (
    Confidence,
    NightDate,
    Provisional,
    RecordedEpoch,
    ScoredEpoch,
    Valid,
)
from mw8d.storage.table import Table

_Note = Annotated[
    str | None, Column("text", "Caveats, and why any measure is null", "there is nothing to say")
]


class _NightKey(TypedDict):
    night: NightDate


class NightHead(_NightKey):
    """There is a row for each night with sleep; `absent` has the others. The statistics are
    MotionWare's, as docs/science/methods.md defines them, and cover assumed sleep unless another
    span is named."""

    rest_source: Annotated[
        str,
        Column("text", "The method that gave the interval; or one for each end: `markers+risa_lm`"),
    ]
    lights_out: Annotated[datetime, Column("time", "The start of the rest interval")]
    fell_asleep: Annotated[datetime, Column("time", "The start of assumed sleep")]
    woke_up: Annotated[datetime, Column("time", "The end of assumed sleep")]
    got_up: Annotated[datetime, Column("time", "The end of the rest interval")]
    lights_out_source: Annotated[str, Column("text", "The method that gave lights out")]
    got_up_source: Annotated[str, Column("text", "The method that gave getting up")]
    epoch_s: ScoredEpoch
    scorer: Annotated[str, Column("text", "The rule for sleep or wake")]
    provisional: Provisional
    confidence: Confidence
    flags: Annotated[
        str | None, Column("text", "Caveats on the interval, separated by `; `", "there are none")
    ]
    review: Annotated[
        str | None,
        Column(
            "text", "Why someone should look at it", "there is no reason, or it was set by hand"
        ),
    ]
    latency_measured: Annotated[
        bool,
        Column(
            "flag",
            "Lights out is from a press, a diary or a manual time. "
            "If not, `sleep_latency_s` is not a measurement",
        ),
    ]
    checked: Annotated[bool, Column("flag", "Someone has checked it, so its times are held")]
    dropped: Annotated[bool, Column("flag", "Someone has dropped it, so it is not `valid`")]


class DayHead(TypedDict):
    """There is a row for each day on which anything was recorded. Light, activity levels, `kra` and
    `kar` are made from whole minutes, so they are null at epochs over 60 s."""

    day: Annotated[date, Column("date", "The day")]
    epoch_s: Annotated[
        int,
        Column("s", "The recorded epoch; whole minutes if it changes within the day", kind="short"),
    ]
    epochs: Annotated[
        int, Column("number", "How many the day has room for; more or fewer when the clocks change")
    ]
    missing_epochs: Annotated[int, Column("number", "`epochs` less the worn ones")]
    poz: Annotated[
        float | None, Column("%", "Zero epochs, of the worn ones", "the day is not valid", "POZ")
    ]
    zero_epochs: Annotated[int, Column("number", "Worn epochs with no counts")]
    off_wrist_epochs: Annotated[int, Column("number", "Those of the missing that were off-wrist")]
    coverage_pct: Annotated[float, Column("%", "Worn share of the day")]
    valid: Valid
    provisional: Provisional
    note: _Note
    total_counts: Annotated[
        int, Column("counts", "Sum over the worn epochs, not scaled up for gaps", kind="long")
    ]
    worn_from: Annotated[
        datetime | None, Column("time", "Its first worn minute", "none was", public=False)
    ]
    worn_to: Annotated[
        datetime | None, Column("time", "The end of its last one", "none was", public=False)
    ]


class StillnessHead(TypedDict):
    """A series counts where it starts. Compare only rows with the same epoch. Long never follows
    long, by the definition of the threshold in docs/science/methods.md."""

    date: Annotated[date, Column("date", "The day, or the night")]
    span: Annotated[str, Column("text", "`day` from midnight, or `night` from noon")]
    epoch_s: RecordedEpoch
    coverage_pct: Annotated[float, Column("%", "Worn share of the span")]
    valid: Annotated[bool, Column("flag", "At most 5% is missing, and the epoch does not change")]
    provisional: Provisional
    note: _Note


class WindowHead(TypedDict):
    """Each row of `days` has two: the 7 and the 28 calendar days that end with it. A window's
    nights are those that end on its days. docs/reference/summaries.md says which of them count, and
    how to sum up any other span."""

    day: Annotated[date, Column("date", "The window's last day")]
    window_days: Annotated[int, Column("days", "7 or 28", kind="short")]
    coverage_pct: Annotated[float, Column("%", "Worn share of the window's whole length")]
    note: _Note


def _of_series() -> list[Column]:
    unmeasured = "nothing was worn or the epoch changes"
    return [
        replace(column, null=", or ".join(filter(None, (unmeasured, column.null))))
        for column in registry.columns_of(registry.OF_SERIES)
    ]


NIGHTS = Table.of(
    "nights",
    [*declared(NightHead), *declared(SleepStatistics), *registry.columns_of(registry.NIGHTLY)],
)
TOTALS = Table.of("totals", [*declared(_NightKey), *declared(TotalSleep)])
DAYS = Table.of("days", [*declared(DayHead), *registry.DAY_COLUMNS, *declared(Matches)])
STILLNESS = Table.of("stillness", [*declared(StillnessHead), *_of_series()])
ROLLING = Table.of("rolling", [*declared(WindowHead), *span.COLUMNS])

LAYOUT = Layout(nights=NIGHTS, totals=TOTALS, days=DAYS, stillness=STILLNESS, rolling=ROLLING)

COLUMNS = {
    column.name: column for column in (*span.COLUMNS, *span.NIGHT_STATISTICS, *NIGHTS.columns)
}
"""For labels and units: what is said of a night or of a span, by name."""
