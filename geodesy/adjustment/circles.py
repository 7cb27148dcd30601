"""Which sets of a setup were measured with the circle in one position."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .survey import Observation

# A set that is off by more than this many σ of its offset was turned. A false alarm costs one degree of freedom.
TURNED = 3.3

Pointings = dict[str, tuple[float, float]]  # by target, the direction in gon and its σ in mgon


def circle_numbers(rows: Sequence[Observation], setups: Sequence[int], usual_sigma: float) -> np.ndarray:
    """For each of these directions, which circle of its setup it was read on, from 0."""
    sets: dict[int, dict[str | None, Pointings]] = {}
    for row, setup in zip(rows, setups):
        sigma = (row.sigma_dir or row.single_sigma() or usual_sigma) * row.face_factor
        sets.setdefault(setup, {}).setdefault(row.set, {}).setdefault(row.end, (row.direction or 0.0, sigma))
    numbers = {}
    for setup, by_name in sets.items():
        circles: list[Pointings] = []
        for name, pointings in by_name.items():
            fitting = (n for n in reversed(range(len(circles))) if not _turned(circles[n], pointings))
            numbers[setup, name] = number = next(fitting, len(circles))
            if number == len(circles):
                circles.append({})
            circles[number] = {**pointings, **circles[number]}
    return np.array([numbers[setup, row.set] for row, setup in zip(rows, setups)], int)


def _turned(circle: Pointings, pointings: Pointings) -> bool:
    """By the median of the differences, so that one blunder turns nothing."""
    differences = sorted(
        ((direction - circle[target][0] + 200) % 400 - 200) * 1000 / math.hypot(sigma, circle[target][1])
        for target, (direction, sigma) in pointings.items()
        if target in circle
    )
    count = len(differences)
    if not count:
        return False
    median = min(abs(differences[(count - 1) // 2]), abs(differences[count // 2]))
    return median > TURNED * min(1, math.sqrt(math.pi / 2 / count))
