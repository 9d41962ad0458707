"""The steps from a sheet to a service area, and what the user is told on the way."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ...errors import InputError
from ...findings import Finding, Mention, Message, count_of
from ...geometry.shapes import Shapes
from ...options.floor_options import FloorOptions
from ...progress import SILENT, Progress
from ..cleaning import names_within
from ..enclosure import Enclosure, finish_floor
from ..enclosure.enclosing import room_polygons
from ..features import Reproject
from ..formats.sheet import Sheet
from ..formats.storey_choice import choose_storeys
from ..frame import drawing_frame
from ..import_notes import closure_lines, report_doors, report_dropped
from ..linework import lengths_of, lines_of, segments_of, shape_array
from ..service_area import CHECK, SURE, Doubt, Notes, ServiceArea
from ..vocabulary import short_name
from .building_fabric import ClassifiedDrawing
from .doubts import find_doubts
from .drawn_obstacles import layer_obstacles, lintel_obstacles, named_heights, suggest_obstacles
from .floor_choice import OUTDOORS, FloorChoice, choose_spaces
from .interpretations import Interpretation, best_interpretation
from .layer_roles import ROLES, named_layers
from .sheet_facts import SheetFacts
from .views import VIEW_GAP_M, Box, extent_of, format_numbers, plans_among, titles_of

_MAX_LINKING_CLOSURE_M = 1.5 * VIEW_GAP_M  # a longer closure may run from one view to the next, and must not join them


def import_views(
    sheet: Sheet, options: FloorOptions, notes: Notes, *, reproject: Reproject, progress: Progress = SILENT
) -> list[ServiceArea]:
    """Find the floors on a sheet, each in metres about the drawing's own origin.

    Args:
        sheet: All that is drawn, in drawing units.
        options: What the user says of it. `storey` names the plans that each become a storey; without it, the whole
            sheet is one floor.
        notes: Collects the guesses and the warnings.
        reproject: Moves points from one CRS to another, for a drawing that is placed on a map.
        progress: Is told of each step, and may cancel.

    Example:
        >>> from pathlib import Path
        >>> from vlc_planner_plugin import FloorOptions
        >>> from vlc_planner_plugin.floorplan.drawings import read_drawing
        >>> options, notes = FloorOptions(), Notes(SILENT)
        >>> sheet = read_drawing(Path("examples/museum.dxf"), options, notes, SILENT)
        >>> (floor,) = import_views(sheet, options, notes, reproject=lambda points, source, target: points)
        >>> floor.frame.metres_per_unit, len(floor.parts), floor.verdict
        (0.001, 5, 'sure')
    """
    if options.storey is None:
        return [_import_whole_sheet(sheet, options, notes, reproject, progress)]
    whole = _interpret_sheet(sheet, options, progress.span(0, 0.3))
    boxes = _view_boxes(whole)
    titles = titles_of(boxes, sheet)
    chosen, floors = choose_storeys(titles, options.storey, sheet.name, "view"), []
    if len(boxes) == 1:
        return [replace(_build_floor(whole, notes, reproject, progress.span(0.3, 1)), storey=titles[0])]
    for done, view in enumerate(chosen):
        said = Notes(notes.progress)
        said.guesses, said.warnings = list(notes.guesses), list(notes.warnings)
        own = _options_for_view(options, boxes, view, whole.unit.scale)
        step = progress.span(0.3 + 0.7 * done / len(chosen), 0.3 + 0.7 * (done + 1) / len(chosen))
        interpretation = replace(_interpret_sheet(sheet, own, step.span(0, 0.8)), unit=whole.unit)
        floor = _build_floor(interpretation, said, reproject, step.span(0.8, 1))
        floors.append(replace(floor, storey=titles[view], views=tuple(boxes)))
    return floors


def _import_whole_sheet(
    sheet: Sheet, options: FloorOptions, notes: Notes, reproject: Reproject, progress: Progress
) -> ServiceArea:
    """The floor on a sheet, in metres about the drawing's own origin."""
    interpretation = _interpret_sheet(sheet, options, progress.span(0, 0.8))
    floor = _build_floor(interpretation, notes, reproject, progress.span(0.8, 1))
    return replace(floor, views=_all_view_boxes(sheet, interpretation) or floor.views) if options.extent else floor


