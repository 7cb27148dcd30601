"""Walls as arrays of straight faces, and the sights that they stop.

All sights from one point are tested together: sorted by bearing, each meets only the faces in its direction.
That is many times faster than one call of shapely per sight, above all in shapely 1.8.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from shapely.geometry.base import BaseGeometry

from .shapes import vertex_chains
from .terrain import earth_bulge

# Closer than this, in metres, a point is on a wall.
ON_WALL = 1e-3
# A sight has left its bracket's wall once it is this many clearances away. At 1, a rough wall would catch it again.
LEFT_WALL = 1.5
# The clearance is waived within this many clearances of an end, and from a bracket for up to this share of the sight.
NEAR_END, BRACKET_SHARE = 2.0, 1 / 3
_MEETINGS_AT_ONCE = 500_000


@dataclass(frozen=True)
class WallFaces:
    """Places are complex numbers, x + iy. A `thin` face is a drawn line, with open space on both sides."""

    first: np.ndarray
    second: np.ndarray
    top: np.ndarray  # infinite where nothing passes above
    thin: np.ndarray

    @classmethod
    def of(cls, shapes: Iterable[tuple[BaseGeometry, float | None]]) -> WallFaces:
        """From shapes with their tops."""
        columns = [(np.zeros(0, complex), np.zeros(0, complex), np.zeros(0), np.zeros(0, bool))]
        for shape, top in shapes:
            thin = not shape.area
            for chain in vertex_chains(shape):
                corners, count = chain[:, 0] + 1j * chain[:, 1], len(chain) - 1
                tops = np.full(count, np.inf if top is None else top)
                columns.append((corners[:-1], corners[1:], tops, np.full(count, thin)))
        walls = cls(*(np.concatenate(column) for column in zip(*columns)))
        return walls.only(walls.first != walls.second)

    @cached_property
    def centres(self) -> np.ndarray:
        return (self.first + self.second) / 2

    @cached_property
    def radii(self) -> np.ndarray:
        return np.abs(self.second - self.first) / 2

    def only(self, chosen: np.ndarray) -> WallFaces:
        return WallFaces(self.first[chosen], self.second[chosen], self.top[chosen], self.thin[chosen])

    def around(self, places: np.ndarray, margin: float) -> WallFaces:
        """At least the faces that come within `margin` of the box round these places."""
        near = np.ones(len(self.top), bool)
        for axis in (np.real, np.imag):
            first, second, low, high = axis(self.first), axis(self.second), axis(places).min(), axis(places).max()
            near &= (np.maximum(first, second) >= low - margin) & (np.minimum(first, second) <= high + margin)
        return self.only(np.flatnonzero(near))

    def nearest(self, place: complex, within: float) -> complex | None:
        """The closest place on a wall, if one is that near."""
        walls = self.around(np.array([place]), within)
        offsets = _closest(walls.first - place, walls.second - place)
        offsets = offsets[np.abs(offsets) <= within]
        return place + offsets[np.abs(offsets).argmin()] if len(offsets) else None


@dataclass(frozen=True)
class Fan:
    """Sights from one place. `eye` and `aims` are their heights at both ends; NaN passes above nothing."""

    start: complex
    ends: np.ndarray
    eye: float
    aims: np.ndarray

    def only(self, chosen: np.ndarray) -> Fan:
        return Fan(self.start, self.ends[chosen], self.eye, self.aims[chosen])


@dataclass(frozen=True)
class _Meetings:
    """Sights, each beside one face. In the face's ends the real part runs along the sight and the imaginary across."""

    sight: np.ndarray
    length: np.ndarray
    first: np.ndarray
    second: np.ndarray
    face: np.ndarray


@dataclass(frozen=True)
class _View:
    """Faces as seen from one place, each within a circle: how near it comes and the bearings that it covers."""

    face: np.ndarray
    distance: np.ndarray
    low: np.ndarray  # radians, from -π to π
    width: np.ndarray

    @classmethod
    def of(cls, walls: WallFaces, place: complex, reach: float, margin: float) -> _View:
        centres, radii = walls.centres - place, walls.radii + margin
        away = np.sqrt(centres.real**2 + centres.imag**2)
        face = np.flatnonzero(away - radii <= reach)
        away, radii = away[face], radii[face]
        half = np.where(away > radii, np.arcsin(radii / np.maximum(away, radii)), np.pi)
        low = np.angle(centres[face]) - half
        return cls(face, away - radii, np.where(low < -np.pi, low + 2 * np.pi, low), 2 * half)

    def between(self, near: float, far: float) -> _View:
        ring = np.flatnonzero((self.distance > near) & (self.distance <= far))
        return _View(self.face[ring], self.distance[ring], self.low[ring], self.width[ring])


def stopped(fan: Fan, walls: WallFaces, clearance: float) -> np.ndarray:
    """Which sights hit a wall, or pass one too closely."""
    reach = np.abs(fan.ends - fan.start).max()
    view = _View.of(walls, fan.start, reach, LEFT_WALL * clearance + 1e-6)
    blocked = np.zeros(len(fan.ends), bool)
    # The nearest walls stop most sights, which then need not meet the many beyond.
    for near, far in ((-np.inf, reach / 16), (reach / 16, reach / 4), (reach / 4, np.inf)):
        blocked[~blocked] = _crossing(fan.only(~blocked), walls, view.between(near, far))
        if blocked.all():
            return blocked
    if clearance > 0:
        blocked[~blocked] = _too_close(fan.only(~blocked), walls, view, clearance)
    return blocked


