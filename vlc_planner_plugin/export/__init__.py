"""A design for its readers: the report, the DXF, the IFC model, the tables and the JSON."""
