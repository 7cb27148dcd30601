"""Reduces the sets of each sight to their mean, which is the quantity that planning works with.

The sets share the target's centring, so their mean has the variance σ²/n + f, and their scatter about it is free of
centring. Adjusting the means and adding the scatter back is exactly the adjustment of all the correlated values.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..measuring.kinds import VECTOR
from ..measuring.systematics import Cause
from ..solver.blocks import block_numbers, by_block, diagonal_matrix, whitening
from .linear import SurveyUnknowns
from .readings import numbered


def sight_numbers(unknowns: SurveyUnknowns) -> np.ndarray:
    """For each value, the quantity that it repeats. Those of one quantity share their floor."""
    readings, rows = unknowns.readings, unknowns.rows
    centred = rows.centring.any(axis=1) | bool(rows.causes)
    # Without a floor nothing is shared, and sights at different heights can keep their own equations.
    lift = readings.lift * ~(centred[readings.start] | centred[readings.end])
    # Unless their constants are unknowns, the prisms on one mark make no difference.
    prism = rows.quantities.prism * (Cause.ADDITIVE in rows.causes)
    table = zip(*(column.tolist() for column in (readings.back, lift, prism, readings.centred, readings.setup)))
    return numbered(
        (row.start, row.end, row.setup, row.held, kind, *rest, kind in VECTOR and tuple(row.all_values()))
        for row, kind, rest in zip(readings.rows, readings.kinds, table)
    )


@dataclass(frozen=True)
class Scatter:
    """By value, with P the weight matrix, v the residuals and Q their covariance."""

    weighted: np.ndarray  # P v
    variances: np.ndarray  # of P v: the diagonal of P Q P
    redundancy: np.ndarray  # the diagonal of Q P
    own_redundancy: np.ndarray  # the part of it that tells of the value's σ, not of centring
    own_squares: np.ndarray  # the same part of vᵀ P v
    common: np.ndarray  # the normalised residual of its mean; 0 if nothing checks that
    common_error: np.ndarray  # the error in all sets that would explain it
    floor_redundancy: np.ndarray  # the redundancy of its quantity's floor, for each unit of variance that it adds
    floor_squares: np.ndarray  # the same of vᵀ P v
    squares: float  # vᵀ P v


class Sets:
    """`averaging` takes values to means, and `whitening` takes means to independent equations of weight 1;
    `reducing` does both.

    A sight has one mean, or one for each `circle` that its directions were read on. `mean` is each value's.
    """

    def __init__(self, sight: np.ndarray, mean: np.ndarray, covariance: sparse.csr_matrix, floor: np.ndarray) -> None:
        self._sight, self._mean, self._covariance, self._floor = sight, mean, covariance, floor
        self._members = _membership(mean)
        self._weights = by_block(covariance, np.linalg.inv)
        summing = self._members.T.tocsr() @ self._weights
        self._of_mean = by_block(summing @ self._members, np.linalg.inv)
        self.averaging = self._of_mean @ summing
        self._sights = _membership(sight[np.unique(mean, return_index=True)[1]])
        self._total = self._of_mean
        if floor.any():
            floors = diagonal_matrix(np.bincount(sight, floor) / np.bincount(sight))
            self._total = self._of_mean + self._sights @ floors @ self._sights.T
        self.whitening = whitening(self._total)
        self.reducing = self.whitening @ self.averaging

    def serves(self, covariance: sparse.csr_matrix, floor: np.ndarray) -> bool:
        return covariance is self._covariance and np.array_equal(floor, self._floor)

    def blocks(self) -> np.ndarray:
        """By mean, a number that those share which are correlated."""
        return block_numbers(self._total)

    def scatter(self, residuals: np.ndarray, redundancy: sparse.csr_matrix) -> Scatter:
        """`redundancy` is the redundancy matrix of the whitened means, within their `blocks`."""
        members, averaging, weights, whitening = self._members, self.averaging, self._weights, self.whitening
        means = averaging @ residuals
        within, whitened = residuals - means[self._mean], whitening @ means
        of_means = whitening.T @ whitened
        checks = (whitening.T @ redundancy @ whitening).tocsr()
        spread = (checks @ averaging).tocsr()
        weighted = weights @ within + averaging.T @ of_means
        among_sets = 1 - _diagonal(members, averaging)
        sights, sight = self._sights, self._sight
        shared, of_shared = sights.T @ of_means, _diagonal(sights.T @ checks, sights)
        variances = (sights.T @ self._total.diagonal()) / np.bincount(sights.indices)
        of_checks = np.where(of_shared * variances > 1e-6, of_shared, np.inf)
        repeats = np.bincount(sight)
        return Scatter(
            weighted,
            weights.diagonal() - _diagonal(weights @ members, averaging) + _diagonal(averaging.T, spread),
            among_sets + _diagonal(members @ self._total, spread),
            among_sets + _diagonal(members @ self._of_mean, spread),
            weighted * (self._covariance @ weighted),
            (shared / np.sqrt(of_checks))[sight],
            (-shared / of_checks)[sight],
            (of_shared / repeats)[sight],
            (shared**2 / repeats)[sight],
            float(within @ (weights @ within) + whitened @ whitened),
        )


def _diagonal(left: sparse.spmatrix, right: sparse.spmatrix) -> np.ndarray:
    """Of the product, without forming it."""
    return np.asarray(left.multiply(right.T).sum(axis=1)).ravel()


def _membership(groups: np.ndarray) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(groups)), groups, np.arange(len(groups) + 1)))
