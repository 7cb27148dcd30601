"""The objective and the constraints, with their derivatives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geodesy.planning.model import Model
from ...geodesy.progress import SILENT, Progress
from .criterion import criterion_matrix
from .response import Response
from .result import Constraints, Objective

# The search aims this far inside each limit, so that the fresh check agrees with it.
MARGIN = 2e-5
BATCH = 4000


@dataclass(frozen=True)
class LinearGoal:
    """Near a design, the objective changes by gradient · d + d · hessian d / 2, and the excesses by `slopes` d."""

    gradient: np.ndarray
    hessian: np.ndarray  # Gauss and Newton's
    slopes: np.ndarray


class Goal:
    """‖C − criterion‖² / ‖criterion‖² + ‖shortfall of r‖² / ‖r_min‖², where C is the covariance matrix."""

    def __init__(self, model: Model) -> None:
        frame = model.frame
        # A point without a target is asked no more than the least demanding one.
        self.criterion = criterion_matrix(model, np.nan_to_num(model.required, nan=np.nanmax(model.required)))
        self.min_redundancy = model.requirements.min_redundancy
        self.points = np.nonzero(frame.unknown & frame.judged[:, None])[0]  # of each judged coordinate
        self._limited = np.isfinite(model.required[self.points])
        self._variances = model.required[self.points][self._limited] ** 2
        self._upper = row, column = np.triu_indices(len(self.points))
        self._diagonal = np.flatnonzero(row == column)[self._limited]
        self._entry_scales = np.where(row == column, 1, np.sqrt(2)) / (np.linalg.norm(self.criterion) or 1)
        # The count of the drawn network throughout, or dropping a sight would change what the others weigh.
        quantities = model.design.needs_check(model.candidates.astype(int)).sum()
        self._shortfall_scale = 1 / (self.min_redundancy * np.sqrt(quantities) or 1)

    def _residuals(self, response: Response) -> tuple[np.ndarray, np.ndarray]:
        shortfall = np.maximum(self.min_redundancy - response.redundancy, 0) * (self.min_redundancy > 0)
        return (response.covariance - self.criterion)[
            self._upper
        ] * self._entry_scales, shortfall * self._shortfall_scale

    def objective(self, response: Response) -> Objective:
        return Objective(*(float(residuals @ residuals) for residuals in self._residuals(response)))

    def _own_variances(self, response: Response) -> np.ndarray:
        # A held bearing along an axis leaves a coordinate no variance at all.
        return response.covariance.diagonal()[self._limited] + 1e-12 * self._variances

    def excesses(self, response: Response, constraints: Constraints) -> np.ndarray:
        """By what share each constraint is broken; not positive where it holds. Precision comes first."""
        parts = [np.empty(0)]
        if constraints.precision:
            parts.append(np.log(self._own_variances(response) / self._variances) / 2)
        if constraints.reliability and self.min_redundancy:
            parts.append(1 - response.redundancy / self.min_redundancy)
        return np.concatenate(parts) + MARGIN

    def linearise(self, response: Response, constraints: Constraints, progress: Progress = SILENT) -> LinearGoal:
        derivatives = response.derivatives(progress)
        slopes = [np.empty((0, derivatives.covariance.shape[1]))]
        if constraints.precision:
            slopes.append(derivatives.covariance[self._diagonal] / (2 * self._own_variances(response)[:, None]))
        if constraints.reliability and self.min_redundancy:
            slopes.append(-derivatives.redundancy / self.min_redundancy)
        distance, shortfall = self._residuals(response)
        reliability = -derivatives.redundancy[shortfall > 0] * self._shortfall_scale
        gradient, hessian = shortfall[shortfall > 0] @ reliability, reliability.T @ reliability
        for first in range(0, len(distance), BATCH):
            progress.check()
            part = slice(first, first + BATCH)
            precision = derivatives.covariance[part] * self._entry_scales[part, None]
            gradient += distance[part] @ precision
            hessian += precision.T @ precision
        return LinearGoal(2 * gradient, 2 * hessian, np.vstack(slopes))
