"""Results as rows."""

from collections.abc import Iterable, Mapping, Sequence

from mw8d.analytics.absent import Absent
from mw8d.storage.store import Window
from mw8d.storage.table import Columns, Row, Table


def fields_of(result: object) -> Row:
    """A result's fields are its columns. One that is absent leaves them null."""
    return {} if result is None or isinstance(result, Absent) else vars(result)


def phrases(texts: Iterable[str]) -> str | None:
    return "; ".join(dict.fromkeys(texts)) or None


def reasons(**results: object) -> list[str]:
    return [
        f"no {name.replace('_', ' ')}: {r.reason}"
        for name, r in results.items()
        if isinstance(r, Absent)
    ]


def changes(
    window: Window, tables: Iterable[Table], rows: Mapping[Table, Sequence[Row]]
) -> dict[Table, tuple[Window, Columns]]:
    return {table: (window, table.columns_of(rows.get(table, ()))) for table in tables}
