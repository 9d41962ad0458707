"""DXF. ezdxf is imported only when a drawing is read."""
