"""What a placement method gives, before it is verified."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from shapely import Geometry

from ..geometry.shapes import Indices, Points


@dataclass
class Deployment:
    """The APs that a method has placed, with their PDAs and links, in the job's metres."""

    points: Points
    pdas: list[Geometry]
    links: list[tuple[int, int]] = field(default_factory=list)
    relays: set[int] = field(default_factory=set)
    gateways: list[Points] = field(default_factory=list)  # those of the points that are roots
    bound: int | None = None  # if the method has proven one
    curve: list[tuple[float, int]] = field(default_factory=list)  # `Plan.coverage_curve`
    free_count: int | None = None  # the APs that would do if they need not stand in rows
    out_of_rows: int = 0  # APs for which no row could be found

    @classmethod
    def concatenate(cls, pieces: list[Deployment]) -> Deployment:
        """One deployment from those of several parts, whose bounds and counts add up."""
        whole = cls(np.concatenate([np.empty((0, 2)), *(piece.points for piece in pieces)]), [])
        for piece in pieces:
            first = len(whole.pdas)
            whole.pdas += piece.pdas
            whole.links += [(first + i, first + j) for i, j in piece.links]
            whole.relays |= {first + i for i in piece.relays}
            whole.gateways += piece.gateways
            whole.curve += piece.curve
            whole.out_of_rows += piece.out_of_rows
            if piece.bound is not None:
                whole.bound = (whole.bound or 0) + piece.bound
            if piece.free_count is not None:
                whole.free_count = (whole.free_count or 0) + piece.free_count
        return whole

    def reorder(self, order: Indices) -> Deployment:
        """The same APs in another order."""
        place = np.argsort(order).tolist()
        links = [(place[i], place[j]) for i, j in self.links]
        pdas, relays = [self.pdas[i] for i in order], {place[i] for i in self.relays}
        return replace(self, points=self.points[order], pdas=pdas, links=links, relays=relays)
