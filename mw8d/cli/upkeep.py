"""Looking after a home."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from mw8d.cli.common import example, home_of, pipeline_of, say
from mw8d.errors import InputError

app = typer.Typer()
service = typer.Typer(no_args_is_help=True)

Folder = Annotated[
    Path | None,
    typer.Argument(metavar="[FOLDER]", help="Default: `folder` under [backup] in the settings."),
]
_MOST_LISTED = 20


def _count(number: int, thing: str, things: str = "") -> str:
    from mw8d.cli.status_text import count

    return count(number, thing, things)


def _fail_with(faults: Sequence[str]) -> None:
    for fault in faults[:_MOST_LISTED]:
        say(fault)
    if more := len(faults[_MOST_LISTED:]):
        say(f"And {more:,} more.")
    if faults:
        raise typer.Exit(1)


@app.command(epilog=example("mw8d status", "mw8d status --format json"))
def status(
    context: typer.Context,
    output_format: Annotated[
        Literal["table", "json"],
        typer.Option("--format", help="JSON has every subject and every open notice."),
    ] = "table",
) -> None:
    """Show what needs attention, the daemon, and each subject.

    Exits with 1 if something needs attention.
    """
    from mw8d.cli.status_text import as_json, as_text
    from mw8d.daemon.upkeep.status import look

    home = home_of(context)
    found = look(home)
    print((as_json if output_format == "json" else as_text)(home, found))
    if found.needs_attention:
        raise typer.Exit(1)


@app.command(epilog=example("mw8d rebuild"))
def rebuild(
    context: typer.Context,
    force: Annotated[
        bool, typer.Option("--force", help="Go on even if an original is damaged.")
    ] = False,
) -> None:
    """Make the database again from the archive, corrections included."""
    from mw8d.daemon.upkeep import rebuilding

    with pipeline_of(home_of(context)) as pipeline:
        synced = rebuilding.rebuild(pipeline, force=force)
    say(f"Rebuilt {_count(len(synced.changed), 'subject')} from {_count(synced.files, 'file')}.")
    synced.raise_failure()


@app.command(epilog=example("mw8d verify"))
def verify(context: typer.Context) -> None:
    """Check the archive, and that the results equal a recomputation.

    It takes as long as a rebuild, and new downloads wait in the archive meanwhile.
    """
    from mw8d.daemon.upkeep import verifying

    with pipeline_of(home_of(context)) as pipeline:
        found = verifying.verify(pipeline)
    if found.strays:
        say(
            f"The journal has no record of {_count(found.strays, 'archived file')}, as happens "
            "when an ingest is interrupted. Ingest the same again, or run `mw8d rebuild`."
        )
    _fail_with(found.faults)
    say(
        f"All is well: {_count(found.originals, 'original')}, "
        f"{_count(found.entries, 'journal line')} and {_count(found.rows, 'stored row')} checked."
    )


@app.command(epilog=example("mw8d backup /media/usb/mw8d"))
def backup(context: typer.Context, folder: Folder = None) -> None:
    """Make or update a backup. The daemon may be running."""
    from mw8d.daemon.upkeep import backing_up

    home = home_of(context)
    target = backing_up.folder_for(home, folder)
    with pipeline_of(home) as pipeline:
        made = backing_up.back_up(pipeline, target)
    if made.without_database:
        say(f"The database was left out, and a restore will make it again. {made.without_database}")
    say(
        f"Backed up to {target}: {_count(made.originals, 'original')}, {made.copied:,} of them new."
    )
    if made.lacks:
        raise InputError(
            f"The backup lacks {_count(len(made.lacks), 'original')}, damaged in the archive: "
            f"{', '.join(made.lacks[:5])}. Run `mw8d ingest` on your own copy, and back up again."
        )


@app.command(epilog=example("mw8d restore /media/usb/mw8d"))
def restore(context: typer.Context, folder: Folder = None) -> None:
    """Bring back from a backup whatever is lost or damaged.

    What has arrived since is kept, and whoever was forgotten since stays forgotten. The daemon
    may be running.
    """
    from mw8d.daemon.upkeep import backing_up, restoring
    from mw8d.timeline import utc_time

    home = home_of(context)
    with pipeline_of(home) as pipeline:
        back = restoring.restore(pipeline, backing_up.folder_for(home, folder))
    made = f" of {utc_time(back.made_s).astimezone():%Y-%m-%d %H:%M}" if back.made_s else ""
    counts = {"original": back.originals, "journal line": back.entries, "stream": back.streams}
    found = [_count(number, thing) for thing, number in counts.items() if number]
    found += ["the settings"] * back.settings
    say(f"From the backup{made}: {', '.join(found) or 'nothing was missing from the archive'}.")
    if back.other_settings:
        say(f"This home's settings were kept. The backup has others: {back.other_settings}")
    _fail_with(back.faults)
    back.synced.raise_failure()


app.add_typer(
    service, name="service", help="Run under systemd.", epilog=example("mw8d service install")
)


@service.command(epilog=example("mw8d service install", "sudo mw8d service install --system"))
def install(
    context: typer.Context,
    system: Annotated[
        bool, typer.Option("--system/--user", help="A hardened unit for the machine, or your own.")
    ] = False,
    account: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Whom the system unit runs as. Default: mw8d."),
    ] = None,
    directory: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: where systemd looks for it.")
    ] = None,
) -> None:
    """Write a systemd unit for this installation and home. Nothing is started."""
    import os

    from mw8d.daemon.home import Home
    from mw8d.daemon.running import units

    if sys.platform != "linux":
        raise InputError("systemd is for Linux. Here, have `mw8d run` started when you log in.")
    if account and not system:
        raise typer.BadParameter("--account is for the --system unit.")
    named = context.find_root().obj or os.environ.get("MW8D_HOME")
    home = Home(named or (units.SYSTEM_HOME if system else None), create=False)
    account = account or "mw8d"
    unit = units.system_unit(home, account) if system else units.user_unit(home)
    path = units.install(unit, directory or units.usual_directory(system=system))
    say(f"Wrote {path}, for the home {home.path}. To start it, now and from now on:")
    for step in units.next_steps(home, path, account if system else None):
        say(f"  {step}")
    say(f"Sample settings and a udev rule are in {units.templates()}.")
