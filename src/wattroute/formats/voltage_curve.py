"""A battery's level from its voltage."""

from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats

# Millivolts of one cell at rest, from empty to full in steps of 10%. `docs/sensor-files.md` has the source.
CHEMISTRIES = {
    "li-ion": (3100, 3300, 3420, 3530, 3630, 3720, 3800, 3890, 3990, 4050, 4190),
    "lifepo4": (3000, 3120, 3200, 3230, 3250, 3260, 3270, 3290, 3320, 3350, 3400),
    "nimh": (1000, 1150, 1210, 1230, 1240, 1250, 1260, 1270, 1280, 1300, 1400),
    "lead-acid": (1950, 1960, 1970, 1980, 1990, 2010, 2030, 2050, 2070, 2090, 2120),
}
_FOREIGN_EXCESS = 0.35


class VoltageCurve(NamedTuple):
    """Linear between its points, and clamped beyond them."""

    volts: tuple[float, ...]  # rising
    shares: tuple[float, ...]  # of the capacity, from 0 to 1

    @classmethod
    def named(cls, chemistry: str, cells: int) -> "VoltageCurve":
        volts = tuple(millivolts * cells / 1000 for millivolts in CHEMISTRIES[chemistry])
        return cls(volts, tuple(step / 10 for step in range(11)))

    def share_at(self, volts: Floats) -> Floats:
        return np.asarray(np.interp(volts, self.volts, self.shares))

    def excess(self, volts: Floats) -> Floats:
        """By what share of the nearer end each voltage lies beyond the curve; 0 or less on it."""
        return np.maximum(volts / self.volts[-1] - 1, 1 - volts / max(self.volts[0], 1e-9))

    def suits(self, volts: Floats) -> bool:
        """False if every voltage is so far beyond the curve that it must be another battery's."""
        return bool((self.excess(volts) <= _FOREIGN_EXCESS).any())
