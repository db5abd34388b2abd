"""The audit: every rule that a log breaks, and what it does to the network."""

from dataclasses import dataclass, replace
from math import inf, nan
from operator import attrgetter

import numpy as np

from wattroute.audit.levels import Levels, follow_sensors
from wattroute.audit.motion import Motion, follow_vehicles
from wattroute.audit.records import Records
from wattroute.audit.rows import Rows, screen
from wattroute.audit.shifts import follow_shifts
from wattroute.audit.stocks import follow_stocks
from wattroute.audit.tolerances import LARGEST_SHARE, slack
from wattroute.audit.violations import Violation
from wattroute.loads.truth import drawn_truth
from wattroute.model.arrays import Floats, Ints
from wattroute.model.log import CHARGE, COLLECT, HANDOVER, MOVE, ActionLog
from wattroute.model.results import SensorOutcomes, Summary
from wattroute.model.scenario import Scenario

_HEADER_LINE = 1  # which answers for a vehicle that has no row


@dataclass(frozen=True, eq=False)
class Audit:
    """The verdict on a log. The figures of an invalid log are those of its rows taken at their word."""

    violations: tuple[Violation, ...]  # in order of row
    summary: Summary
    sensors: SensorOutcomes
    as_stated: bool = False  # whether it was replayed with the stated draws, in spite of `uncertainty.power`

    @property
    def valid(self) -> bool:
        return not self.violations


def audit(scenario: Scenario, log: ActionLog, lines: Ints | None = None) -> Audit:
    """Replay a log. `lines` gives each row's line in its file; by default the first row is line 2.

    Under uncertainty, a simulation's log records the truth of its seed, and a plan's the stated draws.
    It is judged in the one in which it breaks fewer rules or, in a tie, by how it ends and what it fills.
    """
    lines = np.arange(len(log)) + 2 if lines is None else np.asarray(lines)
    drawn, filled_in_truth = _replayed(drawn_truth(scenario), log, lines)
    if not scenario.uncertainty.power:
        return drawn
    is_like_plan = _ends_as_a_plan(scenario, log)
    if drawn.valid and not is_like_plan:
        return drawn
    stated, filled_as_stated = _replayed(scenario, log, lines)
    more_violations = len(stated.violations) - len(drawn.violations)
    wins_tie = is_like_plan and filled_as_stated >= filled_in_truth
    fits_better = more_violations < 0 or (more_violations == 0 and wins_tie)
    return replace(stated, as_stated=True) if fits_better else drawn


def _ends_as_a_plan(scenario: Scenario, log: ActionLog) -> bool:
    """With a vehicle at its depot, whose last action ends just as the time is up."""
    ends = np.column_stack([log.x, log.y])[np.abs(log.end_s - scenario.duration) <= slack(log.end_s)]
    is_home = (np.all(np.abs(ends - kind.depot) <= slack(ends), axis=1).any() for kind in scenario.kinds)
    return not scenario.duration or any(is_home)


def _replayed(scenario: Scenario, log: ActionLog, lines: Ints) -> tuple[Audit, int]:
    """Also gives how many charges left their sensor just full."""
    ids = scenario.sensors.ids
    rows, row_findings, first_vehicle, mended = screen(scenario, log)
    motion = follow_vehicles(scenario, rows)
    levels = follow_sensors(scenario, rows)
    cost = _costs(scenario, rows, motion.length, levels.pad_energy)
    least_pad_energy = np.clip(rows.energy, levels.pad_energy * (1 - LARGEST_SHARE), levels.pad_energy)
    least_cost = _costs(scenario, rows, motion.least_length, least_pad_energy)
    stocks = follow_stocks(scenario, rows, motion, least_cost, cost)

    violations = list(row_findings.violations(lines, log.vehicle, log.sensor, log.peer, ids))
    line = np.append(lines, _HEADER_LINE)[rows.source]
    is_mended = np.append(mended, False)[rows.source]
    named = (line, rows.vehicle + first_vehicle, rows.sensor, rows.peer + first_vehicle, ids)
    for findings in (
        motion.findings,
        levels.findings,
        stocks.findings,
        follow_shifts(scenario, rows, motion),
    ):
        findings.sizes[:, is_mended] = 0  # A made-up value proves no further fault.
        violations += findings.violations(*named)
    violations.sort(key=attrgetter("row"))

    lost_share = np.where(
        rows.kind == HANDOVER, 1 - scenario.by_vehicle("handover_efficiency")[rows.vehicle], 1.0
    )
    spent = float((cost * lost_share * rows.share).sum()) + stocks.standing_energy
    outcomes = _outcomes(levels.sensors)
    summary = replace(
        _summary(scenario, levels, motion, float((motion.length * rows.share).sum()), spent),
        life_margin_s=outcomes.thinnest_margin(),
        battery_margin_j=max(stocks.least_held, 0.0) if stocks.least_held < inf else None,
    )
    return Audit(tuple(violations), summary, outcomes), int(levels.sensors.filled.sum())


