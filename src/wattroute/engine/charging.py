"""Delivering energy to sensors, by a built-in charger or by pads."""

from math import inf, nextafter

from wattroute.engine.beliefs import Beliefs
from wattroute.engine.clock import PAD_FULL, Alarms
from wattroute.engine.duty import Duty
from wattroute.engine.orders import ImpossibleActionError
from wattroute.engine.travel import Travel, short_of_energy
from wattroute.engine.vehicles import Activity, Pad, VehicleState
from wattroute.engine.world import World
from wattroute.model import log
from wattroute.model.actions import Charge, Collect, Drop
from wattroute.model.arrays import Point
from wattroute.model.reach import LEAST_CHARGING_S, energy_to_fill


class Charging:
    def __init__(self, world: World, travel: Travel, duty: Duty) -> None:
        self.occupants: dict[int, VehicleState] = {}  # who is charging a sensor, or has a pad there
        self._world = world
        self._travel = travel
        self._duty = duty
        self._ids = world.sensors.ids
        self._clock = world.clock
        self._batteries = world.batteries
        self._known = world.known
        self._beliefs = world.beliefs
        self._board = world.board
        self._recorder = world.recorder
        self._refills = world.refills
        has_pads = any(kind.pads for kind in world.kinds)
        self._pad_alarms = Alarms(world.clock, PAD_FULL, len(world.sensors) if has_pads else 0)

    def charge(self, vehicle: VehicleState, action: Charge) -> Activity:
        kind, batteries, clock = vehicle.kind, self._batteries, self._clock
        sensor, pads = action.sensor, kind.pads
        goal = self._world.point(sensor)
        level = batteries.capacity[sensor]
        if action.level is not None and action.level < level:
            level = action.level
        power = kind.charge_power if action.power is None else action.power
        longest = inf if action.duration is None or power == inf else action.duration
        if vehicle.guarded or vehicle.is_timed:
            yield from self._approach(vehicle, action, level, power, longest)
        else:
            yield from self._travel.drive(vehicle, goal, kind.speed)
        if kind.stop_time or action.not_before:
            yield from self._travel.stop(vehicle, action.not_before)
        vehicle.site = sensor

        if sensor in self.occupants:
            raise self._occupied(sensor)
        if self._beliefs:
            level = self._true_target(self._beliefs, vehicle, action)
        start = clock.now
        if power == inf:
            self._charge_at_once(vehicle, sensor, level, self._budget(vehicle, goal))
            return
        limit = start + longest
        if vehicle.battery < inf:
            limit = self._affordable_until(vehicle, goal, power, longest)
        if vehicle.is_timed:
            limit = min(limit, self._duty.work_until(vehicle))
        # A charge that cannot gain on the sensor's draw goes on only if it was given a duration.
        stalled_until = limit if longest < inf else 0.0
        present = batteries.level(sensor)
        end = self._gains(sensor, level - present, power, stalled_until)
        if end > limit:
            end = limit
        if end <= start:
            return

        if pads:
            self._place_pad(vehicle, sensor)
        else:
            row = self._recorder.add(
                vehicle.index, log.CHARGE, start, end, goal, sensor, power * (end - start)
            )
            self.occupants[sensor] = vehicle
            batteries.start_supply(sensor, present, power)
        vehicle.working, planned_end = True, end
        try:
            while clock.now < end:
                yield end
                if clock.now < end:
                    end = min(
                        limit, self._gains(sensor, level - batteries.level(sensor), power, stalled_until)
                    )
        finally:
            vehicle.working = False
            if not pads:
                energy = power * (clock.now - start)
                if clock.now != planned_end:
                    self._recorder.amend(row, clock.now, energy)
                del self.occupants[sensor]
                batteries.stop_supply(sensor, energy)
                vehicle.pay(energy / kind.efficiency)
        if pads:
            self._lift_pad(vehicle, sensor)

    def drop(self, vehicle: VehicleState, action: Drop) -> Activity:
        sensor = action.sensor
        if vehicle.kind.pads and vehicle.guarded and not self._refills.may_leave_pad(vehicle, sensor):
            # Left alone, this pad could run up a bill that no battery covers: stay with it.
            yield from self.charge(vehicle, Charge(sensor))
            if fetch := next(
                (a for a in vehicle.plan if isinstance(a, Collect) and a.sensor == sensor), None
            ):
                vehicle.plan.remove(fetch)
            return
        yield from self._duty.approach(vehicle, self._world.point(sensor), vehicle.kind.speed, 0.0, 0.0, 0.0)
        yield from self._travel.stop(vehicle)
        if sensor in self.occupants:
            raise self._occupied(sensor)
        if self._beliefs:
            self._beliefs.visit(sensor, vehicle.kind.charge_power)
        self._place_pad(vehicle, sensor)

    def collect(self, vehicle: VehicleState, action: Collect) -> Activity:
        sensor = action.sensor
        pad = vehicle.pads_out.get(sensor)
        if pad is None:
            raise ImpossibleActionError(f"it has no pad at sensor {self._ids[sensor]!r} to collect")
        goal, bill = self._world.point(sensor), self._refills.pad_bill(vehicle, sensor, pad)
        not_before = pad.full_at if action.wait and pad.full_at < inf else 0.0
        yield from self._duty.approach(vehicle, goal, vehicle.kind.speed, bill, 0.0, not_before)
        yield from self._travel.stop(vehicle)
        vehicle.site = sensor
        latest = inf
        if vehicle.is_timed:  # A load that rises can keep the pad from filling in time.
            latest = min(self._duty.work_until(vehicle), self._duty.leave_by(vehicle, bill))
        while action.wait and pad.delivered is None and pad.full_at < inf:
            if (until := min(pad.full_at, latest)) <= self._clock.now:
                break
            yield until
        if self._beliefs:
            self._beliefs.visit(sensor, vehicle.kind.charge_power)
        self._lift_pad(vehicle, sensor)

    def start_with_pad(self, vehicle: VehicleState, sensor: int, has_stopped: bool) -> None:
        self._place_pad(vehicle, sensor)
        if has_stopped:
            pad = vehicle.pads_out[sensor]
            pad.full_at = self._clock.now
            self.stop_pad(sensor, pad)

    def power_changed(self, sensor: int) -> None:
        """Re-time the charge or pad at an occupied sensor."""
        vehicle = self.occupants[sensor]
        pad = vehicle.pads_out.get(sensor)
        if pad and pad.delivered is None:
            self._time_pad(sensor, pad)
        if vehicle.site == sensor:
            self._world.nudge(vehicle)

    def pad_alarm(self, sensor: int, time: float) -> None:
        if self._pad_alarms.ring(sensor, time) and sensor in self.occupants:
            pad = self.occupants[sensor].pads_out.get(sensor)
            if pad is None:  # It was collected early, and a vehicle with a built-in charger is there now.
                return
            if pad.full_at <= time:
                self.stop_pad(sensor, pad)
            else:
                self._pad_alarms.set(sensor, pad.full_at)

    def stop_pad(self, sensor: int, pad: Pad) -> float:
        if pad.delivered is None:
            pad.delivered = pad.power * (self._clock.now - pad.dropped_at)
            self._batteries.stop_supply(sensor, pad.delivered)
        return pad.delivered

    def _approach(
        self, vehicle: VehicleState, action: Charge, level: float, power: float, longest: float
    ) -> Activity:
        """Go to the sensor, after waiting for a shift or refilling if the charge needs it."""
        sensor, speed, not_before = action.sensor, vehicle.kind.speed, action.not_before
        goal = self._world.point(sensor)
        least_work = 0.0
        if vehicle.is_timed:
            if power < inf:
                wanted = energy_to_fill(level - self._known.level(sensor), self._known.power[sensor], power)
                least_work = min(wanted / power, longest, LEAST_CHARGING_S)
            yield from self._duty.hold(vehicle, goal, speed, least_work, not_before)
        most = power * longest
        if vehicle.guarded and self._refills.before_charge(vehicle, sensor, level, power, most, not_before):
            yield from self._travel.refill(vehicle)
        yield from self._duty.approach(vehicle, goal, speed, 0.0, least_work, not_before)

    def _budget(self, vehicle: VehicleState, site: Point) -> float:
        """The most that the vehicle may deliver here."""
        fare = self._refills.fare_home(vehicle, site) if vehicle.guarded else 0.0
        return (vehicle.spendable(self._clock.now) - fare) * vehicle.kind.efficiency

    def _affordable_until(self, vehicle: VehicleState, site: Point, power: float, longest: float) -> float:
        """When a charge that begins now has taken the `longest` time, or else the whole budget."""
        start, budget = self._clock.now, self._budget(vehicle, site)
        drain = power if vehicle.is_home else power + vehicle.standing_power * vehicle.kind.efficiency
        if longest * drain <= budget:
            return start + longest
        limit = start + budget / drain
        # Rounding must not overdraw the battery.
        return nextafter(limit, 0.0) if (limit - start) * drain > budget else limit

    def _true_target(self, beliefs: Beliefs, vehicle: VehicleState, action: Charge) -> float:
        """Read the sensor. The vehicle stops at the level that it believes, or once the battery is full."""
        sensor = action.sensor
        capacity, believed = self._batteries.capacity[sensor], self._known.level(sensor)
        beliefs.visit(sensor, vehicle.kind.charge_power)
        if action.level is None:
            return capacity
        if self._world.auto_refill:  # Otherwise the policy has sized its bill by what it saw.
            believed = self._known.level(sensor)
        return min(self._batteries.level(sensor) + action.level - believed, capacity)

    def _charge_at_once(self, vehicle: VehicleState, sensor: int, level: float, budget: float) -> None:
        present = self._batteries.level(sensor)
        energy = min(level - present, budget)
        if energy <= 0:
            return
        if vehicle.kind.pads:
            if not vehicle.guarded or self._batteries.capacity[sensor] - present <= budget + vehicle.slack:
                self._place_pad(vehicle, sensor)
                self._lift_pad(vehicle, sensor)
            return
        now = self._clock.now
        self._recorder.add(vehicle.index, log.CHARGE, now, now, vehicle.point, sensor, energy)
        self._batteries.add_at_once(sensor, energy)
        vehicle.pay(energy / vehicle.kind.efficiency)

    def _gains(self, sensor: int, energy: float, power: float, otherwise: float) -> float:
        """When a supply of `power` has lifted the sensor by `energy`; `otherwise` if it never does."""
        rise = power - self._batteries.power[sensor]
        return self._clock.now + energy / rise if rise > 0.0 else otherwise

    def _occupied(self, sensor: int) -> ImpossibleActionError:
        return ImpossibleActionError(
            f"sensor {self._ids[sensor]!r} already has the charger or a pad of vehicle "
            f"{self.occupants[sensor].index}"
        )

    def _place_pad(self, vehicle: VehicleState, sensor: int) -> None:
        if len(vehicle.pads_out) >= vehicle.kind.pads:
            raise ImpossibleActionError(f"it has no pad aboard (fleet.pads is {vehicle.kind.pads})")
        batteries = self._batteries
        now = self._clock.now
        pad = vehicle.pads_out[sensor] = Pad(
            now, vehicle.kind.charge_power, batteries.capacity[sensor] - batteries.level(sensor)
        )
        self.occupants[sensor] = vehicle
        self._board.claim(sensor)
        self._recorder.add(vehicle.index, log.DROP, now, now, vehicle.point, sensor)
        if vehicle.kind.charge_power == inf or pad.room <= 0:
            pad.full_at, pad.delivered = now, pad.room
            batteries.add_at_once(sensor, pad.room)
        else:
            batteries.start_supply(sensor, batteries.level(sensor), vehicle.kind.charge_power)
            self._time_pad(sensor, pad)

    def _time_pad(self, sensor: int, pad: Pad) -> None:
        room = self._batteries.capacity[sensor] - self._batteries.level(sensor)
        pad.full_at = self._gains(sensor, room, pad.power, inf)
        self._pad_alarms.set(sensor, pad.full_at)

    def _lift_pad(self, vehicle: VehicleState, sensor: int) -> None:
        energy = self.stop_pad(sensor, vehicle.pads_out.pop(sensor))
        bill = energy / vehicle.kind.efficiency
        now = self._clock.now
        if bill > vehicle.spendable(now) + vehicle.slack:
            raise short_of_energy(vehicle, now, f"the pad at sensor {self._ids[sensor]!r} costs {bill:g} J")
        self._recorder.add(vehicle.index, log.COLLECT, now, now, vehicle.point, sensor, energy)
        vehicle.pay(bill)
        del self.occupants[sensor]
        self._board.release(sensor)
