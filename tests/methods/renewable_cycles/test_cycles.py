"""One vehicle's renewable cycle, against the paper and against arithmetic."""

from math import inf, sqrt

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Steps, network
from wattroute.methods.renewable_cycles.cycles import plan_cycles
from wattroute.methods.renewable_cycles.startup import stand_off
from wattroute.model.snapshot import Snapshot


def lone(**changes):
    """1,000 J at 1 W, charged at 11 W, 50 s from the depot: a cycle of 1,100 s with a charge of 100 s."""
    return network([(50, 0)], **{"level": 1000, **changes})


def test_the_papers_cycle_time_and_vacation_ratio():
    # 100 sensors in a row, so that the tour is 8,020.88 m, and 10.459 W in all.
    points = [(x, 0) for x in np.linspace(1, 8020.88 / 2, 100)]
    power = [0.169] + 99 * [(10.459 - 0.169) / 99]
    hardware = {"capacity": 10800, "level": 10800, "minimum": 540, "speed": 5, "charge_power": 30}
    found = wr.cycle(network(points, power=power, **hardware))
    assert found.cycle_s == approx(61054, abs=0.5)
    assert found.tour_m == approx(8020.88)
    assert found.vacation_ratio == approx(0.6251, abs=5e-5)


@pytest.mark.parametrize(("power", "metres"), [(6.185, 2.689), (19.24, 1.749), (19.73, 1.704), (30, 0)])
def test_the_papers_stand_offs(power, metres):
    assert stand_off(power / 30) == approx(metres, abs=1e-3)


def test_a_timetable_by_hand():
    # Anticlockwise round a 30-40-50 triangle. Charges take 100 and 50 s, and each stop 5 s more.
    found = wr.cycle(network([(30, 40), (30, 0)], power=[0.5, 1], level=1000, stop_time=5))
    vacation = 1100 - 150 - 120 - 2 * 5
    first, second = found.stops
    assert (found.cycle_s, found.vacation_ratio) == approx((1100, vacation / 1100))
    assert (first.id, second.id, found.tours[0].limiting_sensor) == ("s1", "s0", "s1")
    assert (first.arrival_s, first.charge_s, first.start_level_j) == approx((vacation + 30, 100, 855))
    assert (second.arrival_s, second.charge_s) == approx((1100 - 50 - 50 - 5, 50))
    # Eq. 14 leaves the limiting sensor one instant, and the other more than the time before its charge.
    assert (first.chargeable_from_s, first.chargeable_until_s) == approx((855, 855))
    assert (second.chargeable_from_s, second.chargeable_until_s) == approx((1000 - (2000 + 50 - 1100), 1000))


@pytest.mark.parametrize("seed", range(40))
def test_lemma_2_always_holds(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 8)
    # Powers near the largest, which Remark 1 does not cover, and up to nearly the charger's own.
    power = rng.choice([0.1, 1, 5, 10]) * rng.uniform(rng.choice([0.1, 0.999]), 1, count)
    capacity = rng.uniform(rng.choice([500, 1000]), 1000, count)
    scenario = network(
        rng.uniform(-9, 9, (count, 2)), power=power, capacity=capacity, level=capacity, minimum=50
    )
    for table in plan_cycles(Snapshot.at_start(scenario)).timetables:
        assert (table.start_level >= 50).all()
        assert (table.start_level <= table.peak_level).all()
        assert (table.peak_level <= capacity[table.sensors]).all()


def test_a_small_battery_shortens_the_cycle():
    found = wr.cycle(lone(battery=700, travel_cost=2, efficiency=0.8))
    (tour,) = found.tours
    assert (tour.cycle_s, tour.energy_j) == approx(((700 - 2 * 100) * 0.8 / 1, 700))
    assert tour.limiting_sensor is None


def test_instant_charges_take_no_time():
    found = wr.cycle(lone(charge_power=inf))
    assert (found.cycle_s, found.vacation_ratio, found.stops[0].charge_s) == approx((1000, 0.9, 0))
    (row,) = found.startup
    assert (row.power_w, row.energy_j, row.stand_off_m) == (None, approx(950), 0)


def test_start_up_stands_off_and_adjusts_the_speed():
    # The sensor starts 50 J above its start level of 950 J, so it needs 1,050 J of the usual 1,100.
    (row,) = wr.cycle(lone()).startup
    metres = (-0.0377 + sqrt(0.0377**2 + 4 * 0.0958 * 50 / 1100)) / (2 * 0.0958)
    assert (row.first_round, row.last_round) == (1, 1)
    assert (row.wait_s, row.charge_s, row.power_w, row.stand_off_m) == approx((0, 100, 10.5, metres))
    assert row.speed_in_mps == row.speed_out_mps == approx((50 - metres) / 50)


def test_the_vehicle_leaves_early_for_a_low_sensor():
    found = wr.cycle(lone(level=200))
    assert (found.tours[0].departure_s, found.tours[0].return_s) == approx((150, 350))
    assert (found.late, found.startup_rounds) == ([], 0)


def test_the_tour_is_reversed_for_a_low_sensor():
    found = wr.cycle(network([(30, 40), (30, 0)], level=[60, 1000]))
    assert ([stop.id for stop in found.stops], found.late) == (["s0", "s1"], [])


def test_it_names_sensors_that_cannot_last_and_those_that_need_no_visit():
    found = wr.cycle(network([(50, 0), (9, 9), (8, 8)], level=[20, 500, 0], power=[1, 0, 0]))
    assert found.late == [("s0", 20, approx(50)), ("s2", 0, None)]
    assert (found.unvisited, found.startup_rounds) == (["s1", "s2"], 1)
    assert (wr.cycle(lone(power=0)).vehicles, wr.cycle(lone(power=0)).cycle_s) == (0, None)


def test_a_very_frugal_sensor_takes_few_rows():
    found = wr.cycle(network([(50, 0), (50, 10)], power=[1, 1e-6], level=1000))
    assert found.startup_rounds == approx(1e9 / 1100, abs=1)
    assert len(found.startup) <= 6


@pytest.mark.parametrize(
    ("changes", "ratio", "words"),
    [
        ({"power": 11}, 0, "'s0' draws 11 W.*fleet.charge_power"),
        ({"speed": 0.05}, 0, "'s0' lasts 16.7 min.*33.3 min.*fleet.speed"),
        ({"battery": 1e6, "refill_time": 901}, 0, "'s0' lasts.*fleet.refill_time"),
        (
            {"battery": 205, "travel_cost": 1},
            0,
            "'s0' costs.*210 J.*fleet.battery",
        ),  # 100 J, and 1 W for 110 s
        ({"battery": 50, "travel_cost": 1}, 0, "'s0' costs.*210 J"),
        ({}, 0.9, "'s0' allows.*81.8182%"),
        ({"pads": 1}, 0, "fleet.pads"),
        ({"load": Steps([2], (5, {0: 2}))}, 0, "never change"),
    ],
)
def test_a_refusal_names_the_cause(changes, ratio, words):
    with pytest.raises(wr.UnsuitableError, match=words):
        wr.cycle(lone(**changes), vacation_ratio=ratio)
    with pytest.raises(wr.UnsuitableError, match=words):
        wr.simulate(lone(**changes, duration=0), "renewable", parameters={"vacation_ratio": ratio})
