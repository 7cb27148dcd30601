"""How far the observations are from what given coordinates say. It takes no adjustment, and so no convergence."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...measuring.units import RADIANS_PER_GON
from ...messages import SightplanError
from ...progress import Progress
from ..approximate.coordinates import approximate
from ..readings import Readings
from ..survey import Observation, Survey
from .circles import wrapped

Places = dict[str, tuple[float, float, float]]  # NaN for what is not known


class Misfit(NamedTuple):
    number: int  # of the row
    field: str
    size: float  # observed less computed, in gon or metres
    metres: float  # what that is at the target
    reach: float  # the length of the sight

    @property
    def angular(self) -> bool:
        return self.field in ("direction", "azimuth", "true_azimuth", "angle", "zenith")

    @property
    def in_height(self) -> bool:
        return self.field in ("zenith", "dh", "dz")


def given_places(survey: Survey) -> Places:
    """Without the zeros and the shared places that only stand in for coordinates."""
    table = np.array([(point.x, point.y, point.z) for point in survey.points], float).reshape(-1, 3)
    loose = np.array([[axis not in point.role.fixed_axes for axis in range(3)] for point in survey.points], bool)
    if len(table):
        _, kind, counts = np.unique(table[:, 0] + 1j * table[:, 1], return_inverse=True, return_counts=True)
        table[loose[:, 0] & ((counts[kind] > 2) | ~table[:, :2].any(axis=1)), :2] = np.nan
        heights = table[loose[:, 2], 2]
        alike = len(heights) > 2 and (heights == heights[0]).all()
        table[loose[:, 2] & ((table[:, 2] == 0) | alike), 2] = np.nan
    return {point.id: tuple(place) for point, place in zip(survey.points, table.tolist())}


def filled_places(survey: Survey, progress: Progress) -> Places:
    """With approximate coordinates for the points that have none."""
    places = given_places(survey)
    table = np.array(list(places.values()), float)
    if np.isnan(table[:, : 2 if survey.working_dimension() == 2 else 3]).any():
        with suppress(SightplanError):
            return dict(zip(places, map(tuple, approximate(Readings(survey), table, progress).tolist())))
    return places


def misfits(survey: Survey, places: Places) -> list[Misfit]:
    """For each value whose points have a place. Directions are oriented by the median of their set."""
    found: list[Misfit] = []
    setups: dict[tuple[str | None, ...], list[Misfit]] = defaultdict(list)
    for number, row in enumerate(_along_the_grid(survey, places)):
        if all(name in places for name in row.ids):
            for misfit in _of_row(number, row, places):
                if math.isfinite(misfit.size + misfit.metres):
                    (setups[row.start, row.setup, row.set] if misfit.field == "direction" else found).append(misfit)
    for members in setups.values():
        if len(members) > 1:
            sizes = np.array([member.size for member in members])
            # The direction that most others agree with, so that one wrong direction does not spoil its setup.
            zero = min(sizes[:12], key=lambda size: np.abs((sizes - size + 200) % 400 - 200).sum())
            found += [_angular(member.number, "direction", member.size - zero, member.reach) for member in members]
    return found


def spread(found: list[Misfit]) -> np.ndarray:
    """The root mean square in plan and in height, in metres; 0 where there is no value."""
    parts = [[misfit.metres for misfit in found if misfit.in_height == upright] for upright in (False, True)]
    return np.array([math.sqrt(np.mean(np.square(part))) if part else 0.0 for part in parts])


def _along_the_grid(survey: Survey, places: Places) -> Sequence[Observation]:
    """With true azimuths and geocentric baselines turned as they would be amid the points, if there is a CRS."""
    rows, placed = survey.observations, [place[:2] for place in places.values() if math.isfinite(place[0])]
    if not (survey.projection and placed and any(row.gx is not None or row.true_azimuth is not None for row in rows)):
        return rows
    (axes,) = survey.projection.grid_axes(np.median(placed, axis=0)[None])
    north = math.atan2(axes[0, 2], axes[1, 2]) / RADIANS_PER_GON

    def turned(row: Observation) -> Observation:
        if row.gx is not None:
            dx, dy, dz = (axes @ (row.gx, row.gy or 0, row.gz or 0)).tolist()
            row = replace(row, dx=dx, dy=dy, dz=dz, gx=None)
        return row if row.true_azimuth is None else replace(row, true_azimuth=row.true_azimuth + north)

    return [turned(row) for row in rows]


def _angular(number: int, field: str, gon: float, reach: float) -> Misfit:
    size = wrapped(gon)
    return Misfit(number, field, size, abs(size) * RADIANS_PER_GON * reach, reach)


def _of_row(number: int, row: Observation, places: Places) -> Iterator[Misfit]:
    east, north, up = (there - here for here, there in zip(places[row.start], places[row.end]))
    level, bearing = math.hypot(east, north), math.atan2(east, north) / RADIANS_PER_GON
    rise = up + (row.ht or 0) - (row.hi or 0)
    if row.direction is not None:
        yield _angular(number, "direction", row.direction - bearing, level)
    for name in ("azimuth", "true_azimuth"):
        if getattr(row, name) is not None:
            yield _angular(number, name, getattr(row, name) - bearing, level)
    if row.angle is not None and row.back:
        back = math.atan2(*(places[row.back][axis] - places[row.start][axis] for axis in (0, 1))) / RADIANS_PER_GON
        yield _angular(number, "angle", row.angle - bearing + back, level)
    lengths = {"horiz_dist": level, "dh": up, "dx": east, "dy": north, "dz": up}
    if row.zenith is not None:
        reach = level if math.isfinite(level) else (row.slope_dist or math.nan) * math.sin(row.zenith * RADIANS_PER_GON)
        yield _angular(
            number, "zenith", row.zenith - math.atan2(reach, rise) / RADIANS_PER_GON, math.hypot(reach, rise)
        )
    if row.slope_dist is not None:
        # In plan, so that rough heights do not count twice.
        sine = None if row.zenith is None else math.sin(row.zenith * RADIANS_PER_GON)
        size = row.slope_dist - math.hypot(level, rise) if sine is None else row.slope_dist * sine - level
        yield Misfit(number, "slope_dist", size, abs(size), level)
    if row.gx is not None:
        size = math.hypot(row.gx, row.gy or 0, row.gz or 0) - math.hypot(level, np.nan_to_num(up))
        yield Misfit(number, "gx", size, abs(size), level)
    for name, computed in lengths.items():
        if getattr(row, name) is not None:
            size = getattr(row, name) - computed
            yield Misfit(number, name, size, abs(size), level if math.isfinite(level) else abs(up))
