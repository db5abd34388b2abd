"""Compiled simulation of one vehicle's plan, and annealing on it.

Most changes are judged in constant time, as if the other visits kept their times. Only those that look
promising are simulated.
"""

import math
from typing import Any

import numpy as np

from wattroute.jit import lean_inline_kernel as inline_kernel
from wattroute.jit import lean_kernel as kernel
from wattroute.methods.lookahead.tables import Tables
from wattroute.model.reach import LEAST_ROOM
from wattroute.model.scenario import PLACE_TOLERANCE

BLIND_CHANCE = 0.01  # of simulating a change that looks bad
LONGEST_SHIFT = 3
SIMULATION_EFFORT, PROPOSAL_EFFORT = 1, 8  # for each visit simulated, and each change proposed


@inline_kernel
def _random(tables: Tables) -> float:
    tables.random[0] = tables.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(tables.random[0] >> np.uint64(11)) * 2.0**-53)


@inline_kernel
def _below(tables: Tables, limit: int) -> int:
    return int(_random(tables) * limit)


@inline_kernel
def _harm(setting: Any, outage: float) -> float:
    """Dead time or, for the longest outage, a steep power of it."""
    outage = max(outage, 0.0)
    return outage if setting.outage == 0 else float(outage * (0.05 + (outage / setting.outage) ** 3))


@inline_kernel
def _lateness(setting: Any, sensor: Any, dies: float, time: float) -> float:
    dipped = min(max(time - dies + sensor.reserve, 0.0), sensor.reserve)
    return float(_harm(setting, time - dies) + sensor.caution * dipped + setting.death * (time > dies))


@inline_kernel
def _ending(setting: Any, sensor: Any, dies: float, time: float) -> float:
    """What a sensor costs when the plan ends. One that had no visit answers for the queue ahead of it."""
    overdue = setting.urgency * max(time - sensor.due, 0.0) if dies == sensor.dies else 0.0
    left = sensor.value * min(max(dies, time), setting.end)
    return float(_lateness(setting, sensor, dies, time) + overdue - left)


@inline_kernel
def _stop_after(setting: Any, leg: float) -> float:
    return float(setting.stop_time) if leg > PLACE_TOLERANCE else 0.0


@inline_kernel
def _ready(setting: Any, time: float, leg: float) -> float:
    """When work can start at the end of a leg that begins at `time`."""
    return float(max(time + leg * setting.pace + _stop_after(setting, leg), setting.ready))


@inline_kernel
def _refilled(setting: Any, x: float, y: float, time: float) -> tuple[float, float]:
    """When a refill would be over, and the drive to it."""
    leg = math.sqrt((x - setting.depot_x) ** 2 + (y - setting.depot_y) ** 2)
    return _ready(setting, time, leg) + setting.refill_time, leg


@inline_kernel
def _wanted(setting: Any, sensor: Any, dies: float, start: float, share: float) -> float:
    left = max(dies - start, 0.0)
    if setting.must_fill:
        return float(sensor.life - left)
    wanted = min((sensor.life - left) * share, sensor.most)
    # Where time is short, none goes into life beyond the end of the run.
    return float(min(wanted, max(setting.end - start - left, 0.0)) if setting.strained else wanted)


