"""What a plan takes its sensors to hold, and the margins that it keeps for what is not known."""

import numpy as np

from wattroute.engine.view import View
from wattroute.methods.lookahead.lives import time_after
from wattroute.model.arrays import Floats, Ints

LEAST_MARGIN, UNSTEADY_LEAST_MARGIN = 0.06, 0.03  # of a battery, that is kept even once all seems to be known
MOST_MARGIN, UNSTEADY_MOST_MARGIN = 0.5, 0.15  # Where loads change, the reserve covers the rest.


def deaths_at(view: View, members: Ints, power: Floats, rhythms: Floats) -> Floats:
    """When each will die, or did."""
    now = view.now
    life_left = (view.levels(members) - view.sensors.minimum[members]) / power
    dies_at = now + life_left
    if len(rhythms):
        dies_at = np.array([time_after(rhythms, index, now, life) for index, life in enumerate(life_left)])
    return np.where(life_left > 0, dies_at, np.minimum(view.deadlines()[members], now))


def margins_of(view: View, members: Ints, power: Floats) -> Floats | float:
    """The share of each battery that covers its level's error bar, and its draw's over a whole life."""
    if view.is_steady and not view.uncertainty:
        return 0.0
    level_error, power_error = view.errors(members)
    usable = (view.sensors.capacity - view.sensors.minimum)[members]
    doubt = level_error / usable + power_error / (power + power_error)
    if view.is_steady:
        return np.minimum(LEAST_MARGIN + doubt, MOST_MARGIN)
    return np.minimum(UNSTEADY_LEAST_MARGIN + doubt, UNSTEADY_MOST_MARGIN)
