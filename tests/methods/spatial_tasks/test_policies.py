"""`sdt`, `edf-insert` and `mrf`. Unless a test says otherwise: 1000 J batteries, 1 m/s, instant charges."""

from math import inf

import numpy as np
import pytest

import wattroute as wr
from tests.builders import SCENARIOS, network
from wattroute.model.log import CHARGE, REFILL

ALONE = {"cluster_radius": 1}


def run(policy, points, parameters=None, **options):
    scenario = network(points, **{"request_level": 1000, "charge_power": inf, **options})
    return wr.simulate(scenario, policy, parameters=parameters)


def charged(*arguments, **options):
    log = run(*arguments, **options).actions
    return log.sensor[log.kind == CHARGE].tolist()


@pytest.mark.parametrize(("level", "first"), [(390, 1), (410, 0)])
def test_sdt_goes_four_times_as_far_for_twice_the_room(level, first):
    # 300 J / sqrt(100) = 30, against 610 or 590 J / sqrt(400) = 30.5 or 29.5.
    assert charged("sdt", [(100, 0), (-400, 0)], ALONE, level=[700, level])[0] == first


@pytest.mark.parametrize(("radius", "first"), [("5 m", 0), ("20 m", 2)])
def test_sdt_passes_over_an_empty_sensor_among_full_ones(radius, first):
    # Alone, 900 J beats 700 J. With a full neighbour of weight 0.5 it counts as 900 / 1.5 = 600 J.
    points = [(100, 0), (110, 0), (-100, 0)]
    assert charged("sdt", points, {"cluster_radius": radius}, level=[100, 1000, 300])[0] == first


@pytest.mark.parametrize(
    ("options", "first"),
    [
        ({"speed": 0.5}, 0),  # 20 m take 40 s, in which the network draws 2 W x 40 s = 80 J of the 100 J.
        ({"speed": 0.25}, 1),  # 160 J
        ({"speed": 0.25, "vehicles": 2}, 0),  # Each vehicle answers for half of that.
        ({"stop_time": 29}, 0),  # 2 W x (20 + 29) s = 98 J
        ({"stop_time": 31}, 1),
        ({"charge_power": 5}, 0),  # 2 W x (20 + 100 / 4) s = 90 J
        ({"charge_power": 4}, 1),  # 2 W x (20 + 100 / 3) s = 107 J
    ],
)
def test_sdt_weighs_a_detour_in_time(options, first):
    log = run("sdt", [(40, 30), (80, 0)], ALONE, level=[900, 100], **options).actions
    assert log.sensor[(log.kind == CHARGE) & (log.vehicle == 0)][0] == first


def test_sdt_leaves_the_rest_of_a_path_that_its_battery_cannot_pay_to_others():
    # The path is 0, 1. Filling both takes 500 + 900 J.
    options = {"level": [500, 100], "power": 0, "vehicles": 2}
    for battery, vehicles in (1401, [0, 0]), (1399, [0, 1]):
        log = run("sdt", [(50, 0), (100, 0)], ALONE, battery=battery, **options).actions
        assert log.vehicle[log.kind == CHARGE].tolist() == vehicles


@pytest.mark.parametrize(("key", "value"), [("fan_angle", "100 deg"), ("cluster_radius", 0)])
def test_a_parameter_out_of_range_is_named(key, value):
    with pytest.raises(wr.InputError, match=f"policy.{key}"):
        run("sdt", [(1, 0)], {key: value})


@pytest.mark.parametrize(
    ("life", "options", "first"),
    [
        (101, {}, 0),  # By way of sensor 0 it is 50 + 50 m; by way of the nearer sensor 1, 20 + 100 m.
        (99, {}, 2),
        (51, {"speed": 2}, 0),
        (111, {"stop_time": 5}, 0),
        (109, {"stop_time": 5}, 2),
        (116, {"charge_power": 11}, 0),  # Sensor 0 lacks 100 + 50 J on arrival, and gains 10 W.
        (114, {"charge_power": 11}, 2),
        (200, {"battery": 901}, 0),  # 100 + 800 J
        (200, {"battery": 899}, 2),
    ],
)
def test_edf_insert_takes_the_least_detour_if_the_target_survives_it(life, options, first):
    points = [(40, 30), (-20, 0), (80, 0)]
    assert charged("edf-insert", points, level=[900, 900, life], **options)[0] == first


