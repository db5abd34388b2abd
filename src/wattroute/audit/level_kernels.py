"""What one sensor's record goes through at each event, and between events."""

import math
from typing import NamedTuple

from wattroute.audit.records import Record, Records
from wattroute.audit.rows import Rows
from wattroute.audit.tolerances import ABSOLUTE, RELATIVE
from wattroute.audit.violations import Rule
from wattroute.jit import kernel
from wattroute.model.arrays import Bools, Floats, Ints
from wattroute.model.log import COLLECT, DROP
from wattroute.model.scenario import LEVEL_TOLERANCE, OUTAGE_TOLERANCE, REVISION_OFFSET

RULES = (
    Rule("one-source", "s", "Another charge at sensor {sensor} goes on for {size}."),
    Rule("one-source", "pad", "A pad already lies at sensor {sensor}."),
    Rule("overfill", "J", "Sensor {sensor} gets {size} more than it can hold."),
    Rule("no-pad-there", "pad", "No pad lies at sensor {sensor}."),
    Rule("pad-energy", "J", "energy_j is {size} off what the pad gave sensor {sensor}."),
)
_BUSY, _PAD_THERE, _OVERFILL, _NO_PAD, _PAD_ENERGY = range(len(RULES))
# A charge this short, in seconds, is taken as instant, so that its power stays finite.
_INSTANT = 1e-9


class Events(NamedTuple):
    """A charge is two events, its start and its end. A drop or a collection happens as its row ends."""

    time: Floats
    row: Ints
    is_end: Bools


@kernel
def play(
    rows: Rows,
    events: Events,
    first: int,
    until: float,
    reroutes: bool,
    sensors: Records,
    pad_power: Floats,  # by vehicle
    sizes: Floats,
    pad_energy: Floats,
) -> tuple[int, float]:
    """Play the events before `until`, or before a sooner revision of routes. Say where that stopped."""
    for event in range(first, len(events.time)):
        now, row = events.time[event], events.row[event]
        if now >= until:
            return event, until
        sensor, kind, found = sensors[rows.sensor[row]], rows.kind[row], sizes[:, row]
        energy, span, time_slack = rows.energy[row], rows.end[row] - rows.start[row], rows.time_slack[row]
        _advance(sensor, now)
        if kind == COLLECT:
            pad_energy[row] = _collect(sensor, energy, pad_power[rows.vehicle[row]], time_slack, found)
        elif kind == DROP:
            _begin_supply(sensor, time_slack, found)
            _drop(sensor, pad_power[rows.vehicle[row]])
        elif not events.is_end[event]:
            _begin_supply(sensor, time_slack, found)
            sensor.chargers += 1
            sensor.busy_until = max(sensor.busy_until, rows.end[row])
            if span > _INSTANT:
                sensor.supply += energy / span
            else:
                _pour(sensor, energy)
        else:
            sensor.chargers -= 1
            if sensor.chargers == 0:
                sensor.supply = 0.0
            elif span > _INSTANT:
                sensor.supply = max(sensor.supply - energy / span, 0.0)
            if sensor.spilt > _level_slack(sensor, time_slack):
                found[_OVERFILL] = sensor.spilt
            sensor.filled += sensor.capacity - sensor.level <= _level_slack(sensor, time_slack)
            sensor.spilt = 0.0
        if reroutes:
            until = min(until, _revision_for(sensor) if sensor.routed else _revision_after(now))
    return len(events.time), until


@kernel
def mark_living(sensors: Records, now: float) -> bool:
    """Mark as routed all that are not in an outage, and say whether that changed any."""
    changed = False
    for index in range(len(sensors)):
        sensor = sensors[index]
        _advance(sensor, now)
        routed = 0.0 if sensor.dead_since + OUTAGE_TOLERANCE < now else 1.0
        changed |= routed != sensor.routed
        sensor.routed = routed
    return changed


@kernel
def next_revision(sensors: Records) -> float:
    soonest = math.inf
    for index in range(len(sensors)):
        if sensors[index].routed:
            soonest = min(soonest, _revision_for(sensors[index]))
    return soonest


