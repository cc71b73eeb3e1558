"""What the commands share: their options, the home, and getting results current."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from mw8d.daemon.home import Home
    from mw8d.daemon.pipeline import Pipeline
    from mw8d.storage.reader import Reader

OutputFormat = Literal["table", "csv", "json"]


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a date. Write it as 2025-03-31.') from None


def parse_time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(
            f'"{text}" is not a time. Write it as "2025-03-31 23:05".'
        ) from None


Format = Annotated[
    OutputFormat, typer.Option("--format", help="CSV and JSON have every row and column.")
]
Subject = Annotated[str, typer.Option("--subject", metavar="ID", help="Whose.")]
AnySubject = Annotated[
    str | None, typer.Option("--subject", metavar="ID", help="Only this subject's.")
]
First = Annotated[
    date | None, typer.Option("--from", metavar="DATE", parser=parse_date, help="The first date.")
]
Last = Annotated[
    date | None,
    typer.Option("--to", metavar="DATE", parser=parse_date, help="The last date, included."),
]


def example(*lines: str) -> str:
    """For a command's `epilog`."""
    return "\b\nExample:\n" + "\n".join(f"  {line}" for line in lines)


def say(message: str) -> None:
    """Messages go to standard error, so that standard output holds only data."""
    print(message, file=sys.stderr)


def home_of(context: typer.Context) -> "Home":
    from mw8d.daemon.home import Home

    return Home(context.find_root().obj)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """Shown only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda what, done, total: bar.update(
            task, description=what, completed=done, total=total or None
        )


@contextmanager
def pipeline_of(home: "Home") -> Iterator["Pipeline"]:
    import logging

    from mw8d.daemon import logs
    from mw8d.daemon.pipeline import Pipeline
    from mw8d.daemon.workers import usual_count

    logs.set_up(logging.WARNING)
    with progress_bar() as progress:
        pipeline = Pipeline(home, workers=usual_count(), progress=progress)
        try:
            yield pipeline
        finally:
            pipeline.workers.close()


def make_current(home: "Home") -> None:
    """After a command has changed the journal or the settings."""
    with pipeline_of(home) as pipeline:
        pipeline.catch_up()


def reading(home: "Home") -> AbstractContextManager["Reader"]:
    def catch_up() -> None:
        with pipeline_of(home) as pipeline:
            failed = pipeline.sync().failed
        if failed:
            say("Some results are out of date, as an analysis failed. `mw8d status` tells more.")

    return home.read_current(catch_up)
