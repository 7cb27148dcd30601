"""The covariance of a whole network, kept current while its plan changes a few sights at a time."""

from __future__ import annotations

import numpy as np
from scipy.linalg.blas import dgemm

from ..geodesy.progress import Progress
from .problem import MET, Problem, as_tables
from .updates import loads, update_kernels

# Updates wait until this many rows have gathered, and then reach Q in one matrix product.
PENDING = 96


class Tracker:
    """Holds Q, each demand's block F Q Fᵀ, each candidate's block A Q Aᵀ, and aᵀQa of the constant rows."""

    def __init__(self, problem: Problem, reps: np.ndarray, progress: Progress, held: np.ndarray | None = None) -> None:
        self.problem, self.choices, self.progress, self._held = problem, problem.choices, progress, held
        self.reps = reps.copy()
        self.size = self.choices.variance.shape[1]
        self._columns, self._coefficients = as_tables(problem.equations)
        self.refresh()

    def refresh(self) -> None:
        """Start again from a fresh factor, which clears the rounding that updates gather."""
        problem = self.problem
        width = problem.equations.shape[1]
        factor = problem.factor(self.reps, self.progress, self._held)
        self._covariance = np.empty((width, width))
        for first in range(0, width, 1000):
            self._covariance[first : first + 1000] = factor.solve(np.eye(width, min(1000, width - first), -first)).T
        self._left, self._right, self._waiting = np.empty((PENDING, width)), np.empty((PENDING, width)), 0
        self.weights = problem.weights(self.reps)
        self.demands = problem.demand_blocks(self._covariance, self.progress)
        self.blocks = self._blocks(self.rows_of(np.arange(len(self.choices))))
        self._constants = self._blocks(np.arange(problem.free_rows, len(self.weights))[:, None])[:, 0, 0]
        self.loads = loads(problem.measure, self.demands.transpose(1, 2, 0))
        self._peak = self.loads.max(initial=1)

    def _blocks(self, rows: np.ndarray) -> np.ndarray:
        columns, coefficients = self._columns[rows], self._coefficients[rows]
        blocks = np.empty((*rows.shape, rows.shape[1]))
        for first in range(0, len(rows), 2000):
            part = slice(first, first + 2000)
            picked = self._covariance[columns[part, :, :, None, None], columns[part, None, None]]
            blocks[part] = np.einsum("nai,naibj,nbj->nab", coefficients[part], picked, coefficients[part])
        return blocks

    def rows_of(self, sights: np.ndarray) -> np.ndarray:
        return sights[:, None] * self.size + np.arange(self.size)

    def changes(self, sights: np.ndarray | slice, counts: np.ndarray) -> np.ndarray:
        """Δ, as sights × rows, if they got these counts."""
        weights = np.maximum(self.choices.weights(counts, sights), self.problem.faint[sights])
        return weights - self.weights[: self.problem.free_rows].reshape(-1, self.size)[sights]

    def demand_response(self, demand: int) -> np.ndarray:
        """Q Fᵀ for one demand."""
        columns = self.problem.demand_columns(np.array([demand]))
        used = np.unique(np.flatnonzero(columns) // columns.shape[1])
        used = used if 4 * len(used) < len(columns) else slice(None)
        waiting, columns = slice(self._waiting), columns[used].T
        return (columns @ self._covariance[used] - (columns @ self._right[waiting].T[used]) @ self._left[waiting]).T

    def response(self, rows: np.ndarray) -> np.ndarray:
        """Q Aᵀ for these rows."""
        columns, coefficients = self._columns[rows], self._coefficients[rows][:, None]
        waiting = slice(self._waiting)
        on_waiting = (coefficients @ self._right[waiting].T[columns])[:, 0]
        return ((coefficients @ self._covariance[columns])[:, 0] - on_waiting @ self._left[waiting]).T

    def block_of(self, rows: np.ndarray) -> np.ndarray:
        """A Q Aᵀ for these rows, from the part of Q that they touch."""
        columns, places = np.unique(self._columns[rows], return_inverse=True)
        cells = np.arange(len(rows))[:, None] * len(columns) + places.reshape(len(rows), -1)
        local = np.bincount(cells.ravel(), self._coefficients[rows].ravel(), len(rows) * len(columns))
        local = local.reshape(len(rows), -1)
        waiting = self._left[: self._waiting, columns].T @ self._right[: self._waiting, columns]
        return local @ (self._covariance[columns[:, None], columns] - waiting) @ local.T

    def apply(self, sights: np.ndarray, counts: np.ndarray) -> None:
        """Give these sights these counts."""
        self.progress.check()
        problem = self.problem
        changed = self.reps[sights] != counts
        sights, counts = sights[changed], counts[changed]
        self.reps[sights] = counts
        if len(sights) * self.size > max(PENDING, len(self._covariance) // 2):
            self.refresh()
            return
        for first in range(0, len(sights), PENDING // self.size):
            part = slice(first, first + PENDING // self.size)
            self._update(self.rows_of(sights[part]).ravel(), self.changes(sights[part], counts[part]).ravel())
        self.loads = loads(problem.measure, self.demands.transpose(1, 2, 0))
        worst = self.loads.max(initial=1)
        self._peak = max(self._peak, worst)
        if not worst * 1e7 > self._peak:  # seven digits have cancelled
            self.refresh()

    def _update(self, rows: np.ndarray, changes: np.ndarray) -> None:
        problem = self.problem
        response = np.ascontiguousarray(self.response(rows))
        on_all = problem.equations @ response
        kernel = update_kernels(on_all[rows], changes)
        on_demands = problem.on_demands(response)
        self.demands -= _quadratic(on_demands, kernel)
        self.blocks -= _quadratic(on_all[: problem.free_rows].reshape(-1, self.size, len(rows)), kernel)
        self._constants -= _quadratic(on_all[problem.free_rows :, None], kernel)[:, 0, 0]
        self.weights[rows] += changes
        if self._waiting + len(rows) > PENDING:
            left, right = self._left[: self._waiting], self._right[: self._waiting]
            self._covariance = dgemm(-1.0, left.T, right.T, 1.0, self._covariance.T, trans_b=1, overwrite_c=1).T
            self._waiting = 0
        places = slice(self._waiting, self._waiting + len(rows))
        self._left[places], self._right[places] = response.T, (response @ kernel).T
        self._waiting += len(rows)

    @property
    def row_variances(self) -> np.ndarray:
        """aᵀQa of every equation."""
        return np.concatenate([np.einsum("nii->ni", self.blocks).ravel(), self._constants])

    def shortfalls(self) -> np.ndarray:
        """By equation, how far its redundancy number is below the least that is asked for."""
        return self.shortfalls_of(self.reps, self.weights, self.row_variances)

    def shortfalls_of(self, reps: np.ndarray, weights: np.ndarray, variances: np.ndarray) -> np.ndarray:
        problem = self.problem
        needed = np.concatenate([self.choices.needs_check(reps).ravel(), problem.watched])
        return np.maximum(problem.min_redundancy - MET + weights * variances, 0) * needed

    def valid(self) -> bool:
        return bool(self.loads.max(initial=0) <= MET) and not (self.problem.min_redundancy and self.shortfalls().any())


def _quadratic(stack: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """U X Uᵀ for each U of a stack."""
    stack = np.ascontiguousarray(stack.transpose(2, 1, 0))  # numpy is fastest along the last axis
    turned = (kernel @ stack.reshape(len(kernel), -1)).reshape(stack.shape)
    return np.einsum("ran,rbn->abn", turned, stack).transpose(2, 0, 1)
