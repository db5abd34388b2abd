"""Keeps each vehicle to its hours, and from standing until it is flat, whatever the policy.

The rule is that a vehicle starts nothing after which it could not be home by the end of its shift. What does
not fit waits at the depot for a later shift. One that stands in the field goes home at the last moment.
"""

from math import inf

from wattroute.engine.orders import ImpossibleActionError
from wattroute.engine.travel import Travel
from wattroute.engine.vehicles import Activity, VehicleState
from wattroute.engine.world import TIME_TOLERANCE, World
from wattroute.model.actions import Move, Wait
from wattroute.model.arrays import Point
from wattroute.model.places import stop_after
from wattroute.model.scenario import PLACE_TOLERANCE


class Duty:
    def __init__(self, world: World, travel: Travel) -> None:
        self._travel = travel
        self._clock = world.clock
        self._refills = world.refills

    def move(self, vehicle: VehicleState, action: Move) -> Activity:
        goal, speed = (action.x, action.y), vehicle.kind.speed
        if action.speed:
            speed = action.speed * (speed / vehicle.shown.speed)
        yield from self.approach(vehicle, goal, speed, 0.0, 0.0, None)

    def wait(self, vehicle: VehicleState, action: Wait) -> Activity:
        clock = self._clock
        vehicle.is_called_off = False
        while clock.now < action.until and not vehicle.is_called_off:
            if not vehicle.is_timed:
                yield action.until
            elif self._has_time_to_refill(vehicle, vehicle.kind.shift_at(clock.now).begin):
                yield from self._travel.refill(vehicle)
            elif (latest := self.leave_by(vehicle)) > clock.now + TIME_TOLERANCE or vehicle.is_home:
                yield min(action.until, latest)
            else:
                yield from self.go_home(vehicle)

    def approach(
        self,
        vehicle: VehicleState,
        goal: Point,
        speed: float,
        bill: float,
        work: float,
        not_before: float | None,
    ) -> Activity:
        """Drive to a point, with the energy for a `bill` and the time for `work` there.

        The work starts at `not_before` or later. If that is None there is none, and so no stop to make.
        """
        if vehicle.is_timed:
            yield from self.hold(vehicle, goal, speed, work, not_before)
        if vehicle.guarded:
            yield from self._travel.refill_to_afford(vehicle, goal, bill, not_before)
            if vehicle.is_timed:  # A refill takes time.
                yield from self.hold(vehicle, goal, speed, work, not_before)
        yield from self._travel.drive(vehicle, goal, speed)

    def hold(
        self, vehicle: VehicleState, goal: Point, speed: float, work: float, not_before: float | None
    ) -> Activity:
        """Keep it at its depot until it is time to set out."""
        clock = self._clock
        while (leaves := self._setting_out(vehicle, goal, speed, work, not_before)) > clock.now:
            if not vehicle.is_home:
                yield from self.go_home(vehicle)
            elif self._has_time_to_refill(vehicle, leaves):
                yield from self._travel.refill(vehicle)
            else:
                yield leaves

    def go_home(self, vehicle: VehicleState) -> Activity:
        """And refill, if it comes with nothing to spend."""
        yield from self._travel.drive(vehicle, vehicle.kind.depot, vehicle.kind.speed)
        if vehicle.guarded and vehicle.spendable(self._clock.now) <= vehicle.slack:
            yield from self._travel.refill(vehicle)

    def is_off(self, vehicle: VehicleState) -> bool:
        return bool(vehicle.kind.shift_at(self._clock.now).begin > self._clock.now)

    def work_until(self, vehicle: VehicleState) -> float:
        """When its hours call it away from where it stands. Outside them, that is now."""
        kind, now = vehicle.kind, self._clock.now
        begin, end = kind.shift_at(now)
        return now if begin > now else end - vehicle.way(vehicle.point, kind.depot) / kind.speed

    def leave_by(self, vehicle: VehicleState, bill: float = 0.0) -> float:
        """Until when it can stand there and still pay a `bill`. At its depot, until its shift ends."""
        now = self._clock.now
        if vehicle.is_home:
            return vehicle.kind.shift_at(now).end
        latest = self.work_until(vehicle)
        if vehicle.standing_power:
            fare = self._refills.fare_home(vehicle, vehicle.point) if vehicle.guarded else 0.0
            latest = min(latest, now + (vehicle.spendable(now) - bill - fare) / vehicle.standing_power)
        return latest

    def _has_time_to_refill(self, vehicle: VehicleState, leaves: float) -> bool:
        kind = vehicle.kind
        is_wanted = vehicle.is_home and vehicle.guarded and vehicle.battery < kind.battery
        return (
            is_wanted and max(self._clock.now, vehicle.ready_at) + kind.refill_time < leaves - TIME_TOLERANCE
        )

    def _setting_out(
        self, vehicle: VehicleState, goal: Point, speed: float, work: float, not_before: float | None
    ) -> float:
        """When to leave for the goal. For a vehicle in the field, anything but now means by way of home."""
        kind, now = vehicle.kind, self._clock.now
        leg, way_home = vehicle.way(vehicle.point, goal), vehicle.way(goal, kind.depot)
        if leg + way_home == inf or (not_before is None and leg + way_home <= 2 * PLACE_TOLERANCE):
            return now  # The drive is refused, or there is none.
        lead, start = leg / speed, 0.0
        if not_before is not None:
            lead += stop_after(leg, kind.stop_time)
            start = max(not_before, vehicle.ready_at)
        back = way_home / kind.speed - TIME_TOLERANCE
        if not vehicle.is_home:
            begin, end = kind.shift_at(now)
            fits = begin <= now and max(now + lead, start) + work + back <= end
            return now if fits and not self._waits_better_at_home(vehicle, goal, start) else inf

        if kind.hours:
            room = kind.hours.longest_shift - lead - back
            if room < 0:
                raise ImpossibleActionError(
                    f"no shift is long enough to go to ({goal[0]:g}, {goal[1]:g}) and back"
                )
            work = min(work, room / 2)
        leaves = max(now, start - lead)
        while True:
            begin, end = kind.shift_at(leaves)
            leaves = max(leaves, begin)
            if leaves + lead + work + back <= end:
                return leaves
            leaves = end

    def _waits_better_at_home(self, vehicle: VehicleState, goal: Point, start: float) -> bool:
        """Whether standing costs energy, and there is time for a refill before the work starts."""
        if not vehicle.standing_power:
            return False
        kind = vehicle.kind
        detour = vehicle.way(vehicle.point, kind.depot) + vehicle.way(kind.depot, goal)
        return self._clock.now + detour / kind.speed + 2 * kind.stop_time + kind.refill_time < start
