"""What a policy sees: the present, read-only, and never a future load."""

from collections.abc import Iterator, KeysView, Set
from math import inf
from operator import index
from typing import Any

import numpy as np

from wattroute.engine.vehicles import VehicleState
from wattroute.engine.world import World
from wattroute.loads.radio import Routes
from wattroute.loads.rerouting import Rerouting
from wattroute.model.actions import Charge, Collect, Drop
from wattroute.model.arrays import Bools, Floats, Ints, Point, read_only
from wattroute.model.fleet import Caveat, Fleet, VehicleKind, differences, fleet_like
from wattroute.model.ground import Ground
from wattroute.model.hours import Shift
from wattroute.model.randomness import stream
from wattroute.model.scenario import Sensors
from wattroute.model.uncertainty import Uncertainty

_ONE_KIND_ONLY = (
    "The policy read view.{read}, in which the vehicles differ. It got that of the vehicle that it was asked "
    "about, or else the first vehicle's. Each one's own is vehicle.kind.{figure}."
)


class Vehicle:
    """One vehicle, as it is now."""

    __slots__ = ("_state", "_world")

    def __init__(self, state: VehicleState, world: World) -> None:
        self._state = state
        self._world = world

    @property
    def index(self) -> int:
        return self._state.index

    @property
    def kind(self) -> VehicleKind:
        """Its own description: every figure of a fleet, and its `name`, `depot` and `ground`."""
        return self._state.shown

    @property
    def shift(self) -> Shift:
        """The `begin` and `end` of its present or next shift. Without hours, both are infinitely far."""
        return self._state.kind.shift_at(self._world.clock.now)

    @property
    def position(self) -> Point:
        """Where it is or, on a ground that lets no leg end there, where it next can stop."""
        return self._state.position(self._world.clock.now)

    @property
    def battery(self) -> float:
        """Joules left. A charge under way is paid for when it ends, and a pad when it is collected."""
        state, now = self._state, self._world.clock.now
        fare = state.fare(state.way(state.point, self.position), now - state.leg[1]) if state.leg else 0.0
        return state.battery - fare - state.standing_bill(now)

    @property
    def ready_at(self) -> float:
        """When the stop time of its last arrival is over. From then on, work there starts at once."""
        return self._state.ready_at

    @property
    def pads_aboard(self) -> int:
        return self._state.kind.pads - len(self._state.pads_out)

    @property
    def pads_out(self) -> KeysView[int]:
        """The sensors at which its pads lie, oldest first."""
        return self._state.pads_out.keys()

    @property
    def target(self) -> int | None:
        """The sensor that it is heading for or working at."""
        plan = self._state.plan
        return plan[0].sensor if plan and isinstance(plan[0], (Charge, Drop, Collect)) else None

    @property
    def is_free(self) -> bool:
        """Whether it has nothing planned."""
        return not self._state.plan

    @property
    def is_working(self) -> bool:
        """Whether it is in a charge or a refill, which cannot be pre-empted."""
        return self._state.working


class _SuitedRequests(Set[int]):
    """Where there are several kinds: the requests that the vehicle being asked can answer."""

    def __init__(self, world: World) -> None:
        self._world = world

    @classmethod
    def _from_iterable(cls, sensors: Any) -> Any:
        return set(sensors)

    def __contains__(self, sensor: Any) -> bool:
        world = self._world
        return sensor in world.board.open and (world.asked is None or world.suits(world.asked, index(sensor)))

    def __iter__(self) -> Iterator[int]:
        return filter(self.__contains__, self._world.board.open)

    def __len__(self) -> int:
        return sum(1 for _ in self)


