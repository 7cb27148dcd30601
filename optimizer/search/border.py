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
from ..work import Work
from .pool import USED_ROWS
from .prices import Prices
from .steps import Steps
from .sweeps import Sweeper, Trail

Hints = Callable[[np.random.Generator], Optional[np.ndarray]]  # draws another plan to start from
PATIENCE, LAST_CHANCE, LONGEST_REPAIR = (12, 12, 12, 60), 5, 200  # steps that a leg goes on without a better plan
LONG_TENURE = 24  # steps for which a point that was shaken off stays out
HINTED, SCALED = 0.5, 0.3  # the shares of legs that start from a hint or from fewer sets, where these apply
LEEWAY = 0.5  # a leg's result this many units dearer is the next start once in e times
FRESH = 20  # steps after which the rounding errors of updates are cleared
GUEST_ROWS = 300


class Border:
    def __init__(self, problem: Problem, sweeper: Sweeper, rng: np.random.Generator) -> None:
        self._choices, self._sweeper, self._rng = problem.choices, sweeper, rng
        self._unit = sweeper.prices.unit
        self._prices = Prices.for_the_border(problem, self._unit)
        self._home, self._home_cost = np.zeros(0, int), math.inf
        self._worst, self._checked = 1.0, bool(problem.min_redundancy)  # the largest load at home

    def visit(self, plan: np.ndarray, work: Work) -> None:
        """A leg from a plan that may first need a long repair. It becomes the home if it is the best so far."""
        self._home = self._home if len(self._home) else plan.copy()
        self._leg(plan.copy(), 0 * plan, PATIENCE[0], work, repair=LONGEST_REPAIR)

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

    def _leg(
        self, start: np.ndarray, kept: np.ndarray, patience: int, work: Work, level: float = math.inf, repair: int = 0
    ) -> None:
        """`kept` gives the step until which each sight stays as it is. The walk keeps below the cost `level`."""
        sweeper, before = self._sweeper, work.spent
        region = sweeper.region(start, USED_ROWS, work, start != self._home)
        position = sweeper.position(start, region, GUEST_ROWS, work)
        position.reprice(self._prices)
        pool, trail = position.pool, Trail(-math.inf, start)
        steps = Steps(position, np.append(kept[pool.sights], 0), self._rng)
        last, worst = max(patience, repair), 1.0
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
            if steps.taken % FRESH == 0:
                position = steps.position = sweeper.afresh(pool, work)
            position.reprice(self._prices)
        if trail.valid_cost <= self._home_cost + LEEWAY * self._unit * self._rng.exponential():
            self._home = pool.plan if trail.valid_plan is None else trail.valid_plan
            self._home_cost, self._worst = trail.valid_cost, worst
        sweeper.offer_if_due(work, work.spent - before)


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
