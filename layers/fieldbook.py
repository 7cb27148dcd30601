"""The layers of an instrument's file: its pointings, observations, points and findings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..geodesy.measuring.units import AngleUnit
from ..geodesy.messages import InputError, tr
from ..geodesy.network import Point
from ..geodesy.reduction import BookFinding, Reduction
from ..geodesy.reduction.raw import StoredPlace
from ..report.style import BLUE, INK
from . import crs as systems
from .grid import Grid
from .imported import metric_grid
from .output import OutputLayer
from .points import PointLayer
from .symbols import WHITE, marker, set_labels, set_rules

_ENDS: dict[str, type] = {"from": str, "to": str}
_READINGS: dict[str, type] = dict.fromkeys(("direction", "zenith", "slope_dist", "hi", "ht"), float)
_LEVELLED: dict[str, type] = {"dh": float, "length": float}


def written_angle(gon: float | None, angle_unit: AngleUnit) -> float | None:
    if gon is None or not angle_unit.in_degrees:
        return gon
    if angle_unit is AngleUnit.DEGREES:
        return gon * 0.9
    minutes, seconds = divmod(round(abs(gon) * 3240_000), 60_000)  # in thousandths of a second
    return float(f"{'-' * (gon < 0)}{minutes // 60}.{minutes % 60:02d}{seconds:05d}")


def pointings_layer(reduction: Reduction, angle_unit: AngleUnit) -> OutputLayer:
    listed, levelled = reduction.total_station.listed, reduction.levelling.setups
    fields = {**_ENDS, **({"setup": int, "set": int, "face": int, **_READINGS} if listed or not levelled else {})}
    output = OutputLayer({**fields, **(_LEVELLED if levelled else {}), "line": int})
    for pointing, station, setup, number in listed:
        cells: dict[str, object] = {"from": station, "to": pointing.target or None, "setup": setup, "set": number}
        cells.update(
            face=pointing.face,
            direction=written_angle(pointing.direction, angle_unit),
            zenith=written_angle(pointing.zenith, angle_unit),
            slope_dist=pointing.slope_dist,
            hi=pointing.hi,
            ht=pointing.ht,
            line=pointing.line,
        )
        output.add(None, cells)
    for step in levelled:
        output.add(None, {"from": step.start, "to": step.end, "dh": step.dh, "length": step.length, "line": step.line})
    return output


def reduced_layer(reduction: Reduction, angle_unit: AngleUnit) -> OutputLayer:
    """Every file gives the same fields, so that those of several can be merged."""
    fields = {**_ENDS, "setup": str, "set": str, "face": int, **_READINGS, "horiz_dist": float, **_LEVELLED}
    output = OutputLayer({**fields, "azimuth": float, "method": str, "line": int})
    for row, line in reduction.rows:
        cells: dict[str, object] = {"from": row.start, "to": row.end, "face": 1 if row.one_face else None, "line": line}
        for name in ("setup", "set", "slope_dist", "hi", "ht", "horiz_dist", "dh", "length", "method"):
            cells[name] = getattr(row, name)
        for name in ("direction", "zenith", "azimuth"):
            cells[name] = written_angle(getattr(row, name), angle_unit)
        output.add(None, cells)
    return output


def findings_layer(findings: Sequence[BookFinding]) -> OutputLayer:
    output = OutputLayer({**_ENDS, "setup": str, "set": int, "line": int, "kind": str, "finding": str})
    for one in findings:
        cells = {"from": one.start, "to": one.end, "setup": one.setup, "set": one.set, "kind": one.fault}
        output.add(None, {**cells, "line": one.lines[0] if one.lines else None, "finding": one.text})
    return output


def book_points_layer(grid: Grid, points: Sequence[Point], known: PointLayer | None) -> OutputLayer:
    """Known points keep their other attributes."""
    fields: dict[str, type] = {"id": str, "role": str, "z": float}
    output = OutputLayer(fields, QgsWkbTypes.Type.Point, grid.crs, known.table if known else None, style_book_points)
    rows = {point.id: row for point, row in zip(known.points, known.table.rows)} if known else {}
    for point in points:
        cells = {"id": point.id, "role": point.role, "z": None if point.z is None else point.z / grid.height_unit}
        geometry = None if point.x is None or point.y is None else grid.point(point.x, point.y)
        output.add(geometry, cells, rows.get(point.id))
    return output


def on_grid(places: Mapping[str, StoredPlace], crs: QgsCoordinateReferenceSystem, grid: Grid) -> dict[str, StoredPlace]:
    """From metres east and north in `crs` to the working coordinates of `grid`."""
    names = [name for name, place in places.items() if place.east is not None]
    xy = metric_grid(crs).to_layer(np.array([places[name][:2] for name in names], float))
    if crs != grid.crs and systems.on_earth(crs) and systems.on_earth(grid.crs):
        transform = QgsCoordinateTransform(crs, grid.crs, grid.context)
        try:
            xy = np.array([(p.x(), p.y()) for p in (transform.transform(QgsPointXY(*row)) for row in xy.tolist())])
        except QgsCsException:
            message = tr("The file's coordinates cannot be taken from {crs} to the CRS of POINTS. Check CRS.")
            raise InputError(message.format(crs=systems.label(crs))) from None
    moved = zip(names, grid.to_work(xy.reshape(-1, 2)).tolist())
    return {**places, **{name: StoredPlace(x, y, places[name].z) for name, (x, y) in moved}}


def style_book_points(layer: QgsVectorLayer) -> None:
    rules = [
        (tr("Fixed"), "\"role\" LIKE 'fixed%'", marker("triangle", INK, 3.6)),
        (tr("Helper"), "\"role\" = 'station'", marker("circle", WHITE, 2.4, BLUE, 0.4)),
        (tr("Point"), "\"role\" IN ('new', 'datum')", marker("circle", BLUE, 2.4)),
    ]
    set_rules(layer, rules)
    set_labels(layer, '"id"', distance=2.6)
