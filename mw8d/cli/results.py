"""Looking at what is stored."""

from typing import TYPE_CHECKING, Annotated

import typer

from mw8d.cli.common import AnySubject, First, Format, Last, example, home_of, reading, say

if TYPE_CHECKING:
    from mw8d.storage.reader import Reader

app = typer.Typer()


@app.command(epilog=example("mw8d show nights", "mw8d show days --subject demo --format csv"))
def show(
    context: typer.Context,
    table: Annotated[
        str | None,
        typer.Argument(help="nights, rest, days, series, markers, downloads, ...; none lists all."),
    ] = None,
    subject: AnySubject = None,
    first: First = None,
    last: Last = None,
    output_format: Format = "table",
) -> None:
    """Print a table of results."""
    from mw8d.cli.layouts import LAYOUTS, NIGHTS_LEGEND
    from mw8d.cli.output import print_rows
    from mw8d.daemon import health
    from mw8d.storage.reader import Rows
    from mw8d.storage.views import VIEWS

    if table is None:
        print_rows(
            Rows(["table", "holds"], [(n, v.summary) for n, v in VIEWS.items()]), output_format
        )
        return
    if table not in VIEWS:
        raise typer.BadParameter(f'there is no table "{table}". Use one of: {", ".join(VIEWS)}.')
    if first and last and last < first:
        raise typer.BadParameter("--to is before --from.")
    home = home_of(context)
    with reading(home) as reader:
        rows = reader.rows(table, subject, first, last)
        if table == "notices":
            now = [row for row in health.problems(home) if subject in (None, row["subject"])]
            rows = Rows.of([*rows, *now], rows.columns)
        if table != "nights" or output_format != "table":
            print_rows(rows, output_format, LAYOUTS.get(table))
            return
        nights = list(rows)
        print_rows(Rows.of(nights, rows.columns), output_format, LAYOUTS[table])
        if any(night["provisional"] or night["review"] for night in nights):
            say(NIGHTS_LEGEND)
        _say_absent(
            reader,
            [r for r in reader.rows("absent", subject, first, last) if r["result"] == "night"],
        )


def _say_absent(reader: "Reader", absent: list[dict[str, object]]) -> None:
    from mw8d.cli.output import wrapped

    for row in absent[-3:]:
        say(
            "\n".join(wrapped(f"No night for {row['subject']} on {row['night']}: {row['reason']}."))
        )
    if len(absent) > 3:
        say(f"{len(absent) - 3} more nights have no result: mw8d show absent")
    if not absent and not reader.subjects():
        say("Nothing has been ingested. Start with `mw8d ingest FOLDER`, or `mw8d demo`.")


@app.command(
    epilog=example("mw8d sql 'SELECT subject, count(*), sum(counts) FROM samples GROUP BY 1'")
)
def sql(
    context: typer.Context,
    query: Annotated[
        str, typer.Argument(help="One SELECT over the tables that `mw8d show` lists.")
    ],
    output_format: Format = "table",
) -> None:
    """Run a read-only DuckDB query."""
    from mw8d.cli.output import print_rows

    with reading(home_of(context)) as reader:
        print_rows(reader.sql(query), output_format)
