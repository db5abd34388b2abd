"""The kinds of value that a scenario's keys take, as Pydantic types."""

import math
import re
from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from wattroute.errors import InputError, suggestion
from wattroute.formats.tables import HeldFile
from wattroute.formats.tables.in_memory import KINDS
from wattroute.formats.voltage_curve import CHEMISTRIES, VoltageCurve
from wattroute.model.arrays import Floats
from wattroute.model.randomness import stream
from wattroute.model.units import format_quantity, parse_quantity

# Within these, products and quotients of a few SI values stay far from overflow.
LARGEST = 1e15
SMALLEST = 1e-30
FARTHEST = 1e9

Parser = Callable[[Any, float | None], Any]


class Charge(NamedTuple):
    """Energy in a sensor's battery: joules, or a share of its capacity."""

    amount: float
    is_share: bool

    def joules(self, capacity: Floats) -> Floats:
        return self.amount * capacity if self.is_share else self.amount + 0 * capacity


class Amplifier(NamedTuple):
    energy: float
    exponent: float | None  # of the metres in its unit, where that was written


def checked(parser: Parser) -> PlainValidator:
    """A validator that also hands the parser its table's voltage."""

    def validate(value: object, info: ValidationInfo) -> Any:
        return parser(value, info.data.get("voltage"))

    return PlainValidator(validate)


def quantity(kind: str, *, positive: bool = False, most: float = LARGEST, endless: str = "") -> Parser:
    """A value from 0 to `most`, or infinity for the word `endless`."""

    def parse(value: object, voltage: float | None) -> float:
        if endless and isinstance(value, str) and value.strip().lower() == endless:
            return math.inf
        alternative = f' Or write "{endless}".' if endless else ""
        try:
            amount = parse_quantity(value, kind, voltage)
        except InputError as error:
            raise InputError(f"{error}{alternative}") from None
        if amount < 0 or (positive and amount == 0):
            least = "more than 0" if positive else "0 or more"
            raise InputError(f"{value!r} is {'negative' if amount else 'zero'}. Give {least}.{alternative}")
        if amount > most:
            remedy = 'Write a share as 0.9 or "90%".' if kind == "share" else "Check the value and its unit."
            raise InputError(f"{value!r} is above the limit of {format_quantity(most, kind)}. {remedy}")
        if 0 < amount < SMALLEST:
            raise InputError(f"{value!r} is too small to compute with. Check the value and its unit.")
        return amount + 0.0  # never -0.0

    return parse


def whole(least: int, most: int) -> Parser:
    def parse(value: object, _: float | None) -> int:
        is_digits = isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,30}\s*", value)
        if (is_digits and isinstance(value, str)) or (isinstance(value, float) and value.is_integer()):
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
            raise InputError(f"{value!r} cannot be used. Give a whole number from {least:,} to {most:,}.")
        return value

    return parse


def number(least: float, most: float, hint: str = "") -> Parser:
    def parse(value: Any, _: float | None) -> float:
        try:
            amount = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            amount = math.nan
        if not least <= amount <= most:
            raise InputError(f"{value!r} cannot be used. Give a number from {least:g} to {most:g}.{hint}")
        return amount

    return parse


def spread(parser: Parser) -> Parser:
    """One value or a [low, high] range, always as a pair."""

    def parse(value: object, voltage: float | None) -> tuple[Any, Any]:
        ends = value if isinstance(value, list) else [value, value]
        if len(ends) != 2:
            raise InputError(f"{value!r} is not a range. Give one value, or two as [low, high].")
        low, high = (parser(end, voltage) for end in ends)
        if isinstance(low, Charge) and low.is_share != high.is_share:
            raise InputError(f"{value!r} mixes a percentage with an energy. Write both ends alike.")
        if low > high:
            raise InputError(f"{value!r} runs downward. Write it as [low, high].")
        return low, high

    return parse


def charge(value: object, voltage: float | None) -> Charge:
    if isinstance(value, str) and re.search(r"(%|percent|pct)\s*$", value, re.IGNORECASE):
        return Charge(quantity("share", most=1)(value, None), is_share=True)
    return Charge(quantity("energy")(value, voltage), is_share=False)


