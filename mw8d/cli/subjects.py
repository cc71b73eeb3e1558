"""Subjects' settings and the rules that give them downloads, as written into mw8d.toml."""

import sys
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Literal

import typer

from mw8d.cli.common import (
    First,
    Format,
    Last,
    example,
    home_of,
    make_current,
    parse_time,
    pipeline_of,
    say,
)

app = typer.Typer()
subjects = typer.Typer(no_args_is_help=True)
rules = typer.Typer(no_args_is_help=True)
app.add_typer(
    subjects,
    name="subject",
    help="Set a subject's zone and habits.",
    epilog=example("mw8d subject set p7 --timezone Europe/Rome"),
)
app.add_typer(
    rules,
    name="rule",
    help="Give a watch or a folder to a subject.",
    epilog=example("mw8d rule add p7 --serial 007565"),
)

Who = Annotated[str, typer.Argument(metavar="SUBJECT", help="The subject's ID.")]


def _change(context: typer.Context, change: Callable[[Any], None]) -> None:
    from mw8d.daemon.settings_file import change_settings

    home = home_of(context)
    change_settings(home.settings_path, change)
    make_current(home)
    say(f"Saved in {home.settings_path}. The results are current.")


def _section(document: Any, subject: str) -> Any:
    import tomlkit

    from mw8d.names import subject_id

    everyone = document.setdefault("subjects", tomlkit.table(is_super_table=True))
    return everyone.setdefault(subject_id(subject), tomlkit.table())


def _given(**values: object) -> dict[str, object]:
    return {name: value for name, value in values.items() if value is not None}


@subjects.command(
    "set", epilog=example("mw8d subject set p7 --timezone America/New_York --clock Europe/London")
)
def set_subject(
    context: typer.Context,
    subject: Who,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Where the subject lives.")
    ] = None,
    clock: Annotated[
        str | None,
        typer.Option(
            metavar="ZONE", help="The zone or offset of the times in files, if that differs."
        ),
    ] = None,
    night_starts: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="When one night ends and the next begins.")
    ] = None,
    markers: Annotated[
        Literal["auto", "off_wrist", "bedtime"] | None, typer.Option(help="What a press means.")
    ] = None,
    rest_method: Annotated[
        Literal["risa_lm", "risa_bl", "risa_bm", "adaptive"] | None,
        typer.Option(help="How rest is found when nobody says."),
    ] = None,
) -> None:
    """Change a subject's settings, and redo what they affect."""
    values = _given(
        timezone=timezone,
        clock=clock,
        night_starts=night_starts,
        markers=markers,
        rest_method=rest_method,
    )
    if not values:
        raise typer.BadParameter("give at least one setting.")
    _change(context, lambda document: _section(document, subject).update(values))


@subjects.command(
    epilog=example('mw8d subject travel p7 --since "2025-06-01 15:00" --timezone Asia/Tokyo')
)
def travel(
    context: typer.Context,
    subject: Who,
    since: Annotated[
        datetime,
        typer.Option(metavar="TIME", parser=parse_time, help="Arrival, by the new zone's clock."),
    ],
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="The zone from then on.")],
) -> None:
    """Say that a subject changed time zone. Say it again for the way home."""
    import tomlkit

    trip = {"since": since, "timezone": timezone}
    _change(
        context, lambda d: _section(d, subject).setdefault("travel", tomlkit.aot()).append(trip)
    )


@rules.command(
    "add",
    epilog=example(
        "mw8d rule add p7 --serial 007565 --from 2025-03-01 --to 2025-03-14",
        "mw8d rule add --folder inbox",
    ),
)
def add_rule(
    context: typer.Context,
    subject: Annotated[
        str | None,
        typer.Argument(help="Without it, each folder inside --folder names its subject."),
    ] = None,
    serial: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The watch's serial number.")
    ] = None,
    folder: Annotated[
        str | None, typer.Option(metavar="DIR", help="A full path, or one within the home.")
    ] = None,
    first: First = None,
    last: Last = None,
) -> None:
    """Add a rule, ahead of the others. A download goes by the day on which it starts."""
    import tomlkit

    rule = _given(subject=subject, serial=serial, folder=folder, first_day=first, last_day=last)
    _change(context, lambda document: document.setdefault("rules", tomlkit.aot()).insert(0, rule))


@rules.command("list", epilog=example("mw8d rule list"))
def list_rules(context: typer.Context, output_format: Format = "table") -> None:
    """List the rules. The first that fits a download decides."""
    from datetime import date

    from mw8d.cli.output import print_rows
    from mw8d.storage.reader import Rows

    values = [
        [
            number,
            r.subject,
            r.serial,
            *(None if d in (date.min, date.max) else d for d in (r.first_day, r.last_day)),
            r.folder,
        ]
        for number, r in enumerate(home_of(context).settings().rules, start=1)
    ]
    print_rows(
        Rows(["rule", "subject", "serial", "first_day", "last_day", "folder"], values),
        output_format,
    )


@rules.command("remove", epilog=example("mw8d rule remove 1"))
def remove_rule(
    context: typer.Context,
    number: Annotated[int, typer.Argument(min=1, help="From `mw8d rule list`.")],
) -> None:
    """Remove a rule, and give its downloads to whom they now belong."""
    if number > len(home_of(context).settings().rules):
        raise typer.BadParameter(f"there is no rule {number}.")
    _change(context, lambda document: document["rules"].pop(number - 1))


@app.command(epilog=example("mw8d forget p7"))
def forget(
    context: typer.Context,
    subject: Who,
    shared: Annotated[
        bool,
        typer.Option(
            "--shared", help="Also delete originals that hold other subjects, who lose that data."
        ),
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
) -> None:
    """Delete a subject's samples, results, originals and reports for good."""
    from mw8d.daemon.upkeep import forgetting
    from mw8d.names import subject_id

    home, subject = home_of(context), subject_id(subject)
    if sys.stdin and sys.stdin.isatty() and not yes:
        typer.confirm(
            f'Delete everything about "{subject}"? This cannot be undone.', abort=True, err=True
        )
    with pipeline_of(home) as pipeline:
        forgotten = forgetting.forget(pipeline, subject, shared_too=shared)
    say(f"The subject is forgotten. Originals deleted: {forgotten.removed}.")
    say("Your own files, exports and any lines in mw8d.toml are yours to delete.")
    say("A backup holds the subject until you run `mw8d backup` to it again.")
    if forgotten.shared:
        say(
            "These originals were kept, as they also hold other subjects: "
            f"{', '.join(forgotten.shared)}."
        )
        say("Run the command again with --shared to delete them too.")
        raise typer.Exit(1)
