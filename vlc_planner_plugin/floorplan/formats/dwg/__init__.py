"""A DWG is converted, and then read as a DXF."""
