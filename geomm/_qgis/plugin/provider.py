"""What QGIS loads: the plugin, and its entry in the Processing Toolbox."""

from __future__ import annotations

from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithm import Algorithm
from .program import DESCRIPTION, HERE
from .settings import add_setting, remove_setting


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geomm"

    def name(self) -> str:
        return "geomm"

    def versionInfo(self) -> str:
        return DESCRIPTION["version"]

    def icon(self) -> Any:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(HERE / "icon.svg")

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        add_setting(self.name())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        remove_setting()

    def loadAlgorithms(self) -> None:
        for described in DESCRIPTION["algorithms"]:
            self.addAlgorithm(Algorithm(described))


class Plugin:
    def __init__(self) -> None:
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("geomm")
            self._provider = None