def _options_for_view(options: FloorOptions, boxes: list[Box], view: int, scale: float) -> FloorOptions:
    """The options for one view. Each point of `include` and `exclude` goes to the view that is nearest."""
    views = shapely.box(*np.transpose(boxes))
    include, exclude = (
        tuple(xy for xy in points if shapely.distance(views, shapely.points(xy)).argmin() == view)
        for points in (options.include, options.exclude)
    )
    return replace(
        options, extent=boxes[view], units=None, scale=scale, paper_scale=None, include=include, exclude=exclude
    )


def _interpret_sheet(sheet: Sheet, options: FloorOptions, progress: Progress) -> Interpretation:
    if not shapely.length(sheet.geometries).any():
        raise InputError(f"{sheet.name} has no lines in its model space; bind any xrefs, and export the plan again.")
    named = named_layers(sheet, options)
    progress.status("Choosing layers and unit")
    interpretation = best_interpretation(SheetFacts(_within_extent(sheet, options)), named, options, progress)
    if not len(interpretation.rooms):
        raise _no_room_error(interpretation)
    return interpretation


def _no_room_error(interpretation: Interpretation) -> InputError:
    sheet = interpretation.drawing.facts.sheet
    return InputError(
        Message(
            "The walls of {sheet} enclose no room at {scale:g} m per unit",
            "; check {option.units}, and give {option.wall_layers}, {option.window_layers} or "
            "{option.outline_layers} some of: {layers}.",
            sheet=sheet.name,
            scale=interpretation.unit.scale,
            layers=sheet.census(),
        )
    )


def _within_extent(sheet: Sheet, options: FloorOptions) -> Sheet:
    if options.extent is None:
        return sheet
    inside = sheet.subset(shapely.intersects(shapely.box(*options.extent), sheet.geometries))
    if not shapely.length(inside.geometries).any():
        whole = format_numbers(np.round(shapely.total_bounds(sheet.geometries), 2))
        raise InputError(f"Nothing is drawn within the extent; give it in drawing units, inside {whole}.")
    return inside


def _plan_hulls(interpretation: Interpretation) -> Shapes:
    drawing = interpretation.drawing
    closures = interpretation.closures
    structure = np.concatenate([drawing.structure, closures[lengths_of(closures) < _MAX_LINKING_CLOSURE_M]])
    return plans_among(structure, drawing.table.segments[drawing.is_unclassified], drawing.doors.mean(axis=1))


def _view_boxes(interpretation: Interpretation) -> list[Box]:
    return [extent_of(hull, interpretation.drawing.to_metres) for hull in _plan_hulls(interpretation)]


def _all_view_boxes(sheet: Sheet, interpretation: Interpretation) -> tuple[Box, ...]:
    """Those beyond the extent too, by the layers that were found within it."""
    drawing = interpretation.drawing
    is_fabric = drawing.roles.kinds(sheet) != ""
    structure = drawing.to_metres.apply(segments_of(sheet.geometries[is_fabric]))
    others = drawing.to_metres.apply(segments_of(sheet.geometries[~is_fabric]))
    hulls = plans_among(structure, others, np.zeros((0, 2)))
    return tuple(extent_of(hull, drawing.to_metres) for hull in hulls) if len(hulls) > 1 else ()


