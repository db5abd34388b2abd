"""What happens to a leg on a map when it is pre-empted, or when the run ends."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import wattroute as wr
from tests.builders import Script, network
from wattroute.ground.mapped import MappedGround
from wattroute.ground.roads import RoadNetwork, Roads
from wattroute.ground.table import TableGround
from wattroute.model.fleet import Fleet
from wattroute.model.maps import TableMap

# The depot is 10 m from a one-way ring of 400 m, which it joins at (20, 0). Sensor 0 joins it at (100, 50).
RING = Roads(np.array([(0, 0), (100, 0), (100, 100), (0, 100.0)]), np.array([(0, 1), (1, 2), (2, 3), (3, 0)]))
DEPOT, POINTS = (20.0, -10.0), [(120, 50), (10, 0)]


def on_ring(requests_at=1e9, **options):
    scenario = network(
        POINTS, level=[1000, 300 + requests_at], capacity=1e10, power=[0, 1], depot=DEPOT, **options
    )
    return replace(scenario, ground=MappedGround(RoadNetwork(RING, 50), DEPOT, scenario.sensors.points))


def on_table(scenario):
    points = np.vstack([DEPOT, POINTS])
    return replace(scenario, ground=TableGround(TableMap(points, scenario.ground.table(points))))


class Turning(Script):
    """Heads for sensor 0, and turns for the first request."""

    def __init__(self):
        super().__init__([wr.Move(*POINTS[0])])

    def on_request(self, view, sensor):
        self.told = view.distance(view.vehicles[0], sensor)
        self._plans[0] = [wr.Move(*view.point(sensor))]
        return [0]


def legs(run):
    assert wr.check(run.scenario, run.actions).valid
    return np.column_stack([run.actions.end_s, run.actions.x, run.actions.y])


@pytest.mark.parametrize(
    ("time", "stop", "onward"),
    [
        (40, (40, 50, 0), 360),  # on the road: at once, and then on round the ring
        (4, (10, 20, 0), 390),  # on its way to the road: when it gets there
        (150, (160, 120, 50), 20 + 260),  # past the road: at the sensor
    ],
)
def test_a_pre_empted_vehicle_stops_on_the_road_or_else_as_soon_as_it_can(time, stop, onward):
    policy = Turning()
    assert legs(wr.simulate(on_ring(time), policy)) == approx(np.array([stop, (stop[0] + onward, 10, 0)]))
    assert policy.told == approx(stop[0] + onward - time)


def test_on_a_table_it_finishes_its_leg():
    assert legs(wr.simulate(on_table(on_ring(40)), Turning())) == approx(
        np.array([(160, 120, 50), (440, 10, 0)])
    )


@pytest.mark.parametrize(("end", "rows"), [(40, [(40, 50, 0)]), (150, [(140, 100, 50)]), (4, [])])
def test_the_end_of_the_run_cuts_a_leg_where_it_last_could_have_stopped(end, rows):
    run = wr.simulate(on_ring(duration=end), Turning())
    assert legs(run) == approx(np.reshape(rows, (-1, 3)))
    assert run.summary.distance_m == approx(sum(row[0] for row in rows))
    assert not len(legs(wr.simulate(on_table(on_ring(duration=end)), Turning())))


@pytest.mark.parametrize(
    ("ground", "cause"), [(on_ring, "too far from a road"), (lambda: on_table(on_ring()), "not in the table")]
)
@pytest.mark.parametrize("fleet", [Fleet(), Fleet(battery=1e4, travel_cost=1)])
def test_a_move_to_where_no_way_leads_is_refused(ground, cause, fleet):
    with pytest.raises(wr.PolicyError, match=rf"no way leads to \(500, 0\), which is {cause}"):
        wr.simulate(replace(ground(), fleet=fleet), Script([wr.Move(500, 0)]))


def test_the_audit_refuses_a_short_cut_a_wrong_way_and_a_point_off_the_map():
    scenario = on_ring()
    straight = replace(scenario, ground=network(POINTS).ground)

    def violations(*points):
        log = wr.simulate(straight, Script([wr.Move(*point) for point in points])).actions
        return [(each.rule, each.size) for each in wr.check(scenario, log).violations]

    assert violations((20, 0), (100, 0), (100, 50), (120, 50)) == []
    assert violations(POINTS[0]) == [("speed", approx(160 - np.hypot(100, 60)))]
    assert violations((20, 0), (10, 0)) == [("speed", approx(380))]
    assert violations((20, -90)) == [("no-way", approx(80))]
