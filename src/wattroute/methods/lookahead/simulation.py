"""Follows one vehicle's plan with the engine's timing, and says what it costs."""

import math

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.jit.steps import copy_range, unsigned
from wattroute.methods.lookahead.lives import end_of_life, life_between
from wattroute.methods.lookahead.shifts import start_in_hours
from wattroute.methods.lookahead.tables import NO_POSITION, Plan, Sensor, Setting, Tables
from wattroute.model.ground_kernels import distance, stop_after
from wattroute.model.reach import LEAST_ROOM
from wattroute.model.scenario import PLACE_TOLERANCE

ENTRIES_PER_EFFORT = 16  # So many sensors or visits are copied in the time that it takes to follow one visit.
SHORT_OUTAGE_WEIGHT = 0.05  # Under the objective `outage`, plain dead time still counts this much.


def cost_of(tables: Tables, plan: Plan, count: int) -> float:
    """The dead time of `plan[:count]`, plus the price of its time, less the value of the life it adds."""
    return simulate(tables, plan, count, 0, math.inf)


def survey(tables: Tables, plan: Plan, count: int) -> None:
    cost_of(tables, plan, count)
    adopt(tables, plan, count)


@kernel
def simulate(tables: Tables, plan: Plan, count: int, alike: int, most_fines: float) -> float:
    """The cost of a plan whose first `alike` visits are those of the plan that was last adopted.

    It is infinite as soon as the fines for its visits exceed `most_fines`.
    """
    setting, outcome, dies_at = tables.setting[0], tables.outcome[0], tables.dies_at
    while alike and tables.timings[alike - 1].pads_out:  # Their state is not kept.
        alike -= 1
    outcome.alike = alike
    outcome.effort = (count + len(dies_at)) // ENTRIES_PER_EFFORT
    copy_range(dies_at, 0, tables.dies_at_first, 0, len(dies_at))
    for position in range(unsigned(alike)):
        dies_at[unsigned(plan[position].sensor)] = tables.timings[position].dies_after
    end, rested, fines, value = _follow(tables, plan, alike, count, most_fines)
    if fines > most_fines:
        return math.inf

    judged_at = judging_time(setting, end)
    for index in range(unsigned(len(dies_at))):
        if dies_at[index] < judged_at + tables.warning[index]:
            sensor = tables.sensors[index]
            fines += _final_fine(setting, sensor, dies_at[index], judged_at)
            value += _value_of_life(setting, sensor, dies_at[index], max(dies_at[index], judged_at))
            outcome.effort += 1
    outcome.simulated_end, outcome.simulated_fines = end, fines
    paid_until = judged_at if setting.is_strained else end - rested
    return fines + setting.time_price * (paid_until - setting.now) - value


@kernel
def adopt(tables: Tables, plan: Plan, count: int) -> None:
    """Keep what the quick estimates and later simulations need to know of the plan last simulated."""
    outcome = tables.outcome[0]
    copy_range(tables.timings, outcome.alike, tables.new_timings, outcome.alike, count)
    outcome.adopted_end, outcome.adopted_fines = outcome.simulated_end, outcome.simulated_fines
    outcome.late_count = 0
    for index in range(len(tables.sensors)):
        tables.first_visit[index] = NO_POSITION
    for position in range(count - 1, -1, -1):
        timing, index = tables.timings[position], plan[position].sensor
        timing.previous_visit = NO_POSITION
        timing.next_visit = tables.first_visit[index]
        tables.first_visit[index] = position
        if timing.next_visit != NO_POSITION:
            tables.timings[timing.next_visit].previous_visit = position
        if timing.start > timing.dies_before:
            tables.late_visits[outcome.late_count] = position
            outcome.late_count += 1


@inline_kernel
def judging_time(setting: Setting, plan_end: float) -> float:
    """When the life left in the sensors is valued."""
    return min(max(plan_end, setting.horizon), setting.run_end)


@inline_kernel
def visit_fine(tables: Tables, index: int, dies_at: float, time: float) -> float:
    """For a visit that comes late, or to a sensor that is all but full."""
    setting, sensor = tables.setting[0], tables.sensors[unsigned(index)]
    is_needless = life_between(tables, index, time, dies_at) > (1 - LEAST_ROOM) * sensor.life
    return _lateness_cost(setting, sensor, dies_at, time) + setting.needless_visit_fine * is_needless


@inline_kernel
def _lateness_cost(setting: Setting, sensor: Sensor, dies_at: float, time: float) -> float:
    """What it costs to leave a sensor alone until `time`."""
    time_in_reserve = time - dies_at + sensor.reserve
    if time_in_reserve <= 0:
        return 0.0
    dead_time = max(time - dies_at, 0.0)
    if setting.outage_scale != 0:  # A steep power makes the longest outage count most.
        dead_time *= SHORT_OUTAGE_WEIGHT + (dead_time / setting.outage_scale) ** 3
    reserve_used = min(time_in_reserve, sensor.reserve)
    margin_used = max(reserve_used - sensor.reserve + sensor.margin, 0.0)
    cost = sensor.worth * dead_time + sensor.reserve_price * reserve_used + setting.margin_price * margin_used
    return cost + setting.death_fine * (time > dies_at)


