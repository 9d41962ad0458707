"""Give a layer its style: the QML that GeoPackages store too, or a heat map's ramp."""

from __future__ import annotations

import zlib

from qgis.core import (
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsMapLayer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from ...vlc_planner_plugin.colours import CIVIDIS, VIRIDIS
from ...vlc_planner_plugin.storage.layers import LAYERS
from ..resources import tr

_APPLIED = "vlcplanner/style"  # a custom property
_IN_THE_LEGEND = ("role", "channel", "kind", "target")  # the fields whose values decide a layer's categories


def apply_style(layer: QgsMapLayer, name: str, *, unless_unchanged: bool = False) -> None:
    """Give a layer one of our styles. `unless_unchanged` spares the user's changes until the legend needs more."""
    if isinstance(layer, QgsRasterLayer):
        paint_heat_map(layer, name, layer.dataProvider().bandStatistics(1).maximumValue)
    elif text := LAYERS[name].qml(_legend_values(layer), tr):
        digest = str(zlib.crc32(text.encode()))
        if unless_unchanged and layer.customProperty(_APPLIED) == digest:
            return
        style = QDomDocument()
        style.setContent(text)
        layer.importNamedStyle(style)
        layer.setCustomProperty(_APPLIED, digest)
    layer.emitStyleChanged()
    layer.triggerRepaint()


def _legend_values(layer: QgsVectorLayer) -> list[dict[str, object]]:
    columns = {field: index for field in _IN_THE_LEGEND if (index := layer.fields().indexOf(field)) >= 0}
    return [{field: value} for field, index in columns.items() for value in layer.uniqueValues(index) if value]


def paint_heat_map(layer: QgsRasterLayer, name: str, most: float) -> None:
    """Colour a raster of rate or illuminance, from 0 to `most`."""
    colours, unit = (VIRIDIS, tr("Mbit/s")) if name == "rate" else (CIVIDIS, tr("lx"))
    most = max(float(f"{most:.3g}"), 1e-6)
    last = len(colours) - 1
    stops = [QgsGradientStop(step / last, QColor(colours[step])) for step in range(1, last)]
    ramp = QgsColorRampShader(0, most, QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops))
    levels = ((most * step / last, QColor(colour)) for step, colour in enumerate(colours))
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(level, colour, f"{level:.4g} {unit}") for level, colour in levels]
    )
    legend = type(ramp.legendSettings())(ramp.legendSettings())
    legend.setSuffix(f" {unit}")
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(0, most)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(most)
    layer.setRenderer(renderer)
