"""A lower bound for networks of any size: solve for the cuts so far, add those that the solution breaks, repeat."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .bounds.accuracy import Accuracy
from .bounds.programme import Programme, Shares
from .bounds.structure import Structure, missing_quantities
from .problem import Problem
from .work import Work

# Set on the jobs in benchmarks/jobs, where the bound is within 2 % of its last value after a dozen rounds.
ROUNDS = 40
PATIENCE, LEAST_GAIN = 6, 1.003  # rounds that must raise the bound by this factor
PRICE_STEPS = 40
SOFTNESS, HARDENING, HARDEST = 0.2, 0.85, 0.02  # in typical repetitions; soft choices are found fast, hard ones pay
STRIDE = 0.3  # towards each solution; solutions swing between extremes, and their mean makes the better cuts


def counting_bound(problem: Problem) -> float:
    """A plan needs a measured quantity for each judged coordinate that nothing else gives."""
    choices = problem.choices
    gives = np.isfinite(choices.variance).sum(axis=1)
    forced = choices.plan(choices.low > 0, 0)
    missing = missing_quantities(problem) - gives[forced > 0].sum()
    rates = np.sort(np.repeat(choices.unit_cost / gives, gives * (forced == 0)))
    return choices.cost(forced) + float(rates[: max(missing, 0)].sum())


def rising_bounds(problem: Problem, reps: np.ndarray, work: Work) -> Iterator[float]:
    """A lower bound after each round. `reps` is a valid plan."""
    choices = problem.choices
    cost = choices.cost(reps)
    if not (cost and problem.demand_count and work.left):
        return
    programme = Programme(choices)
    structure, accuracy = Structure(problem), Accuracy(problem, programme)
    structure.add_counts(programme)
    levels = np.arange(len(programme.tops))[:, None]
    sights = 0.5 * (levels == np.searchsorted(programme.tops[:, 0], reps)) * (reps > 0) + 0.1 * (levels == 0)
    trial = Shares(sights * (choices.high > 0), np.maximum.reduceat(sights, choices.first, axis=1))
    bounds = [0.0] * PATIENCE
    for turn in range(ROUNDS):
        accuracy.add_cuts(trial, work)
        softness = cost / reps.sum() * max(SOFTNESS * HARDENING**turn, HARDEST)
        bound, solution = programme.solve(softness, PRICE_STEPS, work)
        bounds.append(max(bounds[-1], bound))
        yield bounds[-1]
        if not work.left or bounds[-1] > cost - choices.cost_step or bounds[-1] < LEAST_GAIN * bounds[-1 - PATIENCE]:
            return
        structure.add_violated(programme, solution, work)
        trial = Shares(*((1 - STRIDE) * old + STRIDE * new for old, new in zip(trial, solution)))
