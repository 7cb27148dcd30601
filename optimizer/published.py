"""The strategies of the papers: the precision increment (2017), and A1 to A4 (2024)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..geodesy.planning.model import Evaluation
from ..geodesy.progress import Progress
from .bisection import fewest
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


class Published:
    """`evaluate` computes a plan afresh."""

    def __init__(self, problem: Problem, evaluate: Callable[[np.ndarray], Evaluation]) -> None:
        self.problem, self.choices, self.evaluate = problem, problem.choices, evaluate
        self._configuration: np.ndarray | None = None
        self.everything = self.choices.high > 0
        self.forced = self.choices.plan(self.choices.low > 0, 0)

    def plan(self, strategy: Strategy, progress: Progress) -> np.ndarray | None:
        """A valid plan by one of the five single strategies; None if it runs out of steps."""
        for limit in LIMITS:
            tracker = self._increased(strategy, limit, progress)
            if tracker is None:
                return None
            if strategy is not Strategy.INCREMENT:
                eliminate(tracker, limit)
            outcome = self.evaluate(tracker.reps)
            if outcome.precise and outcome.checked(self.problem.min_redundancy):
                return tracker.reps
        return None

    def _increased(self, strategy: Strategy, limit: float, progress: Progress) -> Tracker | None:
        choices = self.choices
        start, allowed = self.forced, self.everything
        if strategy in (Strategy.A1, Strategy.A2):
            configuration = self._initial_configuration(progress.part(0, 0.5))
            start = choices.plan(configuration, 1)
            if self.evaluate(choices.plan(configuration, choices.most_sets)).precise:
                allowed = configuration
        if strategy in (Strategy.A2, Strategy.A4) and not self.evaluate(start).precise:
            sets = fewest(choices.high.max(initial=1), lambda n: self.evaluate(choices.plan(allowed, n)).precise)
            if sets is None:
                return None
            start = choices.plan(allowed, sets)
        tracker = Tracker(self.problem, start, progress)
        steps = Steps.SIGHTS_AND_SETS if strategy is Strategy.INCREMENT else Steps.WHOLE_SETUPS
        if not increase(tracker, allowed, steps, limit, checks=False):
            return None
        return tracker if increase(tracker, self.everything, Steps.SIGHTS_AND_SETS, limit) else None

    def _initial_configuration(self, progress: Progress) -> np.ndarray:
        """The sights that the increment uses if directions count as bearings, so that no setup has a head start."""
        if self._configuration is None:
            tracker = Tracker(self.problem, self.choices.low, progress, self.problem.held_for_bearings())
            increase(tracker, self.everything, Steps.SIGHT_BY_SIGHT, checks=False)
            self._configuration = tracker.reps > 0
        return self._configuration
