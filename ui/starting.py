"""Starts work on a new network or on a copy of an example."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsRectangle, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QCoreApplication, QEvent

from ..algorithms.parameters import TOTAL_STATION
from ..examples.catalogue import Example
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, tr
from ..layers.example_layers import example_layers
from .assumptions import angle_unit, in_unit, starting_values
from .instruments import OwnInstrument
from .layer_tree import add_group, show_only, titled
from .map_grid import is_blank
from .network_layers import empty_layer, save_network
from .places import default_folder, file_of, shown, unused_file
from .settings import Settings
from .workspace import NETWORK_LAYERS, SITE_LAYERS, Workspace

# These are the surveyor's rather than the job's, and go on to the next network.
_PERSONAL = ("INSTRUMENT", "ANGLE_UNIT", "AUTHOR")
_FIRST_VIEW = QgsRectangle(0, 0, 200, 150)


def own_network(workspace: Workspace, name: str) -> Settings:
    """The settings for a new network of the user's. What was entered while there was no network is meant for it."""
    before, name = workspace.settings, name and workspace.unused_name(name)
    if not before.layers.get("POINTS") and not before.example:
        return replace(before, name=name, layers={k: v for k, v in before.layers.items() if k in SITE_LAYERS})
    if before.example:
        return Settings(parameters=starting_values(), name=name)
    personal = {key: before.parameters[key] for key in _PERSONAL if key in before.parameters}
    parameters = {**in_unit(starting_values(), AngleUnit.GON, angle_unit(personal)), **personal}
    return Settings(parameters=parameters, instrument=before.instrument, name=name)


def new_network(workspace: Workspace, canvas: QgsMapCanvas, path: Path) -> str:
    """Returns what to tell the user."""
    project = workspace.project
    if path.resolve() in (file.resolve() for file in map(file_of, project.mapLayers().values()) if file):
        raise InputError(tr("{path} is open in this project. Choose another file.").format(path=shown(path)))
    blank, empty = is_blank(project), not project.count()
    crs = QgsCoordinateReferenceSystem() if blank else project.crs()
    layers = save_network({name: empty_layer(name, crs) for name in NETWORK_LAYERS}, path)
    settings = own_network(workspace, path.stem)
    if blank and empty:
        project.setCrs(crs)
    view = _FIRST_VIEW if (blank and empty) or canvas.extent().isEmpty() else canvas.extent()
    _add(project, settings, layers)
    _look_at(canvas, view)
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
    settings = Settings(example=example.name, name=workspace.unused_name(example.name))
    _add(project, settings, layers)
    _look_at(canvas, _around(layers["POINTS"].extent()))
    settings.parameters = {name: value for name, value in example.parameters.items() if name not in TOTAL_STATION}
    if example.parameters.keys() & set(TOTAL_STATION):
        settings.instrument = asdict(OwnInstrument.from_parameters(tr("Example"), example.parameters))
    workspace.adopt(settings)
    return layers, " ".join([example.summary, example.credit, tr("Your copy is {path}.").format(path=shown(path))])


def _add(project: QgsProject, network: Settings, layers: Mapping[str, QgsVectorLayer]) -> None:
    for name, layer in layers.items():
        layer.setName(titled(layer.name(), network))
        network.layers[name] = layer.id()
    show_only(project, network)
    add_group(project, network, network.name, layers.values())


def switch_to(workspace: Workspace, canvas: QgsMapCanvas, network: Settings) -> None:
    workspace.adopt(network)
    show_only(workspace.project, network)
    if (points := workspace.layer("POINTS")) is not None and points.featureCount() > 1:
        _look_at(canvas, _around(canvas.mapSettings().layerExtentToOutputExtent(points, points.extent())))


def _around(view: QgsRectangle) -> QgsRectangle:
    return view.buffered(0.15 * max(view.width(), view.height()))


def _look_at(canvas: QgsMapCanvas, view: QgsRectangle) -> None:
    # QGIS zooms to a project's first layers once it is idle, and would undo this if it came later.
    QCoreApplication.sendPostedEvents(None, QEvent.Type.MetaCall)
    canvas.setExtent(view)
    canvas.refresh()
