"""Between values measured on the earth, and those of Gama's flat one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geodesy.adjustment import AdjustmentOptions, Survey, adjust
from ...geodesy.adjustment.approximate.coordinates import approximate
from ...geodesy.adjustment.misclosures import Misclosures
from ...geodesy.adjustment.readings import Readings
from ...geodesy.measuring.earth import Earth
from ...geodesy.measuring.kinds import DISTANCES, Kind
from ...geodesy.measuring.units import RADIANS_PER_GON
from ...geodesy.messages import Cancelled, SightplanError, tr
from ...geodesy.progress import SILENT, Progress

# In gon. Gama starts an orientation from the median of values between −200 and 200 gon. Near 200 they fall to both
# sides, and it drops the directions. Such a circle is turned by a right angle.
NEAR_HALF_TURN = 10.0


def best_coordinates(readings: Readings, progress: Progress) -> tuple[np.ndarray, list[str]]:
    """Adjusted if that can be done, since Gama drops the values that do not fit rough coordinates. And warnings."""
    earth = readings.earth
    options = AdjustmentOptions(
        scale_factor=earth.scale_factor or 1.0,
        one_scale=not earth.by_line,
        curvature=earth.curvature,
        refraction=earth.refraction,
        undulation=earth.undulation,
    )
    try:
        points = adjust(readings.survey, options, progress).points
    except Cancelled:
        raise
    except SightplanError as error:
        message = tr("The file has rough coordinates, since Sightplan cannot adjust the network: {reason}")
        return approximate(readings, readings.given, progress), [message.format(reason=error)]
    return np.array([(point.x, point.y, point.z) for point in points], float), []


def flat_values(readings: Readings, coordinates: np.ndarray) -> np.ndarray:
    """In metres and radians. A value whose ends have no place stays as it is."""
    changes = _reductions(readings, coordinates)
    direction = readings.of(Kind.DIRECTION)
    circle = readings.circle[direction]
    # What all directions of a circle share, such as the convergence of meridians, is part of its orientation.
    changes[direction] -= _mean_angles(changes[direction], circle)
    values = readings.values + changes
    east, north = (coordinates[readings.end] - coordinates[readings.start])[direction, :2].T
    orientations = _mean_angles(np.arctan2(east, north) - values[direction], circle)
    values[direction] += np.pi / 2 * (np.abs(orientations) > np.pi - NEAR_HALF_TURN * RADIANS_PER_GON)
    return values


def on_the_ground(survey: Survey, earth: Earth, progress: Progress = SILENT) -> Survey:
    """With the distances and zenith angles that this earth reduces to those of the survey."""
    readings = Readings(survey, earth)
    values = readings.values - _reductions(readings, approximate(readings, readings.given, progress))
    values[readings.angular] /= RADIANS_PER_GON
    rows = list(survey.observations)
    for number in np.flatnonzero(readings.of(*DISTANCES, Kind.ZENITH) & ~readings.derived):
        row = readings.row_numbers[number]
        rows[row] = replace(rows[row], **{readings.kinds[number].value: float(values[number])})  # type: ignore[arg-type]
    return replace(survey, observations=rows)


def _reductions(readings: Readings, coordinates: np.ndarray) -> np.ndarray:
    changes = np.nan_to_num(Misclosures(readings).on_grid(coordinates) - readings.values)
    return np.where(readings.angular, np.angle(np.exp(1j * changes)), changes)


def _mean_angles(angles: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """For each angle, the mean of its group, from −π to π."""
    sums = np.zeros(groups.max(initial=-1) + 1, complex)
    np.add.at(sums, groups, np.nan_to_num(np.exp(1j * angles)))
    return np.angle(sums)[groups]
