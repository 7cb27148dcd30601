"""The layers that show an adjustment."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsExpression, QgsGeometry, QgsVectorLayer, QgsWkbTypes

from ..geodesy.adjustment import Adjustment
from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import tr
from ..geodesy.network import Point
from ..report.style import BLUE, FAINT, ORANGE, RED
from .grid import Grid
from .observations import ObservationLayer
from .output import OutputLayer
from .points import PointLayer
from .results import END_FIELDS, points_layer
from .symbols import CLEAR, generated, line, marker, set_labels, set_rules

RESIDUAL_FIELDS: dict[str, type] = {
    **END_FIELDS,
    **{"kind": str, "residual": float, "redundancy": float, "normalized": float, "outlier": bool},
    **{"rank": int, "row": int},
}


def layer_coordinates(grid: Grid, points: Sequence[Point]) -> np.ndarray:
    """points × 3 in the units and axes of the CRS; NaN where there is none."""
    table = np.array([(point.x, point.y, point.z) for point in points], float).reshape(-1, 3)
    placed = np.isfinite(table[:, 0])
    table[placed, :2] = grid.to_layer(table[placed, :2])
    table[:, 2] /= grid.height_unit
    return table


def adjusted_points_layer(points: PointLayer, result: Adjustment, scale: float) -> OutputLayer:
    columns = dict(zip("xyz", layer_coordinates(points.grid, result.points).T.tolist()))
    return points_layer(points, result.accuracies, scale, result.points, columns)


def residuals_layer(grid: Grid, source: ObservationLayer, result: Adjustment, angle_unit: AngleUnit) -> OutputLayer:
    output = OutputLayer(RESIDUAL_FIELDS, QgsWkbTypes.Type.LineString, grid.crs, source.table, style_residuals)
    ranks = {(outlier.row, outlier.kind): rank for rank, outlier in enumerate(result.outliers, 1)}
    places = {point.id: (point.x, point.y) for point in result.points if point.x is not None}
    lines: dict[tuple[str, str], QgsGeometry] = {}
    for value in result.residuals:
        ends = value.observation.start, value.observation.end
        if ends not in lines and all(end in places for end in ends):
            lines[ends] = grid.line([places[end] for end in ends])
        unit = angle_unit.sigma_in_mgon if value.kind.angular else 1
        cells = (*ends, value.field, value.residual / unit, value.redundancy, value.normalized, value.outlier)
        rank = ranks.get((value.row, value.kind))
        output.add(lines.get(ends), dict(zip(RESIDUAL_FIELDS, (*cells, rank, value.row + 1))), source.rows[value.row])
    return output


def style_residuals(layer: QgsVectorLayer) -> None:
    rank = 'coalesce(try(to_int("rank")), 0)'
    checked = "coalesce(to_string(\"normalized\"), '') <> ''"
    rules = [
        (tr("Not checked by anything"), f"NOT {checked}", line(FAINT, 0.35, "dash")),
        (tr("Fits"), f"{checked} AND {rank} = 0", line(BLUE, 0.15)),
    ]
    for text, condition, colour, width in (
        (tr("Suspected blunder"), f"{rank} > 1", ORANGE, 0.6),
        (tr("Most likely blunder"), f"{rank} = 1", RED, 1.2),
    ):
        symbol = line(colour, width)
        # A sight down a shaft has no length to draw.
        ring = marker("circle", CLEAR, 6.5, colour, width)
        symbol.appendSymbolLayer(generated("if(length($geometry) = 0, start_point($geometry), NULL)", ring))
        rules.append((text, condition, symbol))
    set_rules(layer, rules)
    size = QgsExpression.quotedString(tr("normalised"))
    # One blunder raises the residuals around it too; labels on all of them would hide it.
    label = f"\"kind\" || ', ' || {size} || ' ' || format_number(abs(to_real(\"normalized\")), 1)"
    set_labels(layer, f"if({rank} = 1, {label}, NULL)", RED, "centroid($geometry)", distance=4, priority=9)