@kernel
def _revision_for(sensor: Record) -> float:
    """The first revision that may find a routed sensor dead, if no row comes between."""
    supply, usable = sensor.supply + sensor.pad_supply, sensor.level - sensor.minimum
    if not math.isnan(sensor.dead_since):
        return _revision_after(max(sensor.time, sensor.dead_since + OUTAGE_TOLERANCE))
    if supply < sensor.draw:
        life = max(usable, 0.0) / (sensor.draw - supply)
    elif sensor.pad_supply > 0:  # Look again once the pad has stopped.
        life = (sensor.capacity - sensor.level) / (supply - sensor.draw) if supply > sensor.draw else math.inf
    else:
        life = math.inf if supply > 0 or usable > 0 else 0.0
    return _revision_after(sensor.time + life + OUTAGE_TOLERANCE)


@kernel
def _revision_after(time: float) -> float:
    if time == math.inf:
        return time
    second = time // 1
    return (second if time < second + REVISION_OFFSET else second + 1) + REVISION_OFFSET


@kernel
def set_draws(sensors: Records, now: float, changed: Ints, powers: Floats) -> None:
    for position in range(len(changed)):
        sensor = sensors[changed[position]]
        _advance(sensor, now)
        sensor.draw = powers[position]
        sensor.peak_draw = max(sensor.peak_draw, sensor.draw)
        if not math.isnan(sensor.asked_at) and not _is_low(sensor):
            _close_request(sensor)


@kernel
def finish(sensors: Records, end: float) -> None:
    for index in range(len(sensors)):
        sensor = sensors[index]
        _advance(sensor, end)
        if end - sensor.dead_since >= OUTAGE_TOLERANCE or sensor.dead_since == 0:
            sensor.dead = 1.0
        is_empty = sensor.level <= sensor.minimum + LEVEL_TOLERANCE * sensor.capacity
        if is_empty and end - sensor.revived_at < OUTAGE_TOLERANCE:  # Its charge has given it nothing yet.
            sensor.dead = 1.0
        if not math.isnan(sensor.asked_at):
            _close_request(sensor)
        sensor.low = _is_low(sensor)
        _end_outage(sensor)


@kernel
def _begin_supply(sensor: Record, time_slack: float, found: Floats) -> None:
    """Check that the sensor has no other source, and serve its request."""
    if sensor.pads > 0:
        found[_PAD_THERE] = sensor.pad_disputed = 1.0
    elif sensor.busy_until - sensor.time > time_slack:
        found[_BUSY] = sensor.busy_until - sensor.time
    sensor.charges += 1
    if math.isnan(sensor.dead_since) and sensor.draw > 0:
        sensor.life_margin = min(sensor.life_margin, max(sensor.level - sensor.minimum, 0.0) / sensor.draw)
    elif sensor.dead_since > max(sensor.time - OUTAGE_TOLERANCE, 0.0):
        sensor.life_margin = 0.0
    if math.isnan(sensor.asked_at):
        if not _is_low(sensor):
            return
        sensor.asked_at = sensor.time
    sensor.served += 1
    sensor.response_time += sensor.time - sensor.asked_at
    if math.isnan(sensor.dead_since) or sensor.time - sensor.dead_since < OUTAGE_TOLERANCE:
        sensor.on_time += 1
    _close_request(sensor)


@kernel
def _drop(sensor: Record, pad_power: float) -> None:
    sensor.pads += 1
    room = sensor.capacity - sensor.level
    if pad_power == math.inf:
        sensor.pad_given += room
        _pour(sensor, room)
        sensor.level, sensor.spilt = sensor.capacity, 0.0
    elif room > 0:
        sensor.pad_supply = pad_power
        if pad_power >= sensor.draw:  # It lives again at once, even if the pad is collected at once.
            _end_outage(sensor)


@kernel
def _collect(sensor: Record, claimed: float, pad_power: float, time_slack: float, found: Floats) -> float:
    """Take a pad away, and return what it delivered."""
    if sensor.pads == 0:
        found[_NO_PAD] = 1.0
        return 0.0
    given: float = sensor.pad_given
    slack = _level_slack(sensor, time_slack)
    timing = 0.0 if pad_power == math.inf else pad_power * time_slack
    if sensor.pad_supply > 0:
        sensor.doubt += timing
    else:
        sensor.doubt = 0.0
        if sensor.draw < pad_power:  # The sensor's draw magnifies an error in the room that was filled.
            slack /= 1 - sensor.draw / pad_power
    if abs(claimed - given) > slack + timing and not sensor.pad_disputed:
        found[_PAD_ENERGY] = abs(claimed - given)
    elif sensor.draw_when_filled > 0 and not sensor.pad_disputed and math.isnan(sensor.dead_since):
        # The row's energy tells when the pad stopped. Our own reckoning would carry its rounding on to
        # the next pad, magnified each time if the sensor draws over half of what a pad gives.
        level = sensor.level + (claimed - given) / pad_power * sensor.draw_when_filled
        sensor.level = min(max(level, sensor.minimum), sensor.capacity)
    sensor.pads -= 1
    sensor.pad_supply = sensor.pad_given = sensor.draw_when_filled = 0.0
    if sensor.pads == 0:
        sensor.pad_disputed = 0.0
    return given


