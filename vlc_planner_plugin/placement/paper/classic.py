"""The textbook answers to the art gallery problem, for unlimited range: convex partition and 3-colouring."""

from __future__ import annotations

import numpy as np
import shapely

from ...geometry import Floor
from ...geometry.shapes import Points


def convex_partition(floor: Floor) -> Points:
    """An AP at the centre of each piece of a convex partition."""
    return shapely.get_coordinates(shapely.centroid(floor.mesh.convex_pieces()[0]))


def three_colouring(floor: Floor) -> Points:
    """In each part, the vertices of the rarest colour (Fisk). Round a hole a vertex may need a second colour."""
    mesh, guards = floor.mesh, []
    colour = np.full(len(mesh.start), -1)  # of the vertex at which each side starts, within its own triangle
    for part in range(len(floor.parts)):
        inside = np.repeat(mesh.part == part, 3)
        first = int(inside.argmax())
        colour[first : first + 3] = range(3)
        waiting = [first, first + 1, first + 2]
        while waiting:
            side = waiting.pop()
            twin = mesh.twin[side]
            if twin >= 0 and colour[twin] < 0:
                second, third = mesh.next[twin], mesh.next[mesh.next[twin]]
                colour[twin], colour[second] = colour[mesh.next[side]], colour[side]
                colour[third] = 3 - colour[twin] - colour[second]
                waiting += [second, third]
        guards.append(min((np.unique(mesh.start[inside & (colour == c)]) for c in range(3)), key=len))
    return mesh.vertices[np.concatenate(guards)]
