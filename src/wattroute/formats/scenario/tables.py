"""What the tables of a scenario file share."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from wattroute.errors import InputError
from wattroute.formats.scenario import values

Range = tuple[float, float]


def default(written: object) -> Any:
    return Field(default=written, validate_default=True)


class Table(BaseModel):
    """A table with a `voltage` lists it first, since later keys are converted with it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def gives(self, key: str) -> bool:
        return key in self.model_fields_set


class Place(Table):
    x: values.Coordinate | None = None
    y: values.Coordinate | None = None
    lat: values.Latitude | None = None
    lon: values.Longitude | None = None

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
