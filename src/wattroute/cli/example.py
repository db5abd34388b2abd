"""`wattroute example`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

from typer import Argument

from wattroute.cli.options import Json
from wattroute.cli.terminal import deliver, say
from wattroute.errors import InputError, shell_word

_FILES = ("orchard.toml", "orchard.csv")


def example(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write it.")], json: Json = False
) -> None:
    """Write a commented starter scenario and its sensor file."""
    from wattroute.formats.atomic import write_texts

    texts = {name: (files("wattroute") / "examples" / name).read_text("utf-8") for name in _FILES}
    for name, text in texts.items():
        path = folder / name
        if path.is_file() and path.read_bytes() != text.encode():
            raise InputError(f"{path} exists and differs from the example. Choose another folder.")
    write_texts(folder, texts)

    scenario = folder / _FILES[0]
    command = f"wattroute simulate {shell_word(str(scenario))}"
    message = f"Wrote {scenario} and {folder / _FILES[1]}. Next: {command}"
    deliver({"scenario": str(scenario)}, json, lambda: say(message))
