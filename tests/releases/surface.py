"""What programs can rely on, a line for each fact.

To record a release, run this in its checkout: python -m tests.releases.surface > tests/releases/X/surface.txt
"""

import csv
import io
import json
import shutil
import tempfile
from contextlib import chdir, redirect_stdout, suppress
from inspect import Parameter, isclass, isfunction, signature
from pathlib import Path

from typer.main import get_command

import wattroute as wr
from tests.builders import Script
from wattroute.cli.main import app, main
from wattroute.engine.simulation import Simulation
from wattroute.formats.scenario.validation import known_keys

INPUTS = Path(__file__).parent / "0.1.0"
EXPORTS = "--export csv,geojson,gpx,qgc --start 2027-05-01T08:00+10:00 --craft rover"
COMMANDS = {
    "example": "example example",
    "policies": "policies",
    "inspect": "inspect field.toml --out inspect",
    "simulate": "simulate field.toml --out simulate",
    "check": "check field.toml field-actions.csv --set fleet.speed=0.5 --out check",
    "plan": f"plan field.toml --due-within 9000 --iterations 9 --set fleet.battery=6000 --out plan {EXPORTS}",
    "cycle": f"cycle field.toml --set fleet.battery=unlimited --out cycle {EXPORTS}",
    "size": "size field.toml --coverage 0.5 --policy njnp --max-pads 0 --out size",
    "compare": "compare field.toml --policies njnp,mrf --seeds 2 --jobs 1 --out compare",
    "sweep": "sweep study.toml --jobs 1 --out sweep",
    "reproduce": "reproduce",
    "route": "route square.tsp --iterations 10",
}
# The keys under these are the user's data, or the commands of an autopilot.
OPEN_ENDED = ("assumed", "mission")


def call_facts(name, function):
    parameters = [each for each in signature(function).parameters.values() if each.name != "self"]
    spread = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
    needed = [each.name for each in parameters if each.default is each.empty and each.kind not in spread]
    yield f"{name} needs ({', '.join(needed)})"
    for position, each in enumerate(parameters):
        default = "" if each.default is each.empty else f"={each.default!r}"
        if each.kind not in spread and not each.name.startswith("_"):
            yield f"{name} takes {each.name}{default}"
            if each.kind is not Parameter.KEYWORD_ONLY:
                yield f"{name} takes {each.name} at {position}"


def members(name, value):
    declared = [key for base in getattr(value, "__mro__", ()) for key in getattr(base, "__annotations__", ())]
    return [f"{name}.{key}" for key in {*dir(value), *declared} if not key.startswith("_")]


def python_facts():
    for name in wr.__all__:
        public = getattr(wr, name)
        yield f"wr.{name}"
        if isfunction(public) or public.__module__.endswith(("actions", "agent")):
            yield from call_facts(f"wr.{name}", public)
        if isclass(public) and issubclass(public, Exception):
            yield from (f"wr.{name} is a {base.__name__}" for base in public.__mro__[1:])
        elif isclass(public):
            for member in members(f"wr.{name}", public):
                yield member
                if isfunction(method := getattr(public, member.rpartition(".")[2], None)):
                    yield from call_facts(member, method)
    scenario = wr.load(INPUTS / "field.toml")
    run = wr.simulate(scenario)
    parts = {"scenario.sensors": scenario.sensors, "scenario.fleet": scenario.fleet}
    parts |= {
        "run.actions": run.actions,
        "run.sensors": run.sensors,
        "audit": wr.check(scenario, run.actions),
    }
    parts["stop"] = wr.plan(scenario, due_within=9000, iterations=10).itineraries[0][0]
    parts["view"] = view = Simulation(scenario, "njnp", Script()).view
    parts["vehicle"] = view.vehicles[0]
    for name, part in parts.items():
        yield from members(name, part)


def flag_facts():
    yield from (f"scenario key {key}" for key in known_keys())
    for name, command in get_command(app).commands.items():
        yield f"wattroute {name} needs ({', '.join(each.name for each in command.params if each.required)})"
        for each in command.params:
            yield from (f"wattroute {name} {flag}" for flag in (*each.opts, *each.secondary_opts))


def keys_of(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            if key not in OPEN_ENDED:
                yield from keys_of(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from keys_of(item, f"{path}[]")


def output_facts():
    with tempfile.TemporaryDirectory() as scratch, chdir(shutil.copytree(INPUTS, Path(scratch) / "inputs")):
        for name, line in COMMANDS.items():
            with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
                main([*line.split(), "--json"])
            document = json.loads(printed.getvalue())
            yield from (f"{name} --json {key}" for key in keys_of(document))
            for policy in document["policies"] if name == "policies" else ():
                yield f"policy {policy['name']}"
                yield from (f"policy {policy['name']} takes {each['name']}" for each in policy["parameters"])
            for path in Path(name).rglob("*.*"):
                yield from file_facts(path)


def file_facts(path):
    yield path.as_posix()
    if path.suffix == ".csv":
        yield from (f"{path.as_posix()} {key}" for key in next(csv.reader(path.read_text().splitlines())))
    elif path.suffix in (".json", ".geojson", ".plan"):
        yield from (f"{path.as_posix()} {key}" for key in keys_of(json.loads(path.read_text())))


def surface():
    return {*python_facts(), *flag_facts(), *output_facts()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
