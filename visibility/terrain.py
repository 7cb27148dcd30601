"""Lines of sight over a digital elevation model."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.ndimage import map_coordinates

# The earth's radius in metres, as a ray sees it that bends with the usual coefficient of refraction.
_APPARENT_RADIUS = 6_371_000 / (1 - 0.13)
# A sight that lies on the ground, as one between marks without instrument height does, is not below it.
_GRAZE = 1e-3
_SAMPLES_AT_ONCE = 500_000


def earth_bulge(along: np.ndarray, length: np.ndarray) -> np.ndarray:
    """How much lower a sight runs, at `along` metres from its start, than it would over a flat earth."""
    return along * (length - along) / (2 * _APPARENT_RADIUS)


class Terrain:
    """The ground is bilinear between the centres of the cells. NaN is a cell without data.

    `locate` turns rows of x, y into rows of (row, column), counted from the centre of the first cell.
    """

    def __init__(self, heights: np.ndarray, locate: Callable[[np.ndarray], np.ndarray]) -> None:
        self.locate = locate
        known = np.isfinite(heights)
        self._known = None if known.all() else known.view(np.uint8)
        self._heights = heights if self._known is None else np.where(known, heights, 0)

    def ground(self, cells: np.ndarray) -> np.ndarray:
        """The height at places from `locate`; NaN outside the model and in cells without data."""
        where, size = np.moveaxis(cells, -1, 0), np.array(self._heights.shape)
        if not self._heights.size:
            return np.full(where.shape[1:], np.nan)
        covered = ((cells >= -0.5 - 1e-6) & (cells <= size - 0.5 + 1e-6)).all(axis=-1)
        heights = map_coordinates(self._heights, where, float, order=1, mode="nearest")
        if self._known is not None:
            covered &= map_coordinates(self._known, where, order=0, mode="nearest") > 0
            heights /= np.maximum(map_coordinates(self._known, where, float, order=1, mode="nearest"), 1e-9)
        return np.where(covered, heights, np.nan)

    def hides(
        self, start: np.ndarray, ends: np.ndarray, lengths: np.ndarray, eye: float, aims: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For sights from one place: which meet the ground, and which pass where it is not known.

        `start` and `ends` are from `locate`; `eye` and `aims` are the heights of the sights at their ends.
        """
        hidden, unknown = np.zeros((2, len(ends)), bool)
        step = max(1, _SAMPLES_AT_ONCE // (sum(self._heights.shape) + 2))
        for part in (slice(first, first + step) for first in range(0, len(ends), step)):
            fractions = self._fractions(start, ends[part])
            ground = self.ground(start + fractions[..., None] * (ends[part] - start)[:, None])
            sight = eye + fractions * (aims[part, None] - eye)
            depth = ground - sight + earth_bulge(fractions * lengths[part, None], lengths[part, None])
            hidden[part] = (depth > _GRAZE).any(axis=1) | (_peaks(depth) > _GRAZE).any(axis=1)
            unknown[part] = np.isnan(depth).any(axis=1)
        return hidden, unknown

    def _fractions(self, start: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Where each sight crosses the lines through the cells' centres, and midway between those places."""
        cuts = [np.zeros((len(ends), 1)), np.ones((len(ends), 1))]
        for axis, size in enumerate(self._heights.shape):
            low, high = (np.clip(pick(start[axis], ends[:, axis]), 0, size) for pick in (np.minimum, np.maximum))
            lines = np.ceil(low)[:, None] + np.arange(int((high - low).max()) + 1)
            run = ends[:, axis, None] - start[axis]
            cuts.append(np.clip((lines - start[axis]) / np.where(run == 0, np.inf, run), 0, 1))
        knots = np.sort(np.hstack(cuts), axis=1)
        fractions = np.repeat(knots, 2, axis=1)[:, :-1]
        fractions[:, 1::2] = (knots[:, :-1] + knots[:, 1:]) / 2
        return fractions


def _peaks(values: np.ndarray) -> np.ndarray:
    """The highest value of the parabola through each knot, midpoint and knot: a bilinear surface is cut in those."""
    first, middle, last = values[:, :-2:2], values[:, 1::2], values[:, 2::2]
    slope, bend = (last - first) / 2, (first + last) / 2 - middle
    place = np.clip(slope / np.where(bend < 0, -2 * bend, np.inf), -1, 1)
    return middle + place * (slope + place * bend)
