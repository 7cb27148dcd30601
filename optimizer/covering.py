"""Covering cuts, and the least cost at which one can be met.

For any Z and any weighting W of the demands, a valid plan has Σ wᵣ tr(W Zᵀaᵣaᵣᵀ Z) ≥ tr(W F Z)² / tr(W) over all
its rows (Cauchy–Schwarz). So a poor trial point or rounding in Z weakens a cut, but never makes it false.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..geodesy.planning.criteria import Measure
from .choices import Choices

# Cuts give way by this much, so that rounding cannot cut off a plan that sits on its limit.
GIVE = 1e-6
# Counts are multiplied by this power of their worth per cost. At 1 they swing and never settle.
STRIDE = 0.75


class Nodes(NamedTuple):
    """Sets of plans, one in each row: ranges for the groups' counts, and sights that are decided."""

    least: np.ndarray
    most: np.ndarray
    used: np.ndarray  # whenever its group has a count
    unused: np.ndarray

    def take(self, rows: np.ndarray) -> Nodes:
        return Nodes(*(part[rows] for part in self))

    def box(self, choices: Choices) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest count of each sight."""
        return self.least[:, choices.group] * self.used, np.minimum(
            self.most[:, choices.group], choices.high
        ) * ~self.unused


def root(choices: Choices) -> Nodes:
    alone = np.bincount(choices.group)[choices.group] == 1
    return Nodes(
        choices.least_sets[None], choices.most_sets[None], (alone | (choices.low > 0))[None], (choices.high == 0)[None]
    )


def even_weighting(count: int, demands: int, axes: int) -> np.ndarray:
    return np.tile(np.eye(axes), (count, demands, 1, 1)) / max(demands * axes, 1)


def reweighted(measure: Measure, weighting: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Shift W (… × demands × axes × axes) towards the demands and directions with the largest load.

    W stays of a form for which tr(W C) ≤ 1 holds for every plan that meets the demands.
    """
    axes = blocks.shape[-1]
    identity = np.eye(axes)
    traces = np.einsum("...ii->...", blocks)[..., None, None]
    if measure is Measure.TRACE:
        blocks = traces * identity
    elif measure is Measure.LARGEST_COORDINATE:
        blocks = blocks * identity
    share = np.einsum("...dii->...", weighting)[..., None, None, None]
    mean = np.einsum("...dij,...dij->...", weighting, blocks)[..., None, None, None] / share
    # A point that is all but loose must not take the whole weight in one step.
    push = blocks / np.maximum(mean, traces / (2 * axes)) / 2 + identity / 2
    weighting = push @ weighting @ push
    weighting += (
        identity * 1e-4 * np.einsum("...dii->...", weighting)[..., None, None, None] / (axes * blocks.shape[-3])
    )
    total = np.einsum("...dii->...", weighting) / (axes if measure is Measure.TRACE else 1)
    return weighting / total[..., None, None, None]


def respread(choices: Choices, nodes: Nodes, counts: np.ndarray, worth: np.ndarray, budget: float) -> np.ndarray:
    """Move fractional counts towards the best use of the budget. `worth` is the cut's coefficient of each row."""
    low, high = nodes.box(choices)
    low = np.maximum(low, 1e-3 * (high > 0))
    open_ = nodes.least > 0
    spread_over = np.maximum(np.add.reduceat(np.maximum(counts, 0.3 * high), choices.first, axis=1), 1e-9)
    prices = choices.unit_cost + (choices.group_cost * ~open_ / spread_over)[:, choices.group]
    prices = np.maximum(prices, 1e-6 * (prices.max() or 1))
    variance = np.where(np.isfinite(choices.variance), choices.variance, 1e30)
    slopes = (worth * variance / (variance + counts[..., None] * choices.floor) ** 2).sum(axis=2)
    wishes = np.maximum(counts, low) * (slopes / prices + 1e-30) ** STRIDE
    money = np.maximum(budget - open_ @ choices.group_cost, 1e-9)
    scale = money / np.maximum((wishes * prices).sum(axis=1), 1e-300)
    for _ in range(6):
        counts = np.clip(wishes * scale[:, None], low, high)
        inside = ((counts > low) & (counts < high)) * counts * prices
        missing = money - (counts * prices).sum(axis=1)
        scale *= np.clip(1 + missing / np.maximum(inside.sum(axis=1), 0.05 * money), 0.2, 5)
    return np.clip(wishes * scale[:, None], low, high)