@inline_kernel
def final_cost(setting: Setting, sensor: Sensor, dies_at: float, time: float) -> float:
    """What a sensor costs when the plan is judged."""
    value = _value_of_life(setting, sensor, 0.0, max(dies_at, time))
    return _final_fine(setting, sensor, dies_at, time) - value


@inline_kernel
def _final_fine(setting: Setting, sensor: Sensor, dies_at: float, time: float) -> float:
    """One that had no visit answers for the queue behind it."""
    had_no_visit = dies_at == sensor.dies_at
    overdue = setting.overdue_price * max(time - sensor.due_at, 0.0) if had_no_visit else 0.0
    return _lateness_cost(setting, sensor, dies_at, time) + overdue


@inline_kernel
def _value_of_life(setting: Setting, sensor: Sensor, dies_at: float, later: float) -> float:
    """What it is worth to put a sensor's death off from one time to another."""
    return sensor.life_value * (min(later, setting.run_end) - min(dies_at, setting.run_end))


@inline_kernel
def _follow(
    tables: Tables, plan: Plan, first: int, count: int, most_fines: float
) -> tuple[float, float, float, float]:
    """From position `first` on. Returns the plan's end and time at rest, and its visits' fines and value."""
    setting, pads, dies_at = tables.setting[0], tables.pads, tables.dies_at
    here, time, battery = setting.origin, setting.now, setting.battery
    pads_out = copy_range(pads, 0, tables.pads_now, 0, setting.pads_out)
    rested = fines = value = 0.0
    if first:
        last = tables.timings[first - 1]
        here, time, battery, pads_out = last.place, last.leave, last.battery, 0
        rested, fines, value = last.rested, last.fines, last.value
    for position in range(unsigned(first), unsigned(count)):
        tables.outcome[0].effort += 1
        visit = plan[position]
        index = unsigned(visit.sensor)
        sensor, dies_before = tables.sensors[index], dies_at[index]
        uses_pads = visit.pads_left_out > 0 or pads_out > 0
        leaves_pad = setting.pads > 1 and uses_pads and sensor.can_take_pad

        # Drive there, by way of the depot if the battery asks for it.
        leg = distance(tables.distances, here, visit.sensor)
        start = time + (leg * setting.pace + setting.stop_time)
        if leg <= PLACE_TOLERANCE:
            start = _ready_after(setting, time, leg)
        refills = False
        if setting.full_battery < math.inf:
            gain = _life_to_give(tables, index, dies_before, max(start, visit.not_before), visit.share)
            energy = 0.0 if leaves_pad else gain * sensor.energy_per_life
            if setting.is_timed:
                work = 0.0 if leaves_pad else gain * sensor.charging_per_life
                energy += setting.standing_power * (
                    setting.stop_time + max(visit.not_before - start, 0.0) + work
                )
            refills = visit.refills_first or not _can_afford(setting, battery, leg, sensor, energy)
            if refills:
                start = _ready_after_refill(tables, here, time, sensor)
                leg, battery = sensor.way_out, setting.full_battery
            battery -= leg * setting.travel_cost
        leave_by = math.inf
        if setting.is_timed:
            gain = _life_to_give(tables, index, dies_before, max(start, visit.not_before), visit.share)
            work = 0.0 if leaves_pad else gain * sensor.charging_per_life
            start, leave_by, rest, battery = _keep_hours(
                tables, here, index, time, start, visit.not_before, work, battery
            )
            rested += rest
        elif start < visit.not_before:
            rested = rested + visit.not_before - start
            start = visit.not_before
        here, time = visit.sensor, start

        # Charge it, or leave a pad.
        if start < setting.run_end and not _has_pad(tables, pads_out, visit.sensor):
            fines += visit_fine(tables, index, dies_before, start)
            if fines > most_fines:
                break
            if leaves_pad:
                gain = sensor.life - max(life_between(tables, index, start, dies_before), 0.0)
            else:
                gain = _life_to_give(tables, index, dies_before, start, visit.share)
                if setting.is_timed and sensor.charging_per_life:
                    gain = min(gain, (leave_by - start) / sensor.charging_per_life)
                    battery -= setting.standing_power * gain * sensor.charging_per_life
            full_at = start + gain * sensor.charging_per_life if sensor.charging_per_life else start
            dies_at[index] = end_of_life(tables, index, max(dies_before, start), gain) + (full_at - start)
            value += _value_of_life(setting, sensor, dies_before, dies_at[index])
            if leaves_pad:
                pad = pads[pads_out]
                pad.sensor = visit.sensor
                pad.full_at = full_at
                pad.energy = gain * sensor.energy_per_life
                pads_out += 1
            else:
                time = full_at
                battery -= gain * sensor.energy_per_life

        while pads_out > visit.pads_left_out:
            here, time, rest, battery = _collect_pad(tables, pads_out, here, time, battery)
            rested += rest
            pads_out -= 1

        timing = tables.new_timings[position]
        timing.start, timing.leave, timing.refills = start, time, refills
        timing.dies_before, timing.dies_after = dies_before, dies_at[index]
        timing.place, timing.battery, timing.pads_out = here, battery, pads_out
        timing.rested, timing.fines, timing.value = rested, fines, value
    return time, rested, fines, value


