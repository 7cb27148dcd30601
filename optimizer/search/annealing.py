"""The course of the search. The energy of a plan is its cost, and a charge for each limit or check that it misses.

After a first cooling, rounds of two phases follow. While *roaming*, the charges have rounded corners, so plans lie
around the limits and not within them. Setups cost too much to change by chance, so roaming leaps: it changes a setup
by force, lets the sights settle, and keeps the result if it is about as good. While *closing in*, the corners become
sharp and the prices rise until the plans are valid. A walk along the `border` finishes.

Heats and energies are in units, the cost of a typical sight. The values here were chosen on the layouts of
`benchmarks/layouts.py` and the jobs beside them. Halving or doubling one moves the mean cost by up to 3 %.
"""

from __future__ import annotations

import math

import numpy as np

from ..record import Record
from ..work import Work
from .border import Border, Hints
from .pool import USED_ROWS
from .position import Position
from .prices import HASTE
from .regions import is_vast, search_regions
from .sweeps import Sweeper, Trail, between

# Shares of the work. Roaming gets the rest. A later round is longer, and an early one gives a plan to stop with.
COOLING, CLOSING, ROUNDS = 0.1, 0.3, (1 / 3, 2 / 3)
LONG_COOLING, SMALL_SETUP = 0.35, 20  # setups with fewer candidates also change by chance, while it is hot
COOLING_WITHOUT_SETUPS = 0.6
BORDER_ALONE, LEAST_BORDER = 50, 0.08  # up to so many candidates, the finish gets all the work; its share then falls
TOO_SHORT = 1.5  # with less work, a heated plan does not get back to where it was, unless its checks were ill placed
HOT, WARM, COLD = 0.85, 0.18, 0.12
ROUNDING, ROUNDED_SHARE = 0.25, 0.45  # of the corners, in the logarithm of a load; the share of closing in that has any
SWEEPS = 3  # on one pool
GUEST_ROWS, REARRANGEMENTS = 140, 130
LEAPS = 3  # between two moves of the prices
LEAP_HOT, LEAP_COLD = 1.1, 0.3
LEAP_GUEST_ROWS, LEAP_REARRANGEMENTS = 50, 30
LEAP_MARGINS = (16, 9, 5, 2.5, 1.5, 0)  # a leap is given up if, after each sweep, it is still worse by more


