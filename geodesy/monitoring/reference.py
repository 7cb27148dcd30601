"""The points that are compared, where they were in the first epoch, and which of them are presumed stable."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import capacity
from ..adjustment import AdjustmentOptions, Survey, adjust
from ..messages import DatumError, tr
from ..network import AXES, Point, Role
from ..progress import Progress

# Several full covariance matrices are held, each of 8 bytes times the square of this.
MAX_COMPARED_COORDINATES = 4_500


class Reference:
    """Arrays are by point of `points` and by axis of the dimension, and coordinates in metres.

    `origin` has the first epoch's coordinates in the datum that the roles declare, and NaN where it gives none.
    `fixed` and `datum` mark the coordinates that are presumed stable. If no role names any, all are (`implied`).
    """

    def __init__(self, first: Survey, options: AdjustmentOptions, progress: Progress) -> None:
        self.axes = list(AXES[first.dimension])
        held = [(row.start, row.end) for row in first.observations if row.held and first.dimension > 1]
        ends = {name for pair in held for name in pair}
        self.points = [point for point in first.points if point.role is not Role.STATION or point.id in ends]
        self.ids = [point.id for point in self.points]
        count = len(self.points) * len(self.axes)
        capacity.refuse_above(count, MAX_COMPARED_COORDINATES, tr("coordinates to compare"))
        self.adjusted, determined = _first_coordinates(first, options, progress)
        placed = {point.id: (point.x, point.y, point.z) for point in self.adjusted}
        coordinates = self._table([placed[name] for name in self.ids])
        self.fixed = self._table([np.isin(range(3), point.role.fixed_axes) for point in self.points]) > 0
        if first.dimension > 1:  # a levelling network without any height gets one from its adjustment
            self.fixed &= np.isfinite(self._table([(point.x, point.y, point.z) for point in self.points]))
        self.fixed &= np.isfinite(coordinates)
        self.origin = np.where(self.fixed | (self._table([determined[n] for n in self.ids]) > 0), coordinates, np.nan)
        priors = self._table([(point.prior_xy, point.prior_xy, point.prior_z) for point in self.points])
        self.weighted = (np.nan_to_num(priors) > 0) & ~self.fixed
        carriers = np.array([point.role is Role.DATUM for point in self.points], bool)
        self.implied = not (carriers.any() or self.fixed.any() or self.weighted.any())
        if self.implied:
            carriers = np.array([point.role is not Role.STATION for point in self.points], bool)
        self.datum = carriers[:, None] & np.isfinite(self.origin)
        index = {name: number for number, name in enumerate(self.ids)}
        self._held = [(index[start], index[end]) for start, end in held if start in index and end in index]

    @property
    def presumed(self) -> np.ndarray:
        return self.fixed | self.datum

    @property
    def anchors(self) -> np.ndarray:
        """The coordinates that any datum rests on: those presumed stable, and the ends of held bearings."""
        ends = np.isin(range(len(self.ids)), self._held)[:, None] & np.isin(self.axes, (0, 1))
        return self.presumed | (ends & np.isfinite(self.origin))

    def names(self, chosen: np.ndarray) -> list[str]:
        return [self.ids[number] for number in np.flatnonzero(chosen)]

    def bearings(self, usable: np.ndarray) -> np.ndarray:
        """A row over all coordinates for each held bearing between `usable` points: how far it is turned aside."""
        rows = []
        for start, end in self._held:
            east, north = (self.origin[end] - self.origin[start])[:2]
            if usable[start] and usable[end] and np.hypot(east, north) > 0:
                row = np.zeros(self.origin.shape)
                row[end, :2] = np.array([north, -east]) / np.hypot(east, north)
                row[start] = -row[end]
                rows.append(row.ravel())
        return np.array(rows).reshape(-1, self.origin.size)

    def _table(self, rows: Sequence[object]) -> np.ndarray:
        return np.array(rows, float).reshape(-1, 3)[:, self.axes]


def _first_coordinates(
    survey: Survey, options: AdjustmentOptions, progress: Progress
) -> tuple[list[Point], dict[str, list[bool]]]:
    """The points as adjusted, and by id which of x, y and z are determined. A loose new point is no error here."""
    options = replace(options, variance_components=False, estimate_centring=False, scale_by_sigma0=False)
    try:
        result = adjust(survey, options, progress)
    except DatumError as error:
        loose = {point.id for point in survey.points if point.id in error.ids and point.role is Role.NEW}
        if not loose or 2 * len(loose) > sum(point.role is not Role.STATION for point in survey.points):
            raise
        points = [replace(point, role=Role.STATION) if point.id in loose else point for point in survey.points]
        result = adjust(replace(survey, points=points), options, progress)
    adjusted = [replace(point, role=given.role) for point, given in zip(result.points, survey.points)]
    return adjusted, {a.id: [sd is not None for sd in (a.sd_x, a.sd_y, a.sd_z)] for a in result.accuracies}
