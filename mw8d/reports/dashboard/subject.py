"""One subject, and one of their nights."""

from bisect import bisect_left, bisect_right
from datetime import date, timedelta

from mw8d.analytics.night_window import AFTER_NIGHT_S, BEFORE_NIGHT_S
from mw8d.reports.dashboard import charts, overview
from mw8d.reports.dashboard.asking import Asked
from mw8d.reports.dashboard.station import Station
from mw8d.reports.figures import KINDS
from mw8d.reports.labels import METHODS
from mw8d.storage import board, extents, schema
from mw8d.storage.reader import Reader
from mw8d.storage.table import Row
from mw8d.storage.views import VIEWS
from mw8d.timeline import DAY_S, HOUR_S, Timeline, day_number

NIGHTS_PER_PAGE = 14
_RECENT_EDITS = 20
"""As far before and after its night as a rest interval can be set."""
_FIGURE_GROUPS = {
    **dict.fromkeys(("series", "stillness", "pulses"), "Series and pulses"),
    **dict.fromkeys(("day", "segments", "profiles"), "POZ"),
    **dict.fromkeys(("rhythm", "lids"), "Rhythm and light"),
}
_DAILY = ("above_250_lux_min", "moderate_to_vigorous_min", "sedentary_min")


def subject_page(station: Station, reader: Reader, asked: Asked) -> Row:
    subject, notices = asked.subject(reader), overview.notices(station, reader, asked)
    summary, timeline = overview.summaries(reader, subject, notices)[0], reader.timeline(subject)
    return {
        "subject": subject,
        "summary": summary,
        "zone": timeline.travel[-1][1] if timeline.travel else timeline.zone,
        "record": _record(summary, timeline) if summary["stop"] else None,
        "figures": _figures(),
        "figures_from": _a_year_back(summary),
        "reports": station.reports(subject),
        "tables": {name: view.summary for name, view in VIEWS.items() if view.key},
        "notices": notices,
        "windows": _windows(reader, subject, summary["stop"].date()) if summary["stop"] else [],
        "edits": [edit for edit in station.history(subject) if edit["action"] != "dismiss"][::-1][
            :_RECENT_EDITS
        ],
        **_nights(reader, subject, asked.day_or_none("to")),
    }


def _record(summary: Row, timeline: Timeline) -> Row:
    """What the actogram needs to find its way about."""
    start_s, stop_s = (timeline.instant_s(summary[end]) for end in ("start", "stop"))
    return {
        "start": start_s,
        "stop": stop_s,
        "fold": timeline.night_starts.hour * HOUR_S + timeline.night_starts.minute * 60,
        "offsets": charts.offsets(timeline, start_s - 3 * DAY_S, stop_s + 3 * DAY_S),
    }


def _a_year_back(summary: Row) -> date | None:
    """Ingest waits while a figure reads, so a longer span has to be asked for."""
    if summary["stop"] and (first := summary["stop"] - timedelta(days=365)) > summary["start"]:
        return date(first.year, first.month, first.day)
    return None


def _figures() -> dict[str, dict[str, str]]:
    """Titles by kind, in groups. The page draws the actogram, the trends and a night itself."""
    groups: dict[str, dict[str, str]] = {group: {} for group in _FIGURE_GROUPS.values()}
    for name, kind in KINDS.items():
        if group := _FIGURE_GROUPS.get(kind.drawn_by.partition(".")[0]):
            groups[group][name] = kind.title
    return groups


def _windows(reader: Reader, subject: str, last: date) -> list[Row]:
    """The latest 7 and 28 days, with the means of the whole days' light and activity."""
    rolling = list(reader.rows("rolling", subject, last - timedelta(days=1), last))[-2:]
    stop = day_number(last) + 1
    days = reader.arrays(schema.DAYS, subject, stop - 29, stop, f"day valid {' '.join(_DAILY)}")
    for row in rolling:
        inside = days["valid"] & (days["day"] > day_number(row["day"]) - row["window_days"])
        for name in _DAILY:
            known = days[name][inside & (days[name] >= 0)]
            row[name] = float(known.mean()) if len(known) else None
    return rolling


