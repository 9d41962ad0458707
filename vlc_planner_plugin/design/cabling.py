"""Which APs need a cable, and how long it is from the nearest gateway along the building's axes."""

from __future__ import annotations

import math
from typing import NamedTuple

import networkx as nx
import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import LineString

from ..findings import Finding, count_of
from ..geometry.rooms import axis_of
from ..geometry.shapes import unit_vectors
from .model import Design

LONGEST_CABLE = 90.0  # m: the fixed part of a twisted-pair Ethernet link
_ROUNDING_CM = 1e-3  # so that a whole number of centimetres is not rounded up


class Cable(NamedTuple):
    """The route from a gateway to one AP, in metres."""

    ap: int  # an index
    route: LineString  # from the gateway, with one bend
    length: float

    @property
    def metres(self) -> float:
        """Rounded up to a centimetre."""
        return math.ceil(self.length * 100 - _ROUNDING_CM) / 100 + 0.0

    @property
    def is_too_long(self) -> bool:
        return self.metres > LONGEST_CABLE


def cabled_aps(design: Design) -> list[int]:
    """The indices of all APs, or with backhaul those of one in each network: its root, if it has one."""
    plan, aps = design.plan, design.plan.access_points
    if not plan.backhaul:
        return list(range(len(aps)))
    if not plan.links and any(ap.hops for ap in aps):  # its layer of links is not at hand
        return [index for index, ap in enumerate(aps) if not ap.hops]
    network = nx.empty_graph(len(aps))
    network.add_edges_from((link.start, link.end) for link in plan.links)
    far = (
        np.zeros(len(aps))
        if plan.site.gateways is None
        else shapely.distance(plan.site.gateways, shapely.points(plan.points))
    )
    roots: list[int] = []
    for group in nx.connected_components(network):
        roots += [index for index in group if aps[index].hops == 0] or [
            min(sorted(group), key=lambda index: far[index])
        ]
    return sorted(roots)


def cables(design: Design) -> list[Cable]:
    """The cable of each AP that needs one; none without gateways. Lengths leave out drops, risers and slack."""
    if design.plan.site.gateways is None:
        return []
    floor, indices = design.area.geometry, cabled_aps(design)
    axes = unit_vectors(axis_of(floor) + np.array([0, np.pi / 2]))
    gateways, points = shapely.get_coordinates(design.plan.site.gateways), design.plan.points[indices]
    lengths, nearest = KDTree(gateways @ axes.T).query(points @ axes.T, p=1)
    found = []
    for index, start, end, length in zip(indices, gateways[nearest], points, lengths, strict=True):
        routes = [LineString([start, start + (end - start) @ axis * axis, end]) for axis in axes]
        found.append(Cable(index, max(routes, key=lambda route: route.intersection(floor).length), float(length)))
    return found


def long_cable_warnings(design: Design) -> list[Finding]:
    """One warning, if any cable is too long for twisted pair."""
    long = sorted((cable for cable in cables(design) if cable.is_too_long), key=lambda cable: -cable.length)
    if not long:
        return []
    return [
        Finding(
            "long-cables",
            "{cables} would be longer than {limit_m:g} m, up to {length_m:.1f} m for {name}",
            "; add a gateway nearer by, or use fibre.",
            place=shapely.MultiLineString([cable.route for cable in long]),
            aps=[cable.ap for cable in long],
            cables=count_of(len(long), "cable"),
            limit_m=LONGEST_CABLE,
            length_m=long[0].length,
            name=design.names[long[0].ap],
        )
    ]
