"""A tunnel straightened along its axis, so that it can be drawn with its width exaggerated."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebvander
from shapely.geometry.base import BaseGeometry

from ..visibility.shapes import densified, vertex_chains
from .views import long_axis

# Points within this many metres of the axis are in the tunnel, and a tunnel has at least this share of all points.
HALF_WIDTH, LEAST_SHARE = 12.0, 0.7
LEAST_POINTS = 8
# Length over width. A shorter network can be read as it is.
SLENDER = 15
# The highest degree of the axis as a polynomial, which follows two or three curves.
MOST_BENDS = 7
# Walls are unrolled at this many places along the tunnel, and may move this far, in metres.
WALL_SAMPLES, WALL_DETAIL = 600, 0.05


@dataclass(frozen=True)
class TunnelAxis:
    """`curve` gives the distance to the left of the straight line from `centre` along the unit vector `heading`."""

    centre: np.ndarray
    heading: np.ndarray
    curve: Chebyshev

    def unrolled(self, places: np.ndarray) -> np.ndarray:
        """Chainage, and the distance to the left of the axis, in metres. Beyond its ends the axis runs straight on."""
        along, across = _turned_to(self.heading, places - self.centre).T
        low, high = self.curve.domain
        steps = np.linspace(low, high, 200)
        lengths = np.append(0, np.cumsum(np.hypot(np.diff(steps), np.diff(self.curve(steps)))))
        foot = np.clip(along, low, high)
        slopes = self.curve.deriv()(foot)
        offsets = (across - self.curve(foot) - (along - foot) * slopes) / np.hypot(1, slopes)
        chainage = np.interp(foot, steps, lengths) + offsets * slopes + (along - foot) * np.hypot(1, slopes)
        return np.column_stack([chainage, offsets])

    def turns(self, places: np.ndarray) -> np.ndarray:
        """How far unrolling turns the plan at each place: anticlockwise, in radians."""
        foot = np.clip(_turned_to(self.heading, places - self.centre)[:, 0], *self.curve.domain)
        return -np.arctan2(*self.heading[::-1]) - np.arctan(self.curve.deriv()(foot))

    def walls(self, spaces: Sequence[BaseGeometry]) -> list[np.ndarray]:
        """Those stretches of the outlines that are near the axis, unrolled."""
        step, runs = np.ptp(self.curve.domain) / WALL_SAMPLES, []
        for space in spaces:
            for ring in vertex_chains(space.simplify(WALL_DETAIL)):
                way = self.unrolled(np.vstack([densified(ring, step), ring[-1:]]))
                runs += stretches(way, np.abs(way[:, 1]) <= 3 * HALF_WIDTH)
        return runs


@dataclass(frozen=True)
class Straightened:
    axis: TunnelAxis
    inside: np.ndarray  # by point
    places: np.ndarray  # by point, unrolled


def stretches(line: np.ndarray, kept: np.ndarray) -> list[np.ndarray]:
    """The unbroken runs of the vertices that are kept."""
    cuts = np.flatnonzero(np.diff(kept)) + 1
    return [run for run, wanted in zip(np.split(line, cuts), np.split(kept, cuts)) if wanted.any()]


def _turned_to(heading: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    east, north = heading
    return offsets @ np.array([[east, -north], [north, east]])


def straightened(places: np.ndarray) -> Straightened | None:
    """None unless most of the places line one long, narrow way. The rest may be a network at its portals."""
    if len(places) < LEAST_POINTS:
        return None
    found = None
    for degree in range(1, min(MOST_BENDS, len(places) // 5) + 1):
        fitted = _along_axis(places, degree)
        if fitted and (found is None or _better(fitted, found)):
            found = fitted
    if found is None or found.inside.mean() < LEAST_SHARE:
        return None
    length, width = np.ptp(found.places[found.inside], axis=0)
    return found if width > 0.5 and length > SLENDER * width else None


def _better(curved: Straightened, plain: Straightened) -> bool:
    """A more curved axis must gain much, or it would wind out to the surface points and along a zigzag."""
    widths = [np.ptp(way.places[way.inside, 1]) for way in (curved, plain)]
    gain = curved.inside.mean() - plain.inside.mean()
    return gain > 0.1 or (gain >= 0 and widths[0] < 0.7 * widths[1])


def _along_axis(places: np.ndarray, degree: int) -> Straightened | None:
    """Fits the axis again and again, each time without the points that were farthest from it."""
    inside = np.ones(len(places), bool)
    while inside.sum() >= max(LEAST_POINTS, LEAST_SHARE * len(places)):
        centre, heading = places[inside].mean(axis=0), long_axis(places[inside])
        along, across = _turned_to(heading, places - centre).T
        if len(np.unique(along[inside].round())) <= 2 * degree:
            return None
        axis = TunnelAxis(centre, heading, Chebyshev.fit(along[inside], across[inside], degree))
        (low, high), unrolled = axis.curve.domain, axis.unrolled(places)
        offsets = unrolled[:, 1]
        # A lone point pulls the axis to itself, so each is judged by the axis that the others give.
        basis = np.linalg.qr(chebvander(2 * (along[inside] - low) / (high - low) - 1, degree))[0]
        misses = np.abs(offsets[inside]) / np.maximum(1 - (basis**2).sum(axis=1), 1e-9)
        if misses.max() <= HALF_WIDTH:
            inside |= (np.abs(offsets) <= HALF_WIDTH) & (np.abs(along - np.clip(along, low, high)) < 0.1 * (high - low))
            return Straightened(axis, inside, unrolled)
        inside[inside] = misses < max(0.9 * misses.max(), HALF_WIDTH)
    return None
