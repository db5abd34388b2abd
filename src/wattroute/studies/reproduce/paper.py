"""A shipped paper: `papers/NAME/paper.toml` lists its experiments, and `claims.toml` what it says of them."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, cast

from pydantic import BaseModel, ConfigDict

from wattroute.errors import InputError, suggestion
from wattroute.studies.study import Study, read_study

PAPERS = Path(__file__).parent.parent / "papers"


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Changes(_Strict):
    """Changes to a study file. `vary` replaces the values of the keys that it names."""

    scenario: str | None = None
    seeds: int | None = None
    set: dict[str, Any] = {}
    vary: dict[str, list[Any]] = {}

    def applied_to(self, study: Study) -> Study:
        file = cast(Path, study.scenario)  # A study file always names one.
        return replace(
            study,
            scenario=file.with_name(self.scenario or file.name),
            seeds=self.seeds or study.seeds,
            overrides={**study.overrides, **self.set},
            vary={**study.vary, **self.vary},
        )


class Calibration(Changes):
    """The values of the second column. `account` says which were fitted, and on what."""

    account: list[str]
    heading: str = "calibrated"
    counts: bool = True  # false if it replaces values that the paper states, and so can confirm no claim


class Repeat(Changes):
    """An experiment's second run, under the paper's calibration and then these changes."""

    name: str | None = None  # by default, the experiment's with "-calibrated"


class Plot(_Strict):
    """A panel for each metric against the column `x`, and a line for each policy and case of `by`."""

    title: str
    metrics: list[str]
    x: str
    x_label: str
    by: list[str] = []
    only: list[str] = []  # the lines to keep


class Experiment(_Strict):
    """Runs the grid of the study file of its name. `options` go to a runner other than the sweep."""

    title: str
    runner: Literal[
        "sweep", "rounds", "decisions", "deadlines", "cycles", "stand_offs", "slots", "queues"
    ] = "sweep"
    options: dict[str, Any] = {}
    quick: Changes = Changes()
    quick_options: dict[str, Any] = {}
    plots: list[Plot] = []
    calibrated: Repeat | None = None
    repeats: str | None = None  # the experiment of which this is the second run


class Claim(_Strict):
    """The mean of `metric` over the rows that match `of`, or that mean set `by` some rule `against` another.

    `against` changes some of `of`. The claim must hold for every entry of a list in either, and for every
    value of the columns in `each`. It holds if all its limits do; `about` allows `within`, or else 10%.
    """

    text: str
    experiment: str
    metric: str
    of: dict[str, Any] = {}
    against: dict[str, Any] = {}
    against_metric: str | None = None
    by: Literal["difference", "ratio", "saving"] | None = None
    each: list[str] = []
    about: float | None = None
    within: float | None = None
    least: float | None = None
    most: float | None = None
    above: float | None = None
    below: float | None = None
    with_added: bool = True  # false if the figure would mean nothing for our own method
    cause: str | None = None  # a key of the paper's `causes`, for when the claim fails
    fitted: bool = False  # The calibration was chosen to meet it, so it is no test.
    testable: bool = True  # false if it rests on hardware, of which a simulation says nothing


class Paper(_Strict):
    """`added` is our method, which is also tried in the place of those in `proposed`."""

    name: str
    authors: str
    title: str
    proposed: list[str]
    added: str = "lookahead"
    notes: list[str]
    calibration: Calibration
    experiments: dict[str, Experiment]
    causes: dict[str, str]
    claims: list[Claim]

    def study(self, experiment: str, *, quick: bool) -> Study:
        chosen = self.experiments[experiment]
        study = read_study(PAPERS / self.name / f"{chosen.repeats or experiment}.toml")
        if chosen.repeats and chosen.calibrated:
            study = chosen.calibrated.applied_to(self.calibration.applied_to(study))
        return replace(chosen.quick.applied_to(study) if quick else study, charts=())

    def repeat_of(self, experiment: str) -> str | None:
        return next((name for name, each in self.experiments.items() if each.repeats == experiment), None)

    def options(self, experiment: str, *, quick: bool) -> Mapping[str, Any]:
        chosen = self.experiments[experiment]
        return chosen.options | (chosen.quick_options if quick else {})


def paper_names() -> list[str]:
    return sorted(path.parent.name for path in PAPERS.glob("*/paper.toml"))


def read_paper(name: str) -> Paper:
    if name not in (known := paper_names()):
        raise InputError(f"There is no paper {name!r}. {suggestion(name, known)}")
    paper, claims = (
        tomllib.loads((PAPERS / name / file).read_text("utf-8")) for file in ("paper.toml", "claims.toml")
    )
    return _with_repeats(Paper(name=name, **paper, **claims))


def _with_repeats(paper: Paper) -> Paper:
    """Each calibrated run becomes an experiment of its own, after the one that it repeats."""
    experiments = {}
    suffix = f" ({paper.calibration.heading})"
    for name, experiment in paper.experiments.items():
        experiments[name] = experiment
        if experiment.calibrated:
            plots = [plot.model_copy(update={"title": plot.title + suffix}) for plot in experiment.plots]
            repeat = {"title": experiment.title + suffix, "plots": plots, "repeats": name}
            repeat_name = experiment.calibrated.name or f"{name}-calibrated"
            experiments[repeat_name] = experiment.model_copy(update=repeat)
    return paper.model_copy(update={"experiments": experiments})
