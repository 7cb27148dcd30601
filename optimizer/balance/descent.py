"""Sequential quadratic programming: linearise, solve, and keep a step only if the exact network got better."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ...geodesy.progress import Progress
from .criterion import null_space
from .goal import MARGIN, Goal, LinearGoal
from .quadratic import QuadraticProgramme
from .response import Layout, Response
from .result import Constraints

MOST_STEPS = 150
# The search ends when this many steps together gain less than this share of the objective.
LAST_STEPS, SETTLED = 5, 1e-3
# What the largest excess costs, in units of the objective. It rises until the constraints hold.
PENALTIES = (3.0, 30.0, 300.0, 10_000.0)


@dataclass(frozen=True)
class Trial:
    variables: np.ndarray
    response: Response
    objective: float
    excesses: np.ndarray

    @property
    def excess(self) -> float:
        return float(self.excesses.max(initial=0))

    @property
    def feasible(self) -> bool:
        return self.excess <= MARGIN


class Descent:
    """The weights of the layout's sights lie between `least` and `most`."""

    def __init__(
        self, layout: Layout, goal: Goal, constraints: Constraints, least: np.ndarray, most: np.ndarray
    ) -> None:
        self.layout, self.goal, self.constraints = layout, goal, constraints
        self._bounds = bounds = layout.leeway.bounds
        self._low, self._high = np.append(-bounds, least), np.append(bounds, most)
        self._shift_basis = null_space(layout.leeway.ties * bounds) * bounds[:, None]
        self._adjustable = least < most
        self._binding: np.ndarray | None = None
        self._best_feasible: Trial | None = None

    def trial(self, variables: np.ndarray) -> Trial:
        variables = np.clip(variables, self._low, self._high)
        response = Response(self.layout, variables)
        objective, excesses = self.goal.objective(response).total, self.goal.excesses(response, self.constraints)
        trial = Trial(variables, response, objective, excesses)
        if not math.isfinite(objective + trial.excess):
            raise linalg.LinAlgError
        if trial.feasible and (self._best_feasible is None or objective < self._best_feasible.objective):
            self._best_feasible = trial
        return trial

    def equal_weights(self) -> Trial:
        """The best design without shifts and with one weight for all. Far from it, covariances curve too much."""
        shifts, weights = 0 * self._bounds, np.ones(len(self._adjustable))
        trials = [self.trial(np.append(shifts, weights * factor)) for factor in 2.0 ** np.arange(-10, 11)]
        return min(trials, key=lambda trial: trial.objective + PENALTIES[0] * trial.excess)

    def run(self, current: Trial, progress: Progress) -> Trial:
        """A local minimum; where the constraints cannot be met, the design that breaks them least."""
        for number, penalty in enumerate(PENALTIES):
            part = progress.part(1 - 0.2**number, 1 - 0.2 ** (number + 1))
            excess, current = current.excess, self._minimise(current, penalty * max(current.objective, 0.03), part)
            if current.feasible or (number > 1 and current.excess > 0.05 and current.excess > 0.98 * excess):
                break
        return current if current.feasible else self._best_feasible or current

    def _minimise(self, current: Trial, penalty: float, progress: Progress) -> Trial:
        def merit(trial: Trial) -> float:
            return trial.objective + penalty * trial.excess

        damping, merits = 0.03 * max(merit(current), 1e-3), [merit(current)]
        for number in range(MOST_STEPS):
            progress.advance(1 - math.exp(-number / 25))
            near = self.goal.linearise(current.response, self.constraints, progress)
            for _ in range(12):
                progress.check()
                try:
                    promised, trials = self._step(current, near, penalty, damping)
                except linalg.LinAlgError:
                    damping *= 5
                    continue
                if promised <= 1e-9 * merit(current) + 1e-14 and promised > -1e-7 * penalty:
                    return current
                best = min(trials, key=merit)
                gained = merit(current) - merit(best)
                if gained > 0.05 * promised > 0:
                    damping *= max(1 / 4, 1 - (2 * min(gained / promised, 1) - 1) ** 3)
                    break
                damping *= 5
            else:
                return current
            excess, current = current.excess, best
            merits.append(merit(current))
            damping = max(damping, 1e-5 * max(merits[-1], 1e-3))
            slow = len(merits) > LAST_STEPS and merits[-1 - LAST_STEPS] - merits[-1] < SETTLED * max(merits[-1], 1e-3)
            # An excess that still halves will soon be gone.
            if slow and (current.feasible or current.excess > excess / 2):
                break
        return current

    def _step(self, current: Trial, near: LinearGoal, penalty: float, damping: float) -> tuple[float, list[Trial]]:
        """What the quadratic model promises, and the designs to try.

        Its unknowns are scaled steps and the largest excess that is left, so it always has a solution.
        """
        shifts, weights = np.split(current.variables, [len(self._bounds)])
        scales = weights + 0.2 * weights.mean() if len(weights) else weights
        basis = linalg.block_diag(3 * self._shift_basis, np.diag(scales)[:, self._adjustable])
        if not basis.size:
            return 0.0, []
        edges, distances = self.layout.leeway.room(shifts)
        # A weight falls by no more than this in one step, so that the network never comes apart in it.
        low = np.maximum(self._low, np.append(-self._bounds, weights / 20))
        rows = np.vstack([near.slopes @ basis, basis, -basis, edges @ basis[: len(shifts)], np.zeros(basis.shape[1])])
        rows[np.abs(rows).max(axis=1) < 1e-12] = 0
        slack = np.zeros(len(rows))
        slack[: len(near.slopes)] = slack[-1] = -1
        fixed = np.concatenate([self._high - current.variables, current.variables - low, distances, [0]])
        hessian = basis.T @ near.hessian @ basis + damping * np.eye(basis.shape[1])
        programme = QuadraticProgramme(
            linalg.block_diag(hessian, 0.01 * penalty) / penalty,
            np.append(near.gradient @ basis / penalty, 1),
            np.column_stack([rows, slack]),
        )

        def solve(excesses: np.ndarray) -> np.ndarray:
            limits = np.concatenate([-excesses, fixed])
            likely = limits <= 1e-9 if self._binding is None or len(self._binding) != len(limits) else self._binding
            solution, prices = programme.solve(limits, likely)
            self._binding = prices > 0
            return basis @ solution[:-1]

        step = solve(current.excesses)
        expected = current.excesses + near.slopes @ step
        promised = penalty * (current.excess - expected.max(initial=0)) - step @ (
            near.gradient + near.hessian @ step / 2
        )
        trials = [self.trial(current.variables + step)]
        if penalty * (trials[0].excess - expected.max(initial=0)) > 0.2 * promised:
            # The constraints curve away from their tangents: solve again with that allowed for.
            trials.append(self.trial(current.variables + solve(trials[0].excesses - near.slopes @ step)))
        return float(promised), trials
