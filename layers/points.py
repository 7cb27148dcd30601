"""Reads a point layer."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsFeatureSource, QgsWkbTypes

from ..formats import values
from ..geodesy.capacity import MAX_POINTS
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.network import Point, Role
from ..geodesy.progress import SILENT, Progress
from ..geodesy.validation import check_finite, check_points
from .grid import Grid, make_grid
from .names import Names
from .notes import Notes
from .table import Row, Table

ID_FIELDS = ("id", "name", "point", "point_id", "number")
Z_FIELDS = ("z", "h", "height", "elevation")
COORDINATE_FIELDS = (("east", "north"), ("easting", "northing"), ("x", "y"))


@dataclass(frozen=True)
class PointLayer:
    """`points` are in working coordinates, and each has the row at the same place in `table.rows`."""

    table: Table
    grid: Grid
    points: list[Point]
    names: Names

    @cached_property
    def by_id(self) -> dict[str, Point]:
        return {point.id: point for point in self.points}

    def straight(self, start: str, end: str) -> np.ndarray | None:
        """The line between two points, if both are there and have a position."""
        ends = [self.by_id.get(start), self.by_id.get(end)]
        path = np.array([(point.x, point.y) for point in ends if point and point.x is not None], float)
        return path if len(path) == 2 else None


def read_points(
    source: QgsFeatureSource,
    notes: Notes,
    id_field: str | None = None,
    z_field: str | None = None,
    context: QgsCoordinateTransformContext | None = None,
    progress: Progress = SILENT,
) -> PointLayer:
    """A feature without geometry becomes a point without x and y."""
    table = Table(source, tr("points"), MAX_POINTS, ID_FIELDS, progress)
    id_fields = table.candidates(id_field, *ID_FIELDS)
    table.restore_spelling(*id_fields)
    id_cells = _id_cells(table, id_fields, notes)
    z_fields = table.candidates(z_field, *Z_FIELDS)
    columns = None if table.spatial else next((pair for pair in COORDINATE_FIELDS if all(map(table.has, pair))), None)
    if columns:
        message = tr("{layer} has no geometry: its field “{}” is taken as east and “{}” as north.")
        notes.warn(message.format(*columns, layer=table.name))
    places = [_place(row, columns) for row in table.rows]
    placed = [place[:2] for place in places if place]
    grid = make_grid(source.sourceCrs(), placed, notes, context)
    positions = iter(grid.to_work(placed).tolist())
    points = []
    for row, cell, place in zip(table.rows, id_cells, places):
        x, y = next(positions) if place else (None, None)
        z = next((z for z in (row.get(field, values.number) for field in z_fields) if z is not None), None)
        if z is None and place and not math.isnan(place[2]):
            z = place[2]
        points.append(_point(row, values.point_id(cell) or "", x, y, None if z is None else z * grid.height_unit))
    table.note_doubts(notes)
    check_points(points)
    return PointLayer(table, grid, points, Names(id_cells, notes))


def _id_cells(table: Table, fields: list[str], notes: Notes) -> list[Any]:
    cells, unnamed = [], []
    for row in table.rows:
        field = row.first_filled(*fields)
        name = row.get(field, values.point_id) if field else str(row.id)
        cells.append(row.cell(field) if field else row.id)
        row.name = tr("Point {id}").format(id=name)
        if not field:
            unnamed.append(str(row.id))
    if unnamed and fields:
        notes.warn(tr("Point {ids} has no name, and is called by its feature id.").format(ids=listed(unnamed)))
    elif unnamed:
        message = tr("{layer} has no field id, so points are called by their feature ids. ID_FIELD chooses a field.")
        notes.info(message.format(layer=table.name))
    return cells


def _place(row: Row, columns: tuple[str, str] | None) -> tuple[float, float, float] | None:
    """In the layer's coordinates; z is NaN if there is none."""
    if columns:
        x, y = (row.get(field, values.number) for field in columns)
        return None if x is None or y is None else (x, y, math.nan)
    if row.geometry.isEmpty():
        return None
    if row.geometry.type() != QgsWkbTypes.GeometryType.PointGeometry:
        message = tr("{layer} holds lines or polygons, not points. Choose a point layer.")
        raise InputError(message.format(layer=row.table.name))
    first, *others = [(vertex.x(), vertex.y(), vertex.z()) for vertex in row.geometry.vertices()]
    if any(other[:2] != first[:2] for other in others):
        message = tr("{point} is a multipoint of {count} parts. Split it into single points, each with its own id.")
        raise InputError(message.format(point=row.name, count=len(others) + 1))
    check_finite(row.name, "x", first[0])
    check_finite(row.name, "y", first[1])
    return first


def _point(row: Row, name: str, x: float | None, y: float | None, z: float | None) -> Point:
    return Point(
        name,
        x,
        y,
        z,
        role=row.get("role", lambda cell: values.choice(cell, Role)) or Role.NEW,
        target=row.get("target", values.positive),
        prior_xy=row.get("prior_xy", values.positive),
        prior_z=row.get("prior_z", values.positive),
        centring=row.get("centring", values.not_negative),
        centring_z=row.get("centring_z", values.not_negative),
        setup_cost=row.get("setup_cost", values.not_negative),
        move_dir=row.get("move_dir", values.bearing),
    )