def _closest(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The place on each face that is nearest to the origin."""
    run = second - first
    return first + np.clip(-(first / run).real, 0, 1) * run


def _meetings(fan: Fan, walls: WallFaces, view: _View) -> Iterator[_Meetings]:
    """In batches, every sight with each face whose circle it may enter."""
    rays = fan.ends - fan.start
    lengths, order = np.abs(rays), np.argsort(np.angle(rays))
    # Twice round, for the faces that straddle the cut of the circle.
    angles = np.concatenate([np.angle(rays[order]), np.angle(rays[order]) + 2 * np.pi])
    begins = np.searchsorted(angles, view.low)
    counts = np.searchsorted(angles, view.low + view.width, "right") - begins
    met = np.flatnonzero(counts)
    batch_of = np.cumsum(counts[met]) // _MEETINGS_AT_ONCE
    turns = rays.conj() / lengths
    for batch in np.split(met, np.flatnonzero(np.diff(batch_of)) + 1):
        seen = np.repeat(batch, counts[batch])
        rank = np.arange(len(seen)) - np.repeat(np.cumsum(counts[batch]) - counts[batch], counts[batch])
        sight = order[(begins[seen] + rank) % len(rays)]
        reached = view.distance[seen] <= lengths[sight]
        face, sight = view.face[seen[reached]], sight[reached]
        first, second = ((end[face] - fan.start) * turns[sight] for end in (walls.first, walls.second))
        yield _Meetings(sight, lengths[sight], first, second, face)


def _cut(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """How far along the sight's line a face cuts or touches it; NaN where it does not."""
    # Rounding must not let a sight slip between two faces through their common corner.
    near, far = (np.where(np.abs(end.imag) < 1e-7, 0, end.imag) for end in (first, second))
    share = near / np.where((near * far <= 0) & (near != far), near - far, np.nan)
    return first.real + share * (second.real - first.real)


def _crossing(fan: Fan, walls: WallFaces, view: _View) -> np.ndarray:
    blocked = np.zeros(len(fan.ends), bool)
    for met in _meetings(fan, walls, view):
        along = _cut(met.first, met.second)
        hits = np.flatnonzero((along >= 0) & (along <= met.length))
        sight, along, length, face = met.sight[hits], along[hits], met.length[hits], met.face[hits]
        height = fan.eye + along / length * (fan.aims[sight] - fan.eye) - earth_bulge(along, length)
        passes = height > walls.top[face]
        # A point on a drawn line looks to both sides of it.
        thin = np.flatnonzero(walls.thin[face])
        for end in (0, length[thin]) if len(thin) else ():
            passes[thin] |= np.abs(_closest(met.first[hits[thin]] - end, met.second[hits[thin]] - end)) <= ON_WALL
        blocked[sight[~passes]] = True
    return blocked


def _too_close(fan: Fan, walls: WallFaces, view: _View, clearance: float) -> np.ndarray:
    lengths = np.abs(fan.ends - fan.start)
    batches = list(_meetings(fan, walls, view))
    sight, enters, leaves = _stretches(fan, walls, batches, clearance - 1e-6)
    beside, comes, goes = _stretches(fan, walls, batches, LEFT_WALL * clearance)
    waived = []
    for gap, near, far in ((enters, comes, goes), (lengths[sight] - leaves, *(lengths[beside] - [goes, comes]))):
        on_bracket = np.bincount(sight[gap <= 0], minlength=len(lengths)) > 0
        leaving = np.minimum(_first_free(beside, near, far, lengths), BRACKET_SHARE * lengths)
        waived.append(np.maximum(NEAR_END * clearance, on_bracket * leaving))
    offends = np.maximum(enters, waived[0][sight]) < np.minimum(leaves, (lengths - waived[1])[sight])
    return np.bincount(sight[offends], minlength=len(lengths)) > 0


def _stretches(fan: Fan, walls: WallFaces, batches: list[_Meetings], distance: float) -> list[np.ndarray]:
    """Where sights are within `distance` of a face, and less than that above its top: the sight, from and to."""
    found = []
    for met in batches:
        # The places that near a face are bounded by two circles and two parallels.
        aside = 1j * distance * (met.second - met.first) / np.abs(met.second - met.first)
        bounds = [_cut(met.first + aside, met.second + aside), _cut(met.first - aside, met.second - aside)]
        for corner in (met.first, met.second):
            half = np.sqrt(np.where(np.abs(corner.imag) < distance, distance**2 - corner.imag**2, np.nan))
            bounds += [corner.real - half, corner.real + half]
        enters, leaves = np.maximum(np.fmin.reduce(bounds), 0), np.minimum(np.fmax.reduce(bounds), met.length)
        rise = (fan.aims[met.sight] - fan.eye) / met.length
        rise[rise == 0] = 1e-12
        level_with_top = (walls.top[met.face] + distance - fan.eye) / rise
        enters = np.where(rise < 0, np.maximum(enters, level_with_top), enters)
        leaves = np.where(rise > 0, np.minimum(leaves, level_with_top), leaves)
        real = enters < leaves
        found.append((met.sight[real], enters[real], leaves[real]))
    return [np.concatenate(column) for column in zip(*found)]


def _first_free(sight: np.ndarray, enters: np.ndarray, leaves: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """For each sight, how far its stretches reach from its start without a break."""
    # Laid end to end, each with an empty stretch at its start, all sights take one pass.
    starts = np.arange(len(lengths)) * (lengths.max() + 1)
    enters, leaves = (np.concatenate([starts, starts[sight] + places]) for places in (enters, leaves))
    order = np.argsort(enters)
    reach = np.maximum.accumulate(leaves[order])
    breaks = reach[np.append(enters[order][1:] > reach[:-1] + 1e-6, True)]
    return breaks[np.searchsorted(breaks, starts)] - starts
