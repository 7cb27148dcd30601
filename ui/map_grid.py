"""Shows a local grid on the map: with a true scale, and without QGIS's questions about its place on the earth."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer

from ..layers.local_grid import NAME, local_grid
from .connections import Connections


def _any_on_earth(project: QgsProject) -> bool:
    return any(layer.isSpatial() and layer.crs().toProj() for layer in project.mapLayers().values())


def is_blank(project: QgsProject) -> bool:
    """Whether nothing places the project on the earth. QGIS gives a new one degrees, which nobody has chosen."""
    return not _any_on_earth(project) and (not project.crs().toProj() or project.crs().isGeographic())


def site_crs(project: QgsProject) -> QgsCoordinateReferenceSystem:
    """For layers in metres of their own. Beside a real map they have no CRS, which QGIS draws without complaint."""
    if not is_blank(project):
        return QgsCoordinateReferenceSystem()
    return project.crs() if project.crs().isValid() and not project.crs().isGeographic() else local_grid()


def use_local_grid(project: QgsProject, layers: Iterable[QgsMapLayer] = ()) -> None:
    """For a blank project, and those of these layers that have no CRS. Their files stay as they are."""
    if not is_blank(project):
        return
    crs = site_crs(project)
    if project.crs() != crs:
        project.setEllipsoid("NONE")
        project.setCrs(crs)
    for layer in layers:
        if layer.isSpatial() and not layer.crs().isValid():
            layer.setCrs(crs)


class GridNoise(QObject):
    """QGIS reports a missing transformation whenever a project takes up or leaves a local grid, though none is needed.

    With a layer that is on the earth the report is true, and stays.
    """

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._bar, self._connections = iface.messageBar(), Connections()
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._sweep)
        self._connections.add(self._bar, "widgetAdded", self._added)

    def close(self) -> None:
        self._timer.stop()
        self._connections.clear()

    def _added(self, *_: object) -> None:
        self._timer.start(0)

    def _sweep(self) -> None:
        if _any_on_earth(QgsProject.instance()):
            return
        for item in self._bar.items():
            if NAME in item.text() and not item.title():
                self._bar.popWidget(item)
