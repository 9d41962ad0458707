"""The APs as a small IFC4 model, in the source's unit, coordinates and storeys, for an architect to link in."""

from __future__ import annotations

import math
import re
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__
from ..design.model import Design
from ..errors import InputError
from ..files.drafts import replacing
from ..files.paths import AnyPath
from ..findings import Message
from ..floorplan import Frame
from ..floorplan.formats.ifc import require_library
from ..floorplan.formats.isolation import ReaderFailed, run_isolated
from ..options.optics import Optics
from ..options.typed import FOOT, INCH
from ..progress import SILENT, Progress
from .schedule import schedule

PROPERTY_SET = "VLC_AccessPoint"
_RADIUS, _THICKNESS = 0.1, 0.05  # m
_STOREY_HEIGHT = 4.0  # m between storeys whose source states no elevation
_SAME_UNIT = 1e-5  # as a share: it takes the US survey foot for the foot
_PRECISION = 1e-5  # of the model's unit, as IFC exporters usually state it
_MOST_SKEW, _MOST_STRETCH = (
    1e-3,
    0.01,
)  # a map conversion can only turn and scale, and its unit is the metre or the foot
_MOST_SECONDS = 600  # far longer than the largest plan takes
_PREFIXES = {0.001: "MILLI", 0.01: "CENTI", 1.0: None}
_IMPERIAL = {FOOT: "FOOT", INCH: "INCH"}
_COLUMNS = {"id": "Number", "role": "Role", "room": "Room", "channel": "Channel", "linked_to": "LinkedTo"}
_NAMESPACE = uuid.UUID("6f1c1a54-0d0b-4b7e-9a55-3c6a1f0e8d27")


class _Point(NamedTuple):
    name: str
    place: tuple[float, float, float]  # metres; the height is that of the lens above the storey's floor
    rotation: float
    properties: Mapping[str, Any]


class _Storey(NamedTuple):
    name: str
    elevation: float
    points: list[_Point]


def write_ifc(path: AnyPath, designs: Design | Sequence[Design], progress: Progress = SILENT) -> None:
    """Write the APs as a small IFC4 model, for an architect to link in. It needs the library ifcopenshell.

    Args:
        path: The IFC file.
        designs: One design, or a list with one for each storey.
        progress: Gets the progress, and can cancel.

    Example:
        >>> from pathlib import Path
        >>> from vlc_planner_plugin import load_floor, plan_floor
        >>> design = plan_floor(load_floor("examples/room.wkt"), range=3)
        >>> write_ifc("aps.ifc", design)
        >>> "'AP 2'" in Path("aps.ifc").read_text("utf-8")
        True
    """
    require_library()
    progress.status("Writing the IFC model")
    designs = [designs] if isinstance(designs, Design) else designs
    if not designs:
        raise InputError("There is no plan to write as IFC; plan a floor first.")
    storeys = [_storey(design, index) for index, design in enumerate(designs)]
    name, frame = Path(path).name, designs[0].area.frame
    try:
        text = run_isolated(
            _model, name, storeys, frame, name=name, way_out="", seconds=_MOST_SECONDS, progress=progress
        )
    except ReaderFailed as error:
        remedy = "; install it again, or use {option.dxf} or {option.csv}."
        raise InputError(Message("IfcOpenShell failed to write {file}", remedy, file=name)) from error
    with replacing(path) as draft:
        draft.write_bytes(text.encode())


def _storey(design: Design, index: int) -> _Storey:
    area, plan, points = design.area, design.plan, []
    for ap, name, (x, y), rotation, row in zip(
        plan.access_points, design.names, plan.points.tolist(), design.turns, schedule(design), strict=True
    ):
        reach = plan.heights.reach_of(ap.part, plan.reach)
        properties = {key: row.get(column) for column, key in _COLUMNS.items()}
        properties["RangeInMetres"] = round(float(reach), 3) if math.isfinite(reach) else None
        points.append(_Point(name, (x, y, _height(design, ap.part)), float(rotation or 0), properties))
    elevation = index * _STOREY_HEIGHT if area.elevation is None else area.elevation
    return _Storey(area.storey or "Floor", elevation, points)