@inline_kernel
def _drive(tables: Tables, plan: Any, count: int, time: float, record: bool) -> tuple[float, float, float]:
    """Follow a plan as the engine would. Returns its end, its lateness and the time spent resting."""
    setting, pads, dies = tables.setting[0], tables.pads, tables.dies
    x, y, charge, out = setting.x, setting.y, setting.charge, setting.pads_out
    for pad in range(out):
        pads[pad] = tables.first_pads[pad]
    lateness = rested = 0.0
    for place in range(count):
        visit = plan[place]
        index = np.uint32(visit.sensor)
        sensor, before = tables.sensors[index], dies[index]
        leg = math.sqrt((x - sensor.x) ** 2 + (y - sensor.y) ** 2)
        start = time + (leg * setting.pace + setting.stop_time)
        if leg <= PLACE_TOLERANCE:
            start = _ready(setting, time, leg)
        leaves_pad = setting.pads > 1 and (visit.keep > 0 or out > 0) and sensor.may_leave
        if setting.battery < math.inf:
            wanted = _wanted(setting, sensor, before, max(start, visit.gate), visit.share)
            bill = 0.0 if leaves_pad else wanted * sensor.expense  # A pad is paid for when it is collected.
            if visit.refill or bill + (leg + sensor.home) * setting.travel_cost > charge:
                time, _ = _refilled(setting, x, y, time)
                leg, charge = sensor.home, setting.battery
                start = _ready(setting, time, leg)
            charge -= leg * setting.travel_cost
        if start < visit.gate:
            rested, start = rested + visit.gate - start, visit.gate
        x, y, time = sensor.x, sensor.y, start
        is_taken = False
        for pad in range(out):
            is_taken |= pads[pad].sensor == index
        if start < setting.end and not is_taken:
            gain = sensor.life - max(before - start, 0.0)
            if not leaves_pad:
                gain = _wanted(setting, sensor, before, start, visit.share)
            lateness += _lateness(setting, sensor, before, start)
            lateness += setting.futility * (before - start > (1 - LEAST_ROOM) * sensor.life)
            full = start + gain * sensor.slowness if sensor.slowness else start
            dies[index] = max(before, start) + gain + (full - start)
            if leaves_pad:
                pads[out].sensor, pads[out].full, pads[out].bill = index, full, gain * sensor.expense
                out += 1
            else:
                time, charge = full, charge - gain * sensor.expense
        while out > visit.keep:
            soonest, done, leg = 0, math.inf, 0.0
            for pad in range(out):
                there = tables.sensors[pads[pad].sensor]
                gap = math.sqrt((x - there.x) ** 2 + (y - there.y) ** 2)
                free = max(_ready(setting, time, gap), pads[pad].full)
                if free < done:
                    soonest, done, leg = pad, free, gap
            there = tables.sensors[pads[soonest].sensor]
            if pads[soonest].bill + (leg + there.home) * setting.travel_cost > charge:
                time, _ = _refilled(setting, x, y, time)
                leg, charge = there.home, setting.battery
                done = max(_ready(setting, time, leg), pads[soonest].full)
            x, y, time, charge = (
                there.x,
                there.y,
                done,
                charge - pads[soonest].bill - leg * setting.travel_cost,
            )
            out -= 1
            pads[soonest] = pads[out]
        if record:
            step = tables.trace[place]
            step.start, step.leave, step.before, step.after = start, time, before, dies[index]
    return time, lateness, rested


@kernel
def cost_of(tables: Tables, plan: Any, count: int, record: bool) -> float:
    """Simulate a plan: its dead time, plus the price of its time, less the value of the life it leaves."""
    setting, sensors, dies = tables.setting[0], tables.sensors, tables.dies
    for index in range(len(sensors)):
        dies[index] = sensors[index].dies
    time, lateness, rested = _drive(tables, plan, count, setting.now, record)
    tables.outcome[0].end = time
    closes = min(max(time, setting.horizon), setting.end)
    cost = lateness + setting.price * ((closes if setting.strained else time - rested) - setting.now)
    for index in range(len(sensors)):
        cost += _ending(setting, sensors[index], dies[index], closes)
    return float(cost)


@kernel
def survey(tables: Tables, plan: Any, count: int) -> float:
    """Simulate a plan, and keep what the quick estimates need."""
    cost = cost_of(tables, plan, count, True)
    for index in range(len(tables.sensors)):
        tables.first_visit[index] = -1
    late = 0
    for place in range(count - 1, -1, -1):
        step, index = tables.trace[place], plan[place].sensor
        step.next_same, tables.first_visit[index] = tables.first_visit[index], place
        step.last_same = -1
        tables.trace[late].late_visit = place
        late += step.start > step.before
        if step.next_same >= 0:
            tables.trace[step.next_same].last_same = place
    tables.outcome[1].end, tables.outcome[1].late_visits = tables.outcome[0].end, late
    return cost


@inline_kernel
def _onward(tables: Tables, index: int, dies: float, following: int) -> float:
    """The cost of a sensor that dies then, up to its following visit. Life that it uses takes effort."""
    setting, sensor, outcome = tables.setting[0], tables.sensors[index], tables.outcome[1]
    if following >= 0:
        time = tables.trace[following].start
    else:
        time = min(max(outcome.end, setting.horizon), setting.end)
        return float(
            _ending(setting, sensor, dies, time) + setting.price * sensor.effort * min(dies, setting.end)
        )
    return float(_lateness(setting, sensor, dies, time) + setting.price * sensor.effort * min(dies, time))


