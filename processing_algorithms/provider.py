"""The Processing provider `vlcplanner`: the algorithms, and the models that chain them."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..vlc_planner_plugin import __version__
from .algorithms import ALGORITHMS
from .resources import icon, icon_path, tr
from .startup.libraries import shortfall

MODELS = Path(__file__).parent / "models"


class VlcPlannerProvider(QgsProcessingProvider):
    """The algorithms and the models, in the Processing toolbox."""

    def id(self) -> str:
        return "vlcplanner"

    def name(self) -> str:
        return "VLC Planner"

    def longName(self) -> str:
        return tr("VLC Planner: optical wireless access points on floor plans")

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return icon("vlc_planner")

    def svgIconPath(self) -> str:
        return icon_path("vlc_planner")

    def warningMessage(self) -> str:
        return shortfall()

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        is_registered = QgsApplication.processingRegistry().providerById(self.id()) is not None
        for path in sorted(MODELS.glob("*.model3")) if is_registered else ():
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                model.setSourceFilePath(str(path))
                self.addAlgorithm(model)
