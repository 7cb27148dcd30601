"""Which points the features of a sight or pair layer join: by their fields, or by where they are drawn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsWkbTypes

from ..formats.observation_columns import end_columns
from ..geodesy.messages import InputError, tr
from ..geodesy.validation import LARGEST, check_finite
from .notes import Notes
from .points import PointLayer
from .snapping import Snapper
from .table import Row, Table


@dataclass(frozen=True)
class Line:
    """One sight or pair. A feature gives several if it is a chain or has several parts."""

    row: Row
    start: str
    end: str
    path: np.ndarray | None = None  # as drawn, in working coordinates, from `start` to `end`
    changed: dict[str, Any] = field(default_factory=dict)  # cells in which it differs from its feature

    @property
    def length(self) -> float | None:
        if self.path is None:
            return None
        vertices = self.path.tolist()
        return sum(map(math.dist, vertices, vertices[1:]))


class LineReader:
    def __init__(
        self,
        table: Table,
        points: PointLayer,
        notes: Notes,
        snap: float,
        from_field: str | None = None,
        to_field: str | None = None,
    ) -> None:
        self._table, self._points, self._notes, self._snap = table, points, notes, snap
        self.from_fields = [*table.candidates(from_field), *table.candidates(None, "from")]
        self.to_fields = [*table.candidates(to_field), *table.candidates(None, "to")]
        if not (table.spatial or (self.from_fields and self.to_fields)) and (
            usual := end_columns([column.name() for column in table.fields])
        ):
            self.from_fields, self.to_fields = self.from_fields or [usual[0]], self.to_fields or [usual[1]]
            message = tr("{layer}: the field “{}” is read as from, and “{}” as to.")
            notes.info(message.format(self.from_fields[0], self.to_fields[0], layer=table.name))
        table.restore_spelling(*self.from_fields, *self.to_fields)
        if table.rows and not table.spatial and not (self.from_fields and self.to_fields):
            message = tr(
                "{layer} has neither lines nor the fields from and to. Its fields are: {fields}. "
                "Name the two columns of point ids from and to, or choose them as FROM_FIELD and TO_FIELD."
            )
            raise InputError(message.format(layer=table.name, fields=table.field_names()))
        self._drop_total()

    def _drop_total(self) -> None:
        """A spreadsheet's row of sums has its word first, and names no second point."""
        for row in self._table.rows[1:][-1:]:
            word = row.total_word()
            if word and row.geometry.isEmpty() and not all(self.named_ends(row)):
                self._table.rows.pop()
                message = tr("{layer}: the row “{name}” holds sums, and is left out.")
                self._notes.warn(message.format(layer=self._table.name, name=word))

    @cached_property
    def _snapper(self) -> Snapper:
        return Snapper(self._points.points, self._snap)

    @cached_property
    def _convert(self) -> Callable[[QgsGeometry], QgsGeometry]:
        return self._points.grid.converter(self._table.source, self._table.name, self._notes)

    def named_ends(self, row: Row) -> tuple[str | None, str | None]:
        start, end = (row.first_filled(*fields) for fields in (self.from_fields, self.to_fields))
        resolve = self._points.names.resolve
        return row.get(start, resolve) if start else None, row.get(end, resolve) if end else None

    def lines(self, row: Row, chains: bool) -> Iterator[Line]:
        start, end = self.named_ends(row)
        parts = self._parts(row)
        if start and end:
            yield Line(row, start, end, self._directed(parts, start, end) if parts else None)
        elif not parts:
            message = tr("{feature} has no line, and its field “{field}” is empty. Fill it in, or delete the row.")
            raise InputError(message.format(feature=row.name, field="to" if start else "from"))
        elif start or end or not chains:
            vertices = np.vstack(parts)
            start = start or self._snapper.end(vertices[0], row.name, tr("start"))
            yield Line(row, start, end or self._snapper.end(vertices[-1], row.name, tr("end")), vertices[:, :2])
        else:
            for vertices in parts:
                stops = self._snapper.stops(vertices, row.name)
                for (first, start), (last, end) in zip(stops, stops[1:]):
                    yield Line(row, start, end, vertices[first : last + 1, :2])

    def _parts(self, row: Row) -> list[np.ndarray]:
        if row.geometry.isEmpty():
            return []
        if row.geometry.type() != QgsWkbTypes.GeometryType.LineGeometry:
            message = tr("{layer} holds points or polygons, not lines. Choose a line layer, or a table.")
            raise InputError(message.format(layer=self._table.name))
        geometry = self._convert(row.geometry)
        parts: list[np.ndarray] = []
        for part in geometry.constParts():
            corners = map(part.pointN, range(part.numPoints())) if isinstance(part, QgsLineString) else part.vertices()
            listed = [(corner.x(), corner.y(), corner.z()) for corner in corners]
            if not listed:
                continue
            vertices = np.array(listed)
            if not all(abs(x) + abs(y) <= LARGEST for x, y, _ in listed):
                check_finite(row.name, tr("a coordinate"), np.abs(vertices[:, :2]).max())
            if parts and np.array_equal(parts[-1][-1, :2], vertices[0, :2]):
                parts[-1] = np.vstack([parts[-1], vertices])
            else:
                parts.append(vertices if len(vertices) > 1 else np.vstack([vertices, vertices]))
        return parts

    def _directed(self, parts: list[np.ndarray], start: str, end: str) -> np.ndarray:
        """The fields decide the direction, and the arrow on the map must agree with them."""
        path = (parts[0] if len(parts) == 1 else np.concatenate(parts))[:, :2]
        first, last = self._points.by_id.get(start), self._points.by_id.get(end)
        if first is None or last is None or first.x is None or first.y is None or last.x is None or last.y is None:
            return path
        east, north = (path[-1] - path[0]).tolist()
        return path[::-1] if east * (last.x - first.x) + north * (last.y - first.y) < 0 else path
