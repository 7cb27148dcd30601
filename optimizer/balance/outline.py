"""The area that points must stay inside, as half-planes around each point."""

from __future__ import annotations

from typing import Any

import numpy as np

# Points keep this far inside, in metres, so that rounding and reprojection do not put them out.
INSET = 0.002


class Outline:
    """`area` is a valid shapely polygon or multipolygon."""

    def __init__(self, area: Any) -> None:
        self._area = area
        starts, ends = [np.empty((0, 2))], [np.empty((0, 2))]
        for polygon in getattr(area, "geoms", [area]):
            if polygon.geom_type != "Polygon" or polygon.is_empty:
                continue
            for number, ring in enumerate([polygon.exterior, *polygon.interiors]):
                vertices = np.asarray(ring.coords)[:, :2]
                vertices = vertices if ring.is_ccw == (number == 0) else vertices[::-1]  # the inside is on the left
                starts.append(vertices[:-1])
                ends.append(vertices[1:])
        self._starts, self._ends = np.vstack(starts), np.vstack(ends)
        real = (self._starts != self._ends).any(axis=1)
        self._starts, self._ends = self._starts[real], self._ends[real]

    def holds(self, place: np.ndarray) -> bool:
        from shapely.geometry import Point  # only an area needs shapely

        return not self._area.is_empty and bool(self._area.distance(Point(*place)) <= 1e-6)

    def half_planes(self, place: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Unit normals and distances: a step of up to `reach` with normals · step ≤ distances stays inside.

        The region is convex. It is made anew after each step, which lets a point go round a corner.
        """
        starts, ends = self._starts - place, self._ends - place
        along = ends - starts
        part = np.clip(-(starts * along).sum(axis=1) / (along**2).sum(axis=1), 0, 1)
        nearest = starts + part[:, None] * along
        gaps = np.hypot(*nearest.T)
        waiting = np.flatnonzero(gaps <= reach + INSET)
        waiting = waiting[np.argsort(gaps[waiting], kind="stable")]
        normals, distances = [], []
        while len(waiting):
            first, waiting = waiting[0], waiting[1:]
            on_edge = gaps[first] <= 1e-6
            normal = along[first, ::-1] * [1, -1] if on_edge else nearest[first]
            normals.append(normal / np.hypot(*normal))
            distances.append(max(gaps[first] - INSET, 0))
            cut_off = np.minimum(starts[waiting] @ normals[-1], ends[waiting] @ normals[-1]) >= gaps[first] - 1e-9
            waiting = waiting[~cut_off]
        return np.reshape(normals, (-1, 2)), np.array(distances)
