"""Where a point can lie in plan, given rays to it, distances to it and angles at it.

Positions are complex numbers, north + i·east, so that the argument is the bearing.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

MOST_LOCI = 8
# Loci that cross at a smaller sine than this fix nothing.
GRAZING = 1e-3


@dataclass
class Clues:
    rays: list[tuple[complex, complex]] = field(default_factory=list)  # origin, unit vector
    circles: list[tuple[complex, float]] = field(default_factory=list)  # centre, radius
    angles: list[tuple[complex, complex, float]] = field(default_factory=list)  # backsight, foresight, angle

    def __len__(self) -> int:
        return len(self.rays) + len(self.circles) + len(self.angles)

    def misfits(self, places: np.ndarray) -> np.ndarray:
        """How far each place is from agreeing with all clues, in metres."""
        total = np.zeros(len(places))
        for origin, unit in self.rays:
            total += np.abs(places - origin - unit * np.abs(places - origin))
        for centre, radius in self.circles:
            total += np.abs(np.abs(places - centre) - radius)
        for back, fore, angle in self.angles:
            error = np.angle((fore - places) * np.conj(back - places) * cmath.rect(1, -angle))
            total += np.abs(error) * abs(fore - back)
        return total


def intersect(clues: Clues, either_side: bool = False) -> complex | None:
    """The place that fits best. None if there is none, or if two fit and `either_side` does not allow a choice."""
    rays = clues.rays[:MOST_LOCI]
    arcs = [_arc(*angle) for angle in clues.angles[:MOST_LOCI] if abs(math.sin(angle[2])) > GRAZING]
    straight = [
        (a, (b - a) / abs(b - a)) for a, b, angle in clues.angles[:MOST_LOCI] if abs(math.sin(angle)) <= GRAZING
    ]
    lines, circles = rays + straight, clues.circles[:MOST_LOCI] + arcs
    found = [place for pair in combinations(lines, 2) for place in _two_lines(*pair)]
    found += [place for line in lines for circle in circles for place in _line_and_circle(line, circle)]
    found += [place for pair in combinations(circles, 2) for place in _two_circles(*pair)]
    anchors = [clue[0] for clue in (*clues.rays, *clues.circles)] + [end for angle in clues.angles for end in angle[:2]]
    places = np.array(found, complex)
    gaps = np.abs(places[:, None] - np.array(anchors))
    # Loci through one known point also meet there.
    apart = gaps.min(axis=1) > 1e-6 * gaps.max(axis=1)
    if not apart.any():
        return None
    places, reach = places[apart], gaps[apart].min(axis=1)
    misfits = clues.misfits(places)
    best = int(misfits.argmin())
    distances = np.abs(places - places[best])
    # Near ones are the same place with its measuring errors, unless a ridge of misfit lies between.
    ridge = clues.misfits((places + places[best]) / 2) > 1.5 * misfits + 1e-6 * reach[best]
    rivals = (distances > np.where(ridge, 0.003, 0.1) * reach[best]) & (
        misfits < 3 * misfits[best] + 1e-3 * np.minimum(distances, reach[best])
    )
    return None if rivals.any() and not either_side else complex(places[best])


def _arc(back: complex, fore: complex, angle: float) -> tuple[complex, float]:
    """The circle from which two points are seen under this angle."""
    centre = (back + fore) / 2 + 0.5j * (fore - back) / math.tan(angle)
    return centre, abs(back - centre)


def _two_lines(first: tuple[complex, complex], second: tuple[complex, complex]) -> list[complex]:
    sine = (first[1] / second[1]).imag
    return [first[0] + first[1] * ((second[0] - first[0]) / second[1]).imag / sine] if abs(sine) > GRAZING else []


def _line_and_circle(line: tuple[complex, complex], circle: tuple[complex, float]) -> list[complex]:
    (origin, unit), (centre, radius) = line, circle
    seen = (centre - origin) / unit
    half = math.sqrt(max(radius**2 - seen.imag**2, 0))
    return [origin + unit * (seen.real + half), origin + unit * (seen.real - half)]


def _two_circles(first: tuple[complex, float], second: tuple[complex, float]) -> list[complex]:
    base = second[0] - first[0]
    length = abs(base)
    if length <= GRAZING * min(first[1], second[1]):
        return []
    along = (first[1] ** 2 - second[1] ** 2 + length**2) / (2 * length)
    across = math.sqrt(max(first[1] ** 2 - along**2, 0))
    return [first[0] + base / length * complex(along, side * across) for side in (1, -1)]


def fit_similarity(local: list[complex], known: list[complex]) -> tuple[complex, complex] | None:
    """(turn, shift) with known ≈ turn · local + shift; the modulus of `turn` is the scale."""
    local_centre, known_centre = sum(local) / len(local), sum(known) / len(known)
    spread = sum(abs(place - local_centre) ** 2 for place in local)
    product = sum((b - known_centre) * (a - local_centre).conjugate() for a, b in zip(local, known))
    if spread < 1e-6 or abs(product) < 1e-9:
        return None
    return product / spread, known_centre - product / spread * local_centre
