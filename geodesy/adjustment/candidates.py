"""A measured network as the start of a plan: positions for its points, and its measurements as candidate sights."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..measuring.kinds import VECTOR, Kind
from ..network import Method, Point, Sight
from ..progress import SILENT, Progress
from .approximate.coordinates import approximate
from .checks import vector_covariance
from .readings import Readings
from .survey import Observation, Survey


def placed_points(survey: Survey, progress: Progress = SILENT) -> list[Point]:
    """The points, with approximate coordinates where they lack them and the observations give them."""
    known = {point.id for point in survey.points}
    if not any(known >= set(row.ids) and not row.held for row in survey.observations):
        return list(survey.points)
    readings = Readings(survey)
    coordinates = approximate(readings, readings.given, progress)
    for number, point in enumerate(survey.points):
        # What is to be held must be given, never computed.
        held = list(point.role.fixed_axes)
        coordinates[number, held] = readings.given[number, held]
    return moved_points(survey, coordinates)


def moved_points(survey: Survey, coordinates: np.ndarray) -> list[Point]:
    table = np.where(np.isnan(coordinates), np.array(None), coordinates).tolist()
    return [replace(point, x=x, y=y, z=z) for point, (x, y, z) in zip(survey.points, table)]


def measured_sights(survey: Survey) -> list[Sight]:
    """One candidate for each start, end and method, with the σ that its first observation states."""
    known = {point.id for point in survey.points}
    parts: dict[tuple[str, str], dict[Method, Sight]] = {}
    for row in survey.observations:
        for sight in _sights_of(row) if known >= set(row.ids) else ():
            parts.setdefault((sight.start, sight.end), {}).setdefault(sight.method, sight)
    return [sight for by_method in parts.values() for sight in _joined(by_method)]


def _sights_of(row: Observation) -> Iterator[Sight]:
    """A zenith angle comes as a total station's sight, for `_joined` to complete."""
    ends, single = (row.start, row.end), row.single_sigma()
    if row.held:
        yield Sight(*ends, Method.HELD_BEARING)
        return
    if row.direction is not None:
        yield Sight(*ends, Method.DIRECTION, single or row.sigma_dir)
    if row.angle is not None:
        for end in row.ids[:0:-1]:
            yield Sight(row.start, end, Method.DIRECTION, single / math.sqrt(2) if single else row.sigma_dir)
    if row.slope_dist or row.horiz_dist:
        yield Sight(*ends, Method.DISTANCE, single or row.sigma_dist)
    if row.zenith is not None:
        yield Sight(*ends, Method.TOTAL_STATION, sigma_zen=single or row.sigma_zen)
    if Kind.AZIMUTH in row.all_values():
        yield Sight(*ends, Method.GYRO, single)
    if row.dh is not None:
        yield Sight(*ends, Method.LEVELLING, single, length=row.length)
    axes = [axis for axis, kind in enumerate(VECTOR) if kind in row.all_values()]
    if axes:
        # A sight has one σ for all its parts: the worst promises nothing false.
        sigma = math.sqrt(vector_covariance(row).diagonal()[axes].max()) if row.cov else single
        upright = row.dz is None and row.gx is None and math.hypot(row.dx or 0, row.dy or 0) < 0.1
        yield Sight(*ends, Method.PLUMB if upright else Method.GNSS, sigma)


def _joined(sights: dict[Method, Sight]) -> list[Sight]:
    direction, distance = sights.get(Method.DIRECTION), sights.get(Method.DISTANCE)
    whole = sights.get(Method.TOTAL_STATION) or (distance and direction)
    if not whole:
        return list(sights.values())
    others = [sight for method, sight in sights.items() if not method.in_setup and method is not Method.DISTANCE]
    return [
        Sight(
            whole.start,
            whole.end,
            sigma_dir=direction.sigma if direction else None,
            sigma_zen=whole.sigma_zen,
            sigma_dist=distance.sigma if distance else None,
        ),
        *others,
    ]