def _build_floor(interpretation: Interpretation, notes: Notes, reproject: Reproject, progress: Progress) -> ServiceArea:
    drawing, options, scale = interpretation.drawing, interpretation.drawing.options, interpretation.unit.scale
    plans = _plan_hulls(interpretation)
    choice = choose_spaces(interpretation, plans)
    found = finish_floor(replace(interpretation.spaces, rooms=shape_array(choice.rooms)), options, progress)
    if not len(found.parts) and options.exclude:
        raise InputError(Message("{option.exclude} leaves no floor", "; leave it out."))
    if not len(found.parts):
        raise _no_room_error(interpretation)
    heights = named_heights(drawing)
    obstacles = layer_obstacles(drawing, heights, found.parts) + lintel_obstacles(found.doorways, options.door_height)
    roles = _layer_roles(drawing, set(heights))

    _report_guesses(interpretation, choice, found, notes)
    suggest_obstacles(drawing, found.parts, {layer for layer in roles if roles[layer] != "ignore"}, notes)
    # Whatever the reader could not read may have been a wall.
    earlier, doubts = list(notes.warnings), find_doubts(interpretation, choice, found, plans)
    for doubt in doubts:
        notes.warn(doubt.finding)
    grave = [doubt.finding for doubt in doubts if doubt.matters]
    warnings = (*grave, *earlier, *(doubt.finding for doubt in doubts[len(grave) :]))

    back = drawing.to_floor.apply
    centre = back(shapely.total_bounds(found.parts).reshape(2, 2).mean(axis=0))
    walls = [*drawing.backdrop(), *closure_lines(found, lines_of(drawing.structure))]
    drawn = drawing.table.by_layer(drawing.table.is_shown | (drawing.kinds != ""))
    return ServiceArea(
        parts=tuple(back(found.parts)),
        names=tuple(_part_names(drawing, found.parts)),
        frame=drawing_frame(scale, centre, options.crs, options.origin, options.rotation, reproject),
        walls=tuple(
            replace(wall, line=line) for wall, line in zip(walls, back(shape_array(w.line for w in walls)), strict=True)
        ),
        guesses=tuple(notes.guesses),
        warnings=warnings,
        dropped_area=found.dropped_area,
        verdict=CHECK if grave or earlier else SURE,
        excluded=tuple(each._replace(polygon=back(each.polygon)) for each in choice.excluded),
        doubts=tuple(Doubt(finding.place, finding) for finding in grave),
        obstacles=tuple(replace(each, footprint=back(each.footprint)) for each in obstacles),
        rooms=tuple(room._replace(polygon=back(room.polygon)) for room in drawing.labels.rooms(found.parts)),
        layer_roles=roles,
        views=tuple(extent_of(hull, drawing.to_metres) for hull in plans),
        drawing={layer: back(shapely.multilinestrings(drawing.table[own].lines())) for layer, own in drawn.items()},
    )


def _layer_roles(drawing: ClassifiedDrawing, obstacles: set[str]) -> dict[str, str]:
    roles = dict.fromkeys(drawing.table.by_layer(np.ones(len(drawing.table), dtype=bool)), "ignore")
    for role in ("room", "outline", "wall", "window", "door"):
        roles |= dict.fromkeys(drawing.roles.layers[role], role)
    return roles | dict.fromkeys(obstacles, "obstacle")


def _report_guesses(interpretation: Interpretation, choice: FloorChoice, found: Enclosure, notes: Notes) -> None:
    drawing = interpretation.drawing
    for role in ROLES:
        listed = ", ".join(drawing.roles.layers[role])
        if role not in drawing.roles.given and (listed or role in ("door", "window")):
            notes.guess(
                Finding(
                    "layer-roles",
                    "{role} layers: {layers}",
                    " (override with {override}).",
                    role=role.title(),
                    layers=listed or "none found",
                    override=Mention(f"{role}_layers"),
                )
            )
    for guess in filter(None, [interpretation.unit.guess, *drawing.guesses]):
        notes.guess(guess)
    if outdoors := [each.polygon for each in choice.excluded if each.reason.startswith(OUTDOORS)]:
        notes.guess(
            Finding(
                "outdoors-left-out",
                "Left out {area_m2:.0f} m² in {spaces} as outdoors or void; the excluded layer says why",
                " (override with {option.outdoors:keep} or {option.include}).",
                place=drawing.place_on_floor(outdoors),
                area_m2=float(shapely.area(outdoors).sum()),
                spaces=count_of(len(outdoors), "space"),
            )
        )
    report_doors(found, drawing.options, notes)
    report_dropped(found.dropped_area, np.inf, drawing.options, notes)


def _part_names(drawing: ClassifiedDrawing, parts: Shapes) -> list[str]:
    """From the text in each part, or else from a room layer that is named after a use."""
    names = drawing.labels.names(parts)
    rooms = {layer: room_polygons(shapes) for kind, layer, shapes in drawing.pieces if kind == "rooms"}
    if len(rooms) > 1:
        places = shapely.get_coordinates(shapely.point_on_surface(np.concatenate(list(rooms.values()))))
        uses = [short_name(layer) for layer, polygons in rooms.items() for _ in polygons]
        names = [name or use for name, use in zip(names, names_within(parts, places, uses), strict=True)]
    return names
