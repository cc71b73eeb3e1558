"""Running the daemon."""

import os
import signal

import typer

from mw8d.cli.common import example, home_of

app = typer.Typer()


@app.command(epilog=example("mw8d run", "mw8d --home ~/study run"))
def run(context: typer.Context) -> None:
    """Run the daemon: watch the inbox and keep results current, until stopped."""
    # The imports take a while, and until they are done there is nothing to wind up.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, lambda *_: None)

    from mw8d.daemon.running.service import serve

    serve(home_of(context))
