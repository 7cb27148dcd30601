"""The observation equations of measured values, linearised at given coordinates.

Unknowns are the changes of the coordinates, and the whole of each orientation, centring offset and systematic error.
So the coordinates are all that one iteration hands to the next.

Misclosures are exact, but the gradients are those of a flat earth, as in planning. They are right to the angle between
two verticals, which costs a little speed of convergence, and they leave a free network exactly free.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..measuring.kinds import BEARINGS, HEIGHTS, VECTOR, Kind, evaluate
from ..measuring.rows import Rows, along_walls
from ..measuring.spans import SAME_PLACE
from ..measuring.systematics import Cause
from ..measuring.units import MGON_PER_RADIAN
from ..messages import InputError, listed, tr
from ..solver.frame import Frame
from .misclosures import Misclosures
from .readings import Readings

# In mm: where an estimate of the centring error starts if the instrument states none.
FIRST_CENTRING = 0.5
_IN_PLAN_AND_HEIGHT = np.array([[1, 1, 0], [0, 0, 1]], bool)


@dataclass(frozen=True)
class LinearisedValues:
    """By value, in mm and mgon."""

    equations: sparse.csr_matrix
    misclosures: np.ndarray  # observed less computed
    floor: np.ndarray  # the variance that repetition does not reduce
    estimated_floors: np.ndarray  # 2 × values: its parts from a centring that is estimated, in plan and in height
    to_ratio: np.ndarray  # turns a misclosure into radians, or into a share of the sight's length


class SurveyUnknowns:
    """`rows` has the columns and the priors. `prism` is each value's index among the free additive constants, or -1;
    with None, those constants are the survey's systematic errors.
    """

    def __init__(
        self,
        readings: Readings,
        frame: Frame,
        scale_factor: float | None = None,
        prism: np.ndarray | None = None,
        estimate_centring: bool = False,
    ) -> None:
        self.readings, self.prism, survey = readings, prism, readings.survey
        self.scale_factor = scale_factor or readings.earth.scale_factor or 1.0
        self._to_ground = np.array([1 / self.scale_factor, 1 / self.scale_factor, 1])
        self.misclosures = Misclosures(readings)
        self.usual_centring = np.array([survey.instrument.centring, survey.instrument.centring_z])
        if estimate_centring:
            self.usual_centring = np.where(self.usual_centring > 0, self.usual_centring, FIRST_CENTRING)
        own = np.array([(point.centring, point.centring, point.centring_z) for point in frame.points], float)
        centring = np.where(np.isnan(own), self.usual_centring[[0, 0, 1]], own)
        quantities = readings.quantities if prism is None else replace(readings.quantities, prism=prism)
        self.rows = rows = Rows(frame, quantities, centring, survey.systematics, free_constants=prism is not None)
        self.frame, self.width, self.constraints = rows.frame, rows.width, rows.constraints
        # A point's own centring, such as a pillar's, is never estimated.
        estimated = (np.isnan(own) & estimate_centring) * _IN_PLAN_AND_HEIGHT[:, None, :]
        self._estimated_centring = [rows.centring * part if part.any() else None for part in estimated]
        priors, _, causes = rows.constraint_counts
        self.estimated_offsets = np.pad(estimated[:, rows.offset_points, rows.offset_axes], ((0, 0), (priors, causes)))
        self._deflections, self.through_rock = np.zeros((2, len(readings))), np.zeros(len(readings), bool)

    def follow_walls(self, coordinates: np.ndarray) -> None:
        """Find what the walls do to the sights at these coordinates. Until then they do nothing."""
        readings = self.readings
        arms = [(readings.of(*BEARINGS) & ~readings.held, readings.end), (readings.back >= 0, readings.back)]
        for deflections, (chosen, ends) in zip(self._deflections, arms):
            deflections[chosen], rock = along_walls(
                readings.survey.systematics, self.frame, coordinates, readings.start[chosen], ends[chosen]
            )
            self.through_rock[chosen] |= rock

    def constraint_misclosures(self, coordinates: np.ndarray) -> np.ndarray:
        priors = self.rows.prior_mixing @ (1000 * (self.readings.given - coordinates)[self.frame.priors > 0])
        return np.pad(priors, (0, self.constraints.shape[0] - len(priors)))

    def equations(self, coordinates: np.ndarray) -> sparse.csr_matrix:
        """From mark to mark, since instrument and target heights must not pass for a datum."""
        vectors, fore, back = self._gradients(coordinates, mark_to_mark=True)
        return self.rows.equations(fore, back, self._effects(vectors)[0])

    def linearise(self, coordinates: np.ndarray) -> LinearisedValues:
        rows, (vectors, fore, back) = self.rows, self._gradients(coordinates)
        effects, air = self._effects(vectors)
        estimated = [0 * air if c is None else rows.centring_floors(fore, back, c) for c in self._estimated_centring]
        return LinearisedValues(
            rows.equations(fore, back, effects),
            self.misclosures.at(coordinates),
            rows.centring_floors(fore, back) + air,
            np.array(estimated),
            np.where(self.readings.angular, 1 / MGON_PER_RADIAN, 1e-3 / np.maximum(np.linalg.norm(vectors, axis=1), 1)),
        )

    def _effects(self, vectors: np.ndarray) -> tuple[dict[Cause, np.ndarray], np.ndarray]:
        """Of one unit of each cause, and the floor that uneven air makes of them."""
        rows, readings, air = self.rows, self.readings, np.zeros(len(vectors))
        if not rows.causes:
            return {}, air
        if readings.dimension == 1:  # points need no position there
            vectors = np.column_stack([readings.level_lengths(vectors), air, vectors[:, 2]])
        effects = rows.effects(vectors, self._deflections[0])
        air += sum(rows.air_floors(effects).values())
        if Cause.WALL in effects:  # an angle is the difference of two directions, each with its own air
            effects[Cause.WALL] = effects[Cause.WALL] - self._deflections[1]
            air += rows.air_floors({Cause.WALL: self._deflections[1]})[Cause.WALL]
        return effects, air

    def _gradients(
        self, coordinates: np.ndarray, mark_to_mark: bool = False
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The vectors to the targets, and the gradients with respect to them and to the backsights."""
        readings = self.readings
        start, end, angle = readings.start, readings.end, readings.back >= 0
        to_ground = np.where(readings.of(*VECTOR)[:, None], 1, self._to_ground)
        vectors = np.nan_to_num(coordinates[end] - coordinates[start]) * to_ground
        vectors[:, 2] += readings.lift * (np.abs(vectors).max(axis=1) < SAME_PLACE if mark_to_mark else 1)
        backsights = np.nan_to_num(coordinates[readings.back[angle]] - coordinates[start[angle]]) * self._to_ground
        level, slope = np.hypot(*vectors[:, :2].T), np.linalg.norm(vectors, axis=1)
        self._refuse_zero_length(level, slope, np.hypot(*backsights[:, :2].T))
        fore = evaluate(readings.quantities.codes, vectors)[1]
        back = np.zeros_like(fore)
        back[angle] = -evaluate([Kind.ANGLE] * len(backsights), backsights)[1]
        return vectors, fore * to_ground, back * to_ground

    def _refuse_zero_length(self, level: np.ndarray, slope: np.ndarray, back_level: np.ndarray) -> None:
        readings = self.readings
        lengths = np.where(readings.of(Kind.SLOPE_DISTANCE), slope, level)
        lengths[readings.back >= 0] = np.minimum(lengths[readings.back >= 0], back_level)
        short = np.flatnonzero((lengths < SAME_PLACE / 10) & ~readings.of(*HEIGHTS, *VECTOR))
        if len(short):
            message = tr(
                "Observation {names} has zero length in plan: its ends are at the same position. Correct their "
                "approximate coordinates. Down a shaft, give dx and dy for the plumb line, and dh for the depth."
            )
            raise InputError(message.format(names=listed(map(readings.name, short))), readings.rows[short[0]].ids)
