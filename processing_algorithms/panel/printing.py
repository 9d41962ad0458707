"""The print layout: the plan to scale on A3, with a legend, a scale bar and a title block. Lengths are in mm."""

from __future__ import annotations

import math
from datetime import date
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsTextFormat,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFont
from qgis.utils import OverrideCursor

from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.export import summary
from ...vlc_planner_plugin.files.drafts import replacing
from ...vlc_planner_plugin.options.wording import for_clients
from ...vlc_planner_plugin.session.state import Session
from ..resources import TITLE, tr
from .work_layers import WorkLayers, true_crs

_MAP = (10, 10, 325, 277)  # left, top, width, height
_SIDE, _SIDE_WIDTH = 338, 72
_USUAL_SCALES = (1, 1.25, 1.5, 2, 2.5, 5, 7.5, 10)  # times a power of ten
_MARGIN = 1.04
_MOST_FAULTS = 3  # that fit in the title block
_NOT_PRINTED = ("doubts",)


def print_layout(session: Session, layers: WorkLayers) -> QgsPrintLayout:
    """The work's print layout. One that exists keeps the user's changes, but for its layers and its figures."""
    manager = layers.project.layoutManager()
    name = " ".join(filter(None, (TITLE + ":", session.store.path.stem, session.store.storey)))
    if (floor := layers.get("service_area")) is None:
        raise InputError(tr("The floor is not in the project; open the work again."))
    if (layout := manager.layoutByName(name)) is None:
        layout = _new_layout(layers.project, floor, true_crs(session.area.frame))
        layout.setName(name)
        manager.addLayout(layout)
    shown = layers.project.layerTreeRoot().checkedLayers()
    hidden = [layers.get(each) for each in _NOT_PRINTED]
    if sheet := layout.itemById("map"):
        sheet.setLayers([layer for layer in shown if layer not in hidden])
        sheet.setKeepLayerSet(True)
    for key, text in _texts(session).items():
        if label := layout.itemById(key):
            label.setText(text)
    layout.refresh()
    return layout


def export(layout: QgsPrintLayout, path: Path) -> None:
    """Write a print layout as a PDF."""
    with OverrideCursor(Qt.CursorShape.WaitCursor), replacing(path) as draft:
        settings = QgsLayoutExporter.PdfExportSettings()
        settings.appendGeoreference = False
        if QgsLayoutExporter(layout).exportToPdf(str(draft), settings) != QgsLayoutExporter.ExportResult.Success:
            raise InputError(tr("{0} cannot be written; check that the disk has room.").format(path))


def _texts(session: Session) -> dict[str, str]:
    title = session.options.given.get("title") or session.store.path.stem
    design = session.design
    lines = [*summary.summary_lines(design), *design.verdict.faults[:_MOST_FAULTS]] if design else []
    texts = {
        "title": "\n".join(filter(None, (title, session.store.storey))),
        "figures": "\n".join(for_clients(line, tr) for line in lines),
    }
    plain = {key: text.replace("[%", "[ %") for key, text in texts.items()}  # which QGIS would run as an expression
    scale = "[% round(map_get(item_variables('map'), 'map_scale')) %]"
    return plain | {"scale": tr("Scale 1:{0} on A3").format(scale) + f"\n{date.today().isoformat()}, {TITLE}"}


def _new_layout(project: QgsProject, floor: QgsMapLayer, crs: QgsCoordinateReferenceSystem) -> QgsPrintLayout:
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize("A3", QgsLayoutItemPage.Orientation.Landscape)
    sheet = _place(layout, QgsLayoutItemMap(layout), "map", *_MAP)
    sheet.setCrs(crs)
    sheet.setExtent(QgsRectangle(0, 0, *_MAP[2:]))  # which gives it its shape
    sheet.zoomToExtent(QgsCoordinateTransform(floor.crs(), crs, project).transformBoundingBox(floor.extent()))
    sheet.setScale(_usual_scale(sheet.scale() * _MARGIN))
    _legend(layout, sheet)
    _scale_bar(layout, sheet)
    for key, top, height, size in (("title", 208, 22, 14), ("figures", 230, 43, 8), ("scale", 273, 14, 8)):
        label = _place(layout, QgsLayoutItemLabel(layout), key, _SIDE, top, _SIDE_WIDTH, height)
        label.setMargin(2)
        label.setHAlign(Qt.AlignmentFlag.AlignLeft)
        _letter(label, size, is_bold=key == "title")
    return layout


def _legend(layout: QgsPrintLayout, sheet: QgsLayoutItemMap) -> None:
    legend = _place(layout, QgsLayoutItemLegend(layout), "legend", _SIDE, _MAP[1], _SIDE_WIDTH, 176)
    legend.setLinkedMap(sheet)
    legend.setLegendFilterByMapEnabled(True)
    legend.setResizeToContents(False)
    for style in (QgsLegendStyle.Style.Group, QgsLegendStyle.Style.Subgroup, QgsLegendStyle.Style.SymbolLabel):
        _letter(legend.rstyle(style), 8, is_bold=style != QgsLegendStyle.Style.SymbolLabel)
    legend.setSymbolHeight(3)


def _scale_bar(layout: QgsPrintLayout, sheet: QgsLayoutItemMap) -> None:
    bar = _place(layout, QgsLayoutItemScaleBar(layout), "scale bar", _SIDE, 191, _SIDE_WIDTH, 12)
    bar.setFrameEnabled(False)
    bar.setLinkedMap(sheet)
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceMeters)
    bar.setUnitLabel("m")
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setHeight(2)
    _letter(bar, 8)
    longest = sheet.scale() * (_SIDE_WIDTH - 14) / 2 / 1000
    power = 10 ** math.floor(math.log10(longest))
    bar.setUnitsPerSegment(max(step * power for step in (1, 2, 2.5, 5) if step * power <= longest))
    bar.resizeToMinimumWidth()


def _place(layout: QgsPrintLayout, item: QgsLayoutItem, key: str, *box: float) -> QgsLayoutItem:
    item.setId(key)
    item.setFrameEnabled(True)
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))
    return item


def _usual_scale(least: float) -> float:
    power = 10 ** math.floor(math.log10(least))
    return next(step * power for step in _USUAL_SCALES if step * power >= least)


def _letter(item: QgsLayoutItem | QgsLegendStyle, size: int, is_bold: bool = False) -> None:
    font = QFont()
    font.setPointSize(size)
    font.setBold(is_bold)
    if hasattr(item, "setTextFormat"):  # labels and legends of QGIS 3.22 have none
        item.setTextFormat(QgsTextFormat.fromQFont(font))
    else:
        item.setFont(font)
