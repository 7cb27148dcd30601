"""What is left of a plan's accuracy after an adjustment that knows nothing of the systematic errors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..messages import listed, tr
from ..progress import SILENT, Progress
from ..solver.frame import unit_rows
from ..solver.freedom import Freedom
from ..solver.solution import Solution
from .criteria import SLACK
from .design import Origin
from .model import Evaluation, Model, pair_axes

BATCH = 200  # points or pairs at once, which bounds the memory


@dataclass(frozen=True)
class Ignored:
    """`achieved` and `pair_sigmas` stand for those of an `Evaluation`. `missed` names the limits that fail."""

    achieved: np.ndarray
    pair_sigmas: np.ndarray
    missed: list[str]

    @property
    def warning(self) -> str:
        message = tr(
            "An adjustment that ignores the systematic errors would miss the limit of {limits}. "
            "Adjust with the same systematic errors, or choose a plan in which they cancel."
        )
        return message.format(limits=listed(self.missed, most=5)) if self.missed else ""


def if_ignored(model: Model, outcome: Evaluation, progress: Progress = SILENT) -> Ignored:
    """G (W⁻¹ + B Bᵀ) Gᵀ, for that adjustment's gain G, the true weights W, and the effects B of one σ of each cause."""
    design, frame = model.design, model.frame
    rows = outcome.rows & (design.origin != Origin.CAUSE)
    held = outcome.freedom.held.copy()
    held[design.cause_columns] = True
    assumed, freedom = design.ignorant_weights(outcome.reps)[rows], Freedom(held, outcome.freedom.motions)
    solution = Solution(design.equations[rows], assumed, outcome.solution.datum, freedom, progress)
    deviations = design.weights(outcome.reps)[rows] ** -0.5
    effects = design.effects[rows] * design.cause_sigmas

    def covariances(functions: sparse.csr_matrix) -> np.ndarray:
        blocks = [np.zeros((0, 3, 3))]
        for first in range(0, functions.shape[0], 3 * BATCH):
            progress.check()
            responses = solution.factor.solve(solution.in_datum(functions[first : first + 3 * BATCH]))
            gains = (solution.equations @ responses).T * solution.weights
            parts = np.hstack([gains * deviations, gains @ effects]).reshape(len(gains) // 3, 3, -1)
            blocks.append(parts @ parts.transpose(0, 2, 1))
        return np.concatenate(blocks)

    points = np.zeros_like(outcome.covariances)
    points[frame.judged] = covariances(unit_rows(frame.columns[frame.judged].ravel(), design.width))
    sigmas = np.sqrt(np.einsum("pii->pi", covariances(model.pair_functions)))
    sigmas = np.where(np.isfinite(outcome.pair_sigmas), sigmas, outcome.pair_sigmas)
    achieved = model.demands.evaluate(points, outcome.solution.undetermined, sigmas)[0]
    return Ignored(achieved, sigmas, _missed(model, achieved, sigmas * model.pair_factor))


def _missed(model: Model, achieved: np.ndarray, pair_values: np.ndarray) -> list[str]:
    """The worst first."""
    found = [
        (tr("point {id}").format(id=point.id), value, limit)
        for point, value, limit in zip(model.network.points, achieved, model.required)
    ]
    found += [
        (tr("pair {name}, {axis}").format(name=pair.name, axis=axis), value, limit)
        for pair, values, limits in zip(model.network.pairs, pair_values, model.pair_limits)
        for axis, value, limit in zip(pair_axes(), values, limits)
    ]
    failing = [entry for entry in found if entry[2] * (1 + SLACK) < entry[1] < np.inf]
    text = tr("{name} ({value:.4g} mm against {limit:g})")
    failing.sort(key=lambda entry: entry[2] / entry[1])
    return [text.format(name=name, value=value, limit=limit) for name, value, limit in failing]
