"""The points that go with simulated observations."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsWkbTypes

from ..geodesy.network import Point
from .imported import style_listed
from .output import OutputLayer
from .points import PointLayer


def simulated_points_layer(source: PointLayer, points: Sequence[Point]) -> OutputLayer:
    grid = source.grid
    output = OutputLayer({"id": str, "z": float}, QgsWkbTypes.Type.Point, grid.crs, source.table, style_listed)
    for row, point in zip(source.table.rows, points):
        geometry = None if point.x is None or point.y is None else grid.point(point.x, point.y)
        output.add(geometry, {"id": point.id, "z": None if point.z is None else point.z / grid.height_unit}, row)
    return output
