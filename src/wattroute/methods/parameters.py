"""A policy's parameters are the arguments of its constructor. This describes and checks them."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, isfinite
from pathlib import Path
from typing import Annotated, Any, NamedTuple, get_args, get_origin

from wattroute.errors import InputError, suggestion
from wattroute.model.units import format_quantity, parse_quantity


@dataclass(frozen=True)
class About:
    """Goes into `Annotated`: what a parameter means, its kind of unit, and its range."""

    meaning: str
    kind: str | None = None
    least: float = -inf
    above: float = -inf
    most: float = inf


class Parameter(NamedTuple):
    name: str
    annotation: Any
    default: Any
    about: About

    @property
    def is_path(self) -> bool:
        return Path in (self.annotation, *get_args(self.annotation))

    def default_text(self) -> str:
        if self.default is inspect.Parameter.empty:
            return "required"
        if self.default is None:
            return "automatic"
        if isinstance(self.default, bool):
            return str(self.default).lower()
        return format_quantity(self.default, self.about.kind) if self.about.kind else str(self.default)


def parameters_of(policy_class: type) -> dict[str, Parameter]:
    found = {}
    for name, argument in inspect.signature(policy_class, eval_str=True).parameters.items():
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            continue
        annotation = Any if argument.annotation is argument.empty else argument.annotation
        notes = get_args(annotation)[1:] if get_origin(annotation) is Annotated else ()
        about = next((note for note in notes if isinstance(note, About)), About(""))
        found[name] = Parameter(name, annotation, argument.default, about)
    return found


def checked_arguments(policy: str, policy_class: type, given: Mapping[str, object]) -> dict[str, object]:
    known = parameters_of(policy_class)
    for name in given:
        if name not in known:
            raise InputError(f"policy.{name} is not a parameter of {policy}. {suggestion(name, known)}")
    for name, parameter in known.items():
        if parameter.default is inspect.Parameter.empty and name not in given:
            raise InputError(f"{policy} needs policy.{name}. Give it, as in --set policy.{name}=VALUE.")
    return {name: _checked(known[name], value) for name, value in given.items()}


def _checked(parameter: Parameter, given: object) -> object:
    from pydantic import TypeAdapter, ValidationError

    about, place = parameter.about, f"policy.{parameter.name}"
    if given is None and parameter.default is None:
        return None
    try:
        value = parse_quantity(given, about.kind) if about.kind else given
        value = TypeAdapter(parameter.annotation).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{place} is {given!r}. {error.errors()[0]['msg']}.") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        return value
    if isinstance(given, bool) or (isinstance(value, float) and not isfinite(value)):
        raise InputError(f"{place} is {given!r}. Give a finite number.")
    most = about.most + 1e-14 * abs(about.most)  # Read to 15 digits, 90 deg is a little over pi / 2.
    for fits, words, edge in (
        (value >= about.least, "at least", about.least),
        (value > about.above, "above", about.above),
        (value <= most, "at most", about.most),
    ):
        if not fits:
            shown = format_quantity(edge, about.kind) if about.kind else f"{edge:g}"
            raise InputError(f"{place} is {given!r}. It must be {words} {shown}.")
    return value
