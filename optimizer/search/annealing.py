"""The course of the search. The energy of a plan is its cost, and a charge for each limit or check that it misses.

Each *line* of plans begins with a cooling of its own, and then goes `roaming`. Meanwhile the charges have rounded
corners, so plans lie around the limits and not within them. Lines end in different hollows, so they race: in each round
the better ones roam on, and borrow from all the others. A round ends by *closing in* on its best plans: the corners
become sharp and the prices rise until the plans are valid. A walk along the `border` finishes.

Heats and energies are in units, the cost of a typical sight. The values here, in `roaming` and in `leaps` were chosen
on the layouts of `benchmarks/layouts.py` and the jobs beside them.
"""

from __future__ import annotations

import math
from contextlib import nullcontext

import numpy as np

from ..elimination import eliminate
from ..increment import Steps, increase
from ..record import Record
from ..tracker import Tracker
from ..work import Step, Work
from .border import Border, Hints
from .prices import HASTE
from .regions import is_vast, search_regions
from .roaming import Roamer
from .sweeps import REARRANGEMENTS, SWEEPS, Sweeper, Trail, between

# Shares of the work. The rounds get what the first lines leave, and roam with what they do not spend on closing in.
FOUNDING, COOLING, FIRST_CLOSING, CLOSING = 0.35, 0.08, 0.1, 0.35
COOLING_WITHOUT_SETUPS = 0.6
BORDER_ALONE, LEAST_BORDER = 50, 0.08  # up to so many candidates, the finish gets all the work; its share then falls
# Amounts of work. With more than these, a second try gains more than a longer first one.
LONGEST_COOLING, LONGEST_CLOSING, SHORTEST_ROUND = 0.8, 3.0, 3.0
TOO_SHORT = 1.5  # with less, a heated plan does not get back to where it was, unless its checks were ill placed
FIRST_LEAPS = 25  # of a line, for each setup or lone sight in its plan; where leaps are quick, there are more lines
POOR = 1.5  # if the best valid plan is so many times dearer than the first line, Stop should get a better one at once
BEHIND = 1.15  # the same for a plan that has been closed in on
# For each round: the share of the lines that go on, and the rounding, in the logarithm of a load.
ROUNDS = ((1 / 2, 0.25), (1 / 4, 0.2), (1 / 8, 0.12))
ROUNDING, ROUNDED_SHARE = 0.25, 0.45  # before the rounds; the share of closing in that has any
BEYOND = 0.7  # roundings from a limit to its corner, so that the price can rise fivefold for a load that runs away
HOT, WARM, COLD = 0.85, 0.18, 0.12


