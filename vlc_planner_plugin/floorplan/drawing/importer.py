"""The steps from a DXF file to a service area, and what the user is told on the way."""

from __future__ import annotations

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import shapely

from ...errors import InputError
from ...progress import SILENT, Progress
from ..area import Notes, ServiceArea, Wall, counted, require_plausible_size
from ..enclosure import Enclosure, Fabric, enclose
from ..enclosure.floor import outlined_area, room_polygons
from ..features import Reproject
from ..formats import check_input_file
from ..frame import Affine, drawing_frame
from ..options import DEFAULT_OPTIONS, FloorOptions
from ..review import backdrop, bare_gaps, closure_lines, review_enclosure
from ..shapes import LINE, as_array, groups, holder_of, lengths_of, segments_of, single_parts
from ..tidy import TRACING_SHARE, names_within
from .gauge import gauge
from .labels import label_indices, room_names
from .roles import Roles, choose_roles, named_layers
from .sheet import Sheet, read_sheet
from .units import choose_unit
from .views import are_strays, extent_option, is_sheet_frame, views_of
from .vocabulary import is_outdoors, meaning, short_name

_STRUCTURE = ("walls", "obstacles", "rooms", "outline")
_BACKDROP = {"obstacles": "wall", "openings": "window", "outline": "outline"}


def import_drawing(
    path: str | Path, options: FloorOptions = DEFAULT_OPTIONS, *, reproject: Reproject, progress: Progress = SILENT
) -> ServiceArea:
    """The floor of a DXF, in metres about the drawing's own origin."""
    notes = Notes(progress)
    if options.where or options.layer:
        raise InputError(
            "--where and --layer are for GIS files; pick a drawing's floor with --extent and --wall-layers."
        )
    sheet = read_sheet(check_input_file(path), options.encoding, notes, progress.span(0, 0.4))
    if not shapely.length(sheet.geometries).any():
        raise InputError(f"{sheet.name} has no lines in its model space; bind any xrefs, and export the plan again.")
    named = named_layers(sheet, options)
    sheet = _within_extent(sheet, options)
    progress.status("Choosing layers and unit")
    roles = choose_roles(sheet, named, notes, progress)
    roles.report(notes)
    scale = _unit(sheet, roles, options, notes)

    plan = _Plan(sheet, roles, scale, options, notes, progress.span(0.45, 1))
    found = plan.enclose()
    if roles.spare_rooms and (by_rooms := _by_rooms(plan, found)):
        plan, found = by_rooms
    if not len(found.parts):
        raise InputError(
            f"The walls of {sheet.name} enclose no room at {scale:g} m per unit; check --units, "
            f"and give --wall-layers, --window-layers or --outline-layers some of: {sheet.census()}."
        )
    names = plan.names(found.parts)
    plan.review(found, names)
    centre = shapely.total_bounds(found.parts).reshape(2, 2).mean(axis=0)
    frame = drawing_frame(scale, centre, options.crs, options.origin, options.rotation, reproject)
    walls = (*plan.backdrop(), *closure_lines(found))
    return ServiceArea(
        tuple(found.parts), tuple(names), frame, walls, tuple(notes.guesses), tuple(notes.warnings), found.dropped_area
    )


def _within_extent(sheet: Sheet, options: FloorOptions) -> Sheet:
    if options.extent is None:
        return sheet
    inside = sheet.subset(shapely.intersects(shapely.box(*options.extent), sheet.geometries))
    if not shapely.length(inside.geometries).any():
        whole = ",".join(f"{value:.10g}" for value in np.round(shapely.total_bounds(sheet.geometries), 2))
        raise InputError(f"Nothing is drawn within the extent; give it in drawing units, inside {whole}.")
    return inside


def _kinds(sheet: Sheet, roles: Roles) -> np.ndarray:
    known: dict[tuple[object, ...], str] = {}
    for stroke in sheet.strokes:
        if stroke[:3] not in known:
            known[stroke[:3]] = roles.kind(stroke, sheet)
    return np.array([known[stroke[:3]] for stroke in sheet.strokes])


