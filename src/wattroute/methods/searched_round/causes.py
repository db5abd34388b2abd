"""Why a sensor cannot be served in time, even by a vehicle of its own."""

import numpy as np

from wattroute.model.arrays import Ints
from wattroute.model.snapshot import Snapshot
from wattroute.model.units import format_quantity


def impossible_alone(snapshot: Snapshot, due: Ints, *, in_time: bool = True) -> dict[int, str]:
    """The due sensors that are impossible alone, each with the cause. Lateness is one only if `in_time`."""
    fleet, closes = snapshot.fleet, snapshot.closes
    start = np.minimum(snapshot.earliest_start, 1e300)
    fare = snapshot.fare
    cannot_gain = np.isinf(snapshot.fill_factor)
    room = snapshot.sensors.capacity - snapshot.levels_at(start)
    bill = room * np.where(cannot_gain, 0.0, snapshot.fill_factor) / fleet.efficiency
    is_late = (start > closes) & in_time
    cut_off = due[~snapshot.is_reachable[due]]
    causes = dict(
        zip(cut_off.tolist(), snapshot.ground.causes(snapshot.sensors.points[cut_off]), strict=True)
    )

    def cause(sensor: int) -> str:
        battery = format_quantity(fleet.battery, "energy")
        if sensor in causes:
            return f"it is {causes[sensor]}"
        if cannot_gain[sensor]:
            draw, supply = (
                format_quantity(each, "power") for each in (snapshot.power[sensor], fleet.charge_power)
            )
            return f"it draws {draw}, and the charger gives only {supply}"
        if fare[sensor] > fleet.battery:
            needed = format_quantity(fare[sensor], "energy")
            return f"out of range: driving there and back takes {needed}, and the battery holds {battery}"
        if is_late[sensor] and closes[sensor] == 0:
            return "it is dead already"
        if is_late[sensor]:
            dies, arrives = (format_quantity(each, "time") for each in (closes[sensor], start[sensor]))
            return f"it dies at {dies}, and no charge can start before {arrives}"
        needed = format_quantity(fare[sensor] + bill[sensor], "energy")
        return f"driving there, filling it and driving back takes {needed}, and the battery holds {battery}"

    impossible = ~snapshot.is_reachable | cannot_gain | is_late | (fare + bill > fleet.battery)
    return {sensor: cause(sensor) for sensor in due[impossible[due]].tolist()}
