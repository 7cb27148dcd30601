"""All that the search needs to know of a plan's covariance Q: its products with the rows of a pool and the demands."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dtrtri

from ..problem import Problem, as_tables
from ..tracker import Tracker
from ..work import Step, Work
from .pool import Pool

# Up to this many unknowns in use, a fresh dense factor is cheaper than updates of the whole covariance.
MOST_DENSE = 700
# Of the fullest plan's normal matrix. It keeps regular what not even the pool's faint weights hold.
FAINT_PRIOR = 1e-13


class Products(NamedTuple):
    """A holds the pool's rows, B the other rows that need a check, and F the demands' rows."""

    among: np.ndarray  # A Q Aᵀ
    on_checks: np.ndarray  # A Q Bᵀ
    on_demands: np.ndarray  # A Q Fᵀ, as rows × axes × demands
    checks: np.ndarray  # which equations B holds
    variances: np.ndarray  # the diagonal of B Q Bᵀ
    blocks: np.ndarray  # F Q Fᵀ, as axes × axes × demands


class Covariance:
    """Computes the products afresh from the unknowns in use or, if those are too many, follows the plan by updates."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.choices = problem, problem.choices
        self._columns, self._coefficients = as_tables(problem.equations)
        self._columns[self._coefficients == 0] = len(problem.held)
        self._rows = np.arange(problem.free_rows).reshape(self.choices.variance.shape)
        constants = np.arange(problem.free_rows, len(self._columns))
        self._watched = constants[problem.watched]
        # A prior on one unknown matters only while a sight brings that unknown in.
        ties = problem.watched | (np.count_nonzero(self._coefficients[constants], axis=1) > 1)
        self._ties, priors = constants[ties], constants[~ties]
        self._always = np.append(problem.demanded, False)
        self._always[self._columns[self._ties]] = True
        self._free = np.append(~problem.held, False)
        weights = problem.weights(self.choices.high)
        factors = np.full(len(weights), FAINT_PRIOR)
        factors[priors] = 1
        self._diagonal = problem.equations.power(2).T @ (weights * factors)
        self._tracker: Tracker | None = None

    @cached_property
    def _functions(self) -> np.ndarray:
        """Fᵀ, axis after axis."""
        problem = self.problem
        columns = problem.demand_columns(np.arange(problem.demand_count))
        shape = (len(columns), problem.demand_count, problem.axes)
        return columns.reshape(shape).transpose(0, 2, 1).reshape(len(columns), -1)

    def products(self, pool: Pool, work: Work) -> Products:
        outside = pool.plan > 0
        outside[pool.sights] = False
        rows, standing, checks = self._rows[pool.sights].ravel(), self._rows[outside].ravel(), self._watched
        if self.problem.min_redundancy and len(standing):
            checks = np.append(standing[self.choices.needs_check(pool.plan)[outside].ravel()], checks)
        in_use = self._always.copy()
        in_use[self._columns[rows]] = in_use[self._columns[standing]] = True
        unknowns = np.flatnonzero(in_use & self._free)
        if len(unknowns) > MOST_DENSE:
            return self._updated(pool.plan, rows, checks, work)
        places = np.full(len(self._free), len(unknowns))  # all other unknowns share a last place, which is left out
        places[unknowns] = np.arange(len(unknowns))
        root = self._root(pool.plan, np.concatenate([rows, standing, self._ties]), unknowns, places)
        picked = np.append(rows, checks)
        starts = np.arange(len(picked) + 1) * self._columns.shape[1]
        table = (self._coefficients[picked].ravel(), places[self._columns[picked]].ravel(), starts)
        own, others = np.split(sparse.csr_matrix(table, (len(picked), len(root))) @ root, [len(rows)])
        functions = self._functions[unknowns].T @ root[:-1]
        by_axis = functions.reshape(self.problem.axes, self.problem.demand_count, len(root))
        columns = len(picked) + len(functions)
        work.spend(
            Step.FRESH_POOL, len(root) ** 2 + len(rows) * columns, len(root) * (len(root) ** 2 + len(rows) * columns)
        )
        return Products(
            *(own @ own.T, own @ others.T, (own @ functions.T).reshape(len(own), *by_axis.shape[:2])),
            *(checks, np.einsum("ru,ru->r", others, others), np.einsum("adu,bdu->abd", by_axis, by_axis)),
        )

    def _root(self, plan: np.ndarray, rows: np.ndarray, unknowns: np.ndarray, places: np.ndarray) -> np.ndarray:
        """L⁻ᵀ of N = L Lᵀ, with a last row and column of zeros. Each product is that of two rows times this."""
        size = len(unknowns) + 1
        columns, coefficients = places[self._columns[rows]], self._coefficients[rows]
        weighted = coefficients * self.problem.weights(plan)[rows, None]
        cells = columns[:, :, None] * size + columns[:, None]
        normal = np.bincount(cells.ravel(), (weighted[:, :, None] * coefficients[:, None]).ravel(), size**2)
        normal = normal.reshape(size, size).astype(float, copy=False)
        normal[-1] = normal[:, -1] = 0
        diagonal = np.einsum("ii->i", normal)
        diagonal += np.append(self._diagonal[unknowns] + 1e-300, 1.0)
        lower, failed = dpotrf(normal.T, lower=1)
        for lift in 10.0 ** np.arange(-12, 1):
            if not failed:
                break
            diagonal *= 1 + lift  # rounding has swallowed the faint prior
            lower, failed = dpotrf(normal.T, lower=1)
        root: np.ndarray = dtrtri(lower, lower=1, overwrite_c=1)[0].T
        root[-1, -1] = 0
        return root

    def _updated(self, plan: np.ndarray, rows: np.ndarray, checks: np.ndarray, work: Work) -> Products:
        problem = self.problem
        tracker = self._tracker = self._tracker or Tracker(problem, plan, work.progress)
        changed = np.flatnonzero(plan != tracker.reps)
        tracker.apply(changed, plan[changed])
        response = np.ascontiguousarray(tracker.response(rows))
        work.spend(Step.UPDATED_POOL, response.size, len(changed) * tracker.size * len(response) ** 2)
        return Products(
            *(problem.equations[rows] @ response, (problem.equations[checks] @ response).T),
            problem.on_demands(response).transpose(2, 1, 0),
            *(checks, tracker.row_variances[checks], tracker.demands.transpose(1, 2, 0)),
        )
