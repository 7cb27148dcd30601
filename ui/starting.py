"""Starts work on a new network or on a copy of an example."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QCoreApplication, QEvent

from ..algorithms.parameters import TOTAL_STATION
from ..examples.catalogue import Example
from ..geodesy.messages import InputError, tr
from ..layers.example_layers import example_layers
from .instruments import OwnInstrument
from .network_layers import empty_layer, save_network
from .places import add_group, default_folder, file_of, own_groups, shown, unused_file
from .settings import Settings
from .workspace import FIELDS, NETWORK_LAYERS, SITE_LAYERS, Workspace

FIRST_TARGET = 2.0  # mm
_FIRST_VIEW = QgsRectangle(0, 0, 200, 150)


def new_network(workspace: Workspace, canvas: QgsMapCanvas, path: Path) -> str:
    """Returns what to tell the user."""
    project, before = workspace.project, workspace.settings
    if path.resolve() in (file.resolve() for file in map(file_of, project.mapLayers().values()) if file):
        raise InputError(tr("{path} is open in this project. Choose another file.").format(path=shown(path)))
    # QGIS gives a new project degrees, which nobody has chosen, and in which an empty map is the whole world.
    blank = not project.count() and (not project.crs().isValid() or project.crs().isGeographic())
    crs = QgsCoordinateReferenceSystem() if blank else project.crs()
    layers = save_network({name: empty_layer(name, crs) for name in NETWORK_LAYERS}, path)
    settings = Settings()
    if not before.example:
        settings.layers = {name: layer for name, layer in before.layers.items() if name in SITE_LAYERS}
        settings.parameters = {name: value for name, value in before.parameters.items() if name not in FIELDS}
        settings.instrument = before.instrument
    settings.parameters.setdefault("TARGET", FIRST_TARGET)
    if blank:
        project.setCrs(crs)
    view = _FIRST_VIEW if blank or canvas.extent().isEmpty() else canvas.extent()
    _add(project, path.stem, layers)
    _look_at(canvas, view)
    settings.layers.update((name, layer.id()) for name, layer in layers.items())
    workspace.adopt(settings)
    if crs.isValid():
        return tr("The network is in {path}, in the project's CRS.").format(path=shown(path))
    return tr("The network is in {path}. It has no CRS: the map is a local grid in metres.").format(path=shown(path))


def open_example(workspace: Workspace, canvas: QgsMapCanvas, example: Example) -> tuple[dict[str, QgsVectorLayer], str]:
    """Returns the layers of the copy, by parameter name, and what to tell the user."""
    project, layers = workspace.project, example_layers(example)
    for name in NETWORK_LAYERS if "SIGHTS" in layers else ():
        layers.setdefault(name, empty_layer(name, QgsCoordinateReferenceSystem()))
    path = unused_file(default_folder(project), example.name)
    layers = save_network(dict(sorted(layers.items(), key=lambda entry: entry[0] not in NETWORK_LAYERS)), path)
    if not project.count():
        project.setCrs(QgsCoordinateReferenceSystem())
    _add(project, example.title, layers)
    view = layers["POINTS"].extent()
    _look_at(canvas, view.buffered(0.15 * max(view.width(), view.height())))
    settings = Settings({name: layer.id() for name, layer in layers.items()}, example=example.name)
    settings.parameters = {name: value for name, value in example.parameters.items() if name not in TOTAL_STATION}
    if example.parameters.keys() & set(TOTAL_STATION):
        settings.instrument = asdict(OwnInstrument.from_parameters(tr("Example"), example.parameters))
    workspace.adopt(settings)
    return layers, " ".join([example.summary, example.credit, tr("Your copy is {path}.").format(path=shown(path))])


def _add(project: QgsProject, title: str, layers: Mapping[str, QgsVectorLayer]) -> None:
    # Local grids all lie on top of each other.
    for group in own_groups(project):
        group.setItemVisibilityChecked(False)
    add_group(project, title, layers.values())


def _look_at(canvas: QgsMapCanvas, view: QgsRectangle) -> None:
    # QGIS zooms to a project's first layers once it is idle, and would undo this if it came later.
    QCoreApplication.sendPostedEvents(None, QEvent.Type.MetaCall)
    canvas.setExtent(view)
    canvas.refresh()