def _costs(scenario: Scenario, rows: Rows, length: Floats, pad_energy: Floats) -> Floats:
    """What each row takes from its vehicle's battery."""
    efficiency = scenario.by_vehicle("efficiency")[rows.vehicle]
    if excess := scenario.uncertainty.travel:  # A leg's energy grows in step with its time.
        in_its_time = scenario.by_vehicle("speed")[rows.vehicle] * (rows.end - rows.start)
        length = np.clip(in_its_time, length, length * (1 + excess))
    by_kind = {
        MOVE: length * scenario.by_vehicle("travel_cost")[rows.vehicle],
        CHARGE: rows.energy / efficiency,
        COLLECT: pad_energy / efficiency,
        HANDOVER: rows.energy,
    }
    return np.select([rows.kind == kind for kind in by_kind], list(by_kind.values()), 0.0)


def _summary(scenario: Scenario, levels: Levels, motion: Motion, distance: float, spent: float) -> Summary:
    duration, vehicles, sensors = scenario.duration, scenario.fleet.vehicles, levels.sensors

    def time_average(total: float, at_end: float) -> float:
        """A run of no duration has only its one instant."""
        return float(total / duration if duration else at_end)

    died, served, delivered = sensors.deaths > 0, sensors.served.sum(), float(sensors.received.sum())
    coverage = 1 - time_average(sensors.dead_time.mean(), sensors.dead.mean())
    mean_level = time_average(sensors.level_integral.sum(), sensors.level.sum())
    return Summary(
        policy="audit",
        seed=scenario.seed,
        sensors=len(sensors),
        vehicles=vehicles,
        duration_s=duration,
        coverage=coverage,
        connectivity=None if levels.cut_off is None else max(0.0, coverage - levels.cut_off / len(sensors)),
        survival=float(1 - died.mean()),
        alive_at_end=float(1 - sensors.dead.mean()),
        deaths=int(sensors.deaths.sum()),
        first_death_s=float(sensors.first_death[died].min()) if died.any() else None,
        outage_max_s=float(sensors.outage_max.max()),
        dead_time_mean_s=float(sensors.dead_time.mean()),
        tardiness_mean_s=time_average(sensors.tardiness.mean(), 0),
        charges=int(sensors.charges.sum()),
        distance_m=distance,
        energy_delivered_j=delivered,
        energy_spent_j=spent,
        energy_efficiency=_ratio(delivered, spent),
        residual_energy_rate=float(sensors.level.sum() / sensors.capacity.sum()),
        residual_energy_mean=mean_level / float(sensors.capacity.sum()),
        vacation_ratio=_ratio(time_average(motion.at_depot_s, motion.at_depot_at_end), vehicles) or 0.0,
        response_time_mean_s=_ratio(sensors.response_time.sum(), served),
        queue_length_mean=time_average(sensors.queue_time.sum(), sensors.low.sum()),
        on_time_rate=_ratio(sensors.on_time.sum(), served + sensors.dead.sum()),
    )


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _outcomes(sensors: Records) -> SensorOutcomes:
    return SensorOutcomes(
        level_end_j=sensors.level.copy(),
        charges=sensors.charges.astype(np.int64),
        energy_received_j=sensors.received.copy(),
        deaths=sensors.deaths.astype(np.int64),
        first_death_s=sensors.first_death.copy(),
        dead_time_s=sensors.dead_time.copy(),
        outage_max_s=sensors.outage_max.copy(),
        life_margin_s=np.where(sensors.life_margin < inf, sensors.life_margin, nan),
    )
