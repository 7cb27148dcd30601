"""Low-rank updates: what a change of a few weights does to covariances, without an inversion.

If the weights of some rows change by Δ, Q becomes Q − Q Aᵀ X A Q with X = (I + Δ H)⁻¹ Δ and H = A Q Aᵀ.
"""

from __future__ import annotations

import numpy as np

from ..geodesy.planning.criteria import Measure


def update_kernels(blocks: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """X for each of a stack of steps, from H (steps × rows × rows) and Δ (steps × rows)."""
    size = changes.shape[-1]
    if size == 2 and changes.ndim == 2 and len(changes) > 40:
        return _kernels_of_two(blocks, changes)
    system = changes[..., None] * blocks + np.eye(size)
    if size == 1:
        return changes[..., None] / np.where(system == 0, 1e-300, system)
    try:
        return np.linalg.inv(system) * changes[..., None, :]
    except np.linalg.LinAlgError:  # rounding has swallowed the faint weights that keep it regular
        return np.linalg.pinv(system) * changes[..., None, :]


def _kernels_of_two(blocks: np.ndarray, changes: np.ndarray) -> np.ndarray:
    first, second = changes.T
    upper, lower, cross = 1 + first * blocks[:, 0, 0], 1 + second * blocks[:, 1, 1], first * second * blocks[:, 0, 1]
    determinant = upper * lower - cross * blocks[:, 0, 1]
    kernels = np.array([[first * lower, -cross], [-cross, second * upper]]) / np.where(determinant, determinant, 1e-30)
    return kernels.transpose(2, 0, 1)


def reductions(reach: np.ndarray, kernels: np.ndarray) -> np.ndarray:
    """Uᵀ X U for each step, as axes × axes × steps. `reach` holds each step's U = A Q Fᵀ."""
    reach = np.ascontiguousarray(reach.transpose(1, 2, 0))  # numpy is fastest along the last axis
    turned = np.einsum("rsn,san->ran", np.ascontiguousarray(kernels.transpose(1, 2, 0)), reach)
    return np.einsum("ran,rbn->abn", reach, turned)


def loads(measure: Measure, blocks: np.ndarray) -> np.ndarray:
    """`Measure.of` for blocks in the first two axes, by closed forms: many times faster on large stacks."""
    size = len(blocks)
    if size == 1:
        return blocks[0, 0]
    if measure is not Measure.LONGEST_AXIS:
        diagonal = np.einsum("ii...->i...", blocks)
        return diagonal.sum(axis=0) if measure is Measure.TRACE else diagonal.max(axis=0)
    if size == 2:
        half = (blocks[0, 0] - blocks[1, 1]) / 2
        return blocks[1, 1] + half + np.sqrt(half * half + blocks[0, 1] * blocks[0, 1])
    mean = (blocks[0, 0] + blocks[1, 1] + blocks[2, 2]) / 3
    xx, yy, zz = blocks[0, 0] - mean, blocks[1, 1] - mean, blocks[2, 2] - mean
    xy, xz, yz = blocks[0, 1], blocks[0, 2], blocks[1, 2]
    xy2, xz2, yz2 = xy * xy, xz * xz, yz * yz
    square = np.abs(xx * xx - yy * zz + xy2 + xz2 + yz2) / 3
    radius = np.sqrt(square)
    determinant = xx * (yy * zz - yz2) - yy * xz2 - zz * xy2 + 2 * xy * xz * yz
    cosine = np.minimum(np.maximum(determinant / (2 * square * radius + 1e-300), -1), 1)
    return mean + 2 * radius * np.cos(np.arccos(cosine) / 3)
