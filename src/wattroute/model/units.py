"""Quantities with units, read into SI and written back for people."""

import math
import re
import unicodedata
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from wattroute.errors import InputError

Units = Mapping[str, float]


def _prefixed(symbol: str, prefixes: str, size: float = 1.0) -> dict[str, float]:
    scales = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}
    return {symbol: size} | {prefix + symbol: scales[prefix] * size for prefix in prefixes}


def _named(sizes: Units) -> dict[str, float]:
    """Units from keys that list their spellings. A trailing * also allows the plural."""
    return {
        spelling: size
        for names, size in sizes.items()
        for name in names.split()
        for spelling in (name.rstrip("*"), name.replace("*", "s"))
    }


def _per(above: Units, below: Units) -> dict[str, float]:
    return {f"{top}/{bottom}": above[top] / below[bottom] for top in above for bottom in below}


_DAY = 86400.0
_LENGTH = _prefixed("m", "mk") | _named(
    {"cm": 0.01, "metre* meter*": 1.0, "kilometre* kilometer*": 1e3, "ft foot feet": 0.3048}
    | {"yd yard*": 0.9144, "mi mile*": 1609.344}
)
_TIME = _named(
    {"ms": 1e-3, "s sec* second*": 1.0, "min* minute*": 60.0, "h hr* hour*": 3600.0, "d day*": _DAY}
    | {"wk week*": 7 * _DAY, "y yr* year*": 365 * _DAY}
)
_ENERGY = _prefixed("J", "pnumkMG") | _prefixed("Wh", "umkM", 3600.0) | _named({"joule*": 1.0})
_CHARGE = _prefixed("Ah", "um", 3600.0)
_POWER = _prefixed("W", "numkM") | _named({"watt*": 1.0, "milliwatt*": 1e-3}) | _per(_ENERGY, _TIME)
_CURRENT = _prefixed("A", "num") | _per(_CHARGE, _TIME)
_SPEED = _per(_LENGTH, _TIME) | _named({"mps": 1.0, "kph kmh": 1 / 3.6, "mph": 0.44704})
_BITS = _prefixed("b", "kMG") | _prefixed("bit", "kMG") | {"bits": 1.0, "Kb": 1e3}
_DATA = _BITS | _prefixed("B", "kMG", 8.0) | _named({"byte*": 8.0, "KB": 8e3})
_DATA_RATE = _per(_DATA, _TIME) | {f"{size}ps": _DATA[size] for size in ("b", "kb", "Mb", "B", "kB", "MB")}
_ANGLE = _named({"rad radian*": 1.0, "deg degree* °": math.pi / 180})


class _Kind(NamedTuple):
    units: Units
    usual: str  # the units that a message offers
    shown: str  # the units of `format_quantity`, smallest first
    per_volt: Units = MappingProxyType({})  # units that need a voltage


_KINDS = {
    "length": _Kind(_LENGTH, "m, km, ft, mi", "m km"),
    "time": _Kind(_TIME, "s, min, h, d, week, year", "s min h d"),
    "energy": _Kind(_ENERGY, "J, kJ, MJ, Wh, kWh, mAh", "mJ J kJ MJ GJ", _CHARGE),
    "power": _Kind(_POWER, "uW, mW, W, kW, J/d, mA, mAh/s", "uW mW W kW", _CURRENT),
    "speed": _Kind(_SPEED, "m/s, km/h, mph", "m/s"),
    "energy_per_length": _Kind(_per(_ENERGY, _LENGTH), "J/m, Wh/km, mAh/m", "J/m", _per(_CHARGE, _LENGTH)),
    "data_rate": _Kind(_DATA_RATE, "b/s, kb/s, Mb/s, B/s, kB/h", "b/s kb/s Mb/s"),
    "energy_per_bit": _Kind(_per(_ENERGY, _DATA), "pJ/b, nJ/b, uJ/b, J/b", "pJ/b nJ/b uJ/b mJ/b J/b"),
    "angle": _Kind(_ANGLE, "deg, rad", "deg"),
    "share": _Kind(_named({"% percent pct": 0.01}), "%", "%"),
    "voltage": _Kind(_prefixed("V", "m") | _named({"volt*": 1.0}), "V, mV", "V"),
}
# Sensors never draw megawatts, so these are safe to read in lower case. "mj" could be either.
_LOWER_CASE = {"mw": "mW", "mwh": "mWh"}
_QUANTITY = re.compile(
    r"([-+]?(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*(.*)", re.DOTALL
)


