"""What each element of a model is to a planner, and its mesh."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from ....geometry.shapes import Indices, Points
from ....progress import Progress
from ...linework import all_polygons_of
from .model_file import Model, ModelStorey, one_line
from .solids import Kind, Solid

# The first class that fits decides. IFC 2x3 tells a lamp from a basin only by its type, whose name ends in "Type".
_CLASSES: dict[Kind | None, str] = {
    None: "FeatureElement VirtualElement Railing Footing Pile ReinforcingElement Fastener MechanicalFastener "
    "DiscreteAccessory GeographicElement CivilElement DistributionControlElement Outlet SwitchingDevice JunctionBox "
    "SanitaryTerminal WasteTerminal FireSuppressionTerminal AirTerminal CableSegment CableFitting Valve",
    Kind.SPACE: "Space",
    Kind.LIGHT: "LightFixture Lamp",
    Kind.DOOR: "Door",
    Kind.WINDOW: "Window",
    Kind.WALL: "Wall CurtainWall Column Chimney",
    Kind.ROOF: "Roof",
    Kind.SLAB: "Slab",
    Kind.STAIR: "Stair StairFlight Ramp RampFlight",
    Kind.BEAM: "Beam Member",
    Kind.FURNITURE: "FurnishingElement",
    Kind.SERVICE: "FlowSegment FlowFitting",
}
_COVERINGS = {"CEILING": Kind.CEILING, "FLOORING": Kind.SLAB, "ROOFING": Kind.ROOF, "CLADDING": Kind.WALL}
_TRIMS = ("SKIRTINGBOARD", "MOLDING", "MEMBRANE", "SLEEVING", "WRAPPING", "COPING")
_PARTS = ("IfcBuildingElementPart", "IfcMember", "IfcPlate", "IfcSlab", "IfcBuildingElementProxy")
# What Revit and SketchUp could not class is a proxy, and only its name tells what it is.
_LIGHT = re.compile(
    r"(?<!f)(?<!high)(?<!sky)(?<!day)(?<!roof)(?<!side)light(?!w|n)|lumina|\blamp|leuchte|troffer|armatuur", re.I
)
_NO_LIGHT = re.compile(r"switch|schalter|dimmer|sensor|detector|\bexit\b|panelboard|light ?(well|shelf)", re.I)
_WALL = re.compile(r"(basic |curtain )?(wall|wand|muur|mur|muro|column|partition)s?(?![a-z]| [a-z])", re.I)
_SEAT = re.compile(r"chair|stool|sofa|stuhl|sessel|chaise|stoel|silla", re.I)
_NO_MATTER = re.compile(r"clearance|provision ?for ?(void|space)|\bmass\b|geo-?reference|^origin$", re.I)

_TALL = (Kind.SPACE, Kind.WALL, Kind.SLAB, Kind.ROOF, Kind.STAIR)  # these may be filed many storeys away
_MAX_FILING_DISTANCE_M = 8.0  # between any other element and the storey that holds it
_OUTLINE_SPACE_HEIGHT_M = 2.0  # given to a space that is only an outline, so that the cut meets it
_MESH_TOLERANCE_M = 0.005  # between a curve and its mesh
_STOREYS_IN_SIGHT = 2  # beyond that distance, whose slabs may still roof an atrium
_MAX_LEVEL_SHARE = 0.1  # of a covering's surface: with less of it level, it stands as a wall
_MAX_NAME_CHARS = 40  # of an obstacle's name


class Element(NamedTuple):
    """An entity of the model, with its kind and the id of the storey that holds it."""

    entity: Any
    kind: Kind
    storey: int | None


def elements_of(model: Model) -> list[Element]:
    """The elements of a model that have a shape and matter to light."""
    products = (*model.file.by_type("IfcElement"), *model.file.by_type("IfcSpace"))
    kinds = ((entity, _kind_of(entity)) for entity in products if entity.Representation or _opening_of(entity))
    return [Element(entity, kind, _storey_of(entity)) for entity, kind in kinds if kind]


def proxies_as_walls(elements: Sequence[Element]) -> list[Element]:
    """The elements with each proxy taken as a wall, for a model that classes nothing, as SketchUp's default is."""
    return [each._replace(kind=Kind.WALL) if each.entity.is_a("IfcBuildingElementProxy") else each for each in elements]


