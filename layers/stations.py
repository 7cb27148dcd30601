"""The points of a network together with its candidate stations, as a layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import QgsWkbTypes

from ..formats import values
from ..geodesy.network import Point, Role
from ..visibility.site import Mark
from .output import OutputLayer
from .points import PointLayer
from .results import point_geometry
from .site import level_name


def stations_layer(
    points: PointLayer, stations: Sequence[Mark], id_field: str | None = None, z_field: str | None = None
) -> OutputLayer:
    """Names and heights also go into the fields that the user chose, so that the same choice reads them back."""
    table, grid = points.table, points.grid
    with_z = QgsWkbTypes.hasZ(table.source.wkbType())
    free = Point("", role=Role.STATION, centring=0.0, centring_z=0.0)
    added = [replace(free, id=mark.id, x=mark.x, y=mark.y, z=mark.z) for mark in stations]
    names = _with_chosen("id", id_field)
    heights = _with_chosen("z", z_field) if any(point.z is not None for point in (*points.points, *added)) else []
    fields = {**dict.fromkeys(names, str), "role": str, **dict.fromkeys([*heights, "centring", "centring_z"], float)}
    layer = OutputLayer(fields, QgsWkbTypes.Type.PointZ if with_z else QgsWkbTypes.Type.Point, grid.crs, table)

    def cells(point: Point) -> dict[str, Any]:
        z = None if point.z is None else round(point.z / grid.height_unit, 9)  # as it was typed in feet
        own = {"role": point.role, "centring": point.centring, "centring_z": point.centring_z}
        return {**dict.fromkeys(names, point.id), **dict.fromkeys(heights, z), **own}

    for row, point in zip(table.rows, points.points):
        layer.add(point_geometry(grid, point, with_z, row), cells(point), row)
    # A station's level is spelt as that of a point on it.
    on_level = {row.get("level", level_name): row for row in table.rows}
    blank = {field.name(): None for field in table.fields if values.word(field.name()) != "level"}
    for mark, point in zip(stations, added):
        layer.add(
            point_geometry(grid, point, with_z), cells(point), on_level[mark.level] if mark.level else None, blank
        )
    return layer


def _with_chosen(usual: str, chosen: str | None) -> list[str]:
    return [usual, chosen] if chosen and values.word(chosen) != usual else [usual]
