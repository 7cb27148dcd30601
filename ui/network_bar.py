"""The top row of the panel: which of the project's networks is being worked on, and new ones."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QMenu, QToolButton, QWidget

from ..examples.catalogue import Example, examples
from ..geodesy.messages import tr
from .layer_tree import rename
from .places import default_folder, unused_file
from .starting import new_network, open_example, own_network, switch_to
from .widgets import drop_down, icon, push_button, row

if TYPE_CHECKING:
    from .session import Session


class NetworkBar(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._workspace, self._canvas = session, session.workspace, session.iface.mapCanvas()
        self.networks = drop_down([])
        self.networks.setToolTip(tr("The network that the panel works on. Each has its own settings and plans."))
        self.networks.activated.connect(self._switch)
        self.new = push_button(tr("New network…"), tr("Empty layers in a GeoPackage."), "mActionNewGeoPackageLayer.svg")
        self.new.clicked.connect(partial(session.guarded, self._ask_for_file))
        self.example = push_button(tr("Open example"), tr("A copy of a bundled network."), "mActionFileOpen.svg")
        self.example.setMenu(QMenu(self))
        for example in examples():
            entry = self.example.menu().addAction(example.title)
            entry.triggered.connect(partial(session.guarded, partial(self.open_example, example)))
        options = QToolButton()
        options.setIcon(icon("mActionOptions.svg"))
        options.setToolTip(tr("Networks"))
        options.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        options.setMenu(QMenu(self))
        self._rename = options.menu().addAction(tr("Rename this network…"), self._ask_for_name)
        options.menu().addAction(tr("New network from layers of the project"), self._from_layers)
        layout = row(self.networks, options, self.new, self.example)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        self.setLayout(layout)
        self._workspace.replaced.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        networks, current = self._workspace.networks, self._workspace.settings
        self.networks.clear()
        for network in networks:
            self.networks.addItem(network.name or tr("No network"), network.key)
        self.networks.setCurrentIndex(self.networks.findData(current.key))
        self.networks.view().setMinimumWidth(self.networks.view().sizeHintForColumn(0))
        self._rename.setEnabled(bool(current.name))

    def _switch(self, index: int) -> None:
        (network,) = (network for network in self._workspace.networks if network.key == self.networks.itemData(index))
        switch_to(self._workspace, self._canvas, network)
        self._select_points()

    def _select_points(self) -> None:
        """QGIS adds new layers to the group of the selected one, which must not be a hidden network's."""
        if (points := self._workspace.layer("POINTS")) is not None:
            self._session.iface.setActiveLayer(points)

    def _ask_for_name(self) -> None:
        workspace, network = self._workspace, self._workspace.settings
        name, agreed = QInputDialog.getText(self, tr("Rename this network"), tr("Name"), text=network.name)
        if agreed and name.strip() not in ("", network.name):
            rename(workspace.project, network, workspace.unused_name(name.strip()))
            workspace.adopt(network)

    def _from_layers(self) -> None:
        self._workspace.adopt(own_network(self._workspace, ""))
        self._session.dock.show_page("LayersPage")
        self._session.say(tr("Pick its points here, and its sights and pairs if it has any."))

    def _ask_for_file(self) -> None:
        suggestion = unused_file(default_folder(self._workspace.project), "network")
        dialog = QFileDialog(self, tr("New network"), str(suggestion), tr("GeoPackage (*.gpkg)"))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("gpkg")
        dialog.fileSelected.connect(lambda name: self._session.guarded(partial(self.new_network, Path(name))))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def new_network(self, path: Path, drawing: bool = True) -> None:
        note, tool = new_network(self._workspace, self._canvas, path), self._session.map_work.point_tool
        self._select_points()
        if drawing:
            self._session.dock.show_page("PlanStep")
            self._canvas.setMapTool(tool)
        self._session.say(f"{tool.hint()}\n{note}" if drawing else note)

    def open_example(self, example: Example) -> None:
        note = open_example(self._workspace, self._canvas, example)[1]
        self._select_points()
        self._session.say(note)
        self._session.dock.show_page(f"{example.step.capitalize()}Step")
        if example.step == "plan" and example.algorithm != "optimizeplan":
            self._session.dialogs.open(example.algorithm)
