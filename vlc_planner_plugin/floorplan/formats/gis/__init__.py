"""Layers of features: whatever GDAL reads, GeoJSON as people write it, KML, and tables of points."""
