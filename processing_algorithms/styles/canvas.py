"""Results arrive on the canvas styled, and in an order that hides nothing."""

from __future__ import annotations

from typing import ClassVar

from qgis.core import (
    QgsLayerTreeLayer,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)

from ...vlc_planner_plugin.storage.layers import LAYERS
from .styling import apply_style

_OUTPUT = "vlcplanner/output"  # a custom property, saved with the project
_DEPTH = {name.upper(): depth for depth, name in enumerate(LAYERS)}


def style_when_loaded(context: QgsProcessingContext, destination: str, output: str) -> None:
    """Have a result get its style and its place among our layers, if QGIS is going to load it."""
    if output in _DEPTH and context.willLoadLayerOnCompletion(destination):
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_Styler(output))


def do_not_load(context: QgsProcessingContext, destination: str) -> None:
    """Keep a result, such as an empty layer, out of the project."""
    if context.willLoadLayerOnCompletion(destination):
        layers = context.layersToLoadOnCompletion()
        context.setLayersToLoadOnCompletion({key: layers[key] for key in layers if key != destination})


class _Styler(QgsProcessingLayerPostProcessorInterface):
    _waiting: ClassVar[list[_Styler]] = []  # QGIS silently skips one that Python has let go of

    def __init__(self, output: str) -> None:
        super().__init__()
        self.output = output
        self._waiting.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        apply_style(layer, self.output.lower())
        layer.setCustomProperty(_OUTPUT, self.output)
        if context.project() and (node := context.project().layerTreeRoot().findLayer(layer.id())):
            _put_in_order(node)
        self._waiting[:] = [other for other in self._waiting if other is not self]


def _depth(node: object) -> int | None:
    layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    return _DEPTH.get(layer.customProperty(_OUTPUT)) if layer else None


def _put_in_order(node: QgsLayerTreeLayer) -> None:
    """Move it just above the first of our layers that belongs under it, or else just below the last of them."""
    group, own = node.parent(), _DEPTH[node.layer().customProperty(_OUTPUT)]
    ours = [
        (index, depth)
        for index, other in enumerate(group.children())
        if (depth := _depth(other)) is not None and other.layerId() != node.layerId()
    ]
    if not ours:
        return
    place = next((index for index, depth in ours if depth >= own), ours[-1][0] + 1)
    moved = QgsLayerTreeLayer(node.layer())
    group.insertChildNode(place, moved)
    group.removeChildNode(node)
