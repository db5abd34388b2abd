"""Small scenarios that mix every feature and edge of the model."""

from dataclasses import replace
from datetime import datetime, timedelta
from math import inf
from zoneinfo import ZoneInfo

import numpy as np

from tests.builders import Steps, network
from tests.maps import KINDS
from wattroute.model.ground import PLANE
from wattroute.model.hours import Calendar, Hours
from wattroute.model.scenario import with_kinds
from wattroute.model.uncertainty import Uncertainty


def random_scenario(seed):
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    count = one_of(1, 2, 3, 6, 12, 25)
    # A coarse grid makes ties, shared positions and sensors at the depot.
    points = one_of(rng.uniform(-100, 100, (count, 2)), 50.0 * rng.integers(-1, 2, (count, 2)))
    capacity = one_of(np.full(count, 1000.0), rng.uniform(500, 2000, count))
    level = capacity * np.where(rng.random(count) < 0.3, rng.choice([0, 1], count), rng.random(count))
    power = rng.uniform(0.02, one_of(0.1, 0.5, 2), count)
    power[rng.random(count) < 0.08] = one_of(0.0, 15.0)
    duration = one_of(500.0, 5000.0, 20000.0)

    load = None
    if rng.random() < 0.3:
        times = np.sort(rng.uniform(0, duration, 12))
        steps = [
            (time, {int(i): one_of(0.0, 15.0, *rng.uniform(0, 1, 10)) for i in rng.permutation(count)[:4]})
            for time in times
        ]
        peak = [max(power[i], *(powers.get(i, 0) for _, powers in steps)) for i in range(count)]
        load = Steps(peak, *steps)

    request_share, request_within = one_of((0.3, 0), (0.6, 0), (1.0, 0), (0, 800), (0.2, 400))
    return network(
        points,
        capacity=capacity,
        minimum=one_of(0.0, 0.05) * capacity,
        level=level,
        power=power,
        request_level=request_share * capacity,
        request_within=request_within,
        duration=duration,
        load=load,
        seed=seed,
        vehicles=one_of(1, 1, 2, 3, 5),
        speed=one_of(0.5, 2.0, 10.0),
        battery=one_of(inf, inf, 600.0, 2500.0, 10000.0),
        travel_cost=one_of(0.0, 1.0, 4.0),
        charge_power=one_of(inf, 11.0, 11.0, 40.0),
        efficiency=one_of(1.0, 0.8),
        stop_time=one_of(0.0, 0.0, 7.0),
        refill_time=one_of(0.0, 60.0),
        pads=one_of(0, 0, 0, 1, 2, 3),
        handover_efficiency=one_of(1.0, 0.9),
    )


def random_working_day(seed, scenario=None):
    """One of those on any ground, with up to three kinds of vehicle that have hours, reserves and the rest.

    Shifts are short, so that a run of hours has many. Some cross midnight, and the clocks change at 02:00.
    """
    rng = np.random.default_rng([seed, 1])

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    scenario = scenario or random_scenario(seed)
    if on_ground := one_of(None, None, *KINDS.values()):
        scenario = on_ground(scenario, seed)
    start = one_of(datetime(2027, 3, 27, 23), datetime(2027, 10, 30, 23)) + timedelta(
        minutes=one_of(0, 50, 170)
    )
    calendar = Calendar(start.replace(tzinfo=ZoneInfo("Europe/Berlin")))
    points = scenario.sensors.points
    on_map = [
        scenario.depot,
        *map(tuple, points[scenario.ground.round_trips(scenario.depot, points) < inf].tolist()),
    ]

    def hours():
        period, length = one_of((3600, 1800), (1800, 300), (7200, 6000))
        begins = range(one_of(0, 600, 1500), 86400, period)
        return Hours(
            calendar, tuple((begin, begin + length) for begin in begins), one_of(tuple(range(7)), (6,))
        )

    def kind(number, like):
        flies = one_of(False, False, True)
        places = [*on_map, *map(tuple, rng.uniform(-100, 100, (4, 2)).tolist())] if flies else on_map
        depot, ground = one_of(scenario.depot, one_of(*places)), PLANE if flies else scenario.ground
        battery = one_of(like.battery, 2500.0, 10000.0)
        level = None if battery == inf else one_of(None, None, 0.05 * battery, 0.6 * battery)
        at = one_of(None, one_of(*places))
        if at and ground.distance(at, depot) * like.travel_cost > (level or battery):
            at = None
        return replace(
            like,
            name=f"kind{number}",
            vehicles=one_of(1, 1, 2),
            speed=one_of(like.speed, 5.0),
            charge_power=one_of(like.charge_power, 20.0),
            pads=one_of(like.pads, 0),
            battery=battery,
            reserve=0.0 if battery == inf else one_of(0.0, 0.15 * battery),
            standing_power=one_of(0.0, 0.5, 8.0),
            hours=one_of(None, like.hours, hours()),
            depot=depot,
            ground=ground,
            flies=flies,
            at=at,
            level=level,
        )

    like = replace(scenario.kinds[0], hours=hours())
    kinds = [kind(number, like) for number in range(one_of(1, 1, 2, 3))]
    return replace(with_kinds(scenario, kinds), calendar=calendar)


def random_uncertainty(seed):
    """Either kind of scenario, with some or all of its figures in doubt."""
    rng = np.random.default_rng([seed, 2])

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    scenario = one_of(random_scenario, random_working_day)(seed)
    ranges = Uncertainty(
        power=one_of(0, 0.1, 0.5),
        level=one_of(0, 0.02, 0.2),
        travel=one_of(0, 0.1, 0.6),
        report_every=one_of(60, 700, inf),
    )
    scenario = replace(scenario, uncertainty=ranges)
    kinds = [kind if kind.first_reserve >= 0 else replace(kind, at=None) for kind in scenario.kinds]
    return with_kinds(scenario, kinds) if scenario.listed else scenario
