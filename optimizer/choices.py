"""What a plan may choose, and what that costs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

ALL = slice(None)


@dataclass(frozen=True)
class Choices:
    """Candidates in groups. A group is a setup, or one sight on its own; its used sights share one count.

    A plan is an array of counts, one per candidate. Each candidate has the same number of rows, padded with
    rows of infinite variance.
    """

    low: np.ndarray
    high: np.ndarray
    unit_cost: np.ndarray
    group: np.ndarray  # ascending
    group_cost: np.ndarray
    is_setup: np.ndarray  # by group
    variance: np.ndarray  # candidates × rows, of one repetition
    floor: np.ndarray
    is_direction: np.ndarray
    ends: np.ndarray  # candidates × 2: the points that each joins

    def __len__(self) -> int:
        return len(self.low)

    @cached_property
    def first(self) -> np.ndarray:
        """Where each group begins."""
        return np.searchsorted(self.group, np.arange(len(self.group_cost)))

    @cached_property
    def members(self) -> list[np.ndarray]:
        return np.split(np.arange(len(self)), self.first[1:]) if len(self) else []

    @cached_property
    def least_sets(self) -> np.ndarray:
        return self.sets(self.low)

    @cached_property
    def most_sets(self) -> np.ndarray:
        """A forced sight cannot drop out, so its cap holds for its whole setup."""
        highest = self.sets(self.high)
        return -self.sets(-np.where(self.low > 0, self.high, highest[self.group]))

    @cached_property
    def cost_step(self) -> float:
        """The costs of all plans are multiples of this; 0 if there is no such step."""
        costs = np.concatenate([self.unit_cost, self.group_cost]) * 1e6
        if np.abs(costs - np.round(costs)).max(initial=0) > 1e-6 or costs.max(initial=0) > 1e15:
            return 0.0
        return float(np.gcd.reduce(np.round(costs).astype(np.int64))) / 1e6

    def sets(self, reps: np.ndarray) -> np.ndarray:
        """The count of each group, for plans in the last axis."""
        return np.maximum.reduceat(reps, self.first, axis=-1) if len(self) else reps

    def cost(self, reps: np.ndarray) -> float:
        return float(reps @ self.unit_cost + (self.sets(reps) > 0) @ self.group_cost)

    def setups(self, reps: np.ndarray) -> int:
        return int(((self.sets(reps) > 0) & self.is_setup).sum())

    def weights(self, reps: np.ndarray, sights: np.ndarray | slice = ALL) -> np.ndarray:
        """1/(σ²/n + f) for each row of `sights`."""
        counts = np.repeat(reps[..., None].astype(float), self.variance.shape[1], axis=-1)
        return counts / (self.variance[sights] + counts * self.floor[sights])

    def plan(self, used: np.ndarray, sets: np.ndarray | int) -> np.ndarray:
        """The allowed plan nearest to measuring the `used` sights so often. Capped sights drop out."""
        most = np.minimum(self.most_sets, self.sets(self.high * (used | (self.low > 0))))
        counts = np.clip(sets, self.least_sets, most)[self.group]
        return np.where((used | (self.low > 0)) & (counts <= self.high), counts, 0)

    @cached_property
    def fullest(self) -> np.ndarray:
        """The allowed plan with the most sets in every setup."""
        return self.plan(self.high > 0, self.most_sets)

    def needs_check(self, reps: np.ndarray) -> np.ndarray:
        """The used rows, but for a setup's only direction; for plans in the last axis."""
        used = (reps > 0)[..., None] & np.isfinite(self.variance)
        if not self.is_direction.any():
            return used
        directions = np.add.reduceat((reps > 0) * self.is_direction.sum(axis=1), self.first, axis=-1)
        return used & ~(self.is_direction & (directions == 1)[..., self.group, None])
