"""What a run did to the network."""

from dataclasses import dataclass

import numpy as np

from wattroute.model.arrays import Floats, Ints
from wattroute.model.columns import Columns


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The figures of a run. `docs/outputs.md` defines each one."""

    policy: str
    seed: int
    sensors: int
    vehicles: int
    duration_s: float
    coverage: float
    coverage_bound: float | None = None
    connectivity: float | None = None
    survival: float
    alive_at_end: float
    deaths: int
    first_death_s: float | None
    outage_max_s: float
    dead_time_mean_s: float
    tardiness_mean_s: float
    charges: int
    distance_m: float
    energy_delivered_j: float
    energy_spent_j: float
    energy_efficiency: float | None
    residual_energy_rate: float
    residual_energy_mean: float | None = None  # Every run has it; a program's own summary need not.
    vacation_ratio: float
    response_time_mean_s: float | None
    queue_length_mean: float
    on_time_rate: float | None
    life_margin_s: float | None = None
    battery_margin_j: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class SensorOutcomes(Columns):
    """One entry a sensor, in the scenario's order."""

    level_end_j: Floats
    charges: Ints
    energy_received_j: Floats
    deaths: Ints
    first_death_s: Floats  # NaN for a sensor that never died
    dead_time_s: Floats
    outage_max_s: Floats
    life_margin_s: Floats  # the least life left when a charge found it alive; NaN if none did

    def thinnest_margin(self) -> float | None:
        least = float(np.fmin.reduce(self.life_margin_s))
        return None if np.isnan(least) else least
