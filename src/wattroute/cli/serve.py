"""`wattroute serve` and `wattroute history`."""

import os
import signal
import sys
import threading
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from wattroute.cli.options import Source, takes_source
from wattroute.cli.terminal import say, warn
from wattroute.errors import InputError, suggestion

if TYPE_CHECKING:
    from wattroute.live.server import Listening

_CLOCKS = ("wall", "messages")


@partial(takes_source, is_optional=True)
def serve(
    source: Source,
    store: Annotated[Path | None, Option(metavar="DIR", help="Where readings and orders are kept.")] = None,
    host: Annotated[str, Option("--host", metavar="HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 takes any that is free.")] = 8080,
    certificate: Annotated[Path | None, Option(metavar="FILE", help="Serve HTTPS with this, in PEM.")] = None,
    key: Annotated[Path | None, Option(metavar="FILE", help="The certificate's private key.")] = None,
    mqtt: Annotated[
        str | None, Option(metavar="URL", help="A broker of readings: mqtt://HOST:PORT, or mqtts:// for TLS.")
    ] = None,
    mqtt_topic: Annotated[
        list[str] | None, Option(metavar="TOPIC", help="Subscribe to this, in place of everything.")
    ] = None,
    mqtt_ca: Annotated[
        Path | None, Option(metavar="FILE", help="The certificate that signed the broker's.")
    ] = None,
    clock: Annotated[
        str, Option(metavar="wall|messages", help="With messages, the present is the latest time in any.")
    ] = "wall",
    policy: Annotated[
        str | None, Option(metavar="NAME", help="A name from `wattroute policies`, or file.py:ClassName.")
    ] = None,
    demo: Annotated[bool, Option("--demo", help="Run the example against a simulated field.")] = False,
) -> None:
    """Dispatch a real network: take in battery readings, and tell each vehicle what to do next."""
    if not all(map(find_spec, ("fastapi", "uvicorn", "paho"))):
        raise InputError('The dispatcher needs the extra live: pip install "wattroute[live]".')
    from wattroute.live.mqtt import Broker
    from wattroute.live.server import Listening

    if clock not in _CLOCKS:
        raise InputError(f"--clock is {clock!r}. {suggestion(clock, _CLOCKS)}")
    if key and not certificate:
        raise InputError("--key goes with --certificate.")
    if (mqtt_topic or mqtt_ca) and not mqtt:
        raise InputError("--mqtt-topic and --mqtt-ca go with --mqtt.")
    broker = Broker.of(mqtt, mqtt_topic or (), mqtt_ca) if mqtt else None
    where = Listening(host, port, certificate, key, broker)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that it tidies up, as after Ctrl-C
    if demo:
        if source.input or store or certificate or source.flags():
            raise InputError("--demo brings its own scenario and store, and has no TLS. Leave those out.")
        _demo(source, policy, where)
    elif source.input and store:
        _serve(source, policy, store, where, follows_messages=clock == "messages")
    else:
        raise InputError("Give INPUT and --store DIR. Or, to try it, --demo.")


def history(
    store: Annotated[Path, Argument(metavar="DIR", help="The dispatcher's store, in use or not.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="Write this file, and do not print.")] = None,
) -> None:
    """Export the dispatcher's readings, as a CSV file that [readings] takes."""
    from wattroute.formats.atomic import write_texts
    from wattroute.live.store import history_csv

    if out:
        write_texts(out.parent, {out.name: history_csv(store)}, store.glob("dispatcher.sqlite*"))
    else:
        sys.stdout.buffer.writelines(piece.encode() for piece in history_csv(store))


def _serve(
    source: Source, policy: str | None, store: Path, where: "Listening", *, follows_messages: bool
) -> None:
    from wattroute.formats.scenario import load_scenario
    from wattroute.formats.scenario.cautions import IDLE_TIME_ZONE, NO_START
    from wattroute.live import server
    from wattroute.live.access import TOKEN_FILE, TOKEN_VARIABLE

    scenario = load_scenario(source.input, source.overrides(), seed=source.seed, policy=policy)
    for warning in scenario.warnings:
        if warning not in (NO_START, IDLE_TIME_ZONE):  # The dispatcher has a clock.
            warn(warning)

    def announce(address: str, _token: str) -> None:
        holder = TOKEN_VARIABLE if os.environ.get(TOKEN_VARIABLE, "").strip() else store / TOKEN_FILE
        say(f"Dispatching at {address} with the token in {holder}. Stop with Ctrl-C.")

    server.serve(scenario, store, where, follows_messages=follows_messages, on_ready=announce)


def _demo(source: Source, policy: str | None, where: "Listening") -> None:
    from importlib.resources import files

    from wattroute.live import server
    from wattroute.live.access import TOKEN_VARIABLE
    from wattroute.live.demo import SPEED, Field

    scenario = replace(source, input=Path(str(files("wattroute") / "examples" / "orchard.toml"))).load(
        policy=policy
    )

    def start_field(address: str, token: str) -> None:
        # A token that the user chose may guard more than this demo.
        link = address if os.environ.get(TOKEN_VARIABLE, "").strip() else f"{address}#{token}"
        say(f"A simulated orchard is running at {SPEED} times life. Stop with Ctrl-C. Open {link}")
        threading.Thread(target=Field(scenario, address, token).run, daemon=True).start()

    with TemporaryDirectory() as folder:
        server.serve(scenario, Path(folder), where, follows_messages=True, on_ready=start_field)
