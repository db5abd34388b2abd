"""Advice on the slips that are easy to make between one command and the next."""

import json
from contextlib import suppress
from math import isclose
from pathlib import Path
from typing import TYPE_CHECKING

from wattroute.cli.options import Source
from wattroute.cli.terminal import notice, warn
from wattroute.errors import shell_word
from wattroute.report.words import duration

if TYPE_CHECKING:
    from wattroute.api.simulation import Run
    from wattroute.model.scenario import Scenario

_LARGEST_SUMMARY = 2**26  # bytes; a plan's holds its itineraries
_LOW_ENDING = 0.35  # of the sensors' capacity


def offer_audit(source: Source, out: Path, run_for: str | None) -> None:
    words = [str(source.input), str(out / "actions.csv"), *source.flags()]
    words += ["--duration", run_for] if run_for else []
    notice(f"To audit it: wattroute check {' '.join(map(shell_word, words))}")


def warn_of_another_run(scenario: "Scenario", actions: Path) -> None:
    """A summary beside the schedule tells what it was made for. Another file of that name is ignored."""
    path = actions.with_name("summary.json")
    with suppress(OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError):
        if not path.is_file() or path.stat().st_size > _LARGEST_SUMMARY:
            return
        made = json.loads(path.read_bytes())
        settings = (
            ("--duration ", float(made["duration_s"]), scenario.duration),
            ("--set fleet.vehicles=", int(made["vehicles"]), scenario.fleet.vehicles),
            ("--seed ", int(made["seed"]), scenario.seed),
        )
        if flags := [
            f"{flag}{then!r}" for flag, then, now in settings if not isclose(then, now, rel_tol=1e-15)
        ]:
            warn(f"{path} shows that the schedule was made for other settings. Add {' '.join(flags)}.")


def warn_of_low_ending(run: "Run") -> None:
    """A busy `lookahead` skips charges that only matter after the run, which a good coverage would hide."""
    summary = run.summary
    if summary.policy != "lookahead" or summary.residual_energy_rate >= _LOW_ENDING:
        return
    if "beyond" in run.scenario.policy_parameters:
        return
    sensors = run.scenario.sensors
    left = run.sensors.level_end_j - sensors.minimum
    if (is_draining := (left > 0) & (sensors.power > 0)).any():
        soonest = float((left[is_draining] / sensors.power[is_draining]).min())
        notice(
            f"\nThe run ends with low batteries, and one has about {duration(soonest)} left. lookahead "
            "provides for later only where that costs no coverage. To provide at any cost, add "
            '--set "policy.beyond=7 d".'
        )
