"""The policies of a study, and which parameters go to which."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from pathlib import Path, PurePath
from typing import NamedTuple, TypeGuard, cast

import numpy as np

from wattroute.engine.policy import Policy
from wattroute.errors import InputError, suggestion
from wattroute.methods.parameters import Parameter, checked_arguments, parameters_of
from wattroute.methods.registry import policy_class
from wattroute.studies.jobs import Parcel, release_of

Entry = str | Policy | type[Policy] | tuple[str | type[Policy], Mapping[str, object]]
Entries = Sequence[Entry] | Mapping[str, Entry]


class Entrant(NamedTuple):
    label: str
    name: str  # by which a scenario's `[policy]` table would call it
    policy: object  # as a job holds it
    maker: type | None  # None for an object, which is already made
    takes: Mapping[str, Parameter]
    release: str
    code: tuple[str, ...] = ()  # its files in the parcel
    settings: Mapping[str, object] = {}  # parameters that were given with it alone

    def parameters(self, own: Mapping[str, object], given: Mapping[str, object]) -> dict[str, object]:
        """Its share of a scenario's `[policy]` table, then of the study's parameters, then its settings."""
        if own.get("name") == self.name:  # All are meant for it, so a misspelt one must be refused.
            chosen = {key: value for key, value in own.items() if key != "name"}
        else:
            chosen = {} if "name" in own else {key: own[key] for key in own if key in self.takes}
        shared = {key: value for key, value in given.items() if key in self.takes}
        return {**chosen, **shared, **self.settings}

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


def listed(policies: object) -> list[object]:
    """Policies as a list, from one policy, several, or a mapping from labels."""
    if isinstance(policies, Mapping):
        return [Labelled(str(label), each) for label, each in policies.items()]
    is_several = isinstance(policies, Iterable) and not (isinstance(policies, str) or _is_pair(policies))
    return list(cast(Iterable[object], policies)) if is_several else [policies]


def enter(policies: Sequence[object], parcel: Parcel, *, portable: bool) -> list[Entrant]:
    """A policy from a file goes by the name of its class, unless another has that name.

    With `portable`, classes and objects go into the parcel, so that other processes can run them.
    """
    entrants = [_entrant(policy, parcel) for policy in policies]
    uses = Counter(entrant.label for entrant in entrants)
    entrants = [
        entrant._replace(label=policy) if uses[entrant.label] > 1 and isinstance(policy, str) else entrant
        for entrant, policy in zip(entrants, policies, strict=True)
    ]
    for label, count in Counter(entrant.label for entrant in entrants).items():
        if count > 1:
            raise InputError(
                f"The policy {label} is listed twice. Remove one or, to compare its settings, give each "
                'its own label, as in {"narrow": ("sdt", {"fan_angle": "30 deg"}), "usual": "sdt"}.'
            )
    return [_packed(entrant, parcel) for entrant in entrants] if portable else entrants


def refuse_unclaimed(names: Sequence[str], entrants: Sequence[Entrant]) -> None:
    known = {name for entrant in entrants for name in entrant.takes}
    for name in names:
        if name not in known:
            labels = " or ".join(entrant.label for entrant in entrants)
            raise InputError(f"policy.{name} is not a parameter of {labels}. {suggestion(name, known)}")


def _is_pair(policy: object) -> TypeGuard[tuple[object, Mapping[str, object]]]:
    """Of a policy and its parameters."""
    return isinstance(policy, tuple | list) and len(policy) == 2 and isinstance(policy[1], Mapping)


def _entrant(policy: object, parcel: Parcel) -> Entrant:
    code: tuple[str, ...] = ()
    if isinstance(policy, Labelled):
        if not policy.label.strip():
            raise InputError(
                f"The label {policy.label!r} is blank. Give each policy a label that can be read."
            )
        return _entrant(policy.policy, parcel)._replace(label=policy.label)
    if _is_pair(policy):
        return _with_settings(_entrant(policy[0], parcel), policy[1])
    if isinstance(policy, str):
        path, _, label = policy.rpartition(":")
        maker = policy_class(policy)
        code = parcel.add_code(Path(path)) if path.endswith(".py") else ()
        packed: object = f"{code[0]}:{label}" if code else policy
    elif not callable(getattr(policy, "decide", None)):
        raise InputError(
            f"{policy!r:.80} is not a policy. Give a name or a class with a decide method, either alone or "
            'as a pair with a dict of its parameters, as in {"narrow": ("sdt", {"fan_angle": "30 deg"})}.'
        )
    elif isinstance(policy, type):
        label, maker, packed = policy.__name__, policy, policy
    else:
        return Entrant(type(policy).__name__, type(policy).__name__, policy, None, {}, release_of(policy))
    return Entrant(label, label, packed, maker, parameters_of(maker), release_of(packed), code)


def _with_settings(entrant: Entrant, settings: Mapping[str, object]) -> Entrant:
    if entrant.maker is None:
        raise InputError(f"The {entrant.name} object is already made. To set its parameters, give its class.")
    for name, value in settings.items():
        if not _is_plain(value):  # A run's key spells out its parameters, and other values may print alike.
            raise InputError(
                f"The parameter {name} of {entrant.name} is {value!r:.60}. Give numbers, text, paths, "
                "lists or dicts. To pass anything else, make the policy yourself and give the object."
            )
    return entrant._replace(settings=deepcopy(dict(settings)))


def _is_plain(value: object) -> bool:
    if isinstance(value, dict):
        return all(map(_is_plain, value.items()))
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float | PurePath | np.number | np.bool_)


def _packed(entrant: Entrant, parcel: Parcel) -> Entrant:
    if isinstance(entrant.policy, str):
        return entrant
    file = parcel.add_policy(entrant.policy, entrant.name)
    return entrant._replace(policy=file, code=(file,))