def _height(design: Design, part: int) -> float:
    ceilings, heights = design.area.ceilings, design.plan.heights
    if 0 <= part < len(ceilings) and (ceiling := ceilings[part]) is not None:
        return ceiling
    given = design.recorded.given
    return heights.receiver_height + (design.recorded[Optics].height if "height" in given else heights.height_of(part))


def _model(name: str, storeys: Sequence[_Storey], frame: Frame, progress: Progress) -> str:
    """It loads the library, so it is for a child process."""
    model = _Model(name, frame.metres_per_unit)
    model.put_on_map(frame)
    model.add_storeys(storeys, progress)
    return str(model.file.to_string())


class _Model:
    def __init__(self, name: str, unit: float) -> None:
        import ifcopenshell

        self.file: Any = ifcopenshell.file(schema="IFC4")
        self.new = self.file.create_entity
        self.unit = next(
            (each for each in (*_PREFIXES, *_IMPERIAL) if math.isclose(each, unit, rel_tol=_SAME_UNIT)), 1.0
        )
        self.file.header.file_description.description = ("ViewDefinition [ReferenceView_V1.2]",)
        self.file.header.file_name.name = name
        self.file.header.file_name.originating_system = f"VLC Planner {__version__}"
        self.context = self.new("IfcGeometricRepresentationContext", None, "Model", 3, _PRECISION, self._axes())
        units = [self._length_unit(self.unit), self.new("IfcSIUnit", None, "PLANEANGLEUNIT", None, "RADIAN")]
        self.project = self._root_entity("IfcProject", "", Name="Access points", RepresentationContexts=[self.context])
        self.project.UnitsInContext = self.new("IfcUnitAssignment", units)

    def put_on_map(self, frame: Frame) -> None:
        layer = frame.layer
        is_conformal = abs(layer.a - layer.d) <= _MOST_SKEW and abs(layer.b + layer.c) <= _MOST_SKEW
        map_unit = next((each for each in (1.0, FOOT) if abs(layer.scale * each - 1) < _MOST_STRETCH), None)
        if not (frame.crs and map_unit and is_conformal):
            return
        # The last code in a WKT is that of the whole.
        codes = re.findall(r'EPSG\W+(\d+)"?\W*$', frame.crs, re.IGNORECASE)
        crs = self.new("IfcProjectedCRS", f"EPSG:{codes[-1]}" if codes else "WKT", None if codes else frame.crs)
        crs.MapUnit = self._length_unit(map_unit)
        east, north = layer.a / layer.scale, layer.c / layer.scale
        origin = (layer.x0, layer.y0, frame.height / map_unit)
        self.new("IfcMapConversion", self.context, crs, *origin, east, north, layer.scale * self.unit)

    def add_storeys(self, storeys: Sequence[_Storey], progress: Progress) -> None:
        site = self._root_entity("IfcSite", "", Name="Site", ObjectPlacement=self._placement(None))
        building = self._root_entity("IfcBuilding", "", Name="Building", ObjectPlacement=self._placement(site))
        style, levels, appliances = self._style(), [], []
        for done, storey in enumerate(storeys):
            progress.advance(done / len(storeys))
            key, placement = f"{done} {storey.name}", self._placement(building, (0, 0, storey.elevation))
            level = self._root_entity("IfcBuildingStorey", key, Name=storey.name[:255], ObjectPlacement=placement)
            level.Elevation = storey.elevation / self.unit
            levels.append(level)
            if held := [self._appliance(point, level, style) for point in storey.points]:
                self._root_entity(
                    "IfcRelContainedInSpatialStructure", key, RelatedElements=held, RelatingStructure=level
                )
                appliances += held
        for whole, parts in ((self.project, [site]), (site, [building]), (building, levels)):
            self._root_entity("IfcRelAggregates", whole.GlobalId, RelatingObject=whole, RelatedObjects=parts)
        if appliances:
            self._root_entity("IfcRelDefinesByType", "", RelatedObjects=appliances, RelatingType=style)

    def _style(self) -> Any:
        """A disc that hangs from the AP's place, so that it shows below a ceiling."""
        circle = self.new("IfcCircleProfileDef", "AREA", None, None, _RADIUS / self.unit)
        up = self.new("IfcDirection", (0.0, 0.0, 1.0))
        disc = self.new("IfcExtrudedAreaSolid", circle, self._axes((0, 0, -_THICKNESS)), up, _THICKNESS / self.unit)
        body = self.new("IfcGeometricRepresentationSubContext", "Body", "Model", ParentContext=self.context)
        body.TargetView = "MODEL_VIEW"
        shape = self.new("IfcShapeRepresentation", body, "Body", "SweptSolid", [disc])
        style = self._root_entity(
            "IfcCommunicationsApplianceType", "", Name="VLC AP", PredefinedType="NETWORKAPPLIANCE"
        )
        style.RepresentationMaps = [self.new("IfcRepresentationMap", self._axes(), shape)]
        return style

    def _appliance(self, point: _Point, level: Any, style: Any) -> Any:
        source, origin = style.RepresentationMaps[0], self.new("IfcCartesianPoint", (0.0, 0.0, 0.0))
        item = self.new("IfcMappedItem", source, self.new("IfcCartesianTransformationOperator3D", LocalOrigin=origin))
        body = source.MappedRepresentation.ContextOfItems
        shape = self.new("IfcShapeRepresentation", body, "Body", "MappedRepresentation", [item])
        key = f"{level.GlobalId} {point.properties['Number']}"
        appliance = self._root_entity("IfcCommunicationsAppliance", key, Name=point.name[:255])
        appliance.Tag = str(point.properties["Number"])
        appliance.ObjectPlacement = self._placement(level, point.place, point.rotation)
        appliance.Representation = self.new("IfcProductDefinitionShape", None, None, [shape])
        values = [self._property(name, value) for name, value in point.properties.items() if value not in (None, "")]
        properties = self._root_entity("IfcPropertySet", key, Name=PROPERTY_SET, HasProperties=values)
        self._root_entity(
            "IfcRelDefinesByProperties", key, RelatedObjects=[appliance], RelatingPropertyDefinition=properties
        )
        return appliance

    def _property(self, name: str, value: Any) -> Any:
        kind = "IfcText" if isinstance(value, str) else "IfcReal" if isinstance(value, float) else "IfcInteger"
        nominal = self.new(kind, int(value) if kind == "IfcInteger" else value)
        return self.new("IfcPropertySingleValue", name, None, nominal)

    def _root_entity(self, kind: str, key: str, **attributes: Any) -> Any:
        """Its GlobalId follows from the file's name and `key`, so that a link survives a new export."""
        from ifcopenshell import guid

        identity = uuid.uuid5(_NAMESPACE, f"{self.file.header.file_name.name} {kind} {key}")
        return self.new(kind, guid.compress(identity.hex), **attributes)

    def _placement(self, parent: Any, place: Sequence[float] = (0, 0, 0), rotation: float = 0.0) -> Any:
        return self.new("IfcLocalPlacement", parent and parent.ObjectPlacement, self._axes(place, rotation))

    def _axes(self, place: Sequence[float] = (0, 0, 0), rotation: float = 0.0) -> Any:
        point = self.new("IfcCartesianPoint", [round(metres / self.unit, 6) for metres in place])
        if not rotation:
            return self.new("IfcAxis2Placement3D", point)
        ahead = (math.cos(math.radians(rotation)), math.sin(math.radians(rotation)), 0.0)
        return self.new(
            "IfcAxis2Placement3D", point, *(self.new("IfcDirection", to) for to in ((0.0, 0.0, 1.0), ahead))
        )

    def _length_unit(self, length: float) -> Any:
        metric = self.new("IfcSIUnit", None, "LENGTHUNIT", _PREFIXES.get(length), "METRE")
        if length in _PREFIXES:
            return metric
        factor = self.new("IfcMeasureWithUnit", self.new("IfcLengthMeasure", length), metric)
        exponents = self.new("IfcDimensionalExponents", 1, 0, 0, 0, 0, 0, 0)
        return self.new("IfcConversionBasedUnit", exponents, "LENGTHUNIT", _IMPERIAL[length], factor)
