"""One connection to the broker, on which nothing is acknowledged until the caller says so."""

import asyncio
import contextlib
import logging
import math
import os
import socket
import ssl
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from mw8d.drivers.mqtt.settings import PASSWORD_VARIABLE, MqttSettings
from mw8d.drivers.sink import MAX_TRANSFER_BYTES
from mw8d.errors import Mw8dError

WINDOW = 512
"""Messages that the broker may send before the first is acknowledged."""
MAX_PACKET_BYTES = 2 * MAX_TRANSFER_BYTES
"""The broker drops what is larger. Below this, a file that is too large can be told so."""
_KEEPALIVE_S = 30
_NEVER_EXPIRES = 0xFFFFFFFF
_FIRST_FAILURE_CODE = 0x80

# The libraries log each failure, which the driver reports once, as a notice.
_quiet = logging.getLogger(f"{__name__}.library")
_quiet.setLevel(logging.CRITICAL)


class BrokerError(Mw8dError):
    """The broker cannot be reached or used just now."""


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes
    mid: int = 0
    qos: int = 0
    name: str | None = None


class Connection(aiomqtt.Client):
    """aiomqtt acknowledges on receipt and has no switch for that, so this uses its paho client."""

    def deliver_to(self, receive: Callable[[Message], None]) -> None:
        def on_message(_client: Any, _userdata: Any, message: MQTTMessage) -> None:
            name = dict(getattr(message.properties, "UserProperty", ())).get("name")
            receive(Message(message.topic, bytes(message.payload), message.mid, message.qos, name))

        self._client.manual_ack_set(True)
        self._client.on_message = on_message

    def acknowledge(self, message: Message) -> None:
        self._client.ack(message.mid, message.qos)

    def tell(self, topic: str, payload: bytes, *, qos: int = 0, name: str | None = None) -> None:
        """Publishes without waiting for the broker, where a receipt or a repeat settles it."""
        self._client.publish(topic, payload, qos, properties=_named(name))

    async def send(
        self, topic: str, payload: bytes, *, retain: bool = False, name: str | None = None
    ) -> None:
        """Publishes at QoS 1 and waits for the broker. The keep-alive finds a dead one."""
        await self.publish(topic, payload, 1, retain, _named(name), timeout=math.inf)

    async def listen(self, topic: str) -> None:
        options = SubscribeOptions(qos=1, retainHandling=SubscribeOptions.RETAIN_SEND_IF_NEW_SUB)
        (code,) = await self.subscribe(topic, options=options)
        if isinstance(code, ReasonCode) and code.value >= _FIRST_FAILURE_CODE:
            raise BrokerError(f"It refused a subscription to {topic}. Check its access list.")

    async def until_lost(self) -> None:
        """Raises when the connection ends."""
        async for _ in self.messages:
            pass

    async def hang_up(self) -> None:
        """Leaves so that the broker publishes the last will, also from a half-made connection."""
        self._client.disconnect(ReasonCode(PacketTypes.DISCONNECT, "Disconnect with will message"))
        for _ in range(100):
            await asyncio.sleep(0.01)
            if self._client.socket() is None:
                break
        self._client._sock_close()
        for future in (self._connected, self._disconnected):
            if future.done() and not future.cancelled():
                future.exception()


@contextlib.asynccontextmanager
async def connect(
    settings: MqttSettings,
    receive: Callable[[Message], None],
    *,
    session: str | None = None,
    will: tuple[str, bytes] | None = None,
) -> AsyncIterator[Connection]:
    """Connects with MQTT 5. The broker keeps a named session, and its messages, between visits.

    Whatever goes wrong with the broker, here or in the body, is raised as `BrokerError`.
    """
    host, port = settings.address
    connection = Connection(
        host,
        port,
        username=settings.username,
        password=_password(settings),
        identifier=session or "",
        protocol=aiomqtt.ProtocolVersion.V5,
        clean_start=session is None,
        keepalive=_KEEPALIVE_S,
        will=aiomqtt.Will(*will, qos=1, retain=True) if will else None,
        tls_context=await asyncio.to_thread(_tls, settings) if settings.tls else None,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        logger=_quiet,
        properties=_properties(
            PacketTypes.CONNECT,
            SessionExpiryInterval=_NEVER_EXPIRES if session else 0,
            ReceiveMaximum=WINDOW,
            MaximumPacketSize=MAX_PACKET_BYTES,
        ),
    )
    connection.deliver_to(receive)
    entering = asyncio.create_task(connection.__aenter__())
    try:
        await asyncio.shield(entering)
        yield connection
    except aiomqtt.MqttError as error:
        raise BrokerError(_explain(error)) from error
    finally:
        # The socket is opened in a thread, which goes on after a cancellation.
        await asyncio.wait([entering], timeout=1)
        entering.cancel()
        await connection.hang_up()


def _properties(packet: int, **values: object) -> Properties:
    properties = Properties(packet)  # type: ignore[no-untyped-call]
    for name, value in values.items():
        setattr(properties, name, value)
    return properties


def _named(name: str | None) -> Properties | None:
    return _properties(PacketTypes.PUBLISH, UserProperty=("name", name)) if name else None


def _password(settings: MqttSettings) -> str | None:
    if settings.password_file is None:
        return os.environ.get(PASSWORD_VARIABLE)
    try:
        return Path(settings.password_file).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        cause = error.strerror if isinstance(error, OSError) else "not UTF-8 text"
        raise BrokerError(
            f"{settings.password_file} cannot be read ({cause}). Check password_file."
        ) from None


class _ClosingSocket(ssl.SSLSocket):
    """paho leaves a socket open when its handshake fails."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def _tls(settings: MqttSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            # Without a password, OpenSSL would stop and ask for one at the terminal.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError as error:
        raise BrokerError(
            f"A certificate cannot be loaded ({error.strerror}). "
            "Check that ca_file, cert_file and key_file are unencrypted PEM files."
        ) from None
    context.sslsocket_class = _ClosingSocket
    return context


def _explain(error: aiomqtt.MqttError) -> str:
    text = str(error)
    if "CERTIFICATE_VERIFY_FAILED" in text:
        return "Its certificate is not trusted for this host name. Check url and ca_file."
    if "Not authorized" in text or "Bad user name" in text:
        return f"It refused the login. Check username, and password_file or {PASSWORD_VARIABLE}."
    if "Unsupported protocol" in text:
        return "It does not speak MQTT 5. Use a broker that does."
    if "Disconnected" in text:
        return (
            "It closed the connection. If that goes on, check that no other daemon has the same "
            "client_id, and that the broker's max_packet_size is large enough."
        )
    return f"No connection ({text}). Check that the broker runs, and url."
