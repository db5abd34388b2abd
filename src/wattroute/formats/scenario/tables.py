"""What the tables of a scenario file share."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from wattroute.errors import InputError
from wattroute.formats.scenario import values

Range = tuple[float, float]


def default(as_written: object) -> Any:
    return Field(default=as_written, validate_default=True)


def written(value: object) -> str:
    if isinstance(value, list):
        return " to ".join(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


class Table(BaseModel):
    """A table with a `voltage` lists it first, since later keys are converted with it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def gives(self, key: str) -> bool:
        return key in self.model_fields_set

    def unset(self, prefix: str, *keys: str) -> dict[str, str]:
        """Those of these keys that were not given, with their defaults as a user would write them."""
        defaults = {key: type(self).model_fields[key].default for key in keys if not self.gives(key)}
        return {prefix + key: written(value) for key, value in defaults.items()}


class Place(Table):
    x: values.Coordinate | None = None
    y: values.Coordinate | None = None
    lat: values.Latitude | None = None
    lon: values.Longitude | None = None

    @property
    def is_given(self) -> bool:
        return self.x is not None or self.lat is not None

    @model_validator(mode="after")
    def _has_one_pair(self) -> Self:
        given = [key for key, value in self if value is not None]
        if given not in ([], ["x", "y"], ["lat", "lon"]):
            raise InputError(f"gives {', '.join(given)}. Give both x and y, or both lat and lon.")
        return self


class FileTable(Table):
    """A table that may name a data file."""

    voltage: values.Voltage | None = None
    file: values.File | None = None
    columns: dict[str, values.Text] = Field(default_factory=dict)
    encoding: values.Text | None = None
    separator: values.Text | None = None
    decimal: values.Text | None = None
    sheet: values.Text | None = None
