"""What a policy can tell a vehicle to do. Sensors and vehicles are named by index.

An action at a sensor or at the depot includes the drive there, and the stop time that follows an arrival.
"""

from dataclasses import KW_ONLY, dataclass


@dataclass(slots=True)  # Not frozen, which would triple the cost of making one.
class Charge:
    """Stay at a sensor and charge it, until it holds `level` joules (default: full).

    `duration` ends the charge sooner, `power` throttles it, and it starts no earlier than
    `not_before`. A vehicle with pads drops one, waits and collects it, and cannot throttle.
    """

    sensor: int
    _: KW_ONLY
    level: float | None = None
    duration: float | None = None
    power: float | None = None
    not_before: float = 0.0


@dataclass(frozen=True, slots=True)
class Drop:
    """Leave a pad at a sensor."""

    sensor: int


@dataclass(frozen=True, slots=True)
class Collect:
    """Take a pad back: once the sensor is full, or at once if `wait` is false."""

    sensor: int
    _: KW_ONLY
    wait: bool = True


@dataclass(frozen=True, slots=True)
class Move:
    """Drive to a point, at `speed` if that is given."""

    x: float
    y: float
    _: KW_ONLY
    speed: float | None = None


@dataclass(frozen=True, slots=True)
class Wait:
    """Stand still until a time."""

    until: float


@dataclass(frozen=True, slots=True)
class Refill:
    """Drive to the depot and fill the battery."""


@dataclass(frozen=True, slots=True)
class Handover:
    """Pay `energy` joules to `peer`, once it stands at the same point and is idle or in `Receive`.

    The vehicle pays no more than fills the peer's battery.
    """

    peer: int
    energy: float


@dataclass(frozen=True, slots=True)
class Receive:
    """Stand still until `peer` has handed energy over."""

    peer: int


@dataclass(frozen=True, slots=True)
class Wake:
    """Have the policy asked about `peer` again, in place of what that vehicle had planned."""

    peer: int


Action = Charge | Drop | Collect | Move | Wait | Refill | Handover | Receive | Wake
