"""How a sight's equations and variances change when its target moves in plan."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...geodesy.measuring.kinds import Kind
from ...geodesy.measuring.methods import quantities
from ...geodesy.measuring.spans import SAME_PLACE, Span
from ...geodesy.measuring.units import MGON_PER_RADIAN
from ...geodesy.network import Sight
from ...geodesy.planning.design import Design

_PLAN = np.diag([1.0, 1.0, 0.0])
_UP = np.array([0.0, 0.0, 1.0])


def _outer(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return left[:, :, None] * right[:, None, :]


def _both_ways(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return _outer(left, right) + _outer(right, left)


def _unit(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lengths = np.linalg.norm(vectors, axis=1)
    return vectors / lengths[:, None], lengths[:, None, None]


def _bearing(vectors: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    ahead, level = _unit(vectors @ _PLAN)
    return -_both_ways(gradients, ahead) / level


def _zenith(vectors: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """The gradient is c (z e − h up)/s², where e is the level unit vector, h the level and s the slope distance."""
    (ahead, level), (_, slope) = _unit(vectors @ _PLAN), _unit(vectors)
    up = np.broadcast_to(_UP, vectors.shape)
    turning = vectors[:, 2, None, None] * (_PLAN - _outer(ahead, ahead)) / level
    numerator = turning + _outer(ahead, up) - _outer(up, ahead)
    return (MGON_PER_RADIAN / 1000 * numerator - 2 * _outer(gradients, vectors)) / slope**2


def _slope_distance(vectors: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    return (np.eye(3) - _outer(gradients, gradients)) / _unit(vectors)[1]


def _horizontal_distance(vectors: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    return (_PLAN - _outer(gradients, gradients)) / _unit(vectors @ _PLAN)[1]


# The other kinds are coordinate differences, whose gradients are constant.
CURVATURES = {
    Kind.DIRECTION: _bearing,
    Kind.AZIMUTH: _bearing,
    Kind.ZENITH: _zenith,
    Kind.SLOPE_DISTANCE: _slope_distance,
    Kind.HORIZONTAL_DISTANCE: _horizontal_distance,
}


def gradient_slopes(design: Design) -> np.ndarray:
    """Rows of sights × 3 × 2: the change of `design.gradients` per metre east and north."""
    count = len(design.kinds)
    vectors, slopes = design.vectors[design.sight[:count]], np.zeros((count, 3, 3))
    for kind, curvature in CURVATURES.items():
        rows = np.array([own is kind for own in design.kinds], bool)
        if rows.any():
            slopes[rows] = curvature(vectors[rows], design.gradients[rows])
    return slopes[:, :, :2]


def stretched(sight: Sight, before: float, after: float) -> float | None:
    """The drawn length of a sight whose ends were `before` and are `after` metres apart.

    It is exact for a straight line, and a winding route changes less, as if it gave way evenly.
    """
    return math.sqrt(max(sight.drawn_length**2 + after**2 - before**2, 0)) if sight.drawn_length else None


def variance_slopes(design: Design) -> np.ndarray:
    """Rows of sights × 2: the change of σ² per metre east and north.

    A method's σ depends on the position only through the horizontal distance, and is differenced along that, so
    that the methods' formulas stay in one place.
    """
    count, instrument = len(design.kinds), design.network.instrument
    slopes = np.zeros((count, 2))
    firsts = np.searchsorted(design.sight[:count], np.arange(len(design.network.sights) + 1)).tolist()
    for sight, (east, north, up), first, last in zip(
        design.network.sights, design.vectors.tolist(), firsts, firsts[1:]
    ):
        level = math.hypot(east, north)
        if first == last or level < 2 * SAME_PLACE:
            continue
        step, variances = 1e-5 * level, []
        for length in (level + step, level - step):
            drawn = stretched(sight, level, length)
            span = Span(replace(sight, drawn_length=drawn) if drawn else sight, length, up, design.frame.dimension)
            variances.append([sigma**2 for _, sigma in quantities(sight, span, instrument)])
        change = [(longer - shorter) / (2 * step * level) for longer, shorter in zip(*variances)]
        # Repetitions that were measured earlier have the same quantities again.
        slopes[first:last] = [(rate * east, rate * north) for rate in change] * ((last - first) // len(change))
    return slopes
