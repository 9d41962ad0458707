"""Opening a model: what can be told from its first and last bytes, then its unit, storeys and map conversion."""

from __future__ import annotations

import codecs
import math
import re
import shutil
import zipfile
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ....errors import InputError, MissingLibrary
from ....options.floor_options import UNITS

MAX_FILE_MB = 1000  # of text, which the library holds in several times that much memory
WAY_OUT = "export it again as IFC4 or IFC 2x3, if need be a few storeys at a time"
_END = b"END-ISO-10303-21"
_MIN_STOREY_HEIGHT_M = 2.0  # nobody can stand in less
_END_BYTES = 2**16  # at either end of a file, which hold its header and its end mark
_SCHEMA = re.compile(rb"FILE_SCHEMA\s*\(\s*\(\s*'([^']*)'", re.IGNORECASE)
_SCHEMAS = {"IFC2X3": "IFC2X3", "IFC4X3": "IFC4X3_ADD2", "IFC4": "IFC4"}  # by the first word of what a file states
_LOST = re.compile(r"Instance (?:reference )?#(\d+)[^\n]* not found")
_MAX_MAP_COORDINATE = 5e7  # in metres or feet: a larger one is in the model's own unit
SAME_LEVEL_M = 1.0  # closer storeys mark the slab and the finish of one floor
_SAME_UNIT_ERROR = 0.01  # relative: it covers both kinds of foot, and a map's stretch
_MAX_SCHEMA_CHARS = 30  # of an unknown schema's name, where a sentence quotes it


class ModelStorey(NamedTuple):
    """A storey as the model states it."""

    id: int | None  # None in a model that has none
    name: str
    elevation: float  # metres, in the model's world coordinates

    def height_among(self, storeys: Sequence[ModelStorey]) -> float:
        """Up to the next floor. A closer storey is half a level, or marks a slab."""
        rises = [each.elevation - self.elevation for each in storeys]
        return min((rise for rise in rises if rise > _MIN_STOREY_HEIGHT_M), default=math.inf)


class MapConversion(NamedTuple):
    """Where a model states that it lies on the map."""

    crs: str | None
    origin: tuple[float, float]
    map_unit: float | None  # metres in a unit of `origin`; None for the unit of the CRS
    rotation: float  # degrees
    stretch: float  # of the map against the ground
    height: float  # metres from the map's datum up to the model's zero

    def origin_in(self, per_metre: float) -> tuple[float, float]:
        """In a CRS that has so many units to the metre. The two kinds of foot count as one."""
        ratio = (self.map_unit or 1 / per_metre) * per_metre
        ratio = 1.0 if abs(ratio - 1) < _SAME_UNIT_ERROR else ratio
        return self.origin[0] * ratio, self.origin[1] * ratio


@dataclass(frozen=True)
class Model:
    """An open IFC model, with the unit in which it is taken."""

    name: str
    file: Any  # an ifcopenshell.file
    declared_unit: float
    unit: float  # metres
    lost: int = 0  # records that are referred to, but are not in the file

    def storeys(self) -> list[ModelStorey]:
        """From the lowest up, with names that differ."""
        from ifcopenshell.util.element import get_aggregate

        found = self.file.by_type("IfcBuildingStorey")
        levels = [_level(storey) for storey in found]
        if len({round(level * self.unit, 3) for level in levels}) == 1 < len(found):  # only the attribute differs
            levels = [level + (storey.Elevation or 0.0) for level, storey in zip(levels, found, strict=True)]
        names = [one_line(storey.Name) or one_line(storey.LongName) or "Storey" for storey in found]
        buildings = [one_line(getattr(get_aggregate(storey), "Name", "")) for storey in found]
        if len(set(names)) < len(names) and len(set(buildings)) > 1:
            names = [f"{building} {name}".strip() for building, name in zip(buildings, names, strict=True)]
        storeys, seen = [], Counter[str]()
        for level, number, name in sorted(zip(levels, (storey.id() for storey in found), names, strict=True)):
            seen[name] += 1
            label = name if seen[name] == 1 else f"{name} ({seen[name]})"
            storeys.append(ModelStorey(number, label, round(float(level) * self.unit, 4) + 0.0))
        return storeys

    def map_conversion(self) -> MapConversion | None:
        from ifcopenshell.util.geolocation import get_helmert_transformation_parameters

        stated = get_helmert_transformation_parameters(self.file)
        if stated is None:
            return None
        target, origin = self._target_crs(), (float(stated.e), float(stated.n))
        crs, rotation = epsg_in(target.get("Name") or ""), math.degrees(math.atan2(stated.xao, stated.xaa))
        if not (crs or any(origin) or rotation):
            return None
        map_unit = _length_of(target.get("MapUnit"))
        if map_unit is None and max(map(abs, origin)) > _MAX_MAP_COORDINATE:
            map_unit = self.declared_unit
        # Some exporters put the ratio of the two units into the scale, and some do not.
        scales = (stated.scale * stated.factor_x * ratio for ratio in (1, (map_unit or 1) / self.declared_unit))
        stretch = next((scale for scale in scales if abs(scale - 1) < _SAME_UNIT_ERROR), 1.0)
        return MapConversion(crs, origin, map_unit, rotation, stretch, float(stated.h) * (map_unit or 1.0))

    def _target_crs(self) -> dict[str, Any]:
        from ifcopenshell.util.element import get_pset

        if self.file.schema == "IFC2X3":
            return get_pset(self.file.by_type("IfcProject")[0], "ePSet_ProjectedCRS") or {}
        target = self.file.by_type("IfcCoordinateOperation")[0].TargetCRS
        return target.get_info() if target else {}


