"""Keeps the latest results of each kind in a GeoPackage and a report beside the network, in place of those before."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from qgis.core import QgsMapLayer, QgsVectorLayer

from ..algorithms.job import Job
from ..geodesy.messages import InputError, tr
from ..layers.geopackage import save_layers
from .layer_tree import add_group, remove_layers, titled
from .places import companion_file, file_of, stored_file, stored_name
from .workspace import Workspace

PLAN = "plan"


def _key(kind: str, output: str) -> str:
    """The name of a result among the network's layers."""
    return output if kind == PLAN else f"{kind}/{output}"


def result_layers(workspace: Workspace, kind: str) -> dict[str, QgsMapLayer]:
    """Those that the project still has, by their names among the network's layers."""
    ids = {key: layer for key, layer in workspace.settings.layers.items() if key.startswith(_key(kind, "OUTPUT"))}
    return {key: layer for key in ids if (layer := workspace.project.mapLayer(ids[key])) is not None}


def report_file(workspace: Workspace, kind: str) -> Path | None:
    return stored_file(workspace.settings.reports.get(kind, ""), workspace.layer("POINTS"))


def clear_results(workspace: Workspace, kind: str) -> Path:
    """Take them out of the project, since an open file cannot be replaced everywhere. Returns the file for the next."""
    workspace.releasing.emit()
    old = result_layers(workspace, kind)
    earlier = next(filter(None, map(file_of, old.values())), None)
    if earlier is None and (report := report_file(workspace, kind)) and not report.with_suffix(".gpkg").exists():
        earlier = report.with_suffix(".gpkg")
    for key in old:
        del workspace.settings.layers[key]
    workspace.settings.reports.pop(kind, None)
    remove_layers(workspace.project, old.values())
    if earlier and os.access(earlier if earlier.exists() else earlier.parent, os.W_OK):
        return earlier
    return companion_file(workspace.project, workspace.layer("POINTS"), kind)


def place_results(workspace: Workspace, kind: str, title: str, layers: Mapping[str, QgsMapLayer], path: Path) -> None:
    """In a new group on top of the project, which is therefore never a hidden one."""
    settings = workspace.settings
    for output, layer in layers.items():
        layer.setName(titled(layer.name(), settings))
        settings.layers[_key(kind, output)] = layer.id()
    settings.reports[kind] = stored_name(path.with_suffix(".html"), workspace.layer("POINTS"))
    if layers:
        add_group(workspace.project, settings, titled(title, settings), layers.values(), legends=False)
    workspace.adopt(settings)


def show_results(
    workspace: Workspace, job: Job, kind: str, title: str, tables: Mapping[str, str]
) -> dict[str, QgsVectorLayer]:
    """`tables` names the table of each output, the uppermost first. `kind` ends the names of the two files."""
    outputs = {name: job.layers[name] for name in tables if len(job.layers.get(name, ()))}
    path = clear_results(workspace, kind)
    report = path.with_suffix(".html")
    try:
        if "OUTPUT_REPORT" in job.files:
            report.write_bytes(job.files["OUTPUT_REPORT"])
    except OSError as error:
        message = tr("{path} cannot be written: {reason}. Close it in other programs, and try again.")
        raise InputError(message.format(path=report, reason=error.strerror)) from None
    styles = {name: output.style for name, output in outputs.items() if output.style}
    in_memory = {name: output.memory_layer(tables[name]) for name, output in outputs.items()}
    layers = save_layers(in_memory, path, lambda name, table: name in styles and styles[name](table))
    for name, layer in layers.items():
        layer.setName(job.algorithm.parameterDefinition(name).description())
    place_results(workspace, kind, title, layers, path)
    return layers
