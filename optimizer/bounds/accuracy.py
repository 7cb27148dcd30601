"""Cuts from the limits: the covering cuts of covering.py, one for each demand and axis or for a bundle of them."""

from __future__ import annotations

import numpy as np

from ...geodesy.planning.criteria import SLACK, Measure
from ..covering import GIVE
from ..problem import Problem
from ..work import Step, Work
from .programme import Programme, Shares

MOST_NUMBERS = 6_000_000  # equations times rows of demands; any subset of the demands gives a valid bound
MOST_GAINS = 400_000  # in the cuts of one round, which sets the time of pricing them
NEAR_LIMIT = 0.7  # a demand with a lower load makes a cut that would not bind
PASSES_OVER_GAINS = 20


class Accuracy:
    def __init__(self, problem: Problem, programme: Programme) -> None:
        self._problem, self._programme = problem, programme
        choices, axes = problem.choices, problem.axes
        self._count = min(problem.demand_count, max(MOST_NUMBERS // (problem.equations.shape[0] * axes), 1))
        demands = np.linspace(0, problem.demand_count - 1, self._count).astype(int)
        self._functions = problem.demand_columns(demands) * np.repeat(problem.easing[demands], axes)
        self._weights = choices.weights(np.minimum(programme.tops, choices.high))  # levels × sights × rows
        self._room = max(MOST_GAINS // (len(programme.tops) * len(choices)), 4)

    def add_cuts(self, shares: Shares, work: Work) -> None:
        """Those that touch the limits at this fractional plan."""
        problem, choices, axes = self._problem, self._problem.choices, self._problem.axes
        counts = (shares.sights * np.minimum(self._programme.tops, choices.high)).sum(axis=0)
        weights = (shares.sights[..., None] * self._weights).sum(axis=0)
        # The count that has the shares' weight, which a floor makes less than their mean count.
        weights, variance, floor = weights[:, 0], choices.variance[:, 0], choices.floor[:, 0]
        counts = np.minimum(counts, weights * variance / np.maximum(1 - weights * floor, 1e-9))
        responses = problem.factor(counts, work.progress).solve(self._functions)
        responses = responses.reshape(len(responses), self._count, axes).transpose(1, 0, 2)
        blocks = self._functions.reshape(-1, self._count, axes).transpose(1, 2, 0) @ responses
        if problem.measure is Measure.LONGEST_AXIS:
            loads, turns = np.linalg.eigh(np.nan_to_num(blocks + blocks.transpose(0, 2, 1)) / 2)
            responses = responses @ turns
        else:
            loads = np.einsum("dii->di", blocks)
        worth = (problem.equations @ responses.transpose(1, 0, 2).reshape(responses.shape[1], -1)).T ** 2
        if problem.measure is Measure.TRACE:
            worth, loads = worth.reshape(self._count, axes, -1).sum(axis=1), loads.sum(axis=1)
        loads = loads.ravel()
        needs = loads**2 / (1 + GIVE) - worth[:, problem.free_rows :] @ problem.constant_weights
        sound = np.isfinite(worth).all(axis=1) & (needs > 1e-9 * loads**2) & (loads > NEAR_LIMIT)
        chosen = np.flatnonzero(sound)[np.argsort(-loads[sound], kind="stable")]
        # No row gives more than the whole need. With a check, the others give at least its redundancy's share.
        most = np.minimum((1 + SLACK - problem.min_redundancy) * loads[chosen] ** 2 / needs[chosen], 1)
        self._add(worth[chosen, : problem.free_rows] / needs[chosen, None], most, shares)
        gains = min(len(chosen), self._room) * self._weights.size
        work.spend(Step.ACCURACY_CUTS, PASSES_OVER_GAINS * gains + 6 * worth.size, responses.size)

    def _add(self, worth: np.ndarray, most: np.ndarray, shares: Shares) -> None:
        choices = self._problem.choices
        if len(worth) > self._room:  # the mean of some cuts is a cut
            first = np.linspace(0, len(worth), self._room, endpoint=False).astype(int)
            worth = np.add.reduceat(worth, first) / np.diff(np.append(first, len(worth)))[:, None]
            most = np.maximum.reduceat(most, first)
        worth = worth.reshape(len(worth), 1, *choices.variance.shape)
        gains = np.minimum(np.minimum(worth * self._weights, most[:, None, None, None]).sum(axis=3), 1)
        # Nor does a setup, so one that is only partly open counts by that part if its sights would give more.
        whole = np.add.reduceat(gains * shares.sights, choices.first, axis=2) > shares.groups
        self._programme.add_on_weight(gains * ~whole[..., choices.group], 1.0 * whole, self._room)
