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
from ..export.summary import square_metres
from ..findings import count_of
from ..light.channels import completed_channels
from ..light.evaluation import Kpis
from ..options.site import Site
from ..progress import SILENT, Progress
from .state import is_linked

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
    gone: list[Hashable]
    new: dict[Hashable, Geometry]  # in the coordinates of the layers


@dataclass(frozen=True)
class Update:
    changes: dict[str, Change]  # for each of LAYERS
    summary: str
    is_sound: bool  # the floor is covered as asked, and the links hold
    spots: dict[int, Spot]  # all of them, in metres


class Live:
    """APs are known by keys, such as a layer's feature ids. One thread at a time may use it."""

    def __init__(self, design: Design) -> None:
        self.frame, settings = design.area.frame, workflow.resolved(design.settings)
        self.site, self.is_linked, self.area_m2 = settings[Site], is_linked(settings), design.area.area
        self._terms: dict[str, Any] = {
            "reach": settings.reach,
            "backhaul": self.is_linked,
            "site": self.site,
            "heights": workflow.heights(design.area, settings),
        }
        self._floor = design.area.geometry
        self._planned = {frozenset((design.ids[link.start], design.ids[link.end])) for link in design.plan.links}
        self._cables = design.plan.cables if self.is_linked else 0
        self._check: placement.Recheck | None = None
        self._spots: dict[int, Spot] = {}
        self._drawn: dict[str, dict[Hashable, Any]] = {name: {} for name in LAYERS}

    def update(
        self, edits: Mapping[int, Spot | None], progress: Progress = SILENT, *, every_link: bool = False
    ) -> Update:
        """Put each of these APs at its spot, in the coordinates of the layers, or delete it."""
        moves: dict[int, Any] = {}
        for key, spot in edits.items():
            before = self._spots.pop(key, None)
            if spot:
                x, y = self.frame.to_metres(np.array(spot[:2], dtype=float)).tolist()
                self._spots[key] = spot = spot._replace(x=x, y=y)
            if (spot and spot[:2]) != (before and before[:2]):
                moves[key] = spot and spot[:2]
        if self._check is None:
            self._check = placement.Recheck(self._floor, moves, **self._terms, progress=progress)
        elif moves:
            self._check.update(moves)
        check, trees = self._check, self._trees(self._check.links) if self.is_linked else []
        links = check.links if every_link else trees
        now: dict[str, Mapping[Any, Any]] = {
            "gaps": {id(gap): gap for gap in check.gaps},
            "cells": {(key, id(cell)): cell for key, cell in check.cells.items() if not cell.is_empty},
            "links": dict.fromkeys((self._spots[first][:2], self._spots[second][:2]) for first, second in links),
        }
        changes = {name: self._change(name, now[name]) for name in LAYERS}
        return Update(changes, *self._judged(check.uncovered_m2, len(trees)), dict(self._spots))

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

    def _judged(self, uncovered: float, links: int) -> tuple[str, bool]:
        count, times = len(self._spots), f" by {self.site.redundancy} APs" * (self.site.redundancy > 1)
        gap = f"{square_metres(uncovered)} of {self.area_m2:,.1f} m² is not covered{times}."
        but = ", but for the zones that need none" * bool(self._terms["heights"].exempt)
        whole = f"All {self.area_m2:,.1f} m² are covered{times}{but}."
        lines = [f"{count_of(count, 'AP')}.", gap if uncovered else whole]
        cut_off = count - links - self._cables if self.is_linked else 0
        if self.is_linked:
            lines[0] = f"{count_of(count, 'AP')}, {count_of(links, 'link')} in {count_of(count - links, 'tree')}."
        if cut_off > 0:
            lines.append(f"That is {count_of(cut_off, 'tree')} more than the plan had, and each needs a cable.")
        return " ".join(lines), cut_off <= 0 and uncovered <= (1 - self.site.coverage / 100) * self.area_m2


def relit(kpis: Kpis, spots: Mapping[int, Spot], progress: Progress = SILENT) -> Kpis:
    """The KPIs of the APs as they stand now, found again only near those that differ."""
    points = np.array([spot[:2] for spot in spots.values()], dtype=float).reshape(-1, 2)
    channels: list[Any] = [spot.channel for spot in spots.values()]
    if any(channels) and not all(channels):
        channels = completed_channels(kpis.scene, points, channels, max(filter(None, channels)))
    rotations = [spot.rotation for spot in spots.values()]
    return kpis.updated(points, channels if any(channels) else None, rotations, progress=progress)
