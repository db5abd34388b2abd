"""A decision as arrays, and an integer as orders. The environment and a wrapped agent share this."""

from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattroute.engine.orders import Orders
from wattroute.engine.view import Vehicle, View
from wattroute.errors import PolicyError
from wattroute.model.actions import Charge, Refill
from wattroute.model.arrays import Floats

Observation = dict[str, NDArray[Any]]

SENSOR_FEATURES = ("x", "y", "distance", "level", "power", "life", "requesting", "servable")
VEHICLE_FEATURES = ("x", "y", "battery", "free")


class Encoding:
    """Action `i` fills sensor `i`; the two after the last sensor are wait and refill."""

    def __init__(self, view: View) -> None:
        sensors = view.sensors
        self._view = view
        self._wait = len(sensors)
        self._refill = len(sensors) + 1
        first = view.vehicles[0].kind
        self._origin = first.depot
        ways = first.ground.distances(first.depot, sensors.points)
        self._radius = float(ways.max(initial=0.0, where=ways < inf)) or 1.0
        self._places = (sensors.points - self._origin) / self._radius
        self._usable = np.maximum(sensors.capacity - sensors.minimum, np.finfo(float).tiny)
        self._usual_power = float(sensors.power.mean()) or float(self._usable.mean()) / max(view.duration, 1)
        self._usual_life = float(self._usable.mean()) / self._usual_power

    def mask(self, vehicle: Vehicle) -> NDArray[np.int8]:
        allowed = np.zeros(self._refill + 1, np.int8)
        allowed[self._view.request_array()] = 1
        allowed[self._wait] = 1
        allowed[self._refill] = vehicle.battery < vehicle.kind.battery
        return allowed

    def observe(self, vehicle: Vehicle) -> Observation:
        view = self._view
        columns = (
            self._places,
            view.distances(vehicle) / (2 * self._radius),
            np.maximum(view.levels() - view.sensors.minimum, 0.0) / self._usable,
            _squashed(view.powers() / self._usual_power),
            _squashed((view.deadlines() - view.now) / self._usual_life),
            view.request_times() <= view.now,
            view.servable(),
        )
        fleet = view.vehicles[vehicle.index :] + view.vehicles[: vehicle.index]
        return {  # On open ground, clipping removes only rounding.
            "action_mask": self.mask(vehicle),
            "sensors": np.column_stack(columns).clip(-1.0, 1.0),
            "time": np.array([view.now / view.duration]),
            "vehicles": np.array([self._vehicle_row(each) for each in fleet]).clip(-1.0, 1.0),
        }

    def orders(self, vehicle: Vehicle, action: object) -> tuple[Orders, bool]:
        """What an action means, and whether it was masked. A masked action is carried out as a wait."""
        number = np.asarray(action)
        if number.size != 1 or number.dtype.kind not in "iu" or not 0 <= number.item() <= self._refill:
            raise PolicyError(f"The agent chose {action!r}. Give one integer from 0 to {self._refill}.")
        choice = number.item()
        if not self.mask(vehicle)[choice]:
            return None, True
        if choice == self._wait:
            return None, False
        return Refill() if choice == self._refill else Charge(choice), False

    def _vehicle_row(self, vehicle: Vehicle) -> list[float]:
        full = vehicle.kind.battery
        place = np.subtract(vehicle.position, self._origin) / self._radius
        return [*place, vehicle.battery / full if full < inf else 1.0, vehicle.is_free]


def _squashed(values: Floats) -> Floats:
    """Into [-1, 1], in the same order. Clipping would make all distant deadlines look alike."""
    squashed: Floats = np.divide(values, 1 + np.abs(values), out=np.ones(len(values)), where=values < inf)
    return squashed
