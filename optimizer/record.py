"""The best plan so far. Nothing gets in without a fresh computation that meets every limit."""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np

from ..geodesy.messages import tr
from ..geodesy.planning.model import Evaluation
from ..geodesy.progress import Progress
from .problem import Problem


class CutShort(Exception):
    """The time limit has passed or the user has stopped the run, and there is a plan to return."""


class Record:
    """Plans rank by cost, then by setups, then by their worst ratio of value to limit."""

    def __init__(self, problem: Problem, progress: Progress, deadline: float) -> None:
        self.problem = problem
        self.reps: np.ndarray | None = None
        self.cost, self.setups, self.ratio = math.inf, 0, math.inf
        self._outer, self._deadline = progress, deadline
        # Whatever checks this for a cancel also meets the deadline, and a stop.
        self.progress = replace(progress, is_cancelled=self._interrupt)
        self.fallback: np.ndarray | None = None  # offered only if time runs out without a plan
        self.timed_out = self.stopped = False
        self.warnings: list[str] = []
        self.bound = 0.0  # no plan costs less
        self._last: tuple[bytes, Evaluation] | None = None

    def _interrupt(self) -> bool:
        self._outer.check()
        stopped = bool(self._outer.is_stopped and self._outer.is_stopped())
        if stopped or time.monotonic() > self._deadline:
            if self.reps is None and self.fallback is not None:
                self.offer(self.fallback)
                self.fallback = None
            if self.reps is not None:
                self.stopped, self.timed_out = stopped, not stopped
                raise CutShort
        return False

    @property
    def plan(self) -> np.ndarray:
        if self.reps is None:
            raise LookupError("The record holds no plan yet.")
        return self.reps

    def raise_bound(self, bound: float) -> None:
        step = self.problem.choices.cost_step
        if step and math.isfinite(bound):
            bound = math.ceil(bound / step - 1e-6 - 1e-10 * bound / step) * step
        self.bound = max(self.bound, float(bound))

    @property
    def proven(self) -> bool:
        return self.bound >= self.cost * (1 - 2e-9)

    def evaluate(self, reps: np.ndarray) -> Evaluation:
        key = reps.tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, self.problem.model.evaluate(self.problem.by_sight(reps), self._outer)
        return self._last[1]

    def beaten_by(self, cost: float, setups: int, ratio: float = 0.0) -> bool:
        if not math.isclose(cost, self.cost, rel_tol=1e-10):
            return cost < self.cost
        return (setups, ratio * (1 + 1e-9)) < (self.setups, self.ratio)

    def offer(self, reps: np.ndarray) -> bool:
        """Keep the plan if it is better. False only if it would have been, but fails the check."""
        choices = self.problem.choices
        cost, setups = choices.cost(reps), choices.setups(reps)
        if not self.beaten_by(cost, setups):
            return True
        outcome = self.evaluate(reps)
        if not outcome.precise or not outcome.checked(self.problem.min_redundancy):
            return False
        ratio = 0.0 if math.isnan(outcome.worst_ratio) else outcome.worst_ratio
        if self.beaten_by(cost, setups, ratio):
            message = tr("Better plan: cost {cost:.6g}, {setups} setups, worst value {share:.1%} of its limit.")
            self.progress.log(message.format(cost=cost, setups=setups, share=ratio))
            self.reps, self.cost, self.setups, self.ratio = reps.copy(), cost, setups, ratio
            if self._outer.on_cost:
                self._outer.on_cost(cost)
        return True
