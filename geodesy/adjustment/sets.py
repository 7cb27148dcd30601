"""Reduces the sets of each sight to their mean, which is the quantity that planning works with.

The sets share the target's centring, so their mean has the variance σ²/n + f, and their scatter about it is free of
centring. Adjusting the means and adding the scatter back is exactly the adjustment of all the correlated values.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .linear import Unknowns
from .readings import numbered
from .survey import VECTOR


def sight_numbers(unknowns: Unknowns) -> np.ndarray:
    """For each value, the mean that it goes into."""
    readings = unknowns.readings
    centred = unknowns.centring.any(axis=1)
    # Without centring nothing is shared, and sights at different heights can keep their own equations.
    lift = readings.lift * ~(centred[readings.start] | centred[readings.end])
    table = zip(readings.back.tolist(), lift.tolist(), unknowns.prism.tolist(), readings.centred.tolist())
    return numbered(
        (row.start, row.end, row.setup, row.held, kind, *rest, kind in VECTOR and tuple(row.values()))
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
    squares: float  # vᵀ P v


class Sets:
    """`averaging` takes values to means, and `whitening` takes means to independent equations of weight 1."""

    def __init__(self, sight: np.ndarray, covariance: sparse.csr_matrix, floor: np.ndarray) -> None:
        self._sight, self._covariance = sight, covariance
        self._members = sparse.csr_matrix((np.ones(len(sight)), (np.arange(len(sight)), sight)))
        self._weights = _by_block(covariance, np.linalg.inv)
        self._of_mean = _by_block(self._members.T @ self._weights @ self._members, np.linalg.inv)
        self.averaging = (self._of_mean @ self._members.T @ self._weights).tocsr()
        self._total = self._of_mean + sparse.diags(np.bincount(sight, floor) / np.bincount(sight))
        self.whitening = _by_block(self._total, lambda blocks: np.linalg.inv(np.linalg.cholesky(blocks)))

    def correlated(self) -> tuple[np.ndarray, np.ndarray]:
        """The pairs of means that are parts of one vector."""
        pairs = sparse.triu(abs(self.whitening) @ abs(self.whitening).T, 1).tocoo()
        return pairs.row, pairs.col

    def scatter(self, residuals: np.ndarray, redundancy: sparse.csr_matrix) -> Scatter:
        """`redundancy` is the redundancy matrix of the whitened means, on its diagonal and at `correlated`."""
        members, averaging, weights, whitening = self._members, self.averaging, self._weights, self.whitening
        means = averaging @ residuals
        within, whitened = residuals - means[self._sight], whitening @ means
        of_means = whitening.T @ whitened
        checks = (whitening.T @ redundancy @ whitening).tocsr()
        spread = (checks @ averaging).tocsr()
        weighted = weights @ within + averaging.T @ of_means
        among_sets = 1 - _diagonal(members, averaging)
        of_checks = np.where(checks.diagonal() * self._total.diagonal() > 1e-6, checks.diagonal(), np.inf)
        return Scatter(
            weighted,
            weights.diagonal() - _diagonal(weights @ members, averaging) + _diagonal(averaging.T, spread),
            among_sets + _diagonal(members @ self._total, spread),
            among_sets + _diagonal(members @ self._of_mean, spread),
            weighted * (self._covariance @ weighted),
            (of_means / np.sqrt(of_checks))[self._sight],
            (-of_means / of_checks)[self._sight],
            float(within @ (weights @ within) + whitened @ whitened),
        )


def _diagonal(left: sparse.spmatrix, right: sparse.spmatrix) -> np.ndarray:
    """Of the product, without forming it."""
    return np.asarray(left.multiply(right.T).sum(axis=1)).ravel()


def _by_block(matrix: sparse.spmatrix, function: Callable[[np.ndarray], np.ndarray]) -> sparse.csr_matrix:
    """Apply `function` to the small blocks that a symmetric matrix falls into."""
    matrix = matrix.tocsr()
    block = connected_components(matrix.astype(bool), directed=False)[1]
    order, sizes = np.argsort(block, kind="stable"), np.bincount(block)
    parts = []
    for size in np.unique(sizes):
        places = order[sizes[block[order]] == size].reshape(-1, size)
        rows, columns = np.repeat(places, size, axis=1).ravel(), np.tile(places, size).ravel()
        parts.append((function(np.asarray(matrix[rows, columns]).reshape(-1, size, size)).ravel(), rows, columns))
    entries, rows, columns = map(np.concatenate, zip(*parts))
    return sparse.csr_matrix((entries, (rows, columns)), shape=matrix.shape)
