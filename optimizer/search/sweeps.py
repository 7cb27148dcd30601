"""One sweep of simulated annealing: some hundred moves within a pool, at one heat."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..choices import Choices
from ..record import Record
from ..work import Step, Work
from .exchanges import LONG_CHAINS, SHORT_CHAINS, Exchanges
from .pool import USED_ROWS, Moves, Pool, draw_pool, region_around
from .position import Position
from .prices import Prices
from .products import Covariance
from .rearranging import USUAL_MIX, Rearranger

SWEEPS = 3  # on one pool
GUEST_ROWS, REARRANGEMENTS = 140, 130  # of a pool, and of a sweep that has the whole plan before it
SHORT, LONG, SPARE = 4.0, 1.0, 20  # chains for each used sight of the pool, and for so many more
# Rearrangements are tried in as many sweeps as they succeed in, but in this share at least.
LEAST_REARRANGING, MEMORY = 0.1, 0.95
CHECK_SHARE = 0.05  # of the work, at most, goes to checking plans afresh


@dataclass
class Trail:
    """What a walk has passed."""

    energy: float  # the lowest
    plan: np.ndarray  # the one that had it
    valid_cost: float = math.inf  # the lowest of the plans that are valid as far as the pool bears on them
    valid_plan: np.ndarray | None = None
    met: bool = False  # whether the last sweep passed a plan that met the limits
    checked: bool = False  # and one with all its checks


class Sweeper:
    """Hands the best valid plans on its way to the record."""

    def __init__(self, record: Record, start: np.ndarray, rng: np.random.Generator) -> None:
        self._record, self._problem, self._choices, self._rng = record, record.problem, record.problem.choices, rng
        self.prices = Prices(self._problem, _typical_cost(self._choices, start), self._choices.cost(start))
        self.start_afresh()
        self._success = 1.0  # rearrangements made in a sweep, lately
        self._found: np.ndarray | None = None  # not yet offered
        self._rank = (math.inf, 0, math.inf)
        self._refused: set[bytes] = set()
        self._pinned = np.zeros(len(start), bool)  # sights that must stay, though the scores do not show it
        self._misled = False
        self._credit = 0.0  # work that may go to fresh checks

    def start_afresh(self) -> None:
        """Forget the rounding errors that updates have gathered."""
        self._covariance = Covariance(self._problem)

    def sound(self, plan: np.ndarray) -> np.ndarray:
        """The plan to go on from: the record's, if the walk has left those that can be valid."""
        misled, self._misled = self._misled, False
        return self._record.plan.copy() if misled else plan

    def region(self, plan: np.ndarray, rows: int, work: Work, around: np.ndarray | None = None) -> np.ndarray:
        """All candidates or, if the plan has more `rows`, those near the sights marked `around`, or near any."""
        used, count = np.flatnonzero(plan), rows // self._choices.variance.shape[1]
        if len(used) <= count:
            return np.ones(len(plan), bool)
        ends = self._choices.ends
        points = np.unique(ends[around]) if around is not None and around.any() else ends[self._rng.choice(used), :1]
        region = region_around(self._choices, plan, points, count, self._rng)
        work.spend(Step.REGION, len(plan))
        return region

    def position(
        self,
        plan: np.ndarray,
        region: np.ndarray,
        guest_rows: int,
        work: Work,
        also: np.ndarray | bool = False,
        demand_rows: float = math.inf,
    ) -> Position:
        """On a new pool, which holds the sights marked `also` in any case. Its moves change `plan`."""
        sights = draw_pool(self._choices, plan, region, guest_rows, self._rng) | also
        pool = Pool(self._choices, plan, np.flatnonzero(sights))
        pool.low[:-1] = np.maximum(pool.low[:-1], (self._pinned & (plan > 0))[sights])
        return self.afresh(pool, work, demand_rows)

    def resume(self, plan: np.ndarray, work: Work) -> Position:
        """On a new pool of the usual size. Its moves change a copy of the plan."""
        plan = self.sound(plan).copy()
        return self.position(plan, self.region(plan, USED_ROWS, work), GUEST_ROWS, work)

    def afresh(self, pool: Pool, work: Work, demand_rows: float = math.inf) -> Position:
        return Position(self._problem, pool, self._covariance.products(pool, work), self.prices, work, demand_rows)

    def energy(self, plan: np.ndarray, work: Work) -> float:
        """At the present prices."""
        return self.afresh(Pool(self._choices, plan, np.arange(1)), work).energy

    def mend(self, position: Position, trail: Trail, work: Work) -> None:
        """Make every single step that lowers the energy, the best first. The second pass sees what the first opens."""
        for _ in range(2):
            moves = Moves(*map(np.concatenate, zip(*map(position.pool.single_steps, (False, True)))))
            work.spend(Step.MENDING, position.pool.pad)
            if not list(position.walk(moves, np.zeros(len(moves.sights)), best_first=True)):
                break
        self.note(position, trail)

    def sweep(
        self, position: Position, trail: Trail, heat: float, budget: float, work: Work, best_first: bool = False
    ) -> None:
        """`budget` is for rearrangements. Making the best moves first mends a plan quickly."""
        heat *= self.prices.unit
        before = work.spent
        trail.met = trail.checked = False
        self.note(position, trail)
        for moves, rearranging in self._proposals(position, heat, budget, work):
            for _ in position.walk(moves, heat * self._rng.exponential(size=len(moves.sights)), best_first):
                self._success += (1 - MEMORY) * rearranging
                self.note(position, trail)
        self.offer_if_due(work, work.spent - before)

    def offer_if_due(self, work: Work, just_spent: float) -> None:
        self._credit = min(self._credit, 0) + CHECK_SHARE * just_spent
        if self._credit > 0 or self._rank[0] <= self._record.bound:
            self.offer(work)

    def _proposals(self, position: Position, heat: float, budget: float, work: Work) -> Iterator[tuple[Moves, bool]]:
        pool, rng = position.pool, self._rng
        used = np.count_nonzero(pool.reps) + SPARE
        for patterns, each in ((SHORT_CHAINS, SHORT), (LONG_CHAINS, LONG)):
            moves = Exchanges(pool, heat, rng).draw(patterns, int(each * used))
            work.spend(Step.EXCHANGES, each * used + pool.pad)
            yield moves, False
        if budget and rng.random() < max(self._success, LEAST_REARRANGING):
            self._success *= MEMORY
            rearranger = Rearranger(self._problem, pool, USUAL_MIX, rng)
            work.spend(Step.LISTING, pool.pad)
            batches = list(rearranger.proposals(budget))
            work.spend(Step.REARRANGING, rearranger.made)
            yield from ((moves, True) for moves in batches)

    def note(self, position: Position, trail: Trail) -> None:
        """Enter the present plan in the trail, and keep it for an offer if it is the best so far."""
        pool, record = position.pool, self._record
        trail.met |= position.met
        trail.checked |= position.checked
        if position.energy < trail.energy:
            trail.energy, trail.plan = position.energy, pool.plan.copy()
        cost = round(pool.cost, 9)
        if not (position.met and position.checked and cost <= trail.valid_cost and position.spares_the_far()):
            return
        trail.valid_cost, trail.valid_plan = cost, pool.plan.copy()
        if position.began_valid_far and cost <= min(self._rank[0], record.cost + 1e-9):
            limited = self._problem.has_limit[position.demands]
            worst = (position.loads * self._problem.easing[position.demands] ** 2)[limited].max(initial=0)
            rank = (cost, self._choices.setups(pool.plan), round(math.sqrt(worst), 5))
            if rank < self._rank and record.beaten_by(*rank) and pool.plan.tobytes() not in self._refused:
                self._rank, self._found = rank, trail.valid_plan

    def offer(self, work: Work) -> None:
        """Pass on the best plan found since the last offer."""
        found, self._found, before = self._found, None, work.spent
        if found is not None:
            if not self._record.offer(found):
                self._learn_from(found)
            work.spend(Step.FRESH_CHECK, len(found) + np.count_nonzero(found) * 8)
            self._credit -= work.spent - before

    def _learn_from(self, refused: np.ndarray) -> None:
        """Faint weights flatter a plan a little, and can even hold a loose part whose motion hardly shows."""
        record, ends = self._record, self._choices.ends
        self._refused.add(refused.tobytes())
        self._rank = (math.inf, 0, math.inf)
        outcome = record.evaluate(refused)
        if record.reps is not None and (np.isinf(outcome.worst_ratio) or np.isinf(outcome.achieved).any()):
            loose = np.intersect1d(np.flatnonzero(outcome.solution.undetermined.any(axis=1)), ends[refused > 0])
            self._pinned |= (record.reps > 0) & (refused == 0) & np.isin(ends, loose).any(axis=1)
            self._misled = True


def between(first: float, last: float, share: float) -> float:
    """Heat falls by equal factors."""
    return float(first * (last / first) ** share)


def _typical_cost(choices: Choices, plan: np.ndarray) -> float:
    """What dropping one of the plan's cheaper sights saves; outside a setup, one repetition of it."""
    savings = choices.unit_cost * np.where(choices.is_setup[choices.group], plan, plan > 0)
    for costs in (savings, choices.unit_cost, choices.group_cost / 4):
        if costs.any():
            return float(np.quantile(costs[costs > 0], 0.3))
    return 1.0
