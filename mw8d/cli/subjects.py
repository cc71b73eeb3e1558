"""One subject: their settings in mw8d.toml, and forgetting them."""

import sys
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Literal

import typer

from mw8d.cli.homes import home_of, pipeline_of, save_settings, say_if_unrecorded
from mw8d.cli.messages import say
from mw8d.cli.options import SubjectArgument, given, parse_time
from mw8d.cli.usage import UsageError, example

app = typer.Typer()
subjects = typer.Typer(
    name="subject",
    no_args_is_help=True,
    help="Set a subject's zone and habits.",
    epilog=example("mw8d subject set p7 --timezone Europe/Rome"),
)
app.add_typer(subjects)


def _change(context: typer.Context, subject: str, change: Callable[[Any], None]) -> None:
    """`change` edits the subject's own table."""
    import tomlkit

    from mw8d.names import subject_id

    def change_own(document: Any) -> None:
        everyone = document.setdefault("subjects", tomlkit.table(is_super_table=True))
        change(everyone.setdefault(subject_id(subject), tomlkit.table()))

    home = home_of(context)
    if save_settings(home, change_own):
        say_if_unrecorded(home, subject)


@subjects.command(
    "set", epilog=example("mw8d subject set p7 --timezone America/New_York --clock Europe/London")
)
def set_subject(
    context: typer.Context,
    subject: SubjectArgument,
    timezone: Annotated[
        str | None,
        typer.Option(
            metavar="ZONE",
            help="Where the subject lives. Their files are read again, and times that you typed "
            "keep their clock times.",
        ),
    ] = None,
    clock: Annotated[
        str | None,
        typer.Option(
            metavar="ZONE",
            help="The zone or fixed offset, such as UTC+2, of the times in files, if that differs.",
        ),
    ] = None,
    night_starts: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="When one night ends and the next begins.")
    ] = None,
    markers: Annotated[
        Literal["auto", "off_wrist", "bedtime"] | None,
        typer.Option(
            help="What a press of the button means. `auto` tells time off the wrist from bedtime."
        ),
    ] = None,
    rest_method: Annotated[
        Literal["auto", "risa_lm", "risa_bl", "risa_bm", "adaptive"] | None,
        typer.Option(
            help="How the rest interval is found without a press or a diary. `auto` picks RISA LM "
            "or adaptive."
        ),
    ] = None,
) -> None:
    """Change a subject's settings, and redo what they affect."""
    values = given(
        timezone=timezone,
        clock=clock,
        night_starts=night_starts,
        markers=markers,
        rest_method=rest_method,
    )
    if not values:
        raise UsageError("Give a setting to change. `mw8d subject set --help` lists them.")
    _change(context, subject, lambda own: own.update(values))


@subjects.command(
    epilog=example('mw8d subject travel p7 --since "2025-06-01 15:00" --timezone Asia/Tokyo')
)
def travel(
    context: typer.Context,
    subject: SubjectArgument,
    since: Annotated[
        datetime,
        typer.Option(metavar="TIME", parser=parse_time, help="Arrival, by the new zone's clock."),
    ],
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="The zone from then on.")],
) -> None:
    """Say that a subject changed time zone. Say it again for the way home."""
    import tomlkit

    trip = {"since": since, "timezone": timezone}
    _change(context, subject, lambda own: own.setdefault("travel", tomlkit.aot()).append(trip))


@app.command(epilog=example("mw8d forget p7"))
def forget(
    context: typer.Context,
    subject: SubjectArgument,
    shared: Annotated[
        bool,
        typer.Option(
            "--shared", help="Also delete originals that hold other subjects, who lose that data."
        ),
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
) -> None:
    """Delete a subject's data, originals and reports for good.

    This cannot be undone, so at a terminal it asks first. Back up again afterwards, so that the
    backup loses the subject too.
    """
    from mw8d.names import subject_id
    from mw8d.pipeline.maintenance import forget

    home, subject = home_of(context), subject_id(subject)
    if sys.stdin and sys.stdin.isatty() and not yes:
        typer.confirm(
            f'Delete everything about "{subject}"? This cannot be undone.', abort=True, err=True
        )
    with pipeline_of(home) as pipeline:
        forgotten = forget.forget(pipeline, subject, shared_too=shared)
    say(f"The subject is forgotten. Originals deleted: {forgotten.removed}.")
    say("Your own files, exports and any lines in mw8d.toml are yours to delete.")
    say("A backup holds the subject until you run `mw8d backup` to it again.")
    if remains := forgotten.remains():
        say(remains)
    if forgotten.shared:
        say(
            "These originals were kept, as they may also hold other subjects: "
            f"{', '.join(forgotten.shared)}."
        )
        say("Run the command again with --shared to delete them too.")
        raise typer.Exit(1)
