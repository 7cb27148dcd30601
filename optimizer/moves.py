"""The plans next to a plan: one sight, one repetition or one set more or less."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .choices import Choices


class Moves(NamedTuple):
    """Each row gives some sights new counts. Rows are padded with the sight after the last."""

    sights: np.ndarray
    counts: np.ndarray
    costs: np.ndarray  # the change
    whole_setups: bool


class Neighbours:
    """Plans here have one more entry than there are candidates, always 0, which the padding points at."""

    def __init__(self, choices: Choices, rng: np.random.Generator) -> None:
        self.choices, self._rng, self._pad = choices, rng, len(choices)
        self._setups = np.flatnonzero(choices.is_setup)
        members = [choices.members[setup] for setup in self._setups]
        self._table = np.full((len(members), max(map(len, members), default=0)), self._pad)
        for row, sights in zip(self._table, members):
            row[: len(sights)] = sights
        self._in_setup = choices.is_setup[choices.group]
        self._unit_cost, self._high = np.append(choices.unit_cost, 0), np.append(choices.high, 0)
        self._usable = self._high[self._table] > 0

    def dearer(self, reps: np.ndarray) -> list[Moves]:
        choices, own = self.choices, reps[:-1]
        sets = choices.sets(own)
        counts = np.where(self._in_setup, np.maximum(sets, 1)[choices.group], own + 1)
        opening = choices.group_cost * (sets == 0)
        moves = self._single(own, counts, (counts > own) & (counts <= choices.high), opening)
        if len(self._setups):
            sets, used = sets[self._setups], reps[self._table] > 0
            if not sets.all():
                # One direction says nothing, so a setup opens with a few sights at once.
                draws = self._rng.random(used.shape) + ~self._usable
                few = np.sort(draws, axis=1)[:, min(self._rng.integers(1, 4), used.shape[1] - 1), None]
                used |= (draws <= few) & (sets == 0)[:, None] & self._usable
            room = (self._high[self._table] * used).max(axis=1)
            rows = np.flatnonzero(sets < np.minimum(choices.most_sets[self._setups], room))
            moves += self._whole(reps, used, rows, sets[rows] + 1, opening[self._setups[rows]])
        return moves

    def cheaper(self, reps: np.ndarray) -> list[Moves]:
        choices, own = self.choices, reps[:-1]
        sets = choices.sets(own)
        counts = np.where(self._in_setup, 0, own - 1)
        closing = -choices.group_cost * (np.add.reduceat(own, choices.first) == sets)
        moves = self._single(own, counts, (own > 0) & (counts >= choices.low), closing)
        if len(self._setups):
            sets, least = sets[self._setups], choices.least_sets[self._setups]
            fewer, closed = np.flatnonzero(sets > least), np.flatnonzero((sets > 1) & (least == 0))
            rows, counts = np.concatenate([fewer, closed]), np.concatenate([sets[fewer] - 1, 0 * closed])
            closing = -choices.group_cost[self._setups[rows]] * (counts == 0)
            moves += self._whole(reps, reps[self._table] > 0, rows, counts, closing)
        return moves

    def _single(self, reps: np.ndarray, counts: np.ndarray, possible: np.ndarray, extra: np.ndarray) -> list[Moves]:
        sights = np.flatnonzero(possible)
        costs = self.choices.unit_cost * (counts - reps) + extra[self.choices.group]
        return [Moves(sights[:, None], counts[sights, None], costs[sights], False)] if len(sights) else []

    def _whole(
        self, reps: np.ndarray, used: np.ndarray, rows: np.ndarray, sets: np.ndarray, extra: np.ndarray
    ) -> list[Moves]:
        if not len(rows):
            return []
        used = used[rows]
        sights = np.sort(np.where(used, self._table[rows], self._pad), axis=1)[:, : used.sum(axis=1).max()]
        counts = sets[:, None] * (sets[:, None] <= self._high[sights])
        return [Moves(sights, counts, (self._unit_cost[sights] * (counts - reps[sights])).sum(axis=1) + extra, True)]


def shake(choices: Choices, reps: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Change the plan around one point, further than moves would. Also returns how many steps each sight is kept."""
    starts, ends = choices.ends.T
    used, sets = reps > 0, choices.sets(reps)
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
        return choices.plan((used | bypass) & ~there, np.maximum(sets, 1)), 24 * there
    if kind == 1:  # tie the point in, from the setups that there are
        standing = ((sets > 0) | ~choices.is_setup)[choices.group]
        added = ((starts == point) & visited[ends]) | ((ends == point) & visited[starts] & standing)
        return choices.plan(used | added, np.maximum(sets, 1)), rng.integers(8) * (added & ~used)
    return choices.plan(used | (around[starts] & around[ends]), np.maximum(sets, 1)), 0 * reps
