"""A floor from an indoor map: OSM indoor, IMDF, or any layers of rooms, walls and obstacles."""

from .builder import build_service_area

__all__ = ["build_service_area"]
