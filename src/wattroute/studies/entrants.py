"""The policies of a study, and which parameters go to which."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from wattroute.errors import InputError, suggestion
from wattroute.methods.parameters import Parameter, checked_arguments, parameters_of
from wattroute.methods.registry import policy_class
from wattroute.studies.jobs import Parcel, release_of


class Entrant(NamedTuple):
    label: str
    name: str  # by which a scenario's `[policy]` table would call it
    policy: object  # as a job holds it
    maker: type | None  # None for an object, which is already made
    takes: Mapping[str, Parameter]
    release: str
    code: tuple[str, ...] = ()  # its files in the parcel

    def parameters(self, own: Mapping[str, object], given: Mapping[str, object]) -> dict[str, object]:
        """Its share of a scenario's `[policy]` table, and of the study's parameters over that."""
        if own.get("name") == self.name:  # All are meant for it, so a misspelt one must be refused.
            chosen = {key: value for key, value in own.items() if key != "name"}
        else:
            chosen = {} if "name" in own else {key: own[key] for key in own if key in self.takes}
        return chosen | {key: value for key, value in given.items() if key in self.takes}

    def check(self, parameters: Mapping[str, object]) -> None:
        if self.maker:
            checked_arguments(self.label, self.maker, parameters)

    def files_named(self, parameters: Mapping[str, object]) -> dict[str, Path]:
        """The parameters whose value, given or by default, is the path of a file."""
        values = {key: parameters.get(key, each.default) for key, each in self.takes.items()}
        return {
            key: Path(value)
            for key, value in values.items()
            if isinstance(value, str | Path) and os.path.isfile(value)  # noqa: PTH113 (never raises)
        }


class Labelled(NamedTuple):
    label: str
    policy: object


def enter(policies: Sequence[object], parcel: Parcel) -> list[Entrant]:
    """A policy from a file goes by the name of its class, unless another has that name."""
    entrants = [_entrant(policy, parcel) for policy in policies]
    uses = Counter(entrant.label for entrant in entrants)
    entrants = [
        entrant._replace(label=policy) if uses[entrant.label] > 1 and isinstance(policy, str) else entrant
        for entrant, policy in zip(entrants, policies, strict=True)
    ]
    for label, count in Counter(entrant.label for entrant in entrants).items():
        if count > 1:
            raise InputError(
                f"The policy {label} is listed twice. Remove one or, to compare its settings, vary them "
                "in a sweep or give wattroute.compare a dict of labels and policies."
            )
    return entrants


def refuse_unclaimed(names: Sequence[str], entrants: Sequence[Entrant]) -> None:
    known = {name for entrant in entrants for name in entrant.takes}
    for name in names:
        if name not in known:
            labels = " or ".join(entrant.label for entrant in entrants)
            raise InputError(f"policy.{name} is not a parameter of {labels}. {suggestion(name, known)}")


def _entrant(policy: object, parcel: Parcel) -> Entrant:
    code: tuple[str, ...] = ()
    if isinstance(policy, Labelled):
        return _entrant(policy.policy, parcel)._replace(label=policy.label)
    if isinstance(policy, str):
        path, _, label = policy.rpartition(":")
        maker = policy_class(policy)
        code = parcel.add_code(Path(path)) if path.endswith(".py") else ()
        packed: object = f"{code[0]}:{label}" if code else policy
    elif not callable(getattr(policy, "decide", None)):
        raise InputError(f"{policy!r:.80} is not a policy. Give a name, or a class with a decide method.")
    elif isinstance(policy, type):
        label, maker, packed = policy.__name__, policy, policy
    else:
        return Entrant(type(policy).__name__, type(policy).__name__, policy, None, {}, release_of(policy))
    return Entrant(label, label, packed, maker, parameters_of(maker), release_of(packed), code)