def is_map_in_feet(per_metre: float) -> bool:
    """Whether a map with so many units to the metre is in feet."""
    return abs(per_metre * UNITS["ft"] - 1) < _SAME_UNIT_ERROR


def epsg_in(name: str) -> str | None:
    """The EPSG code in the name of a CRS, as "EPSG:25832", or None."""
    code = re.search(r"EPSG\W*(?:0/)?(\d{4,6})", name, re.IGNORECASE) or re.fullmatch(r"\s*(\d{4,5})\s*", name)
    return f"EPSG:{code[1]}" if code else None


def one_line(text: object) -> str:
    """A model's name or label on one line; empty if it has none."""
    return " ".join(str(text or "").split())


def step_file(path: Path, folder: Path) -> Path:
    """The model as the library takes it: `path`, or a copy in `folder`. What cannot be read is refused here."""
    source = _unzip(path, folder) if zipfile.is_zipfile(path) else path
    _require_size(path.name, source.stat().st_size)
    with source.open("rb") as file:
        head = file.read(_END_BYTES)
        mended = _mend_header(head, path.name)
        file.seek(max(source.stat().st_size - _END_BYTES, 0))
        if _END not in file.read().upper():
            raise InputError(f"{path.name} is cut short; copy or export it again.")
        if mended == head:
            return source
        file.seek(len(head))
        with (folder / "mended.ifc").open("wb") as copy:
            copy.write(mended)
            shutil.copyfileobj(file, copy)
    return folder / "mended.ifc"


def open_model(source: Path, name: str, unit: float | None = None) -> Model:
    """Open a model, perhaps in another `unit` of metres than it declares. It is for a child process."""
    try:
        import ifcopenshell
        from ifcopenshell.util.unit import calculate_unit_scale
    except ImportError:
        raise MissingLibrary("ifcopenshell", "An IFC model") from None
    try:
        ifcopenshell.get_log()
        file = ifcopenshell.open(str(source), ".ifc")
        lost = len(set(_LOST.findall(ifcopenshell.get_log())))
        declared = float(calculate_unit_scale(file))
    except (ifcopenshell.Error, OSError, RuntimeError, IndexError, AttributeError, TypeError):
        raise InputError(f"{name} is damaged; {WAY_OUT}.") from None
    if not file.by_type("IfcProject"):
        raise InputError(f"{name} is damaged, since it holds no project; {WAY_OUT}.")
    return Model(name, file, declared, unit or declared, lost)


def _mend_header(head: bytes, name: str) -> bytes:
    """Without a byte-order mark, and with the name by which the library knows the schema."""
    head = head.removeprefix(codecs.BOM_UTF8).lstrip()
    if head.startswith(b"<"):
        raise InputError(f"{name} is XML, which cannot be read; export the model as a plain .ifc file.")
    stated = _SCHEMA.search(head)
    if not stated:
        raise InputError(f"{name} is damaged, or not an IFC model; {WAY_OUT}.")
    schema = stated[1].decode("ascii", "replace").strip().upper()
    if not schema.startswith("IFC"):
        raise InputError(f"{name} is a STEP model of a product, not of a building; export the building as IFC.")
    if not (known := _SCHEMAS.get(re.split(r"[_ ]", schema)[0])):
        quoted = one_line(schema)[:_MAX_SCHEMA_CHARS]
        raise InputError(f"{name} is in {quoted}, which cannot be read; export it as IFC 2x3, 4 or 4.3.")
    return head[: stated.start(1)] + known.encode() + head[stated.end(1) :]


def _unzip(path: Path, folder: Path) -> Path:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if each.filename.lower().endswith((".ifc", ".ifcxml"))]
            if not members:
                raise InputError(f"{path.name} holds no .ifc file; {WAY_OUT}.")
            member = max(members, key=lambda each: each.file_size)
            _require_size(path.name, member.file_size)
            if member.flag_bits & 1:
                raise InputError(f"{path.name} is encrypted; unpack it with its password, and give the .ifc file.")
            with archive.open(member) as packed, (folder / "unpacked.ifc").open("wb") as copy:
                shutil.copyfileobj(packed, copy)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError):
        raise InputError(f"{path.name} cannot be unpacked; copy it again, or give the .ifc file in it.") from None
    return folder / "unpacked.ifc"


def _require_size(name: str, size: int) -> None:
    if size > MAX_FILE_MB * 1e6:
        raise InputError(f"{name} holds {size / 1e6:,.0f} MB, and the limit is {MAX_FILE_MB:,} MB; {WAY_OUT}.")


def _level(storey: Any) -> float:
    from ifcopenshell.util.placement import get_local_placement

    placement = storey.ObjectPlacement
    if placement is None or not placement.is_a("IfcLocalPlacement"):
        return storey.Elevation or 0.0
    return float(get_local_placement(placement)[2, 3])


def _length_of(unit: Any) -> float | None:
    from ifcopenshell.util.unit import get_prefix_multiplier

    if not hasattr(unit, "is_a"):
        return None
    if unit.is_a("IfcConversionBasedUnit"):
        factor = unit.ConversionFactor
        return factor.ValueComponent.wrappedValue * (_length_of(factor.UnitComponent) or 1.0)
    return float(get_prefix_multiplier(unit.Prefix)) if unit.is_a("IfcSIUnit") else None
