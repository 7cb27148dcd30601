"""Roaming: annealing whose moves are `leaps`. Each is made by force, and judged when the sights have settled."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..record import Record
from ..work import Work
from .leaps import Leaps
from .pool import USED_ROWS
from .sweeps import REARRANGEMENTS, SWEEPS, Sweeper, Trail, between

LEAP_HOT, LEAP_COLD = 1.1, 0.3
CHILL = 0.05  # of the sweeps; warmer ones take longer, and blur the energy by more than most leaps change it
LEAPS = 6  # between two moves of the prices
PACE, FALLING = 0.6, 0.5  # of those moves, and of the ones downwards: a missed limit costs more to mend than it saves
LEAP_GUEST_ROWS, LEAP_REARRANGEMENTS = 50, 30
NEAR_SIGHTS, NEAR_EACH = 24, 3  # used sights settle around a leap: at least so many, and so many for each that changed
MARGINS = (12, 6, 3, 1.5, 0.7, 0)  # a leap is given up if, after each sweep, it is still worse by more


class Roamer:
    def __init__(self, record: Record, sweeper: Sweeper, rng: np.random.Generator) -> None:
        self._record, self._sweeper, self._prices, self._rng = record, sweeper, sweeper.prices, rng
        self._leaps = Leaps(record.problem, sweeper, rng)

    def roam(self, plan: np.ndarray, mates: Sequence[np.ndarray], work: Work, most: float = math.inf) -> np.ndarray:
        """The plan of least energy on the way, which ends with the work or after the `most` leaps."""
        sweeper, prices, lowest, made = self._sweeper, self._prices, plan, 0
        while (share := max(work.share, made / most)) < 1 and not self._record.proven:
            position = sweeper.resume(plan, work)
            home = Trail(math.inf, position.pool.plan)
            sweeper.sweep(position, home, CHILL, REARRANGEMENTS, work)
            heat = prices.unit * between(LEAP_HOT, LEAP_COLD, share)
            for _ in range(LEAPS):
                if work.left:
                    home = self._leap(home, home.energy + heat * self._rng.exponential(), mates, work)
            plan, made = home.plan, made + LEAPS
            if self._leaps.outline(plan) == self._leaps.outline(lowest) or home.energy < sweeper.energy(lowest, work):
                lowest = plan
            # The prices move only now, so that these leaps were all judged alike.
            prices.balance(position.demands, position.loads, PACE, FALLING)
            position.follow_prices(home.checked)
        return lowest

    def _leap(self, home: Trail, allowed: float, mates: Sequence[np.ndarray], work: Work) -> Trail:
        """The trail after a leap if it comes down to the `allowed` energy, and otherwise `home`."""
        sweeper, plan = self._sweeper, self._leaps.draw(home.plan, mates, work)
        if plan is None:
            return home
        changed, trail = plan != home.plan, Trail(math.inf, plan)
        rows = max(NEAR_SIGHTS, NEAR_EACH * int(changed.sum())) * self._record.problem.choices.variance.shape[1]
        region = sweeper.region(plan, min(rows, USED_ROWS), work, changed)
        for sweep, margin in enumerate(MARGINS):
            if sweep % SWEEPS == 0:
                position = sweeper.position(plan, region, LEAP_GUEST_ROWS, work)
            if sweep:
                sweeper.sweep(position, trail, CHILL, LEAP_REARRANGEMENTS * (sweep > 1), work, best_first=True)
            else:
                sweeper.mend(position, trail, work)
            if self._leaps.outline(plan) == self._leaps.outline(home.plan):  # the sweeps have undone it
                return trail if trail.energy < home.energy else home
            if trail.energy > allowed + margin * self._prices.unit:
                return home
        return trail
