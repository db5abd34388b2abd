"""YAML as plain data. Every value stays text, since YAML's own rules would turn the id 007 into 7."""

import re
from typing import Any

from wattroute.errors import InputError
from wattroute.formats.tables.json_text import record_of, too_deep
from wattroute.model import limits

_START = re.compile(r"(?:(?:#.*|---)?\n)*(?:%YAML |[\w-]+:\n *- (?:[-\[{]|\w+: )|- [\w-]+: .*\n  )")


def looks_like_yaml(text: str, suffix: str) -> bool:
    """By its file's name, or by a list at its start: a title above a table may have a colon too."""
    return suffix in (".yaml", ".yml") or bool(re.match(_START, text[:2000]))


def parse_yaml(text: str, source: str) -> Any:
    """The document, or a list of them where there are several. Tags are ignored, so no code runs."""
    import yaml

    if len(text) > limits.MAX_YAML_BYTES:
        raise InputError(
            f"{source}: above the limit of {limits.MAX_YAML_BYTES // 2**20} MiB for YAML. "
            "Save it as JSON or CSV."
        )
    events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    anchors: dict[str, tuple[Any, int, int]] = {}

    def build(event: Any, depth: int) -> tuple[Any, int, int]:
        """A value, its size in characters and its height, both with aliases written out."""
        if depth > limits.MAX_NESTING:
            raise too_deep(source)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise yaml.YAMLError(f"the alias *{event.anchor} has no anchor above it")
            return anchors[event.anchor]
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in ("~", "null")
            value, size, height = None if is_null else event.value, len(event.value) + 1, 0
        else:
            parts = []
            while not isinstance(inner := next(events), yaml.CollectionEndEvent):
                parts.append(build(inner, depth + 1))
            value = [part[0] for part in parts]
            size, height = sum(part[1] for part in parts), max((part[2] for part in parts), default=0) + 1
            if height > limits.MAX_NESTING:
                raise too_deep(source)
            if size + len(parts) > 2 * limits.MAX_YAML_BYTES:
                raise InputError(f"{source}: its aliases unfold past the limit of its size. Write them out.")
            if isinstance(event, yaml.MappingStartEvent):
                value = record_of(list(zip(map(str, value[::2]), value[1::2], strict=True)), source)
        if event.anchor:
            anchors[event.anchor] = value, size + 1, height
        return value, size + 1, height

    try:
        documents = [build(event, 0)[0] for event in events if isinstance(event, yaml.NodeEvent)]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{source}, line {mark.line + 1}" if mark else source
        raise InputError(
            f"{place}: not valid YAML ({getattr(error, 'problem', error)}). Correct it."
        ) from None
    documents = [document for document in documents if document]
    if not all(isinstance(document, dict | list) for document in documents):
        raise InputError(f"{source}: this YAML holds text, not records. If it is a table, name it .csv.")
    return documents[0] if len(documents) == 1 else documents
