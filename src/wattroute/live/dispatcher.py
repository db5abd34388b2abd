"""Readings and vehicles' reports come in, and orders go out. Nothing is answered before it is on disk."""

import threading
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from math import inf
from statistics import median_low
from time import sleep

import numpy as np

from wattroute.errors import InputError, PolicyError
from wattroute.live import orders
from wattroute.live.clock import Clock, refuse_future
from wattroute.live.network import Network, Receipt
from wattroute.live.rehearsal import PAUSE, Plan, Snapshot, Stage
from wattroute.live.reports import Report, after_report
from wattroute.live.standing import StandingPlan
from wattroute.live.state import Order, Step, Vehicle
from wattroute.live.store import Store
from wattroute.model.arrays import Ints
from wattroute.model.history import Reading
from wattroute.model.log import NOBODY

BRIEF_WAIT = 5.0  # s, while a plan is on its way
LEFT_ALONE = 2 * 3600.0  # s, for a sensor that was skipped, or given up twice in a row
STALE = 3600.0  # s. A plan that took longer by the dispatcher's clock is made again.
_READINGS_A_TURN = 250  # in one transaction, while orders wait
_STUDIED_AT_START = 200_000  # readings at once
MOST_SENSORS_TO_HOLD = 1000  # Up to this many, a replay waits for each plan, as if planning took no time.


