import fiona
from shapely import box
from shapely.geometry import mapping

ELL = box(0, 0, 9, 7).difference(box(4, 0, 9, 3))


def write(path, *rows, layer=None):
    """A layer without a CRS. Each row is a geometry and its fields."""
    fields = {name: type(value).__name__ for _, row in rows for name, value in row.items() if value is not None}
    with fiona.open(path, "w", layer=layer, schema={"geometry": "Unknown", "properties": fields}) as sink:
        for geometry, row in rows:
            sink.write({"geometry": mapping(geometry), "properties": {name: row.get(name) for name in fields}})
