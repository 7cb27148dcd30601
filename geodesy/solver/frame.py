"""Which coordinates are unknown, and where they stand among the columns of the equations."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

import numpy as np
from scipy import sparse

from ..network import AXES, Point, Role


class Frame:
    """The unknown coordinates, in mm, are the first `size` columns; orientations and offsets follow.

    The last `common` columns belong to the whole network. They are dense, and have no part in its rank or datum.
    """

    common = 0

    def __init__(self, points: Sequence[Point], dimension: int) -> None:
        self.points = points
        self.dimension = dimension
        self.index = {point.id: number for number, point in enumerate(points)}
        self.coordinates = np.array([(p.x, p.y, p.z) for p in points], dtype=float)  # NaN where missing
        self.in_use = np.isin(np.arange(3), AXES[dimension])
        fixed = {role: np.isin(np.arange(3), role.fixed_axes) for role in Role}
        self.fixed = np.array([fixed[point.role] for point in points]) & self.in_use
        self.unknown = self.in_use & ~self.fixed
        self.size = int(self.unknown.sum())
        self.columns = np.full((len(points), 3), -1)
        self.columns[self.unknown] = np.arange(self.size)
        self.judged = self.unknown.any(axis=1) & ~self.having(Role.STATION)
        priors = np.array(
            [(p.prior_xy, p.prior_xy and (p.prior_y or p.prior_xy), p.prior_z) for p in points], dtype=float
        )
        self.priors = np.where(self.unknown, np.nan_to_num(priors), 0.0)  # σ per axis; 0 for none

    def with_common(self, count: int) -> Frame:
        frame = copy(self)
        frame.common = count
        return frame

    def having(self, role: Role) -> np.ndarray:
        return np.array([point.role is role for point in self.points])

    def names(self, chosen: np.ndarray) -> list[str]:
        """The ids of the points in a mask."""
        return [self.points[number].id for number in np.flatnonzero(chosen)]

    def per_point(self, values: np.ndarray) -> np.ndarray:
        """Rows by unknown, rearranged as points × 3 × …, with zeros for what is not unknown."""
        spread = np.zeros((len(self.points), 3, *values.shape[1:]), dtype=values.dtype)
        spread[self.unknown] = values[: self.size]
        return spread


def assemble(columns: np.ndarray, coefficients: np.ndarray, width: int) -> sparse.csr_matrix:
    """Equations from two equally shaped tables, a row each. Column -1 is skipped; repeated columns add."""
    row, slot = np.nonzero((columns >= 0) & (coefficients != 0))
    return sparse.csr_matrix((coefficients[row, slot], (row, columns[row, slot])), shape=(len(columns), width))


def unit_rows(columns: np.ndarray, width: int) -> sparse.csr_matrix:
    """Equations that each observe one unknown directly."""
    return assemble(columns[:, None], np.ones((len(columns), 1)), width)
