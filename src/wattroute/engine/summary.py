"""Turns the state at the end of a run into its results."""

from math import fsum, inf, nan
from typing import NamedTuple

import numpy as np

from wattroute.engine.world import World
from wattroute.model.log import ActionLog
from wattroute.model.results import SensorOutcomes, Summary
from wattroute.model.scenario import OUTAGE_TOLERANCE


class Outcome(NamedTuple):
    summary: Summary
    sensors: SensorOutcomes
    actions: ActionLog


def close_books(
    world: World, policy: str, seed: int, stopped_by_death: bool, cut_off_share: float | None
) -> Outcome:
    batteries, ledger, end = world.batteries, world.batteries.ledger, world.clock.now
    count, fleet_size = len(world.sensors), len(world.vehicles)

    # The death that stops a run counts, although it has had no time to last.
    tolerance = 0.0 if stopped_by_death else OUTAGE_TOLERANCE
    dead = end - batteries.all_dies_at >= tolerance
    for sensor in np.flatnonzero(dead).tolist():
        ledger.add_outage(sensor, batteries.dies_at[sensor], end, tolerance)
    dead |= batteries.revived_in_name_only()
    alive = ~dead & (batteries.all_dies_at > 0)  # Being dead from the start is no rounding.
    asking = batteries.all_asks_at <= end
    waited = ledger.served_wait + ledger.unserved_wait + float(np.sum(end - batteries.all_asks_at[asking]))
    settled_requests = ledger.served + int(np.sum(asking & ~alive))

    batteries.close_pieces(np.arange(count))
    margins = np.array(ledger.life_margin)
    least_held = min(vehicle.least_held for vehicle in world.vehicles)
    sensors = SensorOutcomes(
        level_end_j=batteries.levels(),
        charges=np.array(ledger.charges),
        energy_received_j=np.array(ledger.received),
        deaths=np.array(ledger.deaths),
        first_death_s=np.array(ledger.first_death),
        dead_time_s=np.array(ledger.dead_time),
        outage_max_s=np.array(ledger.longest_outage),
        life_margin_s=np.where(margins < inf, np.maximum(margins, 0.0), nan),
    )
    deaths = int(sensors.deaths.sum())
    dead_time = fsum(ledger.dead_time)
    delivered = fsum(ledger.received)
    spent = fsum(vehicle.spent for vehicle in world.vehicles)
    coverage = max(0.0, 1 - dead_time / (count * end)) if end else float(alive.mean())
    capacity = float(world.sensors.capacity.sum())
    final_level = float(sensors.level_end_j.sum())
    mean_level = ledger.level_integral / end if end else final_level
    summary = Summary(
        policy=policy,
        seed=seed,
        sensors=count,
        vehicles=fleet_size,
        duration_s=end,
        coverage=coverage,
        connectivity=None if cut_off_share is None else max(0.0, coverage - cut_off_share),
        survival=float(np.mean(sensors.deaths == 0)),
        alive_at_end=float(alive.mean()),
        deaths=deaths,
        first_death_s=float(np.nanmin(sensors.first_death_s)) if deaths else None,
        outage_max_s=float(sensors.outage_max_s.max()),
        dead_time_mean_s=dead_time / count,
        tardiness_mean_s=ledger.tardiness_integral / (count * end) if end else 0.0,
        charges=int(sensors.charges.sum()),
        distance_m=fsum(vehicle.distance for vehicle in world.vehicles),
        energy_delivered_j=delivered,
        energy_spent_j=spent,
        energy_efficiency=delivered / spent if spent > 0 else None,
        residual_energy_rate=final_level / capacity,
        residual_energy_mean=mean_level / capacity,
        vacation_ratio=fsum(v.depot_time for v in world.vehicles) / (fleet_size * end) if end else 1.0,
        response_time_mean_s=ledger.served_wait / ledger.served if ledger.served else None,
        queue_length_mean=waited / end if end else float(asking.sum()),
        on_time_rate=ledger.served_alive / settled_requests if settled_requests else None,
        life_margin_s=sensors.thinnest_margin(),
        battery_margin_j=least_held if least_held < inf else None,
    )
    return Outcome(summary, sensors, world.recorder.log())
