"""Reads a point layer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsFeatureSource, QgsWkbTypes

from ..formats import values
from ..formats.correlations import read_correlations
from ..formats.headers import MM, header
from ..geodesy.capacity import MAX_POINTS
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.network import Point, Role
from ..geodesy.progress import SILENT, Progress
from ..geodesy.validation import check_finite, check_points
from . import crs as systems
from .area_of_use import outside_its_area
from .grid import Grid, make_grid
from .names import Names
from .notes import Notes
from .point_fields import (
    COLUMNS,
    COORDINATE_FIELDS,
    ID_FIELDS,
    OTHER_FIELDS,
    Z_FIELDS,
    coordinate_fields,
    id_fields,
    roles,
    unread_roles,
    unread_sigmas,
    z_fields,
)
from .table import Row, Table

__all__ = ["COORDINATE_FIELDS", "ID_FIELDS", "Z_FIELDS", "PointLayer", "read_points"]

# No network is smaller than this in metres, and few are larger in degrees.
SMALL_AS_DEGREES = 0.2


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
    table = Table(source, tr("points"), MAX_POINTS, COLUMNS, progress)
    _drop_totals(table, notes)
    names = id_fields(table, id_field)
    table.restore_spelling(*names)
    id_cells = _id_cells(table, names, notes)
    given_roles, role_fields = roles(table)
    columns = None if table.spatial else coordinate_fields(table)
    if columns and header(columns[0]).key.startswith("x"):  # in many countries x is north
        message = tr("{layer} has no geometry: its field “{}” is taken as east and “{}” as north.")
        notes.warn(message.format(*columns, layer=table.name))
    unit = systems.metres_per_unit(systems.stated(source.sourceCrs()))[0]
    places = [
        _in_fields(row, columns, role, unit, notes) if columns else _drawn(row)
        for row, role in zip(table.rows, given_roles)
    ]
    heights = z_fields(table, z_field, any(place and place[2] and not math.isnan(place[2]) for place in places))
    _note_columns(table, {"id": names, "z": heights, "role": role_fields}, columns, notes)
    placed = [place[:2] for place in places if place]
    grid = make_grid(source.sourceCrs(), placed, notes, context)
    positions = iter(grid.to_work(placed).tolist())
    points = []
    for row, cell, place, role in zip(table.rows, id_cells, places, given_roles):
        x, y = next(positions) if place else (None, None)
        z = next((z for z in (row.length(f, values.number, grid.height_unit) for f in heights) if z is not None), None)
        if z is None and place and not math.isnan(place[2]):
            z = place[2]
        points.append(_point(row, values.point_id(cell) or "", role, x, y, None if z is None else z * grid.height_unit))
    table.note_doubts(notes)
    check_points(points)
    _note_doubts(table, grid, points, placed, notes)
    return PointLayer(table, grid, points, Names(id_cells, notes))


def _drop_totals(table: Table, notes: Notes) -> None:
    """A spreadsheet's row of sums has its word first, and no role."""
    last = table.rows[1:][-3:]
    totals = {row.id: word for row in last if (word := row.total_word()) and row.first_filled("role") is None}
    if totals:
        table.rows = [row for row in table.rows if row.id not in totals]
        message = tr("{layer}: the row “{names}” is taken for sums, and left out. If it is a point, give it a role.")
        notes.warn(message.format(layer=table.name, names=listed(totals.values())))


def _note_columns(table: Table, found: dict[str, list[str]], coordinates: Sequence[str] | None, notes: Notes) -> None:
    """`found` has the fields that are read as id, z and role."""
    found = {**found, **{own: [name] for own, name in zip("xy", coordinates or ())}}
    found.update({own: [own] for own in OTHER_FIELDS if table.has(own)})
    meanings = {table.index(name): own for own, names in found.items() for name in names}
    read = [(column.name(), meanings[at]) for at, column in enumerate(table.fields) if at in meanings]
    pairs = [own if name == own else tr("“{name}” as {field}").format(name=name, field=own) for name, own in read]
    if pairs:
        notes.info(tr("The points' columns are read: {pairs}.").format(pairs=", ".join(pairs)))
    if sigmas := unread_sigmas(table):
        message = tr(
            "{layer}: the field {names} is not used. If it says how well a point is known, call it prior_xy or "
            "prior_z, in mm, and give the point the role new."
        )
        notes.warn(message.format(layer=table.name, names=listed(sigmas)))


def _note_doubts(table: Table, grid: Grid, points: list[Point], placed: Any, notes: Notes) -> None:
    xy = np.array(placed).reshape(-1, 2)
    if grid.on_earth and not grid.projection and outside_its_area(grid.crs, xy):
        message = tr(
            "The points lie outside the area that {crs} is made for. Check the layer's CRS, and the order and signs "
            "of its axes."
        )
        notes.warn(message.format(crs=systems.label(grid.crs)))
    if not grid.on_earth and len(xy) and 0 < np.ptp(xy, axis=0).max() < SMALL_AS_DEGREES and 2 < abs(xy).max() <= 180:
        message = tr(
            "{layer} has no CRS, so its coordinates are taken as metres, but they look like degrees. "
            "If they are, load it as a layer with its CRS."
        )
        notes.warn(message.format(layer=table.name))
    free = all(point.role is Role.NEW and not (point.prior_xy or point.prior_z) for point in points)
    if free and not table.has("role") and (unread := unread_roles(table)):
        message = tr(
            "{layer} has no field role, so no point is fixed and the network is free. If “{name}” holds the roles, "
            "call it role, and write fixed or new in it."
        )
        notes.warn(message.format(layer=table.name, name=unread[0]))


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


def _in_fields(
    row: Row, columns: tuple[str, str], role: Role, unit: float, notes: Notes
) -> tuple[float, float, float] | None:
    x, y = (row.length(field, values.number, unit) for field in columns)
    if (x is None) != (y is None):
        problem = tr("{point} has only one coordinate: its field “{field}” is empty. Enter it.").format(
            point=row.name, field=columns[y is None]
        )
        if 0 in role.fixed_axes:
            raise InputError(problem)
        notes.warn(problem)
    return None if x is None or y is None else (x, y, math.nan)


def _drawn(row: Row) -> tuple[float, float, float] | None:
    """In the layer's coordinates; z is NaN if there is none."""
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


def _point(row: Row, name: str, role: Role, x: float | None, y: float | None, z: float | None) -> Point:
    return Point(
        name,
        x,
        y,
        z,
        role=role,
        target=row.length("target", values.positive, MM),
        prior_xy=row.length("prior_xy", values.positive, MM),
        prior_z=row.length("prior_z", values.positive, MM),
        centring=row.length("centring", values.not_negative, MM),
        centring_z=row.length("centring_z", values.not_negative, MM),
        setup_cost=row.get("setup_cost", values.not_negative),
        move_dir=row.get("move_dir", values.bearing),
        prior_y=row.length("prior_y", values.positive, MM),
        correlations=row.get("correl", read_correlations) or (),
    )
