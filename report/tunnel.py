"""A tunnel straightened along its axis, so that it can be drawn with its width exaggerated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebvander

from .views import long_axis

# Points within this many metres of the axis are in the tunnel, and a tunnel has at least this share of all points.
HALF_WIDTH, LEAST_SHARE = 12.0, 0.7
LEAST_POINTS = 8
# Length over width. A shorter network can be read as it is.
SLENDER = 15
# The highest degree of the axis as a polynomial, which follows two or three curves.
MOST_BENDS = 7


@dataclass(frozen=True)
class Straightened:
    inside: np.ndarray  # by point
    places: np.ndarray  # chainage, and the distance to the left of the axis, in metres
    turns: np.ndarray  # by point, how far the plan was turned there: anticlockwise, in radians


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
        east, north = long_axis(places[inside])
        along, across = ((places - places[inside].mean(axis=0)) @ [[east, -north], [north, east]]).T
        if len(np.unique(along[inside].round())) <= 2 * degree:
            return None
        axis = Chebyshev.fit(along[inside], across[inside], degree)
        low, high = axis.domain
        slopes = axis.deriv()(np.clip(along, low, high))
        offsets = (across - axis(along)) / np.hypot(1, slopes)
        # A lone point pulls the axis to itself, so each is judged by the axis that the others give.
        basis = np.linalg.qr(chebvander(2 * (along[inside] - low) / (high - low) - 1, degree))[0]
        misses = np.abs(offsets[inside]) / np.maximum(1 - (basis**2).sum(axis=1), 1e-9)
        if misses.max() <= HALF_WIDTH:
            inside |= (np.abs(offsets) <= HALF_WIDTH) & (np.abs(along - np.clip(along, low, high)) < 0.1 * (high - low))
            steps = np.linspace(low, high, 200)
            lengths = np.append(0, np.cumsum(np.hypot(np.diff(steps), np.diff(axis(steps)))))
            chainage = np.interp(along, steps, lengths) + offsets * slopes
            chainage += (along - np.clip(along, low, high)) * np.hypot(1, slopes)
            turns = -np.arctan2(north, east) - np.arctan(slopes)
            return Straightened(inside, np.column_stack([chainage, offsets]), turns)
        inside[inside] = misses < max(0.9 * misses.max(), HALF_WIDTH)
    return None
