"""A plan within a pool, and what each of many moves would do to it. No move needs a new inversion."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm

from ..problem import MET, Problem
from ..updates import loads, update_kernels
from ..work import Step, Work
from .checks import Checks
from .pool import Moves, Pool, padded
from .prices import Prices
from .products import Products

FAINT_SHARE, NOISE = 2e-3, 1e-5  # of the rise of a load, no more may rest on the dropped sights' faint weights
RESCORED = 12  # after a move is made, so many of the other hopeful ones are scored again at a time


class Scores(NamedTuple):
    """What each of some moves would lead to."""

    charges: np.ndarray  # if above what was asked, perhaps not all
    check_charges: np.ndarray  # the part of them that is for checks, in units
    weights: np.ndarray
    kernels: np.ndarray
    blocks: np.ndarray  # axes × axes × moves × demands
    loads: np.ndarray

    @property
    def valid(self) -> np.ndarray:
        return (self.loads.max(axis=1, initial=0) <= MET) & (self.check_charges < 1e-5)


class Position:
    """Its table holds A Q Aᵀ, A Q Bᵀ and A Q Fᵀ side by side, and follows each move by a low-rank update.

    Moves are scored on at most `demand_rows` rows of F: the `demands` that the pool bears on most. The others are far.
    """

    def __init__(
        self, problem: Problem, pool: Pool, products: Products, prices: Prices, work: Work, demand_rows: float
    ) -> None:
        choices, sights = problem.choices, pool.sights
        self.pool, self._measure, self._prices, self._work = pool, problem.measure, prices, work
        self.size = choices.variance.shape[1]  # rows of a sight
        self._variance, self._floor = padded(choices.variance[sights], np.inf), padded(choices.floor[sights])
        self._faint = padded(problem.faint[sights])
        self._weights = self._weights_at(np.arange(pool.pad + 1), pool.reps)
        self._rows = np.arange(self._weights.size).reshape(self._weights.shape)

        gains = _gains(products.among.diagonal(), self._weights[:-1].ravel(), choices.variance[sights].ravel())
        all_loads = loads(problem.measure, products.blocks)
        self.demands, self._far = _most_exposed(products, gains, all_loads, demand_rows / problem.axes)
        self.loads, self._far_loads = all_loads[self.demands], all_loads[self._far]
        self._blocks = products.blocks[:, :, self.demands]
        self.checks = Checks(problem, pool, products, gains) if problem.min_redundancy else None
        self.began_valid_far = self._far_loads.max(initial=0) <= MET and (not self.checks or self.checks.held_far)
        self._products, self._first_weights = products, self._weights.copy()

        own, rows = len(products.among), self._rows.size
        on_checks = products.on_checks[:, self.checks.outside if self.checks else slice(0)]
        self._first_demand = rows + on_checks.shape[1]
        self._table = np.empty((rows, self._first_demand + problem.axes * len(self.demands)))
        self._table[own:] = self._table[:, own:rows] = 0
        self._table[:own, :own] = products.among
        self._table[:own, rows : self._first_demand] = on_checks
        self._table[:own, self._first_demand :] = products.on_demands[:, :, self.demands].reshape(own, -1)
        self.reprice()
        work.spend(Step.POSITION, self._table.size + 2 * products.on_demands.size + 2 * products.on_checks.size)

    def reprice(self, prices: Prices | None = None) -> None:
        """Take up the present prices, or other ones from now on."""
        prices = self._prices = prices or self._prices
        self._demand_prices = prices.demands[self.demands]
        self._far_charge = float(prices.charge(self._far_loads, prices.demands[self._far]))
        if self.checks:
            self.checks.set_prices(prices)
        self._assess()

    def follow_prices(self, checked: bool, haste: float = 1.0) -> None:
        """After a sweep, which may have passed a `checked` plan: move the checks' prices, and take up all."""
        if self.checks:
            self._prices.follow_checks(
                np.append(self.pool.ends[:-1, 0], -1), self.checks.unchecked_points, checked, haste
            )
        self.reprice()

    def _assess(self) -> None:
        self.charge = float(self._prices.charge(self.loads, self._demand_prices))
        self.met = bool(self.loads.max(initial=0) <= MET)
        if self.checks:
            self.charge += self.checks.assess(self._weights, self._table.diagonal())

    @property
    def checked(self) -> bool:
        return not self.checks or self.checks.hold

    @property
    def unchecked_equations(self) -> np.ndarray:
        return self.checks.unchecked_equations if self.checks else np.zeros(0, int)

    @property
    def energy(self) -> float:
        """The cost and all charges."""
        return self.pool.cost + self.charge + self._far_charge

    def spares_the_far(self) -> bool:
        """Whether the moves so far have broken none of the limits and checks that they were not scored on."""
        products, changes = self._products, (self._weights - self._first_weights).ravel()
        if not (len(self._far) or (self.checks and len(self.checks.far))) or not len(rows := np.flatnonzero(changes)):
            return True
        kernel = update_kernels(products.among[rows[:, None], rows], changes[rows])
        reach = products.on_demands[rows][:, :, self._far]
        lost = np.einsum("rad,rbd->abd", reach, np.tensordot(kernel, reach, 1))
        after = loads(self._measure, products.blocks[:, :, self._far] - lost)
        self._work.spend(Step.SPARING, reach.size + lost.size)
        if not ((after > 0) & (after <= np.maximum(self._far_loads, MET))).all():
            return False
        return not self.checks or self.checks.spares_the_far(products.on_checks[rows], kernel)

    def _weights_at(self, sights: np.ndarray, counts: np.ndarray) -> np.ndarray:
        counts = counts[..., None]
        return np.maximum(counts / (self._variance[sights] + counts * self._floor[sights]), self._faint[sights])

    def walk(self, moves: Moves, leeway: np.ndarray, best_first: bool) -> Iterator[None]:
        """Make each move that raises the energy by less than its leeway, and yield after it.

        All are scored at once. Only those that pass are scored again when another has been made.
        """
        waiting, batch = np.arange(len(leeway)), len(leeway)
        while len(waiting):
            trial, waiting, batch = waiting[:batch], waiting[batch:], RESCORED
            costs = self.pool.extra_costs(moves.sights[trial], moves.counts[trial])
            room = leeway[trial] + self.charge - costs
            self._work.spend(Step.COSTING, len(trial) * moves.sights.shape[1])
            affordable = np.flatnonzero(room > 0)
            if not len(affordable):
                continue
            trial, costs, room = trial[affordable], costs[affordable], room[affordable]
            tried = Moves(moves.sights[trial], moves.counts[trial])
            scores = self.score(tried, room)
            passed = np.flatnonzero(scores.charges < room)
            if best_first:
                passed = passed[np.argsort((scores.charges - room)[passed], kind="stable")]
            for place, move in enumerate(passed):
                if self.make(tried, move, costs[move], scores):
                    yield
                    waiting = np.append(trial[passed[place + 1 :]], waiting)
                    break

    def score(self, moves: Moves, room: np.ndarray | float = np.inf) -> Scores:
        """A move whose demands alone cost more than its `room` is not scored on the checks."""
        (sights, counts), table = moves, self._table
        rows = self._rows[sights].reshape(len(sights), -1)
        weights = self._weights_at(sights, counts)
        among = table.take(rows[:, :, None] * table.shape[1] + rows[:, None])
        kernels = update_kernels(among, (weights - self._weights[sights]).reshape(rows.shape))
        reach = table[rows, self._first_demand :]
        shape = (*rows.shape, *self._blocks.shape[1:])
        lost = np.einsum("nrad,nrbd->abnd", reach.reshape(shape), (kernels @ reach).reshape(shape))
        blocks = self._blocks[:, :, None] - lost
        found = loads(self._measure, blocks)
        charges, for_checks = self._prices.charge(found, self._demand_prices), np.zeros(len(rows))
        self._work.spend(Step.SCORING, reach.size + 2 * blocks.size + 15 * among.size)
        if self.checks and len(kept := np.flatnonzero(charges < room)):
            rows, among, turning, watched = rows[kept], among[kept], kernels[kept], self.checks.watched
            reach = table[:, watched][rows] if rows.size > len(table) else table[rows[:, :, None], watched]
            own = np.einsum("nrr->nr", among) - np.einsum("nrs,nrs->ns", among, turning @ among)
            own *= (weights[kept] * (counts[kept] > 0)[..., None]).reshape(rows.shape)
            lost = np.einsum("nrw,nrw->nw", reach, turning @ reach)
            for_checks[kept] = self.checks.charges(Moves(sights[kept], counts[kept]), rows, own, lost)
            self._work.spend(Step.CHECKING, reach.size + 2 * lost.size)
        return Scores(charges + for_checks, for_checks / self._prices.unit, weights, kernels, blocks, found)

    def make(self, moves: Moves, move: int, extra_cost: float, scores: Scores) -> bool:
        """Make one of the moves that were just scored, if it may be made."""
        sights, counts = moves.sights[move], moves.counts[move]
        if not (self._is_sound(sights, counts, scores, move) and self.pool.change(sights, counts, extra_cost)):
            return False
        self._follow(sights, scores, move)
        return True

    def _is_sound(self, sights: np.ndarray, counts: np.ndarray, scores: Scores, move: int) -> bool:
        """False if the move leaves a demand hanging on faint weights, or has lost its digits in doing so."""
        after = np.einsum("aad->ad", scores.blocks[:, :, move])
        dropped = np.repeat(counts < self.pool.reps[sights], self._rows.shape[1])
        if not dropped.any():
            return bool(after.min(initial=0) >= -1e-9)
        pulls = scores.kernels[move] @ self._table[self._rows[sights].ravel(), self._first_demand :]
        shares = (self._faint[sights] / (self._weights[sights] ** 2 + 1e-300)).ravel() * dropped
        carried, rises = shares @ pulls**2, np.abs(after - np.einsum("aad->ad", self._blocks)).ravel()
        return bool(after.min(initial=0) >= -1e-9 and (carried <= NOISE + FAINT_SHARE * rises).all())

    def _follow(self, sights: np.ndarray, scores: Scores, move: int) -> None:
        table, kernel = self._table, scores.kernels[move]
        self._weights[sights], self._blocks, self.loads = (
            scores.weights[move],
            scores.blocks[:, :, move],
            scores.loads[move],
        )
        picked = table[self._rows[sights].ravel()]
        turned = (kernel + kernel.T) / 2 @ picked
        dgemm(-1.0, turned.T, picked[:, : len(table)], 1.0, table.T, overwrite_c=1)
        if self.checks:
            outside = slice(len(table), self._first_demand)
            self.checks.outside_variances -= np.einsum("rc,rc->c", picked[:, outside], turned[:, outside])
        self._assess()
        self._work.spend(Step.MOVING, table.size, table.size * len(picked))


def _gains(variances: np.ndarray, weights: np.ndarray, single: np.ndarray) -> np.ndarray:
    """How much Q changes along each row if that is dropped, or measured once more. `single` is its own σ²."""
    return np.maximum(weights / np.maximum(1 - weights * variances, 0.02), 1 / (variances + single))


def _most_exposed(
    products: Products, gains: np.ndarray, all_loads: np.ndarray, most: float
) -> tuple[np.ndarray, np.ndarray]:
    """The demands that the pool's rows bear on most, for the room that they have left, and the others."""
    if len(all_loads) <= most:
        return np.arange(len(all_loads)), np.arange(0)
    exposure = np.einsum("r,rad,rad->d", gains, products.on_demands, products.on_demands)
    order = np.argsort(-exposure / np.maximum(1 - all_loads, 0.2), kind="stable")
    return order[: int(most)], order[int(most) :]
