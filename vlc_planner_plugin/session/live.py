"""What follows from the APs while they are being edited, as the changes that a map has to draw."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import shapely
from shapely import Geometry

from .. import placement, workflow
from ..design.model import Design
from ..design.verdict import Verdict
from ..export.summary import square_metres
from ..findings import count_of
from ..light.channels import complete_channels
from ..light.evaluation import Kpis
from ..progress import SILENT, Progress

Pair = tuple[int, int]
LAYERS = ("gaps", "cells", "links")


class Spot(NamedTuple):
    """An AP as its layer has it."""

    x: float
    y: float
    id: int | None = None
    channel: int | None = None
    rotation: float | None = None


class Change(NamedTuple):
    """What to rub out of one layer of the map, and what to draw there."""

    gone: list[Hashable]
    new: dict[Hashable, Geometry]  # in the coordinates of the layers


@dataclass(frozen=True)
class Update:
    """What follows from one edit."""

    changes: dict[str, Change]  # for each of LAYERS
    verdict: Verdict  # but for the targets, which are judged when the edits are saved
    spots: dict[int, Spot]  # all of them, in metres


class Live:
    """The quick form of the check, for a map that follows each edit.

    APs are known by keys, such as a layer's feature ids. One thread at a time may use it.
    """

    def __init__(self, design: Design) -> None:
        self.request = workflow.resolve_request(design.area, design.settings)
        self.frame = design.area.frame
        self._planned = {frozenset((design.ids[link.start], design.ids[link.end])) for link in design.plan.links}
        self._check: placement.Recheck | None = None
        self._spots: dict[int, Spot] = {}
        self._drawn: dict[str, dict[Hashable, Any]] = {name: {} for name in LAYERS}

    def update(
        self, edits: Mapping[int, Spot | None], progress: Progress = SILENT, *, every_link: bool = False
    ) -> Update:
        """Put each of these APs at its spot, in the coordinates of the layers, or delete it."""
        request, moves = self.request, dict[int, Any]()
        for key, spot in edits.items():
            before = self._spots.pop(key, None)
            if spot:
                x, y = self.frame.to_metres(np.array(spot[:2], dtype=float)).tolist()
                self._spots[key] = spot = spot._replace(x=x, y=y)
            if (spot and spot[:2]) != (before and before[:2]):
                moves[key] = spot and spot[:2]
        if self._check is None:
            self._check = placement.Recheck(
                request.floor,
                moves,
                request.reach,
                backhaul=request.backhaul,
                site=request.site,
                heights=request.heights,
                progress=progress,
            )
        elif moves:
            self._check.update(moves)
        check, trees = self._check, self._trees(self._check.links) if request.backhaul else []
        links = check.links if every_link else trees
        now: dict[str, Mapping[Any, Any]] = {
            "gaps": {id(gap): gap for gap in check.gaps},
            "cells": {(key, id(cell)): cell for key, cell in check.cells.items() if not cell.is_empty},
            "links": dict.fromkeys((self._spots[first][:2], self._spots[second][:2]) for first, second in links),
        }
        changes = {name: self._change(name, now[name]) for name in LAYERS}
        return Update(changes, self._verdict(check, len(trees)), dict(self._spots))

    def free_area(self, key: int) -> Geometry | None:
        """Where the AP may go without opening a gap, in the coordinates of the layers."""
        return self.frame.to_layer(self._check.free_area(key)) if self._check and key in self._spots else None

    def _change(self, name: str, now: Mapping[Hashable, Any]) -> Change:
        """Keeping what was drawn keeps its `id` from being used again."""
        before, self._drawn[name] = self._drawn[name], dict(now)
        keys = [key for key in now if key not in before]
        shapes = [shapely.LineString(key) if name == "links" else now[key] for key in keys]
        return Change(
            [key for key in before if key not in now], dict(zip(keys, map(self.frame.to_layer, shapes), strict=True))
        )

    def _trees(self, possible: set[Pair]) -> list[Pair]:
        """The plan's own links where they still hold, and else the shortest."""

        def cost(pair: Pair) -> tuple[bool, float]:
            first, second = self._spots[pair[0]], self._spots[pair[1]]
            is_new = frozenset((first.id, second.id)) not in self._planned
            return is_new, (first.x - second.x) ** 2 + (first.y - second.y) ** 2

        joined, chosen = nx.utils.UnionFind(), []
        for first, second in sorted(possible, key=cost):
            if joined[first] != joined[second]:
                joined.union(first, second)
                chosen.append((first, second))
        return chosen

    def _verdict(self, check: placement.Recheck, links: int) -> Verdict:
        request, count, uncovered = self.request, len(self._spots), check.uncovered_m2
        times = f" by {request.site.redundancy} APs" * (request.site.redundancy > 1)
        gap = f"{square_metres(uncovered)} of {request.area.area:,.1f} m² is not covered{times}."
        but = ", but for the zones that need none" * bool(request.heights.exempt)
        whole = f"All {request.area.area:,.1f} m² are covered{times}{but}."
        trees = f", {count_of(links, 'link')} in {count_of(count - links, 'tree')}" * request.backhaul
        faults = check.faults({key: spot.id or "without an id" for key, spot in self._spots.items()})
        return Verdict(f"{count_of(count, 'AP')}{trees}. {gap if uncovered else whole}", tuple(faults))


def update_kpis(kpis: Kpis, spots: Mapping[int, Spot], progress: Progress = SILENT) -> Kpis:
    """The KPIs of the APs as they stand now, found again only near those that differ."""
    points = np.array([spot[:2] for spot in spots.values()], dtype=float).reshape(-1, 2)
    channels: list[Any] = [spot.channel for spot in spots.values()]
    if any(channels) and not all(channels):
        channels = complete_channels(kpis.scene, points, channels, max(filter(None, channels)))
    rotations = [spot.rotation for spot in spots.values()]
    return kpis.updated(points, channels if any(channels) else None, rotations, progress=progress)