def near_storeys(
    elements: Sequence[Element], chosen: Collection[ModelStorey], storeys: Sequence[ModelStorey]
) -> list[Element]:
    """The elements that may reach into the chosen storeys, since meshing the others would take most of the time."""
    levels = [storey.elevation for storey in chosen]
    far = {each.id for each in storeys if min(abs(each.elevation - level) for level in levels) > _MAX_FILING_DISTANCE_M}
    above = [each for each in storeys if each.elevation > max(levels) + _MAX_FILING_DISTANCE_M]
    out_of_sight = {each.id for each in above[_STOREYS_IN_SIGHT:]}
    return [each for each in elements if each.storey not in (out_of_sight if each.kind in _TALL else far)]


def mesh_elements(model: Model, elements: Sequence[Element], progress: Progress) -> tuple[list[Solid], list[Element]]:
    """The solids in the model's world coordinates, and the elements whose shape is faulty."""
    # A door with no shape of its own is as large as its opening.
    sources = {
        (each.entity if each.entity.Representation else _opening_of(each.entity)).id(): each for each in elements
    }
    solids = {}
    for number, vertices, mesh in _meshes(model, list(sources), progress, curves=False):
        if len(faces := np.array(mesh.faces, dtype=int).reshape(-1, 3)):
            solids[number] = _solid(sources[number], vertices, faces)
    outlines = [number for number, each in sources.items() if each.kind is Kind.SPACE and number not in solids]
    for number, vertices, mesh in _meshes(model, outlines, progress.aside(), curves=True):
        edges = np.array(mesh.edges, dtype=int).reshape(-1, 2)
        if len(edges) and len(
            all_polygons_of(shapely.polygonize(shapely.linestrings(vertices[edges][..., :2].round(4))))
        ):
            solids[number] = _solid(sources[number], *_extrude(vertices, edges))
    faulty = [each for number, each in sources.items() if number not in solids and _has_body(each.entity)]
    return [solids[number] for number in sorted(solids)], faulty


def _meshes(model: Model, numbers: list[int], progress: Progress, *, curves: bool) -> Iterator[tuple[int, Points, Any]]:
    from ifcopenshell import geom, ifcopenshell_wrapper

    if not numbers:
        return
    settings = geom.settings()
    settings.set("mesher-linear-deflection", _MESH_TOLERANCE_M)
    settings.set("no-normals", True)
    if curves:
        settings.set("dimensionality", ifcopenshell_wrapper.CURVES)
    iterator: Any = geom.iterator(settings, model.file, include=[model.file.by_id(number) for number in numbers])
    for done, shape in enumerate(iterator):
        progress.advance(done / len(numbers))
        placement = np.array(shape.transformation.matrix).reshape(4, 4)
        vertices = np.array(shape.geometry.verts).reshape(-1, 3) @ placement[:3, :3] + placement[3, :3]
        if len(vertices) and np.isfinite(vertices).all():
            yield shape.id, vertices * (model.unit / model.declared_unit), shape.geometry


def _extrude(vertices: Points, edges: Indices) -> tuple[Points, Indices]:
    """The sides of the prism on an outline. It has no lid, and so tells nothing of the ceiling."""
    (first, second), above = edges.T, len(vertices)
    faces = np.concatenate([np.c_[first, second, second + above], np.c_[first, second + above, first + above]])
    return np.concatenate([vertices, np.add(vertices, (0, 0, _OUTLINE_SPACE_HEIGHT_M))]), faces


