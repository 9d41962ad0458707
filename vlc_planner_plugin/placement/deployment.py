"""What a placement method gives, before it is verified."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from shapely import Geometry


@dataclass
class Deployment:
    points: np.ndarray
    pdas: list[Geometry]
    links: list[tuple[int, int]] = field(default_factory=list)
    relays: set[int] = field(default_factory=set)

    @classmethod
    def joined(cls, pieces: list[Deployment]) -> Deployment:
        whole = cls(np.concatenate([np.empty((0, 2)), *(piece.points for piece in pieces)]), [])
        for piece in pieces:
            first = len(whole.pdas)
            whole.pdas += piece.pdas
            whole.links += [(first + i, first + j) for i, j in piece.links]
            whole.relays |= {first + i for i in piece.relays}
        return whole

    def reordered(self, order: np.ndarray) -> Deployment:
        place = np.argsort(order).tolist()
        links = [(place[i], place[j]) for i, j in self.links]
        return Deployment(self.points[order], [self.pdas[i] for i in order], links, {place[i] for i in self.relays})
