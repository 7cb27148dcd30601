"""Heights to reduce distances with, for the points whose height the adjustment does not give."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..measuring.kinds import DISTANCES
from ..measuring.rows import Quantities
from ..messages import naming, tr
from .readings import Readings

# Metres. A height that is wrong by less changes a distance by under 3 ppm.
NOTABLE = 20.0


class ReductionHeights:
    """A point without a height takes its nearest neighbour's, with the rise of the zenith angles between them.

    `known` marks the points whose own height counts.
    """

    def __init__(self, readings: Readings) -> None:
        given, adjusted = readings.given[:, 2], readings.observed()[:, 2]
        rises = np.full(len(readings), np.nan)
        rises[readings.polar] = readings.polar_parts()[1]
        self.warnings: list[str] = []
        self.known = adjusted | (np.isfinite(given) & ~self._placeholders(readings, rises, ~adjusted))
        self._donors, self._offsets = _donors(self.known, readings.quantities, rises)

    def at(self, coordinates: np.ndarray) -> np.ndarray:
        return np.nan_to_num(np.where(self.known, coordinates[:, 2], np.nan)[self._donors] + self._offsets)

    def _placeholders(self, readings: Readings, rises: np.ndarray, unadjusted: np.ndarray) -> np.ndarray:
        """Heights of exactly 0 stand for "unknown" if a distance's zenith angle or its steepness belies one."""
        given, start, end = readings.given[:, 2], readings.start, readings.end
        held = np.array([2 in point.role.fixed_axes for point in readings.survey.points])
        zero = (given == 0) & unadjusted & ~held
        stated = given[end] - given[start]
        mixed = readings.of(*DISTANCES) & (zero[start] != zero[end]) & (np.abs(np.nan_to_num(stated)) > NOTABLE)
        belied = np.where(np.isnan(rises), np.abs(stated) > readings.values, np.abs(stated - rises) > NOTABLE)
        if (mixed & belied).any():
            return zero
        if readings.earth.by_line:
            doubtful = np.where(zero[start], start, end)[mixed & np.isnan(rises)]
            message = tr("Distances to point {ids} are reduced for a height of 0. If that is not its z, empty it.")
            self.warnings += filter(None, [naming([readings.survey.points[n].id for n in doubtful], message, message)])
        return np.zeros_like(zero)


def carried_heights(heights: np.ndarray, quantities: Quantities) -> np.ndarray:
    """With each NaN replaced as an adjustment would."""
    donors, _ = _donors(np.isfinite(heights), quantities, np.full(len(quantities.start), np.nan))
    return np.nan_to_num(heights[donors])


def _donors(known: np.ndarray, quantities: Quantities, rises: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point, the one that it takes its height from, and how far it is above that."""
    donors, offsets, used = np.arange(len(known)), np.zeros(len(known)), np.union1d(quantities.start, quantities.end)
    if known[used].all() or not known[used].any():
        return donors, offsets
    steps: dict[int, dict[int, float]] = defaultdict(dict)
    table = zip(quantities.start.tolist(), quantities.end.tolist(), np.nan_to_num(rises).tolist())
    for start, end, rise in table:
        if rise or end not in steps[start]:
            steps[start][end], steps[end][start] = rise, -rise
    reached, queue = known.copy(), used[known[used]].tolist()
    for point in queue:
        for other, rise in steps[point].items():
            if not reached[other]:
                reached[other], donors[other], offsets[other] = True, donors[point], offsets[point] + rise
                queue.append(other)
    donors[~reached] = queue[0]  # a part of the network that nothing joins to a height
    return donors, offsets
