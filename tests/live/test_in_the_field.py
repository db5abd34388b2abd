"""A field that knows the dispatcher only over HTTP."""

import random
import threading
from statistics import mean

import httpx
import psutil

from tests.live.field import DAY, Field, Setting
from tests.live.servers import serving, wait_for


def test_a_week_with_no_death_and_no_stranded_vehicle(tmp_path):
    field = Field(Setting(seed=3, sensors=20, powers=(0.05, 0.2), battery=60_000.0))
    with serving(tmp_path, field.write(tmp_path)) as server:
        outcome, believed = field.run(server.post, 7 * DAY), server.sensors()
    assert (outcome.deaths, outcome.faults) == (set(), [])
    assert outcome.least_battery >= 0
    assert (
        mean(abs(believed[name]["power_w"] / each.power - 1) for name, each in field.sensors.items()) < 0.03
    )


def test_a_killed_server_loses_no_reading_and_gives_no_sensor_twice(tmp_path, kills=3, seed=4):
    field = Field(
        Setting(
            seed=seed,
            sensors=30,
            vehicles=3,
            powers=(0.1, 0.2),
            report_every=1800.0,
            more='[policy]\nname = "edf"',
        )
    )
    rng, acknowledged, killers, orphans = random.Random(seed), dict.fromkeys(field.sensors, 0), [], []

    def kill():
        orphans.extend(psutil.Process(server.process.pid).children())
        server.process.kill()

    def post(route, body):
        """As a vehicle would, it sends the same again until it has an answer."""
        while True:
            try:
                answer = server.post(route, body)
                break
            except httpx.TransportError:
                server.kill()
                server.start()
                assert all(each["readings"] >= acknowledged[name] for name, each in server.sensors().items())
                killers.append(None)
        for reading in body if route == "/api/readings" else ():
            acknowledged[reading["sensor"]] += 1
        if answer.get("kind") == "charge" and len(killers) % 2 == 0 and len(killers) < 2 * kills:
            killers.append(threading.Timer(rng.uniform(0, 0.3), kill))
            killers[-1].start()
        return answer

    with serving(tmp_path, field.write(tmp_path)) as server:
        while len(killers) < 2 * kills:
            field.run(post, field.now + DAY / 4)
        outcome = field.run(post, field.now + DAY / 4)
        assert {name: each["readings"] for name, each in server.sensors().items()} == acknowledged
    assert outcome.faults == []
    orders = [(index, order) for _, index, order in outcome.orders]
    assert len({order["id"] for _, order in orders}) == len(orders)
    assert wait_for(lambda: not any(each.is_running() and each.status() != "zombie" for each in orphans), 10)
