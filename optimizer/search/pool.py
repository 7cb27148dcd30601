"""The candidates that the search may change for a moment: those in use, and a random draw of the others.

A cheap plan uses few of its candidates. Working on a small pool, drawn anew many times a second, keeps every matrix
small, and still brings each candidate into play often.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..choices import Choices

USED_ROWS = 480  # of a larger plan, a pool takes a region
AT_HAND_ROWS = 200  # of unused sights from the plan's setups to the plan's points
WHOLE_SETUP = 12  # used sights; a larger setup may be parted by the edge of a region


class Moves(NamedTuple):
    """Each row gives some sights of a pool new counts. Rows are filled up with the pool's `pad`."""

    sights: np.ndarray
    counts: np.ndarray


def padded(values: np.ndarray, value: float = 0) -> np.ndarray:
    return np.concatenate([values, np.full((1, *values.shape[1:]), value, values.dtype)])


class Pool:
    """Some `sights` of a `plan`, which it changes in place.

    Arrays by sight have one more entry, `pad`, which costs nothing and is never used. Setup 0 stands for none.
    """

    def __init__(self, choices: Choices, plan: np.ndarray, sights: np.ndarray) -> None:
        self.plan, self.sights, self.pad = plan, sights, len(sights)
        self.reps, self.low, self.high = (padded(part[sights]) for part in (plan, choices.low, choices.high))
        self.unit_cost, self.ends = padded(choices.unit_cost[sights]), padded(choices.ends[sights])
        group = choices.group[sights]
        self.groups, self.setup = np.unique(padded(np.where(choices.is_setup[group], group, -1), -1), False, True)
        real = self.groups >= 0
        self.setup_cost = choices.group_cost[self.groups] * real
        self.members = np.bincount(choices.group, plan > 0)[self.groups] * real  # in the pool or not
        self.sets = choices.sets(plan)[self.groups] * real
        self.cost = choices.cost(plan)
        self._pays_setups = bool(self.setup_cost.any())

    def by_setup(self, sights: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The sums of each move's values, as moves × setups."""
        count = len(self.groups)
        cells = self.setup[sights] + np.arange(0, count * len(sights), count)[:, None]
        return np.bincount(cells.ravel(), values.ravel(), count * len(sights)).reshape(-1, count)

    def extra_costs(self, sights: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """Infinite for a move that changes nothing."""
        before = self.reps[sights]
        steps = counts - before
        costs = np.einsum("ns,ns->n", self.unit_cost[sights], steps)
        if self._pays_setups:
            members = self.by_setup(sights, np.sign(counts) - np.sign(before)) + self.members
            costs += (np.sign(members) - np.sign(self.members)) @ self.setup_cost
        return np.where(steps.any(axis=1), costs, np.inf)

    def stepped(self, upwards: bool, sets: np.ndarray) -> np.ndarray:
        """Each sight's count if it is added, at its setup's `sets`, or dropped. Outside a setup, one repetition is."""
        return np.where(self.setup > 0, sets[self.setup] * upwards, self.reps + (1 if upwards else -1))

    def single_steps(self, upwards: bool) -> Moves:
        counts = self.stepped(upwards, np.maximum(self.sets, 1))
        sights = np.flatnonzero((counts != self.reps) & (counts >= self.low) & (counts <= self.high))
        return Moves(sights[:, None], counts[sights, None])

    def moves_to(self, plans: np.ndarray) -> Moves:
        """The plans may differ from this one within the pool only."""
        counts = padded(plans[:, self.sights].T).T
        sights = self._listed(counts != self.reps)
        return Moves(sights, np.take_along_axis(counts, sights, axis=1))

    def one_set_more(self) -> Moves:
        """A move for each setup in use that can take another set."""
        setups = np.unique(self.setup[(self.reps > 0) & (self.reps < self.high) & (self.setup > 0)])
        sights = self._listed((self.setup == setups[:, None]) & (self.reps > 0))
        counts = (self.reps[sights] + 1) * (self.reps[sights] < self.high[sights])
        allowed = (counts >= self.low[sights]).all(axis=1)
        return Moves(sights[allowed], counts[allowed])

    def _listed(self, marked: np.ndarray) -> np.ndarray:
        """The marked sights of each row, filled up with `pad`."""
        return np.sort(np.where(marked, np.arange(self.pad + 1), self.pad))[:, : marked.sum(axis=1).max(initial=1)]

    def change(self, sights: np.ndarray, counts: np.ndarray, extra_cost: float) -> bool:
        """Make a move, unless it leaves a setup with unequal sets, as it may after other moves."""
        touched: dict[int, tuple[int, list[int]]] = {}
        for setup, before, count in zip(self.setup[sights].tolist(), self.reps[sights].tolist(), counts.tolist()):
            if setup:
                others, given = touched.get(setup) or (int(self.members[setup]), [])
                touched[setup] = others - (before > 0), [*given, count] if count else given
        sets = {setup: {*given, *[int(self.sets[setup])][:others]} for setup, (others, given) in touched.items()}
        if any(len(found) > 1 for found in sets.values()):
            return False
        for setup, (others, given) in touched.items():
            self.members[setup], self.sets[setup] = others + len(given), sum(sets[setup])
        self.reps[sights] = counts
        self.plan[self.sights] = self.reps[:-1]
        self.cost += float(extra_cost)
        return True


def draw_pool(
    choices: Choices, plan: np.ndarray, region: np.ndarray, guest_rows: int, rng: np.random.Generator
) -> np.ndarray:
    """Marks its sights. Points and setups that the plan lacks are guests, each with all its sights to the rest."""
    size, used = choices.variance.shape[1], plan > 0
    starts, ends = choices.ends.T
    opening = rng.random(choices.ends.max() + 1)
    turn = opening.copy()
    turn[choices.ends[used]] = 0
    closed = (choices.is_setup & (choices.sets(plan) == 0))[choices.group]
    turns = np.maximum(np.maximum(turn[starts], turn[ends]), closed * opening[starts])
    unused = rng.permutation(np.flatnonzero(region & ~used & (choices.high > 0)))
    at_hand, guests = unused[turns[unused] == 0][: AT_HAND_ROWS // size], unused[turns[unused] > 0]
    guests = guests[np.argsort(turns[guests], kind="stable")[: guest_rows // size]]
    drawn = region & used
    drawn[at_hand] = drawn[guests] = True
    return drawn


def distances_from(choices: Choices, sights: np.ndarray, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """To every point from the nearest of these, along the marked `sights`, which get random lengths around 1."""
    size, (starts, ends) = choices.ends.max() + 1, choices.ends[sights].T
    graph = sparse.csr_matrix((rng.uniform(0.5, 1.5, len(starts)), (starts, ends)), shape=(size, size))
    return dijkstra(graph, directed=False, indices=points, min_only=True)


def region_around(
    choices: Choices, plan: np.ndarray, points: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """The candidates as near to the points as the `count` nearest used ones."""
    used, (starts, ends) = plan > 0, choices.ends.T
    distances = distances_from(choices, np.ones(len(plan), bool), points, rng)
    distances = np.minimum(distances, 2 * len(distances)) + 1e-3 * rng.random(len(distances))
    large = np.bincount(choices.group, used)[choices.group] > WHOLE_SETUP
    nearness = distances[np.where(large, ends, starts)]
    return nearness <= np.partition(nearness[used], count)[count]
