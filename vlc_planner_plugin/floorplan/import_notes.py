"""What the user is shown and told about an imported floor, so that a wrong one does not pass unseen."""

from __future__ import annotations

import numpy as np
import shapely

from ..findings import count_of
from ..geometry.shapes import Segments, Shapes
from ..options.floor_options import FloorOptions
from ..options.kinds import LINE
from .enclosure import Enclosure
from .linework import is_near, lengths_of, lines_of, polygons_of, single_parts
from .service_area import Notes, Wall

_NOTICEABLE_GAP = 0.3  # metres
_WIDEST_HALL = 150.0  # metres clear of every wall and column: wider than an exhibition hall
_SMALLEST_FLOOR = 2.0  # metres across


def backdrop(shapes: Shapes, kind: str, layer: str) -> list[Wall]:
    lines = np.concatenate([single_parts(shapes, LINE), shapely.get_rings(polygons_of(shapes))])
    if not len(lines):
        return []
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    return [Wall(line, kind, layer) for line in shapely.linestrings(xy, indices=owner)]


def closure_lines(found: Enclosure, drawn: Shapes) -> list[Wall]:
    """The lines that the importer added to those that were `drawn`."""
    doors, tree = found.doors[lengths_of(found.doors) > _NOTICEABLE_GAP], shapely.STRtree(drawn)
    was_drawn = [is_near(tree, doors[:, 0] + share * (doors[:, 1] - doors[:, 0]), 0.005) for share in (0.1, 0.5, 0.9)]
    segments = np.concatenate([doors[~np.all(was_drawn, axis=0)], bare_gaps(found)])
    return [Wall(line, "closure") for line in lines_of(segments)]


def bare_gaps(found: Enclosure) -> Segments:
    """The closures that bound the floor and are wider than a slip of the pen."""
    gaps = found.closures[lengths_of(found.closures) > _NOTICEABLE_GAP]
    return gaps[is_near(shapely.STRtree(found.parts), gaps.mean(axis=1), 0.7)]


def review_enclosure(found: Enclosure, options: FloorOptions, notes: Notes) -> None:
    gaps = bare_gaps(found)
    if len(gaps):
        widths = lengths_of(gaps)
        notes.warn(
            f"Closed {count_of(len(gaps), 'bare gap')} in the outer walls, the widest {widths.max():.1f} m; "
            "check the lines of kind 'closure' in the walls layer."
        )
    if len(found.solids):
        notes.warn(
            f"Took {count_of(len(found.solids), 'closed shape')} with no door or name as solid, "
            f"{shapely.area(found.solids).sum():.0f} m² in all; if any is a room, draw it into the service area."
        )
    report_doors(found, options, notes)
    report_dropped(found.dropped_area, found.area, options, notes)


def report_doors(found: Enclosure, options: FloorOptions, notes: Notes) -> None:
    if len(found.doors) and options.doors == "closed":
        notes.guess("Doors are taken as shut (override with --doors open).")
    elif len(found.doorways):
        notes.guess(f"Each open door has a lintel from {options.door_height:g} m up (override with --door-height).")


def report_dropped(dropped: float, kept: float, options: FloorOptions, notes: Notes) -> None:
    if dropped >= 0.005:
        say = notes.warn if dropped > 0.05 * kept else notes.guess
        say(
            f"Dropped {dropped:.2f} m² of niches, slivers and shafts narrower than {options.min_width:g} m "
            f"or smaller than {options.min_area:g} m² (override with --min-width and --min-area)."
        )


def doubt_size(parts: Shapes) -> str | None:
    """A warning, if no building has spaces of this size in metres."""
    parts = polygons_of(parts)
    west, south, east, north = shapely.total_bounds(parts)
    size = f"The floor measures {east - west:,.4g} × {north - south:,.4g} m"
    if max(east - west, north - south) < _SMALLEST_FLOOR:
        return f"{size}, which is very small; if its unit is not the metre, give --units or --scale."
    large = parts[shapely.area(parts) > _WIDEST_HALL**2 / 2]
    if shapely.is_empty(shapely.buffer(large, -_WIDEST_HALL / 2, quad_segs=2)).all():
        return None
    unit = "cm" if max(east - west, north - south) < 2500 else "mm"
    return (
        f"{size}, with over {_WIDEST_HALL:g} m between its walls, so its unit may not be the metre; "
        f"if so, give --units {unit}, or whichever it is."
    )
