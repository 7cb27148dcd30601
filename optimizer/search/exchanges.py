"""Small moves by the hundred: drop a sight, add one, or do a few of these in a chain."""

from __future__ import annotations

import numpy as np

from .pool import Moves, Pool

DROP, ADD, NOTHING = 0, 1, 2
SHORT_CHAINS = np.array([[DROP, ADD]] * 4 + [[DROP, NOTHING], [ADD, NOTHING]])
LONG_CHAINS = np.array([[DROP, ADD, DROP]] * 2 + [[ADD, DROP, ADD], [DROP, DROP, ADD], [DROP, ADD, ADD]])
ELSEWHERE = 0.15  # how often a chain goes on anywhere, and not at an end of its last sight
TWO_SETS = 0.3  # how often a setup opens with two sets


class Exchanges:
    """Lists what can be dropped and added at each point. Outside a setup, a step is one repetition."""

    def __init__(self, pool: Pool, heat: float, rng: np.random.Generator) -> None:
        self._pool, self._rng = pool, rng
        reps, setups = pool.reps, len(pool.sets)
        sets = np.where(pool.sets > 0, pool.sets, 1 + (rng.random(setups) < TWO_SETS))
        # One sight seldom pays for a dear setup.
        hopeful = (pool.sets > 0) | (pool.setup_cost <= 2 * heat * rng.exponential(size=setups))
        self._counts = np.array([pool.stepped(False, sets), pool.stepped(True, sets), reps])
        possible = (self._counts != reps) & (self._counts >= pool.low) & (self._counts <= pool.high)
        steps, sights = np.nonzero(possible & hopeful[pool.setup])
        self._anywhere = pool.ends.max() + 1  # as one more point
        keys = (np.array([*pool.ends[sights].T, 0 * sights + self._anywhere]) * 3 + steps).ravel()
        self._listed = np.append(np.tile(sights, 3)[np.argsort(keys, kind="stable")], pool.pad)
        self._sizes = np.bincount(keys, minlength=3 * self._anywhere + 3)
        self._firsts = np.where(self._sizes, np.cumsum(self._sizes) - self._sizes, len(keys))

    def draw(self, patterns: np.ndarray, count: int) -> Moves:
        """At most `count` different chains."""
        pool, rng = self._pool, self._rng
        steps = patterns[rng.integers(len(patterns), size=count)]
        chains, at = np.empty(steps.shape, int), np.full(count, self._anywhere)
        for place, (pick, onward, end) in enumerate(rng.random((steps.shape[1], 3, count))):
            key = at * 3 + steps[:, place]
            chosen = self._listed[self._firsts[key] + (pick * self._sizes[key]).astype(int)]
            chains[:, place] = chosen = np.where((chains[:, :place] == chosen[:, None]).any(axis=1), pool.pad, chosen)
            at = np.where(
                (onward < ELSEWHERE) | (chosen == pool.pad), self._anywhere, pool.ends[chosen, 1 * (end < 0.5)]
            )
        codes = (chains * 3 + steps * (chains < pool.pad)) @ (3 * pool.pad + 3) ** np.arange(steps.shape[1])
        different = np.sort(np.unique(codes, return_index=True)[1])
        return Moves(chains[different], self._counts[steps[different], chains[different]])
