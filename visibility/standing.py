"""Where each point looks from: brackets that are drawn just inside the rock come out of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.prepared import prep

from ..geodesy.measuring.walls import BRACKET_DEPTH
from ..geodesy.progress import Progress
from .shapes import grown, without_seams
from .site import Obstacle
from .walls import ON_WALL, WallFaces

_REACH = BRACKET_DEPTH + 3 * ON_WALL


@dataclass(frozen=True)
class Standing:
    """The points of one level among its walls."""

    walls: WallFaces
    places: np.ndarray  # x + iy
    outside: np.ndarray  # of the open space
    roofs: np.ndarray  # the highest top of the obstacles that a point is in; -∞ in the open


def stand(
    places: np.ndarray,
    heights: np.ndarray,
    space: BaseGeometry | None,
    obstacles: Sequence[Obstacle],
    progress: Progress,
) -> Standing:
    """`heights` are the lowest that a sight has at each point. `space` is None where all is open."""
    places, outside = places.copy(), np.zeros(len(places), bool)
    shapes = [(obstacle.shape, obstacle.top) for obstacle in obstacles]
    if space is not None:
        _into_space(places, space, progress)
    roofs = _out_of_obstacles(places, heights, [o for o in obstacles if isinstance(o.shape, Polygon)], progress)
    if space is not None:
        # With the margin, a sight may start on a wall and run along it.
        roomy = without_seams(space, ON_WALL)
        shapes.append((roomy, None))
        prepared = prep(roomy)
        outside = np.array([not prepared.contains(_point(place)) for place in places])
    return Standing(WallFaces.of(shapes), places, outside, roofs)


def _point(place: complex) -> Point:
    return Point(place.real, place.imag)


def _into_space(places: np.ndarray, space: BaseGeometry, progress: Progress) -> None:
    prepared, walls = prep(space), WallFaces.of([(space, None)])
    for number, place in enumerate(places):
        progress.check()
        if not prepared.contains(_point(place)):
            on_wall = walls.nearest(place, _REACH)
            places[number] = place if on_wall is None else on_wall


def _out_of_obstacles(
    places: np.ndarray, heights: np.ndarray, solids: list[Obstacle], progress: Progress
) -> np.ndarray:
    """Move the brackets, and return the roofs."""
    tops = [np.inf if solid.top is None else solid.top for solid in solids]
    tree, nearby = cKDTree(np.column_stack([places.real, places.imag])), defaultdict(list)
    for index, solid in enumerate(solids):
        progress.check()
        west, south, east, north = solid.shape.bounds
        centre, radius = [(west + east) / 2, (south + north) / 2], np.hypot(east - west, north - south) / 2
        numbers = tree.query_ball_point(centre, radius + _REACH)
        surroundings = prep(solid.shape.buffer(_REACH)) if numbers else None
        for number in numbers:
            if surroundings and surroundings.intersects(_point(places[number])):
                nearby[number].append(index)

    @lru_cache(maxsize=256)
    def block(indexes: tuple[int, ...]) -> tuple[BaseGeometry, WallFaces]:
        shape = grown(unary_union([solids[index].shape for index in indexes]), ON_WALL)
        return prep(shape), WallFaces.of([(shape, None)])

    roofs = np.full(len(places), -np.inf)
    for number, indexes in nearby.items():
        progress.check()
        taller = tuple(index for index in indexes if not heights[number] > tops[index])
        if taller and block(taller)[0].intersects(_point(places[number])):
            on_wall = block(taller)[1].nearest(places[number], _REACH)
            places[number] = places[number] if on_wall is None else on_wall
        covering = [tops[index] for index in indexes if solids[index].shape.intersects(_point(places[number]))]
        roofs[number] = max(covering, default=-np.inf)
    return roofs