def voltage_curve(value: object, _: float | None) -> str | VoltageCurve:
    """A chemistry's name, or points in any order."""
    example = 'Or give points, as in [["3.0 V", "0%"], ["4.2 V", "100%"]].'
    if isinstance(value, str):
        if (name := value.strip().lower()) not in CHEMISTRIES:
            raise InputError(
                f"{value!r} is not a known chemistry. {suggestion(value, CHEMISTRIES)} {example}"
            )
        return name
    if not (
        isinstance(value, list) and len(value) > 1 and all(isinstance(p, list) and len(p) == 2 for p in value)
    ):
        raise InputError(f"{value!r:.80} is not a curve. Name one of {', '.join(CHEMISTRIES)}. {example}")
    volts, share = quantity("voltage", most=1000), quantity("share", most=1)
    points = sorted((volts(point[0], None), share(point[1], None)) for point in value)
    for (low, emptier), (high, fuller) in pairwise(points):
        if low == high or fuller < emptier:
            raise InputError(
                f"{low:g} V gives {emptier:.0%} and {high:g} V gives {fuller:.0%}. Give each voltage once, "
                "with levels that rise with it."
            )
    return VoltageCurve(*zip(*points, strict=True))


def _amplifier(value: object, _: float | None) -> Amplifier:
    metres = (
        re.search(r"/m(?:\^?([0-9](?:\.[0-9]+)?)|([²³⁴]))\s*$", value) if isinstance(value, str) else None
    )
    if metres is None:
        return Amplifier(quantity("energy_per_bit")(value, None), None)
    exponent = float(metres[1]) if metres[1] else 2.0 + "²³⁴".index(metres[2])
    return Amplifier(quantity("energy_per_bit")(metres.string[: metres.start()], None), exponent)


def _coordinate(value: object, _: float | None) -> float:
    metres = parse_quantity(value, "length")
    if abs(metres) > FARTHEST:
        raise InputError(f"{value!r} is beyond {format_quantity(FARTHEST, 'length')}. Check the value.")
    return metres


def _text(value: object, _: float | None) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or value == "" or "\0" in str(value):
        raise InputError(f"{value!r} cannot be used. Give text in quotes.")
    return str(value)


def _file(value: object, _: float | None) -> str | HeldFile:
    if isinstance(value, HeldFile):
        return value
    if not isinstance(value, str | int | float | list | dict):  # No scenario file can hold it.
        raise InputError(f"{value!r:.60} cannot be used. Give a path, {KINDS}.")
    return _text(value, None)


def _switch(value: object, _: float | None) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise InputError(f"{value!r} cannot be used. Write true or false.")
    return str(value).lower() == "true"


def drawn(ends: tuple[float, float], count: int, seed: int, purpose: str) -> Floats:
    """A value from a range for each sensor."""
    return stream(seed, purpose).uniform(*ends, count)


AnyCase = BeforeValidator(lambda word: word.strip().lower() if isinstance(word, str) else word)
Text = Annotated[str, checked(_text)]
File = Annotated[str | HeldFile, checked(_file)]
Switch = Annotated[bool, checked(_switch)]
Coordinate = Annotated[float, checked(_coordinate)]
Latitude = Annotated[float, checked(number(-90, 90, " Are lat and lon swapped?"))]
Longitude = Annotated[float, checked(number(-180, 360))]
Extent = Annotated[float, checked(quantity("length", positive=True, most=FARTHEST))]
Length = Annotated[float, checked(quantity("length", most=FARTHEST))]
Time = Annotated[float, checked(quantity("time"))]
Voltage = Annotated[float, checked(quantity("voltage", positive=True, most=1e6))]
Efficiency = Annotated[float, checked(quantity("share", positive=True, most=1))]
Share = Annotated[float, checked(quantity("share", most=1))]
Factor = Annotated[float, checked(number(0, 1e6))]
BitEnergy = Annotated[float, checked(quantity("energy_per_bit"))]
AmplifierEnergy = Annotated[Amplifier, checked(_amplifier)]
StoredEnergy = Annotated[Charge, checked(charge)]
