"""Looking after a home."""

from typing import Annotated

import typer

from mw8d.cli.common import example, home_of, pipeline_of, reading, say

app = typer.Typer()


@app.command(epilog=example("mw8d status"))
def status(context: typer.Context) -> None:
    """Show each subject and each open notice. Exits with 1 if one needs attention."""
    from mw8d.cli.layouts import LAYOUTS
    from mw8d.cli.output import print_rows, wrapped
    from mw8d.daemon import health

    home = home_of(context)
    print(f"Home: {home.path}")
    print(f"Daemon: {'running' if home.daemon_is_running() else 'not running'}\n")
    home.settings()
    with reading(home) as reader:
        print_rows(reader.rows("subjects"), "table", LAYOUTS["subjects"])
        notices = health.open_notices(home, reader)
    for notice in notices:
        print(
            "\n".join(
                wrapped(notice["message"], indent="  ", first=f"{notice['level']} {notice['id']} ")
            )
        )
    if any(map(health.needs_attention, notices)):
        raise typer.Exit(1)


@app.command(epilog=example("mw8d rebuild"))
def rebuild(
    context: typer.Context,
    force: Annotated[
        bool, typer.Option("--force", help="Go on even if an original is damaged.")
    ] = False,
) -> None:
    """Make the database again from the archive, corrections included."""
    from mw8d.daemon import rebuilding

    with pipeline_of(home_of(context)) as pipeline:
        synced = rebuilding.rebuild(pipeline, force=force)
    say(f"Rebuilt {len(synced.changed):,} subjects from {synced.files:,} files.")
    synced.raise_failure()
