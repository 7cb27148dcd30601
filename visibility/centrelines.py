"""The centre lines of galleries: the places that are equally far from two walls, as a graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.spatial import Delaunay
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from .shapes import densified, vertex_chains

# Walls are sampled this densely, in metres: finer than a gallery is wide, unless that takes too many samples.
FINEST, COARSEST = 0.2, 1.0
USUAL_SAMPLES, MOST_SAMPLES = 4_000, 300_000
# A scanned outline has more vertices than matter here. Its walls may move this far, in metres.
SMOOTHING = 0.005
# Midway in a gallery the nearest walls lie on opposite sides; at a fork, 120° apart; towards a corner, 90°.
_OPPOSITE = np.cos(np.radians(110))


@dataclass(frozen=True)
class CentreLines:
    places: np.ndarray  # x + iy
    room: np.ndarray  # no wall is nearer than this
    midway: np.ndarray  # false on the spurs that run into corners and into the dents of a rough wall
    paths: csr_matrix  # the lengths between neighbouring places, both ways


def centre_lines(floor: BaseGeometry) -> CentreLines:
    """The Voronoi diagram of points along the walls, as far as it lies on the floor."""
    step = max(float(np.clip(floor.length / USUAL_SAMPLES, FINEST, COARSEST)), floor.length / MOST_SAMPLES)
    samples = np.concatenate([densified(chain, step) @ [1, 1j] for chain in vertex_chains(floor.simplify(SMOOTHING))])
    origin = samples.mean()
    # Within a frame, no wall is on the convex hull, where qhull is very slow with points in a row.
    frame = 4 * np.abs(samples - origin).max() * np.array([1, 1j, -1, -1j])
    samples = np.concatenate([samples - origin, frame])
    mesh = Delaunay(np.column_stack([samples.real, samples.imag]))
    corners = samples[mesh.simplices]
    centres = _circumcentres(corners)
    rays = corners - centres[:, None]
    radii = np.abs(rays[:, 0])
    # A wall can bulge into the circle between two of its samples.
    room = np.sqrt(np.maximum(radii**2 - (step / 2) ** 2, 0)) - SMOOTHING
    prepared, kept = prep(floor), np.flatnonzero(room > 0)
    kept = kept[[prepared.contains(Point(place.real, place.imag)) for place in (centres[kept] + origin).tolist()]]
    rays = rays[kept] / radii[kept, None]
    midway = (rays * np.roll(rays, 1, axis=1).conj()).real.min(axis=1) <= _OPPOSITE
    numbers = np.full(len(centres) + 1, -1)  # the last stands for "no neighbour"
    numbers[kept] = np.arange(len(kept))
    neighbours = numbers[mesh.neighbors[kept]]
    # A triangle's side that is as short as a step is a piece of wall, and no path crosses it.
    sides = np.abs(np.roll(corners[kept], 1, axis=1) - np.roll(corners[kept], 2, axis=1))
    start, side = np.nonzero((neighbours >= 0) & (sides > 1.01 * step))
    end, places = neighbours[start, side], centres[kept] + origin
    lengths = np.maximum(np.abs(places[start] - places[end]), 1e-9)  # a sparse graph has no edges of length 0
    return CentreLines(places, room[kept], midway, coo_matrix((lengths, (start, end)), (len(kept),) * 2).tocsr())


def _circumcentres(corners: np.ndarray) -> np.ndarray:
    """That of a triangle without area is its first corner."""
    second, third = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    area = (second.conj() * third).imag
    offset = 1j * (second * np.abs(third) ** 2 - third * np.abs(second) ** 2)
    return corners[:, 0] + offset / np.where(np.abs(area) < 1e-9, np.inf, 2 * area)
