"""The a priori σ of each value, and the group whose variance it shares."""

from __future__ import annotations

import math
from enum import Enum

import numpy as np
from scipy import sparse

from ..measuring.kinds import DISTANCES, VECTOR, Kind
from ..measuring.methods import METHODS, Method
from ..measuring.rows import tilt_variances
from ..measuring.spans import SAME_PLACE, Span, polar_sigmas
from ..measuring.units import RADIANS_PER_GON
from ..messages import listed, tr
from ..solver.blocks import symmetric
from .checks import vector_covariance
from .correlations import check_correlations, stated_correlations
from .readings import Readings, numbered
from .survey import Observation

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
    CENTRING = "centring"  # these two are of no value, but of the points
    CENTRING_Z = "centring_z"

    @property
    def angular(self) -> bool:
        return self in (Family.DIRECTION, Family.ANGLE, Family.ZENITH, Family.AZIMUTH)


# The family of each kind, and the method that gives it its σ where the row states none.
_USUAL = {
    Kind.DIRECTION: (Family.DIRECTION, Method.DIRECTION),
    Kind.ANGLE: (Family.ANGLE, Method.DIRECTION),
    Kind.ZENITH: (Family.ZENITH, Method.TOTAL_STATION),
    Kind.AZIMUTH: (Family.AZIMUTH, Method.GYRO),
    Kind.SLOPE_DISTANCE: (Family.DISTANCE, Method.DISTANCE),
    Kind.HORIZONTAL_DISTANCE: (Family.DISTANCE, Method.DISTANCE),
    Kind.HEIGHT_DIFFERENCE: (Family.HEIGHT_DIFFERENCE, Method.LEVELLING),
    Kind.DX: (Family.GNSS_HORIZONTAL, Method.GNSS),
    Kind.DY: (Family.GNSS_HORIZONTAL, Method.GNSS),
    Kind.DZ: (Family.GNSS_VERTICAL, Method.GNSS),
}


