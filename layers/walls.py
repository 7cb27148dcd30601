"""Reads the open space as the walls that bend sights."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from qgis.core import QgsFeatureSource
from shapely import wkb

from ..geodesy.measuring.walls import Walls
from ..geodesy.messages import InputError, tr
from ..geodesy.progress import Progress
from ..visibility.shapes import check_shapes, open_spaces, without_seams
from ..visibility.site import Area
from .notes import Notes
from .points import PointLayer
from .site import level_name, read_areas


def read_walls(source: QgsFeatureSource, points: PointLayer, notes: Notes, progress: Progress) -> Walls:
    """Levels count only if both the points and the area have them."""
    areas = read_areas(source, points.grid, notes, progress)
    if not areas:
        raise InputError(tr("AREA is empty, so there are no walls. Draw the open space, or leave SIGMA_WALL empty."))
    levels = {point.id: row.get("level", level_name) for point, row in zip(points.points, points.table.rows)}
    of_points, of_areas = any(levels.values()), any(area.level for area in areas)
    if of_points != of_areas:
        notes.warn(tr("Levels are ignored: they count only if both the points and the area have a level."))
        areas, levels = [replace(area, level=None) for area in areas], {}
    drawn = tuple((area.shape.wkb, area.name, area.level) for area in areas)
    walls, warnings = _dissolved(drawn, tuple(entry for entry in levels.items() if entry[1]))
    for warning in warnings:
        notes.warn(warning)
    return walls


@lru_cache(maxsize=2)  # the panel reads the same outline after every edit, and `Walls` remembers its sights
def _dissolved(
    drawn: tuple[tuple[bytes, str, str | None], ...], levels: tuple[tuple[str, str | None], ...]
) -> tuple[Walls, list[str]]:
    areas = [Area(wkb.loads(shape), name, level) for shape, name, level in drawn]
    check_shapes(areas)
    warnings: list[str] = []
    spaces = {level: without_seams(space, 0) for level, space in open_spaces(areas, warnings).items()}
    return Walls(spaces, dict(levels)), warnings
