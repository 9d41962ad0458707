"""From the lines of a building, in metres, to the spaces that they enclose."""

from .enclosing import Enclosure, Fabric, Spaces, enclose, find_spaces, finished

__all__ = ["Enclosure", "Fabric", "Spaces", "enclose", "find_spaces", "finished"]
