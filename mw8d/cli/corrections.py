"""Manual times, diaries, exclusions and wrong downloads. Every one can be listed and undone."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from mw8d.cli.common import (
    AnySubject,
    Format,
    Subject,
    example,
    home_of,
    make_current,
    parse_date,
    parse_time,
    reading,
    say,
)
from mw8d.cli.files import Order, Sheet, Whose, Zone, hand_in
from mw8d.errors import InputError

app = typer.Typer()
rest = typer.Typer(no_args_is_help=True)
diary = typer.Typer(no_args_is_help=True)
app.add_typer(
    rest,
    name="rest",
    help="Set rest intervals by hand.",
    epilog=example("mw8d rest import times.csv --subject p7"),
)
app.add_typer(
    diary,
    name="diary",
    help="Use a sleep diary.",
    epilog=example("mw8d diary import diary.xlsx --subject p7"),
)

_TIME = typer.Option(metavar="TIME", parser=parse_time, help="A local date and time.")
Note = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")]
Download = Annotated[
    str, typer.Argument(help="Its ID from `mw8d show downloads`, or its file's name.")
]


def _done(context: typer.Context, edit: str) -> None:
    make_current(home_of(context))
    say(f"Done. To take it back: mw8d undo {edit}")


@rest.command("import", epilog=example("mw8d rest import times.csv --subject p7"))
def import_rest(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            help="lights_out, got_up[, fell_asleep, woke_up], or a MotionWare sleep table."
        ),
    ],
    subject: Subject,
    timezone: Zone = None,
    date_order: Order = None,
    sheet: Sheet = None,
) -> None:
    """Take rest intervals from a table. They win over every other source."""
    from mw8d.daemon.ingest.intake import Options

    options = Options(
        subject=subject, role="rest", timezone=timezone, date_order=date_order, sheet=sheet
    )
    hand_in(home_of(context), [file], options)


@rest.command(
    "set",
    epilog=example(
        'mw8d rest set --subject p7 --lights-out "2025-03-01 23:10" --got-up "2025-03-02 07:05"'
    ),
)
def set_rest(
    context: typer.Context,
    subject: Subject,
    lights_out: Annotated[datetime, _TIME],
    got_up: Annotated[datetime, _TIME],
    fell_asleep: Annotated[datetime | None, _TIME] = None,
    woke_up: Annotated[datetime | None, _TIME] = None,
    night: Annotated[
        date | None,
        typer.Option(
            metavar="DATE", parser=parse_date, help="Default: the night in which lights out falls."
        ),
    ] = None,
    note: Note = "",
) -> None:
    """Set one night's rest interval."""
    from mw8d.daemon import edits
    from mw8d.recording import RestTimes

    home = home_of(context)
    with reading(home) as reader:
        reader.subject_id(subject)
    times = RestTimes(lights_out, got_up, fell_asleep, woke_up)
    _done(context, edits.set_rest(home, subject, times, night=night, note=note))


@diary.command("import", epilog=example("mw8d diary import diary.xlsx --subject p7"))
def import_diary(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A row, or a column, for each night.")],
    subject: Whose = None,
    dates: Annotated[
        Literal["evening", "morning", "lights_out"] | None,
        typer.Option(help="What its dates name. Default: settled against the recording."),
    ] = None,
    timezone: Zone = None,
    date_order: Order = None,
    sheet: Sheet = None,
) -> None:
    """Take in a sleep diary, before or after its recording."""
    from mw8d.daemon.ingest.intake import Options

    options = Options(
        subject=subject,
        role="diary",
        dates=dates,
        timezone=timezone,
        date_order=date_order,
        sheet=sheet,
    )
    hand_in(home_of(context), [file], options)


def _parse_end(text: str) -> datetime:
    """A bare date means the end of that day."""
    moment = parse_time(text)
    return moment + timedelta(days=1) if len(text.strip()) <= 10 and moment.year < 9999 else moment


@app.command(
    epilog=example(
        'mw8d exclude --subject p7 --from "2025-03-01 14:00" --to "2025-03-01 16:30" --note swim'
    )
)
def exclude(
    context: typer.Context,
    subject: Subject,
    start: Annotated[
        datetime,
        typer.Option(
            "--from", metavar="TIME", parser=parse_time, help="A local date, or date and time."
        ),
    ],
    stop: Annotated[
        datetime,
        typer.Option(
            "--to", metavar="TIME", parser=_parse_end, help="Likewise. A bare date is included."
        ),
    ],
    note: Note = "",
) -> None:
    """Leave a span out of every result, also before its data arrive."""
    from mw8d.daemon import edits

    home = home_of(context)
    with reading(home) as reader:
        if subject not in reader.subjects():
            say(
                f'Nothing is stored for "{subject}" yet. The exclusion will apply when something '
                "is."
            )
    _done(context, edits.exclude(home, subject, start, stop, note=note))


@app.command(epilog=example("mw8d reassign d3f9a1c07b2 p8"))
def reassign(
    context: typer.Context,
    download: Download,
    subject: Annotated[str, typer.Argument(help="Whose it really is.")],
) -> None:
    """Give a download to another subject."""
    from mw8d.daemon import edits

    _done(context, edits.reassign(home_of(context), download, subject))


@app.command(epilog=example("mw8d withdraw d3f9a1c07b2"))
def withdraw(context: typer.Context, download: Download) -> None:
    """Stop using a download. It stays in the archive."""
    from mw8d.daemon import edits

    _done(context, edits.withdraw(home_of(context), download))


@app.command("edits", epilog=example("mw8d edits --subject p7"))
def list_edits(
    context: typer.Context, subject: AnySubject = None, output_format: Format = "table"
) -> None:
    """List every correction, import and dismissal, undone ones too."""
    from mw8d.cli.layouts import columns, minute
    from mw8d.cli.output import print_rows
    from mw8d.daemon import edits
    from mw8d.storage.reader import Rows

    layout = columns("id") | {"time": minute("time")} | columns("subject action undone details")
    print_rows(
        Rows.of(edits.history(home_of(context), subject), edits.HISTORY_COLUMNS),
        output_format,
        layout,
    )


@app.command(epilog=example("mw8d undo k5b20c9e4a1"))
def undo(
    context: typer.Context, edit: Annotated[str, typer.Argument(help="Its ID from `mw8d edits`.")]
) -> None:
    """Take back a correction, an import or a dismissal."""
    from mw8d.daemon import edits

    home = home_of(context)
    edits.undo(home, edit)
    make_current(home)
    say("Undone.")


@app.command(epilog=example("mw8d dismiss n81c4e07d2a", "mw8d dismiss --all"))
def dismiss(
    context: typer.Context,
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="From `mw8d status`.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every open notice.")] = False,
) -> None:
    """Mark notices as seen to."""
    from mw8d.daemon import edits, health

    if bool(ids) == everything:
        raise typer.BadParameter("give the notices' IDs, or --all.")
    home = home_of(context)
    with reading(home) as reader:
        notices = {notice["id"]: notice for notice in health.open_notices(home, reader)}
    if unknown := set(ids or ()) - notices.keys():
        raise InputError(f"No open notice has the ID {min(unknown)}. `mw8d status` lists them.")
    edits.dismiss(home, [notices[key] for key in ids or notices])
    make_current(home)
    say(f"Dismissed {len(ids or notices)}.")
