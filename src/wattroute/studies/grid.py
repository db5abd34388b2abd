"""A study as jobs: all checked before any runs, and made one at a time so that memory stays flat."""

from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import NamedTuple

from wattroute.errors import InputError
from wattroute.formats.scenario import load_scenario
from wattroute.formats.scenario.deployment import existing_path
from wattroute.formats.scenario.document import Document, plain_copy
from wattroute.formats.scenario.overrides import apply_overrides, data_files
from wattroute.formats.scenario.recipe import recipe_of
from wattroute.formats.tables import HeldFile, hold_path
from wattroute.methods.registry import BUILT_IN
from wattroute.model.scenario import Scenario
from wattroute.report.assumptions import Setting, setting_of
from wattroute.studies.entrants import Entrant, enter, refuse_unclaimed
from wattroute.studies.jobs import Job, Parcel
from wattroute.studies.study import Study

_MOST_WARNINGS = 20
_PARAMETER = "policy."


class Cell(NamedTuple):
    """One row of the results."""

    policy: str
    values: Mapping[str, object]
    job: Job
    repeats: bool  # An earlier cell has the same job, since the policy lacks a varied parameter.


class Grid:
    """Cells come by combination of values, the last key fastest, then by policy, then by seed."""

    def __init__(self, study: Study, *, portable: bool = True) -> None:
        """Jobs that are not `portable` may hold a class or an object itself, and so must run here."""
        self.study = study
        self.parcel = Parcel()
        self.entrants = enter(study.policies, self.parcel, portable=portable)
        self.warnings: list[str] = []
        self._recipe = recipe_of(study.scenario)
        self._overrides = self._recipe.changes(study.overrides)
        self._data: dict[object, tuple[str, ...]] = {}
        self._data_paths: list[Path] = []
        for key in ("policy", "policy.name"):
            if key in self._overrides:
                raise study.error(f"{key} cannot be set here. List the policies, and set policy.PARAMETER.")
        for entrant in self.entrants:
            if varied := [name for name in entrant.settings if _PARAMETER + name in study.vary]:
                raise study.error(
                    f"policy.{varied[0]} is both set for {entrant.label} and varied. Remove one."
                )
        for values in self._combinations():
            self.first_seed = self._check(values)
        if self.first_seed + study.seeds > 2**64:
            raise study.error(
                f"{study.seeds} seeds from {self.first_seed} pass 2^64. Start from a lower one."
            )

    @property
    def labels(self) -> list[str]:
        return [entrant.label for entrant in self.entrants]

    @property
    def seeds(self) -> range:
        return range(self.first_seed, self.first_seed + self.study.seeds)

    @property
    def inputs(self) -> list[Path]:
        return [*self._recipe.inputs, *self._data_paths, *self.parcel.names, *filter(None, [self.study.file])]

    def scenario(self, values: Mapping[str, object], seed: int | None = None) -> Scenario:
        return load_scenario(self._recipe, {**self._overrides, **values}, seed=seed)

    def setting(self) -> Setting:
        """That of the first combination of values, on the first seed."""
        first = self.scenario(next(self._combinations()), self.first_seed)
        return setting_of(first, self.inputs, self.warnings)

    def __iter__(self) -> Iterator[Cell]:
        study = self.study
        for values in self._combinations():
            document, data, own, given = self._pack(values)
            moved_on = {
                key.removeprefix(_PARAMETER)
                for key, value in values.items()
                if key.startswith(_PARAMETER) and value is not study.vary[key][0]
            }
            for entrant in self.entrants:
                policy, parameters = entrant.policy, entrant.parameters(own, given)
                carried = self._carry(entrant, parameters)
                parameters, files = parameters | carried, (*data, *entrant.code, *carried.values())
                for seed in self.seeds:
                    job = Job(
                        document,
                        seed,
                        policy,
                        parameters,
                        study.stop_at_first_death,
                        files,
                        entrant.release,
                        study.runner,
                    )
                    yield Cell(entrant.label, values, job, not moved_on <= entrant.takes.keys())

    def _combinations(self) -> Iterator[dict[str, object]]:
        vary = self.study.vary
        return (dict(zip(vary, values, strict=True)) for values in product(*vary.values()))

    def _check(self, values: Mapping[str, object]) -> int:
        """Refuse what a run would refuse. Returns the scenario's seed."""
        try:
            scenario = self.scenario(values)
            _, _, own, given = self._pack(values)
            refuse_unclaimed([*given, *(() if "name" in own else own)], self.entrants)
            for entrant in self.entrants:
                entrant.check(parameters := entrant.parameters(own, given))
                self._carry(entrant, parameters)
        except InputError as error:
            if not self.study.file:
                raise
            place = ", ".join(f"{key} = {value!r:.80}" for key, value in values.items())
            raise self.study.error(f"with {place}: {error}" if place else str(error)) from None
        for warning in scenario.warnings:
            self._warn(warning)
        return scenario.seed

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings and len(self.warnings) <= _MOST_WARNINGS:
            is_last = len(self.warnings) == _MOST_WARNINGS
            self.warnings.append("Other combinations have more warnings." if is_last else warning)

    def _carry(self, entrant: Entrant, parameters: Mapping[str, object]) -> dict[str, str]:
        """Pack the files that `Path` parameters name. Other text may name a file that is written."""
        carried = {}
        for key, path in entrant.files_named(parameters).items():
            if entrant.takes[key].is_path:
                carried[key] = self.parcel.add(path)
            elif self.study.file and entrant.name not in BUILT_IN:
                self._warn(
                    f"{entrant.label} has a file, {path}, as policy.{key}. If it reads it, annotate that "
                    "parameter as Path, or its stored runs are reused after the file has changed."
                )
        return carried

    def _pack(self, values: Mapping[str, object]) -> tuple[Document, tuple[str, ...], Document, Document]:
        """The scenario as a job holds it, its data files, its `[policy]` table and the study's parameters."""
        changes = self._recipe.changes({**self._overrides, **values})
        given = {
            key.removeprefix(_PARAMETER): changes.pop(key) for key in [*changes] if key.startswith(_PARAMETER)
        }
        origin = self._recipe.origin
        document: Document = plain_copy(self._recipe.document, origin.source)
        apply_overrides(document, changes, origin)
        document.pop("seed", None)
        data: list[str] = []
        for key, table, name in data_files(document):
            names = self._pack_table(table[name], key)
            table[name] = names[0]
            data += names
        return document, tuple(data), document.pop("policy", {}), plain_copy(given, origin.source)

    def _pack_table(self, file: object, key: str) -> tuple[str, ...]:
        if file not in self._data:
            if isinstance(file, HeldFile):
                held = file
            else:
                path = existing_path(self._recipe.folder, str(file), key, self._recipe.origin)
                held = hold_path(path)
                self._data_paths.append(path)  # Pages leave out its folder, in this spelling too.
            self._data_paths += held.paths
            self._data[file] = self.parcel.add_table(held)
        return self._data[file]
