"""What a policy sees: the present, read-only, and never a future load."""

from collections.abc import KeysView
from math import inf
from operator import index

import numpy as np

from wattroute.engine.vehicles import VehicleState
from wattroute.engine.world import World
from wattroute.model.actions import Charge, Collect, Drop
from wattroute.model.arrays import Bools, Floats, Ints, Point, read_only
from wattroute.model.ground import Ground
from wattroute.model.randomness import stream
from wattroute.model.scenario import Fleet, Sensors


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
    def position(self) -> Point:
        """Where it is or, on a ground that lets no leg end there, where it next can stop."""
        return self._state.position(self._world.clock.now)

    @property
    def battery(self) -> float:
        """Joules left. A charge under way is paid for when it ends, and a pad when it is collected."""
        state, world = self._state, self._world
        return state.battery - world.fleet.travel_cost * world.distance(state.point, self.position)

    @property
    def ready_at(self) -> float:
        """When the stop time of its last arrival is over. From then on, work there starts at once."""
        return self._state.ready_at

    @property
    def pads_aboard(self) -> int:
        return self._world.fleet.pads - len(self._state.pads_out)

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


class View:
    """The network and the fleet, as they are now. Sensors are named by index; units are SI."""

    __slots__ = ("_batteries", "_clock", "_is_mapped", "_requests", "_rng", "_vehicles", "_world")

    def __init__(self, world: World, seed: int) -> None:
        self._world = world
        self._clock = world.clock
        self._batteries = world.batteries
        self._vehicles = tuple(Vehicle(state, world) for state in world.vehicles)
        self._requests = world.board.open.keys()
        self._is_mapped = world.ground.map is not None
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
        return self._world.fleet

    @property
    def depot(self) -> Point:
        return self._world.depot

    @property
    def ground(self) -> Ground:
        """Says how far a vehicle must go from one point to another."""
        return self._world.ground

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        return self._vehicles

    @property
    def loads_change(self) -> bool:
        """Whether powers can change in this scenario; never how or when."""
        return self._world.loads_change

    @property
    def rng(self) -> np.random.Generator:
        """The policy's own random numbers, from the scenario's seed."""
        return self._rng

    @property
    def requests(self) -> KeysView[int]:
        """The requesting sensors that a charge can help and that no vehicle has in its plan."""
        return self._requests

    def request_array(self) -> Ints:
        """`requests` as a sorted array."""
        return self._world.board.all_open.nonzero()[0]

    def in_range(self) -> Bools:
        """For each sensor, whether one vehicle can charge it and still get home."""
        return read_only(self._world.in_range)

    def can_serve(self, sensor: int) -> bool:
        """Whether a sensor is in range, in no plan, and draws less than a charger gives."""
        world = self._world
        if world.board.is_claimed(index(sensor)) or self._batteries.power[sensor] >= world.fleet.charge_power:
            return False
        return bool(world.in_range[sensor])

    def servable(self) -> Bools:
        """`can_serve` for every sensor."""
        world = self._world
        unclaimed: Bools = world.board.all_claims == 0
        return unclaimed & world.in_range & (self.powers() < world.fleet.charge_power)

    def point(self, sensor: int) -> Point:
        return self._world.point(index(sensor))

    def distance(self, vehicle: Vehicle, sensor: int) -> float:
        way = self._world.distance(vehicle.position, self._world.point(index(sensor)))
        return way + vehicle._state.way_to_position(self.now) if self._is_mapped else way

    def distances(self, vehicle: Vehicle, sensors: Ints | slice = slice(None)) -> Floats:
        ways = self._world.ground.distances(vehicle.position, self._world.sensors.points[sensors])
        return ways + vehicle._state.way_to_position(self.now) if self._is_mapped else ways

    def level(self, sensor: int) -> float:
        return self._batteries.level(index(sensor))

    def levels(self, sensors: Ints | slice = slice(None)) -> Floats:
        return self._batteries.levels(sensors)

    def power(self, sensor: int) -> float:
        """What the sensor draws while it is alive."""
        return self._batteries.power[sensor]

    def powers(self) -> Floats:
        return read_only(self._batteries.all_power)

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
        world = self._world
        if world.fleet.battery == inf:
            return False
        capacity, state = self._batteries.capacity[sensor], world.vehicles[vehicle.index]
        return world.refills.before_charge(state, index(sensor), capacity, world.fleet.charge_power, inf)
