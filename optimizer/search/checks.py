"""The redundancy numbers of a plan, and what moves within a pool would do to them."""

from __future__ import annotations

import numpy as np

from ..problem import MET, Problem
from .pool import Moves, Pool, padded
from .prices import Prices
from .products import Products

MOST_OUTSIDE = 200  # rows outside the pool are followed if it can affect them most


class Checks:
    """Rows are those of the pool, then the `outside` ones. A shortfall of 1 is a row that nothing checks.

    A setup's only direction needs no check, and has a shortfall of 1. So that much is given back for such a setup.
    """

    def __init__(self, problem: Problem, pool: Pool, products: Products, gains: np.ndarray) -> None:
        choices, size = problem.choices, problem.choices.variance.shape[1]
        self._pool, self._least = pool, problem.min_redundancy
        weights = problem.weights(pool.plan)[products.checks]
        own = np.append(choices.ends[:, 0], -1)[np.minimum(products.checks // size, len(choices))]
        reach = gains @ products.on_checks**2 * weights
        self.outside, self.far = np.split(np.argsort(-reach, kind="stable"), [MOST_OUTSIDE])
        self._far_points, self._far_weights = own[self.far], weights[self.far]
        self._far_variances = products.variances[self.far]
        self._far_shortfalls = self._short(self._far_weights * self._far_variances)
        self.held_far = not self._far_shortfalls.any()
        self._outside_weights, self.outside_variances = weights[self.outside], products.variances[self.outside]
        self._points = np.append(np.repeat(pool.ends[:, 0], size), own[self.outside])
        self._is_direction = padded(choices.is_direction[pool.sights])
        self._turned = self._is_direction.any(axis=1) & (pool.setup > 0)
        turned = np.bincount(choices.group, (pool.plan > 0) * choices.is_direction.any(axis=1))[pool.groups]
        self._turned_outside = turned * (pool.groups >= 0) - np.bincount(pool.setup, self._turned * (pool.reps > 0))
        equations = padded(pool.sights[:, None] * size + np.arange(size), -1)
        self._equations, self._far_equations = (
            np.append(equations, products.checks[self.outside]),
            products.checks[self.far],
        )

    def set_prices(self, prices: Prices) -> None:
        self._row_prices = prices.of_checks(self._points, self._equations)
        own = self._row_prices[: self._is_direction.size].reshape(self._is_direction.shape)
        self._direction_prices = (own * self._is_direction).sum(axis=1) * self._turned
        self._far_charge = self._far_shortfalls @ prices.of_checks(self._far_points, self._far_equations)

    def _short(self, taken: np.ndarray) -> np.ndarray:
        """`taken` is 1 − the redundancy number."""
        return np.maximum(taken - (MET - self._least), 0) / self._least

    def assess(self, weights: np.ndarray, variances: np.ndarray) -> float:
        """Take up the pool's present weights and aᵀQa, and return the charge."""
        pool = self._pool
        used = pool.reps > 0
        all_weights = np.append(weights * used[:, None], self._outside_weights)
        self.watched = watched = np.flatnonzero(all_weights)
        self._places = np.full(len(all_weights), len(watched))
        self._places[watched] = np.arange(len(watched))
        self._weights, self._variances = all_weights[watched], np.append(variances, self.outside_variances)[watched]
        self._directions = np.bincount(pool.setup, self._turned * used) + self._turned_outside
        self._refunds = np.bincount(pool.setup, self._direction_prices * used)
        alone = self._directions == 1
        shortfalls = self._short(self._weights * self._variances)
        exempt = np.append(self._is_direction & alone[pool.setup, None], np.zeros(len(self.outside), bool))
        self._lacking = watched[(shortfalls > 0) & ~exempt[watched]]
        self.hold = not len(self._lacking)
        return float(shortfalls @ self._row_prices[watched] - alone @ self._refunds + self._far_charge)

    def spares_the_far(self, on_checks: np.ndarray, kernel: np.ndarray) -> bool:
        reach = on_checks[:, self.far]
        variances = self._far_variances - np.einsum("rc,rc->c", reach, kernel @ reach)
        return bool((self._short(self._far_weights * variances) <= self._far_shortfalls).all())

    @property
    def unchecked_points(self) -> np.ndarray:
        return self._points[self._lacking]

    @property
    def unchecked_equations(self) -> np.ndarray:
        return self._equations[self._lacking]

    @property
    def all_unchecked_points(self) -> np.ndarray:
        """With the far ones."""
        return np.append(self.unchecked_points, self._far_points[self._far_shortfalls > 0])

    def charges(self, moves: Moves, rows: np.ndarray, own: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """After each move. `own` is w aᵀQa of its own `rows`, and `lost` what it takes off the watched aᵀQa."""
        (sights, counts), pool = moves, self._pool
        taken = np.empty((len(rows), len(self.watched) + 1))
        np.multiply(self._variances - lost, self._weights, out=taken[:, :-1])
        taken[np.arange(len(rows))[:, None], self._places[rows]] = 0
        charges = self._short(taken[:, :-1]) @ self._row_prices[self.watched]
        charges += np.einsum("nr,nr->n", self._short(own), self._row_prices[rows])
        joining = np.sign(counts) - np.sign(pool.reps[sights])
        alone = pool.by_setup(sights, joining * self._turned[sights]) + self._directions == 1
        refunds = pool.by_setup(sights, joining * self._direction_prices[sights]) + self._refunds
        return charges - np.einsum("ns,ns->n", refunds, alone) + self._far_charge
