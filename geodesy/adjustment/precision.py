"""The a priori σ of each value, and the group whose variance it shares."""

from __future__ import annotations

import math
from enum import Enum

import numpy as np
from scipy import sparse

from ..measuring.instrument import Instrument
from ..measuring.kinds import Kind
from ..measuring.methods import SAME_PLACE
from ..measuring.units import MGON_PER_RADIAN
from ..messages import listed, tr
from ..network import Method
from .checks import vector_covariance
from .readings import RADIANS_PER_GON, Readings, numbered
from .survey import DISTANCES, VECTOR, Observation

UNKNOWN_ROUTE = 1000.0  # metres


class Family(str, Enum):
    """Values of one instrument and family share a variance component."""

    DIRECTION = "direction"
    ANGLE = "angle"
    ZENITH = "zenith"
    DISTANCE = "distance"
    AZIMUTH = "azimuth"
    HEIGHT_DIFFERENCE = "dh"
    GNSS_HORIZONTAL = "gnss_h"
    GNSS_VERTICAL = "gnss_v"
    VECTOR = "vector"  # with a covariance matrix
    PLUMB = "plumb"

    @property
    def angular(self) -> bool:
        return self in (Family.DIRECTION, Family.ANGLE, Family.ZENITH, Family.AZIMUTH)


class Precision:
    """`covariance` of the values in mm² and mgon², and by value `sigmas`, `own` (the table states its σ) and `group`.

    `group` indexes `groups`, each an instrument and a family; it is -1 for what keeps its weight.
    """

    def __init__(self, readings: Readings, coordinates: np.ndarray) -> None:
        self._readings = readings
        self._spans = np.hypot(*(coordinates[readings.end] - coordinates[readings.start])[:, :2].T).tolist()
        self._unknown_routes: list[str] = []
        instrument = readings.survey.instrument
        found = [self._of_value(number, instrument) for number in range(len(readings))]
        self.sigmas = np.array([own or default for _, own, default in found], float)
        self.own = np.array([own is not None for _, own, _ in found], bool)
        keeps = (readings.held | readings.reference).tolist()
        keys = [
            None if kept else (row.instrument, family) for kept, row, (family, _, _) in zip(keeps, readings.rows, found)
        ]
        self.group = numbered(keys)
        self.groups = [key for key in dict.fromkeys(keys) if key]
        self.covariance = (sparse.diags(self.sigmas**2) + self._correlations()).tocsr()
        self.warnings = []
        if self._unknown_routes:
            message = tr("Height difference {names} has no length and counts as 1 km. Give it a length or a sigma.")
            self.warnings.append(message.format(names=listed(self._unknown_routes)))

    def _of_value(self, number: int, instrument: Instrument) -> tuple[Family, float | None, float]:
        """The family, the σ that the row states, and the instrument's."""
        row, kind = self._readings.rows[number], self._readings.kinds[number]
        single = row.single_sigma()
        if kind is Kind.DIRECTION:
            return Family.DIRECTION, single or row.sigma_dir, instrument.direction
        if kind is Kind.ANGLE:
            return Family.ANGLE, single or (row.sigma_dir and row.sigma_dir * 2**0.5), instrument.direction * 2**0.5
        if kind is Kind.ZENITH:
            return Family.ZENITH, single or row.sigma_zen, instrument.zenith
        if kind is Kind.AZIMUTH:
            return Family.AZIMUTH, single or (row.sigma_dir if row.direction is None else None), instrument.gyro
        if kind in VECTOR:
            return _of_vector(row, kind, instrument, self._readings.dimension)
        measured = getattr(row, kind.value)
        if measured is None and row.zenith is not None:
            return _of_reduced(row, kind, instrument)
        if kind in DISTANCES:
            return Family.DISTANCE, single or row.sigma_dist, instrument.distance_sigma(measured or row.slope_dist or 0)
        return Family.HEIGHT_DIFFERENCE, single, single or instrument.levelling_sigma(self._route(number, row))

    def _route(self, number: int, row: Observation) -> float:
        span = row.horiz_dist or self._spans[number]
        route = row.length or (0.0 if math.isnan(span) else max(span, abs(row.dh or 0)))
        if route < SAME_PLACE:
            self._unknown_routes.append(row.name)
            return UNKNOWN_ROUTE
        return route

    def _correlations(self) -> sparse.csr_matrix:
        readings = self._readings
        parts: dict[int, list[int]] = {}
        for number in np.flatnonzero(readings.of(*VECTOR)).tolist():
            if readings.rows[number].cov:
                parts.setdefault(readings.row_numbers[number], []).append(number)
        entries = []
        for numbers in parts.values():
            matrix = vector_covariance(readings.rows[numbers[0]])
            axes = [(number, VECTOR.index(readings.kinds[number])) for number in numbers]
            entries += [(i, j, matrix[a, b]) for i, a in axes for j, b in axes if i != j and matrix[a, b]]
        first, second, covariances = np.array(entries, float).reshape(-1, 3).T
        return sparse.csr_matrix((covariances, (first.astype(int), second.astype(int))), shape=(len(readings),) * 2)

    def scaled(self, factors: np.ndarray) -> sparse.csr_matrix:
        """The covariance with each group's variance multiplied by its factor."""
        return (sparse.diags(np.append(factors, 1.0)[self.group]) @ self.covariance).tocsr()


def _of_vector(
    row: Observation, kind: Kind, instrument: Instrument, dimension: int
) -> tuple[Family, float | None, float]:
    if row.cov:
        axis = VECTOR.index(kind)
        return Family.VECTOR, math.sqrt(vector_covariance(row)[axis, axis]), 0.0
    if row.method == Method.PLUMB:
        return Family.PLUMB, row.single_sigma(), instrument.plumb
    length = math.hypot(row.dx or 0, row.dy or 0, 0 if dimension == 2 else row.dz or 0)
    family = Family.GNSS_VERTICAL if kind is Kind.DZ else Family.GNSS_HORIZONTAL
    return family, row.single_sigma(), instrument.gnss_sigma(length, kind is Kind.DZ)


def _of_reduced(row: Observation, kind: Kind, instrument: Instrument) -> tuple[Family, float | None, float]:
    """A horizontal distance or a height difference that comes from a distance and a zenith angle."""
    zenith = (row.zenith or 0) * RADIANS_PER_GON
    sine, cosine = max(math.sin(zenith), 1e-9), math.cos(zenith)
    slope = row.slope_dist or (row.horiz_dist or 0) / sine
    along = row.sigma_dist or instrument.distance_sigma(slope)
    across = (row.sigma_zen or instrument.zenith) / MGON_PER_RADIAN * slope * 1000
    if kind is Kind.HORIZONTAL_DISTANCE:
        sigma = math.hypot(along * sine, across * cosine)
        return Family.DISTANCE, sigma if row.sigma_dist else None, sigma
    sigma = math.hypot(along * cosine, across * sine) / (1 if row.slope_dist else sine)
    return Family.HEIGHT_DIFFERENCE, sigma if row.sigma_zen else None, sigma
