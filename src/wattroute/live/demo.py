"""A made-up field for `serve --demo`. Like a real one, it knows the dispatcher only by its routes."""

import json
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from heapq import heappop, heappush
from itertools import count
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np

from wattroute.live.store import iso_time
from wattroute.loads.truth import drawn_truth
from wattroute.model.arrays import Ints
from wattroute.model.randomness import stream
from wattroute.model.scenario import Scenario

SPEED = 300  # seconds in the field for each real one


class Field:
    """Its vehicles have built-in chargers. Each part of it yields the times at which it goes on."""

    def __init__(self, scenario: Scenario, address: str, token: str) -> None:
        self._scenario, self._sensors = scenario, drawn_truth(scenario).sensors
        self._address, self._token = address, token
        self._rng = stream(scenario.seed, "demo")
        self._now = time.time()
        self._level = self._sensors.level.copy()
        self._supply = np.zeros(len(self._level))

    def run(self) -> None:
        parts = [self._reports(), *map(self._vehicle, range(self._scenario.fleet.vehicles))]
        queue = [(self._now, number) for number in range(len(parts))]
        with suppress(OSError):  # The server has stopped.
            while True:
                due, number = heappop(queue)
                time.sleep(max(due - self._now, 0.0) / SPEED)
                self._advance(due)
                heappush(queue, (next(parts[number]), number))

    def _advance(self, until: float) -> None:
        sensors, span = self._sensors, max(until - self._now, 0.0)
        self._level = (self._level + (self._supply - sensors.power) * span).clip(
            sensors.minimum, sensors.capacity
        )
        self._now += span

    def _reports(self) -> Iterator[float]:
        for _ in count():
            self._read(np.flatnonzero(self._level > self._sensors.minimum))
            yield self._now + self._scenario.uncertainty.report_every

    def _vehicle(self, index: int) -> Iterator[float]:
        kind, done = self._scenario.kind_of(index), None
        point, battery = kind.start, kind.start_level
        while True:
            report = {
                "time": iso_time(self._now),
                "x": point[0],
                "y": point[1],
                "battery_j": battery,
                "done": done,
            }
            order = self._post(f"vehicles/{index}/next", report)
            way = kind.ground.distance(point, (order["x"], order["y"])) * (
                1 + kind.leg_excess * self._rng.random()
            )
            yield self._now + way / kind.speed + kind.stop_time * (way > 0)
            point, battery, done = (order["x"], order["y"]), battery - way * kind.travel_cost, order["id"]
            if until := order.get("until") or order.get("not_before"):
                yield datetime.fromisoformat(until).timestamp()
            if order["kind"] == "refill":
                yield self._now + kind.refill_time
                battery = kind.battery
            elif order["kind"] == "charge":
                sensor = self._sensors.ids.index(order["sensor"])
                lack = max(order["level_j"] - self._level[sensor], 0.0)
                length = float(lack / (kind.charge_power - self._sensors.power[sensor]))
                self._supply[sensor] = kind.charge_power
                yield self._now + length
                self._supply[sensor] = 0.0
                battery -= kind.charge_power * length / kind.efficiency
                self._read(np.array([sensor]))

    def _read(self, sensors: Ints) -> None:
        noise = self._scenario.uncertainty.level * self._sensors.capacity[sensors]
        levels = self._level[sensors] + noise * self._rng.uniform(-1, 1, len(sensors))
        ids = (self._sensors.ids[sensor] for sensor in sensors.tolist())
        pairs = zip(ids, levels.tolist(), strict=True)
        self._post(
            "readings",
            [{"sensor": name, "time": iso_time(self._now), "level_j": level} for name, level in pairs],
        )

    def _post(self, route: str, body: object) -> Any:
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/json"}
        request = Request(f"{self._address}api/{route}", json.dumps(body).encode(), headers)
        with build_opener(ProxyHandler({})).open(request) as response:
            return json.load(response)
