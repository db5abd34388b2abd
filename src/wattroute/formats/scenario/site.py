"""The depots, and the ground on which each kind of vehicle goes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from wattroute.formats.scenario.deployment import Deployment, locate
from wattroute.formats.scenario.document import Origin
from wattroute.formats.scenario.settings import Settings
from wattroute.formats.scenario.vehicles import Entry
from wattroute.model.arrays import Point
from wattroute.model.ground import PLANE, Ground


@dataclass(frozen=True)
class Site:
    depot: Point  # of the vehicles that name none
    ground: Ground = PLANE
    warnings: list[str] = field(default_factory=list)
    assumed: dict[str, str] = field(default_factory=dict)

    def base_of(self, entry: Entry) -> tuple[Point, Ground]:
        depot = entry.depot or self.depot
        return depot, PLANE if entry.flies else self.ground.seen_from(depot)


def site_of(settings: Settings, deployment: Deployment, entries: Sequence[Entry], origin: Origin) -> Site:
    given = locate(settings.depot, deployment, "depot", origin) or deployment.depot
    drivers = [each for each in entries if not each.flies]
    own = (drivers or entries)[0].depot if all(each.depot for each in entries) else None
    x, y = given or own or deployment.points.mean(axis=0).tolist()
    kind = settings.ground.kind
    if kind is None or not drivers:
        return Site(
            (x, y), warnings=[f"ground.{kind} has no effect, since every vehicle flies."] * bool(kind)
        )
    from wattroute.formats.scenario.grounds import Spot, ground_of  # Its libraries are slow to load.

    spots = [
        Spot(each.key(key), f"{each.name or each.table} {word}", point, is_depot=key == "depot")
        for key, word in (("depot", "depot"), ("at", "position"))
        for each in drivers
        if (point := getattr(each, key))
    ]
    is_used = not all(each.depot for each in drivers) or (kind == "distances" and given is not None)
    main = Spot("depot", "depot", (x, y), is_depot=True) if is_used else spots.pop(0)
    may_move = is_used and given is None
    ground, depot, warnings, assumed = ground_of(
        settings.ground, deployment, [main, *spots], may_move, origin
    )
    return Site(depot if is_used else (x, y), ground, warnings, assumed)
