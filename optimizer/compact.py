"""A small problem in dense form, for branch and bound.

The unknowns are replaced by as few combinations as the choices can influence, scaled so that the normal matrix
of one reference plan is the identity. That also evens out standard deviations of very different size.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..geodesy.planning.criteria import Measure
from ..geodesy.progress import Progress
from .choices import Choices
from .problem import Problem

MOST_ROWS, MOST_CANDIDATES = 500, 250


@dataclass(frozen=True)
class Compact:
    """N = base + Σ w a aᵀ over `rows`. A demand's block is `settled` + F N⁻¹ Fᵀ.

    `watched` are rows outside the choices, times the root of their weight. Their redundancy number must keep
    up: aᵀN⁻¹a may not exceed `room`.
    """

    choices: Choices
    measure: Measure
    min_redundancy: float
    faint: np.ndarray  # candidates × rows
    rows: np.ndarray  # (candidates · rows) × unknowns
    base: np.ndarray
    demands: np.ndarray  # axes × demands × unknowns
    settled: np.ndarray  # axes × axes × demands
    has_limit: np.ndarray  # by demand; the others only ask that a point be determined
    easing: np.ndarray  # by demand, as in `Problem`
    watched: np.ndarray
    room: np.ndarray

    def with_true_limits(self) -> Compact:
        return replace(self, demands=self.demands * self.easing[:, None], settled=self.settled * self.easing**2)


def fits(problem: Problem) -> bool:
    """Whether the whole network is small enough to branch on in dense form."""
    others = problem.demand_count * problem.axes + problem.watched.sum()
    return bool(problem.free_rows <= MOST_ROWS and others <= MOST_ROWS / 2 and len(problem.choices) <= MOST_CANDIDATES)


def whole(problem: Problem, progress: Progress) -> Compact:
    """The reference plan is the fullest."""
    choices, free = problem.choices, problem.free_rows
    factor = problem.factor(choices.high, progress)
    rows = factor.forward(problem.equations[:free].T.toarray()).T * (problem.faint > 0).reshape(-1, 1)
    watched = factor.forward(problem.equations[free:][problem.watched].T.toarray()).T
    watched *= np.sqrt(problem.constant_weights[problem.watched])[:, None]
    demands = factor.forward(problem.demand_columns(np.arange(problem.demand_count))).T
    demands = demands.reshape(problem.demand_count, problem.axes, rows.shape[1]).transpose(1, 0, 2)
    weighted = rows * np.sqrt(choices.weights(choices.high)).reshape(-1, 1)
    shares, basis = np.linalg.svd(weighted, full_matrices=False)[1:] if rows.size else (np.ones(0), rows[:0])
    basis, shares = basis[shares > 1e-12].T, shares[shares > 1e-12]
    inside = demands @ basis
    outside = demands - inside @ basis.T
    return Compact(
        *(choices, problem.measure, problem.min_redundancy, problem.faint, rows @ basis),
        base=np.diag(np.maximum(1 - shares**2, 0)),
        demands=inside,
        settled=np.einsum("adu,bdu->abd", outside, outside),
        has_limit=problem.has_limit,
        easing=problem.easing,
        watched=watched @ basis,
        room=1 - problem.min_redundancy - (watched**2).sum(axis=1) + ((watched @ basis) ** 2).sum(axis=1),
    )
