"""What an error that the checks miss can do to the points."""

from __future__ import annotations

import numpy as np

from ..progress import SILENT, Progress
from .model import Evaluation, Model

# The smallest error found with 80 % power at α = 0.1 % is this many σ, divided by √r.
DETECTABLE = 4.13
# Below this redundancy number an error must exceed 130 σ to show.
UNCHECKED = 1e-3
BATCH = 500


def blunder_effects(model: Model, outcome: Evaluation, progress: Progress = SILENT) -> np.ndarray:
    """By row: the largest shift, in mm, of a judged point or a pair under the smallest detectable error."""
    effects = np.full(len(outcome.rows), np.nan)
    if not model.frame.judged.any() and not len(model.pair_ends):
        return effects
    weights = model.design.weights(outcome.reps)
    rows = np.flatnonzero(outcome.redundancy >= UNCHECKED)
    equations = model.design.equations
    # With more rows than unknowns, it is less work to find what each unknown does, and to combine those.
    width = equations.shape[1]
    by_unknown = _shifts(model, outcome, np.eye(width)) if width < min(len(rows), 3 * BATCH) else None
    for first in range(0, len(rows), BATCH):
        progress.advance(first / len(rows))
        part = rows[first : first + BATCH]
        shifts = (
            _shifts(model, outcome, equations[part].T.toarray()) if by_unknown is None else equations[part] @ by_unknown
        )
        shifts = shifts.reshape(len(part), 3, -1)
        largest = np.sqrt(np.einsum("nap,nap->np", shifts, shifts).max(axis=1))
        effects[part] = largest * DETECTABLE * np.sqrt(weights[part] / outcome.redundancy[part])
    return effects


def _shifts(model: Model, outcome: Evaluation, pushes: np.ndarray) -> np.ndarray:
    """N⁻¹ times each column of `pushes`, as a row of the x, then y, then z of all judged points and pairs."""
    frame, solution = model.frame, outcome.solution
    shifts = solution.datum.transform(frame.per_point(solution.factor.solve(pushes)))
    start, end = model.pair_ends.T
    known = ~solution.undetermined[..., None]
    shifts = np.concatenate([(shifts * known)[frame.judged], (shifts[end] - shifts[start]) * known[end] * known[start]])
    return shifts.transpose(2, 1, 0).reshape(pushes.shape[1], -1)
