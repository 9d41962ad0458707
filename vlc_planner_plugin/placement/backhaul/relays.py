"""Relays: APs that are added only so that the others can reach each other."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from ...geometry.shapes import Indices, Points, Values, as_points, norm
from ...geometry.triangles import hyper_triangles
from ..links import LinkRule, label_networks
from ..mounting.mounts import spots_in
from ..problem import Problem

SPOTS = 1500  # about as many are tried in each `SPOTS_AREA_M2`, and no fewer on a smaller floor
BREADTH = 250  # spots looked out from at each hop, but for a last try
SPOTS_AREA_M2 = 1000  # a floor of ordinary size
MAX_SPOTS = 1e5  # on any floor, which bounds the memory
SPOTS_PER_LINK = 4  # along the longest link, at least, so that a chain wastes little of each hop
MIN_TRIANGLE_SIDE = 3  # spots apart: smaller triangles would add no place that the lattice lacks


class RelayPlanner:
    """Finds few relays for the APs of one problem, by a breadth-first search over a lattice of spots."""

    def __init__(self, problem: Problem, rule: LinkRule) -> None:
        self.problem, self.rule = problem, rule

    @cached_property
    def spots(self) -> Points:
        """Where a relay may go. The middles of the mesh's diagonals lead through any passage, however narrow."""
        problem, floor = self.problem, self.rule.floor
        usable = self.rule.link_range - 2 * problem.tolerance
        area = floor.geometry.area
        step = max(min(np.sqrt(min(area, SPOTS_AREA_M2) / SPOTS), usable / SPOTS_PER_LINK), np.sqrt(area / MAX_SPOTS))
        mesh = floor.mesh
        diagonal = mesh.twin > np.arange(len(mesh.twin))
        middles = (mesh.vertices[mesh.start[diagonal]] + mesh.vertices[mesh.end[diagonal]]) / 2
        passages = np.concatenate([middles, hyper_triangles(floor, max(usable, MIN_TRIANGLE_SIDE * step)).mean(axis=1)])
        mounts = floor.geometry if problem.mounts is None else problem.mounts
        passages = passages[shapely.intersects_xy(mounts, *passages.T)]
        return np.concatenate([spots_in(mounts, step, rim=problem.mounts is not None), passages])

    def relays_for(self, points: Points, slack: Values, roots: Sequence[int] = ()) -> Points:
        """Few relays that join the APs of each ceiling, as far as the rules let them be joined."""
        count = len(points)
        group = label_networks(count, self.rule.useful_links(points, slack), roots)
        part = self.rule.floor.part_of(points)
        stranded: set[int] = set()
        while apart := self._cut_off_groups(group, part, roots, stranded):
            found = self._shortest_chain(points, slack, group, apart[0], BREADTH)
            if not (found := found or self._shortest_chain(points, slack, group, apart[0], len(self.spots) + 1)):
                stranded.add(apart[0])
                continue
            chain, joined = found
            group = np.append(np.where(np.isin(group, joined), apart[0], group), [apart[0]] * len(chain))
            points = np.concatenate([points, chain])
            slack = np.append(slack, [self.problem.tolerance] * len(chain))
            part = np.append(part, self.rule.floor.part_of(chain))
        return self._drop_needless(points, slack, roots, count)

    @staticmethod
    def _cut_off_groups(group: Indices, part: Indices, roots: Sequence[int], stranded: set[int]) -> list[int]:
        """The groups that share a part with another, smallest first."""
        labels, sizes = np.unique(group, return_counts=True)
        pairs = np.unique(np.column_stack([part, group]), axis=0)
        divided = pairs[np.bincount(pairs[:, 0] + 1)[pairs[:, 0] + 1] > 1, 1]
        waiting = set(divided.tolist()) - stranded - set(group[list(roots)].tolist())
        return [label for label in labels[np.argsort(sizes, kind="stable")].tolist() if label in waiting]

    def _shortest_chain(
        self, points: Points, slack: Values, group: Indices, label: int, breadth: int
    ) -> tuple[Points, Indices] | None:
        """The shortest chain of relays from one group to another, and the groups that its last relay joins."""
        spots, spot_slack = self.spots, np.full(len(self.spots), self.problem.tolerance)
        others = np.flatnonzero(group != label)
        unseen, came_from = np.ones(len(spots), dtype=bool), np.full(len(spots), -1)
        sources, source_slack = points[group == label], slack[group == label]
        layer = np.full(len(sources), -1)
        while len(layer):
            fresh = np.flatnonzero(unseen)
            source, spot = self.rule.between(sources, source_slack, spots[fresh], spot_slack[fresh])
            came_from[fresh[spot]] = layer[source]
            layer = fresh[np.unique(spot)]
            unseen[layer] = False
            layer = layer[:: len(layer) // breadth + 1]
            sources, source_slack = spots[layer], spot_slack[layer]
            spot, ap = self.rule.between(sources, source_slack, points[others], slack[others])
            if len(spot):
                met = np.unique(np.column_stack([spot, group[others[ap]]]), axis=0)
                room = self.rule.floor.wall_distance(sources)
                apart = norm(sources[:, None] - points[others[np.unique(ap)]]).min(axis=1)
                best = np.argmax(np.bincount(met[:, 0], minlength=len(layer)) + np.tanh(np.minimum(room, apart)) / 2)
                chain = [layer[best]]
                while came_from[chain[-1]] >= 0:
                    chain.append(came_from[chain[-1]])
                return spots[chain], met[met[:, 0] == best, 1]
        return None

    def _drop_needless(self, points: Points, slack: Values, roots: Sequence[int], count: int) -> Points:
        """A later relay often does an earlier one's job too."""
        if len(points) == count:
            return as_points([])
        relays = np.arange(count, len(points))
        i, j = self.rule.between(points[relays], slack[relays], points, slack)
        pairs = np.concatenate([self.rule.useful_links(points[:count], slack[:count]), np.column_stack([relays[i], j])])
        networks, kept = len(set(label_networks(len(points), pairs, roots)[:count])), []
        for relay in relays:
            self.rule.progress.check()
            rest = pairs[(pairs != relay).all(axis=1)]
            if len(set(label_networks(len(points), rest, roots)[:count])) == networks:
                pairs = rest
            else:
                kept.append(relay)
        return points[kept]