@inline_kernel
def _visit_effect(tables: Tables, index: int, time: float, before: float, following: int) -> float:
    """What a visit at this time changes in the cost of its own sensor."""
    setting, sensor = tables.setting[0], tables.sensors[index]
    with_visit = _lateness(setting, sensor, before, time) + _onward(
        tables, index, time + sensor.life, following
    )
    with_visit -= setting.price * sensor.effort * max(time - before, 0.0)
    return float(with_visit - _onward(tables, index, before, following))


@inline_kernel
def _removal(tables: Tables, plan: Any, place: int) -> float:
    step, index = tables.trace[place], plan[place].sensor
    return -_visit_effect(tables, index, step.start, step.before, step.next_same)


@inline_kernel
def _visits_about(tables: Tables, index: int, place: int) -> tuple[int, int]:
    """A sensor's last visit before a place in the plan, and its first from there on; -1 for none."""
    earlier, later = -1, tables.first_visit[index]
    while 0 <= later < place:
        earlier, later = later, tables.trace[later].next_same
    return earlier, later


@inline_kernel
def _addition(tables: Tables, index: int, time: float, earlier: int, later: int) -> float:
    before = tables.trace[earlier].after if earlier >= 0 else tables.sensors[index].dies
    return _visit_effect(tables, index, time, before, later)


@inline_kernel
def _at(tables: Tables, plan: Any, count: int, place: int) -> tuple[float, float]:
    setting = tables.setting[0]
    if place < 0:
        return setting.x, setting.y
    if place >= count:
        return math.nan, math.nan
    return tables.sensors[plan[place].sensor].x, tables.sensors[plan[place].sensor].y


@inline_kernel
def _leg(a: tuple[float, float], b: tuple[float, float]) -> float:
    """The way to or from the open end of a plan is free."""
    square = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2
    return math.sqrt(square) if square > 0 else 0.0


@inline_kernel
def _detour(a: tuple[float, float], via: tuple[float, float], b: tuple[float, float]) -> float:
    return _leg(a, via) + _leg(via, b) - _leg(a, b)


@inline_kernel
def _added_stops(a: tuple[float, float], via: tuple[float, float], b: tuple[float, float]) -> int:
    """How many more arrivals a detour makes."""
    with_detour = int(_leg(a, via) > PLACE_TOLERANCE) + int(_leg(via, b) > PLACE_TOLERANCE)
    return with_detour - int(_leg(a, b) > PLACE_TOLERANCE)


@inline_kernel
def _copy(target: Any, to: int, source: Any, first: int, stop: int) -> int:
    for place in range(stop - first):
        target[np.uint64(to + place)] = source[np.uint64(first + place)]
    return to + stop - first


@inline_kernel
def _put(visit: Any, source: Any) -> None:
    """Move a visit, leaving in place what belongs to the rhythm of the plan: rests, refills and pads."""
    visit.sensor, visit.share, visit.mark = source.sensor, source.share, source.mark


@inline_kernel
def _propose_set(tables: Tables, plan: Any, count: int, trial: Any, limit: float) -> int:
    """Add, drop or replace a visit. Like each proposal, it returns the trial's length, or -1."""
    setting, kind = tables.setting[0], _random(tables)
    per_metre, per_stop = setting.price * setting.pace, setting.price * setting.stop_time
    kind = kind if count else 0.0
    place = _below(tables, count + (kind < 0.5))
    previous, here = _at(tables, plan, count, place - 1), _at(tables, plan, count, place)
    if kind >= 0.8:
        following = _at(tables, plan, count, place + 1)
        detour, stops = _detour(previous, here, following), _added_stops(previous, here, following)
        if _removal(tables, plan, place) - per_metre * detour - per_stop * stops > limit:
            return -1
        _copy(trial, _copy(trial, 0, plan, 0, place), plan, place + 1, count)
        trial[place].gate = max(trial[place].gate, plan[place].gate)
        trial[place].refill |= plan[place].refill
        return count - 1

    anchor = min(max(place - _below(tables, 2), 0), count - 1)
    index = _below(tables, len(tables.sensors))
    if count and tables.near.shape[1] and _random(tables) < 0.9:
        index = tables.near[plan[anchor].sensor, int(_random(tables) ** 2 * tables.near.shape[1])]
    there, replaces = (tables.sensors[index].x, tables.sensors[index].y), kind >= 0.5
    if replaces:
        following, time = _at(tables, plan, count, place + 1), tables.trace[place].start
        change = per_metre * (_detour(previous, there, following) - _detour(previous, here, following))
        stops = _added_stops(previous, there, following) - _added_stops(previous, here, following)
        change += per_stop * stops + _removal(tables, plan, place)
    else:
        time = tables.trace[place - 1].leave if place else setting.now
        leg = _leg(previous, there)
        time += leg * setting.pace + _stop_after(setting, leg)
        time = max(time, plan[place].gate) if place < count and anchor == place else time
        change = per_metre * _detour(previous, there, here) + per_stop * _added_stops(previous, there, here)
    earlier, later = _visits_about(tables, index, place)
    if count == len(plan) or change + _addition(tables, index, time, earlier, later) > limit:
        return -1
    _copy(trial, _copy(trial, 0, plan, 0, place) + 1, plan, place + replaces, count)
    added = trial[place]
    added.sensor, added.share, added.mark = index, 1.0, -1
    added.keep = plan[anchor].keep if count else 0
    added.gate, added.refill = (plan[place].gate, plan[place].refill) if anchor == place else (0.0, False)
    if anchor == place and not replaces:
        trial[place + 1].gate, trial[place + 1].refill = 0.0, False
    return count + 1 - replaces


