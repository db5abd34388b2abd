"""The sensors' levels and draws, as `[readings]` shows them."""

from dataclasses import fields, replace
from datetime import UTC, datetime
from math import inf
from typing import NamedTuple, cast

import numpy as np

from wattroute.estimates.tracker import Tracker
from wattroute.formats.readings.devices import Devices
from wattroute.formats.readings.log_file import Log, read_log
from wattroute.formats.readings.messages import Codec
from wattroute.formats.scenario.cautions import about_sensors
from wattroute.formats.scenario.clock import calendar_of
from wattroute.formats.scenario.deployment import Deployment
from wattroute.formats.scenario.document import Origin
from wattroute.formats.scenario.settings import ReadingSettings, Settings
from wattroute.formats.scenario.values import SMALLEST
from wattroute.formats.tables import HeldFile
from wattroute.formats.trace_file import TraceOptions
from wattroute.model.scenario import Sensors
from wattroute.model.uncertainty import Uncertainty

_MOST_NAMED = 30


class Estimated(NamedTuple):
    deployment: Deployment  # with the estimates as its own levels and powers
    start: datetime | None


def estimated(settings: Settings, deployment: Deployment, stated: Sensors, origin: Origin) -> Estimated:
    given, start = settings.readings, settings.start
    keys = [option.name for option in fields(TraceOptions) if option.name in ReadingSettings.model_fields]
    options = TraceOptions(**{key: getattr(given, key) for key in keys}, section="readings", start="0 s")
    devices, codec = Devices(stated, settings.sensors.curve), Codec.of(given.battery_key, given.voltage)
    zone = settings.timezone or (start.tzinfo if start else None)
    log = read_log(cast(HeldFile, given.file), devices, options, codec, zone)
    now, start = _time_zero(log, settings, origin)

    is_known = log.history.time <= now
    if not is_known.any():
        raise origin.error("start", "it is before every reading. Give a later one, or leave it out.")
    if later := np.count_nonzero(~is_known):
        log.warnings.append(f"Readings from after start are left out: {later:,} of {len(is_known):,}.")
    tracker = Tracker(stated, Uncertainty(level=settings.uncertainty.level), now)
    tracker.study(log.history.take(is_known))
    level, _, power, power_error = tracker.at(now)

    is_read, on_mains = tracker.last_at > -inf, tracker.is_on_mains
    has_power, is_silent = tracker.knows_power() | on_mains, tracker.are_silent(now)
    has_plunged = tracker.has_plunged & ~on_mains
    groups = {
        "with no reading, so the stated level and power apply": ~is_read,
        "with too few readings to tell a draw, so the stated power applies": is_read & ~has_power,
        "gone silent, so the level is worked out from old readings": is_read & is_silent,
        "whose last reading is far lower than expected; it is believed, but may be a glitch": has_plunged,
        "on mains power, so never in need of a charge": on_mains,
        "whose level has hardly fallen, so the draw is a rough guess": has_power & (power_error > power),
    }
    named = (about_sensors(chosen, stated.ids, state, _MOST_NAMED) for state, chosen in groups.items())
    own = {
        "level": np.where(is_read, np.maximum(level, tracker.floor()), deployment.filled("level", np.nan)),
        "power": np.where(has_power, power * (power >= SMALLEST), deployment.filled("power", np.nan)),
    }
    deployment = replace(
        deployment,
        own={**deployment.own, **own},
        columns={**deployment.columns, **log.columns},
        warnings=(*deployment.warnings, *log.warnings, *(line for lines in named for line in lines)),
    )
    return Estimated(deployment, start)


def _time_zero(log: Log, settings: Settings, origin: Origin) -> tuple[float, datetime | None]:
    """On the log's clock, and as the scenario's `start`."""
    start, latest = settings.start, float(log.history.time.max())
    if not log.is_dated:
        if start:
            log.warnings.append("The readings have no dates, so the latest is taken to be at start.")
        return latest, start
    if start is None:
        zone = settings.timezone or log.zone
        start = datetime.fromtimestamp(latest, zone or UTC)
        return latest, start if zone else start.replace(tzinfo=None)
    start = calendar_of(start, settings.timezone, origin).start
    if start.tzinfo is None and log.zone:
        start = start.replace(tzinfo=log.zone)
        log.warnings.append(
            f"start has no time zone, so it is taken as {start.isoformat()}, like the readings."
        )
    return start.replace(tzinfo=start.tzinfo or UTC).timestamp(), start
