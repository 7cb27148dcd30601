"""The true value of each quantity on the earth, for simulation and adjustment alike."""

from __future__ import annotations

import numpy as np

from .earth import Earth, Lines
from .kinds import HEIGHTS, VECTOR, Kind, evaluate
from .rows import Quantities


def true_values(
    earth: Earth, quantities: Quantities, xy: np.ndarray, heights: np.ndarray, raised: np.ndarray
) -> tuple[np.ndarray, Lines]:
    """In metres and radians, with the lines they were measured along. A direction lacks its orientation.

    `xy` and `heights` are by point. `raised` (n × 2) is how far instrument and target stand above their marks.
    """
    start, end, angle = quantities.start, quantities.end, quantities.back >= 0
    lines = earth.lines(xy, start, end, np.column_stack([heights[start], heights[end]]) + raised)
    vectors = lines.seen.copy()
    on_grid = quantities.of(Kind.AZIMUTH, *VECTOR, *HEIGHTS)
    vectors[on_grid] = np.column_stack([np.nan_to_num(xy[end] - xy[start]), heights[end] - heights[start]])[on_grid]
    values = evaluate(quantities.codes, vectors)[0] + lines.bending * quantities.of(Kind.ZENITH)
    values = np.where(quantities.of(Kind.HORIZONTAL_DISTANCE), lines.level, values)
    if angle.any():
        start, back = start[angle], quantities.back[angle]
        backsights = earth.lines(xy, start, back, np.column_stack([heights[start], heights[back]])).seen
        values[angle] -= np.arctan2(backsights[:, 0], backsights[:, 1])
    return values, lines