def _solid(element: Element, vertices: Points, faces: Indices) -> Solid:
    entity, kind = element.entity, element.kind
    if kind is Kind.SPACE:
        number, name = one_line(entity.Name), one_line(entity.LongName)
        label = name if number.casefold() in name.casefold().split() or number == name else f"{number} {name}".strip()
        return Solid(kind, label, vertices, faces, element.storey, _is_external(entity))
    if kind in (Kind.CEILING, Kind.OTHER) and (entity.is_a("IfcCovering") or entity.is_a("IfcPlate")):
        a, b, c = vertices[faces].transpose(1, 0, 2)
        facing = np.abs(np.cross(b - a, c - a)).sum(axis=0)
        kind = Kind.WALL if facing[2] < _MAX_LEVEL_SHARE * facing.sum() else kind
    return Solid(kind, one_line(entity.Name).split(":")[0][:_MAX_NAME_CHARS], vertices, faces, element.storey)


def _kind_of(entity: Any) -> Kind | None:
    from ifcopenshell.util.element import get_aggregate, get_type

    style = get_type(entity)
    stated = next((each for each in map(_predefined_type, (entity, style)) if each), "")
    name = one_line(entity.Name) or one_line(entity.ObjectType) or one_line(getattr(style, "Name", ""))
    if entity.is_a("IfcCovering"):
        return None if stated in _TRIMS else _COVERINGS.get(stated, Kind.OTHER if stated else Kind.CEILING)
    whole: Any = get_aggregate(entity)
    is_part = whole is not None and whole.is_a("IfcElement") and any(map(entity.is_a, _PARTS))
    if is_part and not whole.is_a("IfcElementAssembly"):
        kind = _kind_of(whole)
        return Kind.BEAM if kind is Kind.ROOF and entity.is_a("IfcMember") else kind
    kind = _kind_by_class(entity, style)
    if kind is Kind.SLAB:
        return {"ROOF": Kind.ROOF, "LANDING": Kind.STAIR}.get(stated, kind)
    if kind is Kind.SPACE:
        return None if stated == "GFA" else kind
    if kind is Kind.BEAM and stated == "MULLION":
        return Kind.WALL
    if kind is Kind.FURNITURE:
        return None if stated in ("CHAIR", "SOFA") or _SEAT.search(name) else kind
    if kind is Kind.LIGHT or (kind is Kind.OTHER and _LIGHT.search(name)):
        return None if _NO_LIGHT.search(name) else Kind.LIGHT
    if kind is Kind.OTHER and entity.is_a("IfcBuildingElementProxy"):
        return None if _NO_MATTER.search(f"{name} {stated}".strip()) else Kind.WALL if _WALL.match(name) else kind
    return kind


def _kind_by_class(entity: Any, style: Any) -> Kind | None:
    for kind, names in _CLASSES.items():
        if any(entity.is_a(f"Ifc{name}") or (style and style.is_a(f"Ifc{name}Type")) for name in names.split()):
            return kind
    return Kind.OTHER


def _predefined_type(entity: Any) -> str:
    stated = getattr(entity, "PredefinedType", None)
    return "" if stated in (None, "NOTDEFINED", "USERDEFINED") else str(stated)


def _is_external(space: Any) -> bool:
    from ifcopenshell.util.element import get_pset

    stated = getattr(space, "InteriorOrExteriorSpace", None) or _predefined_type(space)
    return stated == "EXTERNAL" or get_pset(space, "Pset_SpaceCommon", "IsExternal") is True


def _opening_of(entity: Any) -> Any:
    fills = getattr(entity, "FillsVoids", None)
    if not fills or getattr(entity, "IsDecomposedBy", None):
        return None
    opening = fills[0].RelatingOpeningElement
    return opening if opening and opening.Representation else None


def _has_body(entity: Any) -> bool:
    shapes = entity.Representation.Representations if entity.Representation else ()
    return any(getattr(shape, "RepresentationIdentifier", None) == "Body" for shape in shapes or ())


def _storey_of(entity: Any) -> int | None:
    from ifcopenshell.util.element import get_aggregate, get_container

    seen = set()
    while entity is not None and not entity.is_a("IfcBuildingStorey") and entity.id() not in seen:
        seen.add(entity.id())
        entity = get_container(entity, should_get_direct=True) or get_aggregate(entity)
    return entity.id() if entity is not None and entity.is_a("IfcBuildingStorey") else None
