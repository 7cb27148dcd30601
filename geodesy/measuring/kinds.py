"""The observation equations, shared by planning, simulation and adjustment.

Each takes the vectors from instrument to target (n × 3, metres). Values come in metres or radians;
gradients, with respect to the target, in mm or mgon per mm.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum

import numpy as np

from .units import MGON_PER_RADIAN

Equation = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class Kind(str, Enum):
    """A measured quantity. The values are the fields of an observation table."""

    DIRECTION = "direction"  # a bearing less the setup's orientation
    AZIMUTH = "azimuth"
    ANGLE = "angle"  # the bearing of the foresight less that of the backsight
    ZENITH = "zenith"
    SLOPE_DISTANCE = "slope_dist"
    HORIZONTAL_DISTANCE = "horiz_dist"
    HEIGHT_DIFFERENCE = "dh"
    DX = "dx"
    DY = "dy"
    DZ = "dz"

    __hash__ = str.__hash__  # Enum's own is slow, and every value of a survey is looked up by its kind

    @property
    def angular(self) -> bool:
        return self in (Kind.DIRECTION, Kind.AZIMUTH, Kind.ANGLE, Kind.ZENITH)


VECTOR = (Kind.DX, Kind.DY, Kind.DZ)
DISTANCES = (Kind.SLOPE_DISTANCE, Kind.HORIZONTAL_DISTANCE)
HEIGHTS = (Kind.HEIGHT_DIFFERENCE, Kind.DZ)
BEARINGS = (Kind.DIRECTION, Kind.AZIMUTH, Kind.ANGLE)
# These are measured between instrument and target; all others from mark to mark.
SLOPING = (Kind.ZENITH, Kind.SLOPE_DISTANCE)
_CODES = {kind: code for code, kind in enumerate(Kind)}


def kind_codes(kinds: Sequence[Kind]) -> np.ndarray:
    return np.array([_CODES[kind] for kind in kinds], int)


def of_kinds(codes: np.ndarray, kinds: Sequence[Kind]) -> np.ndarray:
    """Which of the `kind_codes` are of these kinds."""
    return np.array([kind in kinds for kind in _CODES])[codes]


def _bearing(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east, north, _ = vectors.T
    scale = MGON_PER_RADIAN / 1000 / (east**2 + north**2)
    return np.arctan2(east, north) % (2 * np.pi), np.column_stack([north * scale, -east * scale, 0 * east])


def _zenith(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east, north, up = vectors.T
    level = np.hypot(east, north)
    scale = MGON_PER_RADIAN / 1000 / (level**2 + up**2)
    return np.arctan2(level, up), np.column_stack([east * up / level, north * up / level, -level]) * scale[:, None]


def _slope_distance(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    length = np.linalg.norm(vectors, axis=1)
    return length, vectors / length[:, None]


def _horizontal_distance(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _slope_distance(vectors * [1, 1, 0])


def _difference(axis: int) -> Equation:
    return lambda vectors: (vectors[:, axis], np.tile(np.eye(3)[axis], (len(vectors), 1)))


EQUATIONS: dict[Kind, Equation] = {
    Kind.DIRECTION: _bearing,
    Kind.AZIMUTH: _bearing,
    Kind.ANGLE: _bearing,  # for each of its two arms
    Kind.ZENITH: _zenith,
    Kind.SLOPE_DISTANCE: _slope_distance,
    Kind.HORIZONTAL_DISTANCE: _horizontal_distance,
    Kind.HEIGHT_DIFFERENCE: _difference(2),
    Kind.DX: _difference(0),
    Kind.DY: _difference(1),
    Kind.DZ: _difference(2),
}


def evaluate(kinds: Sequence[Kind] | np.ndarray, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Values (n) and gradients (n × 3) of quantities of mixed kinds, which may be given by their `kind_codes`."""
    codes = kinds if isinstance(kinds, np.ndarray) else kind_codes(kinds)
    values, gradients = np.empty(len(codes)), np.empty((len(codes), 3))
    for kind, code in _CODES.items():
        rows = np.flatnonzero(codes == code)
        if len(rows):
            values[rows], gradients[rows] = EQUATIONS[kind](vectors[rows])
    return values, gradients
