"""Heights to reduce distances with, for the points whose height the adjustment does not give."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from typing import NamedTuple

import numpy as np

from ..measuring.kinds import DISTANCES
from ..measuring.methods import Method
from ..measuring.units import EARTH_RADIUS
from ..messages import naming, tr
from .readings import Readings

# Metres. A height that is wrong by less changes a distance by under 3 ppm.
NOTABLE = 20.0
# Metres. A guessed height that can change a distance by less is not worth a warning.
HARMLESS = 0.001


class Links(NamedTuple):
    """Lines between points. `rises` run from mark to mark, and are NaN where none was measured."""

    start: np.ndarray
    end: np.ndarray
    rises: np.ndarray
    plumbed: np.ndarray
    lengths: np.ndarray  # of a distance that was measured without a zenith angle, or NaN


class ReductionHeights:
    """A point without a height takes another's, with the rises measured between them, or else its neighbour's.

    `known` marks the points whose own height counts.
    """

    def __init__(self, readings: Readings) -> None:
        given, adjusted = readings.given[:, 2], readings.observed()[:, 2]
        held = np.array([2 in point.role.fixed_axes for point in readings.survey.points])
        zero, used = (given == 0) & ~adjusted & ~held, np.union1d(readings.start, readings.end)
        self.warnings: list[str] = []
        self.known = adjusted | np.isfinite(given)
        self._donors, self._offsets = np.arange(len(given)), np.zeros(len(given))
        if not self.known.any() or (self.known & ~zero)[used].all():
            return
        links = _links(readings)
        if self._belied(readings, links, zero):
            self.known &= ~zero
        self._donors, self._offsets, guessed, below = _carried(self.known, links)
        self._doubt(readings, guessed, below)

    def at(self, coordinates: np.ndarray) -> np.ndarray:
        return np.nan_to_num(np.where(self.known, coordinates[:, 2], np.nan)[self._donors] + self._offsets)

    def _belied(self, readings: Readings, links: Links, zero: np.ndarray) -> bool:
        """Heights of exactly 0 stand for "unknown" if a measured rise, or a distance's steepness, belies one.

        A zero far from its neighbour's height, which nothing belies or bears out, gets a warning.
        """
        given, measured = readings.given[:, 2], np.isfinite(links.rises)
        ends = np.column_stack([links.start, links.end])
        stated = np.where(zero[links.start] != zero[links.end], given[links.end] - given[links.start], np.nan)
        if (np.abs(stated - links.rises) > NOTABLE).any() or (np.abs(stated) > links.lengths.clip(NOTABLE)).any():
            return True
        steps = np.abs(stated) > NOTABLE
        doubtful = np.setdiff1d(ends[steps & (links.plumbed | np.isfinite(links.lengths))], ends[steps & measured])
        message = tr("Distances to point {ids} are reduced for a height of 0. If that is not its z, empty it.")
        self._warn(readings, doubtful[zero[doubtful]], message)
        return False

    def _doubt(self, readings: Readings, guessed: np.ndarray, below: np.ndarray) -> None:
        """A neighbour's height will do on level ground, but not in hills, nor at the other end of a shaft."""
        ends = np.column_stack([readings.start, readings.end])[readings.of(*DISTANCES)]
        if not guessed[ends].any():
            return
        heights = np.where(self.known, readings.given[:, 2], np.nan)[self._donors] + self._offsets
        heights = heights[np.union1d(readings.start, readings.end)]
        relief = np.nan_to_num(np.fmax.reduce(heights) - np.fmin.reduce(heights))
        harmful = (readings.values[readings.of(*DISTANCES)] * relief / (2 * EARTH_RADIUS) > HARMLESS) & (
            relief > NOTABLE
        )
        message = tr(
            "Point {ids} has no height, so distances to it are reduced for that of a neighbour. "
            "Give it a rough z: 64 m change a distance by 10 ppm."
        )
        self._warn(readings, np.unique(ends[below[ends] | (guessed[ends] & harmful[:, None])]), message)

    def _warn(self, readings: Readings, points: np.ndarray, message: str) -> None:
        if readings.earth.by_line and len(points):
            self.warnings.append(naming([readings.survey.points[number].id for number in points], message, message))


def carried_heights(heights: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """With each NaN replaced as an adjustment of these lines would."""
    unmeasured = np.full(len(start), np.nan)
    links = Links(start, end, unmeasured, np.zeros(len(start), bool), unmeasured)
    return np.nan_to_num(heights[_carried(np.isfinite(heights), links)[0]])


def _links(readings: Readings) -> Links:
    """Of all rows, since a height difference tells a height even where the adjustment is in plan."""
    rows, index = readings.survey.observations, readings.index
    rises = np.array([row.dz if row.dh is None else row.dh for row in rows], float)
    rises[readings.row_numbers[readings.polar]] = readings.polar_parts()[1]
    if readings.geocentric.any():
        up = readings.baseline_axes(readings.given)[:, 2]
        rises[readings.row_numbers[readings.geocentric]] = (up * readings.baselines).sum(axis=1)
    ends = np.array([(index.get(row.start, -1), index.get(row.end, -1)) for row in rows], int)
    plumbed = np.array([row.method == Method.PLUMB or row.dx == row.dy == 0 for row in rows], bool)
    lengths = np.array([row.horiz_dist or row.slope_dist if row.zenith is None else None for row in rows], float)
    declared = (ends >= 0).all(axis=1)
    return Links(ends[declared, 0], ends[declared, 1], rises[declared], plumbed[declared], lengths[declared])


def _carried(known: np.ndarray, links: Links) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """By point: the one that it takes its height from; how far it is above that; whether the way there has a step of
    unknown rise; and whether that is a shaft. Measured rises are followed first, and shafts last.
    """
    donors, offsets, used = np.arange(len(known)), np.zeros(len(known)), np.union1d(links.start, links.end)
    guessed, below = np.zeros((2, len(known)), bool)
    if known[used].all() or not known[used].any():
        return donors, offsets, guessed, below
    steps: dict[int, list[tuple[int, float, int]]] = defaultdict(list)
    for start, end, rise, plumbed, _ in zip(*(column.tolist() for column in links)):
        doubt, rise = (1 + plumbed, 0.0) if math.isnan(rise) else (0, rise)
        steps[start].append((end, rise, doubt))
        steps[end].append((start, -rise, doubt))
    reached = known.copy()
    queues: list[deque[tuple[int, int, float]]] = [deque(), deque(), deque()]

    def leave(point: int) -> None:
        for other, rise, doubt in steps[point]:
            queues[doubt].append((point, other, rise))

    for point in used[known[used]].tolist():
        leave(point)
    while any(queues):
        doubt = next(number for number, queue in enumerate(queues) if queue)
        point, other, rise = queues[doubt].popleft()
        if not reached[other]:
            reached[other], donors[other], offsets[other] = True, donors[point], offsets[point] + rise
            guessed[other], below[other] = guessed[point] or doubt > 0, below[point] or doubt == 2
            leave(other)
    donors[~reached], guessed[~reached] = used[known[used]][0], True  # a part that nothing joins to a height
    return donors, offsets, guessed, below
