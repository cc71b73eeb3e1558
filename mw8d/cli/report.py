"""Making reports on demand."""

import gc
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from mw8d.cli.homes import home_of, reading
from mw8d.cli.messages import say
from mw8d.cli.options import AnySubject, Visit, parse_date
from mw8d.cli.usage import UsageError, example
from mw8d.errors import InputError
from mw8d.words import count

if TYPE_CHECKING:
    from mw8d.daemon.outputs.report_batch import Order
    from mw8d.home.folder import Home
    from mw8d.home.report_settings import Kind, MailSettings
    from mw8d.reports.report_files import Made

app = typer.Typer()

_LEAST_REPORTS_FOR_WORKERS = 3


@app.command(
    epilog=example(
        "mw8d report",
        "mw8d report --subject demo --kind weekly",
        "mw8d report --subject demo --night 2025-03-31",
        "mw8d report --subject demo --visit 1",
    )
)
def report(
    context: typer.Context,
    subject: AnySubject = None,
    night: Annotated[
        date | None,
        typer.Option(
            metavar="DATE",
            parser=parse_date,
            help="The date on which the night begins. Default: the last with a result.",
        ),
    ] = None,
    kind: Annotated[
        Literal["daily", "weekly", "monthly", "visit", "station"] | None,
        typer.Option(
            help="The report of that night (the default), or of its week, month or visit; "
            "`station` is the overview of all subjects. For a lent watch and no --night, the "
            "week or month is the one with most of its last wear."
        ),
    ] = None,
    visit: Visit = None,
    mail: Annotated[
        bool, typer.Option("--mail", help="Also e-mail it to those who have not had it yet.")
    ] = False,
) -> None:
    """Make reports, as HTML and PDF, and print their paths.

    A report whose files are current is not drawn again. If one fails, the others are still made,
    and the exit status is 1.
    """
    # A report makes many objects and little garbage, so that is collected only between reports.
    context.call_on_close(_resume_collecting)
    gc.disable()

    from mw8d.daemon.outputs.report_batch import OVERVIEW, try_report
    from mw8d.pipeline.workers import Workers, usual_count

    if kind == "station" and (subject or night):
        raise UsageError("The station overview takes neither --subject nor --night.")
    if visit is not None and (night or kind not in (None, "visit")):
        raise UsageError("--visit says which report to make. Leave out --kind and --night.")
    home = home_of(context)
    settings = home.settings()
    # Each report opens the database twice.
    home.database.engine.keeps_running = True
    context.call_on_close(home.database.engine.stop)
    if mail and settings.mail.host is None:
        raise InputError(f"No mail server is set. Give host under [mail] in {home.settings_path}.")
    orders = _orders(home, subject, "daily" if kind in (None, "station") else kind, night, visit)
    wanted = [OVERVIEW] if kind == "station" else orders
    made, workers = [], Workers(usual_count() if len(wanted) >= _LEAST_REPORTS_FOR_WORKERS else 0)
    try:
        answers = workers.map(partial(try_report, home, settings), wanted)
        for order, answer in zip(wanted, answers, strict=True):
            if isinstance(answer, str):
                say(f"No report for {order.subject if order else 'the station'}. {answer}")
            else:
                print(*answer.paths, sep="\n", flush=True)
                made.append(answer)
            if order is not wanted[-1]:
                gc.collect()
    finally:
        workers.close()
    if not (kind or night or visit) and any(one.part_of_a_visit for one in made):
        say("That is the last night alone. For the whole visit, add --kind visit.")
    mailed = not mail or _mail(home, settings.mail, made)
    if len(made) < len(wanted) or not mailed:
        raise typer.Exit(1)


def _resume_collecting() -> None:
    """By way of the oldest generation, or the first collection would go over every object."""
    gc.freeze()
    gc.unfreeze()
    gc.enable()


def _orders(
    home: "Home", subject: str | None, kind: "Kind", night: date | None, visit: str | None
) -> "list[Order]":
    from mw8d.daemon.outputs.report_batch import Order
    from mw8d.reports.report_files import report_periods

    with reading(home) as reader:
        found = report_periods(reader, home.profiles(), subject, kind, night, visit)
    return [Order(*pair) for pair in found.items()]


def _mail(home: "Home", settings: "MailSettings", reports: "list[Made]") -> bool:
    from mw8d.daemon.outputs import mail_delivery, mail_queue

    letters = [mail_queue.Letter.of(home, made) for made in reports]
    if not any(letter.recipients(settings) for letter in letters):
        say("Nobody is set to get this. Add recipients under [mail] in the settings.")
        return False
    for letter in letters:
        mail_queue.enqueue(home, settings, letter)
    slow = "The mail server is slow, and may take ten minutes. Ctrl-C leaves the mail queued."
    delivery = mail_delivery.deliver(home, settings, lambda: say(slow))
    for failure in delivery.failures:
        say(f"{failure} The mail waits for the daemon, or for the next --mail.")
    if delivery.sent:
        say(f"Sent {count(delivery.sent, 'e-mail')}.")
    elif not (delivery.failures or delivery.under_way):
        say("Nothing was sent: every recipient has had this already.")
    if delivery.under_way:
        say(f"The daemon or another command is sending {count(delivery.under_way, 'e-mail')}.")
    return not delivery.failures
