"""The plugin: it adds the provider to Processing and the panel to the window, and takes them away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

from .provider import VlcPlannerProvider
from .resources import translator
from .startup.libraries import use_own_folder


class VlcPlannerPlugin:
    """What QGIS loads: the provider and, where there is a window, the panel."""

    def __init__(self, iface: Any = None) -> None:
        self.iface = iface
        self.provider: VlcPlannerProvider | None = None
        self.desktop: Any = None
        self.translator = translator()
        use_own_folder()  # now, before another plugin imports shapely
        if self.translator:
            QCoreApplication.installTranslator(self.translator)

    def initProcessing(self) -> None:
        """qgis_process calls only this."""
        if self.provider is None:
            self.provider = VlcPlannerProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()  # the models find their steps only once the provider is registered

    def initGui(self) -> None:
        from .desktop import Desktop

        self.initProcessing()
        self.desktop = Desktop(self.iface)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.remove()
            self.desktop = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        if self.translator:
            QCoreApplication.removeTranslator(self.translator)
