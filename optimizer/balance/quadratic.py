"""A convex quadratic programme, solved as a least-distance problem by scipy's non-negative least squares."""

from __future__ import annotations

import numpy as np
from scipy import linalg, optimize

FEASIBLE = 1e-8


class QuadraticProgramme:
    """Minimise gradient · x + x · hessian x / 2 subject to rows · x ≤ limits, for a positive definite hessian.

    With hessian = L Lᵀ and z = Lᵀ x + L⁻¹ gradient, that is the shortest z in a polyhedron .
    """

    def __init__(self, hessian: np.ndarray, gradient: np.ndarray, rows: np.ndarray) -> None:
        self._lower = linalg.cholesky(hessian, lower=True)
        self._pull = linalg.solve_triangular(self._lower, gradient, lower=True)
        rows = linalg.solve_triangular(self._lower, rows.T, lower=True).T
        lengths = np.linalg.norm(rows, axis=1)
        self._lengths = np.where(lengths > 0, lengths, 1)
        self._rows = rows / self._lengths[:, None]

    def solve(self, limits: np.ndarray, likely: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The minimum and the multipliers. Most rows never bind: it starts from the `likely` ones and adds as needed.

        Raises `LinAlgError` if it finds no solution.
        """
        limits = limits / self._lengths + self._rows @ self._pull
        size = float(np.linalg.norm(self._pull)) or 1.0
        chosen = likely.copy()
        while True:
            shortest, multipliers = _shortest(self._rows[chosen], limits[chosen] / size)
            broken = ~chosen & (self._rows @ shortest > limits / size + FEASIBLE * 1e-3)
            if not broken.any():
                break
            chosen |= broken
        prices = np.zeros(len(limits))
        prices[chosen] = multipliers * size / self._lengths[chosen]
        return linalg.solve_triangular(self._lower.T, shortest * size - self._pull), prices


def _shortest(rows: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not len(rows):
        return np.zeros(rows.shape[1]), np.zeros(0)
    system, wanted = -np.vstack([rows.T, limits]), np.append(np.zeros(rows.shape[1]), 1)
    try:
        mix = optimize.nnls(system, wanted, maxiter=10 * len(rows) + 100)[0]
    except (RuntimeError, ValueError) as error:
        raise linalg.LinAlgError from error
    rest = 1 + limits @ mix
    if not rest > 1e-13:
        raise linalg.LinAlgError
    return -rows.T @ mix / rest, mix / rest
