"""Each point's shift in a datum: its test, its confidence region, and the movement that could have been seen."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..network import Point
from .estimate import NO_VARIANCE, Estimate
from .reference import Reference
from .result import Displacement, Region
from .significance import Significance

# The risk that any stable point of a network is said to have moved, but not along its `move_dir`.
ASIDE = 0.001


def tested_shifts(
    shifts: Estimate, reference: Reference, significance: Significance, absorbed: np.ndarray | float = 0.0
) -> list[Displacement]:
    """One for each of the reference's points. What the datum holds has a shift of 0 and no test.

    `absorbed` is by point the share of a movement that the datum follows, so that it takes more to be seen.
    """
    count, axes = reference.origin.shape
    values, blocks = np.full((count, 3), np.nan), np.zeros((count, 3, 3))
    determined = shifts.determined.reshape(count, axes)
    values[:, reference.axes] = np.where(determined, shifts.values.reshape(count, axes), np.nan)
    own = np.einsum("pipj->pij", shifts.covariance.reshape(count, axes, count, axes))
    blocks[np.ix_(range(count), reference.axes, reference.axes)] = own * (determined[:, :, None] & determined[:, None])
    shown = np.tile(np.eye(3), (count, 1, 1))
    shown[np.ix_(range(count), reference.axes, reference.axes)] -= absorbed
    limits = [(float(significance.critical(rank)), significance.detectable(rank)) for rank in (1, 2, 3)]
    found = [_shift(*parts, limits) for parts in zip(reference.points, values, blocks, shown)]
    clear = float(replace(significance, false_alarm=ASIDE / max(count, 1)).critical(axes))
    sizes = np.einsum("pi,pij,pj->p", np.nan_to_num(values), np.linalg.pinv(blocks, 1e-7), np.nan_to_num(values))
    return [
        replace(shift, aside=True) if shift.along is not None and not shift.moved and size > clear else shift
        for shift, size in zip(found, sizes)
    ]


def _shift(
    point: Point, values: np.ndarray, covariance: np.ndarray, shown: np.ndarray, limits: list[tuple[float, float]]
) -> Displacement:
    known = np.isfinite(values)
    if not known.any():
        return Displacement(point.id)
    dx, dy, dz = (value if math.isfinite(value) else None for value in values.tolist())
    counted, along = np.eye(3), None
    if point.move_dir is not None and known[:2].all():
        bearing = math.radians(point.move_dir)
        counted = np.array([[math.sin(bearing), math.cos(bearing), 0]])
        along = float(counted[0, :2] @ values[:2])
    variances, turns = np.linalg.eigh(counted @ covariance @ counted.T)
    real = variances > max(NO_VARIANCE, 1e-7 * variances[-1])
    if not real.any():
        return Displacement(point.id, dx, dy, dz, along, moved=False)
    critical, factor = limits[int(real.sum()) - 1]
    test = float(((turns.T @ counted @ np.nan_to_num(values))[real] ** 2 / variances[real]).sum()) / critical
    region = _region(critical * covariance, known, None if along is None else math.sqrt(critical * variances[0]))
    effects = (turns / np.sqrt(np.where(real, variances, 1)))[:, real].T @ counted @ shown @ counted.T
    weakest = float(np.linalg.svd(effects, compute_uv=False)[-1])
    detectable = factor / weakest if weakest > 0 else None
    return Displacement(point.id, dx, dy, dz, along, test, test > 1, False, detectable, region)


def _region(shape: np.ndarray, known: np.ndarray, reach_along: float | None) -> Region:
    sizes = np.sqrt(np.maximum(shape.diagonal(), 0)).tolist()
    x, y, z = (size if is_known else None for size, is_known in zip(sizes, known))
    if not (x or y) or not known[:2].all():
        return Region(None, None, None, (x, y, z), reach_along)
    squares, turns = np.linalg.eigh(shape[:2, :2])
    minor, major = np.sqrt(np.maximum(squares, 0)).tolist()
    return Region(major, minor, math.degrees(math.atan2(*turns[:, 1])) % 180, (x, y, z), reach_along)
