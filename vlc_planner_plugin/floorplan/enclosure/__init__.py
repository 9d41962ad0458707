"""From the lines of a building, in metres, to the spaces that they enclose."""

from .floor import Enclosure, Fabric, enclose

__all__ = ["Enclosure", "Fabric", "enclose"]
