"""The points of a network together with its candidate stations, as a layer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import QgsVectorLayer, QgsWkbTypes

from ..formats import values
from ..geodesy.messages import tr
from ..geodesy.network import Point, Role
from ..report.style import BLUE, GREY, INK
from ..visibility.site import Mark
from .output import OutputLayer
from .points import PointLayer
from .results import point_geometry
from .site import level_name
from .symbols import marker, set_labels, set_rules
from .table import Row


def stations_layer(
    points: PointLayer,
    stations: Sequence[Mark],
    id_field: str | None = None,
    z_field: str | None = None,
    targets_only: bool = False,
) -> OutputLayer:
    """Names and heights also go into the fields that the user chose, so that the same choice reads them back.

    With `targets_only`, the points' `occupy` is as `stands_on` says.
    """
    table, grid = points.table, points.grid
    with_z = QgsWkbTypes.hasZ(table.source.wkbType())
    free = Point("", role=Role.STATION, centring=0.0, centring_z=0.0)
    added = [replace(free, id=mark.id, x=mark.x, y=mark.y, z=mark.z) for mark in stations]
    names = _with_chosen("id", id_field)
    heights = _with_chosen("z", z_field) if any(point.z is not None for point in (*points.points, *added)) else []
    fields = {**dict.fromkeys(names, str), "role": str, **dict.fromkeys([*heights, "centring", "centring_z"], float)}
    fields.update({"occupy": bool} if targets_only else {})
    shape = QgsWkbTypes.Type.PointZ if with_z else QgsWkbTypes.Type.Point
    layer = OutputLayer(fields, shape, grid.crs, table, style_stations)

    def cells(point: Point) -> dict[str, Any]:
        z = None if point.z is None else round(point.z / grid.height_unit, 9)  # as it was typed in feet
        own = {"role": point.role, "centring": point.centring, "centring_z": point.centring_z}
        return {**dict.fromkeys(names, point.id), **dict.fromkeys(heights, z), **own}

    for row, point in zip(table.rows, points.points):
        layer.add(point_geometry(grid, point, with_z, row), {**cells(point), "occupy": stands_on(row, point)}, row)
    # A station's level is spelt as that of a point on it.
    on_level = {row.get("level", level_name): row for row in table.rows}
    blank = {field.name(): None for field in table.fields if values.word(field.name()) != "level"}
    for mark, point in zip(stations, added):
        like = on_level[mark.level] if mark.level else None
        layer.add(point_geometry(grid, point, with_z), {**cells(point), "occupy": True}, like, blank)
    return layer


def stands_on(row: Row, point: Point) -> bool:
    """Whether the instrument may stand on a point although the points are targets only."""
    stated = row.get("occupy", values.boolean)
    return point.role is Role.STATION if stated is None else stated


def style_stations(layer: QgsVectorLayer) -> None:
    rules = [
        (tr("Fixed"), "\"role\" = 'fixed'", marker("triangle", INK, 3.6)),
        (tr("Point"), "\"role\" NOT IN ('fixed', 'station')", marker("circle", BLUE, 2.4)),
        (tr("Helper station"), "\"role\" = 'station'", marker("square", GREY, 2.0)),
    ]
    set_rules(layer, rules)
    set_labels(layer, '"id"', distance=2.0)


def _with_chosen(usual: str, chosen: str | None) -> list[str]:
    return [usual, chosen] if chosen and values.word(chosen) != usual else [usual]
