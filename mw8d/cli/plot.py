"""Drawing a figure."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mw8d.cli.common import First, Last, example, home_of, reading
from mw8d.errors import InputError

if TYPE_CHECKING:
    from mw8d.reports.figures import ImageFormat
    from mw8d.storage.reader import Reader

app = typer.Typer()


@app.command(
    epilog=example(
        "mw8d plot",
        "mw8d plot actogram --subject demo -o actogram.pdf",
        "mw8d plot night --from 2025-03-31",
        "mw8d plot fig13",
    )
)
def plot(
    context: typer.Context,
    kind: Annotated[
        str | None,
        typer.Argument(
            help="actogram, night, trends, ..., or Delucca's fig2 to fig18; none lists all."
        ),
    ] = None,
    subject: Annotated[
        str | None,
        typer.Option("--subject", metavar="ID", help="Whose. Not needed if there is only one."),
    ] = None,
    first: First = None,
    last: Last = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .png, .svg or .pdf file, or a folder. Default: SUBJECT-KIND.png, here.",
        ),
    ] = None,
    dpi: Annotated[int, typer.Option(min=50, max=600, metavar="N", help="Dots per inch.")] = 150,
) -> None:
    """Draw a figure, and print the name of its file."""
    from mw8d.reports import figures
    from mw8d.storage.files import write_whole

    if kind is None:
        _list_kinds()
        return
    try:
        kind = figures.kind_named(kind)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
    if first and last and last < first:
        raise typer.BadParameter("--to is before --from.")
    output = output or Path()
    image_format = "png" if output.is_dir() else _format_of(output)
    home = home_of(context)
    profiles = home.profiles()
    with reading(home) as reader:
        subject = _whose(reader, subject)
        settings = profiles[subject].analysis
        figure = figures.draw(kind, reader, subject, settings, first=first, last=last)
    if output.is_dir():
        output /= _file_name(subject, kind, first, last)
    write_whole(output, figures.render(figure, image_format, dpi=dpi))
    print(output)


def _list_kinds() -> None:
    from mw8d.cli.output import print_rows
    from mw8d.reports.figures import KINDS
    from mw8d.storage.reader import Rows

    rows = [
        (name, f"fig{kind.delucca}" if kind.delucca else "", kind.summary)
        for name, kind in KINDS.items()
    ]
    print_rows(Rows(["kind", "delucca", "shows"], rows), "table")


def _format_of(path: Path) -> "ImageFormat":
    from mw8d.reports.figures import IMAGE_FORMATS

    for image_format in IMAGE_FORMATS:
        if path.suffix.lower() == f".{image_format}":
            return image_format
    raise typer.BadParameter(f'"{path}" is not a folder, and does not end in .png, .svg or .pdf.')


def _whose(reader: "Reader", subject: str | None) -> str:
    from mw8d.names import subject_id

    if subject is not None:
        reader.subject_id(subject := subject_id(subject))
        return subject
    known = reader.subjects()
    if not known:
        raise InputError(
            "Nothing has been ingested. Start with `mw8d ingest FOLDER`, or `mw8d demo`."
        )
    if len(known) > 1:
        listed = ", ".join(known[:8]) + (", ..." if len(known) > 8 else "")
        raise typer.BadParameter(f"say whose with --subject. The subjects are: {listed}.")
    return known[0]


def _file_name(subject: str, kind: str, first: date | None, last: date | None) -> str:
    from mw8d.names import file_stem

    dates = [f"{word}-{day}" for word, day in (("from", first), ("to", last)) if day]
    return "-".join([file_stem(subject), kind, *dates]) + ".png"
