"""The study table, narrowed by filters, with one measure plotted by group and visit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from mw8d.analytics import span
from mw8d.analytics.study import stem_of
from mw8d.columns import Column
from mw8d.queries.study import COLUMNS
from mw8d.storage import checking
from mw8d.storage.public_rows import SubjectRow
from mw8d.storage.reader import PrintedRow, Reader
from mw8d.web import group_plot, menus, terms
from mw8d.web.backend import Backend
from mw8d.web.context import Shown
from mw8d.web.parameters import Parameters

_PAGE_ROWS = 20
_SHOWN = ("all", "valid", "unchecked")


@dataclass(frozen=True)
class StudyMeasure:
    column: Column
    """Of a night, a day or a span: its label, its unit and its meaning."""
    key: str
    """Its column in the study table."""
    sd_key: str | None = None


def _measures() -> dict[str, StudyMeasure]:
    """By their columns in the study table."""
    found = [
        StudyMeasure(column, f"{stem_of(column)}_mean", f"{stem_of(column)}_sd")
        for column in span.NIGHT_STATISTICS
    ]
    nightly = {measure.column.name for measure in found}
    found += [
        StudyMeasure(replace(c, label=f"{c.label} by day") if c.name in nightly else c, c.name)
        for c in COLUMNS
        if c.label and c.is_statistic and c.kind == "real"
    ]
    return {measure.key: measure for measure in found}


MEASURES = _measures()
_TOPICS = {
    topic: [next(m for m in MEASURES.values() if m.column.name == c.name) for c in columns]
    for topic, columns in terms.topic_columns().items()
}


def study_page(backend: Backend, reader: Reader, parameters: Parameters) -> Shown:
    study, outdated = backend.long_visits.study(reader)
    progress = checking.progress(reader.store)
    every = list(study.rows)
    fields = [column.name for column in study.columns[len(COLUMNS) :]]
    group = _group(fields, parameters)
    measure = MEASURES[parameters.choice("measure", MEASURES, default="actual_sleep_s_mean")]
    groups = sorted({row[group] for row in every if row[group]}) if group else []
    filters = {name: parameters.text(name, "") for name in ("find", "visit", "only")}
    filters["show"] = parameters.choice("show", _SHOWN, default="all")
    if filters["only"] not in groups:
        filters["only"] = ""
    rows = [row for row in every if _passes(row, progress, group, **filters)]
    page = min(parameters.page(), max(-(-len(rows) // _PAGE_ROWS), 1))
    return {
        "outdated": outdated,
        "total": len(every),
        "simulated": [row["subject"] for row in reader.typed(SubjectRow) if row["simulated"]],
        "rows": rows,
        "progress_of": progress,
        "listed": rows[(page - 1) * _PAGE_ROWS : page * _PAGE_ROWS],
        "page": page,
        "more": len(rows) > page * _PAGE_ROWS,
        "chosen": filters | {"group": group or "-", "measure": measure.key},
        "fields": fields,
        "group": group,
        "groups": groups,
        "visit_names": group_plot.visit_order(every),
        "measure": measure,
        "measures": next((own for own in _TOPICS.values() if measure in own), [measure]),
        "topics": _TOPICS,
        "other_measures": [
            m for m in MEASURES.values() if all(m not in own for own in _TOPICS.values())
        ],
        "plot": group_plot.plot(rows, measure.key, measure.column.unit, group, groups),
        "tables": menus.tables_of_everyone(),
    }


def _group(fields: Sequence[str], parameters: Parameters) -> str | None:
    """A dash asks for none, which no field can be called. By default a likely one is taken."""
    if (wanted := parameters.text("group", "")) in (*fields, "-"):
        return None if wanted == "-" else wanted
    return next((name for name in fields if name.lower() in ("group", "arm", "condition")), None)


def _passes(
    row: PrintedRow,
    progress: Mapping[tuple[str, str], checking.VisitProgress],
    group: str | None,
    *,
    find: str,
    visit: str,
    only: str,
    show: str,
) -> bool:
    unchecked = progress[row["subject"], row["visit"]]["first"]
    shown = {"all": True, "valid": row["valid_visit"], "unchecked": unchecked}
    return (
        find.strip().casefold() in row["subject"].casefold()
        and visit in ("", row["visit"])
        and (not (group and only) or row[group] == only)
        and bool(shown[show])
    )
