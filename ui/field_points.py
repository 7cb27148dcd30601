"""The points of the field work: the network's, and those that only the field books name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer, QgsWkbTypes

from ..algorithms.base import SightplanAlgorithm
from ..geodesy.network import Role
from ..layers.compat import plain
from ..layers.fieldbook import book_points_layer
from ..layers.notes import Notes
from ..layers.output import OutputLayer
from ..layers.points import read_points
from .field_table import StoredBook
from .jobs import PanelJob, network_job
from .workspace import Workspace


def noted(point: QgsFeature) -> list[Any]:
    """A point of importfieldbook, for `StoredBook.points`."""
    place = point.geometry().asPoint() if point.hasGeometry() else None
    return [point["role"], *((None, None) if place is None else (place.x(), place.y())), plain(point["z"])]


def all_points(
    workspace: Workspace, books: Sequence[StoredBook], names: Iterable[str], notes: Notes
) -> QgsVectorLayer | None:
    """A copy of the network's points, with those of `names` that it lacks. None if there are none at all."""
    layer, parameters = workspace.input_layer("POINTS"), workspace.settings.parameters
    if layer is None:
        return None
    own, merged = None, OutputLayer({"id": str, "role": str, "z": float}, QgsWkbTypes.Type.Point, layer.crs())
    if layer.featureCount():
        fields = parameters.get("ID_FIELD"), parameters.get("Z_FIELD")
        own = read_points(layer, notes, *fields, workspace.project.transformContext())
        merged = book_points_layer(own.grid, own.points, own)
    remembered = {name: point for book in books for name, point in book.points.items()}
    for name in dict.fromkeys(names):
        if name and (own is None or own.names.resolve(name) not in own.by_id):
            role, x, y, z = remembered.get(name, (Role.NEW, None, None, None))
            place = None if x is None else QgsGeometry.fromPointXY(QgsPointXY(x, y))
            merged.add(place, {"id": name, "role": role, "z": z})
    return merged.memory_layer(layer.name()) if len(merged) else None


def job_on(
    workspace: Workspace,
    points: QgsVectorLayer | None,
    kind: type[SightplanAlgorithm],
    outputs: Iterable[str],
    **given: Any,
) -> PanelJob:
    """On these points, which are in no project, in place of the network's."""
    job = network_job(workspace, kind, outputs, {"POINTS": points, "ID_FIELD": None, "Z_FIELD": None, **given})
    if points is not None:
        job.input_ids.remove(points.id())
    return job
