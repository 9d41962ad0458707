"""Small GIS files for the tests, and what was said about a file."""

import json

import fiona
from shapely.geometry import mapping


def kinds(findings):
    return [finding.kind for finding in findings]


def feature(shape, **properties):
    return {"type": "Feature", "geometry": mapping(shape), "properties": properties}


def geojson(path, *features, **members):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return path


def write_layer(path, name, rows, crs=None, **creation):
    """`rows` are pairs of a geometry and its attributes. The first value of a field gives its type."""
    values = [(key, value) for _, row in reversed(rows) for key, value in row.items()]
    fields = {key: "str" for key, _ in values} | {key: type(v).__name__ for key, v in values if v is not None}
    with fiona.open(
        path, "w", schema={"geometry": rows[0][0].geom_type, "properties": fields}, crs=crs, layer=name, **creation
    ) as sink:
        sink.writerecords(
            {"geometry": mapping(shape), "properties": {key: row.get(key) for key in fields}} for shape, row in rows
        )
    return path
