"""Reads the drawing of the works: where the instrument can stand, the open space and the obstacles."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import QgsFeatureSource
from shapely import wkb
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from ..formats import values
from ..geodesy import capacity
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.network import Role
from ..geodesy.progress import SILENT, Progress
from ..visibility.site import Area, Mark, Obstacle
from . import crs as systems
from .grid import Grid
from .notes import Notes
from .points import PointLayer
from .table import Row, Table


def read_marks(points: PointLayer, notes: Notes) -> list[Mark]:
    marks, unplaced = [], []
    for point, row in zip(points.points, points.table.rows):
        if point.x is None or point.y is None:
            unplaced.append(point.id)
        else:
            occupy = row.get("occupy", values.boolean) is not False
            known = point.role in (Role.FIXED, Role.FIXED_XY) or point.prior_xy is not None
            marks.append(Mark(point.id, point.x, point.y, point.z, occupy, row.get("level", level_name), known))
    if unplaced:
        message = tr("Point {ids} has no position, so it sees nothing. Draw it roughly where it will stand.")
        if not marks:
            raise InputError(message.format(ids=listed(unplaced)), unplaced)
        notes.warn(message.format(ids=listed(unplaced)))
    return marks


def read_areas(source: QgsFeatureSource, grid: Grid, notes: Notes, progress: Progress = SILENT) -> list[Area]:
    shapes = _shapes(source, tr("areas"), grid, notes, progress)
    return [Area(shape, str(row.id), row.get("level", level_name)) for row, shape in shapes]


def read_obstacles(source: QgsFeatureSource, grid: Grid, notes: Notes, progress: Progress = SILENT) -> list[Obstacle]:
    crs = systems.stated(source.sourceCrs())
    unit = systems.metres_per_unit(crs)[1] if grid.on_earth and systems.on_earth(crs) else grid.height_unit
    obstacles = []
    for row, shape in _shapes(source, tr("obstacles"), grid, notes, progress):
        top = row.get("top", values.number)
        obstacles.append(
            Obstacle(shape, str(row.id), None if top is None else top * unit, row.get("level", level_name))
        )
    return obstacles


def level_name(cell: object) -> str | None:
    """The same for the number 1 and the texts 01 and 1,0, and for any letter case. Its sign counts."""
    name = values.text(cell)
    if name is None:
        return None
    return repr(values.number(name)) if values.is_number(name) else name.casefold()


def _shapes(
    source: QgsFeatureSource, what: str, grid: Grid, notes: Notes, progress: Progress
) -> Iterator[tuple[Row, BaseGeometry]]:
    table = Table(source, what, capacity.MAX_OUTLINE_VERTICES // 2, progress=progress)
    drawn = [row for row in table.rows if not row.geometry.isEmpty()]
    if table.rows and not drawn:
        raise InputError(tr("{layer} has no geometry. Choose a layer of polygons or lines.").format(layer=table.name))
    if len(drawn) < len(table.rows):
        numbers = listed(str(row.id) for row in table.rows if row.geometry.isEmpty())
        notes.warn(tr("{layer}: feature {ids} has no geometry and is left out.").format(layer=table.name, ids=numbers))
    vertices = sum(row.geometry.constGet().nCoordinates() for row in drawn)
    capacity.refuse_above(vertices, capacity.MAX_OUTLINE_VERTICES, tr("vertices in the area and the obstacles"))
    convert = grid.converter(source, table.name, notes)
    for row in drawn:
        progress.check()
        geometry = convert(row.geometry)
        geometry.get().dropZValue()
        geometry.get().dropMValue()
        try:
            shape = wkb.loads(bytes(geometry.asWkb()))
        except ShapelyError:  # such as a ring that is not closed, or has too few vertices
            geometry = geometry.makeValid()
            if geometry.isEmpty():
                raise InputError(tr("{feature} cannot be repaired. Redraw it.").format(feature=row.name)) from None
            notes.warn(tr("{feature} is not valid, and was repaired for this run.").format(feature=row.name))
            shape = wkb.loads(bytes(geometry.asWkb()))
        yield row, shape
