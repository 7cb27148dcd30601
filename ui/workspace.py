"""The layers and settings that the panel works on, kept in step with the project."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..geodesy.measuring.units import AngleUnit
from .connections import Connections
from .instruments import OwnInstrument
from .settings import Settings

NETWORK_LAYERS = ("POINTS", "SIGHTS", "PAIRS")
SITE_LAYERS = ("AREA", "OBSTACLES", "DEM")
# The parameters that name a field, and the layer that it is in.
FIELDS = {"ID_FIELD": "POINTS", "Z_FIELD": "POINTS", "FROM_FIELD": "SIGHTS", "TO_FIELD": "SIGHTS"}
_EDITS = "layerModified afterRollBack afterCommitChanges dataChanged crsChanged subsetStringChanged"


class Workspace(QObject):
    replaced = pyqtSignal()  # other layers or another project: widgets must be filled anew
    changed = pyqtSignal()  # anything that the accuracy depends on

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self.project = project
        self.settings = Settings.read(project)
        self._of_project, self._of_layers = Connections(), Connections()
        self._of_project.add(project, "cleared readProject", self._read)
        self._of_project.add(project, "layersAdded layersRemoved", self._watch)
        self._watch()

    def close(self) -> None:
        self._of_project.clear()
        self._of_layers.clear()

    def layer(self, name: str) -> QgsMapLayer | None:
        """By the name of the parameter or output; None if it is not chosen, removed, or its file is missing."""
        layer = self.project.mapLayer(self.settings.layers.get(name, ""))
        return layer if layer is not None and layer.isValid() else None

    def choose(self, name: str, layer: QgsMapLayer | None) -> None:
        if layer is not None and layer is self.layer(name):
            return
        self.settings.layers[name] = "" if layer is None else layer.id()
        for parameter in (parameter for parameter, owner in FIELDS.items() if owner == name):
            self.settings.parameters.pop(parameter, None)
        if name == "POINTS":  # another network, which must not overwrite the plan of this one
            self.settings.plan_inputs = self.settings.plan_summary = ""
        self.adopt(self.settings)

    def set(self, name: str, value: Any) -> None:
        self.settings.parameters[name] = value
        self.settings.write(self.project)
        if name in FIELDS:  # the points now have other names
            self.replaced.emit()
        self.changed.emit()

    def adopt(self, settings: Settings) -> None:
        self.settings = settings
        settings.write(self.project)
        self._watch()

    def parameters(self) -> dict[str, Any]:
        """For the algorithms, without the layers."""
        parameters = dict(self.settings.parameters)
        own = OwnInstrument.restored(self.settings.instrument)
        return {**parameters, **own.parameters(AngleUnit(parameters.get("ANGLE_UNIT") or 0))} if own else parameters

    def _read(self, *_: object) -> None:
        self.settings = Settings.read(self.project)
        self._watch()

    def _watch(self, *_: object) -> None:
        self._of_layers.clear()
        for name in (*NETWORK_LAYERS, "OUTPUT_PLAN"):
            if (layer := self.layer(name)) is not None:
                self._of_layers.add(layer, _EDITS, self._edited)
        self.replaced.emit()
        self.changed.emit()

    def _edited(self, *_: object) -> None:
        self.changed.emit()
