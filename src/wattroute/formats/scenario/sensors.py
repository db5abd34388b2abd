"""Each sensor's battery, from its file's columns and the scenario's settings."""

from collections.abc import Callable

import numpy as np

from wattroute.errors import InputError
from wattroute.formats.scenario.deployment import Deployment
from wattroute.formats.scenario.document import Origin
from wattroute.formats.scenario.load_settings import RadioLoad
from wattroute.formats.scenario.settings import Settings
from wattroute.formats.scenario.values import LARGEST, SMALLEST, drawn
from wattroute.model.arrays import Bools, Floats
from wattroute.model.scenario import Sensors

# A level that is above the capacity by no more than this share came from converting units.
_ROUNDING = 1e-12


def equip(
    settings: Settings, deployment: Deployment, power: Floats, origin: Origin
) -> tuple[Sensors, list[str]]:
    """The sensors, and warnings about keys that have no effect."""
    given, count = settings.sensors, len(deployment.ids)

    def refuse(faulty: Bools, key: str, columns: tuple[str, ...], problem: Callable[[int], str]) -> None:
        """Blame the first faulty sensor's row if it gives one of the columns, and else the key."""
        if not faulty.any():
            return
        sensor = int(faulty.argmax())
        is_own = any(c in deployment.own and not np.isnan(deployment.own[c][sensor]) for c in columns)
        if is_own and deployment.where:
            raise InputError(f"{deployment.where(sensor)}: {problem(sensor)} Set {key} or fix the row.")
        raise origin.error(key, f"{problem(sensor)} Check the value and its unit.")

    capacity = deployment.filled("capacity", given.capacity)
    refuse(
        (capacity < SMALLEST) | (capacity > LARGEST),
        "sensors.capacity",
        ("capacity",),
        lambda i: f"capacity is {capacity[i]:.15g} J, outside {SMALLEST:g} to {LARGEST:g} J.",
    )
    minimum = given.minimum.joules(capacity)
    refuse(
        minimum >= capacity,
        "sensors.minimum",
        ("capacity",),
        lambda i: f"minimum is {minimum[i]:.15g} J, not below the capacity of {capacity[i]:.15g} J.",
    )
    low, high = given.level
    start = drawn((low.amount, high.amount), count, settings.seed, "level")
    from_share = deployment.filled("level_share", np.nan) * capacity
    fallback = np.where(np.isnan(from_share), start * capacity if low.is_share else start, from_share)
    level = deployment.filled("level", fallback)
    # The top of a range is checked, so that whether a file is valid does not depend on the seed.
    highest = deployment.filled("level", np.where(np.isnan(from_share), high.joules(capacity), from_share))
    refuse(
        highest > capacity * (1 + _ROUNDING),
        "sensors.capacity" if deployment.blanks("level", "level_share") < count else "sensors.level",
        ("level", "level_share", "capacity"),
        lambda i: f"level is {highest[i]:.15g} J, above the capacity of {capacity[i]:.15g} J.",
    )

    request_level = given.request_below.joules(capacity)
    if given.gives("request_within") and not given.gives("request_below"):
        request_level = np.zeros(count)
    if (request_level > capacity * (1 + _ROUNDING)).all():
        raise origin.error(
            "sensors.request_below",
            f"{request_level[0]:.15g} J is above the capacity of {capacity.max():.15g} J. Lower it.",
        )

    refuse(
        (power > LARGEST) | ((power > 0) & (power < SMALLEST)),
        "load" if isinstance(settings.load, RadioLoad) else "sensors.power",
        ("power",),
        lambda i: (
            f"sensor {deployment.ids[i]!r} draws {power[i]:g} W, outside {SMALLEST:g} to {LARGEST:g} W."
        ),
    )
    warnings = [
        f"sensors.{key} has no effect, since the file gives every sensor its own."
        for key, *others in (("capacity",), ("level", "level_share"), ("power",))
        if given.gives(key) and not deployment.blanks(key, *others) and settings.readings.file is None
    ]
    level, request_level = np.minimum(level, capacity), np.minimum(request_level, capacity)
    columns = capacity, minimum, level, power, request_level
    return Sensors(
        deployment.ids, deployment.points, *columns, given.request_within, deployment.names, deployment.euis
    ), warnings
