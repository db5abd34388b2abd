"""The dispatcher with 10,000 sensors and 50 vehicles, over HTTP on loopback.

python -m benchmarks.dispatcher [speed|month|week]
"""

import json
import os
import sys
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

import wattroute as wr
from benchmarks.common import Targets
from tests.live.field import DAY, HOUR, Field, Setting, iso
from tests.live.servers import serving, wait_for

SETTING = Setting(seed=101, sensors=10_000, vehicles=50, side=5000.0, powers=(0.003, 0.012), speed=3.0)
WEEKS = {
    "plain": {},
    "busy": {"sensors": 60, "powers": (0.05, 0.2), "speed": 1.0},
    "small batteries": {"battery": 40_000.0, "side": 1000.0},
    "hours": {"hours": (7, 17), "powers": (0.015, 0.05), "standing_power": 1.0},
    "pads": {"pads": 3, "vehicles": 1, "sensors": 60, "powers": (0.05, 0.15), "battery": 300_000.0},
    "large": {"sensors": 200, "vehicles": 5, "side": 1500.0, "powers": (0.02, 0.1)},
}
BATCH = 1000
ROUNDS = 100  # of a reading from every sensor, an hour apart


def batches(field, time, drop=0.0):
    """Each sensor's reading at a time, if nobody charged it."""
    rows = [
        {
            "sensor": name,
            "time": iso(time),
            "level_j": each.level - each.power * time - drop + field.random.uniform(-216, 216),
        }
        for name, each in field.sensors.items()
    ]
    return [json.dumps(rows[start : start + BATCH]) for start in range(0, len(rows), BATCH)]


def post_all(server, bodies):
    return sum(server.client.post("/api/readings", content=body).json()["stored"] for body in bodies)


def flushes_a_second(folder):
    """The disk's own pace, since every batch and every order waits for one."""
    with (folder / "probe").open("wb", buffering=0) as file:
        began = time.perf_counter()
        for _ in range(200):
            file.write(bytes(4096))
            os.fsync(file.fileno())
    return 200 / (time.perf_counter() - began)


def has_plan(server):
    fleet = server.get("/api/vehicles")
    assert not fleet["error"], fleet["error"]
    return fleet["planned_at"] and not fleet["is_planning"]


class Fleet:
    """Asks for orders as fast as it can, and reports each as done."""

    def __init__(self, server, now):
        self._server, self._now, self._orders = server, now, {}

    def ask(self, rounds):
        waits, kinds = [], []
        for vehicle in list(range(SETTING.vehicles)) * rounds:
            last = self._orders.get(vehicle)
            report = {"time": iso(self._now)} | ({"done": last["id"], "skipped": False} if last else {})
            began = time.perf_counter()
            self._orders[vehicle] = order = self._server.post(f"/api/vehicles/{vehicle}/next", report)
            waits.append(time.perf_counter() - began)
            kinds.append(order["kind"])
        median, worst = 1000 * np.quantile(waits, [0.5, 0.99])
        print(f"{len(kinds)} orders, {kinds.count('wait')} of them waits: {median:.1f} ms in the median")
        return worst


def speed(folder, targets):
    field = Field(SETTING)
    print(f"The disk: {flushes_a_second(folder):,.0f} flushes a second")
    with serving(folder, field.write(folder)) as server:
        spent = stored = 0
        for hour in range(ROUNDS):
            bodies, began = batches(field, hour * HOUR), time.perf_counter()
            stored += post_all(server, bodies)
            last = time.perf_counter() - began
            spent += last
        targets.at_least(f"Readings a second, of {stored:,}", stored / spent, 5000)
        targets.at_least("Readings a second, of the last 10,000", 10_000 / last, 5000)

        server.kill()
        began = time.perf_counter()
        server.start()
        server.get("/healthz")
        targets.at_most("Seconds to restart", time.perf_counter() - began, 10)
        assert sum(each["readings"] for each in server.sensors().values()) == stored
        wait_for(lambda: time.sleep(0.5) or has_plan(server), 900)
        print(f"Its first plan: {time.perf_counter() - began:.1f} s")

        now = ROUNDS * HOUR - HOUR
        fleet = Fleet(server, now)
        targets.at_most("An order at the 99th percentile, in ms", fleet.ask(6), 50)
        post_all(server, batches(field, now + 1, drop=1000.0))
        wait_for(lambda: server.get("/api/vehicles")["is_planning"])
        targets.at_most("The same while it plans", fleet.ask(6), 50)
        bodies = [body for step in range(2, 5) for body in batches(field, now + step, drop=1000.0)]
        intake = threading.Thread(
            target=lambda: [(post_all(server, [body]), time.sleep(0.1)) for body in bodies]
        )
        intake.start()
        print(f"The same while it plans and batches pour in: {fleet.ask(4):.0f} ms")
        assert server.get("/api/vehicles")["is_planning"]
        intake.join()
        began = time.perf_counter()
        size = len(server.client.get("/").content)
        print(f"The page: {time.perf_counter() - began:.2f} s, {size / 1000:,.0f} kB")


def month(folder, targets):
    """Five days longer, so that old readings are thinned."""
    field = Field(replace(SETTING, hours=(7, 17), powers=(0.002, 0.007)))
    with serving(folder, field.write(folder)) as server:
        process = psutil.Process(server.process.pid)
        totals = {}
        for day in range(1, 36):
            outcome = field.run(server.post, day * DAY)
            if day % 5 == 0:
                sizes = [each.memory_info().rss / 1e6 for each in (process, *process.children())]
                totals[day] = sum(sizes)
                store = sum(path.stat().st_size for path in (folder / "store").iterdir()) / 1e6
                print(
                    f"Day {day}: server {sizes[0]:.0f} MB, planner {max(sizes[1:]):.0f} MB,",
                    f"store {store:.0f} MB; {len(outcome.deaths)} deaths, {len(outcome.faults)} faults,",
                    f"{len(outcome.orders):,} orders",
                    flush=True,
                )
        targets.at_most("Memory on day 35 over that on day 5", totals[35] / totals[5], 1.1)


def week(folder, targets):
    """Small fields, beside `simulate`, which runs the same policy with no server."""
    for name, figures in WEEKS.items():
        field, own = Field(Setting(seed=201, **figures)), folder / name
        own.mkdir()
        with serving(own, path := field.write(own)) as server:
            outcome, believed = field.run(server.post, 7 * DAY), server.sensors()
        errors = [abs(believed[key]["power_w"] / each.power - 1) for key, each in field.sensors.items()]
        simulated = wr.simulate(wr.load(path, {"duration": "7 d"})).summary
        print(f"{name}: {outcome.distance / simulated.distance_m:.2f} of the distance of simulate")
        targets.at_most("Deaths and faults", len(outcome.deaths) + len(outcome.faults), 0)
        targets.at_least("Joules in a vehicle, at least", outcome.least_battery, 0)
        targets.at_most("Mean error of the draws, in %", 100 * np.mean(errors), 3)


if __name__ == "__main__":
    parts, targets = {"speed": speed, "month": month, "week": week}, Targets()
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch), targets)
    sys.exit(targets.status())
