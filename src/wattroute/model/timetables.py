"""The rows of a renewable cycle. `docs/methods/renewable-cycles.md` defines every field."""

from typing import NamedTuple


class CycleTour(NamedTuple):
    vehicle: int
    sensors: int
    cycle_s: float
    tour_m: float
    proven_optimal: bool
    vacation_ratio: float
    departure_s: float
    return_s: float
    energy_j: float
    startup_rounds: int
    limiting_sensor: str | None


class CycleStop(NamedTuple):
    id: str
    vehicle: int
    arrival_s: float
    charge_s: float
    energy_j: float
    chargeable_from_s: float
    chargeable_until_s: float
    start_level_j: float
    startup_rounds: int


class StartupRounds(NamedTuple):
    id: str
    vehicle: int
    first_round: int
    last_round: int
    wait_s: float
    charge_s: float
    power_w: float | None
    energy_j: float
    stand_off_m: float
    speed_in_mps: float | None
    speed_out_mps: float | None


class LateSensor(NamedTuple):
    id: str
    dies_s: float
    first_charge_s: float | None
