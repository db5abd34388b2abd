"""Small scenarios that mix every feature and edge of the model."""

from math import inf

import numpy as np

from tests.builders import Steps, network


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