@kernel
def _keep_hours(
    tables: Tables,
    here: int,
    index: int,
    time: float,
    ready: float,
    not_before: float,
    work: float,
    battery: float,
) -> tuple[float, float, float, float]:
    """For a vehicle that is free here at `time`, and could be `ready` at a sensor with this battery.

    Returns when the work starts, when it must end, the rest before it, and the battery by then. As in the
    engine, a vehicle spends a break at its depot, and any rest that is long enough if standing costs energy.
    """
    setting, sensor = tables.setting[0], tables.sensors[index]
    due_at = tables.dies_at[index] - sensor.reserve
    start, number = start_in_hours(tables.shifts, setting, sensor, time, max(ready, not_before), work, due_at)
    leave_by = tables.shifts[number].end - sensor.way_home * setting.pace
    has_break = time < tables.shifts[number].begin
    if has_break or (setting.standing_power and start > ready):
        by_way_of_home = _ready_after_refill(tables, here, time, sensor)
        if has_break or by_way_of_home < start:
            ready = min(by_way_of_home, start)
            battery = setting.full_battery - sensor.way_out * setting.travel_cost
            return start, leave_by, start - ready, battery - setting.standing_power * setting.stop_time
    return (
        start,
        leave_by,
        start - ready,
        battery - setting.standing_power * (setting.stop_time + start - ready),
    )


@inline_kernel
def _collect_pad(
    tables: Tables, pads_out: int, here: int, time: float, battery: float
) -> tuple[int, float, float, float]:
    """Fetch the pad that can be aboard soonest. Returns the place, time, rest and battery after that."""
    setting, pads = tables.setting[0], tables.pads
    soonest, aboard_at, leg = 0, math.inf, 0.0
    for each in range(pads_out):
        way = distance(tables.distances, here, pads[each].sensor)
        free_at = max(_ready_after(setting, time, way), pads[each].full_at)
        if free_at < aboard_at:
            soonest, aboard_at, leg = each, free_at, way

    pad = pads[soonest]
    there = pad.sensor
    sensor = tables.sensors[there]
    if not _can_afford(setting, battery, leg, sensor, pad.energy):
        aboard_at = max(_ready_after_refill(tables, here, time, sensor), pad.full_at)
        leg, battery = sensor.way_out, setting.full_battery
    battery, rest = battery - pad.energy - leg * setting.travel_cost, 0.0
    if setting.is_timed:
        ready = min(_ready_after(setting, time, leg), aboard_at)
        aboard_at, _, rest, battery = _keep_hours(
            tables, here, unsigned(there), time, ready, aboard_at, 0.0, battery + pad.energy
        )
        battery -= pad.energy
        rest = max(rest - max(pad.full_at - ready, 0.0), 0.0)  # Waiting for a pad is work.
    pads[soonest] = pads[pads_out - 1]
    return there, aboard_at, rest, battery


@inline_kernel
def _has_pad(tables: Tables, pads_out: int, index: int) -> bool:
    for each in range(pads_out):  # noqa: SIM110  # Numba cannot compile `any` of a generator.
        if tables.pads[each].sensor == index:
            return True
    return False


@inline_kernel
def _life_to_give(tables: Tables, index: int, dies_at: float, start: float, share: float) -> float:
    setting, sensor = tables.setting[0], tables.sensors[index]
    life_left = max(life_between(tables, index, start, dies_at), 0.0)
    room = sensor.life - life_left
    if setting.must_fill:
        return room
    gain = min(room * share, sensor.most_gain)
    if setting.is_strained:  # Time is short, so none goes into life beyond the end of the run.
        return min(gain, max(life_between(tables, index, start, setting.run_end) - life_left, 0.0))
    return gain


@inline_kernel
def _can_afford(setting: Setting, battery: float, leg: float, sensor: Sensor, energy: float) -> bool:
    """Whether the battery pays for the leg to a sensor, the energy given there, and the way home."""
    return energy + (leg + sensor.way_home) * setting.travel_cost <= battery


@inline_kernel
def _ready_after(setting: Setting, time: float, leg: float) -> float:
    """When work can start at the end of a leg that begins at `time`."""
    arrival = time + leg * setting.pace
    return max(arrival + stop_after(leg, setting.stop_time), setting.ready_at)


@inline_kernel
def _ready_after_refill(tables: Tables, here: int, time: float, sensor: Sensor) -> float:
    """When work can start at a sensor, by way of the depot."""
    setting = tables.setting[0]
    way_home = distance(tables.distances, here, setting.depot)
    refilled_at = _ready_after(setting, time, way_home) + setting.refill_time
    return _ready_after(setting, refilled_at, sensor.way_out)
