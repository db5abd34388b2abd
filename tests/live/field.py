"""A field of sensors and vehicles that obeys a dispatcher over HTTP. It imports nothing of wattroute."""

import heapq
import math
import random
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import pairwise

START = datetime(2027, 3, 1, tzinfo=UTC)  # a Monday
HOUR, DAY = 3600.0, 86400.0


def iso(seconds):
    return (START + timedelta(seconds=seconds)).isoformat()


def seconds(text):
    return (datetime.fromisoformat(text) - START).total_seconds()


@dataclass
class Setting:
    """SI units. The ranges are those of the scenario's `[uncertainty]`."""

    seed: int = 0
    sensors: int = 40
    side: float = 600.0
    powers: tuple = (0.03, 0.12)
    capacity: float = 10_800.0
    minimum: float = 540.0
    vehicles: int = 2
    speed: float = 2.0
    battery: float = 150_000.0
    reserve: float = 0.0
    travel_cost: float = 10.0
    charge_power: float = 5.0
    efficiency: float = 0.8
    stop_time: float = 60.0
    refill_time: float = 1200.0
    pads: int = 0
    standing_power: float = 0.0
    hours: tuple | None = None  # of each day, in UTC
    power_range: float = 0.1
    level_range: float = 0.02
    travel_range: float = 0.1
    report_every: float = 6 * HOUR
    more: str = ""  # for the scenario file


@dataclass
class Sensor:
    point: tuple
    stated: float
    power: float
    level: float
    since: float = 0.0
    supply: float = 0.0
    supplied_until: float = 0.0
    readings: int = 0


@dataclass
class Outcome:
    deaths: set = field(default_factory=set)
    faults: list = field(default_factory=list)
    least_battery: float = math.inf
    least_level: float = math.inf
    distance: float = 0.0
    orders: list = field(default_factory=list)  # of time, vehicle and order


