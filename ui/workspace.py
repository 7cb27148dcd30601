"""The project's networks, and the layers and settings of the one that the panel works on."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import count
from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..geodesy.measuring.instrument import Instrument
from ..geodesy.messages import InputError, tr
from .assumptions import DOUBLE_RUN, angle_unit, in_unit, starting_values
from .connections import Connections
from .instruments import OwnInstrument
from .places import file_of
from .settings import Settings, read_networks, write_networks

NETWORK_LAYERS = ("POINTS", "SIGHTS", "PAIRS")
SITE_LAYERS = ("AREA", "OBSTACLES", "DEM")
# The parameters that name a field, and the layer that it is in.
FIELDS = {"ID_FIELD": "POINTS", "Z_FIELD": "POINTS", "FROM_FIELD": "SIGHTS", "TO_FIELD": "SIGHTS"}
_EDITS = "layerModified afterRollBack afterCommitChanges dataChanged crsChanged subsetStringChanged"


class Workspace(QObject):
    replaced = pyqtSignal()  # other layers, another network or another project: widgets must be filled anew
    releasing = pyqtSignal()  # a file is about to be replaced: whoever reads it must let go
    adjusted = pyqtSignal()  # a setting
    changed = pyqtSignal()  # anything that the accuracy depends on

    settings: Settings  # of the network that is being worked on

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self.project = project
        self._of_project, self._of_layers = Connections(), Connections()
        self._of_project.add(project, "cleared readProject", self._read)
        self._of_project.add(project, "layersAdded layersRemoved", self._watch)
        self._read()

    def close(self) -> None:
        self._of_project.clear()
        self._of_layers.clear()

    @property
    def networks(self) -> list[Settings]:
        """One whose layers have all been removed is gone, unless it is being worked on."""
        return [network for network in self._networks if network is self.settings or self._has_layers(network)]

    def layer(self, name: str) -> QgsMapLayer | None:
        """By the name of the parameter or output; None if it is not chosen, removed, or its file is missing."""
        layer = self.project.mapLayer(self.settings.layers.get(name, ""))
        return layer if layer is not None and layer.isValid() else None

    def input_layer(self, name: str) -> QgsMapLayer | None:
        """As `layer`, but a missing file is an error: leaving it out would drop limits or walls without a word."""
        layer = self.project.mapLayer(self.settings.layers.get(name, ""))
        if layer is not None and not layer.isValid():
            message = tr("The layer “{name}” cannot be opened. Repair its data source, or remove it.")
            raise InputError(message.format(name=layer.name()))
        return layer

    def choose(self, name: str, layer: QgsMapLayer | None) -> None:
        if layer is not None and layer is self.layer(name):
            return
        settings = self.settings
        settings.layers[name] = "" if layer is None else layer.id()
        for parameter in (parameter for parameter, owner in FIELDS.items() if owner == name):
            settings.parameters.pop(parameter, None)
        if name == "POINTS":  # other points, which must not overwrite the plan of these
            settings.plan_inputs = settings.plan_summary = ""
            settings.name = settings.name or ("" if layer is None else self.unused_name(layer.name()))
        self.adopt(settings)

    def set(self, name: str, value: Any) -> None:
        self.update({name: value})

    def update(self, values: Mapping[str, Any]) -> None:
        before = self.settings.parameters
        if "ANGLE_UNIT" in values:  # the instruments stay the same
            before.update(in_unit(before, angle_unit(before), angle_unit(values)))
        before.update(values)
        self.save()
        if values.keys() & FIELDS.keys():  # the points now have other names
            self.replaced.emit()
        self.adjusted.emit()
        self.changed.emit()

    def adopt(self, settings: Settings) -> None:
        """Work on this network, which may be a new one."""
        if not any(network is settings for network in self._networks):
            self._networks.append(settings)
        self.settings = settings
        self.save()
        self._watch()

    def save(self) -> None:
        networks = self.networks
        write_networks(self.project, networks, [network.key for network in networks].index(self.settings.key))

    def unused_name(self, wanted: str) -> str:
        taken = {network.name for network in self._networks if self._has_layers(network)}
        return next(name for n in count(1) if (name := wanted if n == 1 else f"{wanted} {n}") not in taken)

    def parameters(self) -> dict[str, Any]:
        """For the algorithms, without the layers."""
        parameters = dict(self.settings.parameters)
        if parameters.pop(DOUBLE_RUN, False):  # a repetition is one run
            parameters["SIGMA_LEVELLING"] = parameters.get("SIGMA_LEVELLING", Instrument().levelling) * math.sqrt(2)
        own = OwnInstrument.restored(self.settings.instrument)
        return {**parameters, **own.parameters(angle_unit(parameters))} if own else parameters

    def _has_layers(self, network: Settings) -> bool:
        return any(self.project.mapLayer(network.layers.get(name, "")) is not None for name in NETWORK_LAYERS)

    def _read(self, *_: object) -> None:
        networks, current = read_networks(self.project)
        self._networks = networks or [Settings(parameters=starting_values())]
        self.settings = self._networks[current]
        if not self.settings.name and (points := self.layer("POINTS")) is not None:  # from version 1
            path = file_of(points)
            self.settings.name = path.stem if path else points.name()
        self._watch()

    def _watch(self, *_: object) -> None:
        self._of_layers.clear()
        for name in (*NETWORK_LAYERS, "AREA", "OUTPUT_PLAN"):
            if (layer := self.layer(name)) is not None:
                self._of_layers.add(layer, _EDITS, self._edited)
        self.replaced.emit()
        self.changed.emit()

    def _edited(self, *_: object) -> None:
        self.changed.emit()
