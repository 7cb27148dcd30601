"""Shifts as magnified arrows with their confidence regions, for the report and for the map alike."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..geodesy.monitoring import Comparison
from ..geodesy.monitoring.findings import jumps
from ..geodesy.monitoring.result import Displacement
from ..geodesy.network import Point
from .ellipses import magnification, outline
from .numbers import round_down

# As shares of the network's extent: the longest arrow, and the length at which one that is out of scale is cut off.
LONGEST, CUT_OFF = 0.15, 0.3
# The longest arrow of a point that moved is drawn this long, even if ellipses then overlap.
PLAIN = 0.06
# The width of the region of a height, as a share of its length; and the least width of any region.
BAR, THINNEST = 0.15, 0.001


@dataclass(frozen=True)
class Arrows:
    """At a `scale` of 1,000, one mm is drawn as one metre. In a network of heights, up is drawn as north."""

    scale: float
    heights: bool
    longest: float = math.inf  # metres

    def line(self, point: Point, shift: Displacement) -> list[tuple[float, float]] | None:
        if point.x is None or point.y is None or shift.length is None:
            return None
        east, north = (part * self.scale / 1000 for part in _drawn(shift, self.heights))
        kept = min(1.0, self.longest / (math.hypot(east, north) or 1))
        return [(point.x, point.y), (point.x + kept * east, point.y + kept * north)]

    def region(self, point: Point, shift: Displacement) -> list[tuple[float, float]] | None:
        """Around the arrow's tip. In plan, a point has moved if its own place lies outside."""
        line, size = self.line(point, shift), _region_size(shift, self.heights)
        if not (line and size and shift.region):
            return None
        if self.heights:
            return outline(*line[1], size, BAR * size, 0, self.scale)
        minor = max(shift.region.semi_minor or 0, THINNEST * size)
        return outline(*line[1], size, minor, shift.region.bearing or 0, self.scale)


def arrows_for(result: Comparison, chosen_scale: float = 0.0) -> Arrows:
    """With `chosen_scale`, or for 0 with a round factor that suits all epochs."""
    heights = result.dimension == 1
    if chosen_scale:
        return Arrows(chosen_scale, heights)
    shifts = [shift for change in result.changes for shift in change.shifts if shift.length is not None]
    places = [(point.x, point.y) for point in result.points if point.x is not None and point.y is not None]
    drawn = {shift.id for shift in shifts}  # only these crowd each other
    scale = magnification(
        [(p.x, p.y) for p in result.points if p.id in drawn], [_region_size(shift, heights) for shift in shifts]
    )
    extent = float(np.hypot(*np.ptp(np.array(places, float), axis=0))) if places else 0.0
    lengths = np.array([math.hypot(*_drawn(shift, heights)) for shift in shifts])
    jumped = np.isin([shift.id for shift in shifts], jumps(result.changes))
    moved = [length for shift, length, far in zip(shifts, lengths, jumped) if shift.moved and length and not far]
    if extent and moved:
        widest = max(_region_size(shift, heights) or 0 for shift in shifts)
        scale = max(scale, round_down(1000 * extent / max(max(moved) / PLAIN, widest / LONGEST)))
    # A few stations that stood elsewhere must not shrink all other arrows to dots.
    if 0 < jumped.sum() <= len(lengths) / 4:
        lengths = lengths[~jumped]
    if extent and lengths.any():
        scale = min(scale, round_down(1000 * LONGEST * extent / lengths.max()))
    return Arrows(scale, heights, CUT_OFF * extent or math.inf)


def _drawn(shift: Displacement, heights: bool) -> tuple[float, float]:
    return (0.0, shift.dz or 0.0) if heights else (shift.dx or 0.0, shift.dy or 0.0)


def _region_size(shift: Displacement, heights: bool) -> float | None:
    if shift.region is None:
        return None
    return shift.region.reach[2] if heights else shift.region.semi_major
