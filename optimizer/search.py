"""A tabu search along the border between valid plans and cheaper ones.

While the plan costs as much as the best one, the move that hurts least per cost saved is taken. While it costs
less, the move that helps most per cost. Demands that stay violated gain weight, which drives the walk out of
local optima. Each leg of the walk starts from a good plan, shaken around one point.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .compact import Compact
from .moves import Moves, Neighbours, shake
from .problem import MET
from .scoring import Scorer
from .work import FRESH_CHECK, Work

PATIENCE = (12, 12, 12, 60)  # steps that a leg goes on without a better plan
TENURE = (2, 5)  # steps for which a move may not be undone
NOISE = 0.15
ROUNDING = 0.07
HINTED = 0.5  # the share of legs that start from a hint, if there are hints
URGE, FADING = 0.2, 0.99  # how the weight of a violated demand grows, and how all weights return to 1
CHECK_WEIGHT = 3.0  # of a shortfall in redundancy, against the logarithm of a load
STRAIN = 0.02  # how much a load that grows, but stays within its limit, counts against a move
WARMTH = 0.5  # a leg's result this many typical repetitions dearer is taken as the next start once in e times


class Search:
    """`offer` receives each better plan, and says whether it is truly valid."""

    def __init__(
        self, compact: Compact, start: np.ndarray, offer: Callable[[np.ndarray], bool], rng: np.random.Generator
    ) -> None:
        self.compact, self.choices, self._offer, self._rng = compact, compact.choices, offer, rng
        self._neighbours = Neighbours(self.choices, rng)
        self._group = np.append(self.choices.group, -1)
        paid = self.choices.unit_cost[self.choices.unit_cost > 0]
        self._unit = float(np.median(paid)) if len(paid) else float(self.choices.group_cost.max(initial=0) or 1)
        self._tiny = 1e-9 * self._unit
        self._home, self._home_cost, self._legs = start, math.inf, 0
        self.hints: Callable[[np.random.Generator], np.ndarray | None] | None = None  # other plans to start from
        self.best = (math.inf, 0, math.inf)  # cost, setups, worst load
        self._urgency, self._check_urgency = np.ones(compact.demands.shape[1]), np.ones(0)

    def run(self, work: Work, enough: float = -math.inf) -> None:
        """Walk until the work is spent, or a plan costs no more than `enough`. May be called again."""
        if not len(self.choices):
            return
        scorer = Scorer(self.compact, work)
        self._check_urgency = np.ones(scorer.checks)
        while work.left and self.best[0] > enough + self._tiny:
            work.spend(60)
            reps, cost = self._leg(scorer, *self._start(scorer))
            if cost <= self._home_cost + WARMTH * self._unit * self._rng.exponential():
                self._home, self._home_cost = reps, cost

    def _start(self, scorer: Scorer) -> tuple[np.ndarray, np.ndarray, int, float]:
        """The next leg's plan, the step until which each sight is kept as it is, its patience and its cost level."""
        choices, home, rng = self.choices, self._home, self._rng
        self._legs += 1
        if self._legs == 1:
            return home, 0 * home, PATIENCE[0], math.inf
        if self.hints and rng.random() < HINTED and (hint := self.hints(rng)) is not None:
            return hint, 0 * home, PATIENCE[0], math.inf
        if scorer.checks and rng.random() < 0.3:
            # Redundancy numbers follow the proportions of the counts. So where only they bind, try a smaller scale.
            load = scorer.own(scorer.position(np.append(home, 0)))[0].max(initial=0)
            if load < 0.9:
                sets = choices.sets(home) * rng.uniform(load, 0.95)
                start = choices.plan(home > 0, np.maximum(sets + rng.random(len(sets)), 1).astype(int))
                return start, 0 * home, PATIENCE[-1], choices.cost(start)
        return *shake(choices, home, rng), rng.choice(PATIENCE), math.inf

    def _leg(
        self, scorer: Scorer, start: np.ndarray, kept: np.ndarray, patience: int, level: float
    ) -> tuple[np.ndarray, float]:
        """The cheapest valid plan on the way and its cost; without one, the last plan and infinity."""
        position, cost, barred = scorer.position(np.append(start, 0)), self.choices.cost(start), np.append(kept, 0)
        loads, shortfalls = scorer.own(position)
        barred_sets = np.zeros((2, len(self.choices.first)), int)  # downwards, upwards
        found, least, step, last = None, math.inf, 0, patience
        while True:
            met = loads.max(initial=0) <= MET
            seems_valid = met and not shortfalls.any()
            if seems_valid and self._accept(position.reps[:-1], cost, loads, scorer.work) and cost < least - self._tiny:
                found, least = position.reps, cost
                last = step + (patience if cost <= self._home_cost + self._unit else 5)
            # Making up for a large setup takes many steps, so a repair goes on for as long as it could still pay.
            repairing = found is None and not met and cost < min(self._home_cost, level) < math.inf and step < 200
            if (step >= last and not repairing) or not scorer.work.left:
                break
            step += 1
            upwards = cost < min(least, level) - self._tiny
            if math.isinf(min(least, level)) and met and self._rng.random() < 0.3:
                upwards = False  # a sight that nothing can check has to go
            batches = self._moves(position.reps, upwards)
            if not batches:
                upwards = not upwards
                batches = self._moves(position.reps, upwards)
                if not batches:
                    break
            after, after_shortfalls = scorer.score(position, batches)
            costs = np.concatenate([batch.costs for batch in batches])
            rates = self._rates(loads, shortfalls, after, after_shortfalls, costs, upwards)
            bars = [self._bars(batch, position.reps, barred, barred_sets[int(upwards)]) for batch in batches]
            valid = (after.max(axis=1, initial=0) <= MET) & ~after_shortfalls.any(axis=1)
            winning = valid & (cost + costs < min(least, self._home_cost) - self._tiny)
            allowed = winning if winning.any() else np.concatenate(bars) <= step
            choice = int(np.where(allowed, rates, np.inf).argmin() if allowed.any() else rates.argmin())
            loads, shortfalls, cost = after[choice], after_shortfalls[choice], cost + costs[choice]
            batch, row = (
                (batches[0], choice) if choice < len(batches[0].costs) else (batches[1], choice - len(batches[0].costs))
            )
            sights, counts = batch.sights[row], batch.counts[row]
            until = step + self._rng.integers(*TENURE)
            if batch.whole_setups:
                barred_sets[int(not upwards), self._group[sights[0]]] = until
            if not (batch.whole_setups and counts[0] and position.reps[sights[0]]):
                barred[sights], barred[-1] = until, 0
            position = scorer.moved(position, sights, counts)
            self._urgency += (1 - FADING) * (1 - self._urgency) + URGE * (loads > MET)
            if scorer.checks:
                self._check_urgency += (1 - FADING) * (1 - self._check_urgency) + URGE * (shortfalls > 0)
        return (position.reps if found is None else found)[:-1], least

    def _moves(self, reps: np.ndarray, upwards: bool) -> list[Moves]:
        return self._neighbours.dearer(reps) if upwards else self._neighbours.cheaper(reps)

    def _rates(
        self,
        loads: np.ndarray,
        shortfalls: np.ndarray,
        after: np.ndarray,
        after_shortfalls: np.ndarray,
        costs: np.ndarray,
        upwards: bool,
    ) -> np.ndarray:
        """The change in weighted violation per unit of cost; the lowest is best."""
        now, then = np.log(np.fmax(loads, 1e-12)), np.log(np.fmax(after, 1e-12))
        harm = _excess(then) - _excess(now)
        if not upwards:
            harm += STRAIN * np.abs(then - now)
        harm = harm @ self._urgency
        if len(shortfalls):
            harm += CHECK_WEIGHT * ((after_shortfalls - shortfalls) @ self._check_urgency)
        return harm / np.maximum(np.abs(costs), self._tiny) * self._rng.lognormal(0, NOISE, len(costs))

    def _bars(self, batch: Moves, reps: np.ndarray, barred: np.ndarray, barred_sets: np.ndarray) -> np.ndarray:
        """The step from which each move is allowed."""
        leaders = batch.sights[:, 0]
        if not batch.whole_setups:
            return barred[leaders]
        opens_or_closes = (batch.counts[:, 0] == 0) | (reps[leaders] == 0)
        return np.maximum(barred_sets[self._group[leaders]], barred[batch.sights].max(axis=1) * opens_or_closes)

    def _accept(self, reps: np.ndarray, cost: float, loads: np.ndarray, work: Work) -> bool:
        """Pass on a seemingly valid plan if it ranks best so far. False if it turns out not to be valid."""
        if cost > self.best[0] + self._tiny:
            return True
        cost = self.best[0] if cost > self.best[0] - self._tiny else cost
        worst = float(loads[self.compact.has_limit].max(initial=0))
        rank = (cost, self.choices.setups(reps), worst * (1 - 1e-6))
        if (*rank[:2], worst) < self.best:
            if not self._offer(reps):
                work.spend(FRESH_CHECK)
                return False
            self.best = rank
        return True


def _excess(logs: np.ndarray) -> np.ndarray:
    """max(0, log load) with a rounded corner, so that a demand close to its limit counts already."""
    return (logs + np.sqrt(logs * logs + ROUNDING**2)) / 2
