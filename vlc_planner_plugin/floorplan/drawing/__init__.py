"""A floor from a DXF drawing. ezdxf is imported only when one is read."""

from .importer import import_drawing
from .markers import read_drawing_geometry

__all__ = ["import_drawing", "read_drawing_geometry"]
