"""The observation equations of measured values, linearised at given coordinates.

Unknowns are the changes of the coordinates, and the whole of each setup's orientation and centring offset and of
each prism's constant, in mm and mgon. So the coordinates are all that one iteration hands to the next.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..measuring.kinds import Kind, evaluate
from ..measuring.methods import SAME_PLACE
from ..measuring.units import MGON_PER_RADIAN
from ..messages import InputError, listed, tr
from ..solver.frame import Frame, assemble, unit_rows
from .readings import Readings
from .survey import HEIGHTS, VECTOR


@dataclass(frozen=True)
class Linearised:
    """By value, in mm and mgon."""

    equations: sparse.csr_matrix
    misclosures: np.ndarray  # observed less computed
    floor: np.ndarray  # the variance from centring that repetition does not reduce
    to_ratio: np.ndarray  # turns a misclosure into radians, or into a share of the sight's length


class Unknowns:
    """The columns of the equations. `prism` is each value's index among the additive constants, or -1."""

    def __init__(self, readings: Readings, frame: Frame, scale_factor: float, prism: np.ndarray) -> None:
        self.readings, self.frame, self.scale_factor, self.prism = readings, frame, scale_factor, prism
        self._to_ground = np.array([1 / scale_factor, 1 / scale_factor, 1])
        self.centring = np.array([p.centring_errors(readings.survey.instrument) for p in frame.points]) * frame.in_use
        self._direction = readings.of(Kind.DIRECTION)
        wanted = np.zeros((len(readings.setup_points) + 1, 4), bool)  # the last row serves values outside a setup
        wanted[:-1, :3] = self.centring[readings.setup_points] > 0
        wanted[readings.setup[self._direction], 3] = True
        self._setup_columns = np.full(wanted.shape, -1)
        self._setup_columns[wanted] = frame.size + np.arange(wanted.sum())
        self.constants = frame.size + wanted.sum() + np.arange(prism.max() + 1)
        self.width = int(frame.size + wanted.sum() + len(self.constants))
        priors, prior_sigmas = frame.prior_rows(self.width)
        owner, axis = np.nonzero(wanted[:, :3])
        # What is known besides the measurements: priors of points, then the centring of setups.
        self.constraints = sparse.vstack([priors, unit_rows(self._setup_columns[owner, axis], self.width)], "csr")
        self.constraint_points = np.append(np.nonzero(frame.priors)[0], readings.setup_points[owner])
        self.constraint_sigmas = np.append(prior_sigmas, self.centring[readings.setup_points[owner], axis])
        self.prior_count = len(prior_sigmas)

    def constraint_misclosures(self, coordinates: np.ndarray) -> np.ndarray:
        priors = 1000 * (self.readings.given - coordinates)[self.frame.priors > 0]
        return np.append(priors, np.zeros(len(self.constraint_sigmas) - self.prior_count))

    def linearise(self, coordinates: np.ndarray, mark_to_mark: bool = False) -> Linearised:
        """`mark_to_mark` leaves out instrument and target heights, which must not pass for a datum."""
        readings, frame = self.readings, self.frame
        start, end, angle = readings.start, readings.end, readings.back >= 0
        to_ground = np.where(readings.of(*VECTOR)[:, None], 1, self._to_ground)
        vectors = np.nan_to_num(coordinates[end] - coordinates[start]) * to_ground
        vectors[:, 2] += readings.lift * (np.abs(vectors).max(axis=1) < SAME_PLACE if mark_to_mark else 1)
        backsights = np.nan_to_num(coordinates[readings.back[angle]] - coordinates[start[angle]]) * self._to_ground
        level, slope = np.hypot(*vectors[:, :2].T), np.linalg.norm(vectors, axis=1)
        self._refuse_zero_length(level, slope, np.hypot(*backsights[:, :2].T))
        computed, fore = evaluate(readings.kinds, vectors)
        back = np.zeros_like(fore)
        bearings, back[angle] = evaluate([Kind.ANGLE] * len(backsights), backsights)
        computed[angle] -= bearings
        computed += readings.bending * level * readings.of(Kind.ZENITH)
        fore, back = fore * to_ground, back * to_ground

        columns = [frame.columns[end], frame.columns[readings.back], frame.columns[start]]
        columns += [self._setup_columns[readings.setup], np.append(self.constants, -1)[self.prism, None]]
        coefficients = [fore, -back, back - fore, back - fore, -1.0 * self._direction[:, None], -np.ones((len(end), 1))]
        near = (back - fore) * self.centring[start] * (readings.setup < 0)[:, None]
        floor = ((fore * self.centring[end]) ** 2 + (back * self.centring[readings.back]) ** 2 + near**2).sum(axis=1)
        return Linearised(
            assemble(np.hstack(columns), np.hstack(coefficients), self.width),
            self._misclosures(readings.values - computed),
            floor * readings.centred,
            np.where(readings.angular, 1 / MGON_PER_RADIAN, 1e-3 / np.maximum(slope, 1)),
        )

    def _misclosures(self, differences: np.ndarray) -> np.ndarray:
        readings, direction = self.readings, self._direction
        # The mean on the circle is near enough to the orientation for no direction to fall across 0/400 gon.
        zeros = np.zeros(len(readings.setup_points), complex)
        np.add.at(zeros, readings.setup[direction], np.exp(1j * differences[direction]))
        differences[direction] -= np.angle(zeros)[readings.setup[direction]]
        wrapped = (differences + np.pi) % (2 * np.pi) - np.pi
        return np.where(readings.angular, wrapped * MGON_PER_RADIAN, differences * 1000)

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