class Precision:
    """`covariance` of the values in mm² and mgon², and by value `sigmas`, `own` (the table states its σ) and `group`.

    `group` indexes `groups`, each an instrument and a family; it is -1 for what keeps its weight. `nominal` are the
    σ of a whole set, without `tilt`, which is a variance that no group scales.
    """

    def __init__(self, readings: Readings, coordinates: np.ndarray) -> None:
        self._readings, self._instrument = readings, readings.survey.instrument
        vectors = coordinates[readings.end] - coordinates[readings.start]
        self._levels, self._rises = np.hypot(*vectors[:, :2].T).tolist(), np.nan_to_num(vectors[:, 2]).tolist()
        self._unknown_routes: list[str] = []
        self._matrices = self._vector_covariances(coordinates)
        found = [self._of_value(number) for number in range(len(readings))]
        self.nominal = np.array([sigma for _, sigma, _ in found], float)
        self.own = np.array([own for _, _, own in found], bool)
        keeps = (readings.held | readings.reference).tolist()
        keys = [
            None if kept else (row.instrument, family) for kept, row, (family, _, _) in zip(keeps, readings.rows, found)
        ]
        self.group = numbered(keys)
        self.groups = [key for key in dict.fromkeys(keys) if key]
        faces = np.array([row.face_factor for row in readings.rows])
        self._scalable, self.tilt = self.nominal * faces, self._tilt(coordinates) * faces**2
        entries = {**self._vector_correlations(), **stated_correlations(readings)}
        self._correlations = sparse.identity(len(readings), format="csr") + symmetric(entries, len(readings))
        if entries:
            check_correlations(readings, self._correlations)
        self.covariance = self.scaled(np.ones(len(self.groups)))
        self.sigmas = np.sqrt(self.covariance.diagonal())
        self.warnings = []
        if self._unknown_routes:
            message = tr("Height difference {names} has no length and counts as 1 km. Give it a length or a sigma.")
            self.warnings.append(message.format(names=listed(self._unknown_routes)))

    def scaled(self, factors: np.ndarray) -> sparse.csr_matrix:
        """The covariance with each group's variance multiplied by its factor."""
        sigmas = sparse.diags(self._scalable * np.sqrt(np.append(factors, 1.0)[self.group]))
        return (sigmas @ self._correlations @ sigmas + sparse.diags(self.tilt)).tocsr()

    def _of_value(self, number: int) -> tuple[Family, float, bool]:
        """The family, the σ of one set, and whether the row states it."""
        readings = self._readings
        row, kind, stated = readings.rows[number], readings.kinds[number], readings.methods[number]
        family, usual = _USUAL[kind]
        if row.held:  # any σ will do, since it gets no weight of its own
            return family, self._instrument.gyro, False
        if number in self._matrices:
            return Family.VECTOR, math.sqrt(self._matrices[number].diagonal()[VECTOR.index(kind)]), True
        if readings.polar[number]:
            return family, self._of_polar(row, kind), bool(row.sigma_dist if kind in DISTANCES else row.sigma_zen)
        traits, own = METHODS[stated or usual], row.single_sigma()
        family = Family.PLUMB if stated is Method.PLUMB else family
        if own:
            return family, own, True
        if kind is Kind.ANGLE:
            return family, math.sqrt(2) * (row.sigma_dir or self._instrument.direction), bool(row.sigma_dir)
        own = _stated_sigma(row, kind)
        # In plan, a total station's distance has a share of its zenith angle's σ, unless it is level.
        steep = traits.polar and kind is Kind.HORIZONTAL_DISTANCE and readings.dimension == 2 and self._rises[number]
        if own and not steep:
            return family, own, True
        return family, traits.sigma(kind, self._span(number, bool(steep)), self._instrument), bool(own)

    def _span(self, number: int, steep: bool) -> Span:
        """As far as it can, from what was measured: the coordinates may be rough."""
        readings = self._readings
        row, kind, dimension = readings.rows[number], readings.kinds[number], readings.dimension
        level, rise = self._levels[number], self._rises[number]
        level = 0.0 if math.isnan(level) else level
        if kind in DISTANCES:
            level, rise = getattr(row, kind.value) or row.slope_dist or 0.0, rise * steep
        elif readings.geocentric[number]:
            level, rise = math.hypot(row.gx or 0, row.gy or 0, row.gz or 0), 0.0
        elif kind in VECTOR:
            level, rise = math.hypot(row.dx or 0, row.dy or 0) or level * bool(readings.methods[number]), row.dz or 0
        elif kind is Kind.HEIGHT_DIFFERENCE:
            unplaced = math.isnan(self._levels[number]) and not row.horiz_dist
            level, rise = row.horiz_dist or level, row.dh or 0
            if not row.length and (unplaced or max(level, abs(rise)) < SAME_PLACE):
                self._unknown_routes.append(row.name)
                level, rise = UNKNOWN_ROUTE, 0.0
        return Span(row, level, rise, dimension)

    def _of_polar(self, row: Observation, kind: Kind) -> float:
        """A horizontal distance or a height difference that comes from a distance and a zenith angle."""
        zenith = (row.zenith or 0) * RADIANS_PER_GON
        sine = max(math.sin(zenith), 1e-9)
        slope = row.slope_dist or (row.horiz_dist or 0) / sine
        distance = row.sigma_dist or self._instrument.distance_sigma(slope)
        level, rise = polar_sigmas(
            slope * sine, slope * math.cos(zenith), distance, row.sigma_zen or self._instrument.zenith
        )
        return level if kind in DISTANCES else rise / (1 if row.slope_dist else sine)

    def _tilt(self, coordinates: np.ndarray) -> np.ndarray:
        readings, systematics = self._readings, self._readings.survey.systematics
        if not systematics.tilt:
            return np.zeros(len(readings))
        fore, back = (
            np.nan_to_num(coordinates[e] - coordinates[readings.start]) for e in (readings.end, readings.back)
        )
        zeniths = np.array([row.zenith for row in readings.rows], float) * RADIANS_PER_GON
        measured = np.column_stack([np.sin(zeniths), 0 * zeniths, np.cos(zeniths)])
        fore = np.where(np.isnan(measured), fore, measured)
        of_backsights = tilt_variances(systematics, back) * (readings.back >= 0)
        return tilt_variances(systematics, fore) * readings.of(Kind.DIRECTION, Kind.ANGLE) + of_backsights

    def _vector_covariances(self, coordinates: np.ndarray) -> dict[int, np.ndarray]:
        """For each part of a vector that has `cov`, that matrix along the grid."""
        readings = self._readings
        parts, geocentric = np.flatnonzero(readings.of(*VECTOR)).tolist(), np.flatnonzero(readings.geocentric).tolist()
        matrices = {number: vector_covariance(readings.rows[number]) for number in parts if readings.rows[number].cov}
        for number, axes in zip(geocentric, readings.baseline_axes(coordinates) if geocentric else ()):
            if number in matrices:
                matrices[number] = axes @ matrices[number] @ axes.T
        return matrices

    def _vector_correlations(self) -> dict[tuple[int, int], float]:
        readings, entries = self._readings, {}
        for number, matrix in self._matrices.items():
            for other in (number + 1, number + 2):
                if other in self._matrices and readings.row_numbers[other] == readings.row_numbers[number]:
                    covariance = matrix[VECTOR.index(readings.kinds[number]), VECTOR.index(readings.kinds[other])]
                    entries[number, other] = covariance / (self.nominal[number] * self.nominal[other])
        return entries


def _stated_sigma(row: Observation, kind: Kind) -> float | None:
    if kind is Kind.DIRECTION or (kind is Kind.AZIMUTH and row.direction is None):
        return row.sigma_dir
    return row.sigma_dist if kind in DISTANCES else row.sigma_zen if kind is Kind.ZENITH else None
