"""The loads and redundancy shortfalls of all neighbours of a plan, in a few array operations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.linalg.lapack import dpotrf, dtrtrs

from .compact import Compact
from .moves import Moves
from .problem import MET
from .updates import loads, update_kernels
from .work import Work

# Updates gather rounding errors, so every so many the plan is factorised anew.
MOST_UPDATES = 30
DRASTIC = 10


class Position(NamedTuple):
    reps: np.ndarray  # padded, as in `Neighbours`
    products: np.ndarray  # M N⁻¹ Mᵀ, where M stacks the candidates' rows, the watched rows and the demands
    updates: int


class Scorer:
    def __init__(self, compact: Compact, work: Work) -> None:
        self.compact, self.work = compact, work
        count, size = compact.choices.variance.shape
        self._axes, self._demands, unknowns = compact.demands.shape
        padding = np.zeros((size, unknowns))
        demands = compact.demands.reshape(self._axes * self._demands, unknowns)
        self._stack = np.asfortranarray(np.vstack([compact.rows, padding, compact.watched, demands]).T)
        self._rows = np.arange((count + 1) * size).reshape(-1, size)
        self._sights = np.arange(count)
        self._weights = compact.weight_table
        self._first_demand = self._rows.size + len(compact.watched)
        self.checks = self._first_demand if compact.min_redundancy else 0
        self._group = np.append(compact.choices.group, len(compact.choices.first))
        self._is_direction = np.append(compact.choices.is_direction, np.zeros(size, bool))
        self._directions = self._is_direction.reshape(-1, size).sum(axis=1)

    def position(self, reps: np.ndarray) -> Position:
        compact = self.compact
        normal = compact.base + (compact.rows.T * self._weights[self._sights, reps[:-1]].ravel()) @ compact.rows
        lower, failed = dpotrf(normal, lower=1)
        if failed or not len(normal):
            values, vectors = eigh(normal) if len(normal) else (np.ones(0), normal)
            half = (vectors / np.sqrt(np.maximum(values, 1e-13))).T @ self._stack
        else:
            half = dtrtrs(lower, self._stack, lower=1)[0]
        self.work.spend(20, products=half.size * (3 * len(half) + half.shape[1]))
        return Position(reps, half.T @ half, 0)

    def moved(self, position: Position, sights: np.ndarray, counts: np.ndarray) -> Position:
        reps = position.reps.copy()
        reps[sights] = counts
        if position.updates >= MOST_UPDATES:
            return self.position(reps)
        rows = self._rows[sights].ravel()
        changes = (self._weights[sights, counts] - self._weights[sights, position.reps[sights]]).ravel()
        picked = position.products[rows]
        block = picked[:, rows]
        kernel = update_kernels(block, changes)
        products = picked.T @ ((kernel + kernel.T) / 2 @ picked)
        # Letting a point loose, or tying one in, costs many digits at once.
        drastic = max(abs(np.vdot(kernel, block)), changes @ block.diagonal()) > 1e3
        self.work.spend(15, products.size * 0.7)
        return Position(
            reps, np.subtract(position.products, products, out=products), position.updates + (DRASTIC if drastic else 1)
        )

    def own(self, position: Position) -> tuple[np.ndarray, np.ndarray]:
        """The loads and shortfalls of the position itself."""
        stay = Moves(np.array([[len(self._sights)]]), np.zeros((1, 1), int), np.zeros(1), False)
        found, shortfalls = self.score(position, [stay])
        return found[0], shortfalls[0]

    def score(self, position: Position, batches: list[Moves]) -> tuple[np.ndarray, np.ndarray]:
        """Loads (moves × demands) and shortfalls (moves × checks), for the batches one after another."""
        products, first = position.products, self._first_demand
        shape = (self._axes, self._demands)
        blocks = np.einsum("adbd->abd", products[first:, first:].reshape(shape + shape)) + self.compact.settled
        gains, shortfalls = [], []
        for moves in batches:
            sights, counts = moves.sights, moves.counts
            rows = self._rows[sights].reshape(len(sights), -1)
            changes = self._weights[sights, counts] - self._weights[sights, position.reps[sights]]
            kernels = update_kernels(products[rows[:, :, None], rows[:, None]], changes.reshape(rows.shape))
            reach = products[rows, first:]
            turned = (kernels @ reach).reshape(rows.shape + shape)
            gains.append(np.einsum("nrad,nrbd->abnd", reach.reshape(turned.shape), turned))
            if self.checks:
                shortfalls.append(self._shortfalls(position, moves, rows, kernels))
            width = rows.shape[1]
            passes = 250 + width * (6 * width + self._demands * self._axes**2 * 0.6)
            self.work.spend(45, len(rows) * passes, rows.size * width * (8 * width + reach.shape[2]))
        found = loads(self.compact.measure, blocks[:, :, None] - np.concatenate(gains, axis=2))
        self.work.spend(38 + 4 * self._axes**3, found.size * (8 + 4 * self._axes**2))
        return found, np.concatenate(shortfalls) if self.checks else np.zeros((len(found), 0))

    def _shortfalls(self, position: Position, moves: Moves, rows: np.ndarray, kernels: np.ndarray) -> np.ndarray:
        """Only rows in use need a check: those of the plan, those that a move brings in, and the watched ones."""
        compact, products, reps = self.compact, position.products, position.reps
        allowance = MET - compact.min_redundancy
        used = np.flatnonzero(reps)
        standing = self._rows[used].ravel()
        columns = np.concatenate([standing, np.arange(self._rows.size, self._first_demand)])
        reach = products[columns].T[rows]
        variances = products.diagonal()[columns] - np.einsum("nrm,nrm->nm", reach, kernels @ reach)
        block = products[rows[:, :, None], rows[:, None]]
        own = products.diagonal()[rows] - np.einsum("nrm,nrm->nm", block, kernels @ block)

        directions = np.bincount(self._group, (reps > 0) * self._directions)
        moved = self._group[moves.sights[:, :1]]
        change = ((moves.counts > 0) * 1 - (reps[moves.sights] > 0)) * self._directions[moves.sights]
        afterwards = directions[moved] + change.sum(axis=1, keepdims=True)
        groups = np.repeat(self._group[used], self._rows.shape[1])
        alone = self._is_direction[standing] & (np.where(groups == moved, afterwards, directions[groups]) == 1)

        shortfalls = np.zeros((len(rows), self.checks))
        shortfalls[:, standing] = (
            self._weights[used, reps[used]].ravel() * variances[:, : len(standing)] - allowance
        ) * ~alone
        shortfalls[:, self._rows.size :] = variances[:, len(standing) :] - compact.room - (MET - 1)
        weights = (self._weights[moves.sights, moves.counts] * (moves.counts > 0)[..., None]).reshape(rows.shape)
        alone = self._is_direction[rows] & (afterwards == 1)
        shortfalls[np.arange(len(rows))[:, None], rows] = (weights * own - allowance) * ~alone
        self.work.spend(45, 5 * reach.size + 12 * variances.size + 2 * shortfalls.size)
        return np.maximum(shortfalls, 0, out=shortfalls)