def _unit(sheet: Sheet, roles: Roles, options: FloorOptions, notes: Notes) -> float:
    kinds = _kinds(sheet, roles)
    structure = segments_of(sheet.geometries[np.isin(kinds, _STRUCTURE)])
    if not len(structure):
        raise InputError(f"The chosen layers hold no walls; give --wall-layers some of: {sheet.census()}.")
    doors = segments_of(sheet.geometries[np.isin(kinds, ("doors", "openings"))])
    return choose_unit(options.metres_per_unit, sheet.declared_unit, structure, doors, notes)


def _by_rooms(plan: _Plan, by_walls: Enclosure) -> tuple[_Plan, Enclosure] | None:
    """The floor from the room outlines, if the walls are too open to be trusted and the outlines cover most of it."""
    if len(by_walls.parts) and lengths_of(bare_gaps(by_walls)).sum() < 5:
        return None
    layers = plan.roles.spare_rooms
    roles = replace(plan.roles, layers=plan.roles.layers | {"room": layers})
    other = _Plan(plan.sheet, roles, plan.scale, plan.options, Notes(SILENT), plan.progress.span(1, 1))
    found = other.enclose()
    if found.area <= 0.65 * by_walls.area:
        return None
    other.notes = plan.notes
    plan.notes.guess(f"Room layers: {', '.join(layers)} (override with --room-layers).")
    if by_walls.area > 1.05 * found.area:
        plan.notes.warn(
            f"The walls do not close, so the floor is the room outlines; that leaves out about "
            f"{by_walls.area - found.area:.0f} m², such as corridors, which --room-layers none would take in."
        )
    return other, found


