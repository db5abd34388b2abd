"""One run, packed so that any machine can do it with no files of its own."""

import hashlib
import inspect
import json
import os
import pickle
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass, field
from functools import cache, partial
from importlib.metadata import entry_points
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from wattroute import sources
from wattroute.api.simulation import simulate
from wattroute.errors import InputError, UnsuitableError, WattrouteError
from wattroute.formats.scenario import build_scenario
from wattroute.formats.scenario.document import Document
from wattroute.formats.tables import HeldFile
from wattroute.methods.parameters import checked_arguments
from wattroute.methods.policy_file import forget_within, neighbours
from wattroute.methods.registry import BUILT_IN, ENTRY_POINT_GROUP, describe_failure, policy_class
from wattroute.model.scenario import Scenario
from wattroute.report.words import warnings_in
from wattroute.studies.fingerprint import Fingerprint
from wattroute.studies.pickling import pickled

OK, UNSUITABLE, FAILED = "ok", "unsuitable", "failed"
_PICKLE = ".pickle"

# The content of each file, under "digest/name". A job's paths are these names, so its key covers them.
Files = Mapping[str, bytes]
# Makes rows of figures from a scenario, a policy's name and its parameters. Its repr is in the job's key.
Runner = Callable[[Scenario, str, Mapping[str, object]], Iterable[Mapping[str, object]]]


@dataclass(frozen=True)
class Job:
    document: Document  # the scenario, without its policy and seed
    seed: int
    policy: Any  # a name, "digest/file.py:Class", "digest/Class.pickle", or a class or object that stays here
    parameters: Mapping[str, object]
    stop_at_first_death: bool
    files: tuple[str, ...]
    release: str
    runner: Runner | None = None  # in the place of a plain run; its rows are the result's `details["rows"]`

    @property
    def key(self) -> str:
        return digest(json.dumps(vars(self), sort_keys=True, default=repr).encode())


class Result(NamedTuple):
    status: str
    summary: Mapping[str, Any] = {}
    details: Mapping[str, object] = {}
    error: str = ""


WORKER_DIED = Result(FAILED, error="Its worker died each time it was tried. It may need more memory.")
_EDITED = Result(FAILED, error="wattroute's sources have changed since the worker started. Restart it.")


class UnportableError(InputError):
    """A class or an object cannot be sent to another process."""


@dataclass
class Parcel:
    """Reads each file once, so that an edit during a study cannot part a result from its key."""

    files: dict[str, bytes] = field(default_factory=dict)
    names: dict[Path, str] = field(default_factory=dict)

    def add(self, path: Path) -> str:
        if path not in self.names:
            self.names[path] = self._add_alone(path.name, _content(path))
        return self.names[path]

    def add_code(self, path: Path) -> tuple[str, ...]:
        """A policy's file, and then the modules beside it that it imports, all in one folder."""
        folder = path.resolve().parent
        paths = {path.name: path} | {each.relative_to(folder).as_posix(): each for each in neighbours(path)}
        return self._add_together({name: self.files[self.add(source)] for name, source in paths.items()})

    def add_table(self, file: HeldFile) -> tuple[str, ...]:
        """A data file, and then the parts beside it if it is a shapefile, all in one folder."""
        if file.others:
            return self._add_together({file.name: file.data, **file.others})
        return (self._add_alone(file.name, file.data),)

    def add_policy(self, policy: object, name: str) -> str:
        """A class or an object as it is now, under a digest of its code and of the values that it uses."""
        try:
            if isinstance(policy, type):
                # Annotations that are text name globals, which travel only if the code uses them too.
                signature = inspect.signature(policy, eval_str=True)
                policy = partial(policy)
                vars(policy).update(__signature__=signature, __name__=name)
            fingerprint = Fingerprint(policy)
            content = pickled(policy, fingerprint.modules)
        except Exception as error:
            raise UnportableError(
                f"{name} cannot be sent to a worker ({type(error).__name__}: {error}). If it uses an open "
                "file, a connection or a lock, make that in its start method instead."
            ) from error
        file = f"{fingerprint.digest}/{name}{_PICKLE}"
        self.files[file] = content
        return file

    def _add_alone(self, name: str, content: bytes) -> str:
        file = f"{digest(content)}/{name}"
        self.files[file] = content
        return file

    def _add_together(self, contents: Mapping[str, bytes]) -> tuple[str, ...]:
        home = digest(repr([(name, digest(content)) for name, content in contents.items()]).encode())
        self.files |= {f"{home}/{name}": content for name, content in contents.items()}
        return tuple(f"{home}/{name}" for name in contents)


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def release_of(policy: object) -> str:
    """The code that does a run: this wattroute and, for a policy from another package, that one."""
    return own_release() + _plugin_release(policy)


