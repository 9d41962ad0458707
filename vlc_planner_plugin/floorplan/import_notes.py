"""What the user is shown and told about an imported floor, so that a wrong one does not pass unseen."""

from __future__ import annotations

import numpy as np
import shapely

from ..findings import Finding, count_of
from ..geometry.shapes import Segments, Shapes
from ..options.floor_options import FloorOptions
from ..options.kinds import LINE
from .enclosure import Enclosure
from .linework import all_polygons_of, is_near, lengths_of, lines_of, single_parts
from .service_area import Notes, Wall

MIN_NOTICEABLE_GAP_M = 0.3  # a narrower gap is a slip of the pen, and no opening
_ON_LINE_M = 0.005  # a shut door that lies this close to drawn lines was drawn so
_DOOR_PROBES = (0.1, 0.5, 0.9)  # the shares of its length at which that is tested
GAP_REACH_M = 0.7  # a closure this near to the floor bounds it, with a thick wall's reveal in between
_MIN_REPORTED_M2 = 0.005  # less would be printed as 0.00
_MAX_QUIET_DROP_SHARE = 0.05  # of the floor: to drop more is worth a warning
_MIN_FLOOR_ACROSS_M = 2.0  # smaller than any room that needs a plan
_MAX_HALL_WIDTH_M = 150.0  # clear of every wall and column: wider than an exhibition hall
_MAX_FLOOR_ACROSS_CM = 2500  # a floor of more units across is likelier to be in millimetres


def backdrop_lines(shapes: Shapes, kind: str, layer: str) -> list[Wall]:
    """The lines and outlines of the shapes, as lines of that kind and layer in the floor's backdrop."""
    lines = np.concatenate([single_parts(shapes, LINE), shapely.get_rings(all_polygons_of(shapes))])
    if not len(lines):
        return []
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    return [Wall(line, kind, layer) for line in shapely.linestrings(xy, indices=owner)]


def closure_lines(found: Enclosure, drawn: Shapes) -> list[Wall]:
    """The lines that the importer added to those that were `drawn`."""
    doors, tree = found.doors[lengths_of(found.doors) > MIN_NOTICEABLE_GAP_M], shapely.STRtree(drawn)
    was_drawn = [is_near(tree, doors[:, 0] + share * (doors[:, 1] - doors[:, 0]), _ON_LINE_M) for share in _DOOR_PROBES]
    segments = np.concatenate([doors[~np.all(was_drawn, axis=0)], bare_gaps(found)])
    return [Wall(line, "closure") for line in lines_of(segments)]


def bare_gaps(found: Enclosure) -> Segments:
    """The closures that bound the floor and are wider than a slip of the pen."""
    gaps = found.closures[lengths_of(found.closures) > MIN_NOTICEABLE_GAP_M]
    return gaps[is_near(shapely.STRtree(found.parts), gaps.mean(axis=1), GAP_REACH_M)]


def review_enclosure(found: Enclosure, options: FloorOptions, notes: Notes) -> None:
    """Tell the user what was guessed in going from walls to rooms: gaps, solids, doors and slivers."""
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
    """Tell the user whether the doors were taken as shut or as open."""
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
    """Tell the user how many m² were too narrow or too small: as a warning, if that is much beside the m² `kept`."""
    if dropped >= _MIN_REPORTED_M2:
        say = notes.warn if dropped > _MAX_QUIET_DROP_SHARE * kept else notes.guess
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


def size_warning(parts: Shapes) -> Finding | None:
    """A warning, if no building has spaces of this size in metres."""
    parts = all_polygons_of(parts)
    west, south, east, north = shapely.total_bounds(parts)
    width, depth, whole = float(east - west), float(north - south), shapely.box(west, south, east, north)
    if max(width, depth) < _MIN_FLOOR_ACROSS_M:
        return Finding(
            "floor-too-small",
            "The floor measures {width_m:,.4g} × {depth_m:,.4g} m, which is very small",
            "; if its unit is not the metre, give {option.units} or {option.scale}.",
            place=whole,
            width_m=width,
            depth_m=depth,
        )
    large = parts[shapely.area(parts) > _MAX_HALL_WIDTH_M**2 / 2]
    if shapely.is_empty(shapely.buffer(large, -_MAX_HALL_WIDTH_M / 2, quad_segs=2)).all():
        return None
    return Finding(
        "floor-too-large",
        "The floor measures {width_m:,.4g} × {depth_m:,.4g} m, with over {clear_m:g} m between its walls, "
        "so its unit may not be the metre",
        "; if so, give {option.units:{unit}}, or whichever it is.",
        place=whole,
        width_m=width,
        depth_m=depth,
        clear_m=_MAX_HALL_WIDTH_M,
        unit="cm" if max(width, depth) < _MAX_FLOOR_ACROSS_CM else "mm",
    )
