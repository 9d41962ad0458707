"""Who sees what on a floor. Lengths are metres.

floor    polygons in which light travels freely
reach    the paper's range r; it may be inf
view     the paper's visibility area V(X) of a point: what it sees within reach
corner   a reflex vertex of the floor; every shadow starts at one
"""

from .floor import Floor

__all__ = ["Floor"]
