"""A still map of tours. It is plain SVG, so that a page need not wait for Matplotlib."""

from collections.abc import Iterator, Sequence
from math import floor, log10
from typing import NamedTuple

import numpy as np

from wattroute.model.arrays import Floats
from wattroute.model.fleet import VehicleKind
from wattroute.model.scenario import Scenario
from wattroute.model.units import format_quantity
from wattroute.report.map_marks import Room, arrows, numbers
from wattroute.report.page import Chart, fill
from wattroute.report.scenery import Scenery, depots_of, ways_along

# Okabe and Ito's hues first, darkened until white numbers can be read on them.
_COLOURS = ("#0067a5", "#c4500a", "#007a58", "#a8428a", "#7a6400", "#5b4bc4", "#b3203a", "#3d4856")
_LEVEL_COLOURS = {"#d1002f": 0.25, "#e69f00": 0.5, "#aab3c0": 2.0}  # each for the shares below its own
_MOST_DOTS = 1_000
_MARGIN, _FOOT = 26, 18  # pixels; the scale is in the foot
_NOWHERE = np.zeros((0, 2))


class Tour(NamedTuple):
    """The `points` that one vehicle visits, from where its kind starts to its depot."""

    name: str
    colour: str
    kind: VehicleKind
    points: Floats
    numbers: Sequence[int | None]  # of each point
    goes_home: bool = True


class _Size(NamedTuple):
    """In pixels. A map is drawn once for each, since numbers that shrank with it could not be read."""

    width: int
    most_height: int
    radius: float  # of a stop's number


_WIDE, _NARROW = _Size(900, 600, 10.0), _Size(340, 440, 8.5)


def colour_of(place: int) -> str:
    return _COLOURS[place % len(_COLOURS)]


def tour_map(
    title: str,
    scenery: Scenery,
    tours: Sequence[Tour],
    scenario: Scenario | None = None,
    lost: Floats = _NOWHERE,
    levels: Floats | None = None,
) -> Chart:
    """With a `scenario`, all its depots and starting positions are marked. `lost` sensors get a cross.

    With `levels`, as shares of their capacities, all its sensors are drawn.
    """
    kinds = scenario.kinds if scenario else [tour.kind for tour in tours]
    depots, starts = depots_of(kinds), np.array([kind.at for kind in kinds if kind.at]).reshape(-1, 2)
    paths = [_path(tour) for tour in tours]
    marks = {"depots": depots, "starts": starts, "lost": lost}
    if scenario and levels is not None:
        bands = np.searchsorted(list(_LEVEL_COLOURS.values()), levels, "right")
        marks |= {
            colour: scenario.sensors.points[bands == band] for band, colour in enumerate(_LEVEL_COLOURS)
        }
    wide, narrow = (_drawn(size, scenery, tours, paths, marks) for size in (_WIDE, _NARROW))
    caption = [
        "To scale, with north up." if scenario and scenario.geography else "To scale.",
        "A diamond is a depot.",
        *["A square is a starting position."] * bool(len(starts)),
        *["A cross is a sensor that is left out or will die."] * bool(len(lost)),
        "Stops are numbered in order, where there is room.",
        scenery.note,
    ]
    legend = [(tour.colour, tour.name) for tour in tours[: 3 * len(_COLOURS)]] if len(tours) > 1 else []
    return Chart(title, wide, " ".join(caption).strip(), narrow, legend)


def _path(tour: Tour) -> Floats:
    kind = tour.kind
    stops = np.vstack([kind.start, tour.points, *[kind.depot] * tour.goes_home])
    return np.vstack(ways_along(kind.ground, stops)) if kind.ground.has_bends and len(stops) > 1 else stops


def _drawn(
    size: _Size, scenery: Scenery, tours: Sequence[Tour], paths: Sequence[Floats], marks: dict[str, Floats]
) -> str:
    everything = np.vstack([*paths, *marks.values()])
    low, high = everything.min(axis=0), everything.max(axis=0)
    extent = np.maximum(high - low, 1.0)
    scale = float(((np.array([size.width, size.most_height - _FOOT]) - 2 * _MARGIN) / extent).min())
    width, height = size.width, max(round(extent[1] * scale) + 2 * _MARGIN + _FOOT, 140)

    def place(points: Floats) -> Floats:
        pixels: Floats = (points - (low + high) / 2) * (scale, -scale) + (width / 2, (height - _FOOT) / 2)
        return pixels.round(1)

    def outline(lines: Sequence[Floats]) -> str:
        if not lines:
            return ""
        pixels, edges = place(np.vstack(lines)), np.cumsum([0, *map(len, lines)])
        least, most = (ends.reduceat(pixels, edges[:-1]) for ends in (np.minimum, np.maximum))
        in_view = np.flatnonzero(((most > 0) & (least < (width, height))).all(axis=1))
        return "".join("M" + " ".join(_pairs(pixels[edges[line] : edges[line + 1]])) for line in in_view)

    placed = {name: place(points) for name, points in marks.items()}
    sensors = {colour: placed.pop(colour) for colour in reversed(_LEVEL_COLOURS) if colour in placed}
    stops, count = [place(tour.points) for tour in tours], sum(len(tour.points) for tour in tours)
    room = Room(width, height - _FOOT, size.radius, np.vstack([placed["depots"], placed["starts"]]))
    labels = numbers(room, stops, [tour.numbers for tour in tours])
    # Thinner where stops are so dense that bold lines would merge.
    legs = np.concatenate([np.linalg.norm(np.diff(points, axis=0), axis=1) for points in stops])
    usual_leg = float(np.median(legs[legs > 0])) if legs.any() else width
    stroke = round(min(max(usual_leg / 3.5, 1.4), 0.4 * size.radius), 1)
    routes = [
        {
            "colour": tour.colour,
            "path": outline([path]),
            "dots": _dots(dots) if count <= _MOST_DOTS else "",
            "arrows": arrows(room, place(path)),
            "numbers": own,
        }
        for tour, path, dots, own in zip(tours, paths, stops, labels, strict=True)
    ]
    longest = width / 4 / scale
    bars = (step * 10.0 ** floor(log10(longest)) for step in (5, 2, 1))
    bar = next(each for each in bars if each <= longest * 1.001)
    return fill(
        "tours.svg",
        width=width,
        height=height,
        radius=size.radius,
        stroke=stroke,
        routes=routes,
        sensors=[(colour, _dots(points)) for colour, points in sensors.items()],
        dot=size.radius * (0.8 if sum(map(len, sensors.values())) <= _MOST_DOTS else 0.3),
        **{name: list(_pairs(points)) for name, points in placed.items()},
        roads=outline(scenery.roads),
        fences=outline(scenery.fences),
        rings=outline(scenery.rings),
        bar=round(bar * scale, 1),
        bar_length=format_quantity(bar, "length"),
    )


def _dots(pixels: Floats) -> str:
    return "".join(f"M{pair}h0" for pair in _pairs(pixels))


def _pairs(pixels: Floats) -> Iterator[str]:
    return (f"{x:g},{y:g}" for x, y in pixels.tolist())