class Dispatcher:
    """Any thread may call its methods. To read its attributes, hold `lock`."""

    def __init__(self, stage: Stage, store: Store, *, start: float | None, follows_messages: bool) -> None:
        self.stage, self.scenario, self.store = stage, stage.scenario, store
        self.lock = threading.Lock()
        self.plan: StandingPlan | None = None
        self.wants_plan = threading.Event()
        self.is_planning = False
        self.attempts = 0  # at a plan, that have ended
        self.failure = ""  # of the latest
        self.left_alone: dict[int, float] = {}  # until when, by sensor
        self.lost_pads: set[int] = set()  # the sensors at which one was written off
        self._given_up_at: dict[int, float] = {}  # by sensor
        self._unseen_by_plan: set[int] = set()  # those that were read since it was begun
        self._is_warm_up = False  # whether it was begun before the first message set the clock

        notes = store.notes()
        self._start, self._orders_given = start, int(notes.get("orders", 0))
        self.clock = Clock(follows_messages=follows_messages, latest=notes.get("latest"), start=start)
        now, scenario = self.clock.now(), self.scenario
        # The scenario's levels hold at its start, or else at the store's beginning.
        self.network = Network(scenario, store, start or notes.get("origin", now), self.lock)
        kinds = map(scenario.kind_of, range(scenario.fleet.vehicles))
        self.vehicles = [
            Vehicle(i, kind.start, kind.start_level, kind.battery, now) for i, kind in enumerate(kinds)
        ]
        for stored in store.vehicles():
            if stored.index < len(self.vehicles):
                # It cannot be blamed for the time that the server was down.
                self.vehicles[stored.index] = replace(self._as_now_placed(stored), heard_at=now)
        if self.clock.has_begun:
            with store.transaction():
                self._note_time(now)
        self.network.settle(_STUDIED_AT_START)
        self.wants_plan.set()

    def take(self, readings: Mapping[int, Reading]) -> Receipt:
        """The readings are by position in their batch."""
        receipt, timely = Receipt([], {}), []
        horizon = self.clock.horizon(median_low([each.time for each in readings.values()] or [0.0]))
        for position, reading in sorted(readings.items(), key=lambda each: each[1].time):
            try:
                refuse_future(reading.time, horizon)
                timely.append((position, reading))
            except InputError as error:
                receipt.rejected[position] = str(error)
        for first in range(0, len(timely), _READINGS_A_TURN):
            new, rejected = self._take_part(dict(timely[first : first + _READINGS_A_TURN]))
            receipt.new.extend(new)
            receipt.rejected.update(rejected)
            sleep(0)  # An order that is waiting gets its turn.
        return receipt

    def hear(self, index: int, report: Report) -> None:
        """Take in where a vehicle is and what it has done. To hear the same again does no harm."""
        with self.lock:
            time = self.clock.now() if report.time is None else report.time
            refuse_future(time, self.clock.horizon(time))
            now, before = self.clock.after(time), self.vehicles[index]
            vehicle, visit, is_done = after_report(
                before, self.scenario, self.network.beliefs, report, time, now
            )
            with self.store.transaction():
                self.store.put_vehicle(vehicle)
                if visit:
                    self.store.put_visit(visit)
                self._note_time(now)
            self._move_to(now)
            self.vehicles[index] = vehicle
            if visit:
                self.network.beliefs.note(visit)
                if not is_done and len(vehicle.pads) < len(before.pads):
                    self.lost_pads.add(visit.sensor)
                self._note_outcome(visit.sensor, now, is_done=is_done, is_skipped=report.skipped is True)
            self._review([visit.sensor] if visit else [])

    def order_for(self, index: int, *, is_patient: bool) -> Order | None:
        """None if it is better to wait for a plan that is on its way, as long as the caller `is_patient`."""
        with self.lock:
            vehicle, now = self.vehicles[index], self.clock.now()
            old, kind = vehicle.order, self.scenario.kind_of(index)
            is_too_low = vehicle.is_too_low(kind)
            if old and (old.step.kind == "refill" or not (old.step.kind == "wait" or is_too_low)):
                return old
            is_held = vehicle.is_in_service and not is_too_low and self._awaits_plan(index, now)
            if is_held and is_patient:
                return None
            step, planned = (
                (orders.waiting(vehicle, now, now + BRIEF_WAIT), [])
                if is_held
                else self._next_step(vehicle, now)
            )
            if (
                old
                and step.kind == old.step.kind == "wait"
                and now < old.step.ends
                and (is_held or old.step.ends <= step.ends + PAUSE)
            ):
                return old

            battery = orders.battery_after(vehicle, kind, step)
            order = Order(self._orders_given + 1, step, vehicle.point, battery)
            relieved = [
                each.relieved()
                for each in self.vehicles
                if each.order and each.order.step.sensor == step.sensor != NOBODY
            ]
            self._put([*relieved, replace(vehicle, order=order, called_off=None)], order.id)
            self._orders_given = order.id
            if self.plan and not is_held and index in self.plan.steps:
                self.plan.steps[index] = planned
                self._review(self.plan.sensors_of[index])  # It may be late for them, or have left one out.
            return order

    def set_service(self, index: int, *, is_in_service: bool) -> None:
        with self.lock:
            vehicle = self.vehicles[index]
            if vehicle.is_in_service != is_in_service:
                changed = replace(vehicle.relieved(), is_in_service=is_in_service, heard_at=self.clock.now())
                self._put([changed], self._orders_given)
                self._review([])

    def review(self, sensors: Ints) -> None:
        """Call for a new plan if time, or what is now believed of these sensors, has outdated the old."""
        with self.lock:
            self._review(sensors.tolist())

    def snapshot(self) -> Snapshot | None:
        """Begins a plan, which `adopt` or `fail` must end. None if no vehicle is there to plan for."""
        with self.lock:
            now, vehicles = self.clock.now(), self.available()
            self.wants_plan.clear()
            self._unseen_by_plan.clear()
            self.is_planning, self._is_warm_up = bool(vehicles), not self.clock.has_begun
            if not vehicles:
                self.plan = None
                return None
            believed, alone = self.network.beliefs.at(now), list(self.left_alone)
            believed.level[alone], believed.power[alone] = self.scenario.sensors.capacity[alone], 0.0
            return orders.snapshot_of(self.stage, believed, vehicles, now)

    def adopt(self, plan: Plan) -> None:
        with self.lock:
            now = self.clock.now()
            is_outdated = self._is_warm_up and self.clock.has_begun
            if now - plan.made_at > STALE:
                self.wants_plan.set()
                is_outdated |= self.plan is not None and now < self.plan.until
            if not is_outdated:
                self.plan = StandingPlan(plan, self.scenario.sensors)
            self.failure, self.is_planning = "", False
            self.attempts += 1
            self._review(self._unseen_by_plan)

    def fail(self, failure: str) -> None:
        with self.lock:
            self.failure, self.is_planning = failure, False
            self.attempts += 1
            self.wants_plan.set()

    def available(self) -> list[Vehicle]:
        """Those to plan for. If none is heard from, the plan is for when they are."""
        now, kind_of = self.clock.now(), self.scenario.kind_of
        fit = [
            each for each in self.vehicles if each.is_in_service and not each.is_stranded(kind_of(each.index))
        ]
        return [each for each in fit if not each.is_silent(now)] or fit

    def _take_part(self, readings: dict[int, Reading]) -> Receipt:
        with self.lock:
            now = self.clock.after(max(reading.time for reading in readings.values()))
            with self.store.transaction():
                receipt = self.network.write(readings, self._charged_since())
                self._note_time(now)
            self._move_to(now)
            self._review(self.network.believe(receipt.new).tolist())
            return receipt

    def _note_time(self, now: float) -> None:
        self.store.note(latest=now, origin=self.network.beliefs.origin if self.clock.has_begun else now)

    def _move_to(self, now: float) -> None:
        has_begun = self.clock.has_begun
        if self.clock.follows_messages:
            self.clock.latest = now
        if not has_begun:
            self.network.beliefs.begin(self._start or now)
            self.vehicles = [replace(vehicle, heard_at=now) for vehicle in self.vehicles]
            self.plan = None

    def _as_now_placed(self, vehicle: Vehicle) -> Vehicle:
        """The scenario may have changed since it was stored."""
        kind, order = self.scenario.kind_of(vehicle.index), vehicle.order
        if order and order.step.kind not in ("wait", "move"):
            x, y = (
                kind.depot
                if order.step.kind == "refill"
                else self.scenario.sensors.points[order.step.sensor].tolist()
            )
            order = order._replace(step=order.step._replace(point=(x, y)))
        point = vehicle.point if kind.ground.distance(vehicle.point, kind.depot) < inf else kind.depot
        battery = min(vehicle.battery, kind.battery) if kind.battery < inf else inf
        return replace(vehicle, point=point, battery=battery, full=kind.battery, order=order)

    def _put(self, vehicles: Sequence[Vehicle], orders_given: int) -> None:
        with self.store.transaction():
            for vehicle in vehicles:
                self.store.put_vehicle(vehicle)
            self.store.note(orders=orders_given)
        for vehicle in vehicles:
            self.vehicles[vehicle.index] = vehicle

    def _charged_since(self) -> dict[int, float]:
        since = {each.order.step.sensor: each.order.step.leaves for each in self.vehicles if each.order}
        return since | {pad.sensor: pad.dropped_at for each in self.vehicles for pad in each.pads}

    def _note_outcome(self, sensor: int, now: float, *, is_done: bool, is_skipped: bool) -> None:
        is_again = now < self._given_up_at.pop(sensor, -inf) + LEFT_ALONE
        if not is_done:
            self._given_up_at[sensor] = now
            if is_skipped or is_again:
                self.left_alone[sensor] = now + LEFT_ALONE

    def _awaits_plan(self, index: int, now: float) -> bool:
        if self.failure or not (self.is_planning or self.wants_plan.is_set()):
            return False
        is_replay = self.clock.follows_messages and len(self.scenario.sensors) <= MOST_SENSORS_TO_HOLD
        return is_replay or not (self.plan and self.plan.covers(index, now))

    def _next_step(self, vehicle: Vehicle, now: float) -> tuple[Step, list[Step]]:
        """What it is to do now, and what will then be left of its plan."""
        beliefs, kind = self.network.beliefs, self.scenario.kind_of(vehicle.index)
        if not vehicle.is_in_service:
            return orders.waiting(vehicle, now, now + orders.CHECK_IN), []
        others = [each for each in self.available() if each.index != vehicle.index]
        at_work = {each.order.step.sensor for each in others if each.order} - {NOBODY}
        taken = set(self.left_alone).union(*(each.sensors for each in others))
        planned = self.plan.steps.get(vehicle.index, []) if self.plan else []
        for number, step in enumerate([*planned, None]):
            if step and orders.is_needless(step, vehicle, beliefs, now, taken):
                continue
            try:
                first = orders.rehearsed(self.stage, beliefs, vehicle, step, now)
            except PolicyError:  # The vehicle is not as the plan had it.
                self.wants_plan.set()
                continue
            if first is None:
                continue
            if first.sensor in at_work:  # Another was sent there while this one's pad lay unfetched.
                return orders.waiting(vehicle, now, now + orders.CHECK_IN), planned[number:]
            if first.kind == "wait" and vehicle.is_too_low(kind):
                break
            return first, planned[number + bool(step and orders.fulfils(first, step)) :]
        arrives = now + kind.ground.distance(vehicle.point, kind.depot) / kind.speed
        return Step("refill", kind.depot, now, arrives, arrives + kind.refill_time), []

    def _review(self, sensors: Collection[int]) -> None:
        now = self.clock.now()
        for sensor in [sensor for sensor, until in self.left_alone.items() if until <= now]:
            del self.left_alone[sensor]
            self.wants_plan.set()
        if self.is_planning:
            self._unseen_by_plan.update(sensors)
        elif (vehicles := self.available()) and self._is_outdated(vehicles, now, sensors):
            self.wants_plan.set()

    def _is_outdated(self, vehicles: list[Vehicle], now: float, sensors: Collection[int]) -> bool:
        plan = self.plan
        if plan is None or now >= plan.renew_at or plan.steps.keys() != {each.index for each in vehicles}:
            return True
        in_hand = set(self.left_alone).union(*(each.sensors for each in vehicles))
        if not len(others := np.fromiter(set(sensors) - in_hand, np.int64)):
            return False
        return bool(plan.surprises(vehicles, now, others, self.network.beliefs.at(now, others)).any())
