"""Puts the dispatcher together, and serves it until it is told to stop."""

import gc
import ipaddress
import logging
import secrets
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from datetime import UTC
from pathlib import Path

import uvicorn

from wattroute.api.simulation import policy_of
from wattroute.errors import InputError, UnsuitableError
from wattroute.formats.locks import locked
from wattroute.formats.readings.devices import Devices
from wattroute.formats.readings.messages import Codec
from wattroute.formats.scenario.loading import settings_of
from wattroute.live.access import Access, token_for
from wattroute.live.dispatcher import Dispatcher
from wattroute.live.intake import Intake
from wattroute.live.mqtt import Broker, listening
from wattroute.live.rehearsal import Stage
from wattroute.live.routes import application
from wattroute.live.store import Store
from wattroute.live.upkeep import upkeep
from wattroute.methods.registry import make_policy
from wattroute.methods.suitability import SUITS_ALL, TIMETABLED, as_in_papers
from wattroute.model.scenario import Scenario

LOCK_FILE = "server.lock"
_SWITCH_INTERVAL = 0.0002  # s. An order passes between threads several times, and waits this long each time.
_LONGEST_SHUTDOWN = 5  # s

_log = logging.getLogger("wattroute")


@dataclass(frozen=True)
class Listening:
    host: str
    port: int
    certificate: Path | None = None
    key: Path | None = None
    broker: Broker | None = None


def serve(
    scenario: Scenario,
    folder: Path,
    where: Listening,
    *,
    follows_messages: bool,
    on_ready: Callable[[str, str], None],
) -> None:
    """`on_ready` gets the page's address and the token."""
    stage = stage_of(scenario)
    with ExitStack() as stack:
        stack.enter_context(locked(folder / LOCK_FILE, "another server is using it. Stop that one"))
        token = token_for(folder)
        store = stack.enter_context(closing(Store(folder, scenario.sensors)))
        intake = intake_of(scenario, stage, store, follows_messages=follows_messages)
        config = _config(application(intake, Access(token)), where)
        door = stack.enter_context(_bound(where))
        if where.broker:
            stack.enter_context(listening(where.broker, intake, _client_id(store)))
        stack.enter_context(upkeep(intake.dispatcher))
        gc.freeze()  # To sweep all that has been imported would hold an order up.
        sys.setswitchinterval(_SWITCH_INTERVAL)
        host = f"[{where.host}]" if ":" in where.host else where.host
        on_ready(f"{'https' if where.certificate else 'http'}://{host}:{door.getsockname()[1]}/", token)
        uvicorn.Server(config).run([door])


def stage_of(scenario: Scenario) -> Stage:
    """What the policy could never do is refused now, and not in the field."""
    policy = scenario.policy if scenario.policy and ".py:" in scenario.policy else policy_of(scenario)
    if policy in TIMETABLED:
        raise UnsuitableError(
            f"{policy} follows a timetable from a fresh start, so it cannot dispatch a fleet that is under "
            f"way. Choose one of {', '.join(SUITS_ALL)}."
        )
    make_policy(policy, scenario.policy_parameters)
    zone = settings_of(scenario).timezone or (scenario.calendar.start.tzinfo if scenario.calendar else None)
    if zone is None and scenario.calendar:
        _log.warning("Warning: The scenario has no timezone, so its start and hours are taken to be in UTC.")
    stage = Stage(replace(scenario, recipe=None), policy, zone or UTC)
    if stage.needs_like_vehicles:
        as_in_papers(scenario, policy)
    return stage


def intake_of(scenario: Scenario, stage: Stage, store: Store, *, follows_messages: bool) -> Intake:
    settings, calendar = settings_of(scenario), scenario.calendar
    start = None
    if calendar and calendar.is_dated:
        start = calendar.start.replace(tzinfo=calendar.start.tzinfo or UTC).timestamp()
    dispatcher = Dispatcher(stage, store, start=start, follows_messages=follows_messages)
    codec = Codec.of(settings.readings.battery_key, settings.readings.voltage)
    return Intake(dispatcher, Devices(scenario.sensors, settings.sensors.curve), codec)


def _config(app: Callable[..., object], where: Listening) -> uvicorn.Config:
    config = uvicorn.Config(
        app,
        ssl_certfile=where.certificate,
        ssl_keyfile=where.key,
        log_level="warning",
        access_log=False,
        server_header=False,
        ws="none",
        lifespan="off",
        timeout_keep_alive=60,
        timeout_graceful_shutdown=_LONGEST_SHUTDOWN,
    )
    try:
        config.load()
    except OSError as error:
        raise InputError(f"--certificate {where.certificate} and its key cannot be used: {error}.") from None
    return config


def _bound(where: Listening) -> socket.socket:
    try:
        found = socket.getaddrinfo(where.host, where.port, type=socket.SOCK_STREAM)
        family, _, protocol, _, address = found[0]
        door = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot listen on {where.host}:{where.port} ({error}). Check --host and --port."
        ) from None
    if not (where.certificate or ipaddress.ip_address(address[0]).is_loopback):
        _log.warning(
            f"Warning: Listening on {where.host} without TLS, so anyone on the way can read the token. "
            "Give --certificate and --key, or listen on 127.0.0.1 behind a proxy that has TLS."
        )
    # asyncio sends small answers at once only on a socket that names its protocol.
    return socket.socket(family, socket.SOCK_STREAM, protocol, door.detach())


def _client_id(store: Store) -> str:
    """The same at every start, so that the broker knows what it has still to deliver."""
    with store.transaction():
        name = str(store.notes().get("client", f"wattroute{secrets.token_hex(6)}"))
        store.note(client=name)
    return name
