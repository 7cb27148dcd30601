"""Between distances on the ground and on the grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from ..measuring.units import EARTH_RADIUS, RADIANS_PER_GON
from ..network import Point
from .candidates import placed_points
from .survey import Observation, Survey


def mean_height(points: Sequence[Point]) -> float | None:
    heights = [point.z for point in points if point.z is not None]
    return sum(heights) / len(heights) if heights else None


def combined_scale(projection_scale: float, height: float) -> float:
    """Grid over ground distance, at this height above the ellipsoid."""
    return projection_scale * EARTH_RADIUS / max(EARTH_RADIUS + height, 1)


def stretched(survey: Survey, factor: float) -> Survey:
    """What would have been measured if all horizontal distances were `factor` times as long. Vectors stay."""
    if factor == 1:
        return survey
    bare = any(row.slope_dist and row.zenith is None for row in survey.observations)
    points = {point.id: point for point in placed_points(survey)} if bare else {}
    return replace(survey, observations=[_stretched(row, factor, points) for row in survey.observations])


def _stretched(row: Observation, factor: float, points: dict[str, Point]) -> Observation:
    zenith, cosine = row.zenith, 0.0
    if zenith is not None:
        cosine = math.cos(zenith * RADIANS_PER_GON)
        zenith = math.atan2(factor * math.sin(zenith * RADIANS_PER_GON), cosine) / RADIANS_PER_GON
    elif row.slope_dist and row.start in points and row.end in points:
        low, high = points[row.start].z, points[row.end].z
        if low is not None and high is not None:
            cosine = min(abs(high + (row.ht or 0) - low - (row.hi or 0)) / row.slope_dist, 1)
    slope = row.slope_dist and row.slope_dist * math.sqrt(factor**2 * (1 - cosine**2) + cosine**2)
    return replace(row, zenith=zenith, slope_dist=slope, horiz_dist=row.horiz_dist and row.horiz_dist * factor)
