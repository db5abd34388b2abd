"""The action log: what each vehicle did, as columns."""

from dataclasses import dataclass

from wattroute.model.arrays import Floats, Ints
from wattroute.model.columns import Columns

KINDS = ("move", "charge", "drop", "collect", "refill", "handover")
MOVE, CHARGE, DROP, COLLECT, REFILL, HANDOVER = range(len(KINDS))
NOBODY = -1


@dataclass(frozen=True, eq=False, repr=False)
class ActionLog(Columns):
    """The rows of `actions.csv`, in order of start time and then in the order done.

    `kind` indexes `KINDS`. `sensor` and `peer` are indices, or `NOBODY`.
    """

    vehicle: Ints
    kind: Ints
    start_s: Floats
    end_s: Floats
    x: Floats
    y: Floats
    sensor: Ints
    energy_j: Floats
    peer: Ints
