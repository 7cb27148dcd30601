"""The steps of a walk along the border, and which of them is best and not barred."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..work import Step, Work
from .pool import Moves
from .position import Position, Scores

TENURE = (1, 4)  # steps for which a move may not be undone
NOISE = 0.15  # of the logarithm of a step's merit
SETUP_ROWS = 36  # the sets of a larger setup take too long to score at each step
ONE_BATCH = 5000  # up to so many elements, filling up the single steps costs less than a second batch


class Option(NamedTuple):
    rank: tuple[int, float]  # 0 for a new best plan and 2 if barred; then the charge per unit of cost
    moves: Moves
    move: int
    setup: int  # whose sets it changes, or 0
    cost: float
    scores: Scores


class Steps:
    """One sight, one repetition or one set more or less."""

    def __init__(self, position: Position, barred: np.ndarray, rng: np.random.Generator) -> None:
        self.position, self._pool, self._barred, self._rng = position, position.pool, barred, rng
        pool = position.pool
        self._barred_sets = np.zeros((2, len(pool.sets)), int)  # downwards, upwards
        # The pool's sights of each setup.
        order = np.argsort(pool.setup, kind="stable")[np.count_nonzero(pool.setup == 0) :]
        places = np.arange(len(order)) - np.searchsorted(pool.setup[order], pool.setup[order])
        self._members = np.full((len(pool.sets), places.max(initial=0) + 1), pool.pad)
        self._members[pool.setup[order], places] = order
        self.taken = 0

    def take(self, upwards: bool, goal: float, work: Work) -> bool:
        """False if there is no step that way. A step to a valid plan that costs less than `goal` is never barred."""
        options = [option for batch in self._batches(upwards) for option in self._best(*batch, upwards, goal)]
        work.spend(Step.STEPPING, self._pool.pad)
        for _, moves, move, setup, cost, scores in sorted(options, key=lambda option: option.rank):
            resets = moves.counts[move, 0] and self._pool.sets[setup]
            if self.position.make(moves, move, cost, scores):
                self.taken += 1
                until = self.taken + self._rng.integers(*TENURE)
                self._barred_sets[int(not upwards), setup] = until * (setup > 0)
                if not resets:
                    self._barred[moves.sights[move]], self._barred[-1] = until, 0
                return True
        return False

    def _batches(self, upwards: bool) -> list[tuple[Moves, np.ndarray]]:
        """Moves, and the setup whose sets each changes."""
        single = self._pool.single_steps(upwards)
        count = len(single.sights)
        if len(self._members) == 1:
            return [(single, np.zeros(count, int))]
        whole, setups = self._whole(upwards)
        width = whole.sights.shape[1]
        if count * (width * self.position.size) ** 2 > ONE_BATCH:
            return [(single, np.zeros(count, int)), (whole, setups)]
        both = Moves(np.full((count + len(setups), width), self._pool.pad), np.zeros((count + len(setups), width), int))
        for merged, first, second in zip(both, single, whole):
            merged[:count, :1], merged[count:] = first, second
        return [(both, np.append(np.zeros(count, int), setups))]

    def _best(self, moves: Moves, setups: np.ndarray, upwards: bool, goal: float) -> list[Option]:
        """A few, since the very best may turn out not to be sound."""
        if not len(setups):
            return []
        pool, position = self._pool, self.position
        costs, scores = pool.extra_costs(*moves), position.score(moves)
        resets = (moves.counts[:, 0] > 0) & (pool.sets[setups] > 0)
        barred = np.maximum(self._barred_sets[int(upwards), setups], self._barred[moves.sights].max(axis=1) * ~resets)
        rates = (scores.charges - position.charge) / np.maximum(np.abs(costs), 1e-9)
        rates *= self._rng.lognormal(0, NOISE, len(rates))
        ranks = np.where(scores.valid & (pool.cost + costs < goal - 1e-9), 0, 1 + (barred > self.taken))
        best = [move for move in np.lexsort((rates, ranks))[:3].tolist() if np.isfinite(rates[move] + costs[move])]
        return [Option((ranks[n], rates[n]), moves, n, setups[n], costs[n], scores) for n in best]

    def _whole(self, upwards: bool) -> tuple[Moves, np.ndarray]:
        """A set more or less at each setup, or none at all; and those setups."""
        pool, rng, members = self._pool, self._rng, self._members
        used = pool.reps[members] > 0
        if upwards and not pool.sets[1:].all():
            # One direction says nothing, so a setup opens with a few sights at once.
            draws = rng.random(used.shape) + (members == pool.pad)
            few = np.sort(draws, axis=1)[:, min(rng.integers(1, 4), used.shape[1] - 1), None]
            used |= (draws <= few) & (pool.sets == 0)[:, None] & (members < pool.pad)
        sizes = used.sum(axis=1)
        setups = np.flatnonzero((sizes >= np.maximum(pool.members, 1)) & (sizes * self.position.size <= SETUP_ROWS))
        sets = pool.sets[setups] + (1 if upwards else -1)
        if not upwards:
            setups, sets = np.append(setups, setups[sets > 0]), np.append(sets, 0 * sets[sets > 0])
        sights = np.sort(np.where(used[setups], members[setups], pool.pad), axis=1)[:, : sizes[setups].max(initial=1)]
        counts = sets[:, None] * (sets[:, None] <= pool.high[sights])
        allowed = (counts >= pool.low[sights]).all(axis=1) & (counts.any(axis=1) | (sets == 0))
        return Moves(sights[allowed], counts[allowed]), setups[allowed]