class _Plan:
    """The strokes of a sheet that are building fabric, in metres."""

    def __init__(
        self, sheet: Sheet, roles: Roles, scale: float, options: FloorOptions, notes: Notes, progress: Progress
    ) -> None:
        self.sheet, self.roles, self.scale = sheet, roles, scale
        self.options, self.notes, self.progress = options, notes, progress
        self.to_metres = Affine(scale, 0, 0, scale)
        kinds = _kinds(sheet, roles)
        is_fabric = (kinds != "") & (shapely.length(sheet.geometries) > 0)
        chosen = sheet.subset(is_fabric)
        self.kinds, self.layers = kinds[is_fabric], np.array([stroke.layer for stroke in chosen.strokes], dtype=object)
        self.shapes = self.to_metres.apply(chosen.geometries)
        keep = self._without_margins()
        require_plausible_size(self.shapes[keep], "give --units or --scale, and --extent if the sheet holds more")
        traced = chosen.subset(keep).traced(TRACING_SHARE * options.curve_tolerance / scale, progress)
        self.kinds, self.layers, self.shapes = self.kinds[keep], self.layers[keep], self.to_metres.apply(traced)

    def _without_margins(self) -> np.ndarray:
        """Leave out far-off strays, and a frame that shares a layer with the walls."""
        keep = ~are_strays(self.shapes, gauge(segments_of(self.shapes)).size)
        if not keep.all():
            self.notes.guess(
                f"Left out {counted(int((~keep).sum()), 'stray object')} far from the plan (see --extent)."
            )
        is_frame = np.zeros_like(keep)
        if not any(meaning(layer) for layer in set(self.layers[self.kinds == "walls"])) and "walls" in self.kinds:
            is_frame[keep] = is_sheet_frame(self.shapes[keep])
        if is_frame.any() and (self.kinds[is_frame] == "walls").all():
            self.notes.warn(
                "The rectangle around the plan is taken as the sheet's frame; if it is a wall, name its layer WALLS."
            )
            keep &= ~is_frame
        return keep

    def enclose(self) -> Enclosure:
        by_kind = {kind.name: self.shapes[self.kinds == kind.name] for kind in fields(Fabric)}
        for kind, convert in (("rooms", room_polygons), ("outline", outlined_area)):
            if len(by_kind[kind]) and not len(polygons := convert(by_kind[kind])):
                option = f"--{kind.rstrip('s')}-layers"
                raise InputError(
                    f"The layers of {option} hold no closed outline; give it some of: {self.sheet.census()}."
                )
            by_kind[kind] = polygons if len(by_kind[kind]) else by_kind[kind]
        by_kind["labels"] = self.to_metres.apply(self.sheet.geometries[label_indices(self.sheet)])
        return enclose(self._cut_to_extent(Fabric(**by_kind)), self.options, self.progress)

    def _cut_to_extent(self, fabric: Fabric) -> Fabric:
        """Where the extent runs through the building, its edge is a wall."""
        if self.options.extent is None:
            return fabric
        box = self.to_metres.apply(shapely.box(*self.options.extent))
        cut = self.shapes[np.isin(self.kinds, _STRUCTURE) & ~shapely.covers(box, self.shapes)]
        if not len(cut):
            return fabric
        self.notes.warn("The extent cuts through walls, so its edge is taken as a wall there.")
        edge = single_parts(box.exterior.intersection(shapely.geometrycollections(cut).convex_hull), LINE)
        clipped = {kind.name: shapely.intersection(getattr(fabric, kind.name), box) for kind in fields(fabric)}
        clipped["windows"] = np.concatenate([clipped["windows"], edge])
        return Fabric(**{kind: shapes[~shapely.is_empty(shapes)] for kind, shapes in clipped.items()})

    def names(self, parts: np.ndarray) -> list[str]:
        """From the text in each part, or else from a room layer that is named after a use."""
        names = room_names(parts, self.sheet, self.scale)
        is_room = self.kinds == "rooms"
        if len(set(self.layers[is_room])) > 1:
            layers = sorted(set(self.layers[is_room]))
            rooms = [room_polygons(self.shapes[is_room & (self.layers == layer)]) for layer in layers]
            places = shapely.get_coordinates(shapely.point_on_surface(np.concatenate(rooms)))
            uses = [short_name(layer) for layer, polygons in zip(layers, rooms, strict=True) for _ in polygons]
            names = [name or use for name, use in zip(names, names_within(parts, places, uses), strict=True)]
        return names

    def backdrop(self) -> list[Wall]:
        return [
            wall
            for kind, layer in dict.fromkeys(zip(self.kinds.tolist(), self.layers, strict=True))
            for wall in backdrop(
                self.shapes[(self.kinds == kind) & (self.layers == layer)], _BACKDROP.get(kind, kind[:-1]), layer
            )
        ]

    def review(self, found: Enclosure, names: list[str]) -> None:
        """Say whatever suggests that this is not the floor that the user meant."""
        review_enclosure(found, self.options, self.notes)
        structure = self.shapes[np.isin(self.kinds, (*_STRUCTURE, "windows", "openings"))]
        views = [structure[group] for group in groups(views_of(structure))]
        hulls = as_array(shapely.geometrycollections(view).convex_hull for view in views)
        holder = holder_of(hulls, shapely.get_coordinates(shapely.point_on_surface(found.parts)))
        floors = np.bincount(holder + 1, shapely.area(found.parts), len(views) + 1)[1:]
        sizes = shapely.area(hulls)
        is_view = (sizes > 0.05 * sizes.max()) & ((floors > 0) | (sizes > 0.3 * sizes.max()))
        if is_view.sum() > 1:
            order = sorted(np.flatnonzero(is_view), key=lambda view: hulls[view].bounds)
            listed = [f"{extent_option(shapely.bounds(hulls[v]), self.scale)} ({floors[v]:.0f} m²)" for v in order[:20]]
            self.notes.warn(
                f"The sheet seems to hold {len(order)} floors or views, and all were taken; "
                f"to pick one, give {' or '.join(listed)}."
            )
        elif found.area < 0.3 * sizes.max():
            self.notes.warn(
                f"The floor has only {found.area:.0f} m² where the walls spread over {sizes.max():.0f} m²; if rooms are "
                f"missing, give --wall-layers, --window-layers or --outline-layers some of: {self.sheet.census()}."
            )
        if outdoors := [f"{number} ({name})" for number, name in enumerate(names, start=1) if is_outdoors(name)]:
            self.notes.warn(f"These parts may lie outdoors: {', '.join(outdoors)}; delete any that need no coverage.")
