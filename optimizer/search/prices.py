"""What the search charges for a missed limit, and for a measurement that lacks its check.

It may break limits on its way, at a price. Each limit has its own, which follows what that limit really costs.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy

import numpy as np

from ..problem import MET, Problem

# Prices are in units: the cost of a typical sight. Rates are the logarithm of a factor for each sweep.
LEAST_PRICE, MOST_PRICE = 4.0, 1e6
FIRST_PRICES = 4.0  # together, in costs of the plan; about where they come to balance
# Where a corner lies beyond its limit, a logarithm of a load above the tolerated one costs a fine on top. Otherwise a
# limit that has long been met is so cheap that the plan gives it up, and closing in finds no way back.
FINE, TOLERATED = 25.0, 0.05
BALANCING, CLOSE = 0.1, 0.03  # the rate for a load that is off by more than so much
CAUTION = 0.2  # of that rate, for a load of just 1
PRESSING, RISING, EASING = 0.3, 0.04, 0.08  # for a missed limit; for all while one is missed; for all when none is
FIRST_CHECK_PRICE, CHECK_RATE, CHECKED_SHARE = 5.0, 0.14, 0.25  # the last is of the sweeps that pass a checked plan
HASTE = 2.0  # of the checks' prices while closing in
MOST_CHECK_PRICE = 14.0  # unless there is haste; a dearer one freezes the plan
URGING, FADING = 0.25, 0.03  # how the price at a point that stays unchecked grows, and returns
BORDER_CHECK_PRICE, BORDER_ROUNDING, BORDER_URGING, BORDER_FADING = 3.0, 0.07, 0.2, 0.01  # the last two for each step


class Prices:
    """`demands` is per logarithm of a load above 1."""

    def __init__(self, problem: Problem, unit: float, cost: float) -> None:
        each = max(cost, unit) / max(problem.demand_count, 1)  # halving all variances would about double the cost
        self.unit, self._least = unit, min(LEAST_PRICE * unit, each)
        self.demands = np.full(problem.demand_count, FIRST_PRICES * each)
        self.rounding = self._corner = 0.0
        self._check_level = FIRST_CHECK_PRICE * unit
        self._urgency = np.ones(len(problem.places) + 1)  # the last is for what is not planned
        self._own_urgency = np.ones(problem.equations.shape[0])

    @classmethod
    def for_the_border(cls, problem: Problem, unit: float) -> Prices:
        """Only their proportions matter there."""
        prices = cls(problem, unit, 0.0)
        prices.demands[:] = unit
        prices.round_off(BORDER_ROUNDING)
        prices._check_level = BORDER_CHECK_PRICE * unit * problem.min_redundancy  # per absolute shortfall
        return prices

    def round_off(self, rounding: float, beyond: float = 0.0) -> None:
        """The corner of each charge gets this width, and lies so many widths `beyond` the limit."""
        self.rounding, self._corner = rounding, beyond * rounding

    def of_checks(self, points: np.ndarray, equations: np.ndarray) -> np.ndarray:
        """Per relative shortfall in redundancy, for equations measured from these points."""
        return self._check_level * self._urgency[points] * self._own_urgency[equations]

    def charge(self, loads: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """Σ price × max(0, log load). With a rounded corner, room below a limit is worth something, and moves need not
        fit.
        """
        if not self.rounding:
            return np.log(np.maximum(loads / MET, 1)) @ prices
        logs = np.log(np.maximum(loads, 1e-9)) - self._corner
        charge = (logs + np.sqrt(logs * logs + self.rounding**2)) @ prices / 2
        if self._corner:
            charge += FINE * self.unit * np.maximum(logs + (self._corner - TOLERATED), 0).sum(axis=-1)
        return charge

    @contextmanager
    def for_a_while(self) -> Iterator[None]:
        """Afterwards all is as it was."""
        kept = deepcopy(vars(self))
        yield
        vars(self).update(kept)

    def balance(self, demands: np.ndarray, loads: np.ndarray, pace: float = 1.0, falling: float = 1.0) -> None:
        """Towards the prices at which these loads are 1 on average or, if they are slower in `falling`, mostly less."""
        rates = np.clip(np.log(np.maximum(loads, 1e-9)) / CLOSE + CAUTION, -falling, 1)
        self._scale(demands, pace * BALANCING * rates)

    def press(self, demands: np.ndarray, loads: np.ndarray, met: bool) -> None:
        """Towards the prices at which all are met now and then."""
        self._scale(demands, PRESSING * (loads > MET) + (-EASING if met else RISING))

    def _scale(self, demands: np.ndarray, rates: np.ndarray) -> None:
        self.demands[demands] = np.clip(self.demands[demands] * np.exp(rates), self._least, MOST_PRICE * self.unit)

    def insist_on_checks(self) -> None:
        self._check_level = max(self._check_level, MOST_CHECK_PRICE / 2 * self.unit)

    def follow_checks(self, points: np.ndarray, unchecked: np.ndarray, checked: bool, haste: float) -> None:
        """`unchecked` are those of the `points` whose sights lack a check now."""
        level = self._check_level * np.exp(haste * CHECK_RATE * (CHECKED_SHARE - checked))
        self._check_level = float(
            np.clip(level, self.unit, (MOST_PRICE if haste > 1 else MOST_CHECK_PRICE) * self.unit)
        )
        self._urgency[points] -= FADING * (self._urgency[points] - 1)
        self._urgency[unchecked] += haste * URGING

    def urge(self, demands: np.ndarray, loads: np.ndarray, unchecked: np.ndarray) -> None:
        """After a step along the border: what stays missed gains weight, which drives the walk on.

        `unchecked` are equations.
        """
        self.demands += BORDER_FADING * (self.unit - self.demands)
        self.demands[demands[loads > MET]] += BORDER_URGING * self.unit
        self._own_urgency += BORDER_FADING * (1 - self._own_urgency)
        self._own_urgency[unchecked] += BORDER_URGING
