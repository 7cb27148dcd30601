"""A lower bound for networks that are too large to branch on: the best covering cut at the root."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .covering import GIVE, Cover, even_weighting, respread, reweighted, root
from .problem import Problem
from .work import Work

ROUNDS = 30
MOST_NUMBERS = 15_000_000  # equations times rows of demands; any subset of the demands gives a valid bound


def counting_bound(problem: Problem) -> float:
    """A plan needs a measured quantity for each judged coordinate that nothing else gives."""
    model, choices = problem.model, problem.choices
    missing = problem.judged_coordinates - model.datum.defect - problem.known_rows
    gives = np.isfinite(choices.variance).sum(axis=1)
    forced = choices.plan(choices.low > 0, 0)
    missing -= gives[forced > 0].sum()
    rates = np.sort(np.repeat(choices.unit_cost / gives, gives * (forced == 0)))
    return choices.cost(forced) + float(rates[: max(missing, 0)].sum())


def rising_bounds(problem: Problem, reps: np.ndarray, work: Work) -> Iterator[float]:
    """A lower bound after each round. `reps` is a valid plan."""
    choices, axes = problem.choices, problem.axes
    rows, width = problem.equations.shape
    count = min(problem.demand_count, max(MOST_NUMBERS // (rows * axes), 1))
    demands = np.linspace(0, problem.demand_count - 1, count).astype(int)
    functions = problem.demand_columns(demands) * np.repeat(problem.easing[demands], axes)
    cover, nodes, budget = Cover(choices), root(choices), choices.cost(reps)
    counts, weighting = (0.7 * reps + 0.2 * (choices.high > 0))[None], even_weighting(1, count, axes)
    for _ in range(ROUNDS if count and len(choices) else 0):
        if not work.left:
            return
        responses = problem.factor(counts[0], work.progress).solve(functions)
        blocks = np.einsum("uda,udb->dab", functions.reshape(width, count, axes), responses.reshape(width, count, axes))
        blocks = (blocks + blocks.transpose(0, 2, 1))[None] / 2
        weighting = reweighted(problem.measure, weighting, blocks)
        roots = np.linalg.cholesky(weighting[0])
        weighted = (responses.reshape(width, count, axes).transpose(1, 0, 2) @ roots).transpose(1, 0, 2)
        on_rows = problem.equations @ weighted.reshape(width, -1)
        worth = np.einsum("mp,mp->m", on_rows, on_rows)
        need = np.vdot(weighting, blocks) ** 2 / (1 + GIVE) - worth[problem.free_rows :] @ problem.constant_weights
        worth = worth[: problem.free_rows].reshape(1, *choices.variance.shape)
        bound = float(cover.narrow(nodes, worth, np.array([need]), budget, rounds=20)[0][0])
        yield bound
        counts = np.nan_to_num(respread(choices, nodes, counts, worth, (bound + budget) / 2), nan=1.0)
        work.spend(1500 + 2 * width, 4 * on_rows.size + 20 * responses.size, 300 * responses.size)
