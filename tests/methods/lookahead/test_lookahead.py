from math import inf

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import SCENARIOS, Steps, network, on_masts
from wattroute.methods.lookahead import kernels, walk_kernels
from wattroute.methods.lookahead.forecast import Forecast, is_alike
from wattroute.methods.lookahead.prices import affordable, balanced_regions
from wattroute.methods.lookahead.region import Present, Region
from wattroute.methods.lookahead.tables import VISIT
from wattroute.model.log import CHARGE, COLLECT, DROP


def run(scenario, **parameters):
    result = wr.simulate(scenario, "lookahead", parameters=parameters)
    assert not wr.check(scenario, result.actions).violations
    return result


def ring(count, radius):
    angles = 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def test_it_is_the_default_and_acts_before_any_request():
    # The request comes at 990 s, 10 s before death, and the drive takes 100 s.
    result = wr.simulate(network([(100, 0)], level=1000, request_level=10, duration=5000))
    assert (result.summary.policy, result.summary.deaths, result.summary.distance_m) == ("lookahead", 0, 100)


def test_it_drives_no_more_laps_than_the_batteries_need():
    # A battery lasts 10,000 s, so each sensor needs ten visits in 105,000 s.
    scenario = network(ring(12, 100), level=1000, power=0.1, charge_power=inf, duration=105_000)
    summary, side = run(scenario).summary, 200 * np.sin(np.pi / 12)
    assert summary.deaths == 0
    assert summary.distance_m <= 100 + 10 * 12 * side


def test_it_leaves_the_network_able_to_go_on_if_asked_to():
    # All twelve last 100 s past the run, and a lap with its charges takes far longer.
    scenario = network(ring(12, 100), level=1000, power=0.1, duration=9900)
    assert run(scenario).summary.charges == 0
    levels = run(scenario, beyond="1 d").sensors.level_end_j
    assert (levels > 100).sum() >= 10


def test_spare_pads_add_no_driving():
    # Charging takes 11% of the time, so one pad is enough for the ten laps that the batteries need.
    scenario = network(ring(12, 100), level=1000, power=0.1, pads=3, duration=105_000)
    summary, side = run(scenario).summary, 200 * np.sin(np.pi / 12)
    assert summary.deaths == 0
    assert summary.distance_m <= 100 + 10 * 12 * side


def test_a_forecast_holds_through_noise_but_not_through_a_shift_or_one_large_change():
    life = np.full(100, 1000.0)
    assert is_alike(life * np.resize([0.9, 1.1], 100), life)
    assert not is_alike(life * 1.3, life)
    assert not is_alike(np.append(life[1:], 400.0), life)


def test_it_visits_a_hungry_sensor_several_times_a_tour():
    # The tour takes 620 s, and the sensor in the middle lasts only 500 s.
    points = [(0, 0), *ring(10, 100)]
    result = run(network(points, level=1000, power=[2] + [0.1] * 10, charge_power=inf, duration=50_000))
    assert result.summary.deaths == 0
    assert result.sensors.charges[0] >= 99 > 4 * result.sensors.charges[1:].max()


def test_it_gives_up_the_dearest_sensor_and_names_it_unless_outages_count():
    # The near sensors take 9 of the charger's 11 W. The far one would take the rest and more.
    scenario = network([*ring(9, 5), (600, 0)], level=1000, power=[1] * 9 + [4], duration=40_000)
    most = run(scenario)
    assert most.details["given_up"] == ["s9"]
    assert most.summary.coverage == approx(0.9, abs=0.01)
    fair = run(scenario, objective="outage")
    assert fair.summary.outage_max_s < most.summary.outage_max_s / 10


def test_it_charges_partly_when_a_full_charge_would_let_others_die():
    # Filling one sensor takes 90 s, and all four die within 80 s.
    result = run(network(ring(4, 2), level=80, duration=1500))
    first = result.actions.energy_j[result.actions.kind == CHARGE][0]
    assert result.summary.deaths == 0 and first < 900


def test_it_keeps_several_pads_at_work_and_interleaves_them():
    # The sensors draw 20 W, and one charger gives 11 W.
    result = run(network(ring(20, 8), level=1000, pads=3, duration=15_000))
    kinds = result.actions.kind[np.isin(result.actions.kind, (DROP, COLLECT))]
    out = np.cumsum(np.where(kinds == DROP, 1, -1))
    assert result.summary.coverage > 0.999 and out.max() >= 2


def test_it_plans_again_when_a_load_jumps():
    # At 0.01 W nothing is needed. From 1,000 s on the battery lasts 198 s, and the drive takes 100 s.
    load = Steps([5], (1000, {0: 5}))
    assert run(network([(100, 0)], level=1000, power=0.01, load=load, duration=5000)).summary.deaths == 0


