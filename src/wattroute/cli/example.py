"""`wattroute example`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from wattroute.cli.options import Json
from wattroute.cli.terminal import deliver, say
from wattroute.errors import InputError, shell_word, suggestion

_EXAMPLES = {"orchard": ("orchard.toml", "orchard.csv"), "farm": ("farm.toml", "farm.csv", "farm.geojson")}


def example(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where to write it.")],
    name: Annotated[
        str, Option(metavar="orchard|farm", help="The farm has a creek, a bridge and a fence.")
    ] = "orchard",
    json: Json = False,
) -> None:
    """Write a commented starter scenario and its files."""
    from wattroute.formats.atomic import write_texts

    if name not in _EXAMPLES:
        raise InputError(f"There is no example {name!r}. {suggestion(name, _EXAMPLES)}")
    texts = {file: (files("wattroute") / "examples" / file).read_text("utf-8") for file in _EXAMPLES[name]}
    for file, text in texts.items():
        path = folder / file
        if path.is_file() and path.read_bytes() != text.encode():
            raise InputError(f"{path} exists and differs from the example. Choose another folder.")
    write_texts(folder, texts)

    paths = [folder / file for file in texts]
    scenario = paths[0]
    command = f"wattroute simulate {shell_word(str(scenario))}"
    message = f"Wrote {', '.join(map(str, paths[:-1]))} and {paths[-1]}. Next: {command}"
    deliver({"scenario": str(scenario)}, json, lambda: say(message))
