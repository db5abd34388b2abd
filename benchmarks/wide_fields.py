"""The random fields, with what the real world adds: rhythms, bursts, relays, ground, hours, kinds, doubt."""

import json
import tomllib
from math import sqrt

import numpy as np

import wattroute as wr
from benchmarks.random_fields import scenario_text
from wattroute.model.randomness import stream

HOUR, DAY = 3600.0, 86400.0
MOST_LIVES = 10
LOADS = ("own", "own", "daily", "bursts", "relays")


class WideField:
    """`features` names what was added to the plain field of the same seed. Its files go in `folder`."""

    def __init__(self, seed, folder):
        self._rng, self._folder = stream(seed, "wide field"), folder
        self._settings = settings = tomllib.loads(scenario_text(seed))
        self._plain = plain = wr.load(settings).sensors
        self._side = settings["sensors"].pop("generate")["width"]
        self._fleet, self._power = settings["fleet"], plain.power.copy()
        x, y = plain.points.T
        self._table = {"id": list(plain.ids), "x": x.tolist(), "y": y.tolist()}
        settings["duration"] = min(settings["duration"], MOST_LIVES * self._life)

        load = self._one_of(*LOADS)
        chances = {"batteries": 0.35, "ground": 0.3, "hours": 0.25, "kinds": 0.25, "uncertainty": 0.35}
        self.features = [name for name, chance in chances.items() if self._rng.random() < chance]
        self.features += [load] * (load != "own")
        if {"daily", "hours"} & {*self.features}:
            self._slow_to_days()
        for feature in self.features:
            getattr(self, f"_add_{feature}")()
        del settings["sensors"]["power"]
        settings["sensors"]["file"] = self._table | ({} if load == "relays" else {"power_w": self._power})
        self.scenario = wr.load(settings)

    @property
    def _life(self):
        return 10800 / self._power.mean()

    def _one_of(self, *choices):
        return choices[self._rng.integers(len(choices))]

    def _slow_to_days(self):
        """Slow everything alike, which keeps the load on the fleet, as far as a shift still holds a trip."""
        fleet, settings = self._fleet, self._settings
        crossing = 2 * self._side / fleet["speed"]
        factor = max(min(self._one_of(0.7, 1.5, 3) * DAY / self._life, 2 * HOUR / crossing), 1)
        for key in ("speed", "charge_power"):
            fleet[key] = fleet[key] if fleet[key] == "instant" else fleet[key] / factor
        fleet["stop_time"] *= factor
        self._power /= factor
        settings["duration"] *= factor
        if "load" in settings:
            settings["load"]["period"] *= factor

    def _add_batteries(self):
        self._table["capacity_j"] = 10800 * self._rng.choice([0.3, 1, 1, 2.5], len(self._power))
        self._settings["sensors"]["minimum"] = self._one_of("0%", "5%")

    def _add_ground(self):
        side, rng = self._side, self._rng
        if self._one_of(True, False):
            cuts = np.linspace(0, side, 7).tolist()
            lines = [[[cut, other] for other in cuts] for cut in cuts]
            lines += [[[other, cut] for other in cuts] for cut in cuts[::2]]
            ground, key = {"max_offroad": side}, "roads"
        else:
            starts = rng.uniform(0, side, (4, 2))
            lines = np.stack([starts, starts + rng.uniform(-0.4, 0.4, (4, 2)) * side], axis=1).tolist()
            ground, key = {}, "obstacles"
        shapes = [
            {"type": "Feature", "geometry": {"type": "LineString", "coordinates": line}} for line in lines
        ]
        path = self._folder / f"{self._settings['seed']}.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": shapes}))
        self._settings["ground"] = ground | {key: str(path)}

    def _add_hours(self):
        hours, days, share = self._one_of(
            ("07:00-19:00", "Mon-Sun", 0.5),
            ("08:00-17:00", "Mon-Fri", 0.27),
            ("06:00-22:00", "Mon-Sat", 0.57),
        )
        self._fleet |= {"hours": hours, "days": days}
        self._settings["start"] = "2027-03-01T06:00:00"
        self._power *= share
        self._settings["duration"] /= share
        if "load" in self._settings:
            self._settings["load"]["period"] /= share

    def _add_kinds(self):
        fleet, count = self._fleet, self._fleet.pop("vehicles")
        self._power *= max(2 / count, 1)
        other = {
            "name": "other",
            "speed": fleet["speed"] * self._one_of(0.5, 3),
            "flies": self._one_of(True, False),
        }
        if fleet["charge_power"] != "instant":
            other["charge_power"] = fleet["charge_power"] * self._one_of(0.5, 1, 2)
        if self._one_of(True, False):
            other["depot"] = {"x": self._side, "y": self._side / 2}
        self._settings["vehicles"] = [{"name": "usual", "count": max(count - 1, 1)}, other]

    def _add_uncertainty(self):
        self._settings["uncertainty"] = {
            "power": self._one_of(0.05, 0.1, 0.25),
            "level": self._one_of(0.01, 0.02, 0.05),
            "travel": self._one_of(0, 0.1, 0.2),
            "report_every": self._one_of(0.03, 0.1, 0.25) * self._life,
        }

    def _add_daily(self):
        """Awake for part of the day: all together, or each from an hour of its own."""
        count, awake, ratio = len(self._power), self._one_of(6, 12, 16), self._one_of(3, 8, 20)
        wakes = self._one_of(np.full(count, 7.0), self._rng.integers(1, 24 - awake, count))
        asleep = self._power * 24 / (24 + (ratio - 1) * awake)
        times = HOUR * np.column_stack([0 * wakes, wakes, wakes + awake])
        self._set_trace(times, np.outer(asleep, [1, ratio, 1]), repeat=DAY)
        self._settings["duration"] = max(self._settings["duration"], 3 * DAY)

    def _add_bursts(self):
        """Each event wakes the sensors about a new place, until the next."""
        points, ratio = self._plain.points, self._one_of(4, 8, 16)
        times = np.arange(0, self._settings["duration"], self._one_of(0.15, 0.3, 1) * self._life)
        gaps = np.linalg.norm(
            points[:, None] - points[self._rng.integers(len(points), size=len(times))], axis=2
        )
        factors = np.where(gaps <= np.quantile(gaps, 0.1, axis=0), ratio, 1.0)
        self._set_trace(np.broadcast_to(times, gaps.shape), self._power[:, None] * factors / factors.mean())

    def _add_relays(self):
        """The data rates are set so that the network draws as much as before."""
        reach = self._one_of(2, 3, 5) * self._side / sqrt(len(self._power))
        load = {"kind": "radio", "reroute": True, "range": reach, "data_rate": [1000, 4000]}
        probe = {"sensors": {"file": self._table}, "depot": self._settings["depot"], "load": load}
        drawn = wr.load(probe).sensors.power.sum()
        factor = self._power.sum() / drawn if drawn else 1.0
        self._settings["load"] = load | {"data_rate": [1000 * factor, 4000 * factor]}

    def _set_trace(self, times, powers, **more):
        ids = np.repeat(self._plain.ids, times.shape[1]).tolist()
        rows = {"time (s)": times.ravel(), "sensor": ids, "power (W)": powers.ravel()}
        self._settings["load"] = {"kind": "trace", "file": rows, **more}
