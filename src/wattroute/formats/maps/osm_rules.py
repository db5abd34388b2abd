"""What OpenStreetMap's tags allow a car or a walker. `docs/ground.md` lists these rules for users."""

from typing import NamedTuple, Protocol

_MAJOR = ("motorway", "trunk")
_MINOR = ("primary", "secondary", "tertiary")
_STREETS = (*_MINOR, *(f"{each}_link" for each in _MINOR), "unclassified", "residential", "living_street")
_CLOSED = frozenset(
    {"no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus", "use_sidepath"}
)
_FORWARDS, _BACKWARDS = ("yes", "true", "1"), ("-1", "reverse")


class Tags(Protocol):
    def get(self, key: str, /) -> str | None: ...


class Profile(NamedTuple):
    highways: frozenset[str]  # open unless a tag closes them
    if_signed: frozenset[str]  # open only if a tag for this very traffic says so
    access_keys: tuple[str, ...]  # the most specific first
    barriers: frozenset[str]  # closed unless a tag opens them
    is_vehicle: bool

    def directions(self, tags: Tags) -> tuple[bool, bool]:
        """Whether a way may be taken from its first node, and from its last."""
        highway = tags.get("highway")
        is_signed = highway in self.if_signed and tags.get(self.access_keys[0])
        if not (highway in self.highways or is_signed) or self._is_open(tags) is False:
            return False, False
        oneway = _first(tags, *(f"oneway:{key}" for key in self.access_keys))
        if self.is_vehicle:
            is_implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
            oneway = oneway or tags.get("oneway") or ("yes" if is_implied else None)
        if oneway == "reversible":  # Its direction changes with the hour.
            return False, False
        return oneway not in _BACKWARDS, oneway not in _FORWARDS

    def is_blocked(self, tags: Tags) -> bool:
        """At a node that is a barrier."""
        is_open = self._is_open(tags)
        return tags.get("barrier") in self.barriers if is_open is None else not is_open

    def _is_open(self, tags: Tags) -> bool | None:
        access = _first(tags, *self.access_keys)
        return None if access is None else not _CLOSED.issuperset(map(str.strip, access.split(";")))


def _first(tags: Tags, *keys: str) -> str | None:
    return next(filter(None, map(tags.get, keys)), None)


_WALLS = ("wall", "fence")
PROFILES = {
    "drive": Profile(
        highways=frozenset({*_MAJOR, *(f"{each}_link" for each in _MAJOR), *_STREETS, "service"}),
        if_signed=frozenset(),
        access_keys=("motorcar", "motor_vehicle", "vehicle", "access"),
        barriers=frozenset(
            {*_WALLS, "block", "bollard", "chain", "cycle_barrier", "jersey_barrier", "stile", "turnstile"}
        ),
        is_vehicle=True,
    ),
    "walk": Profile(
        highways=frozenset({*_STREETS, "service", "track", "pedestrian", "footway", "path", "steps"}),
        if_signed=frozenset({"trunk", "trunk_link", "cycleway", "bridleway"}),
        access_keys=("foot", "access"),
        barriers=frozenset(_WALLS),
        is_vehicle=False,
    ),
}
