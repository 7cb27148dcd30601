"""Finds the points that a drawn line starts at, passes through and ends at."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy.spatial import cKDTree

from ..geodesy.measuring.methods import SAME_PLACE
from ..geodesy.messages import InputError, listed, tr
from ..geodesy.network import Point

# A line may be drawn at the height of the instrument above its point.
SNAP_HEIGHT = 2.0


class Snapper:
    """Vertices are rows of working coordinates: x, y, and z or NaN."""

    def __init__(self, points: Sequence[Point], snap: float) -> None:
        self._points = [point for point in points if point.x is not None]
        self._places = np.array([(point.x, point.y) for point in self._points], float).reshape(-1, 2)
        self._tree = cKDTree(self._places) if self._points else None
        self.snap = snap

    def end(self, vertex: np.ndarray, owner: str, which: str) -> str:
        """The id of the point at a line's end. `which` is translated: "start" or "end"."""
        point = self._at(vertex, owner)
        if point is not None:
            return point.id
        message = tr("{owner}: no point lies within {snap:g} m (SNAP) of its {which}.")
        sentences = [message.format(owner=owner, snap=self.snap, which=which)]
        if self._tree is not None:
            distance, nearest = self._tree.query(vertex[:2])
            message = tr("The nearest is {id}, {distance:,.2f} m away.")
            sentences.append(message.format(id=self._points[nearest].id, distance=distance))
        sentences.append(tr("Snap the line to its point, fill in from and to, or check the CRS of both layers."))
        raise InputError(" ".join(sentences))

    def stops(self, vertices: np.ndarray, owner: str) -> list[tuple[int, str]]:
        """The vertices that lie on points, with their ids. Both ends must."""
        last = len(vertices) - 1
        stops = [(0, self.end(vertices[0], owner, tr("start")))]
        for number in range(1, last):
            point = self._at(vertices[number], owner)
            if point is not None:
                stops.append((number, point.id))
        stops.append((last, self.end(vertices[last], owner, tr("end"))))
        # A densely drawn route has several vertices near each point.
        runs = [list(run) for _, run in groupby(stops, key=lambda stop: stop[1])]
        return [stops[0], *(run[len(run) // 2] for run in runs[1:-1]), stops[-1]]

    def _at(self, vertex: np.ndarray, owner: str) -> Point | None:
        if self._tree is None:
            return None
        near = [self._points[i] for i in sorted(self._tree.query_ball_point(vertex[:2], max(self.snap, SAME_PLACE)))]
        if len(near) < 2:
            return next(iter(near), None)
        gaps = [math.nan if point.z is None else abs(point.z - vertex[2]) for point in near]
        best, second = sorted(gaps)[:2]
        if not any(map(math.isnan, gaps)) and best <= max(self.snap, SNAP_HEIGHT) and second > 2 * best + SAME_PLACE:
            return near[gaps.index(best)]
        message = tr(
            "{owner}: points {ids} are all within {snap:g} m (SNAP) of one of its vertices, so it is ambiguous which "
            "is meant. Fill in from and to, give the line and the points heights (Z), or make SNAP smaller."
        )
        ids = [point.id for point in near]
        raise InputError(message.format(owner=owner, ids=listed(ids), snap=self.snap), ids)
