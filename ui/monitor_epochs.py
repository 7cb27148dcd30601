"""The network's table of epochs. It holds copies, so that the tables they came from can be used for the next day."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer, QgsVectorLayerUtils

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, tr
from ..geodesy.monitoring import Epoch
from ..geodesy.monitoring.epochs import in_order
from ..layers.epochs import epoch_name, marked_layer
from ..layers.geopackage import save_layers
from ..layers.output import OutputLayer
from .assumptions import angle_unit
from .layer_tree import add_group, titled
from .places import companion_file
from .workspace import Workspace

EPOCHS = "EPOCHS"


def rows_by_epoch(workspace: Workspace) -> dict[str, list[int]]:
    """The ids of each epoch's features, in the order in which the epochs are compared."""
    layer, found = workspace.layer(EPOCHS), defaultdict(list)
    if layer is None or layer.fields().lookupField("epoch") < 0:
        return {}
    name = ""
    for feature in layer.getFeatures(QgsFeatureRequest().setSubsetOfAttributes(["epoch"], layer.fields())):
        name = epoch_name(feature["epoch"]) or name
        found[name].append(feature.id())
    try:
        return {epoch.name: found[epoch.name] for epoch in in_order([Epoch(name, []) for name in found])[0]}
    except InputError:  # the comparison says why
        return dict(found)


def add_epochs(workspace: Workspace, epochs: Sequence[Epoch], replacing: Iterable[str] = ()) -> None:
    gone = set(replacing)
    kept = [name for name in rows_by_epoch(workspace) if name not in gone]
    for epoch in epochs:
        if epoch.name.casefold() in map(str.casefold, kept):
            message = tr("There is an epoch {name} already. Give this one another name, or remove that one first.")
            raise InputError(message.format(name=epoch.name))
    table = _table(epochs, angle_unit(workspace.settings.parameters))
    if workspace.input_layer(EPOCHS) is None:
        _start_table(workspace, table)
        return
    remove_epochs(workspace, gone)
    layer = _writable(workspace)
    rows = QgsVectorLayerUtils.makeFeaturesCompatible(list(table.features()), layer)
    _written(layer, layer.dataProvider().addFeatures(rows)[0])


def remove_epochs(workspace: Workspace, names: Iterable[str]) -> None:
    layer, rows = _writable(workspace), rows_by_epoch(workspace)
    if doomed := [row for name in names for row in rows[name]]:
        _written(layer, layer.dataProvider().deleteFeatures(doomed))


def _table(epochs: Sequence[Epoch], unit: AngleUnit) -> OutputLayer:
    """Each row states its unit, which therefore outlasts a change of the setting."""
    unit = AngleUnit.DEGREES if unit.in_degrees else AngleUnit.GON
    names = [epoch.name for epoch in epochs for _ in epoch.observations]
    marks: dict[str, list[Any]] = {"epoch": names, "use": [True] * len(names)}
    rows = [row for epoch in epochs for row in epoch.observations]
    return marked_layer(rows, unit, {**marks, "angle_unit": [unit.name.lower()] * len(names)})


def _start_table(workspace: Workspace, table: OutputLayer) -> None:
    settings, path = workspace.settings, companion_file(workspace.project, workspace.layer("POINTS"), "epochs")
    layer = save_layers({EPOCHS: table.memory_layer("epochs")}, path)[EPOCHS]
    layer.setName(titled(tr("Epochs"), settings))
    settings.layers[EPOCHS] = layer.id()
    add_group(workspace.project, settings, titled(tr("Monitoring"), settings), [layer])
    workspace.adopt(settings)


def _writable(workspace: Workspace) -> QgsVectorLayer:
    layer: QgsVectorLayer = workspace.layer(EPOCHS)
    if layer.isModified() or layer.subsetString():
        message = tr("The layer “{name}” has unsaved edits or a filter. Save the edits, and clear the filter.")
        raise InputError(message.format(name=layer.name()))
    return layer


def _written(layer: QgsVectorLayer, done: bool) -> None:
    layer.reload()
    if not done:
        message = tr("The layer “{name}” cannot be written. Close its file in other programs, and try again.")
        raise InputError(message.format(name=layer.name()))
