"""The Processing provider. It loads even where the libraries that the algorithms need are missing."""

from __future__ import annotations

from importlib import import_module

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..geodesy.messages import tr
from .groups import ALGORITHM_IDS, ICONS, icon_path
from .unavailable import Unavailable, installation_advice

MODELS = ICONS.parent / "models"


class SightplanProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "sightplan"

    def name(self) -> str:
        return "Sightplan"

    def svgIconPath(self) -> str:
        return icon_path()

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def warningMessage(self) -> str:
        return installation_advice()

    def register(self) -> None:
        QgsApplication.processingRegistry().addProvider(self)
        # A model finds its steps only once their provider is in the registry.
        self.refreshAlgorithms()

    def loadAlgorithms(self) -> None:
        for name in ALGORITHM_IDS:
            self.addAlgorithm(_algorithm(name))
        for path in sorted(MODELS.glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)


def _algorithm(name: str) -> QgsProcessingAlgorithm:
    try:
        module = import_module(f".{name}", __package__)
    except Exception as error:  # a library built for another numpy fails in many ways
        message = tr("{name} could not be loaded: {error}. Reinstall Sightplan, numpy, scipy and shapely.")
        return Unavailable(name, installation_advice() or message.format(name=name, error=error))
    (kind,) = (kind for kind in vars(module).values() if isinstance(kind, type) and getattr(kind, "ID", "") == name)
    return kind()
