"""Distances alone do not say on which side of a line a point lies, so a figure can settle with a part folded over.

Small parts of the figure are shaken and left to settle again, which finds better fits and equally good ones.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...progress import Progress

# These keep a search below about a second.
SHAKES = 80
MOST_POINTS = 25
MOST_STEPS = 30
# Two fits are equally good if their sums of squares differ by less, which is χ² of one value at 0.1 %.
AS_GOOD = 11.0
# Rough coordinates choose between two places if they are this many times nearer to one.
CHOOSING = 3.0


@dataclass(frozen=True)
class Rods:
    """The distances of a network."""

    start: np.ndarray
    end: np.ndarray
    lift: np.ndarray  # target less instrument height; NaN for a horizontal distance
    lengths: np.ndarray
    sigmas: np.ndarray  # metres

    def vectors(self, coordinates: np.ndarray) -> np.ndarray:
        vectors = coordinates[self.end] - coordinates[self.start]
        vectors[:, 2] += self.lift
        return np.nan_to_num(vectors)

    def errors(self, coordinates: np.ndarray) -> np.ndarray:
        """In their σ."""
        return (np.linalg.norm(self.vectors(coordinates), axis=1) - self.lengths) / self.sigmas

    def squares(self, coordinates: np.ndarray) -> float:
        return float((self.errors(coordinates) ** 2).sum())

    def touching(self, points: np.ndarray) -> Rods:
        chosen = np.isin(self.start, points) | np.isin(self.end, points)
        return Rods(*(part[chosen] for part in (self.start, self.end, self.lift, self.lengths, self.sigmas)))


def unfolded(rods: Rods, coordinates: np.ndarray, free: np.ndarray, progress: Progress) -> np.ndarray:
    """The best fit that is found. `free` (points × 3) are the coordinates that rest on distances alone."""
    generator, best = np.random.default_rng(0), coordinates
    for _ in range(SHAKES):
        progress.check()
        blame = np.bincount(np.append(rods.start, rods.end), np.tile(rods.errors(best) ** 2, 2), len(free))
        blame *= free.any(axis=1)
        if blame.max() < AS_GOOD:
            break
        centre = generator.choice(len(free), p=np.sqrt(blame) / np.sqrt(blame).sum())
        size = np.median(rods.touching(np.array([centre])).lengths) * generator.uniform(0.1, 1)
        trial = _shaken(rods, best, best, free, centre, size, generator)
        if rods.squares(trial) < 0.9 * rods.squares(best):
            best = trial
    return best


def with_two_places(
    rods: Rods, coordinates: np.ndarray, rough: np.ndarray, free: np.ndarray, progress: Progress
) -> np.ndarray:
    """Which points have another place that fits as well, and is about as near to their `rough` coordinates."""
    generator, found = np.random.default_rng(0), np.zeros(len(free), bool)
    points = np.flatnonzero(free.any(axis=1))
    errors = np.linalg.norm(np.where(free, coordinates - rough, 0), axis=1)
    usual = float(np.sqrt(np.mean(errors[points] ** 2)))
    # Rough coordinates this good are in no doubt.
    if usual < 0.005 * rods.lengths.min():
        return found
    squares = rods.squares(coordinates)
    limit = squares + AS_GOOD * max(1.0, squares / len(rods.lengths))
    for centre in np.resize(generator.permutation(points), min(SHAKES, 12 * len(points))):
        progress.check()
        trial = _shaken(rods, coordinates, rough, free, centre, 2 * max(usual, errors[centre]), generator)
        moved = np.linalg.norm(np.nan_to_num(trial - coordinates), axis=1) > 100 * np.median(rods.sigmas)
        if moved.any() and rods.squares(trial) < limit:
            away = np.linalg.norm(np.where(free, trial - rough, 0)[moved])
            found |= moved & (away < CHOOSING * np.linalg.norm(np.maximum(errors[moved], usual)))
    return found


def _shaken(
    rods: Rods,
    coordinates: np.ndarray,
    origin: np.ndarray,
    free: np.ndarray,
    centre: int,
    size: float,
    generator: np.random.Generator,
) -> np.ndarray:
    """A few points near the centre start `size` metres from their `origin`, and those around them give way."""
    points = np.flatnonzero(free.any(axis=1))
    gaps = np.linalg.norm(np.nan_to_num(coordinates[points] - coordinates[centre]), axis=1)
    near = points[np.argsort(gaps, kind="stable")[:MOST_POINTS]]
    shaken = near[: generator.geometric(0.35)]
    start = coordinates.copy()
    thrown = origin[shaken] + generator.normal(size=(len(shaken), 3)) * size
    start[shaken] = np.where(free[shaken], thrown, start[shaken])
    loose = free & np.isin(np.arange(len(free)), near)[:, None]
    local = rods.touching(near)
    settled = _settled(local, start, loose)
    tied = np.union1d(local.start, local.end)
    held = tied[~loose[tied, 0]]
    if len(held) < 2:  # the figure has drifted and turned, which is no change of its shape
        old, new = (table[tied, 0] + 1j * table[tied, 1] for table in (coordinates, settled))
        pivot = np.isin(tied, held) if len(held) else np.ones(len(tied), bool)
        turn = np.vdot(new - new[pivot].mean(), old - old[pivot].mean())
        back = (new - new[pivot].mean()) * turn / abs(turn) + old[pivot].mean()
        settled[tied, 0], settled[tied, 1] = back.real, back.imag
    return settled


def _settled(rods: Rods, start: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Gauss–Newton, with steps that are halved until they help."""
    columns = np.where(free, np.cumsum(free).reshape(free.shape) - 1, -1)
    coordinates, rows = start, np.arange(len(rods.lengths))[:, None]
    for _ in range(MOST_STEPS):
        vectors, errors = rods.vectors(coordinates), rods.errors(coordinates)
        slopes = vectors / (np.maximum(np.linalg.norm(vectors, axis=1), 1e-9) * rods.sigmas)[:, None]
        equations = np.zeros((len(rows), free.sum() + 1))
        equations[rows, columns[rods.end]], equations[rows, columns[rods.start]] = slopes, -slopes
        step = np.linalg.lstsq(equations[:, :-1], -errors, rcond=1e-8)[0]
        for share in 0.5 ** np.arange(8):
            trial = coordinates.copy()
            trial[free] += share * step
            if rods.squares(trial) < errors @ errors:
                break
        else:
            break
        coordinates = trial
        if np.abs(step).max() < 1e-4:
            break
    return coordinates
