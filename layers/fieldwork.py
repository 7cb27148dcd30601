"""Points as an instrument needs them, and the progress of a plan as a layer."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsLineSymbol, QgsRuleBasedRenderer, QgsVectorLayer, QgsWkbTypes

from ..formats import values
from ..formats.targets.entries import Entry, ListUnit
from ..geodesy.fieldwork.completion import Completion
from ..geodesy.messages import tr
from ..report.style import FAINT, GREEN, RED
from . import crs as systems
from .network import NetworkLayers
from .notes import Notes
from .output import OutputLayer
from .points import PointLayer
from .results import END_FIELDS, line_geometry

FOOT = 0.3048
PROGRESS_FIELDS: dict[str, type] = {
    **END_FIELDS,
    **{"method": str, "reps": int, "measured": int, "setup": str, "planned": int, "max_reps": int},
}


def list_entries(points: PointLayer, notes: Notes) -> tuple[list[Entry], ListUnit]:
    """East and north in the unit of the points' CRS, whichever way its axes point. Heights get that unit too."""
    grid = points.grid
    metres = systems.metres_per_unit(grid.crs)[0]
    if grid.on_earth and grid.crs.isGeographic():
        unit = ListUnit.DEGREE
    elif math.isclose(metres, FOOT, rel_tol=1e-5):
        unit = ListUnit.FOOT
        notes.info(
            tr("The lists are in feet of {metres:.9g} m. Set the instrument to that foot.").format(metres=metres)
        )
    else:
        unit = ListUnit.METRE if metres == 1 else ListUnit.OTHER
    if grid.projection and unit is not ListUnit.DEGREE:
        message = tr("Distances in {crs} are not those on the ground, so targets will be missed. Reproject the points.")
        notes.warn(message.format(crs=systems.label(grid.crs)))
    placed = [(point.x, point.y) for point in points.points if point.x is not None]
    compass = systems.compass(grid.crs) if grid.on_earth else np.eye(2)
    places = iter((grid.to_layer(placed) @ compass.T).tolist())
    entries = []
    for point, row in zip(points.points, points.table.rows):
        east, north = (None, None) if point.x is None else next(places)
        constant = row.get("prism_mm", values.number)
        entries.append(
            Entry(
                *(point.id, east, north, None if point.z is None else point.z / metres),
                target_height=row.get("ht", values.number),
                prism_constant=None if constant is None else constant / 1000 / metres,
                aiming=row.get("aiming", values.text),
            )
        )
    return entries, unit


def progress_layer(layers: NetworkLayers, completion: Completion) -> OutputLayer:
    sights, fields = layers.sights, dict(PROGRESS_FIELDS)
    if any(sight.min_reps for sight in sights.sights):
        fields["min_reps"] = int
    if any(state.origin is None and state.sight.length for state in completion.sights):
        fields["length"] = float
    output = OutputLayer(fields, QgsWkbTypes.Type.LineString, layers.grid.crs, sights.table, style_progress)
    for state in completion.sights:
        sight = state.sight
        cells = {**vars(sight), "from": sight.start, "to": sight.end, "reps": state.missing, "planned": state.planned}
        if state.origin is None:
            path = layers.points.straight(sight.start, sight.end)
            output.add(None if path is None else layers.grid.line(path), cells)
        else:
            line = sights.lines[state.origin]
            output.add(line_geometry(line, layers.points), cells, line.row, line.changed)
    return output


def style_progress(layer: QgsVectorLayer) -> None:
    """What is missing stands out, by width too. Candidates that were neither planned nor measured are off."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, expression, colour, width, shown in (
        (tr("not used"), '"reps" = 0 AND "measured" = 0', FAINT, 0.15, False),
        (tr("measured"), '"reps" = 0 AND "measured" > 0', GREEN, 0.35, True),
        (tr("still to measure"), '"reps" > 0', RED, 0.9, True),
    ):
        symbol = QgsLineSymbol.createSimple({"color": colour, "width": str(width)})
        rule = QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label)
        rule.setActive(shown)
        root.appendChild(rule)
    layer.setRenderer(QgsRuleBasedRenderer(root))
