"""Small models of how each firmware stores and runs a mission. docs/exports.md names the sources."""

from dataclasses import dataclass
from math import nan

import numpy as np

WAYPOINT, LOITER_TIME, LAND, TAKEOFF, DELAY, CHANGE_SPEED = 16, 19, 21, 22, 93, 178
FRAME_MISSION = 2


@dataclass
class Stay:
    """The time spent at one place, and the speed of the leg to it: None for the firmware's default."""

    lat: float
    lon: float
    speed: float | None
    seconds: float = 0.0


class Autopilot:
    flies = False

    def replay(self, items, home):
        """The places that a vehicle passes through, from `home` on."""
        stays, speed, had_waypoint = [Stay(*home, None)], None, False
        for item in items:
            command = item["command"]
            parameters = [nan if value is None else value for value in item["params"]]
            first, second, _, heading = np.float32(parameters[:4]).tolist()
            lat, lon, _ = parameters[4:]
            assert (item["frame"] == FRAME_MISSION) == (command in (DELAY, CHANGE_SPEED))
            assert self.flies or command not in (TAKEOFF, LAND)
            self.check(command, heading)
            if command == CHANGE_SPEED:
                speed = second if self.takes_speed(second, had_waypoint) else speed
                continue
            if command == DELAY:
                stays[-1].seconds += self.delay(first)
                continue
            lat, lon = self.place(int(lat * 1e7) / 1e7, int(lon * 1e7) / 1e7, stays[-1])
            if max(abs(lat - stays[-1].lat), abs(lon - stays[-1].lon)) > 1e-6:
                stays.append(Stay(lat, lon, speed))
            if command in (WAYPOINT, LOITER_TIME):
                had_waypoint = True
                stays[-1].seconds += self.hold(command, first)
        return stays


class ArduCopter(Autopilot):
    """As it was until late 2023."""

    flies = True
    least_speed = 0.2

    def check(self, command, heading):
        assert command in (WAYPOINT, TAKEOFF, LAND) or not np.isnan(heading), "The upload is refused."

    def takes_speed(self, speed, had_waypoint):
        return had_waypoint and speed >= self.least_speed

    def place(self, lat, lon, here):
        return (lat, lon) if lat or lon else (here.lat, here.lon)

    def hold(self, command, seconds):
        return int(seconds) % 2**16

    def delay(self, seconds):
        assert seconds > 0, "It waits for a time of day."
        return int(seconds * 1000) % 2**32 / 1000


class ArduRover(ArduCopter):
    """With the old versions' habit of forgetting a speed set before the first waypoint."""

    flies = False
    least_speed = 0.05

    def hold(self, command, seconds):
        stored = super().hold(command, seconds)
        return stored if stored < 2**15 else 0


class Px4Rover(Autopilot):
    def check(self, command, heading):
        pass

    def takes_speed(self, speed, had_waypoint):
        return speed > 0

    def place(self, lat, lon, here):
        return lat, lon

    def hold(self, command, seconds):
        return 0  # It passes a waypoint, and need not stand still in a loiter.

    def delay(self, seconds):
        return seconds


class Px4Multicopter(Px4Rover):
    flies = True

    def hold(self, command, seconds):
        return seconds

    def check(self, command, heading):
        assert command in (DELAY, CHANGE_SPEED) or np.isnan(heading), (
            "It turns to a heading that nobody planned."
        )
