"""What to measure from where, and in which order."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..measuring.methods import METHODS
from ..measuring.spans import SAME_PLACE, Span
from ..network import Point, Role, Sight


@dataclass(frozen=True)
class Aim:
    """A sight to measure `count` times. Angles are in degrees; None where the drawing does not give a value."""

    sight: Sight
    count: int
    bearing: float | None
    zenith: float | None
    distance: float | None  # as the dimension measures it; for levelling, the route

    @classmethod
    def of(cls, sight: Sight, count: int, points: Mapping[str, Point], dimension: int) -> Aim:
        start, end = points[sight.start], points[sight.end]
        east, north, up = (
            0.0 if near is None or far is None else far - near
            for near, far in ((start.x, end.x), (start.y, end.y), (start.z, end.z))
        )
        span = Span(sight, math.hypot(east, north), up, dimension)
        level = span.horizontal >= SAME_PLACE
        if sight.method.heights_only or dimension == 1:
            distance = span.route
        else:
            distance = span.slope if METHODS[sight.method].upright else span.distance
        bearing = math.degrees(math.atan2(east, north)) % 360 if level else None
        zenith = math.degrees(math.atan2(span.horizontal, up)) if level else None
        return cls(sight, count, bearing, zenith, distance or None)


@dataclass(frozen=True)
class PlannedSetup:
    station: str
    aims: Sequence[Aim]  # clockwise from the farthest target, which orients best

    def direction(self, aim: Aim) -> float | None:
        """In degrees from the first target."""
        return None if aim.bearing is None else (aim.bearing - (self.aims[0].bearing or 0)) % 360


def unmarked(point: Point) -> bool:
    """A free station, which is lost once its tripod is moved. A helper on a pillar looks the same."""
    return point.role is Role.STATION and point.centring == 0


def planned_setups(aims: Iterable[Aim]) -> list[PlannedSetup]:
    """Of the aims that are measured in sets, in the order in which their stations first occur."""
    by_station: dict[str, list[Aim]] = defaultdict(list)
    for aim in aims:
        if aim.count and aim.sight.method.in_setup:
            by_station[aim.sight.start].append(aim)
    return [PlannedSetup(station, _clockwise(own)) for station, own in by_station.items()]


def _clockwise(aims: list[Aim]) -> list[Aim]:
    zero = max(aims, key=lambda aim: aim.distance or 0).bearing or 0
    return sorted(aims, key=lambda aim: (((aim.bearing or 0) - zero) % 360, -(aim.distance or 0)))
