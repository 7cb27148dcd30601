"""Saving the project saves its networks, and a network is saved as a whole."""

from __future__ import annotations

import html
from collections.abc import Iterable
from functools import partial
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..geodesy.messages import InputError, listed, tr
from .connections import Connections
from .map_history import History
from .places import file_of
from .workspace import Workspace


def save_edits(layers: Iterable[QgsVectorLayer]) -> list[str]:
    """Returns the names of those that had edits. One that fails keeps its edits, and does not stop the others."""
    saved, failures = [], []
    for layer in layers:
        if not layer.isModified():
            continue
        if layer.commitChanges(False):
            saved.append(layer.name())
        else:
            message = tr("The layer “{name}” cannot be saved: {cause}")
            failures.append(message.format(name=layer.name(), cause=" ".join(" ".join(layer.commitErrors()).split())))
    if failures:
        raise InputError(" ".join([*failures, tr("Its edits are still here. Export it, or try again.")]))
    return saved


class Saver(QObject):
    said = pyqtSignal(str, bool)  # a text for the panel, and whether it is a refusal

    def __init__(self, iface: Any, workspace: Workspace, history: History) -> None:
        super().__init__()
        self._iface, self._workspace, self._history = iface, workspace, history
        self._of_project, self._of_layers = Connections(), Connections()
        self._tied: list[QgsVectorLayer] = []
        self._saving = False
        self._of_project.add(workspace.project, "projectSaved", self._with_project)
        self._of_project.add(workspace, "replaced", self._attach)
        self._attach()

    def close(self) -> None:
        self._of_project.clear()
        self._of_layers.clear()

    def save(self) -> None:
        """All networks of the project, with their outlines and observations."""
        self._save(self._layers(), tr("There are no edits to save."))

    def _layers(self) -> list[QgsVectorLayer]:
        ids = dict.fromkeys(name for network in self._workspace.networks for name in network.layers.values())
        return [layer for layer in map(self._workspace.project.mapLayer, ids) if isinstance(layer, QgsVectorLayer)]

    def _attach(self) -> None:
        self._of_layers.clear()
        for layer in self._history.layers.values():
            self._of_layers.add(layer, "beforeCommitChanges", partial(self._note_tied, layer))
            self._of_layers.add(layer, "afterCommitChanges", self._save_tied)
            self._of_layers.add(layer, "editingStarted", partial(self._reopen_neighbours, layer))

    def _reopen_neighbours(self, edited: QgsVectorLayer) -> None:
        """Editing puts a GeoPackage into another journal mode, after which its other tables cannot be counted."""
        path = file_of(edited)
        others = [layer for layer in self._layers() if path and not layer.isEditable() and file_of(layer) == path]
        # They share one connection, which is closed only when all have left it.
        for provider in [layer.dataProvider() for layer in others if layer.dataProvider().enterUpdateMode()]:
            provider.leaveUpdateMode()

    def _note_tied(self, layer: QgsVectorLayer, *_: object) -> None:
        if not self._saving:
            self._history.catch_up()
            self._tied = self._history.tied_to(layer)

    def _save_tied(self) -> None:
        """Or the file would hold a point that has moved, and sights that have not."""
        tied, self._tied = self._tied, []
        self._save(tied)

    def _with_project(self) -> None:
        project = self._workspace.project
        dirty = project.isDirty()
        self._save(self._layers())
        project.setDirty(dirty)
        if scratch := [layer.name() for layer in self._layers() if layer.providerType() == "memory"]:
            message = tr("Not saved: {names}. A scratch layer is lost when QGIS closes. Make it permanent.")
            self._alarm(message.format(names=listed(scratch)))

    def _save(self, layers: Iterable[QgsVectorLayer], otherwise: str = "") -> None:
        before, self._saving = self._saving, True
        try:
            if saved := save_edits(layers):
                self.said.emit(tr("Saved: {names}.").format(names=listed(saved)), False)
            elif otherwise:
                self.said.emit(otherwise, False)
        except InputError as error:
            self._alarm(str(error))
        finally:
            self._saving = before

    def _alarm(self, text: str) -> None:
        """Above the map too, since QGIS says “Saved project” and the panel may be closed."""
        self.said.emit(text, True)
        self._iface.messageBar().pushWarning("Sightplan", html.escape(text))
