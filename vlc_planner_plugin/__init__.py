"""The planner: floors in, access points out. It never imports qgis."""

__version__ = "1.0.0"
