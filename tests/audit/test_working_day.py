"""Each way to break hours, a reserve, standing energy or a vehicle's own depot, with its line and size."""

from dataclasses import replace

import pytest
from pytest import approx

from tests.audit.test_tampering import field, found, log_of, row
from wattroute.audit.replay import audit
from wattroute.model.hours import UNDATED, Hours
from wattroute.model.log import CHARGE, MOVE, REFILL
from wattroute.model.scenario import with_kinds

DAY_OUT = [
    row(0, MOVE, 100, 200, 100),  # line 2
    row(0, CHARGE, 205, 255, 100, sensor=0, energy=550),  # With 55 s of standing, 1,310 J are spent by now.
    row(0, MOVE, 255, 355, 0),  # line 4: 590 J are left
    row(0, REFILL, 360, 380, 0),
]


def two_kinds(first=None, second=None):
    """The first works from 100 s to 370 s, keeps 500 J, and stands at 2 W. The second's depot is at 200 m."""
    scenario = field(vehicles=1)
    own = {"hours": Hours(UNDATED, ((100, 370),)), "reserve": 500.0, "standing_power": 2.0}
    kinds = (own | (first or {}), {"depot": (200.0, 0.0)} | (second or {}))
    return with_kinds(scenario, [replace(scenario.kinds[0], **each) for each in kinds])


def test_a_day_within_the_rules_is_valid_and_pays_for_standing():
    verdict = audit(two_kinds(), log_of(DAY_OUT))  # Its refill goes on after the shift, which is allowed.
    assert verdict.valid and verdict.summary.energy_spent_j == approx(200 + 1100 + 2 * 55)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"line2": {"start_s": 80, "end_s": 180}}, (2, "hours", 20)),
        ({"line4": {"start_s": 280, "end_s": 380}, "line5": None}, (4, "hours", 10)),
        (
            {"line3": {"end_s": 265, "energy_j": 660}, "line4": {"start_s": 265, "end_s": 365}},
            (4, "reserve", 150),
        ),
        ({"line4": {"x": 200}, "line5": {"x": 200, "start_s": 360}}, (5, "wrong-depot", 200)),
    ],
)
def test_a_tampered_day_has_that_fault(changes, expected):
    assert expected in found(two_kinds(), log_of(DAY_OUT, **changes))


def test_a_wait_that_the_log_does_not_show_costs_standing_energy():
    # It sets out 100 s sooner, and so stands for 200 J more, with 90 J to spare.
    sooner = log_of(DAY_OUT, line2={"start_s": 0, "end_s": 100})
    assert found(two_kinds({"hours": None}), sooner) == [(4, "standing-energy", 110)]
    assert found(two_kinds({"hours": None, "standing_power": 0.0}), sooner) == []


def test_a_log_that_ends_in_the_field_answers_for_the_rest_of_the_run():
    assert found(two_kinds({"standing_power": 0.0}), log_of(DAY_OUT[:2])) == [(3, "hours", 1000 - 370)]
    assert found(two_kinds({"hours": None}), log_of(DAY_OUT[:2])) == [(3, "standing-energy", 2 * 745 - 190)]


def test_a_vehicle_that_starts_in_the_field_and_has_no_row_is_still_followed():
    stranded = two_kinds({"at": (50.0, 0.0), "standing_power": 0.0, "hours": Hours(UNDATED, ((0, 370),))})
    assert found(stranded, log_of([])) == [(1, "hours", 1000 - 370)]


def test_each_vehicle_is_held_to_its_own_figures_and_start():
    trip = [row(1, MOVE, 0, 25, 100), row(1, CHARGE, 30, 80, 100, sensor=0, energy=550)]
    out = {"at": (150.0, 0.0), "speed": 2.0}
    assert found(two_kinds(second=out), log_of(trip)) == []
    assert found(two_kinds(second=out | {"at": None}), log_of(trip)) == [(2, "speed", 50)]
    assert found(two_kinds(second=out | {"level": 1000.0}), log_of(trip)) == [(3, "battery", 150)]
