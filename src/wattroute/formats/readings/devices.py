"""Which sensor a message is from, and what its battery figure comes to in joules."""

import re
from collections import Counter

import numpy as np

from wattroute.formats.voltage_curve import VoltageCurve
from wattroute.model.arrays import Floats, Ints
from wattroute.model.history import ON_MAINS
from wattroute.model.log import NOBODY
from wattroute.model.scenario import Sensors

_EUI = re.compile(r"(?:eui-?|0x)?((?:[0-9a-f]{2}[-: ]?){8})")
_MOST_SHARE = 1.1  # A gauge may overshoot. Anything higher is a code, such as 255.
_MOST_EXCESS = 0.25  # of a voltage beyond the curve
_HIGHEST_VOLTS = 30  # Below this, a number with decimals and no unit may be a voltage.
_USUAL_VOLTS = (2, 3, 4, 11, 12, 13, 14)  # of one cell, or of a lead battery


class Devices:
    def __init__(self, sensors: Sensors, curve: VoltageCurve | None) -> None:
        self.sensors, self.curve = sensors, curve
        self._known: dict[str, int] = {}
        for names in (sensors.names, sensors.euis, sensors.ids):  # The later are the surer.
            for keys in (list(map(_as_eui, names)), names):
                uses = Counter(keys)
                self._known |= {key: index for index, key in enumerate(keys) if key and uses[key] == 1}

    def named(self, *names: str) -> int:
        """By the first of these ids, EUIs or names that is known; else `NOBODY`."""
        for name in names:
            if (found := self._known.get(name)) is not None or (
                found := self._known.get(_as_eui(name))
            ) is not None:
                return found
        return NOBODY

    def joules(self, sensors: Ints, amounts: Floats, kind: str) -> Floats:
        """From SI amounts of an "energy", a "share" or a "voltage". NaN where no battery could give it."""
        capacity = self.sensors.capacity[sensors]
        if kind == "mains":
            return np.full(len(sensors), ON_MAINS)
        if kind == "voltage":
            if self.curve is None:
                return np.full(len(sensors), np.nan)
            fits = (amounts > 0) & (self.curve.excess(np.clip(amounts, 0.0, 1e9)) <= _MOST_EXCESS)
            return np.where(fits, self.curve.share_at(amounts) * capacity, np.nan)
        full = 1.0 if kind == "share" else capacity
        return np.where((amounts >= 0) & (amounts <= _MOST_SHARE * full), amounts, np.nan) * (capacity / full)

    def range_of(self, sensor: int, kind: str) -> str:
        """Why `joules` gave NaN."""
        if kind == "share":
            return "it is not from 0 to 100%"
        if kind == "energy":
            return f"it is not from 0 to the capacity of {self.sensors.capacity[sensor]:g} J"
        if self.curve is None:
            return "a voltage needs sensors.voltage_curve"
        return (
            f"it is far beyond sensors.voltage_curve, {self.curve.volts[0]:g} to {self.curve.volts[-1]:g} V"
        )

    def likely_unit(self, amount: float) -> str | None:
        """Of a battery figure that has none, if only one is likely."""
        for unit, volts in (("V", amount), ("mV", amount / 1000)):
            if self.curve and 0 < volts < 1e9 and self.curve.excess(np.array(volts)) <= _MOST_EXCESS / 2:
                return unit
        is_percent = amount <= 100 * _MOST_SHARE and (amount > _HIGHEST_VOLTS or amount % 1 == 0)
        return "%" if is_percent else None

    def is_doubtful(self, amount: float) -> bool:
        """Whether a lone figure with no unit could as well be a whole percentage as a voltage."""
        if amount % 1:
            return False
        return self.likely_unit(amount) == "V" if self.curve else amount in _USUAL_VOLTS


def _as_eui(name: str) -> str:
    """An EUI in one spelling, or else nothing."""
    found = _EUI.fullmatch(name.strip().lower())
    return re.sub(r"[-: ]", "", found[1]) if found else ""
