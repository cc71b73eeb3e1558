"""The schema version, and the steps from each version to the next."""

from collections.abc import Callable

import duckdb

from mw8d.storage import schema
from mw8d.storage.views import views_sql

Step = Callable[[duckdb.DuckDBPyConnection], None]

STEPS: list[Step] = []
"""`STEPS[n]` takes the tables from version n + 1 to n + 2. Add to the end; never edit a step."""


def latest_version() -> int:
    return len(STEPS) + 1


def version_of(connection: duckdb.DuckDBPyConnection) -> int | None:
    try:
        # Not `fetchone`: an unfinished result keeps its transaction open, and with it every row
        # that is deleted afterwards.
        rows = connection.execute("SELECT version FROM schema_version").fetchall()
    except duckdb.CatalogException:
        return None
    return int(rows[0][0]) if rows else None


def migrate(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """Bring a database up to date from `version`, or from nothing, in one transaction."""
    connection.begin()
    if version == 0:
        connection.execute(schema.tables_sql())
    else:
        for step in STEPS[version - 1 :]:
            step(connection)
    connection.execute(views_sql())
    connection.execute(
        f"CREATE OR REPLACE TABLE schema_version AS SELECT {latest_version()} AS version"
    )
    connection.commit()
