"""The arrays that the kernels work on: one vehicle, its region, and a plan of visits."""

from typing import Any, NamedTuple

import numpy as np

from wattroute.model.arrays import Floats, Ints, record_type

# Energy is counted in seconds of a sensor's life, so its whole state is the time at which it dies.
# `slowness` and `expense` are the charging time and the vehicle's energy for each such second, and
# `most` is what one trip can bring. `reserve` is life that it is mildly bad to dip into, by `caution`
# a second. `value` is what a second is worth when the plan ends. `effort` is the vehicle time it takes.
SENSOR = record_type(
    "x y life slowness expense most reserve caution home value effort dies due", "", "may_leave"
)

# A visit starts no sooner than `gate`, gives `share` of what fits, and has a `refill` before it if set.
# Afterwards the vehicle collects pads until `keep` are out. `mark` is its place in the repeating walk.
VISIT = np.dtype(
    [
        ("gate", np.float64),
        ("sensor", np.int32),
        ("mark", np.int16),
        ("share", np.float32),
        ("keep", np.int8),
        ("refill", np.bool_),
    ],
    align=True,
)

# The fleet, the vehicle's present state, and the prices of this plan. It covers the time up to `horizon`.
# A `strained` vehicle cannot save everyone, so that idling costs too. `outage` is the scale of the
# longest-outage objective, or 0. An instant pad `must_fill` its sensor. `death` and `futility` are fines
# for a late visit and for one to a full sensor, and `urgency` for each second that a sensor is overdue.
# Of its `pads`, the plan may have `pads_used` out at once. The vehicle's last stop time ends at `ready`.
SETTING = record_type(
    "pace stop_time refill_time battery travel_cost depot_x depot_y x y now ready charge horizon end "
    "price urgency death futility outage",
    "pads pads_used pads_out",
    "strained must_fill",
)
PAD = record_type("full bill", "sensor")
# What the last simulation of a plan found at each visit: its times, and the sensor's death before and after.
# The first rows' `late_visit` list the visits that come too late.
TRACE = record_type("start leave before after", "last_same next_same late_visit")
OUTCOME = record_type("end", "late_visits")


class Tables(NamedTuple):
    """A scalar record is an array of one."""

    setting: Any
    sensors: Any
    near: Any  # (sensors, k)
    first_pads: Any
    pads: Any
    dies: Floats
    trace: Any
    first_visit: Ints
    outcome: Any
    random: Any
