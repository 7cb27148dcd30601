"""The layers of a balanced network: moved points with their shifts, weights, and ellipses before and after."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..formats import values
from ..optimizer.balance.result import Balance
from ..report.ellipses import outline_of
from ..report.numbers import round_down
from .balance_styles import style_shifts, style_states, style_weights
from .lines import Line
from .network import NetworkLayers
from .output import OutputLayer
from .points import COORDINATE_FIELDS, PointLayer
from .results import END_FIELDS, ellipse_scale, points_layer

WEIGHT_FIELDS: dict[str, type] = {**END_FIELDS, "method": str, "weight": float, "redundancy": float, "reps": int}


def read_max_shifts(points: PointLayer) -> dict[str, float]:
    limits = (row.get("max_shift", values.not_negative) for row in points.table.rows)
    return {point.id: limit for point, limit in zip(points.points, limits) if limit is not None}


def common_scale(chosen: float, result: Balance) -> float:
    """One magnification for the ellipses before and after."""
    return min(ellipse_scale(chosen, state.network.points, state.points) for state in (result.before, result.after))


def moved_points_layer(points: PointLayer, result: Balance, scale: float) -> OutputLayer:
    """Accuracies are those of the weights, and `sets` those of the whole-number plan."""
    moved = result.after.network.points
    places, shifts = np.array([(p.x, p.y) for p in moved], float), _shifts(result)
    sets = [point.sets for point in result.plan.analysis.points] if result.plan else [None] * len(moved)
    accuracies = [replace(point, sets=count) for point, count in zip(result.after.points, sets)]
    extra = {"shift_x": shifts[:, 0].tolist(), "shift_y": shifts[:, 1].tolist()}
    if not shifts.any():
        return points_layer(points, accuracies, scale, None, extra)
    output = points_layer(points, accuracies, scale, moved, {**extra, **_coordinate_fields(points, places, shifts)})
    # Shifts of a metre or two would vanish on a map of the whole network.
    spacing = float(np.hypot(*np.ptp(places, axis=0)) / np.sqrt(len(places)))
    factor = max(round_down(0.35 * spacing / np.hypot(*shifts.T).max()), 1)
    map_units = points.grid.map_units(*places.mean(axis=0))
    output.style = partial(style_shifts, points_style=output.style, factor=factor, map_units=map_units)
    return output


def _shifts(result: Balance) -> np.ndarray:
    return np.array([(shift.x, shift.y) for shift in result.shifts])


def _coordinate_fields(points: PointLayer, places: np.ndarray, shifts: np.ndarray) -> dict[str, list[float]]:
    """Fields that repeat the coordinates, as in a layer made from a list, must follow the points."""
    old, new = points.grid.to_layer(places - shifts), points.grid.to_layer(places)
    tolerance = 0.01 * np.abs(points.grid.map_units(*places.mean(axis=0))).max()
    fields: dict[str, list[float]] = {}
    usual = {name for pair in COORDINATE_FIELDS for name in pair}
    for name in (field.name() for field in points.table.fields if values.word(field.name()) in usual):
        texts = [values.text(row.cell(name)) or "" for row in points.table.rows]
        given = np.array([values.number(text) if values.is_number(text) else None for text in texts], float)
        for axis, sign in ((0, 1), (1, 1), (0, -1), (1, -1)):
            if (np.abs(given - sign * old[:, axis]) <= tolerance).all():
                fields.setdefault(name, (sign * new[:, axis]).tolist())
    return fields


def weights_layer(layers: NetworkLayers, result: Balance) -> OutputLayer:
    style = partial(style_weights, heaviest=max(result.weights, default=0) or 1)
    output = OutputLayer(WEIGHT_FIELDS, QgsWkbTypes.Type.LineString, layers.grid.crs, layers.sights.table, style)
    shifts = dict(zip((point.id for point in layers.points.points), _shifts(result)))
    for number, (line, weighted) in enumerate(zip(layers.sights.lines, result.after.sights)):
        reps = result.plan.analysis.sights[number].reps if result.plan else None
        cells = (line.start, line.end, weighted.sight.method, float(weighted.reps), weighted.redundancy, reps)
        geometry = _following(line, layers.points, shifts[line.start], shifts[line.end])
        output.add(geometry, dict(zip(WEIGHT_FIELDS, cells)), line.row, line.changed)
    return output


def _following(line: Line, points: PointLayer, at_start: np.ndarray, at_end: np.ndarray) -> QgsGeometry | None:
    """The line with its ends moved. A winding route gives way evenly."""
    path = points.straight(line.start, line.end) if line.path is None else line.path
    if path is None:
        return None
    run = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
    share = run / run[-1] if run[-1] else np.linspace(0, 1, len(path))
    return points.grid.line(path + at_start + share[:, None] * (at_end - at_start))


def states_layer(layers: NetworkLayers, result: Balance, scale: float) -> OutputLayer:
    """The ellipses after and before, told apart by the field state."""
    grid, style = layers.grid, partial(style_states, scale=scale)
    output = OutputLayer({"id": str, "scale": float, "state": str}, QgsWkbTypes.Type.Polygon, grid.crs, style=style)
    for name, state in (("after", result.after), ("before", result.before)):
        for point, accuracy in zip(state.network.points, state.points):
            if ring := outline_of(point, accuracy, scale):
                output.add(grid.polygon(ring), {"id": point.id, "scale": scale, "state": name})
    return output
