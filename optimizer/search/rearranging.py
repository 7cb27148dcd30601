"""Moves of whole setups and points: other sets, a setup opened or closed, or its work handed to a point nearby."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from ..problem import Problem
from .pool import Moves, Pool

Move = dict[int, int]  # the new counts of some sights
Item = TypeVar("Item")
# The shares of: other sets, open, close, hand over.
USUAL_MIX = (2, 1, 2, 5)
SIGHTS_OF_A_NEW_SETUP = (2, 2, 3, 4, 5)
TRIES = 20  # for a leap
CHEAP_ROWS = 12  # scoring a move takes time by the square of its rows; this many take as long as making it


class Rearranger:
    """The odds in its methods were set on the layouts of `benchmarks/layouts.py`; none of them is critical."""

    def __init__(self, problem: Problem, pool: Pool, mix: Sequence[int], rng: np.random.Generator) -> None:
        self._problem, self._pool, self._rng = problem, pool, rng
        self._draws: list[float] = []
        kinds = (self._other_sets, self._open, self._close, self._hand_over)
        self._kinds: list[Callable[[], None]] = [kind for kind, share in zip(kinds, mix) for _ in range(share)]
        self._reps, self._setup, self._sets = pool.reps.tolist(), pool.setup.tolist(), pool.sets.tolist()
        self._ends, self._high = pool.ends.tolist(), pool.high.tolist()
        self._used = np.flatnonzero(pool.reps).tolist()
        # Unused sights, then used ones.
        self._at: list[dict[int, list[int]]] = [defaultdict(list), defaultdict(list)]
        self._within: list[dict[int, list[int]]] = [defaultdict(list), defaultdict(list)]
        self._between: dict[tuple[int, int, bool], list[int]] = defaultdict(list)
        for sight, ((start, end), setup, count) in enumerate(zip(self._ends[:-1], self._setup, self._reps)):
            at = self._at[count > 0]
            at[start].append(sight)
            at[end].append(sight)
            self._within[count > 0][setup].append(sight)
            self._between[start, end, setup > 0].append(sight)
        self._opened = [setup for setup in self._within[1] if setup]
        self._closed = [setup for setup in self._within[0] if setup and not self._sets[setup]]
        self._move: Move = {}
        self._new_sets: dict[int, int] = {}
        self.made = 0

    def proposals(self, budget: float) -> Iterator[Moves]:
        """Different moves, in batches of like size. A large move counts for several."""
        classes: dict[int, list[Move]] = defaultdict(list)
        seen = set()
        while budget > 0 and self._used:
            move = self._make(self._any(self._kinds))
            budget -= 1
            if move and (key := frozenset(move.items())) not in seen:
                seen.add(key)
                budget -= (len(move) * self._problem.choices.variance.shape[1] / CHEAP_ROWS) ** 2
                classes[(max(len(move), 5) - 1).bit_length()].append(move)
        for moves in classes.values():
            width = max(map(len, moves))
            sights = np.array([[*move, *[self._pool.pad] * (width - len(move))] for move in moves])
            counts = np.array([[*move.values(), *[0] * (width - len(move))] for move in moves])
            allowed = (counts >= self._pool.low[sights]).all(axis=1)
            yield Moves(sights[allowed], counts[allowed])

    def leaps(self, count: int) -> list[np.ndarray]:
        """Up to `count` plans, each after one move of the same kind that changes the setups or their sets."""
        choices, pool, kind = self._problem.choices, self._pool, self._any(self._kinds)
        before, plans = choices.sets(pool.plan), []
        for _ in range(TRIES * count if self._used else 0):
            if move := self._make(kind):
                plan = pool.plan.copy()
                plan[pool.sights[list(move)]] = list(move.values())
                plan = choices.plan(plan > 0, choices.sets(plan))
                if (choices.sets(plan) != before)[choices.is_setup].any():
                    plans.append(plan)
                if len(plans) == count:
                    break
        return plans

    def _make(self, kind: Callable[[], None]) -> Move:
        self._move, self._new_sets = {}, {}
        self.made += 1
        kind()
        return self._move

    def _draw(self) -> float:
        self._draws = self._draws or self._rng.random(200).tolist()
        return self._draws.pop()

    def _any(self, items: Sequence[Item]) -> Item:
        return items[int(self._draw() * len(items))]

    def _other_end(self, sight: int, point: int) -> int:
        return int(sum(self._ends[sight]) - point)

    def _add(self, sight: int, count: int) -> None:
        """`count` holds only if the sight's setup has no sets yet."""
        if setup := self._setup[sight]:
            count = self._new_sets.setdefault(setup, self._sets[setup] or count)
        else:
            count = min(count + self._reps[sight], self._high[sight])
        if count <= self._high[sight]:
            self._move[sight] = count

    def _add_at(self, point: int) -> None:
        """Any sight there that needs no new setup."""
        setups = ((sight, self._setup[sight]) for sight in self._at[0][point] if sight not in self._move)
        if options := [sight for sight, setup in setups if not setup or self._new_sets.get(setup, self._sets[setup])]:
            self._add(self._any(options), 1)

    def _step_sets(self, setup: int, step: int) -> int:
        count = self._sets[setup] + step
        self._move.update((sight, count * (count <= self._high[sight])) for sight in self._within[1][setup])
        return int(count)

    def _other_sets(self) -> None:
        """One set more and fewer sights, or the reverse; or a set goes from one setup to another."""
        if not self._opened:
            return
        setup, other = self._any(self._opened), self._any(self._opened)
        step = self._any((-1, 1)) if self._sets[setup] < self._high[self._any(self._within[1][setup])] else -1
        count = self._step_sets(setup, step)
        if self._draw() < 0.3:
            if other != setup and 0 < self._sets[other] - step <= self._high[self._within[1][other][0]]:
                self._step_sets(other, -step)
        elif count and (options := self._within[step > 0][setup]):
            for sight in (self._any(options) for _ in range(self._any(range(4)))):
                self._move[sight] = count * (step < 0 and count <= self._high[sight])

    def _open(self) -> None:
        """A new setup, whose sights mostly relieve others to the same targets."""
        if not self._closed:
            return
        setup, count, relieve = self._any(self._closed), self._any((1, 1, 2)), self._draw() < 0.7
        for _ in range(self._any(SIGHTS_OF_A_NEW_SETUP)):
            sight = self._any(self._within[0][setup])
            self._add(sight, count)
            if relieve and (there := self._at[1][self._ends[sight][self._draw() > 0.15]]):
                self._move[self._any(there)] = 0

    def _close(self) -> None:
        """Do without a setup or a point. Some of the points that it served get another sight."""
        sight = self._any(self._used)
        point, setup = self._any(self._ends[sight]), self._setup[sight]
        if not self._problem.is_needed[point] and (not setup or self._draw() < 0.5):
            gone = self._at[1][point]
        else:
            point, gone = self._ends[sight][0], self._within[1][setup] if setup else []
        self._move = dict.fromkeys(gone, 0)
        self._new_sets = {self._setup[lost]: 0 for lost in gone if self._ends[lost][0] == point}
        share = self._draw()
        for lost in gone:
            if self._draw() < share:
                self._add_at(self._other_end(lost, point))

    def _hand_over(self) -> None:
        """An heir takes the sights from a point, those to it, or both."""
        sight, needed = self._any(self._used), self._problem.is_needed
        old, kind = self._any(self._ends[sight]), self._draw()
        old = self._ends[sight][0] if needed[old] else old
        outgoing, incoming = (True, False) if needed[old] else (kind < 0.9, not 0.55 < kind < 0.9)
        gone = [lost for lost in self._at[1][old] if (outgoing if self._ends[lost][0] == old else incoming)]
        heir = self._heir(old, self._other_end(self._any(gone), old)) if gone else None
        if heir is None:
            return
        self._move, missing = dict.fromkeys(gone, 0), 0
        for lost in gone:
            start, end = self._ends[lost]
            start, end = (heir, old if end == heir else end) if start == old else (start, heir)
            twins = self._between.get((start, end, self._setup[lost] > 0))
            missing += not twins
            if twins and (twin := self._any(twins)) not in self._move:
                self._add(twin, self._reps[lost])
        if missing > 1 + len(gone) // 3:
            self._move = {}
        elif self._draw() < (0.7 if missing else 0.3):
            self._add_at(heir)

    def _heir(self, old: int, seen: int) -> int | None:
        """The nearer of two other points with a sight to `seen`."""
        options, places = self._at[0][seen], self._problem.places
        heirs = [self._other_end(self._any(options), seen) for _ in range(2 if options else 0)]
        return min(
            (heir for heir in heirs if heir != old), key=lambda p: math.dist(places[p], places[old]), default=None
        )
