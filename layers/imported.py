"""Layers of points and sights that come from a file."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsPoint,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..formats.correlations import correlations_cell
from ..formats.point_list import PointList
from ..geodesy.messages import tr
from ..geodesy.network import Point, Sight
from ..report.style import BLUE, INK
from . import crs as systems
from .grid import Grid
from .output import OutputLayer
from .results import END_FIELDS
from .symbols import WHITE, arrowhead, line, marker, set_labels, set_rules

_POINT_FIELDS: dict[str, type] = {"id": str, "role": str, "z": float, "prior_xy": float, "prior_z": float}
_SIGHT_NUMBERS = ("sigma", "sigma_dir", "sigma_zen", "sigma_dist", "length")


def metric_grid(crs: QgsCoordinateReferenceSystem) -> Grid:
    """For coordinates in metres east and north of a projected CRS, or of none."""
    unit, height_unit = systems.metres_per_unit(crs)
    return Grid(crs, matrix=systems.compass(crs) * unit, height_unit=height_unit)


def listed_coordinates(listing: PointList, crs: QgsCoordinateReferenceSystem) -> np.ndarray:
    """Rows of x and y in the CRS; NaN for a point without coordinates."""
    east_north = np.array([(point.east, point.north) for point in listing.points], float)
    return east_north @ systems.compass(crs)


def listed_points_layer(listing: PointList, crs: QgsCoordinateReferenceSystem) -> OutputLayer:
    names, taken = [], {"id", "z", "fid", "geom"}
    for name in listing.other_names:
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        names.append(name)
    with_z = all(point.z is not None for point in listing.points if point.east is not None)
    kind = QgsWkbTypes.Type.PointZ if with_z else QgsWkbTypes.Type.Point
    output = OutputLayer({"id": str, "z": float, **dict.fromkeys(names, str)}, kind, crs, style=style_listed)
    for point, (x, y) in zip(listing.points, listed_coordinates(listing, crs).tolist()):
        geometry = None if point.east is None else QgsGeometry(QgsPoint(x, y, point.z) if with_z else QgsPoint(x, y))
        output.add(geometry, {"id": point.id, "z": point.z, **dict(zip(names, point.others))})
    return output


def network_points_layer(grid: Grid, points: Sequence[Point], computed: Collection[str]) -> OutputLayer:
    fields = {**_POINT_FIELDS, "computed": bool, "prior_y": float, "correl": str}
    output = OutputLayer(fields, QgsWkbTypes.Type.Point, grid.crs, style=style_roles)
    for point in points:
        cells = {name: getattr(point, name) for name in _POINT_FIELDS}
        cells.update(z=None if point.z is None else point.z / grid.height_unit, computed=point.id in computed)
        cells.update(prior_y=point.prior_y, correl=correlations_cell(point.correlations))
        output.add(None if point.x is None or point.y is None else grid.point(point.x, point.y), cells)
    return output


def network_sights_layer(grid: Grid, points: Sequence[Point], sights: Sequence[Sight]) -> OutputLayer:
    fields = {**END_FIELDS, "method": str, **dict.fromkeys(_SIGHT_NUMBERS, float)}
    output = OutputLayer(fields, QgsWkbTypes.Type.LineString, grid.crs, style=style_sights)
    places = {point.id: (point.x, point.y) for point in points if point.x is not None}
    for sight in sights:
        path = [places[end] for end in (sight.start, sight.end) if end in places]
        cells = {"from": sight.start, "to": sight.end, "method": sight.method}
        cells.update({name: getattr(sight, name) for name in _SIGHT_NUMBERS})
        output.add(grid.line(path) if len(path) == 2 else None, cells)
    return output


def style_listed(layer: QgsVectorLayer) -> None:
    set_rules(layer, [(tr("Point"), "", marker("circle", BLUE, 2.4))])
    set_labels(layer, '"id"', distance=2.0)


def style_roles(layer: QgsVectorLayer) -> None:
    computed = "lower(to_string(\"computed\")) IN ('true', '1')"
    unknown = "\"role\" NOT LIKE 'fixed%'"
    rules = [
        (tr("Fixed"), "\"role\" = 'fixed'", marker("triangle", INK, 3.6)),
        (tr("Partly fixed"), "\"role\" IN ('fixed_xy', 'fixed_z')", marker("triangle", WHITE, 4.4, INK, 0.4)),
        (tr("Datum point"), "\"role\" = 'datum'", marker("square", WHITE, 3.4, INK, 0.3)),
        (tr("Given position"), f"{unknown} AND NOT coalesce({computed}, false)", marker("circle", BLUE, 2.4)),
        (tr("Computed position"), f"{unknown} AND {computed}", marker("circle", WHITE, 2.4, BLUE, 0.4)),
    ]
    set_rules(layer, rules)
    set_labels(layer, '"id"', distance=2.6)


def style_sights(layer: QgsVectorLayer) -> None:
    symbol = line(BLUE, 0.25)
    symbol.appendSymbolLayer(arrowhead(BLUE, 3.0, 0.7))
    set_rules(layer, [(tr("Measured sight"), "", symbol)])
