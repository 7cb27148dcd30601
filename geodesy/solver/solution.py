"""Covariances and least-squares steps of weighted equations, in a datum."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..progress import SILENT, Progress
from .datum import Datum
from .factor import Factor
from .frame import unit_rows
from .freedom import Freedom, row_lengths

# A held bearing is an equation this many times more precise than the best real one.
HELD_PRECISION = 1e5


def held_weights(equations: sparse.csr_matrix, weights: np.ndarray, size: int) -> np.ndarray:
    """`weights` with each infinite one made finite. The first `size` unknowns are coordinates."""
    exact = np.isinf(weights)
    if not exact.any():
        return weights
    lengths = row_lengths(equations[:, :size])
    strongest = (weights[~exact] * lengths[~exact] ** 2).max(initial=0) or 1.0
    finite = weights.copy()
    finite[exact] = HELD_PRECISION**2 * strongest / np.where(lengths[exact] > 0, lengths[exact], np.inf) ** 2
    return finite


class Solution:
    """Equations with `weights` (1/σ²; infinite for a held bearing).

    `freedom` is `find_freedom` of the same equations with `datum.anchors` held. Whatever it leaves
    `undetermined` has meaningless values in the results.
    """

    def __init__(
        self,
        equations: sparse.csr_matrix,
        weights: np.ndarray,
        datum: Datum,
        freedom: Freedom,
        progress: Progress = SILENT,
    ) -> None:
        self.frame, self.datum, self.equations = datum.frame, datum, equations
        self.weights = held_weights(equations, weights, self.frame.size)
        self.loose_motions = datum.loose_motions(freedom)
        self.undetermined = self.loose_motions.any(axis=2)
        self.rank = int((~freedom.held).sum())
        weighted = equations.multiply(np.sqrt(self.weights)[:, None]).tocsr()
        self.factor = Factor(weighted, freedom.held, self.frame.columns, progress=progress, common=self.frame.common)
        self._gauge = datum.gauge(equations.shape[1])

    @cached_property
    def _inverse(self) -> tuple[np.ndarray, np.ndarray]:
        return self.factor.invert()

    @property
    def redundancy(self) -> np.ndarray:
        """r = 1 − w aᵀ N⁻¹ a for each equation."""
        return np.clip(1 - self._inverse[0], 0, 1)

    def point_covariances(self) -> np.ndarray:
        """points × 3 × 3, in mm²: the diagonal blocks of S N⁻¹ Sᵀ."""
        blocks = self._inverse[1]
        if not self.datum.defect:
            return blocks
        motions = self.datum.motions
        response = self.factor.solve(self._gauge)
        cross = self.frame.per_point(response) @ motions.transpose(0, 2, 1)
        return (
            blocks
            - cross
            - cross.transpose(0, 2, 1)
            + motions @ (self._gauge.T @ response) @ motions.transpose(0, 2, 1)
        )

    def in_datum(self, functions: sparse.csr_matrix) -> np.ndarray:
        """Linear functions of the unknowns (a row each), as dense columns that refer to the datum."""
        on_motions = functions[:, : self.frame.size] @ self.datum.motions[self.frame.unknown]
        return functions.T.toarray() - self._gauge @ on_motions.T

    def variances(self, functions: sparse.csr_matrix) -> np.ndarray:
        """The variance of each linear function of the coordinates; infinite where it is not determined."""
        variances = (self.factor.forward(self.in_datum(functions)) ** 2).sum(axis=0)
        on_coordinates = functions[:, : self.frame.size]
        motions = self.loose_motions[self.frame.unknown]
        free = np.abs(on_coordinates @ motions) > 1e-6 * (abs(on_coordinates) @ np.abs(motions))
        return np.where(free.any(axis=1), np.inf, variances)

    def covariance(self, points: np.ndarray) -> np.ndarray:
        """Of the x, y and z of these points, one after the other, in mm². NaN for what is not determined."""
        functions = unit_rows(self.frame.columns[points].ravel(), self.equations.shape[1])
        root = self.factor.forward(self.in_datum(functions))
        root[:, self.undetermined[points].ravel()] = np.nan
        return root.T @ root

    def step(self, misclosures: np.ndarray) -> np.ndarray:
        """The least-squares change of all unknowns for observed less computed values; not yet in the datum."""
        change = np.zeros(self.equations.shape[1])
        for _ in range(2):  # the second round wins back the digits that forming AᵀW·l loses
            change += self.factor.solve(self.equations.T @ (self.weights * (misclosures - self.equations @ change)))
        return change
