"""The serial ports and the MQTT broker, as tasks of the daemon. Each is loaded only if set."""

from functools import partial
from typing import TYPE_CHECKING

from mw8d.daemon.sources.wary_sink import WarySink

if TYPE_CHECKING:
    from mw8d.daemon.running.service import Service, Tasks


def tasks(service: "Service") -> "Tasks":
    settings = service.settings
    sink = WarySink(service.sink, settings.watch.date_order)
    found: Tasks = {}
    if settings.serial:
        from mw8d.drivers.serial.driver import serve

        for number, entry in enumerate(settings.serial, start=1):
            found[f"serial {number}"] = partial(serve, entry, sink)
    if settings.mqtt.url:
        from mw8d.daemon.sources.broker import BrokerLink

        link = BrokerLink(service, settings.mqtt.located_in(service.home.path), sink)
        found |= {"MQTT": link.connect, "MQTT publishing": link.follow_results}
    return found
