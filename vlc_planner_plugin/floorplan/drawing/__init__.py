"""A floor from a DXF drawing."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from ...errors import InputError
from ...progress import SILENT, Progress
from ..area import ServiceArea, Wall
from ..features import Reproject
from ..frame import Frame, drawing_frame
from ..options import DEFAULT_OPTIONS, FloorOptions
from ..shapes import polygons_of


def import_drawing(
    path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, *, reproject: Reproject, progress: Progress = SILENT
) -> ServiceArea:
    import ezdxf.path

    scale = options.metres_per_unit or 1.0
    walls = []
    for entity in ezdxf.readfile(path).modelspace().query("LINE LWPOLYLINE POLYLINE ARC CIRCLE"):
        if not options.wall_layers or entity.dxf.layer in options.wall_layers + options.outline_layers:
            xy = np.array(list(ezdxf.path.make_path(entity).flattening(0.02 / scale)))
            if len(xy) > 1:
                walls.append(Wall(shapely.LineString(xy[:, :2] * scale), "wall", entity.dxf.layer))
    body = shapely.union_all(shapely.buffer([wall.line for wall in walls], 0.01, join_style="mitre"))
    rooms = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(polygons_of(body)))).difference(body)
    parts = tuple(part for part in polygons_of(rooms) if part.area > 1 and not part.buffer(-0.3).is_empty)
    centre = np.array(rooms.centroid.coords[0])
    frame = drawing_frame(scale, centre, options.crs, options.origin, options.rotation, reproject)
    return ServiceArea(parts, ("",) * len(parts), frame, tuple(walls))


def read_drawing_geometry(
    path: str | Path,
    frame: Frame,
    dimensions: Collection[int],
    *,
    layer: str | None = None,
    option: str = "--layer",
    progress: Progress = SILENT,
) -> Geometry:
    raise InputError("Layers of a DXF cannot be read yet; use a GIS file.")
