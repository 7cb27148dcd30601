"""How a network is laid on paper: turned to fit, cut into details where it is crowded, or sketched."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import cKDTree, distance

from ..geodesy.solver.freedom import link_graph
from .numbers import round_down
from .svg import WIDTH

MARGIN_X, MARGIN_Y = 56, 42
MOST_DETAILS = 64
MOST_IN_DETAIL = 36
MOST_SKETCHED = 600
# Points closer than this, in pixels, leave no room for names and counts.
CROWDED = 14
STRIP_WIDTH = 140  # pixels from wall to wall, at most


@dataclass(frozen=True)
class View:
    """From metres to the pixels of a figure. `turn` is anticlockwise, in radians."""

    centre: np.ndarray
    turn: float
    scale: float  # pixels per metre
    height: float
    stretch: float = 1.0  # how much larger the scale is up the page

    def pixels(self, places: np.ndarray) -> np.ndarray:
        scales = [self.scale, -self.scale * self.stretch]
        return _turned(places - self.centre, self.turn) * scales + [WIDTH / 2, self.height / 2]

    def corners(self) -> np.ndarray:
        """In metres."""
        half = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [WIDTH / 2, self.height / 2] / self.scale
        return self.centre + _turned(half, -self.turn)

    def around(self, places: np.ndarray, margin: float) -> np.ndarray:
        """The corners of a box round the places, square to the figure. All in metres."""
        turned = _turned(places - self.centre, self.turn)
        (left, bottom), (right, top) = turned.min(axis=0) - margin, turned.max(axis=0) + margin
        return self.centre + _turned(np.array([(left, bottom), (right, bottom), (right, top), (left, top)]), -self.turn)


def _turned(places: np.ndarray, turn: float) -> np.ndarray:
    sine, cosine = math.sin(turn), math.cos(turn)
    return places @ np.array([[cosine, sine], [-sine, cosine]])


def long_axis(places: np.ndarray) -> np.ndarray:
    """The unit vector along which the places spread most, pointing east rather than west."""
    centred = places - places.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    return -axis if axis[0] < 0 else axis


def fit(places: np.ndarray, tallest: float, may_turn: bool = True) -> View:
    """North is up, unless turning makes the drawing much larger, as for a tunnel that runs north."""
    upright = _fit(places, tallest, 0.0)
    if not may_turn:
        return upright
    east, north = long_axis(places)
    turned = _fit(places, tallest, -math.atan2(north, east))
    slender = turned.height < 0.7 * tallest or turned.scale > 1.6 * upright.scale
    return turned if slender and turned.scale > 1.25 * upright.scale else upright


def _fit(places: np.ndarray, tallest: float, turn: float) -> View:
    turned = _turned(places - places[0], turn)
    low, high = turned.min(axis=0), turned.max(axis=0)
    width, height = np.maximum(high - low, 1e-3 if (high > low).any() else 10.0)
    scale = min((WIDTH - 2 * MARGIN_X) / width, (tallest - 2 * MARGIN_Y) / height)
    return View(places[0] + _turned((low + high) / 2, -turn), turn, scale, max(height * scale + 2 * MARGIN_Y, 130))


def strip(start: float, end: float, offsets: np.ndarray) -> View:
    """Of a straightened tunnel between two chainages, with its width exaggerated by a round factor."""
    scale, width = (WIDTH - 2 * MARGIN_X) / (end - start), float(np.ptp(offsets))
    stretch = max(STRIP_WIDTH / width / scale, 1)
    stretch = int(stretch - stretch % max(round_down(stretch / 3), 1))
    centre = np.array([start + end, offsets.min() + offsets.max()]) / 2
    return View(centre, 0.0, scale, width * scale * stretch + 2 * MARGIN_Y, stretch)


def crowded(places: np.ndarray, view: View, most: int) -> bool:
    """There are more than `most` points, or many that touch. The two ends of a shaft count as one."""
    distinct = np.unique(places.round(2), axis=0)
    if len(distinct) < 12:
        return False
    gaps = cKDTree(distinct).query(distinct, 2)[0][:, 1] * view.scale
    return len(distinct) > most or bool(np.mean(gaps < CROWDED) > 0.5)


def details(places: np.ndarray, tallest: float) -> list[np.ndarray]:
    """Groups of point numbers that each fill a figure, in order along the network; none if it takes too many."""
    groups, waiting = [], _halves(places, np.arange(len(places)), np.array([1.0, 0.0]))
    while waiting:
        group, heading = waiting.pop(0)
        own = places[group]
        # A small network can afford more figures to part its close pairs.
        if len(group) > MOST_IN_DETAIL or (len(places) < 150 and crowded(own, fit(own, tallest), MOST_IN_DETAIL)):
            waiting[:0] = _halves(places, group, heading)
        else:
            groups.append(group)
        if len(groups) + len(waiting) > MOST_DETAILS:
            return []
    return groups


def _halves(places: np.ndarray, group: np.ndarray, heading: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    axis = long_axis(places[group])
    axis = -axis if axis @ heading < 0 else axis
    return [(half, axis) for half in np.array_split(group[np.argsort(places[group] @ axis, kind="stable")], 2)]


def sketch(count: int, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Places for points without coordinates, with every link about as long as any other (stress majorisation)."""
    hops = shortest_path(link_graph(count, starts, ends), directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    centring = np.eye(count) - 1 / count
    sizes, axes = linalg.eigh(-centring @ hops**2 @ centring / 2)
    places = np.random.default_rng(0).normal(0, 0.05, (count, 2))  # parts points that the graph cannot tell apart
    places[:, : min(count, 2)] += (axes * np.sqrt(np.maximum(sizes, 0)))[:, :-3:-1]
    weights = 1 / np.where(hops > 0, hops, np.inf) ** 2
    spread = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    for _ in range(60):
        pull = weights * hops / np.maximum(distance.cdist(places, places), 1e-9)
        places = spread @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places
