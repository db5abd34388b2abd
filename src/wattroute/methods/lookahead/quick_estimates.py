"""What a change to the adopted plan would cost, in constant time, as if other visits kept their times."""

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel
from wattroute.jit.steps import unsigned
from wattroute.methods.lookahead.lives import end_of_life
from wattroute.methods.lookahead.simulation import final_cost, judging_time, visit_fine
from wattroute.methods.lookahead.tables import NO_POSITION, Plan, Tables
from wattroute.model.ground_kernels import distance
from wattroute.model.scenario import PLACE_TOLERANCE

OPEN_END = -1  # The place after the last visit. The way there is free.


@inline_kernel
def place_at(tables: Tables, plan: Plan, count: int, position: int) -> int:
    if position < 0:
        return tables.setting[0].origin
    return plan[position].sensor if position < count else OPEN_END


@inline_kernel
def leg(tables: Tables, origin: int, goal: int) -> float:
    return 0.0 if goal == OPEN_END else distance(tables.distances, origin, goal)


@inline_kernel
def detour(tables: Tables, origin: int, via: int, goal: int) -> tuple[float, int]:
    """The metres and the stop times that it adds to go by way of `via`."""
    way_in = leg(tables, origin, via)
    way_on = leg(tables, via, goal)
    direct = leg(tables, origin, goal)
    stops = int(way_in > PLACE_TOLERANCE) + int(way_on > PLACE_TOLERANCE) - int(direct > PLACE_TOLERANCE)
    return way_in + way_on - direct, stops


@inline_kernel
def visits_around(tables: Tables, index: int, position: int) -> tuple[int, int]:
    """A sensor's last visit before a position, and its first from there on. Either may be `NO_POSITION`."""
    earlier, later = NO_POSITION, tables.first_visit[unsigned(index)]
    while 0 <= later < position:
        earlier, later = later, tables.timings[later].next_visit
    return earlier, later


@inline_kernel
def removal_cost(tables: Tables, plan: Plan, position: int) -> float:
    """What a sensor loses if this visit to it is dropped."""
    timing = tables.timings[position]
    return -visit_effect(tables, plan[position].sensor, timing.start, timing.dies_before, timing.next_visit)


@inline_kernel
def addition_cost(tables: Tables, index: int, position: int, time: float) -> float:
    """What a new visit changes in its sensor's cost. It is negative if the visit helps."""
    earlier, later = visits_around(tables, index, position)
    dies_at = tables.sensors[index].dies_at if earlier == NO_POSITION else tables.timings[earlier].dies_after
    return visit_effect(tables, index, time, dies_at, later)


@lean_kernel
def visit_effect(tables: Tables, index: int, time: float, dies_at: float, next_visit: int) -> float:
    """A sensor's cost up to its next visit if it is filled at `time`, less the cost if it is not."""
    setting, sensor = tables.setting[0], tables.sensors[unsigned(index)]
    with_visit = visit_fine(tables, index, dies_at, time)
    with_visit += _cost_until(tables, index, end_of_life(tables, index, time, sensor.life), next_visit)
    dead_time = max(time - dies_at, 0.0)  # It uses no life then, so none has to be put back.
    with_visit -= setting.time_price * sensor.work_per_life * dead_time
    return with_visit - _cost_until(tables, index, dies_at, next_visit)


@inline_kernel
def _cost_until(tables: Tables, index: int, dies_at: float, next_visit: int) -> float:
    """A sensor's cost up to a visit or the plan's end, with the work of putting back the life it uses."""
    setting, sensor = tables.setting[0], tables.sensors[unsigned(index)]
    work_price = setting.time_price * sensor.work_per_life
    if next_visit == NO_POSITION:
        time = judging_time(setting, tables.outcome[0].adopted_end)
        return final_cost(setting, sensor, dies_at, time) + work_price * min(dies_at, setting.run_end)
    time = tables.timings[unsigned(next_visit)].start
    return visit_fine(tables, index, dies_at, time) + work_price * min(dies_at, time)
