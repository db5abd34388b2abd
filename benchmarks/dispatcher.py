"""The dispatcher with 10,000 sensors and 50 vehicles, over HTTP on loopback.

python -m benchmarks.dispatcher [speed|month]
"""

import json
import os
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil

from tests.live.field import DAY, HOUR, Field, Setting, iso
from tests.live.servers import serving, wait_for

SETTING = Setting(seed=101, sensors=10_000, vehicles=50, side=5000.0, powers=(0.003, 0.012), speed=3.0)
BATCH = 1000
ROUNDS = 100  # of a reading from every sensor, an hour apart


def batches(field, time, drop=0.0):
    """Each sensor's reading at a time, if nobody charged it."""
    rows = [
        {"sensor": name, "time": iso(time), "level_j": each.level - each.power * time - drop + field.random.uniform(-216, 216)}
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
        median, worst, most = 1000 * np.quantile(waits, [0.5, 0.99, 1])
        return f"median {median:.1f} ms, 99th percentile {worst:.1f} ms, longest {most:.0f} ms; {len(kinds) - kinds.count('wait')} of {len(kinds)} not waits"


def speed(folder):
    field = Field(SETTING)
    print(f"The disk: {flushes_a_second(folder):,.0f} flushes a second")
    with serving(folder, field.write(folder)) as server:
        spent = stored = 0
        for hour in range(ROUNDS):
            bodies, began = batches(field, hour * HOUR), time.perf_counter()
            stored += post_all(server, bodies)
            last = time.perf_counter() - began
            spent += last
        print(f"{stored:,} readings: {stored / spent:,.0f} a second; the last 10,000 at {10_000 / last:,.0f}")

        server.kill()
        began = time.perf_counter()
        server.start()
        server.get("/healthz")
        print(f"Restart: {time.perf_counter() - began:.1f} s")
        assert sum(each["readings"] for each in server.sensors().values()) == stored
        wait_for(lambda: time.sleep(0.5) or has_plan(server), 900)
        print(f"Its first plan: {time.perf_counter() - began:.1f} s")

        now = ROUNDS * HOUR - HOUR
        fleet = Fleet(server, now)
        print("Orders:", fleet.ask(4))
        post_all(server, batches(field, now + 1, drop=1000.0))
        wait_for(lambda: server.get("/api/vehicles")["is_planning"])
        print("While it plans, and studies 10,000 surprises:", fleet.ask(6))
        bodies = [body for step in range(2, 5) for body in batches(field, now + step, drop=1000.0)]
        intake = threading.Thread(target=lambda: [(post_all(server, [body]), time.sleep(0.1)) for body in bodies])
        intake.start()
        print("And while batches come in:", fleet.ask(4))
        assert server.get("/api/vehicles")["is_planning"]
        intake.join()
        began = time.perf_counter()
        size = len(server.client.get("/").content)
        print(f"The page: {time.perf_counter() - began:.2f} s, {size / 1000:,.0f} kB")


def month(folder):
    field = Field(SETTING)
    with serving(folder, field.write(folder)) as server:
        process = psutil.Process(server.process.pid)
        for day in range(1, 36):
            outcome = field.run(server.post, day * DAY)
            if day % 5 == 0:
                sizes = [each.memory_info().rss / 1e6 for each in (process, *process.children())]
                store = sum(path.stat().st_size for path in (folder / "store").iterdir()) / 1e6
                print(
                    f"Day {day}: server {sizes[0]:.0f} MB, planner {max(sizes[1:]):.0f} MB, store {store:.0f} MB; "
                    f"{len(outcome.deaths)} deaths, {len(outcome.faults)} faults, {len(outcome.orders):,} orders",
                    flush=True,
                )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("speed", "month"):
        with tempfile.TemporaryDirectory() as scratch:
            {"speed": speed, "month": month}[name](Path(scratch))
