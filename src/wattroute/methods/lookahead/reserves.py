"""How much of each battery a plan tries to leave untouched, and what it costs to use that."""

from enum import Enum, auto

import numpy as np

from wattroute.methods.lookahead.prices import Strain
from wattroute.methods.lookahead.tables import Tables
from wattroute.methods.lookahead.upkeep import Upkeep
from wattroute.model.arrays import Floats

# The share of a battery that is held in reserve, and the hops that it costs to use all of that.
STEADY_RESERVE, STEADY_FINE = 0.005, 2.0
UNSTEADY_RESERVE, UNSTEADY_FINE = 0.5, 8.0
# After a surge, a typical sensor's second in reserve costs so many of the vehicle's. That outweighs a rest.
WARY_RESERVE, WARY_PRICE = 0.6, 0.15
# A vehicle that does not rest anyway puts its spare time into a larger one, at this cost in dead seconds.
BUSY_WARY_RESERVE, BUSY_WARY_PRICE = 0.9, 0.01
OVERLOADED_RESERVE = 0.15
# Where driving is under this share of the work, energy is what is short. A surge may pass, and what is stored
# may only feed the next, so life that is left when a plan ends counts for less.
MOST_DRIVING, SURGE_DISCOUNT = 0.2, 0.55
MARGIN_PRICE = 20  # seconds of the vehicle, for a second of a margin
HIGHEST_PRICE = 0.2  # dead seconds, so that a death is always worse


class Loads(Enum):
    STEADY = auto()
    CHANGING = auto()
    SURGING = auto()


def set_reserves(
    tables: Tables, upkeep: Upkeep, strain: Strain, hop_cost: float, loads: Loads, margins: Floats | float
) -> None:
    """`margins` are the shares of the batteries to keep for what is not known. The prices must be set."""
    setting, sensors = tables.setting[0], tables.sensors
    time_price, is_overloaded = float(setting.time_price), strain is Strain.OVERLOADED
    urgency = 1 / upkeep.life / np.mean(1 / upkeep.life)  # so that every battery's reserve counts alike
    share: Floats | float
    price: Floats | float
    if loads is Loads.SURGING and strain is not Strain.AT_EASE and upkeep.load.sum() < 1:
        share, price = BUSY_WARY_RESERVE, BUSY_WARY_PRICE * urgency
    elif is_overloaded and loads is Loads.STEADY:
        share, price = margins, 0.0
    elif is_overloaded and loads is Loads.SURGING and _is_mostly_charging(upkeep):
        share, price, margins = OVERLOADED_RESERVE / 2, HIGHEST_PRICE, 0.0
        sensors["life_value"] *= SURGE_DISCOUNT
    elif is_overloaded:
        share, price, margins = OVERLOADED_RESERVE, HIGHEST_PRICE, 0.0
    elif loads is Loads.SURGING:
        share, price = WARY_RESERVE, np.minimum(WARY_PRICE * time_price * urgency, HIGHEST_PRICE)
    else:
        share, fine = (
            (STEADY_RESERVE, STEADY_FINE) if loads is Loads.STEADY else (UNSTEADY_RESERVE, UNSTEADY_FINE)
        )
        share = np.maximum(share, margins)
        price = fine * hop_cost / (share * upkeep.life)
    sensors["reserve"], sensors["reserve_price"] = share * upkeep.life, price
    tables.warning[:] = np.maximum(sensors["reserve"], sensors["dies_at"] - sensors["due_at"])
    sensors["margin"] = margins * upkeep.life
    setting.margin_price = min(MARGIN_PRICE * time_price, HIGHEST_PRICE)


def _is_mostly_charging(upkeep: Upkeep) -> bool:
    return bool(np.sum(upkeep.driving / upkeep.life) < MOST_DRIVING * upkeep.work_rate.sum())