def _nights(reader: Reader, subject: str, last: date | None) -> Row:
    """A page of nights, the latest first. Those without a result have their reason."""
    dates = board.nights_with_data(reader.store, reader.subject_id(subject))
    stop = max(bisect_right(dates, last), 1) if last else len(dates)
    start = max(stop - NIGHTS_PER_PAGE, 0)
    rows = []
    if shown := dates[start:stop]:
        absent = reader.rows("absent", subject, shown[0], shown[-1])
        rows = [row for row in absent if row["result"] == "night"]
        rows += reader.rows("nights", subject, shown[0], shown[-1])
    return {
        "nights": sorted(rows, key=lambda row: row["night"], reverse=True),
        "earlier": dates[start - 1] if start else None,
        "later": dates[: stop + NIGHTS_PER_PAGE][-1] if stop < len(dates) else None,
    }


def night(station: Station, reader: Reader, asked: Asked) -> Row:
    subject, day = asked.subject(reader), asked.day("night")
    timeline, number = reader.timeline(subject), day_number(day)
    span_s = timeline.night_start(number), timeline.night_start(number + 1)
    reach_s = span_s[0] - BEFORE_NIGHT_S, span_s[1] + AFTER_NIGHT_S
    own = {
        view: list(reader.rows(view, subject, day, day))
        for view in ("nights", "rest", "absent", "review")
    }
    marks = reader.arrays(schema.MARKS, subject, *reach_s, "start stop kind source night note")
    order = {edit["id"]: index for index, edit in enumerate(station.history(subject))}
    edits = [
        {
            "id": str(marks["source"][i]),
            "action": "rest" if marks["kind"][i] == "manual" else "exclude",
            "start": timeline.local(int(marks["start"][i])),
            "stop": timeline.local(int(marks["stop"][i])),
            "note": marks["note"][i] or None,
        }
        for i in range(len(marks["kind"]))
        if marks["source"][i] in order
        and (marks["kind"][i] == "exclusion" or marks["night"][i] == number)
    ]
    return {
        "subject": subject,
        "night": day,
        "start": timeline.local(span_s[0]),
        "stop": timeline.local(span_s[1]),
        "earliest": timeline.local(reach_s[0]),
        "latest": timeline.local(reach_s[1]),
        "offsets": charts.offsets(timeline, reach_s[0] - DAY_S, reach_s[1] + DAY_S),
        "result": next(iter(own["nights"]), None),
        "review": next((row["reason"] for row in own["review"]), None),
        "intervals": sorted(own["rest"], key=lambda row: list(METHODS).index(row["method"])),
        "absent": {row["result"]: row["reason"] for row in own["absent"]},
        "edits": sorted(edits, key=lambda edit: -order[edit["id"]]),
    }


def night_page(station: Station, reader: Reader, asked: Asked) -> Row:
    found = night(station, reader, asked)
    subject, day = found["subject"], found["night"]
    scope = asked.choice("queue", ("all", "subject")) if "queue" in asked else None
    if scope:
        queue = board.review_queue(reader.store, subject if scope == "subject" else None)
        places = [(row["subject"], row["night"]) for row in queue]
        keys, here = [(s, -n.toordinal()) for s, n in places], (subject, -day.toordinal())
    else:
        dates = board.nights_with_data(reader.store, reader.subject_id(subject))
        places = [(subject, other) for other in dates]
        keys, here = [(s, n.toordinal()) for s, n in places], (subject, day.toordinal())
    # The night itself may have left the queue, by being corrected.
    before, after = bisect_left(keys, here), bisect_right(keys, here)
    return found | {
        "simulated": extents.is_simulated(reader.store, reader.subject_id(subject)),
        "queue": scope,
        "position": after if after > before else None,
        "total": len(places),
        "previous": places[before - 1] if before else None,
        "next": places[after] if after < len(places) else None,
    }
