"""Observed less computed values, on the earth."""

from __future__ import annotations

import numpy as np

from ..measuring.earth import Earth, Lines
from ..measuring.kinds import DISTANCES, VECTOR, Kind
from ..measuring.seen import true_values
from ..measuring.units import MGON_PER_RADIAN, RADIANS_PER_GON
from .heights import ReductionHeights
from .readings import Readings


class Misclosures:
    def __init__(self, readings: Readings) -> None:
        self.readings, self.heights = readings, ReductionHeights(readings)

    def at(self, coordinates: np.ndarray, earth: Earth | None = None) -> np.ndarray:
        """By value, in mm and mgon. Each circle is oriented roughly. `earth` stands in for that of the readings."""
        readings = self.readings
        differences, direction = self._differences(coordinates, earth or readings.earth), readings.of(Kind.DIRECTION)
        # The mean on the circle is near enough to the orientation for no direction to fall across 0/400 gon.
        zeros = np.zeros(readings.circle.max() + 1, complex)
        np.add.at(zeros, readings.circle[direction], np.exp(1j * differences[direction]))
        differences[direction] -= np.angle(zeros)[readings.circle[direction]]
        return np.where(readings.angular, _wrapped(differences) * MGON_PER_RADIAN, differences * 1000)

    def on_grid(self, coordinates: np.ndarray) -> np.ndarray:
        """The values, in metres and radians, as a flat earth with the grid's scale would have given them."""
        flat = self._computed(coordinates, Earth())[0] + self._differences(coordinates, self.readings.earth)
        return np.where(self.readings.angular, flat % (2 * np.pi), flat)

    def scale_factors(self, coordinates: np.ndarray) -> np.ndarray:
        """Grid over ground, for each distance; for each line if there is none."""
        readings = self.readings
        level = self._computed(coordinates, readings.earth)[1].level
        chosen = (level > 1) & (readings.of(*DISTANCES) | ~readings.of(*DISTANCES).any())
        return np.hypot(*(coordinates[readings.end] - coordinates[readings.start])[chosen, :2].T) / level[chosen]

    def _computed(self, coordinates: np.ndarray, earth: Earth) -> tuple[np.ndarray, Lines]:
        readings = self.readings
        heights = self.heights.at(coordinates)
        return true_values(earth, readings.quantities, coordinates[:, :2], heights, readings.raised)

    def _differences(self, coordinates: np.ndarray, earth: Earth) -> np.ndarray:
        readings = self.readings
        computed, lines = self._computed(coordinates, earth)
        observed = readings.values.copy()
        observed[readings.polar] = readings.polar_values(earth, lines.radius[readings.polar])
        differences = observed - computed
        for number in np.flatnonzero(readings.true_north):
            differences[number] = (readings.rows[number].true_azimuth or 0) * RADIANS_PER_GON - lines.true_azimuth[
                number
            ]
        baseline = readings.geocentric
        if baseline.any():
            missing = readings.baselines - lines.geocentric[baseline]
            turned = np.einsum("nag,ng->na", readings.baseline_axes(coordinates), missing)
            differences[baseline] = turned[np.column_stack([readings.of(kind)[baseline] for kind in VECTOR])]
        return differences


def _wrapped(radians: np.ndarray) -> np.ndarray:
    return (radians + np.pi) % (2 * np.pi) - np.pi
