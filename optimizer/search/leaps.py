"""Leaps: changes to a plan's setups that cost too much for a sweep to make, until the sights around them have settled.

Settling takes many times longer than scoring, and seven in ten leaps that pay come from the fifth that score best
before it. So several rivals are scored in one call, and only the best is made.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..problem import Problem
from ..work import Step, Work
from .pool import Pool, distances_from
from .rearranging import Rearranger
from .sweeps import Sweeper

CROSSING, OPENING = 0.2, 0.4  # the shares of all leaps, and of the rest; the others rearrange
MIX = (6, 0, 3, 10)  # of the rearrangements, as in `Rearranger`
RIVALS = 6
STALE = 3.0  # units that a rival loses for each time that its setups have been tried
REPLACING, WHOLLY = 0.75, 0.7  # how often an opening relieves another group, and how often of all its sets
LONE = 0.3  # the odds of opening a sight outside the setups, such as a gyro line, against a setup
WELL_TIED = 6  # a setup that sees more of the plan's points is no likelier to be opened
TAKEN = (0.2, 1.4)  # the share of the mate's differences that a crossing takes; above 1, all that hang together


class Leaps:
    def __init__(self, problem: Problem, sweeper: Sweeper, rng: np.random.Generator, mix: Sequence[int] = MIX) -> None:
        self._problem, self._choices, self._sweeper, self._rng, self._mix = problem, problem.choices, sweeper, rng, mix
        self._listed: tuple[np.ndarray, Rearranger] | None = None
        self._tried: Counter[int] = Counter()

    def draw(self, plan: np.ndarray, mates: Sequence[np.ndarray], work: Work) -> np.ndarray | None:
        """The plan after a leap, if one was found. `mates` are other good plans."""
        if mates and self._rng.random() < CROSSING:
            leap = self._crossed(plan, mates[self._rng.integers(len(mates))], work)
        elif self._rng.random() < OPENING:
            leap = self._opened(plan, work)
        else:
            leap = self._best(plan, self.rearranged(plan, RIVALS, work), work)
        if leap is not None:
            self._tried[self.outline(leap)] += 1
        return leap

    def outline(self, plan: np.ndarray) -> int:
        """Equal for plans with the same setups and sets."""
        return hash(self._choices.sets(plan).tobytes())

    def rearranged(self, plan: np.ndarray, count: int, work: Work) -> list[np.ndarray]:
        """Most leaps fail, so the next are often from the same plan."""
        if self._listed is None or (self._listed[0] != plan).any():
            everything = Pool(self._choices, plan.copy(), np.arange(len(plan)))
            self._listed = everything.plan, Rearranger(self._problem, everything, self._mix, self._rng)
            work.spend(Step.LISTING, len(plan))
        rearranger = self._listed[1]
        made, leaps = rearranger.made, rearranger.leaps(count)
        work.spend(Step.REARRANGING, 3 * (rearranger.made - made))
        return leaps

    def _best(self, plan: np.ndarray, rivals: list[np.ndarray], work: Work) -> np.ndarray | None:
        if len(rivals) < 2:
            return rivals[0] if rivals else None
        pool = Pool(self._choices, plan.copy(), np.flatnonzero((np.array(rivals) != plan).any(axis=0)))
        moves = pool.moves_to(np.array(rivals))
        energies = self._sweeper.afresh(pool, work).score(moves).charges + pool.extra_costs(*moves)
        energies += STALE * self._sweeper.prices.unit * np.array([self._tried[self.outline(one)] for one in rivals])
        return rivals[int(np.argmin(np.nan_to_num(energies, nan=np.inf)))]

    def _opened(self, plan: np.ndarray, work: Work) -> np.ndarray | None:
        """A new group, tied in by every sight that can. Too many are soon dropped; too few leave nothing to go by."""
        choices, rng, sets = self._choices, self._rng, self._choices.sets(plan)
        visited = np.array(self._problem.is_needed)
        visited[choices.ends[plan > 0]] = True
        useful = (choices.high > 0) & (visited[choices.ends[:, 1]] | ~choices.is_setup[choices.group])
        ties = np.minimum(np.bincount(choices.group, useful), WELL_TIED) * (sets == 0)
        odds, lone = np.maximum(ties - 1, 0) ** 2, ties * ~choices.is_setup
        odds += lone * LONE * max(odds.sum(), 1) / max(lone.sum(), 1)
        work.spend(Step.OPENING, len(plan))
        if not (odds.any() and plan.any()):
            return None
        new, standing = rng.choice(len(odds), p=odds / odds.sum()), choices.is_setup & (sets > 0)
        own = useful & (choices.group == new)
        reached = np.zeros_like(visited)
        reached[choices.ends[own]] = True
        used = (plan > 0) | own | (standing[choices.group] & (reached & ~visited)[choices.ends[:, 1]])
        near = np.bincount(choices.group, (plan > 0) & reached[choices.ends].any(axis=1)) > 0
        others = np.flatnonzero(near if choices.is_setup[new] else (sets > 0) & ~choices.is_setup)
        sets[new] = rng.choice(sets[sets > 0]) if rng.random() < 0.5 else 1
        opened, rivals = choices.plan(used, sets), []
        for other in rng.permutation(others)[: RIVALS * (rng.random() < REPLACING)]:
            fewer = sets.copy()
            fewer[other] = 0 if rng.random() < WHOLLY else sets[other] - 1
            if ((rival := choices.plan(used, fewer)) != opened).any():
                rivals.append(rival)
        return self._best(opened, rivals or [opened], work)

    def _crossed(self, plan: np.ndarray, mate: np.ndarray, work: Work) -> np.ndarray | None:
        """The mate's setups in one part of the network, such as one heading of a tunnel."""
        choices, differing = self._choices, plan != mate
        if not differing.any():
            return None
        stations = choices.ends[:, 0]
        distances = distances_from(choices, differing, self._rng.choice(stations[differing], 1), self._rng)
        reaches = np.sort(distances[np.unique(stations[differing])])
        reaches = reaches[np.isfinite(reaches)]
        reach = reaches[min(int(self._rng.uniform(*TAKEN) * len(reaches)), len(reaches) - 1)]
        crossed = np.where(distances[stations[choices.first]][choices.group] <= reach, mate, plan)
        work.spend(Step.REGION, len(plan))
        return crossed if self.outline(crossed) not in (self.outline(plan), self.outline(mate)) else None
