"""Random buildings whose floor is known. They share no code with the importer. Lengths are metres."""

import random
from dataclasses import dataclass, field
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Point, box

INDOORS = ("room", "corridor", "stair", "hall")


class Space(NamedTuple):
    """A room, or a place outdoors."""

    cell: shapely.Polygon  # up to the middle of partitions, and to the inner face of outer walls
    use: str  # one of INDOORS, or terrace, balcony or court


class Opening(NamedTuple):
    """A door or a window."""

    start: np.ndarray  # on the middle line of its wall
    along: np.ndarray
    width: float
    thickness: float

    @property
    def across(self):
        return self.along[::-1] * (-1, 1)

    def at(self, along, across=0.0):
        return tuple(self.start + along * self.along + across * self.across)

    @property
    def hole(self):
        return LineString([self.at(0), self.at(self.width)]).buffer(self.thickness / 2 + 0.001, cap_style="flat")


@dataclass
class Building:
    """The truth that a drawing shows: spaces, walls, openings and columns."""

    spaces: list[Space]
    outer: float  # the thickness of the walls; none if they are single lines
    inner: float
    doors: list[Opening] = field(default_factory=list)
    windows: list[Opening] = field(default_factory=list)
    columns: list[shapely.Polygon] = field(default_factory=list)

    @property
    def indoors(self):
        return [space for space in self.spaces if space.use in INDOORS]

    @property
    def footprint(self):
        return shapely.union_all([space.cell for space in self.indoors])

    @property
    def shell(self):
        return self.footprint.buffer(self.outer, join_style="mitre")

    @property
    def axes(self):
        return shapely.union_all([space.cell.exterior for space in self.indoors])

    @property
    def walls(self):
        """Without their openings."""
        partitions = (self.axes - self.footprint.boundary).buffer(max(self.inner, 0.02) / 2, cap_style="square")
        return shapely.set_precision((self.shell - self.footprint) | (partitions & self.footprint), 1e-6).simplify(0)

    @property
    def floor(self):
        return self.footprint - self.walls - shapely.union_all(self.columns)


def building(seed, single_lines=False):
    """A random building, the same for the same seed."""
    chance = random.Random(seed)
    thicknesses = chance.choice([0.2, 0.25, 0.3, 0.365, 0.42]), chance.choice([0.08, 0.1, 0.125, 0.15, 0.2])
    found = Building(_spaces(chance), *((0, 0) if single_lines else thicknesses))
    _add_balconies(found, chance)
    _add_openings(found, chance)
    for cell, use in found.spaces:
        if use == "hall" and chance.random() < 0.7:
            west, south, east, north = cell.bounds
            for x in np.arange(west + 4, east - 3, 5.4):
                found.columns.append(box(x, (south + north) / 2 + 1, x + 0.4, (south + north) / 2 + 1.4))
    return found


def _spaces(chance):
    """Rows of rooms: of a house, along a corridor, beside a hall, or round a court."""
    rows = chance.choice(["rr", "rcr", "rcr", "rch", "rcmcr"])
    depths = {"r": (3.2, 6.5), "c": (1.4, 2.6), "h": (8, 14), "m": (5, 9)}
    count = chance.randint(3, 4) if rows == "rr" else chance.randint(4, 7)
    xs = [0, *accumulate(round(chance.uniform(2.8, 6), 1) for _ in range(count))]
    ys = [0, *accumulate(round(chance.uniform(*depths[row]), 1) for row in rows)]
    spaces = []
    for row, south, north in zip(rows, ys, ys[1:], strict=False):
        if row == "r":
            cuts = [xs[0], xs[1], *(x for x in xs[2:-1] if chance.random() < 0.8), xs[-1]]
            uses = ["room"] * (len(cuts) - 1)
        elif row == "m":
            cuts, uses = [xs[0], xs[1], xs[-2], xs[-1]], ["room", chance.choice(["court", "court", "hall"]), "room"]
        else:
            cuts, uses = [xs[0], xs[-1]], ["corridor" if row == "c" else "hall"]
        spaces += [Space(box(x, south, end, north), use) for x, end, use in zip(cuts, cuts[1:], uses, strict=False)]
    if chance.random() < 0.6:
        spaces[1] = spaces[1]._replace(use="stair")
    corner = chance.choice(["room", "room", "terrace", "terrace", None])
    return [spaces[0]._replace(use=corner), *spaces[1:]] if corner else spaces[1:]


def _add_balconies(found, chance):
    top, share = found.footprint.bounds[3], chance.choice([0, 0, 0.4, 1])
    for cell, use in list(found.spaces):
        west, _, east, north = cell.bounds
        if north == top and use in ("room", "hall") and chance.random() < share:
            depth = chance.uniform(3, 5) if use == "hall" else chance.uniform(1.5, 2.4)
            found.spaces.append(Space(box(west + 0.3, top, east - 0.3, top + found.outer + depth), "balcony"))


def _add_openings(found, chance):
    """Every space can be reached, and every room on the outside has a window."""
    footprint, group = found.footprint, list(range(len(found.spaces)))
    pairs = list(combinations(range(len(found.spaces)), 2))
    chance.shuffle(pairs)
    pairs.sort(key=lambda pair: sum({"corridor": -1, "room": 0}.get(found.spaces[i].use, 1) for i in pair))
    for one, other in pairs:
        edge = found.spaces[one].cell & found.spaces[other].cell
        uses = [found.spaces[index].use in INDOORS for index in (one, other)]
        if edge.length > 1.3 and group[one] != group[other] and any(uses):
            found.doors.append(_opening(found, edge, footprint, chance.choice([0.8, 0.9, 0.9, 1.0]), 0.3))
            group = [group[one] if each == group[other] else each for each in group]
    entrance = max(found.indoors, key=lambda space: (space.use == "corridor", space.cell.bounds[2])).cell
    east = LineString(entrance.exterior.coords[:2])
    found.doors.append(_opening(found, east, footprint, 1.0, 0.2))
    for cell, use in found.indoors:
        for edge in map(LineString, zip(cell.exterior.coords, cell.exterior.coords[1:], strict=False)):
            width = chance.choice([0.9, 1.2, 1.5, 1.8])
            for start in np.arange(edge.length - width - 0.4, 0.3, -width - 1.6):
                window = _opening(found, edge, footprint, width, start)
                is_free = all(window.hole.distance(door.hole) > 0.2 for door in found.doors)
                if window.hole.distance(footprint.boundary) < 0.01 and _is_outer(edge, start, width, footprint):
                    found.windows += [window] * (is_free and (use != "corridor" or edge.length > 3))


def _is_outer(edge, start, width, footprint):
    return all(footprint.boundary.distance(edge.interpolate(start + step)) < 1e-6 for step in (-0.2, width + 0.2))


def _opening(found, edge, footprint, width, start):
    ends = np.array(shapely.line_merge(edge).coords if edge.geom_type != "LineString" else edge.coords)[[0, -1]]
    along = (ends[1] - ends[0]) / edge.length
    opening = Opening(ends[0] + start * along, along, width, found.inner)
    inside = [footprint.contains(Point(opening.at(width / 2, side))) for side in (0.1, -0.1)]
    if all(inside):
        return opening
    return Opening(np.array(opening.at(0, found.outer / 2 * (-1 if inside[0] else 1))), along, width, found.outer)
