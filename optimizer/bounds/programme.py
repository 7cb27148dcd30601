"""The least cost of a fractional plan that obeys a pool of cuts, from below.

With a price on each cut, every group chooses its count and its sights by itself. Any prices give a true bound
(Lagrange), so a search for good ones that stops early weakens the bound and never makes it false.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from ..choices import Choices
from ..work import Step, Work

EXACT_COUNTS = 10  # higher counts are lumped into levels that each cost as their lowest and give as their highest
LEVEL_GROWTH = 1.4


class Shares(NamedTuple):
    """A fractional plan: how much of each sight, and of each group, is at each level of count."""

    sights: np.ndarray  # levels × sights
    groups: np.ndarray  # levels × groups


class Programme:
    """A cut is Σ gains × shares ≥ need. Cuts on use are sparse and blind to the count; cuts on weight are dense."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        tops = list(range(1, min(EXACT_COUNTS, int(choices.high.max(initial=1))) + 1)) or [1]
        while tops[-1] < choices.high.max(initial=0):
            tops.append(int(tops[-1] * LEVEL_GROWTH))
        self.tops = np.array(tops)[:, None]
        bottoms = np.array([0, *tops[:-1]])[:, None] + 1
        self._costs = np.where(bottoms > choices.high, np.inf, bottoms * choices.unit_cost)
        allowed = (self.tops >= choices.least_sets) & (bottoms <= choices.most_sets)
        self._group_costs = np.where(allowed, choices.group_cost, np.inf)
        self._closing = np.where(choices.least_sets > 0, np.inf, 0.0)
        self._forced = (choices.low > 0) | (np.bincount(choices.group) == 1)[choices.group]
        self._on_use = sparse.csr_matrix((0, len(choices) + len(choices.first)))
        self._on_weight = np.zeros((0, len(tops) * self._on_use.shape[1]))
        self._needs, self._prices = np.zeros(0), np.zeros(0)

    def add_on_use(self, sights: sparse.spmatrix, groups: sparse.spmatrix, needs: np.ndarray) -> None:
        """Gains as cuts × sights and cuts × groups."""
        at = self._on_use.shape[0]
        self._on_use = sparse.vstack([self._on_use, sparse.hstack([sights, groups])], "csr")
        self._needs, self._prices = np.insert(self._needs, at, needs), np.insert(self._prices, at, 0 * needs)

    def add_on_weight(self, sights: np.ndarray, groups: np.ndarray, room: int) -> None:
        """Gains as cuts × levels × sights (or groups), with needs of 1. The older cuts are merged by their prices
        into at most `room`, which keeps the bound that they gave.
        """
        first = self._on_use.shape[0]
        prices = self._prices[first:]
        order = np.argsort(-prices, kind="stable")[: (prices > 0).sum()]
        merging = sparse.csr_matrix(
            (prices[order], (np.minimum(np.arange(len(order)), room - 1), order)), (min(len(order), room), len(prices))
        )
        totals = np.asarray(merging.sum(axis=1)).ravel()
        new = np.concatenate([sights, groups], axis=2).reshape(len(sights), self._on_weight.shape[1])
        self._on_weight = np.vstack([merging @ self._on_weight / totals[:, None], new])
        self._needs = np.append(self._needs[:first], np.ones(len(self._on_weight)))
        self._prices = np.concatenate([self._prices[:first], totals, np.zeros(len(new))])

    def solve(self, softness: float, steps: int, work: Work) -> tuple[float, Shares]:
        """A bound, and the fractional plan at its prices. Options within `softness` in cost share the choice."""
        scales = self._scales()

        def loss(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            work.spend(Step.PRICING, 25 * self._costs.size + 2 * self._on_use.nnz + self._on_weight.size / 2)
            value, shares = self._choose(scaled * scales * softness, softness)
            return -value / softness, (self._gains(shares) - self._needs) * scales

        if len(scales):
            options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-7}
            start, free = self._prices / scales / softness, [(0, None)] * len(scales)
            found = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=free, options=options)
            self._prices = np.clip(np.nan_to_num(found.x), 0, 1e12) * scales * softness
        rounding = 1e-12 * self._prices @ np.abs(self._needs) * len(self.choices)
        return self._least(self._prices) - rounding, self._choose(self._prices, softness)[1]

    def _scales(self) -> np.ndarray:
        """Of the prices, so that a step in any of them changes the choices about as much."""
        on_use = np.maximum(np.asarray(self._on_use.power(2).sum(axis=1)).ravel(), 1) ** 0.25
        on_weight = np.sqrt((self._on_weight**2).mean(axis=1) * len(self.choices) / 10)
        return 1 / np.append(on_use, np.maximum(on_weight, 1e-6))

    def _reduced(self, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The costs of sights and groups, less what the cuts pay for them."""
        first, count = self._on_use.shape[0], len(self.choices)
        paid = (prices[first:] @ self._on_weight).reshape(len(self.tops), -1) + self._on_use.T @ prices[:first]
        return self._costs - paid[:, :count], self._group_costs - paid[:, count:]

    def _least(self, prices: np.ndarray) -> float:
        sights, groups = self._reduced(prices)
        taken = np.where(self._forced, sights, np.minimum(sights, 0))
        options = groups + np.add.reduceat(taken, self.choices.first, axis=1)
        return float(prices @ self._needs + np.minimum(options.min(axis=0), self._closing).sum())

    def _choose(self, prices: np.ndarray, softness: float) -> tuple[float, Shares]:
        """`_least` with rounded corners, and the choices that are its slope."""
        sights, groups = self._reduced(prices)
        wanted = np.clip(0.5 - sights / (2 * softness), 0, 1)
        taken = np.where(self._forced | (wanted == 1), sights, -softness * wanted**2)
        options = np.vstack([self._closing, groups + np.add.reduceat(taken, self.choices.first, axis=1)])
        lowest = options.min(axis=0)
        odds = np.exp((lowest - options) / softness)
        total = odds.sum(axis=0)
        opened = odds[1:] / total
        value = prices @ self._needs + (lowest - softness * np.log(total)).sum()
        return float(value), Shares(opened[:, self.choices.group] * np.maximum(wanted, self._forced), opened)

    def _gains(self, shares: Shares) -> np.ndarray:
        both = np.hstack(shares)
        return np.append(self._on_use @ both.sum(axis=0), self._on_weight @ both.ravel())
