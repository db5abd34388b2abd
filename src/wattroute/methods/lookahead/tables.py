"""The records and arrays that the kernels work on: one vehicle, its region, and a plan of visits.

Energy in a sensor is counted in seconds of its life, so its whole state is the time at which it dies.
Costs are counted in dead seconds: 1 is as bad as one sensor being dead for one second.

A position is an index into a plan. A place is an index into `Tables.distances`: the region's sensors, then
the depot, then where the vehicle is now.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattroute.jit.records import Float32, Int8, Int16, Int32, Record, Records, new_records
from wattroute.jit.references import by_reference
from wattroute.jit.steps import RandomState, random_state
from wattroute.model.arrays import Floats, Ints
from wattroute.model.ground import Distances

NO_POSITION = -1
NO_RHYTHMS = np.zeros((0, 0))
Neighbours = NDArray[np.int32]  # for each sensor, a row of the nearest others


class Sensor(Record):
    life: float  # s that a full battery lasts
    dies_at: float  # s, if it gets no visit; in the past if it is dead
    due_at: float  # s, when its first visit must start so that no one in the queue is late
    charging_per_life: float  # s of charging for each second of life gained; 0 if charges are instant
    energy_per_life: float  # J from the vehicle for each second of life gained
    work_per_life: float  # s of the vehicle's time, with its share of refills, for each second of life
    worth: float  # what a second for which it is dead costs
    most_gain: float  # s of life that one trip from the depot can bring
    reserve: float  # s of life that should stay untouched
    reserve_price: float  # the cost of each second of the reserve that is used
    margin: float  # s, the last of the reserve, which costs `Setting.margin_price` more
    life_value: float  # what each second of life is worth when the plan ends
    way_out: float  # m from the depot
    way_home: float  # m to the depot
    can_take_pad: bool  # whether one trip can pay for a full charge, which a pad left behind always gives


class Visit(Record):
    not_before: float  # s; a vehicle that could start sooner rests until then
    sensor: Int32  # its index in the region
    walk_position: Int16  # where it stands in the repeating walk, or `NO_POSITION`
    share: Float32  # of the room in the battery, that is filled
    pads_left_out: Int8  # Afterwards the vehicle collects pads until only so many are out.
    refills_first: bool  # whether it refills on the way even if it need not


Plan = Records[Visit]


class Setting(Record):
    """What holds while one plan is made."""

    pace: float  # s/m
    stop_time: float  # s
    refill_time: float  # s
    full_battery: float  # J above its reserve
    travel_cost: float  # J/m
    pads: Int32  # how many it has that can be left behind
    pads_allowed: Int32  # how many the plan may have out at once
    must_fill: bool  # An instant pad cannot give part of a charge.
    standing_power: float  # W
    is_timed: bool  # whether it has hours or a standing power, so that it may have to rest at its depot

    depot: Int32  # its number as a place
    origin: Int32  # the place where the vehicle is
    pads_out: Int32  # how many it has left behind
    battery: float  # J left
    ready_at: float  # s, when its last stop time ends
    now: float  # s
    horizon: float  # s, up to which the plan looks
    run_end: float  # s, after which nothing counts

    time_price: float  # the cost of a second of the vehicle's time
    overdue_price: float  # the cost of each second past `Sensor.due_at`, for one with no visit
    margin_price: float  # for each second of a `Sensor.margin` that is used
    death_fine: float  # for each death, on top of the dead time
    needless_visit_fine: float  # for a visit to a sensor that is all but full
    outage_scale: float  # s, a long outage under the objective `outage`; 0 counts plain dead time
    is_strained: bool  # whether it cannot save everyone with time to spare, so that rests cost too


class Shift(Record):
    """Its core leaves out the time to get to work and home. Rough times count only that."""

    begin: float  # s
    end: float  # s; the last of a table never ends
    core_begin: float  # s
    core_end: float  # s
    worked_before: float  # s, in the cores of earlier shifts


class Pad(Record):
    """One that has been left at a sensor."""

    full_at: float  # s
    energy: float  # J, paid when it is collected
    sensor: Int32  # its index in the region


class Timing(Record):
    """What a simulation found at one visit."""

    start: float  # s, when the charge starts
    leave: float  # s, when the vehicle is free again
    dies_before: float  # s, when the sensor would die without this visit
    dies_after: float  # s, and with it
    battery: float  # J left when it is free
    rested: float  # s, up to this visit
    fines: float  # likewise
    value: float  # of the life that they add
    place: Int32  # where it is free
    pads_out: Int32  # how many it has left behind then
    refills: bool  # whether the vehicle goes to refill on its way
    previous_visit: Int32  # the position of the one before to the same sensor, or `NO_POSITION`
    next_visit: Int32  # and of the one after


class Outcome(Record):
    simulated_end: float  # s, when the plan that was last simulated is done
    simulated_fines: float  # the part of its cost that is for lateness and needless visits
    adopted_end: float  # s, the same for the plan that was last adopted
    adopted_fines: float
    effort: int  # that the last simulation took
    alike: int  # how many visits at the start of a trial are those of the adopted plan
    late_count: Int32  # the entries in `Tables.late_visits`


@by_reference
class Tables(NamedTuple):
    """A single record is an array of one, so that a kernel can change it."""

    setting: Records[Setting]  # one
    sensors: Records[Sensor]
    dies_at_first: Floats  # `Sensor.dies_at` again, as an array that is quick to copy
    warning: Floats  # s, by sensor: with more life left than this when a plan is judged, it costs no fine
    distances: Distances  # by place
    neighbours: Neighbours
    rhythms: Floats  # s of life used since 00:00 of the run: by sensor and edge of a slot, or `NO_RHYTHMS`
    shifts: Records[Shift]  # from the present or next one
    pads_now: Records[Pad]  # the first `Setting.pads_out` are out
    random: RandomState

    # Each simulation writes these.
    pads: Records[Pad]
    dies_at: Floats  # s, by sensor, after the plan
    new_timings: Records[Timing]  # by position
    outcome: Records[Outcome]  # one

    # These describe the plan that was last adopted.
    timings: Records[Timing]  # by position
    first_visit: Ints  # by sensor: a position, or `NO_POSITION`
    late_visits: Ints  # the positions of the visits that find their sensor dead

    def twin(self) -> "Tables":
        """The tables for a second search of the same plan, with other random numbers."""
        written = self._fields[self._fields.index("pads") :]
        return self._replace(random=~self.random, **{name: getattr(self, name).copy() for name in written})


def new_tables(
    sensors: Records[Sensor], distances: Distances, pads: Records[Pad], room: int, seed: int
) -> Tables:
    """For plans of up to `room` visits. The setting, neighbours, rhythms and shifts are left blank."""
    return Tables(
        setting=new_records(Setting, 1),
        sensors=sensors,
        dies_at_first=sensors["dies_at"].copy(),
        warning=np.full(len(sensors), np.inf),
        distances=distances,
        neighbours=np.zeros((0, 0), np.int32),
        rhythms=NO_RHYTHMS,
        shifts=new_records(Shift, 0),
        pads_now=pads,
        random=random_state(seed),
        pads=pads.copy(),
        dies_at=np.zeros(len(sensors)),
        new_timings=new_records(Timing, room),
        outcome=new_records(Outcome, 1),
        timings=new_records(Timing, room),
        first_visit=np.zeros(len(sensors), np.int64),
        late_visits=np.zeros(room, np.int64),
    )