@kernel
def _level_slack(sensor: Record, time_slack: float) -> float:
    """How far rounding may have shifted the level. What spills is lost, so this gains a cheat nothing."""
    from_energies = ABSOLUTE + RELATIVE * (sensor.capacity + sensor.received)
    return float(from_energies + 2 * sensor.peak_draw * time_slack + sensor.doubt)


@kernel
def _pour(sensor: Record, energy: float) -> None:
    sensor.received += energy
    _gain(sensor, energy)
    if sensor.level > sensor.minimum:
        _end_outage(sensor)


@kernel
def _gain(sensor: Record, energy: float) -> None:
    sensor.spilt += max(sensor.level + energy - sensor.capacity, 0.0)
    sensor.level = min(sensor.level + energy, sensor.capacity)


@kernel
def _advance(sensor: Record, now: float) -> None:
    """Bring a sensor to `now`. On the way its pad may fill it and stop."""
    net = sensor.supply + sensor.pad_supply - sensor.draw
    if sensor.pad_supply > 0 and net > 0:
        to_fill = (sensor.capacity - sensor.level) / net
        if sensor.time + to_fill <= now:
            _run_steadily(sensor, to_fill)
            sensor.level, sensor.spilt, sensor.pad_supply, sensor.doubt = sensor.capacity, 0.0, 0.0, 0.0
            sensor.draw_when_filled = sensor.draw
    if now > sensor.time:
        _run_steadily(sensor, now - sensor.time)
        sensor.time = now


@kernel
def _run_steadily(sensor: Record, span: float) -> None:
    """Let `span` seconds pass with no change of supply or draw."""
    supply = sensor.supply + sensor.pad_supply
    is_supplied = sensor.chargers > 0 or sensor.pad_supply > 0
    sensor.received += supply * span
    sensor.pad_given += sensor.pad_supply * span

    if not is_supplied and math.isnan(sensor.asked_at):
        above = sensor.level - _threshold(sensor)
        if _is_low(sensor):
            sensor.asked_at = sensor.time
        elif above <= sensor.draw * span:
            sensor.asked_at = sensor.time + above / sensor.draw

    level_before = sensor.level
    if is_supplied and supply >= sensor.draw * (1 - RELATIVE):
        _end_outage(sensor)
        _gain(sensor, max(supply - sensor.draw, 0.0) * span)
    else:
        usable, drain = max(sensor.level - sensor.minimum, 0.0), sensor.draw - supply
        if usable > drain * span:
            sensor.level -= drain * span
        elif math.isnan(sensor.dead_since):
            sensor.dead_since = sensor.time + (usable / drain if usable > 0 else 0.0)
            sensor.level = min(sensor.level, sensor.minimum)
    sensor.level_integral += _area(level_before, sensor.level, supply - sensor.draw, span)
    sensor.time += span


@kernel
def _area(before: float, after: float, slope: float, span: float) -> float:
    """Under a level that moves at `slope` until it is full or empty, and then stays."""
    moving = min(abs((after - before) / slope), span) if slope else 0.0
    return (before + after) / 2 * moving + after * (span - moving)


@kernel
def _threshold(sensor: Record) -> float:
    return float(max(sensor.request_level, sensor.minimum + sensor.draw * sensor.request_within))


@kernel
def _is_low(sensor: Record) -> bool:
    return bool(sensor.level <= _threshold(sensor) + LEVEL_TOLERANCE * sensor.capacity)


@kernel
def _close_request(sensor: Record) -> None:
    sensor.queue_time += sensor.time - sensor.asked_at
    sensor.asked_at = math.nan


@kernel
def _end_outage(sensor: Record) -> None:
    outage = sensor.time - sensor.dead_since
    if outage >= OUTAGE_TOLERANCE:
        if sensor.deaths == 0:
            sensor.first_death = sensor.dead_since
        sensor.deaths += 1
        sensor.revived_at = sensor.time
        sensor.dead_time += outage
        sensor.outage_max = max(sensor.outage_max, outage)
        sensor.tardiness += outage * outage / 2
    sensor.dead_since = math.nan