class Unit(NamedTuple):
    symbol: str
    size: float  # in SI


def energy_unit_in(text: object, voltage: float | None) -> Unit | None:
    """The unit in a quantity or a column's header, if it is one of watt-hours or ampere-hours."""
    match = re.search(r"(?i)(?<![a-z])([mk]?)([wa])h(?![a-z/])", str(text))
    if match is None or (match[2] in "Aa" and voltage is None):
        return None
    symbol = f"{match[1].replace('K', 'k')}{match[2].upper()}h".replace("MAh", "mAh")
    known = symbol in _ENERGY or symbol in _CHARGE
    return Unit(symbol, unit_factor(symbol, "energy", voltage)) if known else None


def unit_factor(unit: str, kind: str, voltage: float | None = None) -> float:
    """What turns a number in `unit` into SI. Letter case is free where it cannot mislead."""
    known = _KINDS[kind]
    symbol = re.sub(r"[\s·]", "", _plain(unit).replace(" per ", "/")).replace("μ", "u")
    if not symbol:
        return 1.0
    symbol = _LOWER_CASE.get(symbol, symbol)
    sizes = {**known.units, **known.per_volt}
    matches = [symbol] if symbol in sizes else [name for name in sizes if name.lower() == symbol.lower()]
    if not matches:
        raise InputError(f"{unit!r} is not a unit of {kind.replace('_', ' ')}. Use one of: {known.usual}.")
    if len({sizes[name] for name in matches}) > 1:
        raise InputError(f"the unit {unit!r} is ambiguous. Write {' or '.join(matches)}.")
    if matches[0] in known.units:
        return sizes[matches[0]]
    if voltage is None:
        raise InputError(f'{unit!r} needs the battery\'s voltage. Set voltage, as in voltage = "3.7 V".')
    return sizes[matches[0]] * voltage


def parse_quantity(value: object, kind: str, voltage: float | None = None) -> float:
    """A finite value in SI, from a bare number (already SI) or text such as "10.8 kJ"."""
    usual = _KINDS[kind].usual
    if isinstance(value, int | float) and not isinstance(value, bool):
        amount = float(value) if abs(value) < 1e308 else math.inf
    elif isinstance(value, str) and (match := _QUANTITY.fullmatch(_plain(value))):
        number, unit = match.groups()
        if re.match(r"[,.']?[0-9]", unit):
            raise InputError(f"{value!r} is ambiguous. Use a decimal point and no thousands separator.")
        try:
            factor = unit_factor(unit, kind, voltage)
        except InputError as error:
            raise InputError(f"{value!r}: {error}") from None
        # Rounding drops the error of the product, so that "50 mW" and 0.05 give the same run.
        amount = float(number) if factor == 1 else float(f"{float(number) * factor:.15g}")
    else:
        raise InputError(f"{value!r} is not a quantity. Give a number, bare or with a unit: {usual}.")
    if not math.isfinite(amount):
        raise InputError(f"{value!r} is not finite. Give an ordinary number.")
    return amount


def format_quantity(value: float, kind: str) -> str:
    """About three significant digits in the largest unit that fits, such as "10.8 kJ"."""
    known = _KINDS[kind]
    symbols = known.shown.split()
    if value == 0 or not math.isfinite(value):
        symbol = min(symbols, key=lambda name: abs(math.log(known.units[name])))
    else:
        fitting = [name for name in symbols if abs(value) >= known.units[name] * 0.9995]
        symbol = fitting[-1] if fitting else symbols[0]
    return _written(value, Unit(symbol, known.units[symbol]))


def format_energy(joules: float, unit: Unit | None) -> str:
    """In the user's own unit, where there is one."""
    return _written(joules, unit) if unit else format_quantity(joules, "energy")


def _written(value: float, unit: Unit) -> str:
    scaled = value / unit.size
    number = f"{scaled:,.0f}" if 999.5 <= abs(scaled) < 1e12 else f"{scaled:.3g}"
    return f"{number}%" if unit.symbol == "%" else f"{number} {unit.symbol}"


def _plain(text: str) -> str:
    """Text without typographic spaces, signs and digits."""
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip()
