"""What an error that the checks miss can do to the points."""

from __future__ import annotations

import numpy as np

from .model import Model, Outcome
from .progress import SILENT, Progress

# The smallest error found with 80 % power at α = 0.1 % is this many σ, divided by √r.
DETECTABLE = 4.13
# Below this redundancy number an error must exceed 130 σ to show.
UNCHECKED = 1e-3
BATCH = 500


def blunder_effects(model: Model, outcome: Outcome, progress: Progress = SILENT) -> np.ndarray:
    """By row: the largest shift, in mm, of a judged point or a pair under the smallest detectable error."""
    frame, solution = model.frame, outcome.solution
    effects = np.full(len(outcome.rows), np.nan)
    if not frame.judged.any() and not len(model.pair_ends):
        return effects
    weights = model.design.weights(outcome.reps)
    rows = np.flatnonzero(outcome.redundancy >= UNCHECKED)
    start, end = model.pair_ends.T
    for first in range(0, len(rows), BATCH):
        progress.advance(first / len(rows))
        part = rows[first : first + BATCH]
        response = solution.factor.solve(model.design.equations[part].T.toarray())
        shifts = solution.datum.transform(frame.per_point(response))
        relative = (shifts[end] - shifts[start]) * ~(solution.undetermined[end] | solution.undetermined[start])[
            ..., None
        ]
        shifts = np.concatenate([(shifts * ~solution.undetermined[..., None])[frame.judged], relative])
        largest = np.sqrt(np.einsum("pan,pan->pn", shifts, shifts).max(axis=0))
        effects[part] = largest * DETECTABLE * np.sqrt(weights[part] / outcome.redundancy[part])
    return effects
