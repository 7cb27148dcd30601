"""The finish: a walk along the border between valid plans and cheaper ones, which takes the best step each time.

Annealing finds good plans, but seldom the one plan of a cost that just meets the limits. While the plan costs as much
as the best one, this walk takes the step that hurts least per cost saved; while it costs less, the one that helps most
per cost. A step may not be undone at once. Each leg starts from a good plan, shaken around one point.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Optional

import numpy as np

from ..choices import Choices
from ..problem import Problem
from ..work import Step, Work
from .pool import Moves, Pool
from .position import Position, Scores
from .prices import Prices
from .sweeps import Sweeper, Trail

Hints = Callable[[np.random.Generator], Optional[np.ndarray]]  # draws another plan to start from
PATIENCE, LAST_CHANCE, LONGEST_REPAIR = (12, 12, 12, 60), 5, 200  # steps that a leg goes on without a better plan
TENURE, LONG_TENURE = (2, 5), 24  # steps for which a move may not be undone; the same for doing without a point
NOISE = 0.15  # of the logarithm of a step's merit
HINTED, SCALED = 0.5, 0.3  # the shares of legs that start from a hint or from fewer sets, where these apply
LEEWAY = 0.5  # a leg's result this many units dearer is the next start once in e times
POOL_ROWS, GUEST_ROWS = 480, 300
SETUP_ROWS = 36  # the sets of a larger setup take too long to score at each step


class Border:
    def __init__(self, problem: Problem, sweeper: Sweeper, rng: np.random.Generator) -> None:
        self._choices, self._sweeper, self._rng = problem.choices, sweeper, rng
        self._unit = sweeper.prices.unit
        self._prices = Prices.for_the_border(problem, self._unit)
        self._home, self._home_cost = np.zeros(0, int), math.inf
        self._worst, self._checked = 1.0, bool(problem.min_redundancy)  # the largest load at home

    def begin(self, plan: np.ndarray, work: Work) -> None:
        self._home, self._home_cost = plan, math.inf
        self._leg(plan.copy(), 0 * plan, PATIENCE[0], work)

    def go_on(self, hints: Hints | None, work: Work) -> None:
        if hints and self._rng.random() < HINTED and (hint := hints(self._rng)) is not None:
            self._leg(hint, 0 * hint, PATIENCE[0], work)
        elif self._worst < 0.9 and self._checked and self._rng.random() < SCALED:
            # Redundancy numbers follow the proportions of the counts. So where only they bind, try a smaller scale.
            sets = self._choices.sets(self._home) * self._rng.uniform(self._worst, 0.95)
            start = self._choices.plan(self._home > 0, np.maximum(sets + self._rng.random(len(sets)), 1).astype(int))
            self._leg(start, 0 * start, PATIENCE[-1], work, self._choices.cost(start))
        else:
            self._leg(*_shake(self._choices, self._home, self._rng), self._rng.choice(PATIENCE), work)

    def _leg(self, start: np.ndarray, kept: np.ndarray, patience: int, work: Work, level: float = math.inf) -> None:
        """`kept` gives the step until which each sight stays as it is. The walk keeps below the cost `level`."""
        sweeper, before = self._sweeper, work.spent
        region = sweeper.region(start, POOL_ROWS, work, start != self._home)
        position = sweeper.position(start, region, GUEST_ROWS, work)
        position.reprice(self._prices)
        pool, trail = position.pool, Trail(-math.inf, start)
        steps = Steps(position, np.append(kept[pool.sights], 0), self._rng)
        last, worst = patience, 1.0
        while work.left:
            least = trail.valid_cost
            sweeper.note(position, trail)
            if trail.valid_cost < least:
                last = steps.taken + (patience if pool.cost <= self._home_cost + self._unit else LAST_CHANCE)
                worst = position.loads.max(initial=0)
            # Making up for a large setup takes many steps, so a repair goes on for as long as it could still pay.
            unmet = trail.valid_plan is None and not position.met and pool.cost < min(self._home_cost, level) < math.inf
            if steps.taken >= (max(last, LONGEST_REPAIR) if unmet else last):
                break
            upwards = round(pool.cost, 9) < min(trail.valid_cost, level)
            if math.isinf(min(trail.valid_cost, level)) and position.met and self._rng.random() < 0.3:
                upwards = False  # a sight that nothing can check has to go
            goal = min(trail.valid_cost, self._home_cost)
            if not (steps.take(upwards, goal, work) or steps.take(not upwards, goal, work)):
                break
            self._prices.urge(position.demands, position.loads, position.unchecked_equations)
            position.reprice()
        if trail.valid_cost <= self._home_cost + LEEWAY * self._unit * self._rng.exponential():
            self._home = pool.plan if trail.valid_plan is None else trail.valid_plan
            self._home_cost, self._worst = trail.valid_cost, worst
        sweeper.offer_if_due(work, work.spent - before)


class Steps:
    """One sight, one repetition or one set more or less."""

    def __init__(self, position: Position, barred: np.ndarray, rng: np.random.Generator) -> None:
        self._position, self._pool, self._barred, self._rng = position, position.pool, barred, rng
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
        pool, position = self._pool, self._position
        single, (whole, setups) = _single(pool, upwards), self._whole(upwards)
        work.spend(Step.STEPPING, pool.pad)
        options: list[tuple[tuple[int, float, int], Moves, int, float, Scores, np.ndarray | None]] = []
        for moves, groups in ((single, None), (whole, setups)):
            if not len(moves.sights):
                continue
            costs, scores = pool.extra_costs(*moves), position.score(moves)
            barred = self._barred[moves.sights].max(axis=1)
            if groups is not None:
                opens_or_closes = (moves.counts[:, 0] == 0) | (pool.sets[groups] == 0)
                barred = np.maximum(self._barred_sets[int(upwards), groups], barred * opens_or_closes)
            rates = (scores.charges - position.charge) / np.maximum(np.abs(costs), 1e-9)
            rates *= self._rng.lognormal(0, NOISE, len(rates))
            ranks = np.where(scores.valid & (pool.cost + costs < goal - 1e-9), 0, 1 + (barred > self.taken))
            options += [
                ((ranks[n], rates[n], len(options)), moves, n, costs[n], scores, groups)
                for n in np.lexsort((rates, ranks))[:3]
                if np.isfinite(rates[n])
            ]
        for _, moves, n, cost, scores, groups in sorted(options, key=lambda option: option[0]):
            resets = groups is not None and moves.counts[n, 0] and pool.sets[groups[n]]
            if position.make(moves, n, cost, scores):
                self.taken += 1
                until = self.taken + self._rng.integers(*TENURE) - 1
                if groups is not None:
                    self._barred_sets[int(not upwards), groups[n]] = until
                if not resets:
                    self._barred[moves.sights[n]], self._barred[-1] = until, 0
                return True
        return False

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
        setups = np.flatnonzero((sizes >= np.maximum(pool.members, 1)) & (sizes * self._position.size <= SETUP_ROWS))
        sets = pool.sets[setups] + (1 if upwards else -1)
        if not upwards:
            setups, sets = np.append(setups, setups[sets > 0]), np.append(sets, 0 * sets[sets > 0])
        sights = np.sort(np.where(used[setups], members[setups], pool.pad), axis=1)[:, : sizes[setups].max(initial=1)]
        counts = sets[:, None] * (sets[:, None] <= pool.high[sights])
        allowed = (counts >= pool.low[sights]).all(axis=1) & (counts.any(axis=1) | (sets == 0))
        return Moves(sights[allowed], counts[allowed]), setups[allowed]


def _single(pool: Pool, upwards: bool) -> Moves:
    if upwards:
        counts = np.where(pool.setup > 0, np.maximum(pool.sets, 1)[pool.setup], pool.reps + 1)
    else:
        counts = np.where(pool.setup > 0, 0, pool.reps - 1)
    sights = np.flatnonzero((counts != pool.reps) & (counts >= pool.low) & (counts <= pool.high))
    return Moves(sights[:, None], counts[sights, None])


def _shake(choices: Choices, plan: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Change the plan around one point, further than steps would. Also returns how many steps each sight is kept."""
    starts, ends = choices.ends.T
    used, sets = plan > 0, choices.sets(plan)
    visited = np.zeros(choices.ends.max() + 1, bool)
    visited[choices.ends[used]] = True
    kind = rng.integers(3)
    point = rng.choice(choices.ends[used].ravel() if kind == 0 and used.any() else choices.ends.ravel())
    there = (starts == point) | (ends == point)
    around = np.zeros_like(visited)
    around[choices.ends[there]] = True
    around &= visited | (rng.random(len(around)) < 0.6)
    if kind == 0:  # do without the point, perhaps with its neighbours tied together instead
        around[point] = False
        bypass = around[starts] & around[ends] & (rng.random() < 0.5)
        return choices.plan((used | bypass) & ~there, np.maximum(sets, 1)), LONG_TENURE * there
    if kind == 1:  # tie the point in, from the setups that there are
        standing = ((sets > 0) | ~choices.is_setup)[choices.group]
        added = ((starts == point) & visited[ends]) | ((ends == point) & visited[starts] & standing)
        return choices.plan(used | added, np.maximum(sets, 1)), rng.integers(8) * (added & ~used)
    return choices.plan(used | (around[starts] & around[ends]), np.maximum(sets, 1)), 0 * plan
