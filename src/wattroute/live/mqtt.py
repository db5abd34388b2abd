"""Readings from an MQTT broker. A message is acknowledged only once it is on disk."""

import logging
import os
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from wattroute.errors import InputError
from wattroute.formats.readings.messages import parse_message
from wattroute.live.intake import Intake
from wattroute.live.schemas import MAX_BATCH, MAX_BODY_BYTES
from wattroute.live.store import StoreError

USER_VARIABLE, PASSWORD_VARIABLE = "WATTROUTE_MQTT_USER", "WATTROUTE_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_EVENTS = re.compile(r"(.*/)?(application/[^/]+/device/[^/]+/event/(up|status)|v3/[^/]+/devices/[^/]+/up)")
_FILTER = re.compile(r"(([^/+#\0]*|\+)/)*([^/+#\0]*|\+|#)")
_RETRY_AFTER, _LONGEST_RETRY = 1, 10  # s

_log = logging.getLogger("wattroute")


class Broker(NamedTuple):
    host: str
    port: int
    has_tls: bool
    user: str | None
    topics: Sequence[str]
    authority: Path | None  # the certificate that signed the broker's, if the system does not know it

    @classmethod
    def of(cls, address: str, topics: Sequence[str], authority: Path | None) -> "Broker":
        try:
            parts = urlsplit(address)
            host, port = (parts.hostname or "").encode("idna").decode(), parts.port or _PORTS[parts.scheme]
        except (ValueError, KeyError):
            host = ""
        if (
            not host or parts.scheme not in _PORTS or parts.path.strip("/")
        ):  # It may hold a password: no echo.
            raise InputError("--mqtt is not mqtt://HOST:PORT or, for TLS, mqtts://HOST:PORT.")
        if parts.password is not None:
            raise InputError(
                f"--mqtt has a password, which other users could see. Set {PASSWORD_VARIABLE} instead."
            )
        if authority and parts.scheme != "mqtts":
            raise InputError("--mqtt-ca goes with TLS. Write the broker as mqtts://HOST:PORT.")
        for topic in topics:
            if not (topic and _FILTER.fullmatch(topic)):
                raise InputError(
                    f"--mqtt-topic {topic!r} is not a topic. + and # must each be a whole level."
                )
        user = unquote(parts.username) if parts.username else os.environ.get(USER_VARIABLE)
        if os.environ.get(PASSWORD_VARIABLE) and not user:
            raise InputError(f"{PASSWORD_VARIABLE} needs a user: mqtt://USER@HOST:PORT, or {USER_VARIABLE}.")
        return cls(host, port, parts.scheme == "mqtts", user, topics or ["#"], authority)


def records_in(topic: str, payload: bytes) -> list[object]:
    """None for a message about something else, of which a broker has many."""
    is_event = _EVENTS.fullmatch(topic)
    if not is_event and (b'"sensor"' not in payload or topic.startswith(("application/", "v3/"))):
        return []
    if len(payload) > MAX_BODY_BYTES:
        raise InputError(f"it has more than {MAX_BODY_BYTES:,} bytes")
    document = parse_message(payload)
    if isinstance(document, list) and len(document) > MAX_BATCH:
        raise InputError(f"it has more than {MAX_BATCH:,} readings")
    return document if isinstance(document, list) else [document]


@contextmanager
def listening(broker: Broker, intake: Intake, client_id: str) -> Iterator[None]:
    """The session outlasts a connection, so the broker keeps what comes meanwhile, if its sender lets it."""
    client = Client(CallbackAPIVersion.VERSION2, client_id, clean_session=False, manual_ack=True)
    listener = _Listener(broker, intake)
    client.on_connect, client.on_subscribe, client.on_message = (
        listener.connected,
        listener.subscribed,
        listener.take,
    )
    client.on_connect_fail = client.on_disconnect = listener.lost
    client.reconnect_delay_set(_RETRY_AFTER, _LONGEST_RETRY)
    if broker.user:
        client.username_pw_set(broker.user, os.environ.get(PASSWORD_VARIABLE))
    if broker.has_tls:
        try:
            client.tls_set(str(broker.authority) if broker.authority else None)
        except OSError as error:
            raise InputError(f"--mqtt-ca {broker.authority} cannot be used: {error}.") from None
    client.connect_async(broker.host, broker.port)
    client.loop_start()
    try:
        yield
    finally:
        listener.stop.set()
        client.disconnect()
        client.loop_stop()


class _Listener:
    def __init__(self, broker: Broker, intake: Intake) -> None:
        self.stop = threading.Event()
        self._broker, self._intake = broker, intake

    def connected(
        self, client: Client, _data: Any, _flags: Any, answer: ReasonCode, _properties: Any
    ) -> None:
        if answer.is_failure:
            self._report(f"refuses the connection: {answer}. Check the user and {PASSWORD_VARIABLE}")
        else:
            client.subscribe([(topic, 1) for topic in self._broker.topics])

    def subscribed(
        self, _client: Client, _data: Any, _id: int, answers: list[ReasonCode], _properties: Any
    ) -> None:
        if any(answer.is_failure for answer in answers):
            self._report("refuses a topic. Name those that this user may read with --mqtt-topic")
        else:
            self._intake.broker_problem = ""
            _log.info(f"Listening to the broker at {self._broker.host}:{self._broker.port}.")

    def lost(self, *_: Any) -> None:
        if not (self._intake.broker_problem or self.stop.is_set()):
            also = ", and its certificate" * self._broker.has_tls
            self._report(f"cannot be reached. Check its address{also}. It is tried again by itself")

    def take(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        while not self.stop.is_set():
            try:
                if records := records_in(message.topic, bytes(message.payload)):
                    self._intake.take(records)
            except StoreError:
                self.stop.wait(_RETRY_AFTER)
                continue
            except (InputError, UnicodeError) as error:
                self._intake.note_rejections([f"an MQTT message: {error}"])
            client.ack(message.mid, message.qos)
            return

    def _report(self, problem: str) -> None:
        problem = f"The broker at {self._broker.host}:{self._broker.port} {problem}."
        if problem != self._intake.broker_problem:
            _log.warning(f"Warning: {problem}")
        self._intake.broker_problem = problem
