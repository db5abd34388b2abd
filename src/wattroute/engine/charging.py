"""Delivering energy to sensors, by a built-in charger or by pads."""

from math import inf, nextafter

from wattroute.engine.clock import PAD_FULL, Alarms
from wattroute.engine.orders import ImpossibleActionError
from wattroute.engine.travel import Travel
from wattroute.engine.vehicles import Activity, Pad, VehicleState
from wattroute.engine.world import World
from wattroute.model import log
from wattroute.model.actions import Charge, Collect, Drop


class Charging:
    def __init__(self, world: World, travel: Travel) -> None:
        self.occupants: dict[int, VehicleState] = {}  # who is charging a sensor, or has a pad there
        self._world = world
        self._travel = travel
        self._fleet = world.fleet
        self._ids = world.sensors.ids
        self._clock = world.clock
        self._batteries = world.batteries
        self._board = world.board
        self._recorder = world.recorder
        self._refills = world.refills
        self._pad_alarms = Alarms(world.clock, PAD_FULL, len(world.sensors) if world.fleet.pads else 0)

    def charge(self, vehicle: VehicleState, action: Charge) -> Activity:
        fleet, batteries, clock = self._fleet, self._batteries, self._clock
        sensor = action.sensor
        goal = self._world.point(sensor)
        capacity = batteries.capacity[sensor]
        level = capacity if action.level is None else min(action.level, capacity)
        power = fleet.charge_power if action.power is None else action.power
        longest = inf if action.duration is None or power == inf else action.duration
        if self._world.guarded:
            if self._refills.before_charge(vehicle, sensor, level, power, power * longest):
                yield from self._travel.refill(vehicle)
            yield from self._travel.refill_to_afford(vehicle, goal, 0.0)
        yield from self._travel.drive(vehicle, goal, fleet.speed)
        if fleet.stop_time or action.not_before:
            yield from self._travel.stop(vehicle, action.not_before)
        vehicle.site = sensor

        if sensor in self.occupants:
            raise self._occupied(sensor)
        reserve = self._refills.fare_home(goal) if self._world.guarded else 0.0
        budget = (vehicle.battery - reserve) * fleet.efficiency
        start = clock.now
        if power == inf:
            self._charge_at_once(vehicle, sensor, level, budget)
            return
        limit = start + longest
        if longest * power > budget:
            limit = start + budget / power
            if (limit - start) * power > budget:  # Rounding must not overdraw the battery.
                limit = nextafter(limit, 0.0)
        # A charge that cannot gain on the sensor's draw goes on only if it was given a duration.
        stalled_until = limit if longest < inf else 0.0
        present = batteries.level(sensor)
        end = self._gains(sensor, level - present, power, stalled_until)
        if end > limit:
            end = limit
        if end <= start:
            return

        if fleet.pads:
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
            if not fleet.pads:
                energy = power * (clock.now - start)
                if clock.now != planned_end:
                    self._recorder.amend(row, clock.now, energy)
                del self.occupants[sensor]
                batteries.stop_supply(sensor, energy)
                vehicle.pay(energy / fleet.efficiency)
        if fleet.pads:
            self._lift_pad(vehicle, sensor)

    def drop(self, vehicle: VehicleState, action: Drop) -> Activity:
        sensor = action.sensor
        if self._fleet.pads and self._world.guarded and not self._refills.may_leave_pad(sensor):
            # Left alone, this pad could run up a bill that no battery covers: stay with it.
            yield from self.charge(vehicle, Charge(sensor))
            if fetch := next(
                (a for a in vehicle.plan if isinstance(a, Collect) and a.sensor == sensor), None
            ):
                vehicle.plan.remove(fetch)
            return
        yield from self._travel.refill_to_afford(vehicle, self._world.point(sensor), 0.0)
        yield from self._travel.drive(vehicle, self._world.point(sensor), self._fleet.speed)
        yield from self._travel.stop(vehicle)
        if sensor in self.occupants:
            raise self._occupied(sensor)
        self._place_pad(vehicle, sensor)

    def collect(self, vehicle: VehicleState, action: Collect) -> Activity:
        sensor = action.sensor
        pad = vehicle.pads_out.get(sensor)
        if pad is None:
            raise ImpossibleActionError(f"it has no pad at sensor {self._ids[sensor]!r} to collect")
        if self._world.guarded:
            bill = self._refills.pad_bill(sensor, pad) / self._fleet.efficiency
            yield from self._travel.refill_to_afford(vehicle, self._world.point(sensor), bill)
        yield from self._travel.drive(vehicle, self._world.point(sensor), self._fleet.speed)
        yield from self._travel.stop(vehicle)
        vehicle.site = sensor
        while action.wait and pad.delivered is None and self._clock.now < pad.full_at < inf:
            yield pad.full_at
        self._lift_pad(vehicle, sensor)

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
            pad = self.occupants[sensor].pads_out[sensor]
            if pad.full_at <= time:
                self.stop_pad(sensor, pad)
            else:
                self._pad_alarms.set(sensor, pad.full_at)

    def stop_pad(self, sensor: int, pad: Pad) -> float:
        if pad.delivered is None:
            pad.delivered = self._fleet.charge_power * (self._clock.now - pad.dropped_at)
            self._batteries.stop_supply(sensor, pad.delivered)
        return pad.delivered

    def _charge_at_once(self, vehicle: VehicleState, sensor: int, level: float, budget: float) -> None:
        present = self._batteries.level(sensor)
        energy = min(level - present, budget)
        if energy <= 0:
            return
        if self._fleet.pads:
            if (
                not self._world.guarded
                or self._batteries.capacity[sensor] - present <= budget + self._world.slack
            ):
                self._place_pad(vehicle, sensor)
                self._lift_pad(vehicle, sensor)
            return
        now = self._clock.now
        self._recorder.add(vehicle.index, log.CHARGE, now, now, vehicle.point, sensor, energy)
        self._batteries.add_at_once(sensor, energy)
        vehicle.pay(energy / self._fleet.efficiency)

    def _gains(self, sensor: int, energy: float, power: float, otherwise: float) -> float:
        """When a supply of `power` has lifted the sensor by `energy`; `otherwise` if it never does."""
        rise = power - self._batteries.power[sensor]
        return self._clock.now + energy / rise if rise > 0 else otherwise

    def _occupied(self, sensor: int) -> ImpossibleActionError:
        return ImpossibleActionError(
            f"sensor {self._ids[sensor]!r} already has the charger or a pad of vehicle "
            f"{self.occupants[sensor].index}"
        )

    def _place_pad(self, vehicle: VehicleState, sensor: int) -> None:
        if len(vehicle.pads_out) >= self._fleet.pads:
            raise ImpossibleActionError(f"it has no pad aboard (fleet.pads is {self._fleet.pads})")
        batteries = self._batteries
        now = self._clock.now
        pad = vehicle.pads_out[sensor] = Pad(now, batteries.capacity[sensor] - batteries.level(sensor))
        self.occupants[sensor] = vehicle
        self._board.claim(sensor)
        self._recorder.add(vehicle.index, log.DROP, now, now, vehicle.point, sensor)
        if self._fleet.charge_power == inf or pad.room <= 0:
            pad.full_at, pad.delivered = now, pad.room
            batteries.add_at_once(sensor, pad.room)
        else:
            batteries.start_supply(sensor, batteries.level(sensor), self._fleet.charge_power)
            self._time_pad(sensor, pad)

    def _time_pad(self, sensor: int, pad: Pad) -> None:
        room = self._batteries.capacity[sensor] - self._batteries.level(sensor)
        pad.full_at = self._gains(sensor, room, self._fleet.charge_power, inf)
        self._pad_alarms.set(sensor, pad.full_at)

    def _lift_pad(self, vehicle: VehicleState, sensor: int) -> None:
        energy = self.stop_pad(sensor, vehicle.pads_out.pop(sensor))
        bill = energy / self._fleet.efficiency
        if bill > vehicle.battery + self._world.slack:
            raise ImpossibleActionError(
                f"the pad at sensor {self._ids[sensor]!r} costs {bill:g} J and it has {vehicle.battery:g} J"
            )
        now = self._clock.now
        self._recorder.add(vehicle.index, log.COLLECT, now, now, vehicle.point, sensor, energy)
        vehicle.pay(bill)
        del self.occupants[sensor]
        self._board.release(sensor)