def test_a_vehicle_that_never_needs_to_move_makes_few_charges():
    summary = run(network([(0, 0)], level=50, power=10, duration=20_000)).summary
    assert summary.deaths == 0 and summary.charges < 400


def test_the_grid_with_two_hot_blocks_at_low_effort():
    assert run(wr.load(SCENARIOS / "grid-1km2-2hot.toml"), effort=0.1).summary.coverage > 0.95


@pytest.mark.parametrize(
    "fleet", [{}, {"charge_power": inf}, {"battery": 3000, "refill_time": 40}, {"pads": 2}]
)
@pytest.mark.parametrize("masts", [False, True])
def test_the_planners_simulation_keeps_the_engines_time(fleet, masts):
    rng = np.random.default_rng(0)
    scenario = network(
        rng.uniform(-50, 50, (6, 2)), level=900, power=0.4, stop_time=5, travel_cost=2, duration=1e5, **fleet
    )
    if masts:
        scenario = on_masts(scenario, seed=1)
    sensors, order, pads = scenario.sensors, [0, 3, 1, 5, 2, 4, 0, 3, 1], fleet.get("pads", 0)
    region = Region(sensors.points, sensors.capacity, scenario.fleet, scenario.depot, 1e5, steady=True)
    present = Present(
        0.0,
        scenario.depot,
        scenario.fleet.battery,
        np.zeros(0, int),
        sensors.power,
        sensors.level / sensors.power,
    )
    tables = region.tables(present, region.upkeep(sensors.power), 1e5, len(order), 0)
    plan = np.zeros(len(order), VISIT)
    plan["sensor"], plan["share"], plan["gate"][4], plan["keep"] = order, 1, 2500, pads // 2
    kernels.survey(tables, plan, len(plan))

    class Follow:
        def __init__(self):
            self.left = plan.tolist()

        def decide(self, view, vehicle):
            if len(vehicle.pads_out) > 1:
                ready = {
                    s: max(
                        view.distance(vehicle, s) + 5 * (view.distance(vehicle, s) > 0),
                        (view.deadline(s) == inf) * (1000 - view.level(s)) / 10.6,
                    )
                    for s in vehicle.pads_out
                }
                return wr.Collect(min(ready, key=ready.get))
            if self.left:
                gate, sensor, *_ = self.left.pop(0)
                return [
                    wr.Charge(sensor, level=0 if pads else None, not_before=gate),
                    *[wr.Drop(sensor)] * bool(pads),
                ]

    log = wr.simulate(scenario, Follow()).actions
    assert tables.trace["start"][: len(order)] == approx(log.start_s[np.isin(log.kind, (CHARGE, DROP))])


def test_the_value_of_a_walk_by_arithmetic():
    # 0, 1, 0, 2 takes 10 + 10 + 20 + 20. Sensor 0 has gaps of 20 and 40, the others of 60; 3 has no visit.
    legs = np.array([[0, 10, 20, 9], [10, 0, 9, 9], [20, 9, 0, 9], [9, 9, 9, 0]], np.int32)
    life, near = np.array([30, 45, 100, 100], np.int32), np.zeros((4, 1), np.int32)
    tables = walk_kernels.Ring(legs, life, near, np.zeros(1, np.uint64), *np.zeros((8, 4), np.int32))
    assert walk_kernels.alive_share(tables, np.array([0, 1, 0, 2], np.int32), 4) == approx(
        ((20 + 30 + 45 + 60) / 60, 60)
    )


def test_the_cheapest_sensors_are_kept_first():
    kept, price = affordable(np.array([0.5, 0.2, 0.9, 0.6]), 1.0)
    assert (kept.tolist(), price) == (approx([1, 1, 0, 0.5]), approx(1 / 0.6))


def test_regions_share_the_work_evenly():
    rng = np.random.default_rng(1)
    points, weights = rng.random((700, 2)), rng.random(700)
    regions = balanced_regions(points, weights, 7)
    assert sorted(np.concatenate(regions)) == list(range(700))
    assert [weights[region].sum() for region in regions] == approx([weights.sum() / 7] * 7, rel=0.03)


def test_the_forecast_follows_a_step_and_averages_a_flicker():
    both, forecast = np.arange(2), Forecast(np.ones(2), np.full(2, 1000.0), 11.0)
    forecast.note(1.0, both[:1], np.array([3.0]))
    for second in range(1, 3000):
        forecast.note(float(second), both[1:], np.array([1.0 + 2 * (second % 2)]))
    assert forecast.power(3000.0, both) == approx([3, 2], rel=0.02)
