"""Divides a site into levels, each with its points, its open space and its obstacles."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..geodesy.messages import InputError, tr
from ..geodesy.network import Point
from ..geodesy.validation import check_points
from .shapes import check_shapes, open_spaces, simple_obstacles
from .site import Obstacle, Site


@dataclass(frozen=True)
class Level:
    name: str | None
    members: np.ndarray  # the numbers of its marks
    space: BaseGeometry | None  # None where all is open; empty if the area has nothing on this level
    obstacles: list[Obstacle]  # each one line or one valid polygon


def check_site(site: Site) -> None:
    check_points([Point(mark.id, mark.x, mark.y, mark.z) for mark in site.marks])
    if site.areas is not None and not site.areas:
        raise InputError(tr("The area has no polygons. Draw the open space, clear the selection, or leave AREA empty."))
    check_shapes([*(site.areas or ()), *site.obstacles])


def levels_of(site: Site, warnings: list[str]) -> list[Level]:
    """The levels that have marks. Levels count only if both the marks and the areas have them."""
    obstacles = simple_obstacles(site.obstacles, warnings)
    of_marks, of_areas = any(mark.level for mark in site.marks), any(area.level for area in site.areas or ())
    if not (of_marks and of_areas):
        areas = [replace(area, level=None) for area in site.areas or ()]
        space = open_spaces(areas, warnings)[None] if areas else None
        if of_marks or of_areas:
            warnings.append(tr("Levels are ignored: they count only if both the points and the area have a level."))
        return [Level(None, np.arange(len(site.marks)), space, obstacles)]
    spaces = open_spaces(site.areas or (), warnings)
    members: dict[str | None, list[int]] = {}
    for number, mark in enumerate(site.marks):
        members.setdefault(mark.level, []).append(number)
    return [
        Level(name, np.array(numbers), spaces.get(name, Polygon()), [o for o in obstacles if o.level in (None, name)])
        for name, numbers in members.items()
    ]