class Field:
    def __init__(self, setting):
        self.setting, self.now, self.outcome = setting, 0.0, Outcome()
        self.random = rng = random.Random(setting.seed)
        self.depot = (setting.side / 2, setting.side / 2)
        self.sensors, self.holders, self.stops_at = {}, {}, {}
        for number in range(setting.sensors):
            point = (round(rng.uniform(0, setting.side), 1), round(rng.uniform(0, setting.side), 1))
            stated = round(rng.uniform(*setting.powers), 5)
            power = stated * (1 + setting.power_range * rng.uniform(-1, 1))
            self.sensors[f"n{number}"] = Sensor(
                point, stated, power, round(rng.uniform(0.6, 1) * setting.capacity)
            )
        self._queue = []

    def write(self, folder):
        """The scenario, as an operator would state it. Returns its path."""
        s = self.setting
        rows = [
            f"{name},{each.point[0]},{each.point[1]},{each.stated},{each.level}"
            for name, each in self.sensors.items()
        ]
        (folder / "sensors.csv").write_text("\n".join(["id,x,y,power_w,level_j", *rows]))
        figures = "vehicles speed battery reserve travel_cost charge_power"
        figures += " stop_time refill_time pads standing_power"
        fleet = [f"{name} = {getattr(s, name)}" for name in figures.split()]
        fleet += [f'hours = "{s.hours[0]}:00-{s.hours[1]}:00"'] if s.hours else []
        lines = [
            'timezone = "UTC"',
            f'[sensors]\nfile = "sensors.csv"\ncapacity = {s.capacity}\nminimum = {s.minimum}',
            f"[depot]\nx = {self.depot[0]}\ny = {self.depot[1]}",
            f'[fleet]\nefficiency = "{100 * s.efficiency}%"',
            *fleet,
            f"[uncertainty]\nreport_every = {s.report_every}",
            *(f'{name} = "{100 * getattr(s, f"{name}_range")}%"' for name in ("power", "level", "travel")),
            s.more,
        ]
        (folder / "field.toml").write_text("\n".join(lines))
        return folder / "field.toml"

    def run(self, post, until):
        """`post` takes a route and a body, and returns the answer. A second run goes on from the first."""
        self._post = post
        if not self._queue:
            self._parts = [self._reports(), *map(self._vehicle, range(self.setting.vehicles))]
            self._queue = [(0.0, number) for number in range(len(self._parts))]
        while self._queue[0][0] <= until:
            self.now, number = heapq.heappop(self._queue)
            heapq.heappush(self._queue, (max(next(self._parts[number]), self.now), number))
        self.now = until
        for name in self.sensors:
            self.level(name)
        return self.outcome

    def level(self, name):
        sensor, s = self.sensors[name], self.setting
        supplied = max(min(sensor.supplied_until, self.now) - sensor.since, 0.0)
        level = sensor.level + sensor.supply * supplied - sensor.power * (self.now - sensor.since)
        if level < s.minimum:
            self.outcome.deaths.add(name)
        self.outcome.least_level = min(self.outcome.least_level, level)
        sensor.level, sensor.since = max(level, s.minimum), self.now
        return sensor.level

    def _read(self, names):
        s, batch = self.setting, []
        for name in names:
            if (level := self.level(name)) > s.minimum:
                level += s.level_range * s.capacity * self.random.uniform(-1, 1)
                batch.append({"sensor": name, "time": iso(self.now), "level_j": level})
                self.sensors[name].readings += 1
        self.outcome.faults += self._post("/api/readings", batch)["rejected"]

    def _reports(self):
        while True:
            self._read(self.sensors)
            yield self.now + self.setting.report_every

    def _supply(self, name, level):
        """Begins to charge, and returns how long that takes."""
        sensor, s = self.sensors[name], self.setting
        length = max(min(level, s.capacity) - self.level(name), 0.0) / (s.charge_power - sensor.power)
        sensor.supply, sensor.supplied_until = s.charge_power, self.now + length
        return length

    def _vehicle(self, index):
        s, outcome = self.setting, self.outcome
        point, battery, done, pads = self.depot, s.battery, None, {}
        while self.now < self.stops_at.get(index, math.inf):
            report = {"time": iso(self.now), "x": point[0], "y": point[1], "battery_j": battery}
            order = self._post(f"/api/vehicles/{index}/next", report | ({"done": done} if done else {}))
            outcome.orders.append((self.now, index, order))
            kind, name, goal, done = order["kind"], order.get("sensor"), (order["x"], order["y"]), order["id"]
            if name and self.holders.setdefault(name, index) != index:
                outcome.faults.append(f"{name} was given to two vehicles at {self.now}")
            if self.now >= self.stops_at.get(index, math.inf):
                break

            left_at, was_home = self.now, point == self.depot
            way = sum(math.dist(*leg) for leg in pairwise(order.get("path") or [point, goal]))
            slowness = 1 + s.travel_range * self.random.random()
            yield self.now + way / s.speed * slowness
            point, arrived_at = goal, self.now
            battery -= way * s.travel_cost * slowness
            outcome.distance += way
            outcome.least_battery = min(outcome.least_battery, battery)

            ready_at = self.now + s.stop_time * (way > 0 and kind != "move")
            yield max(ready_at, seconds(order.get("until") or order.get("not_before") or iso(0)))
            if kind == "refill":
                yield self.now + s.refill_time
                battery = s.battery
            elif kind == "charge":
                length = self._supply(name, order["level_j"])
                yield self.now + length
                battery -= length * s.charge_power / s.efficiency
            elif kind == "drop":
                pads[name] = self.now
                self._supply(name, s.capacity)
            elif kind == "collect":
                self.level(name)
                sensor = self.sensors[name]
                sensor.supplied_until = min(sensor.supplied_until, self.now)
                battery -= (sensor.supplied_until - pads.pop(name)) * s.charge_power / s.efficiency
            if kind in ("charge", "collect"):
                self._read([name])
                del self.holders[name]
            battery -= s.standing_power * (self.now - arrived_at) * (point != self.depot)
            outcome.least_battery = min(outcome.least_battery, battery)
            if len(pads) > s.pads:
                outcome.faults.append(f"vehicle {index} has {len(pads)} pads out")
            if s.hours and not (was_home and point == self.depot):
                midnight = left_at // DAY * DAY
                begin, end = (midnight + hour * HOUR for hour in s.hours)
                if left_at < begin - 2 or (arrived_at if point == self.depot else self.now) > end + 2:
                    outcome.faults.append(f"vehicle {index} is out from {iso(left_at)} to {iso(self.now)}")
        yield math.inf