class Cover:
    """Lagrangian bounds on the cost of Σ gain ≥ need, with each group choosing one count and its sights."""

    def __init__(self, choices: Choices) -> None:
        self.choices = choices
        self._counts = np.arange(choices.high.max(initial=0) + 1)[:, None, None]
        self._weights = choices.weights(self._counts[:, 0] + 0 * choices.high)  # counts × sights × rows
        self._costs = self._counts * choices.unit_cost[:, None]
        self._too_high = self._counts > choices.high[:, None]
        self._setup_costs = (self._counts > 0) * choices.group_cost[:, None]
        self._summing = None
        if len(choices) <= 300:
            self._summing = (choices.group == np.arange(len(choices.first))[:, None]).astype(float)

    def _by_group(self, values: np.ndarray) -> np.ndarray:
        if self._summing is None:
            return np.add.reduceat(values, self.choices.first, axis=1)
        return self._summing @ values

    def narrow(
        self, nodes: Nodes, worth: np.ndarray, need: np.ndarray, budget: float, rounds: int = 9
    ) -> tuple[np.ndarray, Nodes]:
        """The bound of each node, and the node less the options that would take it above the budget.

        Arrays here are counts × sights (or groups) × nodes. A cut that is not a number bounds nothing.
        """
        sound = np.isfinite(worth).all(axis=(1, 2)) & np.isfinite(need) & (need > 0)
        scaled = np.where(sound[:, None, None], worth / np.where(sound, need, 1)[:, None, None], 0)
        need = sound * 1.0
        used, barred = nodes.used.T, nodes.unused.T | self._too_high
        # No sight needs to give more than the whole need.
        gains = np.minimum(np.einsum("cnr,bnr->cnb", self._weights, scaled), 1) * ~barred
        costs = self._costs * ~barred
        ceiling = np.where(used, np.inf, 0.0)
        outside = (self._counts < nodes.least.T) | (self._counts > nodes.most.T)
        outside |= (self._by_group((barred & used) * 1.0) > 0) & (self._counts > 0)
        fixed = np.where(outside, np.inf, self._setup_costs)

        def values(price: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            terms = costs - price * gains
            return terms, self._by_group(np.minimum(terms, ceiling)) + fixed

        price = np.full(len(need), max(min(budget, self.choices.cost(self.choices.high)), 1e-9))
        best, best_price, stride = values(0 * price)[1].min(axis=0).sum(axis=0), 0 * price, np.full(len(need), 1.0)
        rising, bracketed = np.ones(len(need), bool), np.zeros(len(need), bool)
        for turn in range(rounds):
            terms, options = values(price)
            lowest = options.min(axis=0)
            bound = price * need + lowest.sum(axis=0)
            best_price, best = np.where(bound > best, price, best_price), np.maximum(best, bound)
            covered = (self._by_group(gains * (terms < ceiling)) * (options == lowest)).max(axis=0).sum(axis=0)
            bracketed |= ((covered < need) != rising) & (turn > 0)
            rising = covered < need
            stride = np.where(bracketed, stride / 2, stride * (1.5 if turn else 1))
            price = price * np.exp(np.where(rising, stride, -stride).clip(-4, 4))
        best = best - 1e-12 * best_price * len(self.choices)

        terms, options = values(best_price)
        with np.errstate(invalid="ignore"):
            spare = (budget - best) - (options - options.min(axis=0))
        allowed = spare >= 0
        least, most = allowed.argmax(axis=0).T, len(allowed) - 1 - allowed[::-1].argmax(axis=0).T
        spare = spare[1:, self.choices.group]
        can_use = ((spare >= np.maximum(terms[1:], 0)) & ~barred[1:]).any(axis=0).T
        can_skip = (spare >= np.maximum(-terms[1:], 0)).any(axis=0).T
        # "Used" speaks only of counts above 0, so a sight that no such count can take leaves its group at 0.
        return best, Nodes(least, most, nodes.used | (can_use & ~can_skip), (nodes.unused | ~can_use) & ~nodes.used)