class Search:
    """`start` meets the accuracy limits, or nearly."""

    def __init__(self, record: Record, start: np.ndarray, rng: np.random.Generator) -> None:
        self._record, self._rng, self._plan = record, rng, start.copy()
        self._sweeper = Sweeper(record, start, rng)
        self._prices, self._ties = self._sweeper.prices, False
        self._border = Border(record.problem, self._sweeper, rng)

    def run(self, work: Work, hints: Hints | None = None, ties: bool = False) -> None:
        """Until the work is spent or, without `ties`, the record is proven. May be called again."""
        self._ties, problem = ties, self._record.problem
        if is_vast(problem, self._plan):
            self._plan = search_regions(self._record, self._sweeper, self._plan, self._rng, work)
        whole = 0 if ties else work.left * self._annealed_share(work)
        if problem.choices.is_setup.any():
            in_setups = np.count_nonzero(problem.choices.is_setup[problem.choices.group])
            cooling = LONG_COOLING if in_setups < SMALL_SETUP * problem.choices.is_setup.sum() else COOLING
            self._cool(work.part(cooling * whole))
            for share in ROUNDS:
                self._roam(work.part((1 - cooling - CLOSING) * share * whole))
                self._close_in(work.part(CLOSING * share * whole))
        else:
            self._cool(work.part(COOLING_WITHOUT_SETUPS * whole))
            self._close_in(work.part((1 - COOLING_WITHOUT_SETUPS) * whole))
        for plan in (self._plan, self._record.reps):
            if plan is not None and self._goes_on(work):
                self._border.visit(plan, work)
        while self._goes_on(work):
            self._border.go_on(hints, work)
        self._sweeper.offer(work)
        self._plan = self._plan if self._record.reps is None else self._record.reps.copy()

    def _annealed_share(self, work: Work) -> float:
        """The finish gets the rest."""
        record, share = self._record, max(1 - BORDER_ALONE / len(self._plan), 0)
        if record.reps is None:
            share = max(share, 0.5)  # rising prices are the surer way to a first plan with all its checks
        elif work.left < TOO_SHORT and not record.problem.min_redundancy and (record.reps == self._plan).all():
            share = 0
        return min(share, 1 - LEAST_BORDER)

    def _goes_on(self, work: Work) -> bool:
        return bool(work.left) and (self._ties or not self._record.proven)

    def _position(self, work: Work) -> Position:
        self._plan = self._sweeper.sound(self._plan)
        return self._sweeper.position(self._plan, self._sweeper.region(self._plan, USED_ROWS, work), GUEST_ROWS, work)

    def _cool(self, work: Work) -> None:
        self._prices.rounding = ROUNDING
        while self._goes_on(work):
            position, heat = self._position(work), between(HOT, WARM, work.share)
            trail = Trail(-math.inf, self._plan)
            for _ in range(SWEEPS):
                self._sweeper.sweep(position, trail, heat, REARRANGEMENTS, work)
                self._prices.balance(position.demands, position.loads)
                position.follow_prices(trail.checked)

    def _roam(self, work: Work) -> None:
        self._prices.rounding = ROUNDING
        while self._goes_on(work):
            position = self._position(work)
            home = Trail(math.inf, self._plan)
            self._sweeper.sweep(position, home, WARM, REARRANGEMENTS, work)
            heat = self._prices.unit * between(LEAP_HOT, LEAP_COLD, work.share)
            for _ in range(LEAPS):
                if self._goes_on(work):
                    home = self._leap(home, home.energy + heat * self._rng.exponential(), work)
            self._plan = home.plan.copy()
            # The prices move only now, so that these leaps were all judged alike.
            self._prices.balance(position.demands, position.loads)
            position.follow_prices(home.checked)

    def _leap(self, home: Trail, allowed: float, work: Work) -> Trail:
        """The trail after a leap if it comes down to the `allowed` energy, and otherwise `home`."""
        sweeper = self._sweeper
        plan = sweeper.leap(home.plan, work)
        if plan is None:
            return home
        region, trail = sweeper.region(plan, USED_ROWS, work, plan != home.plan), Trail(math.inf, plan)
        for sweep, margin in enumerate(LEAP_MARGINS):
            if sweep % SWEEPS == 0:
                position = sweeper.position(plan, region, LEAP_GUEST_ROWS, work)
            sweeper.sweep(position, trail, WARM, LEAP_REARRANGEMENTS * (sweep > 0), work, best_first=True)
            if trail.energy > allowed + margin * self._prices.unit:
                return home
        return trail

    def _close_in(self, work: Work) -> None:
        prices, balanced = self._prices, self._prices.demands.copy()
        prices.insist_on_checks()
        while self._goes_on(work):
            prices.rounding = ROUNDING * max(1 - work.share / ROUNDED_SHARE, 0)
            position, heat = self._position(work), between(WARM, COLD, work.share)
            trail = Trail(-math.inf, self._plan)
            for _ in range(SWEEPS):
                self._sweeper.sweep(position, trail, heat, REARRANGEMENTS, work)
                prices.press(position.demands, position.loads, trail.met)
                position.follow_prices(trail.checked, HASTE)
            if not trail.met:
                # A point that every setup sees needs more sets, and a large setup seldom gets them by chance.
                moves = position.pool.one_set_more()
                for _ in position.walk(moves, np.zeros(len(moves.sights)), best_first=True):
                    break
        prices.demands = balanced
        self._sweeper.offer(work)