class Search:
    """`start` meets the accuracy limits, or nearly."""

    def __init__(self, record: Record, start: np.ndarray, rng: np.random.Generator) -> None:
        self._record, self._rng, self._plan = record, rng, start.copy()
        self._sweeper = Sweeper(record, start, rng)
        self._prices, self._ties = self._sweeper.prices, False
        self._roamer = Roamer(record, self._sweeper, rng)
        self._border = Border(record.problem, self._sweeper, rng)

    def run(self, work: Work, hints: Hints | None = None, ties: bool = False) -> None:
        """Until the work is spent or, without `ties`, the record is proven. May be called again."""
        self._ties, problem = ties, self._record.problem
        if is_vast(problem, self._plan):
            self._plan = search_regions(self._record, self._sweeper, self._plan, self._rng, work)
        annealing = work.part(0 if ties else work.left * self._annealed_share(work))
        if not problem.choices.is_setup.any():
            cooled = self._cool(self._plan, annealing.part(COOLING_WITHOUT_SETUPS * annealing.allowance))
            self._plan = self._close_in(cooled, annealing.part(annealing.left))
        elif self._goes_on(annealing):
            self._plan = self._race(self._found_lines(annealing), annealing)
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

    def _found_lines(self, work: Work) -> list[np.ndarray]:
        """As many as their share of the work allows, and one at least."""
        choices, founding = self._record.problem.choices, work.part(FOUNDING * work.allowance)
        lines: list[np.ndarray] = []
        while not lines or (self._goes_on(founding) and founding.left > 0.7 * founding.spent / len(lines)):
            # Heat drives the prices up, and later lines need not find them again.
            with self._prices.for_a_while() if lines else nullcontext():
                plan = self._cool(self._plan, founding.part(min(COOLING * work.allowance, LONGEST_COOLING)))
            plan = self._secure(plan, work)
            leaps = FIRST_LEAPS * max(np.count_nonzero(choices.sets(plan)), 1)
            lines.append(self._secure(self._roamer.roam(plan, [], founding.part(founding.left), leaps), work))
        return lines

    def _secure(self, plan: np.ndarray, work: Work) -> np.ndarray:
        """While the record is poor, close in at once, so that Stop has something to keep. Returns the better plan."""
        if self._record.cost <= POOR * self._record.problem.choices.cost(plan):
            return plan
        closed = self._close_in(plan, work.part(min(FIRST_CLOSING * work.allowance, LONGEST_COOLING)))
        return min(plan, closed, key=lambda one: self._sweeper.energy(one, work))

    def _race(self, lines: list[np.ndarray], work: Work) -> np.ndarray:
        """Returns the plan that was closed in on last. With little work, only the last rounds are held."""
        rounds, closed = ROUNDS[-max(int(work.left / SHORTEST_ROUND), 1) :], lines[0]
        for number, (kept, rounding) in enumerate(rounds):
            allowance, count = work.left / (len(rounds) - number), math.ceil(kept * len(lines))
            self._prices.round_off(rounding, BEYOND)
            lines.sort(key=lambda plan: self._sweeper.energy(plan, work))
            for line in range(count):
                mates = lines[:line] + lines[line + 1 :]
                lines[line] = self._roamer.roam(lines[line], mates, work.part((1 - CLOSING) * allowance / count))
            lines.sort(key=lambda plan: self._sweeper.energy(plan, work))
            closings = math.ceil(CLOSING * allowance / LONGEST_CLOSING)
            for line in reversed(range(closings)):
                closed = self._close_in(lines[line % count], work.part(CLOSING * allowance / closings))
            lines[0] = min(lines[0], closed, key=lambda plan: self._sweeper.energy(plan, work))
        return closed

    def _cool(self, plan: np.ndarray, work: Work) -> np.ndarray:
        self._prices.round_off(ROUNDING, BEYOND)
        while self._goes_on(work):
            position, heat = self._sweeper.resume(plan, work), between(HOT, WARM, work.share)
            plan = position.pool.plan
            trail = Trail(-math.inf, plan)
            for _ in range(SWEEPS):
                self._sweeper.sweep(position, trail, heat, REARRANGEMENTS, work)
                self._prices.balance(position.demands, position.loads)
                position.follow_prices(trail.checked)
        return plan

    def _close_in(self, plan: np.ndarray, work: Work) -> np.ndarray:
        rounding, prices = self._prices.rounding, self._prices
        with prices.for_a_while():
            prices.insist_on_checks()
            while self._goes_on(work):
                prices.round_off(rounding * max(1 - work.share / ROUNDED_SHARE, 0), BEYOND)
                position, heat = self._sweeper.resume(plan, work), between(WARM, COLD, work.share)
                plan = position.pool.plan
                trail = Trail(-math.inf, plan)
                for _ in range(SWEEPS):
                    self._sweeper.sweep(position, trail, heat, REARRANGEMENTS, work)
                    prices.press(position.demands, position.loads, trail.met)
                    position.follow_prices(trail.checked, HASTE)
                if not trail.met:
                    # A point that every setup sees needs more sets, and a large setup seldom gets them by chance.
                    moves = position.pool.one_set_more()
                    for _ in position.walk(moves, np.zeros(len(moves.sights)), best_first=True):
                        break
        self._sweeper.offer(work)
        return self._completed(plan, work)

    def _completed(self, plan: np.ndarray, work: Work) -> np.ndarray:
        """If closing in has left the record far behind, add what the plan lacks step by step.

        A forced or earlier measurement cannot be dropped, and chance seldom brings the few sights that check it.
        """
        problem = self._record.problem
        if self._record.cost <= BEHIND * problem.choices.cost(plan):
            return plan
        tracker = Tracker(problem, plan, work.progress.part(0, 0))
        if complete := increase(tracker, problem.choices.high > 0, Steps.SIGHTS_AND_SETS):
            eliminate(tracker)
        work.spend(Step.FRESH_CHECK, len(plan) * np.count_nonzero(tracker.reps != plan))
        return tracker.reps if complete and self._record.offer(tracker.reps) else plan