def own_release() -> str:
    return f"wattroute {sources.VERSION} ({sources.package_digest()[:16]})"


def execute_as_worker(job: Job, files: Files) -> Result:
    """The run fails unless this process runs the very code that the job's key names."""
    try:
        here = own_release() + _loaded_plugin_release(job.policy)
    except InputError as error:
        return Result(FAILED, error=str(error))
    if here != job.release:
        remedy = "Install the same on every machine, and restart Python and the workers."
        return Result(FAILED, error=f"The worker has {here}, not {job.release}. {remedy}")
    result = execute(job, files)
    return _EDITED if sources.has_loaded_changed_code() else result


def execute(job: Job, files: Files) -> Result:
    """Whatever goes wrong in the run is its result."""
    with TemporaryDirectory(prefix="wattroute-", ignore_cleanup_errors=True) as scratch:
        try:
            return _simulated(job, files, Path(scratch))
        except (Exception, SystemExit) as error:
            if isinstance(error, Exception) and not isinstance(error, WattrouteError):
                message = describe_failure(error)
            else:
                message = str(error) if isinstance(error, Exception) else f"The policy exited: {error!r}"
            for name in job.files:  # The same error must read the same on every machine.
                folder = name.partition("/")[0]
                message = message.replace(f"{Path(scratch, folder)}{os.sep}", "")
            return Result(UNSUITABLE if isinstance(error, UnsuitableError) else FAILED, error=message)
        finally:
            if _is_file(job.policy):
                forget_within(Path(scratch))


def _simulated(job: Job, files: Files, scratch: Path) -> Result:
    for name in job.files:
        (scratch / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / name).write_bytes(files[name])
    scenario = build_scenario(job.document, scratch, "scenario", seed=job.seed)
    policy = job.policy
    parameters = {
        key: scratch / value if isinstance(value, str) and value in job.files else value
        for key, value in job.parameters.items()
    }
    if job.runner:
        return Result(OK, details={"rows": list(job.runner(scenario, policy, parameters))})
    if _is_file(policy):
        policy = str(scratch / policy)
    elif isinstance(policy, str) and policy.endswith(_PICKLE):
        policy = pickle.loads(files[policy])
    elif not isinstance(policy, type):
        policy = deepcopy(policy)
    if isinstance(policy, type | partial):
        maker: Any = policy
        policy, parameters = maker(**checked_arguments(maker.__name__, maker, parameters)), {}
    run = simulate(scenario, policy, parameters=parameters, stop_at_first_death=job.stop_at_first_death)
    details = _scalars(run.details)
    if warnings := warnings_in(run.details):
        details["warnings"] = " ".join(warnings)
    return Result(OK, _scalars(asdict(run.summary)), details)


def _is_file(policy: object) -> bool:
    return isinstance(policy, str) and ".py:" in policy


def _scalars(figures: Mapping[str, object]) -> dict[str, object]:
    plain = {
        str(key): value.item() if isinstance(value, np.generic) else value for key, value in figures.items()
    }
    kept = {
        key: value for key, value in plain.items() if value is None or isinstance(value, str | int | float)
    }
    # A subclass, such as an enum of the policy's, could not be unpickled where the results are kept.
    return dict(json.loads(json.dumps(kept)))


def _plugin_release(policy: object) -> str:
    if not isinstance(policy, str) or policy in BUILT_IN:
        return ""
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=policy):
        # A package under development changes while its version does not.
        try:
            source = Path(inspect.getfile(policy_class(policy))).read_bytes()
        except (OSError, TypeError):
            source = b""
        version = entry.dist.version if entry.dist else "of no version"
        return f" with {entry.value} {version} ({sources.source_digest(source)[:16]})"
    return ""


# A worker goes on with the module that it first imported, whatever becomes of the file.
_loaded_plugin_release = cache(_plugin_release)
