"""QGIS's geometries, attributes and CRSs to the planner's, and back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QTime, QVariant

from ...vlc_planner_plugin.floorplan import Feature
from ...vlc_planner_plugin.geometry.shapes import Points
from ...vlc_planner_plugin.storage.tables import with_fields

if Qgis.QGIS_VERSION_INT >= 33800:
    _FIELD_TYPES = {int: QMetaType.Type.LongLong, float: QMetaType.Type.Double, str: QMetaType.Type.QString}
else:
    _FIELD_TYPES = {int: QVariant.LongLong, float: QVariant.Double, str: QVariant.String}


def planner_feature(feature: QgsFeature, names: list[str]) -> Feature:
    """A QGIS feature as the planner's: flat, with curves as chords. `names` are those of its fields."""
    attributes = dict(zip(names, map(_plain, feature.attributes()), strict=False))
    geometry = feature.geometry()
    if geometry.isNull():
        return Feature(None, attributes)
    shape = geometry.constGet()
    flat = (
        shape.segmentize() if QgsWkbTypes.isCurvedType(shape.wkbType()) or shape.hasCurvedSegments() else shape.clone()
    )
    flat.dropZValue()
    flat.dropMValue()
    return Feature(shapely.from_wkb(bytes(flat.asWkb()), on_invalid="ignore"), attributes)  # None if GEOS refuses it


def field_types(fields: QgsFields) -> dict[str, type]:
    """The Python type of each field. Whatever is not a number is taken as text."""
    return {
        field.name(): float if field.type() == _FIELD_TYPES[float] else int if field.isNumeric() else str
        for field in fields
    }


def _plain(value: Any) -> Any:
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate) or None
    return None if isinstance(value, QVariant) else value  # Qt 5's NULL


def qgis_fields(types: Mapping[str, type]) -> QgsFields:
    """QGIS fields of these names and Python types."""
    fields = QgsFields()
    for name, kind in types.items():
        fields.append(QgsField(name, _FIELD_TYPES[kind]))
    return fields


def qgis_feature(feature: Feature, types: Mapping[str, type]) -> QgsFeature:
    """One of the planner's features as QGIS's, with these fields."""
    result = QgsFeature()
    result.setAttributes(list(with_fields([feature], types)[0].attributes.values()))
    if feature.geometry is not None:
        geometry = QgsGeometry()
        geometry.fromWkb(feature.geometry.wkb)
        result.setGeometry(geometry)
    return result


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    """A CRS as the planner takes it. A GeoPackage gives a layer without one a CRS that is called "Undefined"."""
    if not crs.isValid() or "undefined" in crs.description().lower():
        return None
    is_epsg = crs.authid().startswith("EPSG:")
    return crs.authid() if is_epsg else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def qgis_crs(text: str | None) -> QgsCoordinateReferenceSystem:
    """The planner's CRS as QGIS's; an invalid one for none."""
    if text and "[" in text:
        return QgsCoordinateReferenceSystem.fromWkt(text)
    return QgsCoordinateReferenceSystem(text or "")


class Reprojector:
    """The planner's `Reproject`, with the datum transformations that the project has chosen."""

    def __init__(self, transforms: QgsCoordinateTransformContext) -> None:
        self.transforms = transforms

    def __call__(self, xy: Points, source: str, target: str) -> Points:
        transform = QgsCoordinateTransform(qgis_crs(source), qgis_crs(target), self.transforms)
        if not transform.isValid():
            return np.full(xy.shape, math.nan)
        transform.setBallparkTransformsAreAppropriate(True)
        moved = np.array([_transform(transform, x, y) for x, y in xy.tolist()]).reshape(-1, 2)
        return np.where(np.isfinite(moved), moved, math.nan)


def _transform(transform: QgsCoordinateTransform, x: float, y: float) -> tuple[float, float]:
    try:
        point = transform.transform(QgsPointXY(x, y))
    except QgsCsException:
        return math.nan, math.nan
    return point.x(), point.y()
