"""The layers that show a plan and its accuracy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPoint, QgsWkbTypes

from ..geodesy.network import Point
from ..geodesy.planning.analysis import Analysis
from ..geodesy.planning.criteria import PointAccuracy
from ..report.ellipses import magnification, outline_of
from ..report.fieldlist import ShownCoordinates
from .grid import Grid
from .lines import Line
from .network import NetworkLayers
from .output import OutputLayer
from .points import PointLayer
from .styles import style_ellipses, style_pairs, style_plan, style_points
from .system_name import system_name
from .table import Row

END_FIELDS: dict[str, type] = {"from": str, "to": str}
PLAN_FIELDS: dict[str, type] = {
    **END_FIELDS,
    **{"method": str, "reps": int, "plan_cost": float, "redundancy": float, "checked": bool, "blunder": float},
}
PAIR_FIELDS: dict[str, type] = {
    **END_FIELDS,
    **{"sd_lateral": float, "sd_along": float, "sd_vert": float, "meets": bool, "if_ignored": float},
}
POINT_FIELDS: dict[str, type] = {
    **{"id": str, "role": str},
    **dict.fromkeys(("sd_x", "sd_y", "sd_z", "semi_major", "semi_minor", "bearing", "semi_max"), float),
    **{"achieved": float, "required": float, "meets": bool, "sets": int},
}


def ellipse_scale(chosen: float, points: Sequence[Point], accuracies: Sequence[PointAccuracy]) -> float:
    """`chosen`, or for 0 a round factor that suits the network."""
    return chosen or magnification([(p.x, p.y) for p in points], [a.semi_major for a in accuracies])


def shown_coordinates(grid: Grid, points: Sequence[Point]) -> ShownCoordinates:
    places = np.array([(point.x, point.y, point.z) for point in points], float).reshape(-1, 3)
    placed = np.isfinite(places[:, 0])
    places[placed, :2], places[:, 2] = grid.to_layer(places[placed, :2]), places[:, 2] / grid.height_unit
    in_degrees = grid.on_earth and grid.crs.isGeographic()
    return ShownCoordinates(places, 8 if in_degrees else 3, system_name(grid))


def line_geometry(line: Line, points: PointLayer) -> QgsGeometry | None:
    """As it was drawn, so that its length survives; for a row of a table, straight from point to point."""
    path = points.straight(line.start, line.end) if line.path is None else line.path
    return None if path is None else points.grid.line(path)


def plan_layer(layers: NetworkLayers, analysis: Analysis) -> OutputLayer:
    output = OutputLayer(PLAN_FIELDS, QgsWkbTypes.Type.LineString, layers.grid.crs, layers.sights.table, style_plan)
    for line, planned in zip(layers.sights.lines, analysis.sights):
        cells = (line.start, line.end, planned.sight.method, planned.reps, planned.cost)
        checks = (planned.redundancy, planned.checked, planned.blunder)
        output.add(line_geometry(line, layers.points), dict(zip(PLAN_FIELDS, cells + checks)), line.row, line.changed)
    return output


def pairs_layer(layers: NetworkLayers, analysis: Analysis) -> OutputLayer:
    table = layers.pairs.table if layers.pairs else None
    output = OutputLayer(PAIR_FIELDS, QgsWkbTypes.Type.LineString, layers.grid.crs, table, style_pairs)
    for line, pair in zip(layers.pairs.lines if layers.pairs else (), analysis.pairs):
        cells = (line.start, line.end, pair.sd_lateral, pair.sd_along, pair.sd_vert, pair.meets, pair.if_ignored)
        output.add(line_geometry(line, layers.points), dict(zip(PAIR_FIELDS, cells)), line.row)
    return output


def points_layer(
    points: PointLayer,
    accuracies: Sequence[PointAccuracy],
    scale: float,
    moved: Sequence[Point] | None = None,
    extra: Mapping[str, Sequence[float | None]] | None = None,
) -> OutputLayer:
    """All sequences follow `points.points`. `moved` are new positions, and `extra` further fields of numbers."""
    grid, extra = points.grid, extra or {}
    places = points.points if moved is None else moved
    with_z = QgsWkbTypes.hasZ(points.table.source.wkbType())
    placed = [(point.x, point.y) for point in places if point.x is not None]
    heights = all(a.semi_major is None for a in accuracies) and any(a.sd_z is not None for a in accuracies)
    map_units = grid.map_units(*np.mean(np.array(placed, float), axis=0)) if placed else None
    output = OutputLayer(
        {**POINT_FIELDS, **dict.fromkeys(extra, float), "if_ignored": float},
        QgsWkbTypes.Type.PointZ if with_z else QgsWkbTypes.Type.Point,
        grid.crs,
        points.table,
        partial(style_points, scale=scale, map_units=map_units, heights=heights),
    )
    for number, (row, point, accuracy) in enumerate(zip(points.table.rows, places, accuracies)):
        cells: dict[str, Any] = {name: getattr(accuracy, name) for name in (*POINT_FIELDS, "if_ignored")}
        cells.update((name, column[number]) for name, column in extra.items())
        output.add(point_geometry(grid, point, with_z, row if moved is None else None), cells, row)
    return output


def point_geometry(grid: Grid, point: Point, with_z: bool, drawn: Row | None = None) -> QgsGeometry | None:
    """Exactly as it was `drawn`, if it was; or else at the point's place."""
    if drawn is not None and not drawn.geometry.isEmpty():
        vertex = drawn.geometry.vertexAt(0)
        kind = QgsWkbTypes.Type.PointZ if with_z else QgsWkbTypes.Type.Point
        return QgsGeometry(QgsPoint(vertex.x(), vertex.y(), vertex.z(), wkbType=kind))
    if point.x is None or point.y is None:
        return None
    return grid.point(point.x, point.y, (np.nan if point.z is None else point.z) if with_z else None)


def ellipses_layer(
    grid: Grid, points: Sequence[Point], accuracies: Sequence[PointAccuracy], scale: float
) -> OutputLayer:
    style = partial(style_ellipses, scale=scale)
    output = OutputLayer({"id": str, "scale": float}, QgsWkbTypes.Type.Polygon, grid.crs, style=style)
    for point, accuracy in zip(points, accuracies):
        ring = outline_of(point, accuracy, scale)
        if ring:
            output.add(grid.polygon(ring), {"id": point.id, "scale": scale})
    return output
