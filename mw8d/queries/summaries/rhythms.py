"""The daily rhythm over any span of days."""

from dataclasses import astuple

from mw8d import words
from mw8d.analytics import span_rhythms
from mw8d.analytics.absent import Absent
from mw8d.analytics.own_day_night import pooled_own_means
from mw8d.analytics.span import SpanDates
from mw8d.analytics.span import measures as span_measures
from mw8d.queries.day_span import DaySpan, Summary, clock_column, rows_of
from mw8d.timeline import day_from

COLUMNS = ["subject", "first_day", "last_day", *span_rhythms.NAMES]


def rhythm_rows(span: DaySpan) -> list[dict[str, object]]:
    """One row; but without dates, one for each stretch of the record, so none spans a break."""
    undated = span.first is None and span.last is None
    return [rhythm_row(part) for part in (undated and span.stretches()) or [span]]


def rhythm_row(span: DaySpan) -> dict[str, object]:
    if not len(span.days):
        dates, values = (span.first, span.last), span_rhythms.of_nothing()
    else:
        dates = day_from(span.bounds[0]), day_from(span.bounds[1])
        [measured] = span_measures(span.data(), span.settings).rows()
        values = span_rhythms.of_days(
            span.record, span.minutes, SpanDates(0, *span.bounds), measured
        )
    measures = {name: values[name] for name in span_rhythms.NAMES}
    return {"subject": span.subject, "first_day": dates[0], "last_day": dates[1], **measures}


def average(span: DaySpan) -> Summary:
    columns = ["time", "counts_per_min", "smoothed_10_min", "smoothed_1_h"]
    if isinstance(mean := span.average_day(), Absent):
        return Summary(columns, notes=[f"There is no 24 h average: {mean.reason}."])
    curves = clock_column(), mean.raw, mean.smoothed_10_min, mean.smoothed_1_h
    dawn, dusk = span.settings.rhythms.day_from_hour, span.settings.rhythms.night_from_hour
    fixed = mean.day_mean, mean.night_mean, mean.day_night_ratio
    remarks = [_in_words(f"{dawn:02d}:00 and {dusk:02d}:00", *fixed), own_means_in_words(span)]
    return Summary(columns, rows_of(dict(zip(columns, curves, strict=True))), remarks=remarks)


def own_means_in_words(span: DaySpan) -> str:
    if isinstance(own := pooled_own_means(span.data().days)[0], Absent):
        return f"There are no means split at the wearer's own rest: {own.reason}."
    return _in_words("the wearer's own rest", *astuple(own))


def _in_words(split: str, day: float | None, night: float | None, ratio: float | None) -> str:
    return (
        f"Split at {split}: day {words.number(day, 1)} and night {words.number(night, 1)} "
        f"counts/min, ratio {words.number(ratio, 2)}."
    )
