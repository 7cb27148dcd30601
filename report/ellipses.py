"""Error ellipses at a size that can be seen, for figures and map layers."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..geodesy.network import Point
from ..geodesy.planning.criteria import PointAccuracy
from .numbers import round_down


def magnification(positions: Sequence[Sequence[float | None]], semi_majors: Sequence[float | None]) -> float:
    """A round factor at which ellipses show without hiding their neighbours.

    `positions` are x and y in metres and `semi_majors` are in mm; None is skipped in both.
    At a factor of 1,000, one mm is drawn as one metre.
    """
    places = np.array([position[:2] for position in positions], float).reshape(-1, 2)
    places = np.unique(places[np.isfinite(places).all(axis=1)].round(3), axis=0)
    sizes = np.array(semi_majors, float)
    sizes = sizes[np.isfinite(sizes) & (sizes > 1e-6)]
    if len(places) < 2 or not len(sizes):
        return 1000.0
    extent = float(np.hypot(*np.ptp(places, axis=0)))
    # Along a tunnel, points come in close pairs, and the nearest neighbour says too little of the room there is.
    spacing = max(float(np.median(cKDTree(places).query(places, 2)[0][:, 1])), extent / len(places))
    # One very weak point must not shrink all other ellipses to dots.
    largest = min(sizes.max(), 4 * np.median(sizes))
    return round_down(min(0.6 * spacing, 0.12 * extent) * 1000 / largest)


def outline(
    x: float, y: float, semi_major: float, semi_minor: float, bearing: float, scale: float, vertices: int = 72
) -> list[tuple[float, float]]:
    """A closed ring in metres around x, y, for semi-axes in mm and a `bearing` in degrees clockwise from north."""
    turn = np.linspace(0, 2 * math.pi, vertices, endpoint=False)
    along, across = semi_major * np.cos(turn) * scale / 1000, semi_minor * np.sin(turn) * scale / 1000
    sine, cosine = math.sin(math.radians(bearing)), math.cos(math.radians(bearing))
    ring = list(zip((x + along * sine - across * cosine).tolist(), (y + along * cosine + across * sine).tolist()))
    return [*ring, ring[0]]


def outline_of(point: Point, accuracy: PointAccuracy, scale: float) -> list[tuple[float, float]] | None:
    """The `outline` of a point's ellipse as a valid polygon; None if it has no ellipse or no position."""
    if not accuracy.semi_major or point.x is None or point.y is None:
        return None
    # A held bearing flattens an ellipse to a line.
    minor = max(accuracy.semi_minor or 0, accuracy.semi_major / 1000)
    return outline(point.x, point.y, accuracy.semi_major, minor, accuracy.bearing or 0, scale)
