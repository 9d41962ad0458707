"""What is handed over: layers, GeoPackage, DXF, CSV, report and comparison. `paths` loads without numpy."""