class View:
    """The network and the fleet, as they are now. Sensors are named by index; units are SI.

    While a policy decides, what is in range or on offer is so for the vehicle that it is asked about.
    Under `[uncertainty]`, all that it says of levels and draws is estimated from readings.
    """

    __slots__ = ("_batteries", "_caveat", "_clock", "_fleets", "_requests", "_rng", "_vehicles", "_world")

    def __init__(self, world: World, seed: int) -> None:
        self._world = world
        self._clock = world.clock
        self._batteries = world.known
        self._vehicles = tuple(Vehicle(state, world) for state in world.vehicles)
        self._requests = world.board.open.keys() if len(world.kinds) == 1 else _SuitedRequests(world)
        self._caveat = Caveat(differences(world.kinds), _ONE_KIND_ONLY)
        self._fleets = [fleet_like(kind, len(world.vehicles), self._caveat) for kind in world.kinds]
        self._rng = stream(seed, "policy")

    @property
    def now(self) -> float:
        return self._clock.now

    @property
    def duration(self) -> float:
        return self._clock.end

    @property
    def sensors(self) -> Sensors:
        """What never changes: ids, points, capacities and minimums."""
        return self._world.sensors

    @property
    def fleet(self) -> Fleet:
        """The number of vehicles, and their figures. Reading one in which they differ gives a warning."""
        return self._fleets[self._kind_number()]

    @property
    def depot(self) -> Point:
        self._caveat.note("depot")
        return self._world.kinds[self._kind_number()].depot

    @property
    def ground(self) -> Ground:
        """Says how far a vehicle must go from one point to another."""
        self._caveat.note("ground")
        return self._world.kinds[self._kind_number()].ground

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        return self._vehicles

    @property
    def loads_change(self) -> bool:
        """Whether the powers that it shows can change, as estimates do; never how or when."""
        return not self.is_steady or self.uncertainty.hides_sensors

    @property
    def is_steady(self) -> bool:
        """Whether each sensor's true draw stays as it is."""
        return self._world.scenario.load is None

    @property
    def uncertainty(self) -> Uncertainty:
        """The scenario's ranges: `power`, `level`, `travel` and `report_every`. It is false without any."""
        return self._world.scenario.uncertainty

    @property
    def rng(self) -> np.random.Generator:
        """The policy's own random numbers, from the scenario's seed."""
        return self._rng

    @property
    def requests(self) -> Set[int]:
        """The requesting sensors that a charge can help and that no vehicle has in its plan."""
        return self._requests

    def request_array(self) -> Ints:
        """`requests` as a sorted array."""
        world = self._world
        requests = world.board.all_open.nonzero()[0]
        if len(world.kinds) == 1 or world.asked is None:
            return requests
        suits: Bools = self.powers()[requests] < world.supply[world.asked.kind_number, requests]
        return requests[suits]

    def in_range(self, vehicle: Vehicle | None = None) -> Bools:
        """For each sensor, whether one vehicle can charge it and still get home."""
        found: Bools = np.logical_or.reduce(self._world.in_range[self._kinds_meant(vehicle)])
        return read_only(found)

    def can_serve(self, sensor: int, vehicle: Vehicle | None = None) -> bool:
        """Whether a sensor is in range, in no plan, and draws less than a charger gives."""
        world = self._world
        if world.board.is_claimed(index(sensor)):
            return False
        power = self._batteries.power[sensor]
        return any(
            power < world.kinds[number].charge_power and world.in_range[number, sensor]
            for number in self._kinds_meant(vehicle)
        )

    def servable(self, vehicle: Vehicle | None = None) -> Bools:
        """`can_serve` for every sensor."""
        world = self._world
        can_help = np.zeros(len(world.sensors), np.bool_)
        for number in self._kinds_meant(vehicle):
            can_help |= world.in_range[number] & (self.powers() < world.kinds[number].charge_power)
        unclaimed: Bools = world.board.all_claims == 0
        return unclaimed & can_help

    def point(self, sensor: int) -> Point:
        return self._world.point(index(sensor))

    def distance(self, vehicle: Vehicle, sensor: int) -> float:
        state = vehicle._state
        way = state.way(vehicle.position, self._world.point(index(sensor)))
        return way if state.ground.map is None else way + state.way_to_position(self.now)

    def distances(self, vehicle: Vehicle, sensors: Ints | slice = slice(None)) -> Floats:
        state = vehicle._state
        ways = state.ground.distances(vehicle.position, self._world.sensors.points[sensors])
        return ways if state.ground.map is None else ways + state.way_to_position(self.now)

    def level(self, sensor: int) -> float:
        return self._batteries.level(index(sensor))

    def levels(self, sensors: Ints | slice = slice(None)) -> Floats:
        return self._batteries.levels(sensors)

    def power(self, sensor: int) -> float:
        """What the sensor draws while it is alive."""
        return self._batteries.power[sensor]

    def powers(self) -> Floats:
        return read_only(self._batteries.all_power)

    def errors(self, sensors: Ints | slice = slice(None)) -> tuple[Floats, Floats]:
        """The error bars of the levels and of the powers. Both are 0 where these are known exactly."""
        if given := self._world.errors:
            return read_only(given[0][sensors]), read_only(given[1][sensors])
        if (beliefs := self._world.beliefs) is None:
            nothing = read_only(np.zeros_like(self.powers()[sensors]))
            return nothing, nothing
        estimates = beliefs.estimator.at(self.now, sensors)
        return estimates.level_error, estimates.power_error

    def routes(self, alive: Bools) -> Routes | None:
        """How data would flow among these sensors, by the stated radio model. None unless it re-routes."""
        load = self._world.scenario.load
        return load.routes(np.asarray(alive, np.bool_)) if isinstance(load, Rerouting) else None

    def deadline(self, sensor: int) -> float:
        """When the sensor dies if nothing changes; for a dead one, when it died."""
        return self._batteries.dies_at[sensor]

    def deadlines(self) -> Floats:
        return read_only(self._batteries.all_dies_at)

    def request_times(self) -> Floats:
        """When each sensor will request if nothing changes, or since when it has."""
        return read_only(self._batteries.all_asks_at)

    def last_charged(self) -> Floats:
        """When each sensor's last charge ended; 0 before its first."""
        return read_only(self._batteries.all_charged_at)

    def needs_refill(self, vehicle: Vehicle, sensor: int) -> bool:
        """Whether a free vehicle would be sent to refill before it filled this sensor."""
        state = vehicle._state
        if state.kind.battery == inf:
            return False
        capacity, power = self._batteries.capacity[sensor], state.kind.charge_power
        return self._world.refills.before_charge(state, index(sensor), capacity, power, inf, 0.0)

    def _kind_number(self) -> int:
        asked = self._world.asked
        return asked.kind_number if asked else 0

    def _kinds_meant(self, vehicle: Vehicle | None) -> list[int]:
        """That of this vehicle, or else of the one being asked, or else all."""
        state = vehicle._state if vehicle else self._world.asked
        return [state.kind_number] if state else list(range(len(self._world.kinds)))


def warnings_given(view: View) -> list[str]:
    """Those that the policy has had for reading a figure in which the vehicles differ."""
    return list(view._caveat.given.values())
