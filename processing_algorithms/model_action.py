"""The toolbox offers "Edit Model" only for the user's own models, so ours get an entry of their own."""

from __future__ import annotations

from processing.gui.ContextAction import ContextAction
from processing.modeler.ModelerDialog import ModelerDialog
from qgis.core import QgsProcessingModelAlgorithm

from .resources import tr


class OpenModelAction(ContextAction):
    """The menu entry that opens a shipped model in the designer."""

    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open a Copy in the Model Designer…")

    def isEnabled(self) -> bool:
        algorithm = self.itemData
        return isinstance(algorithm, QgsProcessingModelAlgorithm) and algorithm.id().startswith("vlcplanner:")

    def execute(self) -> None:
        # With no file of its own, the copy is saved among the user's models, and an update cannot overwrite it.
        copy = QgsProcessingModelAlgorithm()
        copy.fromFile(self.itemData.sourceFilePath())
        copy.setSourceFilePath("")
        dialog = ModelerDialog.create(copy)
        dialog.show()
        dialog.activate()