@inline_kernel
def _propose_order(tables: Tables, plan: Any, count: int, trial: Any, limit: float) -> int:
    """Bring a neighbour's visit beside this one: by moving a few visits, or by reversing those between."""
    if count < 2 or tables.near.shape[1] == 0:
        return -1
    per_metre, anchor = tables.setting[0].price * tables.setting[0].pace, _below(tables, count)
    index = tables.near[plan[anchor].sensor, int(_random(tables) ** 2 * tables.near.shape[1])]
    earlier, later = _visits_about(tables, index, anchor)
    other = later if earlier < 0 or (later >= 0 and _random(tables) < 0.5) else earlier
    if tables.outcome[1].late_visits and _random(tables) < 0.1:  # Or bring a late visit forward.
        other = tables.trace[_below(tables, tables.outcome[1].late_visits)].late_visit
        anchor = max(other - 1 - int(_random(tables) ** 2 * 40), 0)
    if other < 0:
        return -1
    side = _below(tables, 2)
    if _random(tables) < 0.3:
        first, last = min(anchor, other) + side, max(anchor, other) - 1 + side
        a, b = _at(tables, plan, count, first - 1), _at(tables, plan, count, first)
        c, d = _at(tables, plan, count, last), _at(tables, plan, count, last + 1)
        if first >= last or per_metre * (_leg(a, c) + _leg(b, d) - _leg(a, b) - _leg(c, d)) > limit:
            return -1
        _copy(trial, 0, plan, 0, count)
        for place in range(first, last + 1):
            _put(trial[place], plan[first + last - place])
        return count

    size = 1 if _random(tables) < 0.5 else 2 + int(_random(tables) ** 3 * LONGEST_SHIFT * 4)
    leads = _random(tables) < 0.5
    first = other if leads else other - size + 1
    last, place = first + size - 1, anchor + side
    if first < 0 or last >= count or first <= place <= last + 1:
        return -1
    turned = leads != (side == 1)
    head, tail = _at(tables, plan, count, first), _at(tables, plan, count, last)
    a, b = _at(tables, plan, count, first - 1), _at(tables, plan, count, last + 1)
    c, d = _at(tables, plan, count, place - 1), _at(tables, plan, count, place)
    change = _leg(a, b) - _leg(a, head) - _leg(tail, b) - _leg(c, d)
    change = per_metre * (
        change + (_leg(c, tail) + _leg(head, d) if turned else _leg(c, head) + _leg(tail, d))
    )
    if change > limit and size > 1:
        return -1
    for moved in range(first, last + 1):
        step, index = tables.trace[moved], plan[moved].sensor
        change += _visit_effect(tables, index, tables.trace[anchor].start, step.before, step.next_same)
        change -= _visit_effect(tables, index, step.start, step.before, step.next_same)
    if change > limit:
        return -1
    if place < first:
        to = _copy(trial, 0, plan, 0, place)
        _copy(trial, _copy(trial, to + size, plan, place, first), plan, last + 1, count)
    else:
        to = _copy(trial, _copy(trial, 0, plan, 0, first), plan, last + 1, place)
        _copy(trial, to + size, plan, place, count)
    for offset in range(size):
        visit = trial[to + offset]
        _put(visit, plan[last - offset if turned else first + offset])
        visit.gate, visit.refill, visit.keep = 0.0, False, plan[anchor].keep
    if side == 0:
        trial[to].gate, trial[to].refill = plan[anchor].gate, plan[anchor].refill
        trial[to + size].gate, trial[to + size].refill = 0.0, False
    if last + 1 < count:
        heir = trial[last + 1 if place < first else first]
        heir.gate, heir.refill = max(heir.gate, plan[first].gate), heir.refill | plan[first].refill
    return count


