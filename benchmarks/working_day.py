"""The working day: mixed fleets beside PyVRP, and what nights and weekends off cost in distance."""

import argparse
import sys
from math import inf
from statistics import mean

import numpy as np

import wattroute as wr
from benchmarks import maps
from benchmarks.common import SCENARIOS, Targets

ROUNDS = [("krems", 200, 5), ("andorra", 200, 5), ("krems", 1000, 15), ("andorra", 1000, 15)]
CHARGE_J, CHARGE_S = 8100, 300  # of each stop
PEER_DEMAND = 1000  # With much less, its largest penalty is too small to keep to the load.
# Each kind's settings, the stops for which it gets one vehicle, and the stops that a battery holds.
FLEETS = {
    "vans and carts": [
        ({"name": "van", "speed": 10, "hours": "08:00-16:00"}, 80, inf),
        ({"name": "cart", "speed": 6, "hours": "09:00-14:00"}, 80, inf),
    ],
    "vans and drones, with refills": [
        ({"name": "van", "speed": 10, "hours": "08:00-16:00"}, 80, 30),
        ({"name": "drone", "speed": 15, "hours": "10:00-14:00", "flies": True}, 100, 12),
    ],
}


def mixed_round(extract, stops, fleet, seed):
    """The second kind's depot is one more place by the roads. Sensors draw nothing, and travel is free."""
    settings = maps.beside_roads(extract, stops + 1, seed)
    second_depot = {axis: values.pop() for axis, values in settings["sensors"]["file"].items()}
    vehicles = [
        kind
        | {
            "count": -(-stops // stops_each),
            "battery": CHARGE_J * (load + 0.5) if load < inf else "unlimited",
        }
        for kind, stops_each, load in fleet
    ]
    vehicles[1]["depot"] = second_depot
    settings |= {"start": "2027-03-01T08:00:00", "vehicles": vehicles}
    figures = {"fleet.charge_power": CHARGE_J / CHARGE_S, "fleet.travel_cost": 0}
    return wr.load(settings, {"sensors.level": "25%", "sensors.power": 0, **figures})


def peer_metres(scenario, seconds, seed):
    """PyVRP's round, on tables in decimetres and tenths of a second. The depots are the first places."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    kinds = scenario.kinds
    places = np.vstack([[kind.depot for kind in kinds], scenario.sensors.points])
    tables = [kind.ground.table(places) for kind in kinds]
    has_loads = kinds[0].battery < inf
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(*place) for place in places],
        clients=[
            pyvrp.Client(place, delivery=[PEER_DEMAND] * has_loads, service_duration=10 * CHARGE_S)
            for place in range(len(kinds), len(places))
        ],
        depots=[pyvrp.Depot(number) for number in range(len(kinds))],
        vehicle_types=[
            pyvrp.VehicleType(
                kind.vehicles,
                [PEER_DEMAND * int(kind.battery / CHARGE_J)] if has_loads else [],
                start_depot=number,
                end_depot=number,
                tw_early=round(10 * kind.shift_at(0).begin),
                tw_late=round(10 * kind.shift_at(0).end),
                profile=number,
                reload_depots=[number] * has_loads,
            )
            for number, kind in enumerate(kinds)
        ],
        distance_matrices=[np.rint(10 * table).astype(np.int64) for table in tables],
        duration_matrices=[
            np.rint(10 * table / kind.speed).astype(np.int64)
            for table, kind in zip(tables, kinds, strict=True)
        ],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    assert best.is_feasible() and best.is_complete()
    metres = 0.0
    for route in best.routes():
        path = [visit.idx + len(kinds) * visit.is_client() for visit in route]
        metres += tables[route.vehicle_type()][path[:-1], path[1:]].sum()
    assert abs(metres / (best.distance() / 10) - 1) < 1e-3
    return metres


def rounds(targets, options):
    for extract, stops, seconds in ROUNDS:
        for label, fleet in FLEETS.items():
            ratios = []
            for seed in options.seeds:
                scenario = mixed_round(extract, stops, fleet, seed)
                plan = wr.plan(scenario, time_limit=seconds)
                assert len(plan.served) == stops and wr.check(plan.scenario, plan.actions).valid
                ratios.append(plan.summary.distance_m / peer_metres(scenario, seconds, seed))
            print(f"{extract}, {stops:,} stops, {label}, {seconds} s:", *(f"{each:.4f}" for each in ratios))
            targets.at_most("mean distance over PyVRP's", round(mean(ratios), 4), 1)


def weekdays(targets, options):
    path = SCENARIOS / "cycle-100.toml"
    sensors = wr.load(path).sensors
    x, y = sensors.points.T
    table = {"id": sensors.ids, "x": x, "y": y, "power_w": sensors.power / 10, "level_j": sensors.level}
    settings = {"sensors.file": table, "duration": "120 d"}
    hours = {"fleet.hours": "08:00-16:00", "fleet.days": "Mon-Fri"}
    scenarios = wr.load(path, settings), wr.load(path, settings | hours)
    always, on_weekdays = (wr.simulate(each, "lookahead", parameters={"beyond": 0}) for each in scenarios)
    assert wr.check(on_weekdays.scenario, on_weekdays.actions).valid
    metres = always.summary.distance_m, on_weekdays.summary.distance_m
    print(
        "cycle-100 at a tenth of its powers: {:,.0f} m with no hours, and {:,.0f} m on weekdays".format(
            *metres
        )
    )
    targets.at_most("deaths", on_weekdays.summary.deaths, 0)
    targets.at_most("distance over that with no hours", metres[1] / metres[0], 1.5)


PARTS = {part.__name__: part for part in (weekdays, rounds)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", nargs="+", type=int, default=[10, 11, 12], metavar="N")
    options, targets = parser.parse_args(), Targets()
    for name in options.parts:
        PARTS[name](targets, options)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())
