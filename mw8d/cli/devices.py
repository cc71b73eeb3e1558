"""Serial ports, and a simulated watch to plug into them."""

from datetime import date, datetime, time, timedelta
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mw8d.cli.common import Format, example, home_of, parse_date, say
from mw8d.errors import Mw8dError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from mw8d.drivers.dock import Piece
    from mw8d.drivers.serial.settings import SerialSettings

app = typer.Typer()

_COLUMNS = ("port", "usb", "usb_serial", "description", "protocol", "subject", "state")


@app.command(epilog=example("mw8d devices", "mw8d devices --probe --format json"))
def devices(
    context: typer.Context,
    probe: Annotated[
        bool,
        typer.Option("--probe", help="Also try ports with no entry. That resets some devices."),
    ] = False,
    output_format: Format = "table",
) -> None:
    """List serial ports, and say why one cannot be opened."""
    from mw8d.cli.output import print_rows
    from mw8d.drivers.serial.ports import Port, devices_for, system_ports
    from mw8d.drivers.serial.settings import SerialSettings
    from mw8d.storage.reader import Rows

    home = home_of(context)
    running = home.daemon_is_running()
    unclaimed = {Path(port.device).resolve(): port for port in system_ports()}
    rows: list[tuple[str | None, ...]] = []
    for entry in home.settings().serial:
        use = entry.protocol, entry.subject
        found = devices_for(entry)
        if not found:
            rows.append((None, entry.usb, entry.usb_serial, None, *use, "not plugged in"))
        for device in found:
            port = unclaimed.pop(Path(device).resolve(), Port(device, None, None, None))
            # Opening a port under the daemon could take data meant for it.
            state = _daemons_word(context, entry, device) if running else _try(entry, device)
            rows.append((device, port.usb, port.usb_serial, port.description, *use, state))
    for port in unclaimed.values():
        plain = SerialSettings(port=port.device, protocol="ymodem")
        state = _try(plain, port.device) if probe else "no entry in mw8d.toml"
        rows.append((port.device, port.usb, port.usb_serial, port.description, None, None, state))
    if rows or output_format != "table":
        used = [name for i, name in enumerate(_COLUMNS) if any(row[i] for row in rows)]
        print_rows(Rows(list(_COLUMNS), rows), output_format, {n: itemgetter(n) for n in used})
    else:
        say("There are no serial ports. A MotionWatch 8 itself is read with MotionWare.")


def _try(entry: "SerialSettings", device: str) -> str:
    from mw8d.drivers.serial.ports import open_port
    from mw8d.drivers.serial.protocol import find_protocol

    try:
        find_protocol(entry.protocol)
        open_port(device, entry).close()
    except Mw8dError as error:
        return str(error)
    return "can be opened"


def _daemons_word(context: typer.Context, entry: "SerialSettings", device: str) -> str:
    from mw8d.drivers.serial.driver import problem_keys

    problems = home_of(context).state.problems()
    told = [problems[key]["message"] for key in problem_keys(entry, device) if key in problems]
    return told[0].removeprefix(f"{device}: ") if told else "served by the daemon"


@app.command(
    epilog=example(
        "mw8d simulate downloads/ --days 7",
        "mw8d simulate pty:/tmp/dock --stream --speed 600",
        "mw8d simulate mqtt://localhost --subject sim",
    )
)
def simulate(
    context: typer.Context,
    target: Annotated[
        str,
        typer.Argument(
            help="A folder; pty:PATH for a pseudo-terminal to appear at PATH; or a broker's URL, "
            "with the login of [mqtt] if that has the same."
        ),
    ],
    stream: Annotated[
        bool, typer.Option("--stream", help="Stream lines, in place of 36-hour downloads.")
    ] = False,
    subject: Annotated[str, typer.Option(metavar="ID", help="The wearer's ID.")] = "simulated",
    days: Annotated[int, typer.Option(min=1, max=3660, help="How many days.")] = 3,
    first: Annotated[
        date | None,
        typer.Option(
            "--from",
            metavar="DATE",
            parser=parse_date,
            help="The first day. Default: the latest days. Future ones come in real time.",
        ),
    ] = None,
    speed: Annotated[
        float, typer.Option(min=0, help="Times real time; 0 is as fast as possible.")
    ] = 0,
    epoch: Annotated[int, typer.Option(metavar="SECONDS", help="The epoch.")] = 1,
    batch: Annotated[
        int, typer.Option(metavar="SECONDS", min=1, max=3600, help="The span of a streamed line.")
    ] = 60,
    routine: Annotated[str, typer.Option(help="How the wearer lives.")] = "regular",
    seed: Annotated[int, typer.Option(help="The same seed gives the same data.")] = 0,
) -> None:
    """Act as a watch: save downloads, or send them or a stream to a daemon.

    On a pseudo-terminal, downloads go by YMODEM. It waits until the daemon has kept everything.
    """
    from mw8d.drivers import dock
    from mw8d.drivers.simulator import Wearer
    from mw8d.names import subject_id

    if stream and not target.startswith(("pty:", "mqtt://", "mqtts://")):
        raise typer.BadParameter("a stream needs pty:PATH or a broker's URL, not a folder.")
    if first and not 2000 <= first.year < 2090:
        raise typer.BadParameter("--from must be in the years 2000 to 2089.")
    noon = timedelta(hours=12)
    first_ends = noon + timedelta(days=1) if stream else dock.FIRST_DOWNLOAD_ENDS
    first = first or (datetime.now() - first_ends - timedelta(days=days - 1)).date()
    wearer = Wearer(subject_id(subject), seed=seed, first_day=first, epoch_s=epoch, routine=routine)
    if stream:
        start = datetime.combine(first, time(12)).astimezone()
        pieces = dock.batches(wearer, start, start + timedelta(days=days), batch_s=batch)
    else:
        pieces = dock.downloads(wearer, days)
    _play(context, pieces, target, wearer.subject, speed)
    say(f"Delivered {days} simulated {'day' if stream else 'download'}(s) of {wearer.subject}.")


def _play(
    context: typer.Context, pieces: "Iterator[Piece]", target: str, subject: str, speed: float
) -> None:
    import asyncio
    from contextlib import closing

    from mw8d.drivers import dock
    from mw8d.drivers.mqtt.settings import MqttSettings

    if target.startswith("pty:"):
        link = target.removeprefix("pty:")
        with closing(dock.Terminal(Path(link).absolute() if link else None)) as terminal:
            say(f'Docked. Waiting for a daemon that has [[serial]] port = "{terminal.port}".')
            dock.play_on_wire(pieces, terminal, speed=speed)
    elif "://" in target:
        home = home_of(context)
        own = home.settings().mqtt
        try:
            settings = own.located_in(home.path) if own.url == target else MqttSettings(url=target)
        except ValueError as error:
            raise typer.BadParameter(f"{error}.") from None
        say("Sending. Each message is repeated until a daemon confirms it.")
        # The loop that Windows has by default cannot watch the MQTT client's socket.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(dock.play_over_mqtt(pieces, settings, subject, speed=speed))
    else:
        dock.play_to_folder(pieces, Path(target), speed=speed)
