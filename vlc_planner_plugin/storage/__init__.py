"""The GeoPackage that holds the work. `layers.py` declares each layer, and loads with no third-party library."""
