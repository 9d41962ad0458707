"""What the user is shown and told about an imported floor, so that a wrong one does not pass unseen."""

from __future__ import annotations

import numpy as np
import shapely

from ..findings import Finding, count_of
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
        notes.warn(
            Finding(
                "bare-gaps",
                "Closed {gaps} in the outer walls, the widest {widest_m:.1f} m",
                "; check the lines of kind 'closure' in the walls layer.",
                place=shapely.multilinestrings(gaps),
                gaps=count_of(len(gaps), "bare gap"),
                widest_m=float(lengths_of(gaps).max()),
            )
        )
    if len(found.solids):
        notes.warn(
            Finding(
                "solid-shapes",
                "Took {shapes} with no door or name as solid, {area_m2:.0f} m² in all",
                "; if any is a room, draw it into the service area.",
                place=shapely.union_all(found.solids),
                shapes=count_of(len(found.solids), "closed shape"),
                area_m2=float(shapely.area(found.solids).sum()),
            )
        )
    report_doors(found, options, notes)
    report_dropped(found.dropped_area, found.area, options, notes)


def report_doors(found: Enclosure, options: FloorOptions, notes: Notes) -> None:
    if len(found.doors) and options.doors == "closed":
        notes.guess(Finding("doors-shut", "Doors are taken as shut", " (override with {option.doors:open})."))
    elif len(found.doorways):
        notes.guess(
            Finding(
                "lintels",
                "Each open door has a lintel from {height_m:g} m up",
                " (override with {option.door_height}).",
                height_m=options.door_height,
            )
        )


def report_dropped(dropped: float, kept: float, options: FloorOptions, notes: Notes) -> None:
    if dropped >= 0.005:
        say = notes.warn if dropped > 0.05 * kept else notes.guess
        say(
            Finding(
                "dropped-slivers",
                "Dropped {area_m2:.2f} m² of niches, slivers and shafts narrower than {min_width_m:g} m "
                "or smaller than {min_area_m2:g} m²",
                " (override with {option.min_width} and {option.min_area}).",
                area_m2=dropped,
                min_width_m=options.min_width,
                min_area_m2=options.min_area,
            )
        )


def doubt_size(parts: Shapes) -> Finding | None:
    """A warning, if no building has spaces of this size in metres."""
    parts = polygons_of(parts)
    west, south, east, north = shapely.total_bounds(parts)
    width, depth, whole = float(east - west), float(north - south), shapely.box(west, south, east, north)
    if max(width, depth) < _SMALLEST_FLOOR:
        return Finding(
            "floor-too-small",
            "The floor measures {width_m:,.4g} × {depth_m:,.4g} m, which is very small",
            "; if its unit is not the metre, give {option.units} or {option.scale}.",
            place=whole,
            width_m=width,
            depth_m=depth,
        )
    large = parts[shapely.area(parts) > _WIDEST_HALL**2 / 2]
    if shapely.is_empty(shapely.buffer(large, -_WIDEST_HALL / 2, quad_segs=2)).all():
        return None
    return Finding(
        "floor-too-large",
        "The floor measures {width_m:,.4g} × {depth_m:,.4g} m, with over {clear_m:g} m between its walls, "
        "so its unit may not be the metre",
        "; if so, give {option.units:{unit}}, or whichever it is.",
        place=whole,
        width_m=width,
        depth_m=depth,
        clear_m=_WIDEST_HALL,
        unit="cm" if max(width, depth) < 2500 else "mm",
    )
