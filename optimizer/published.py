"""The strategies of the papers: the precision increment (2017), and A1 to A4 (2024)."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..geodesy.model import Outcome
from ..geodesy.progress import Progress
from .elimination import eliminate
from .increment import Steps, increase
from .plan import Strategy
from .problem import MET, Problem
from .tracker import Tracker

PARTS = {
    Strategy.A_OPT: (Strategy.A4, Strategy.A3, Strategy.A2, Strategy.A1),
    Strategy.BEST: (Strategy.A4, Strategy.A3, Strategy.A2, Strategy.A1, Strategy.INCREMENT),
}
# The faint weights flatter a plan a little. If it then fails the fresh check, it is made again with a margin.
LIMITS = (MET, 1 - 1e-3, 0.9)


def fewest(most: int, enough: Callable[[int], bool]) -> int | None:
    """The least count from 1 to `most` that is `enough`, given that more never hurts."""
    low, high = 0, 1
    while not enough(high):
        if high >= most:
            return None
        low, high = high, min(2 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


class Published:
    """`evaluate` computes a plan afresh."""

    def __init__(self, problem: Problem, evaluate: Callable[[np.ndarray], Outcome], progress: Progress) -> None:
        self.problem, self.choices, self.evaluate, self.progress = problem, problem.choices, evaluate, progress
        self.everything = self.choices.high > 0
        self.forced = self.choices.plan(self.choices.low > 0, 0)

    def plan(self, strategy: Strategy) -> np.ndarray | None:
        """A valid plan by one of the five single strategies; None if it runs out of steps."""
        for limit in LIMITS:
            tracker = self._increased(strategy, limit)
            if tracker is None:
                return None
            if strategy is not Strategy.INCREMENT:
                eliminate(tracker, limit)
            outcome = self.evaluate(tracker.reps)
            if outcome.precise and outcome.checked(self.problem.min_redundancy):
                return tracker.reps
        return None

    def _increased(self, strategy: Strategy, limit: float) -> Tracker | None:
        choices = self.choices
        start, allowed = self.forced, self.everything
        if strategy in (Strategy.A1, Strategy.A2):
            start = choices.plan(self.configuration, 1)
            if self.evaluate(choices.plan(self.configuration, choices.most_sets)).precise:
                allowed = self.configuration
        if strategy in (Strategy.A2, Strategy.A4) and not self.evaluate(start).precise:
            sets = fewest(choices.high.max(initial=1), lambda n: self.evaluate(choices.plan(allowed, n)).precise)
            if sets is None:
                return None
            start = choices.plan(allowed, sets)
        tracker = Tracker(self.problem, start, self.progress)
        steps = Steps.SIGHTS_AND_SETS if strategy is Strategy.INCREMENT else Steps.WHOLE_SETUPS
        if not increase(tracker, allowed, steps, limit, checks=False):
            return None
        return tracker if increase(tracker, self.everything, Steps.SIGHTS_AND_SETS, limit) else None

    @cached_property
    def configuration(self) -> np.ndarray:
        """The sights that the increment uses if directions count as bearings, so that no setup has a head start."""
        tracker = Tracker(self.problem, self.choices.low, self.progress, self.problem.held_for_bearings())
        increase(tracker, self.everything, Steps.SIGHT_BY_SIGHT, checks=False)
        return tracker.reps > 0
