"""The event loop, which can be stepped from outside, decision by decision."""

from collections import deque
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush

import numpy as np

from wattroute.engine.clock import DEATH, LOAD, PAD_FULL, PERIOD, REPORT, REQUEST, VEHICLE, Alarms
from wattroute.engine.driver import Driver
from wattroute.engine.orders import ImpossibleActionError, checked, named_vehicles
from wattroute.engine.progress import ProgressGuard
from wattroute.engine.rerouting import Rerouter
from wattroute.engine.summary import Outcome, close_books
from wattroute.engine.view import Vehicle, View
from wattroute.engine.world import World
from wattroute.model.arrays import Floats, Ints, read_only
from wattroute.model.scenario import OUTAGE_TOLERANCE, PowerChange, RoutedLoad, Scenario


class Simulation:
    """One run. Answer each vehicle that `decisions` yields with `act`, and then call `finish`.

    `listener` is the policy, for its optional hooks; its `decide` is the caller's to call. With
    `exact_legs` each leg is as stated, although the rules allow for the worst. With `errors`, the
    sensors' levels and powers are estimates, which come true, and the policy sees these as their error bars.
    """

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        listener: object = None,
        *,
        stop_at_first_death: bool = False,
        exact_legs: bool = False,
        errors: tuple[Floats, Floats] | None = None,
        pads_out: Sequence[
            tuple[int, int, bool]
        ] = (),  # at the start: whose, where, and whether it has stopped
    ) -> None:
        self._scenario = scenario
        self._name = name
        self._sensor_count = len(scenario.sensors)
        self._vehicle_count = scenario.fleet.vehicles
        auto_refill = bool(getattr(listener, "auto_refill", True))
        self._world = world = World(scenario, auto_refill=auto_refill, exact_legs=exact_legs, errors=errors)
        self._clock = world.clock
        self._driver = Driver(world, name)
        self._guard = ProgressGuard(world.clock, name, len(scenario.sensors), scenario.fleet.vehicles)
        self._on_request = getattr(listener, "on_request", None)
        self._on_load_change = getattr(listener, "on_load_change", None)
        self._changes: Iterator[PowerChange] = iter(())
        self._rerouter: Rerouter | None = None
        load = world.truth.load
        if isinstance(load, RoutedLoad):
            self._rerouter = Rerouter(load, world.batteries, world.clock)
            world.batteries.on_change = self._rerouter.watch
        elif load:
            self._changes = load.changes()
        self._queue_load_change()
        self._queue_report(1)
        self._deaths: Alarms | None = None
        self._stopped_by_death = False
        if stop_at_first_death:
            self._watch_deaths()
        for vehicle, sensor, has_stopped in pads_out:
            self._driver.charging.start_with_pad(world.vehicles[vehicle], sensor, has_stopped)
        self.view = View(world, scenario.seed)
        if start := getattr(listener, "start", None):
            start(self.view)

    def decisions(self, *, until_idle: bool = False) -> Iterator[Vehicle]:
        """Advance the run, and yield each vehicle that needs a decision.

        The run ends at the scenario's duration or, with `until_idle`, once all vehicles are idle.
        Then they are also asked outside their hours, so that the last one home ends it.
        """
        self._driver.rests_off_hours = not until_idle
        clock, heap, board, driver = self._clock, self._clock.heap, self._world.board, self._driver
        fresh, free, idle, on_request = board.fresh, driver.free, driver.idle, self._on_request
        view, vehicles, states = self.view, self.view.vehicles, self._world.vehicles
        unanswered: deque[int] = deque()  # new requests for which the policy named no vehicle
        now = clock.now
        while True:
            # All events of an instant come before its decisions, so a policy sees a settled world.
            while heap and heap[0][0] <= now:
                time, kind, index = heappop(heap)
                if kind == VEHICLE:
                    if (state := states[index]).resume_at == time:
                        driver.resume(state)
                elif kind == REQUEST:
                    if board.alarms.ring(index, time):
                        board.review(index)
                else:
                    self._happen(time, kind, index)
            if now >= clock.end:
                return
            if fresh:
                sensor = fresh.popleft()
                if sensor in board.open:
                    if on_request and (named := on_request(view, sensor)) is not None:
                        self._interrupt(named)
                    elif idle:
                        unanswered.append(sensor)
            elif free:
                state = free.popleft()
                if not (state.is_timed and driver.sends_to_rest(state)):
                    self._world.asked = state
                    yield vehicles[state.index]
            elif unanswered:
                if not (unanswered[0] in board.open and driver.wake_nearest(unanswered[0])):
                    unanswered.popleft()
            elif until_idle and len(idle) == len(vehicles):
                clock.end = now
            else:
                if not heap or (now := heap[0][0]) > clock.end:
                    now = clock.end
                clock.now = now

    def act(self, vehicle: Vehicle, orders: object) -> None:
        """`orders` is whatever the policy returned."""
        state = self._world.vehicles[vehicle.index]
        try:
            actions = checked(orders, state.index, self._vehicle_count, self._sensor_count, state.shown)
        except ImpossibleActionError as error:
            raise self._driver.blame(state, error) from None
        self._world.asked = None
        self._guard.count(actions)
        self._driver.assign(state, actions)

    def closed_outage_time(self) -> float:
        """The total length of the outages that have ended."""
        return sum(self._world.batteries.ledger.dead_time)

    def finish(self) -> Outcome:
        """End the run at the present time."""
        self._driver.close()
        cut_off = self._rerouter.cut_off_share() if self._rerouter else None
        return close_books(self._world, self._name, self._scenario.seed, self._stopped_by_death, cut_off)

    def _happen(self, time: float, kind: int, index: int) -> None:
        if kind == PERIOD:
            self._clock.begin_period(index)
        elif kind == PAD_FULL:
            self._driver.charging.pad_alarm(index, time)
        elif kind == REPORT and (beliefs := self._world.beliefs):
            beliefs.report()
            self._world.board.review_many(beliefs.everyone)
            self._tell_of_powers(beliefs.everyone)
            self._queue_report(index + 1)
        elif kind == LOAD and self._rerouter:
            if change := self._rerouter.ring(time):
                if len(change.sensors):
                    self._change_powers(change.sensors, change.power)
                self._rerouter.watch_all()
        elif kind == LOAD and self._change:
            self._change_powers(self._change.sensors, self._change.power)
            self._queue_load_change()
        elif self._deaths and self._deaths.ring(index, time):
            self._check_death(index, self._deaths)

    def _interrupt(self, named: object) -> None:
        vehicles = self._world.vehicles
        for index in named_vehicles(named, len(vehicles), self._name):
            self._driver.interrupt(vehicles[index])

    def _queue_load_change(self) -> None:
        self._change = next(self._changes, None)
        if self._change and self._change.time < self._clock.end:
            heappush(self._clock.heap, (self._change.time, LOAD, 0))

    def _queue_report(self, number: int) -> None:
        if 0 < (time := number * self._scenario.uncertainty.report_every) < self._clock.end:
            heappush(self._clock.heap, (time, REPORT, number))

    def _change_powers(self, sensors: Ints, powers: Floats) -> None:
        world, charging = self._world, self._driver.charging
        world.batteries.change_powers(sensors, powers)
        if not world.beliefs:
            world.board.review_many(sensors)
        for sensor in sensors[world.batteries.all_supply[sensors] > 0].tolist():
            charging.power_changed(sensor)
        if self._deaths:
            self._deaths.set_many(sensors, np.maximum(world.batteries.all_dies_at[sensors], self._clock.now))
        if not world.beliefs:  # Otherwise only the next readings will show it.
            self._tell_of_powers(sensors)

    def _tell_of_powers(self, sensors: Ints) -> None:
        if (
            self._on_load_change
            and (named := self._on_load_change(self.view, read_only(sensors))) is not None
        ):
            self._interrupt(named)

    def _watch_deaths(self) -> None:
        batteries, clock = self._world.batteries, self._clock
        self._deaths = deaths = Alarms(clock, DEATH, len(self._world.sensors))
        deaths.set_many(np.arange(len(self._world.sensors)), batteries.all_dies_at)

        def watch(sensor: int) -> None:
            deaths.set(sensor, max(batteries.dies_at[sensor], clock.now))
            if self._rerouter:
                self._rerouter.watch(sensor)

        batteries.on_change = watch

    def _check_death(self, sensor: int, deaths: Alarms) -> None:
        now, dies_at = self._clock.now, self._world.batteries.dies_at[sensor]
        grace_ends = dies_at + OUTAGE_TOLERANCE
        if dies_at > now:
            deaths.set(sensor, dies_at)
        elif now < grace_ends and self._help_arrives(sensor, grace_ends):
            deaths.set(sensor, grace_ends)
        else:
            self._clock.end = now
            self._stopped_by_death = True

    def _help_arrives(self, sensor: int, time: float) -> bool:
        return any(
            state.resume_at <= time and vehicle.target == sensor
            for state, vehicle in zip(self._world.vehicles, self.view.vehicles, strict=True)
        )
