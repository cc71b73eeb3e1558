"""Running the daemon."""

import typer

from mw8d.cli.common import example, home_of

app = typer.Typer()


@app.command(epilog=example("mw8d run", "mw8d --home ~/study run"))
def run(context: typer.Context) -> None:
    """Run the daemon: watch the inbox and keep results current, until stopped."""
    import asyncio

    from mw8d.daemon import logs
    from mw8d.daemon.service import Service

    async def serve() -> None:
        service = Service(home_of(context))
        service.handle_signals()
        await service.run()

    logs.set_up()
    asyncio.run(serve())
