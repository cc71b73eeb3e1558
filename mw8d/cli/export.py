"""Writing results to files."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mw8d.cli.common import AnySubject, First, Last, example, home_of, reading, say
from mw8d.errors import InputError

if TYPE_CHECKING:
    from mw8d.daemon.home import Home
    from mw8d.reports.summaries.period import Period
    from mw8d.storage.reader import Reader, Rows

app = typer.Typer()


def path_ending_in(*suffixes: str) -> Callable[[str], Path]:
    def parse(text: str) -> Path:
        if Path(text).suffix.lower() not in suffixes:
            raise typer.BadParameter(f"the name must end in {' or '.join(suffixes)}.")
        return Path(text)

    return parse


Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        parser=path_ending_in(".csv", ".xlsx"),
        help="Write a .csv or .xlsx file instead.",
    ),
]


def check_dates(first: date | None, last: date | None) -> None:
    if first and last and last < first:
        raise typer.BadParameter("--to is before --from.")


def periods_of(
    home: "Home", reader: "Reader", subject: str | None, first: date | None, last: date | None
) -> "Iterator[Period]":
    """The subject's, or everyone's, one at a time so that their arrays do not pile up."""
    from mw8d.reports.summaries.period import Period

    profiles = home.profiles()
    for whose in reader.subjects() if subject is None else [subject]:
        reader.subject_id(whose)
        yield Period(reader, whose, profiles[whose].analysis, first, last)


def tell(notes: Iterable[str]) -> None:
    from mw8d.cli.output import wrapped
    from mw8d.names import printable

    for note in notes:
        say("\n".join(wrapped(printable(note))))


def checked_target(home: "Home", path: Path) -> Path:
    """In the inbox an export would be read back in, and elsewhere it could replace the data."""
    target = path.expanduser().resolve()
    kept = (home.own_paths() - {home.reports}) | {home.inbox}
    if any(target.is_relative_to(own) for own in kept):
        raise InputError(f"{path} is among the home's own files. Write it somewhere else.")
    return target


def save_rows(home: "Home", path: Path, sheets: "Mapping[str, Rows]") -> None:
    """A CSV file takes one table."""
    from mw8d.reports.export.sheets import save_csv, save_xlsx

    if path.suffix.lower() == ".xlsx":
        save_xlsx(checked_target(home, path), sheets)
    else:
        save_csv(checked_target(home, path), *sheets.values())
    say(f"Wrote {path}.")


@app.command(
    epilog=example(
        "mw8d export nights nights.xlsx",
        "mw8d export nights sleep.xlsx --subject p7 --motionware",
        "mw8d export samples study --format parquet",
        "mw8d export samples p7.awd --subject p7",
    )
)
def export(
    context: typer.Context,
    table: Annotated[str, typer.Argument(help="Any that `mw8d show` lists.")],
    path: Annotated[Path, typer.Argument(help="The file to write; for Parquet, a folder.")],
    subject: AnySubject = None,
    first: First = None,
    last: Last = None,
    file_format: Annotated[
        Literal["csv", "xlsx", "parquet", "awd"] | None,
        typer.Option("--format", help="Default: by the ending of the name."),
    ] = None,
    motionware: Annotated[
        bool, typer.Option("--motionware", help="One subject's nights, in MotionWare's layout.")
    ] = False,
    epoch: Annotated[
        int | None, typer.Option(metavar="S", min=1, help="For AWD: sum to this epoch.")
    ] = None,
    gaps: Annotated[
        Literal["refuse", "mark", "zero"] | None,
        typer.Option(help="For AWD: refuse missing time (the default), or write it as -1 or 0."),
    ] = None,
) -> None:
    """Write a table as CSV, xlsx, Parquet or AWD.

    An earlier file of that name is replaced.
    """
    from mw8d.reports.export import awd, sheets, tables
    from mw8d.reports.export.motionware import sleep_table

    check_dates(first, last)
    kind = file_format or path.suffix.lower().removeprefix(".")
    _check_choice(table, kind, subject, motionware=motionware, awd_options=bool(epoch or gaps))
    home = home_of(context)
    target = checked_target(home, path)
    notes: Sequence[str] = []
    with reading(home) as reader:
        choice, unit = tables.Choice(reader, table, subject, first, last), "rows"
        if subject is not None and kind == "awd":
            [period] = periods_of(home, reader, subject, first, last)
            clock, unit = home.profiles()[subject].clock, "epochs"
            number, notes = awd.save_awd(target, period, clock, epoch, gaps or "refuse")
        elif subject is not None and motionware:
            nights = list(reader.rows(table, subject, first, last))
            rows, notes = sleep_table(subject, nights, home.profiles()[subject].clock)
            number, unit = len(nights), "nights"
            if kind == "xlsx":
                sheets.save_xlsx(target, {"Sheet": rows})
            else:
                sheets.save_csv(target, rows)
        elif kind == "parquet":
            path /= table
            checked_target(home, path)
            number = choice.to_parquet(target)
        else:
            number = choice.to_xlsx(target) if kind == "xlsx" else choice.to_csv(target)
    say(f"Wrote {number:,} {unit} to {path}.")
    tell(notes)


def _check_choice(
    table: str, kind: str, subject: str | None, *, motionware: bool, awd_options: bool
) -> None:
    from mw8d.storage.views import VIEWS

    wrong = {
        f'there is no table "{table}". Use one of: {", ".join(VIEWS)}. The commands rhythms, '
        "summary and compare write their own files, with --output.": table not in VIEWS,
        "end the name in .csv, .xlsx or .awd, or pass --format.": (
            kind not in ("csv", "xlsx", "parquet", "awd")
        ),
        "AWD holds one subject's samples: mw8d export samples FILE --subject ID.": (
            kind == "awd" and (table != "samples" or subject is None)
        ),
        "--motionware lays out one subject's nights, as CSV or xlsx.": (
            motionware and (table != "nights" or subject is None or kind not in ("csv", "xlsx"))
        ),
        "--epoch and --gaps are for AWD.": awd_options and kind != "awd",
    }
    for message, applies in wrong.items():
        if applies:
            raise typer.BadParameter(message)
