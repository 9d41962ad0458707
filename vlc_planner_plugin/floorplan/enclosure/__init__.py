"""From the lines of a building, in metres, to the spaces that they enclose."""

from .enclosing import Enclosure, Fabric, Spaces, enclose, find_spaces, finish_floor

__all__ = ["Enclosure", "Fabric", "Spaces", "enclose", "find_spaces", "finish_floor"]
