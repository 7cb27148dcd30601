"""Approximate coordinates for the points that have none."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from statistics import median

import numpy as np

from ...measuring.kinds import HEIGHTS, Kind
from ...progress import SILENT, Progress
from ..readings import Readings
from .growth import Bundle, Ties
from .placing import place

Pairs = dict[tuple[int, int], list[float]]


def approximate(readings: Readings, known: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
    """`known` (points × 3) with its NaN filled in, as far as the observations allow.

    Where nothing at all is known in plan, or in height, the first point is put at zero.
    """
    coordinates = known.copy()
    observed = readings.observed()
    count = -1
    while count != (count := int((np.isnan(coordinates) & observed).sum())) and count:
        _carry_heights(readings, coordinates)
        _from_spheres(readings, coordinates)
        _place_in_plan(readings, coordinates, observed, progress)
        if not np.isfinite(coordinates[observed[:, 2], 2]).any():
            coordinates[np.flatnonzero(observed[:, 2])[:1], 2] = 0
    return coordinates


def _each(readings: Readings, *kinds: Kind) -> list[tuple[int, int, float, float]]:
    """Start, end, value and lift."""
    chosen = readings.of(*kinds)
    return list(
        zip(*(part[chosen].tolist() for part in (readings.start, readings.end, readings.values, readings.lift)))
    )


def _zeniths(readings: Readings) -> dict[tuple[int, int], tuple[float, float]]:
    """A zenith angle and its lift for each sight, in both directions."""
    forward = {(start, end): (zenith, lift) for start, end, zenith, lift in _each(readings, Kind.ZENITH)}
    return {**{(end, start): (math.pi - zenith, -lift) for (start, end), (zenith, lift) in forward.items()}, **forward}


def _carry_heights(readings: Readings, coordinates: np.ndarray) -> None:
    heights = coordinates[:, 2]
    rises = [(start, end, rise) for start, end, rise, _ in _each(readings, *HEIGHTS)]
    zeniths = _zeniths(readings)
    for start, end, slope, _ in _each(readings, Kind.SLOPE_DISTANCE):
        if (start, end) in zeniths:
            zenith, lift = zeniths.pop((start, end))
            zeniths.pop((end, start), None)
            rises.append((start, end, slope * math.cos(zenith) - lift))
    for (start, end), (zenith, lift) in zeniths.items():
        level = math.dist(coordinates[start, :2], coordinates[end, :2])
        if level > 0 and math.sin(zenith) > 1e-3:
            rises.append((start, end, level / math.tan(zenith) - lift))
    steps = defaultdict(list)
    for start, end, rise in rises:
        steps[start].append((end, rise))
        steps[end].append((start, -rise))
    queue = np.flatnonzero(np.isfinite(heights)).tolist()
    for point in queue:
        for other, rise in steps[point]:
            if math.isnan(heights[other]):
                heights[other] = heights[point] + rise
                queue.append(other)


def _from_spheres(readings: Readings, coordinates: np.ndarray) -> None:
    """Points that slope distances alone fix in space, or in height."""
    complete = np.isfinite(coordinates).all(axis=1)
    spheres = defaultdict(list)
    for start, end, slope, lift in _each(readings, Kind.SLOPE_DISTANCE):
        for point, other, sign in ((end, start, -1), (start, end, 1)):
            if complete[other] and math.isnan(coordinates[point, 2]):
                spheres[point].append([*coordinates[other, :2], coordinates[other, 2] + sign * lift, slope])
    for point, found in spheres.items():
        table = np.array(found)
        origin, missing = table[0, :3], np.isnan(coordinates[point])
        centres, given = table[:, :3] - origin, np.nan_to_num(coordinates[point] - origin)
        # Differences of the spheres' equations are linear.
        right = ((centres**2).sum(axis=1) - table[:, 3] ** 2 + table[0, 3] ** 2) / 2 - centres @ given
        solved, _, _, sizes = np.linalg.lstsq(centres[:, missing], right, rcond=None)
        if len(sizes) == missing.sum() and sizes[-1] > 1e-3 * table[:, 3].mean():
            coordinates[point, missing] = origin[missing] + solved


def _place_in_plan(readings: Readings, coordinates: np.ndarray, observed: np.ndarray, progress: Progress) -> None:
    placed = np.isfinite(coordinates[:, :2]).all(axis=1)
    wanted = set(np.flatnonzero(observed[:, 0] & ~placed).tolist())
    if wanted:
        given = np.flatnonzero(placed & observed[:, 0]).tolist()
        known = {point: complex(coordinates[point, 1], coordinates[point, 0]) for point in given}
        for point, position in place(_ties(readings, coordinates[:, 2]), known, wanted, progress).items():
            coordinates[point, :2] = position.imag, position.real


def _ties(readings: Readings, heights: np.ndarray) -> Ties:
    ties = Ties()
    lengths: Pairs = defaultdict(list)
    zeniths = _zeniths(readings)
    for start, end, level, _ in _each(readings, Kind.HORIZONTAL_DISTANCE):
        lengths[min(start, end), max(start, end)].append(level)
    for start, end, slope, lift in _each(readings, Kind.SLOPE_DISTANCE):
        rise = (
            slope * math.cos(zeniths[start, end][0])
            if (start, end) in zeniths
            else heights[end] - heights[start] + lift
        )
        if math.isfinite(rise):
            lengths[min(start, end), max(start, end)].append(math.sqrt(max(slope**2 - rise**2, 0)))
    for (start, end), found in lengths.items():
        ties.distances[start][end] = ties.distances[end][start] = median(found)
    north = {(start, end): value for start, end, value, _ in _each(readings, Kind.DY)}
    for start, end, east, _ in _each(readings, Kind.DX):
        if (start, end) in north:
            vector = complex(north[start, end], east)
            ties.vectors[start][end], ties.vectors[end][start] = vector, -vector
    for bundle in _bundles(readings):
        ties.add(bundle)
    return ties


def _bundles(readings: Readings) -> list[Bundle]:
    bundles: dict[tuple[Kind, int], Bundle] = {}
    for number in np.flatnonzero(readings.of(Kind.DIRECTION, Kind.AZIMUTH, Kind.ANGLE)).tolist():
        kind, station = readings.kinds[number], int(readings.start[number])
        key = {Kind.DIRECTION: readings.circle[number], Kind.AZIMUTH: station, Kind.ANGLE: number}[kind]
        directions = bundles.setdefault((kind, key), Bundle(station, {}, kind is Kind.AZIMUTH)).directions
        directions.setdefault(int(readings.end[number]), cmath.rect(1, readings.values[number]))
        if kind is Kind.ANGLE:
            directions[int(readings.back[number])] = 1
    # At one station, bundles with a target in common are one. Azimuths stay apart, for local figures.
    stations: dict[int, list[Bundle]] = defaultdict(list)
    for bundle in bundles.values():
        others = stations[bundle.station]
        for other in [] if bundle.north else [other for other in others if not other.north]:
            common = next((end for end in bundle.directions if end in other.directions), None)
            if common is not None:
                turn = bundle.directions[common] / other.directions[common]
                bundle.directions.update({end: unit * turn for end, unit in other.directions.items()})
                others.remove(other)
        others.append(bundle)
    return [bundle for others in stations.values() for bundle in others]
