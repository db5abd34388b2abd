"""The keys of `[load]`, which depend on its `kind`."""

from datetime import date, time
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from wattroute.errors import InputError
from wattroute.formats.scenario import values
from wattroute.formats.scenario.tables import FileTable, Place, Range, Table, default
from wattroute.formats.scenario.values import checked, number, quantity, spread
from wattroute.model.units import unit_factor


class RadioLoad(Table):
    """The defaults are those of Qin et al., section 5.1."""

    kind: Annotated[Literal["radio"], values.AnyCase] = "radio"
    voltage: values.Voltage | None = None
    data_rate: Annotated[Range, checked(spread(quantity("data_rate")))] = default(["1 kb/s", "10 kb/s"])
    sink: Place = Place()
    range: Annotated[float, checked(quantity("length", positive=True, endless="unlimited"))] = default(
        "unlimited"
    )
    sense: values.BitEnergy = default("0 nJ/b")
    receive: values.BitEnergy = default("50 nJ/b")
    listening_factor: values.Factor = default(2)
    send: values.BitEnergy = default("50 nJ/b")
    amplifier: values.AmplifierEnergy = default("0.0013 pJ/b/m^4")
    path_loss_exponent: Annotated[float, checked(number(1, 8))] = default(4)
    base_power: Annotated[float, checked(quantity("power"))] = default("0 W")
    reroute: values.Switch = False

    @model_validator(mode="after")
    def _amplifier_fits_exponent(self) -> Self:
        if self.amplifier.exponent not in (None, self.path_loss_exponent):
            raise InputError(
                f"amplifier is per m^{self.amplifier.exponent:g}, but path_loss_exponent is "
                f'{self.path_loss_exponent:g}. Set both, as in "10 pJ/b/m^2" with 2.'
            )
        return self


class RandomLoad(Table):
    kind: Annotated[Literal["random"], values.AnyCase] = "random"
    voltage: values.Voltage | None = None
    period: Annotated[float, checked(quantity("time", positive=True))] = default("1 h")
    fluctuation: Annotated[float, checked(quantity("share", most=1))] = default("50%")


def _repeat(value: object, _: float | None) -> bool | float:
    try:
        return value if isinstance(value, bool) else float(quantity("time", positive=True)(value, None))
    except InputError as error:
        raise InputError(f"{error} Or write true or false.") from None


def _start(value: Any, _: float | None) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float | date | time):
        raise InputError(f'{value!r} cannot be used. Give a time of the trace, or "first".')
    return str(value).strip()


def _power_unit(value: object, voltage: float | None) -> str:
    unit_factor(str(value), "power", voltage)
    return str(value)


class TraceLoad(FileTable):
    kind: Annotated[Literal["trace"], values.AnyCase] = "trace"
    file: values.File
    unit: Annotated[str, checked(_power_unit)] | None = None
    repeat: Annotated[bool | float, checked(_repeat)] = False
    start: Annotated[str, checked(_start)] | None = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, values.AnyCase] = None
    sort: values.Switch = False
    skip_unknown: values.Switch = False
    clip_negative: values.Switch = False


Load = RadioLoad | RandomLoad | TraceLoad
LOADS: dict[str, type[Load]] = {"radio": RadioLoad, "random": RandomLoad, "trace": TraceLoad}


class _Kind(Table):
    kind: Annotated[Literal["radio", "random", "trace"], values.AnyCase]


def load_table(table: object, _: float | None) -> Load:
    """Validate as the one kind that is named, so that findings name plain keys."""
    kind = table.get("kind", "radio") if isinstance(table, dict) else "radio"
    return LOADS[_Kind.model_validate({"kind": kind}).kind].model_validate(table)