@pytest.mark.parametrize(("life", "first"), [(86, 0), (84, 1)])
@pytest.mark.parametrize("x", [0, 80, 80 + 1e-7])
def test_edf_insert_counts_one_stop_for_each_arrival(x, life, first):
    # Sensor 0 is where the vehicle stands, or beside the target: 80 m and one stop of 5 s either way.
    assert charged("edf-insert", [(x, 0), (80, 0)], level=[900, life], stop_time=5)[0] == first


def test_sdt_counts_no_stop_where_the_vehicle_stands():
    # The spacing is 50 m. So 300 J / sqrt(5) = 134 beats 900 J / sqrt(100 + 20) = 82. With a stop it
    # would be 300 J / sqrt(20) = 67.
    assert charged("sdt", [(0, 0), (100, 0)], ALONE, level=[700, 100], power=10, stop_time=20)[0] == 0


@pytest.mark.parametrize(("x", "third"), [(39, 2), (41, 0)])
def test_mrf_divides_the_wait_by_the_distance(x, third):
    # Nobody has waited, so the nearest goes first: sensor 0 at 10 s, and sensor 1 at 20 s. From there
    # sensor 0 has 10 s / 10 m = 1, and sensor 2 has 20 s over 19 or 21 m.
    order = charged("mrf", [(10, 0), (20, 0), (x, 0)], power=10, level=900)
    assert order[:3] == [0, 1, third]


@pytest.mark.parametrize("policy", ["sdt", "mrf", "edf-insert"])
def test_sensors_that_share_a_position_do_not_hold_the_vehicle(policy):
    # Each of the pair asks again during the stop at the other.
    order = charged(policy, [(10, 0), (10, 0), (60, 0)], stop_time=20, duration=5000)
    assert order.count(2) >= 5


@pytest.mark.parametrize("policy", ["sdt", "mrf"])
def test_a_vehicle_that_must_refill_chooses_anew_at_the_depot(policy):
    # At sensor 0 the best is sensor 1, which the 100 J left cannot fill. From the depot it is sensor 2.
    log = run(policy, [(50, 0), (50, 55), (-60, 0)], power=0, battery=1000).actions
    assert log.sensor[np.isin(log.kind, (CHARGE, REFILL))].tolist() == [0, -1, 2, -1, 1]


def test_sdt_beats_the_tour_on_the_small_grid():
    scenario = wr.load(SCENARIOS / "grid-0.5km2-2hot.toml")
    sdt, tour = (wr.simulate(scenario, policy).summary for policy in ("sdt", "tsp-loop"))
    assert sdt.coverage >= tour.coverage + 0.05
    assert sdt.tardiness_mean_s <= tour.tardiness_mean_s / 2


def motivating_case(life, *hot_corners):
    """Section IV: 36 sensors on a lap of 3,600 s, and at each corner given, 9 that last 1,200 s."""
    grid, block = (np.indices((side, side)).reshape(2, -1).T for side in (6, 3))
    points = np.vstack([100 * grid, *(np.add(corner, 5 * block) for corner in hot_corners)])
    power = 1000 / np.where(np.arange(len(points)) < 36, life, 1200)
    level = np.random.default_rng(0).uniform(500, 1000, len(points))
    return [
        run(policy, points, power=power, level=level, duration=200_000).summary.coverage
        for policy in ("edf", "tsp-loop", "sdt")
    ]


def test_with_equal_draws_the_tour_beats_deadlines():
    edf, tour, _ = motivating_case(3700)
    assert tour > 0.99
    assert edf < tour - 0.05


def test_with_one_hot_cluster_deadlines_beat_the_tour():
    edf, tour, sdt = motivating_case(60_000, (245, 245))
    # The 9 hot sensors of 45 live for 1,200 s of a lap of about 3,700 s.
    assert tour == pytest.approx(1 - 9 / 45 * (1 - 1200 / 3700), abs=0.01)
    assert edf > 0.97
    assert sdt > 0.97  # The tight cluster does not hold it.


def test_with_two_hot_clusters_sdt_beats_the_tour():
    # The paper has edf do badly too. On this field it does not: see docs/methods/spatial-tasks.md.
    _, tour, sdt = motivating_case(60_000, (45, 45), (445, 445))
    assert tour < 0.9
    assert sdt > tour + 0.05


def test_the_widest_fan_can_be_given_in_degrees():
    scenario = network([(10, 0)])
    assert wr.simulate(scenario, "sdt", parameters={"fan_angle": "90 deg"}).summary.charges > 0
    with pytest.raises(wr.InputError, match="at most 90 deg"):
        wr.simulate(scenario, "sdt", parameters={"fan_angle": "90.001 deg"})
