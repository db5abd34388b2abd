"""Running totals of outages, requests and charges."""

from math import inf, isnan, nan

from wattroute.model.scenario import OUTAGE_TOLERANCE


class Ledger:
    def __init__(self, count: int) -> None:
        self.charges = [0] * count
        self.received = [0.0] * count
        self.deaths = [0] * count
        self.first_death = [nan] * count
        self.dead_time = [0.0] * count
        self.longest_outage = [0.0] * count
        self.life_margin = [inf] * count  # the least life that it had left when a charge began
        self.tardiness_integral = 0.0
        self.level_integral = 0.0  # J s, of all sensors
        self.served = 0
        self.served_alive = 0
        self.served_wait = 0.0
        self.unserved_wait = 0.0

    def add_outage(self, sensor: int, start: float, end: float, tolerance: float = OUTAGE_TOLERANCE) -> None:
        length = end - start
        if length < tolerance:
            return
        self.deaths[sensor] += 1
        self.dead_time[sensor] += length
        self.tardiness_integral += length * length / 2
        if length > self.longest_outage[sensor]:
            self.longest_outage[sensor] = length
        if isnan(self.first_death[sensor]):
            self.first_death[sensor] = start

    def add_response(self, wait: float, lateness: float) -> None:
        self.served += 1
        self.served_wait += wait
        if lateness < OUTAGE_TOLERANCE:
            self.served_alive += 1
