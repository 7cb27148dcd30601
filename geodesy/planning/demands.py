"""What a plan must deliver. Points and pairs, every criterion and both kinds of limit become one kind of demand."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..network import Criterion, LimitKind, Requirements
from ..solver.frame import Frame, assemble
from .criteria import MEASURES, Measure, criterion_values, judged_axes, limit_factor


class Demands:
    """A demand is up to three rows F, and is met if the root of the measure of F N⁻¹ Fᵀ is at most its limit.

    `functions` has three rows for each demand, the used ones first, with the factor of the confidence in them.
    `limits` is NaN where a point only has to be determined. `points` is the point of each demand, or -1 for a pair's.
    A point with `move_dir` makes two: its limit holds along that bearing, and it must be determined as a whole.
    """

    def __init__(
        self,
        frame: Frame,
        requirements: Requirements,
        required: np.ndarray,
        pair_functions: sparse.csr_matrix,
        pair_limits: np.ndarray,
    ) -> None:
        self._frame, self._criterion = frame, requirements.criterion
        self._axes = axes = judged_axes(frame, requirements.criterion)
        counts = np.maximum(axes.sum(axis=1), 1)
        self._single = single = limit_factor(requirements)
        self._factors = np.full(len(counts), single)
        if MEASURES[requirements.criterion] is Measure.LONGEST_AXIS:
            self._factors = np.array([limit_factor(requirements, count) for count in (1, 2, 3)])[counts - 1]

        bearings = np.radians(np.array([point.move_dir for point in frame.points], float))
        watched = requirements.limit_kind is LimitKind.DISPLACEMENT
        self._directed = np.flatnonzero(np.isfinite(bearings) & axes[:, :2].all(axis=1) & watched)
        turned = bearings[self._directed]
        self._along = np.column_stack([np.sin(turned), np.cos(turned), 0 * turned])
        self._whole, self._paired = np.flatnonzero(axes.any(axis=1)), np.flatnonzero(np.isfinite(pair_limits))

        whole_limits = required.copy()
        whole_limits[self._directed] = np.nan
        self.limits = np.concatenate(
            [whole_limits[self._whole], required[self._directed], pair_limits.ravel()[self._paired]]
        )
        self.points = np.concatenate([self._whole, self._directed, np.full(len(self._paired), -1)])
        scales = self._factors / np.sqrt(counts if requirements.criterion is Criterion.MEAN_COORDINATE else 1)
        width = pair_functions.shape[1]
        columns = np.take_along_axis(
            np.where(axes, frame.columns, -1), np.argsort(~axes, axis=1, kind="stable"), axis=1
        )
        of_points = assemble(columns[self._whole].reshape(-1, 1), np.repeat(scales[self._whole], 3)[:, None], width)
        along = assemble(np.where(self._along != 0, frame.columns[self._directed], -1), self._along, width)
        lines = sparse.vstack([along, pair_functions[self._paired]], "csr") * single
        self.functions = sparse.vstack([of_points, sparse.kron(lines, [[1.0], [0], [0]], "csr")], "csr")
        self.functions.eliminate_zeros()
        self.rows = int(counts[self._whole].max(initial=1))  # the most that a demand uses

    def evaluate(
        self, covariances: np.ndarray, undetermined: np.ndarray, pair_sigmas: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """In mm, by point and by demand. Infinite where not determined, and NaN for a point that is not judged."""
        whole = criterion_values(self._frame, covariances, undetermined, self._criterion, None) * self._factors
        variances = np.einsum("pi,pij,pj->p", self._along, covariances[self._directed], self._along)
        along = np.where(np.isinf(whole[self._directed]), np.inf, np.sqrt(np.maximum(variances, 0)) * self._single)
        achieved = whole.copy()
        achieved[self._directed] = along
        return achieved, np.concatenate([whole[self._whole], along, pair_sigmas.ravel()[self._paired] * self._single])