@inline_kernel
def _propose_rest(tables: Tables, plan: Any, count: int, trial: Any, place: int) -> int:
    """Make a visit later or sooner: with all that follow, or only those up to the next rest."""
    setting, trace = tables.setting[0], tables.trace
    if _random(tables) < 0.7:
        while place and plan[place].gate < trace[place].start:
            place -= 1
    slack, moves_all = setting.horizon - setting.now, _random(tables) < 0.6
    for later in range(place, count):
        if later > place and not moves_all and plan[later].gate >= trace[later].start:
            break
        if trace[later].last_same < place and trace[later].start < setting.end:
            slack = min(slack, trace[later].before - trace[later].start)
    shift = slack * _random(tables)
    if slack <= 0 or _random(tables) < 0.3:
        rest = trace[place].start - (trace[place - 1].leave if place else setting.now)
        shift = -rest * min(1.0, 2 * _random(tables) ** 3)
        if plan[place].gate < trace[place].start:
            return -1
    _copy(trial, 0, plan, 0, count)
    trial[place].gate = trace[place].start + shift
    for later in range(place + 1, count if moves_all else 0):
        trial[later].gate = plan[later].gate + shift if plan[later].gate >= trace[later].start else 0.0
    return count


@inline_kernel
def _propose_rhythm(tables: Tables, plan: Any, count: int, trial: Any) -> int:
    """Change a rest, a refill, the use of pads or the size of a charge."""
    setting, place, kind = tables.setting[0], _below(tables, count), _below(tables, 5)
    if kind <= 1:
        return _propose_rest(tables, plan, count, trial, place)
    if kind == 2 and setting.battery < math.inf:
        _copy(trial, 0, plan, 0, count)
        for cleared in range(max(place - 8, 0), min(place + 9, count)):
            trial[cleared].refill = False
        trial[place].refill = not plan[place].refill
    elif kind == 3 and setting.pads_used > 1:
        _copy(trial, 0, plan, 0, count)
        keep = _below(tables, setting.pads_used)
        for changed in range(place, min(place + 1 + int(_random(tables) ** 3 * 12), count)):
            trial[changed].keep = keep
    elif kind == 4 and (tables.sensors[plan[place].sensor].slowness or setting.battery < math.inf):
        share = 1.0 if plan[place].share < 1 and _random(tables) < 0.5 else max(_random(tables) ** 2, 0.02)
        if share < 1 and (setting.must_fill or not setting.strained):
            return -1
        _copy(trial, 0, plan, 0, count)
        trial[place].share = share
    else:
        return -1
    return count


@kernel
def anneal(tables: Tables, plans: Any, counts: Any, effort: float, hottest: float, coldest: float) -> float:
    """Improve `plans[0]`, keep the best seen in `plans[1]`, and return its cost. `plans[2]` is scratch."""
    plan, best, trial, count = plans[0], plans[1], plans[2], counts[0]
    least = survey(tables, best, counts[1])
    cost, spent = survey(tables, plan, count), 0.0
    heat, cooled_at = hottest, 0.0
    while spent < effort:
        spent += PROPOSAL_EFFORT
        if spent > cooled_at + effort / 64:
            heat, cooled_at = hottest * (coldest / hottest) ** (spent / effort), spent
        allowed = -heat * math.log(1 - _random(tables))
        limit, kind = math.inf if _random(tables) < BLIND_CHANCE else allowed, _random(tables)
        if count == 0 and kind >= 0.5:
            continue
        if kind < 0.5:
            size = _propose_set(tables, plan, count, trial, limit)
        elif kind < 0.98:
            size = _propose_order(tables, plan, count, trial, limit)
        else:
            size = _propose_rhythm(tables, plan, count, trial)
        if size < 0:
            continue
        work = SIMULATION_EFFORT * (size + len(tables.sensors) / 2 + 10)
        spent += work
        if cost_of(tables, trial, size, False) < cost + allowed:
            count = _copy(plan, 0, trial, 0, size)
            cost, spent = survey(tables, plan, count), spent + 1.5 * work
            if cost < least:
                least, counts[1] = cost, _copy(best, 0, plan, 0, count)
    counts[0] = count
    return least
