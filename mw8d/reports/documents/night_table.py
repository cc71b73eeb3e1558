"""The table of a week's, a month's or a visit's nights."""

from datetime import date
from itertools import groupby

from mw8d import words
from mw8d.analytics.sleep import OWN_TIMES
from mw8d.reports.documents.model import Block, Section, TableBlock, TableRow, Text
from mw8d.reports.documents.results import Results
from mw8d.reports.documents.usual import HEADLINES, NOT_MEASURED
from mw8d.storage.measure_rows import NightRow

_NO_DATA, _NOT_IN_USE, _UNMEASURED = "no data", "not in use", "n/a"


def night_table(results: Results) -> list[Section]:
    """From the first night on which they had the watch to the last."""
    own = results.own_nights
    if not own:
        return []
    shown = [night for night in results.period.nights if own[0] <= night <= own[-1]]
    rows = []
    for cells, run in groupby(shown, key=lambda day: _row(results, day).cells):
        days = list(run)
        if cells in ([_NO_DATA], [_NOT_IN_USE]) and len(days) > 2:
            rows.append(TableRow(" to ".join(map(words.short_date, (days[0], days[-1]))), cells))
        else:
            rows += (_row(results, day) for day in days)
    notes = {
        "Beside each date is where its lights out and getting up came from.": True,
        "n/a: lights out is automatic, so time to fall asleep is not measured.": any(
            _UNMEASURED in row.cells for row in rows
        ),
        "Incomplete and dropped nights are in no average.": any(
            not results.nights[day]["valid"] for day in own if day in results.nights
        ),
    }
    blocks: list[Block] = [
        TableBlock(["Night of", *(m.label for m in HEADLINES)], rows, (0.35, 0.13, 0.085, 0.085)),
        Text(" ".join(note for note, applies in notes.items() if applies)),
    ]
    return [Section("Night by night", blocks)]


def _row(results: Results, day: date) -> TableRow:
    label = f"{day:%a}\xa0{words.short_date(day)}"
    if day not in results.own_nights:
        return TableRow(label, [_NOT_IN_USE])
    if (night := results.nights.get(day)) is None:
        return TableRow(label, ["no result" if day in results.absent else _NO_DATA])
    cells = [m.text(m.of(night)).replace(NOT_MEASURED, _UNMEASURED) for m in HEADLINES]
    ends = night["lights_out_source"], night["got_up_source"]
    source = "/".join(dict.fromkeys(map(_source, ends)))
    return TableRow(label, cells, source, _marks(night))


def _source(method: str) -> str:
    """In the wearer's words."""
    own = {"manual": "by hand", "markers": "button"}.get(method, method)
    return own if method in OWN_TIMES else "automatic"


def _marks(night: NightRow) -> str:
    marks = {
        "checked": night["checked"],
        "dropped": night["dropped"],
        "incomplete": not (night["valid"] or night["dropped"]),
        "to review": night["review"],
        "provisional": night["provisional"],
    }
    return ", ".join(mark for mark, applies in marks.items() if applies)
