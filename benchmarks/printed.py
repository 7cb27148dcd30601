"""A_OPT as Appendix B of Michal and Štroner (2024) prints it, with one inversion per trial, against ours."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..geodesy.network import Network, Requirements
from ..geodesy.solver.threads import one_blas_thread
from ..optimizer.plan import Options, Strategy
from ..optimizer.planner import optimize, pose
from ..optimizer.problem import MET
from .cases import case_names, load_case, missing_cases
from .harness import Result, duration, timed
from .networks import site

Trials = Callable[[np.ndarray], list[np.ndarray]]


class Printed:
    def __init__(self, network: Network, requirements: Requirements) -> None:
        self.problem = problem = pose(network, requirements)
        self.choices = problem.choices
        self._systems = {}
        for bearings, held in ((False, problem.held), (True, problem.held_for_bearings())):
            functions = problem.demand_columns(np.arange(problem.demand_count))[~held].T
            self._systems[bearings] = problem.equations.toarray()[:, ~held], functions

    def loads(self, reps: np.ndarray, bearings: bool = False) -> np.ndarray:
        equations, functions = self._systems[bearings]
        covariance = np.linalg.inv((equations.T * self.problem.weights(reps)) @ equations)
        shape = (self.problem.demand_count, self.problem.axes, -1)
        blocks = (functions @ covariance).reshape(shape) @ functions.reshape(shape).transpose(0, 2, 1)
        return self.problem.measure.of(blocks)

    def increased(self, reps: np.ndarray, trials: Trials, bearings: bool = False) -> np.ndarray:
        price = (lambda plan: plan @ self.choices.unit_cost) if bearings else self.choices.cost
        while (loads := self.loads(reps, bearings)).max() > MET:
            worst, plans = loads.argmax(), trials(reps)
            gains = [loads[worst] ** 0.5 - self.loads(plan, bearings)[worst] ** 0.5 for plan in plans]
            reps = plans[int(np.argmax([gain / (price(plan) - price(reps)) for gain, plan in zip(gains, plans)]))]
        return reps

    def eliminated(self, reps: np.ndarray) -> np.ndarray:
        while True:
            plans = [reps * (np.arange(len(reps)) != sight) for sight in np.flatnonzero(reps)]
            worst = [self.loads(plan).max() for plan in plans]
            if min(worst) > MET:
                return reps
            reps = plans[int(np.argmin(worst))]

    def by_sight(self, reps: np.ndarray) -> list[np.ndarray]:
        return [reps + (np.arange(len(reps)) == sight) for sight in np.flatnonzero(reps < self.choices.high)]

    def by_setup(self, allowed: np.ndarray, reps: np.ndarray) -> list[np.ndarray]:
        raised = self.choices.plan(allowed, self.choices.sets(reps) + 1)
        plans = [np.where(self.choices.group == group, raised, reps) for group in range(len(self.choices.first))]
        return [plan for plan in plans if (plan != reps).any()]

    def all_at_once(self, allowed: np.ndarray, reps: np.ndarray) -> list[np.ndarray]:
        return [self.choices.plan(allowed, reps.max() + 1)]

    def cheapest(self) -> float:
        choices = self.choices
        everything, nothing = choices.high > 0, 0 * choices.high
        chosen = self.increased(nothing, self.by_sight, bearings=True) > 0
        allowed = chosen if self.loads(choices.plan(chosen, choices.most_sets)).max() <= MET else everything
        return min(
            choices.cost(self.eliminated(self.increased(start, partial(trials, among))))
            for start, among in ((chosen * 1, allowed), (nothing, everything))
            for trials in (self.by_setup, self.all_at_once)
        )


def run() -> Iterator[Result]:
    yield from missing_cases()
    if case_names():
        tunnel = load_case("tunnel")
        yield _compare("`tunnel`", tunnel.network, tunnel.requirements)
    yield _compare("50 points in 3D, 250 candidates", site(50, neighbours=5), Requirements(1.0, max_reps=3))


@one_blas_thread()
def _compare(name: str, network: Network, requirements: Requirements) -> Result:
    plan, ours = timed(partial(optimize, network, requirements, Options(Strategy.A_OPT)), runs=3)
    cost, printed = timed(Printed(network, requirements).cheapest)
    measured = f"{printed / ours:.0f} times faster: {duration(ours)} against {duration(printed)}"
    measured += f"; costs {plan.cost:g} and {cost:g}"
    return Result(f"A_OPT against the printed form, {name}", measured, "at least 30 times", printed > 30 * ours)
