"""What the routes take and give, which is also their OpenAPI description."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from wattroute.live.state import Kind

MAX_BODY_BYTES = 4 * 2**20
MAX_BATCH = 20_000  # readings

Time = Annotated[
    str, Field(description="ISO 8601, with an offset.", json_schema_extra={"format": "date-time"})
]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
Metres = Annotated[float, Field(ge=-1e9, le=1e9)]


class Body(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, extra="forbid")


class ReadingBody(BaseModel):
    """It has one of `level_j`, `percent` and `voltage`."""

    sensor: str = Field(description="An id or an EUI.")
    time: Time
    level_j: float | None = None
    percent: float | None = None
    voltage: float | None = None


class ReportBody(Body):
    """What is left out is taken to be as the last order should have left it."""

    time: Time | None = None
    x: Metres | None = None
    y: Metres | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    battery_j: Annotated[float, Field(ge=0)] | None = None
    done: str | int | None = Field(None, description="The last order's id, once it is finished or given up.")
    skipped: bool | None = Field(None, description="Says outright whether that order was given up.")


class ServiceBody(Body):
    in_service: bool


class Problem(BaseModel):
    detail: str


class Rejection(BaseModel):
    index: int = Field(description="Its position in the batch, from 0.")
    sensor: str
    reason: str


class Receipt(BaseModel):
    stored: int = Field(description="How many were new.")
    rejected: list[Rejection]


class Sensor(BaseModel):
    id: str
    level_j: float
    power_w: float
    dies_at: Time | None = Field(description="If it is left alone; null if that is never, or a century off.")
    last_reading: Time | None
    readings: int = Field(description="How many were posted.")
    silent: bool


class Sensors(BaseModel):
    time: Time
    sensors: list[Sensor]


class Order(BaseModel):
    id: str
    kind: Kind
    x: float
    y: float
    lat: float | None = None
    lon: float | None = None
    path: list[Pair] | None = Field(None, description="The way there as x and y, if it bends.")
    path_lat_lon: list[Pair] | None = None
    sensor: str | None = None
    not_before: Time | None = None
    level_j: float | None = None
    until: Time | None = None


class Stop(BaseModel):
    kind: Kind
    sensor: str | None
    time: Time


class Vehicle(BaseModel):
    index: int
    name: str
    state: str = Field(description="working, waiting, silent, stranded or out of service.")
    x: float
    y: float
    battery_j: float | None
    heard_at: Time
    order: Order | None
    next_stops: list[Stop]


class Fleet(BaseModel):
    time: Time
    planned_at: Time | None
    is_planning: bool
    error: str | None = Field(description="Why the latest plan failed.")
    vehicles: list[Vehicle]


def request_of(schema: dict[str, Any]) -> dict[str, Any]:
    """Bodies are parsed by hand, within limits, so their description is added by hand too."""
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}
