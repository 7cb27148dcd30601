"""Coordinates, or their shifts, before a datum is chosen; and the ways to choose one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

# A motion that moves some coordinates by less than this share of what it moves the typical one leaves them still.
# The earth's curvature blurs a network's free motions by less than that.
STILL = 1e-3
# Two epochs' free motions are the same one if they differ by less than this angle (radians). A rotation is not
# quite the same in both, since the points have moved.
SAME_MOTION = 0.05
# In mm²: a variance below this is rounding.
NO_VARIANCE = 1e-9


@dataclass(frozen=True)
class Estimate:
    """`values` (n, mm) with their `covariance`, to which any mix of `motions` (n × d) may be added.

    Where `known` is false nothing was determined, and all three hold zeros.
    """

    values: np.ndarray
    covariance: np.ndarray
    motions: np.ndarray
    known: np.ndarray

    @property
    def determined(self) -> np.ndarray:
        reach = np.linalg.norm(self.motions, axis=1)
        return self.known & (reach <= STILL * reach.max())

    def loose_points(self, axes: int) -> np.ndarray:
        """Those that are free to move while all others stay, such as a target with one direction and no distance."""
        blocks = _basis(self.motions, STILL)
        blocks = blocks.reshape(len(blocks) // axes, axes, blocks.shape[1])
        return np.linalg.eigvalsh(blocks @ blocks.transpose(0, 2, 1))[:, -1] > 1 - STILL**2

    def since(self, earlier: Estimate) -> Estimate:
        """The shifts. They are free in every way in which either epoch is."""
        known = self.known & earlier.known
        both = np.hstack([_basis(epoch.motions * known[:, None], STILL) for epoch in (self, earlier)])
        # For two motions that nearly agree this keeps their mean, which is exact for a finite rotation.
        motions = _basis(both, SAME_MOTION / math.sqrt(2))
        covariance = (self.covariance + earlier.covariance) * np.outer(known, known)
        return Estimate((self.values - earlier.values) * known, covariance, motions, known)

    def scaled(self, variance_factor: float) -> Estimate:
        return Estimate(self.values, self.covariance * variance_factor, self.motions, self.known)

    def referred(self, functions: np.ndarray, targets: np.ndarray | float = 0.0) -> Estimate:
        """The S-transformation: moved, undistorted, so that `functions` (a row each) come nearest to `targets`."""
        stopped, gauge, left = self._split(functions)
        steer = gauge @ functions
        values = self.values + stopped @ (gauge @ (targets - functions @ self.values))
        half = self.covariance - stopped @ (steer @ self.covariance)
        return Estimate(values, half - (half @ steer.T) @ stopped.T, left, self.known)

    def resting_on(self, chosen: np.ndarray) -> Estimate:
        """With inner constraints over the coordinates in a mask."""
        return self.referred(_rows(chosen & self.known))

    def absorbed(self, chosen: np.ndarray, axes: int) -> np.ndarray:
        """By point, the share of its own movement that `resting_on` takes for a motion of the whole network."""
        functions = _rows(chosen & self.known)
        stopped, gauge, _ = self._split(functions)
        shape = (len(chosen) // axes, axes, len(gauge))
        return stopped.reshape(shape) @ (gauge @ functions).T.reshape(shape).transpose(0, 2, 1)

    def held(self, chosen: np.ndarray, targets: np.ndarray) -> Estimate:
        """As an adjustment would give it that holds the `chosen` coordinates at their `targets`."""
        chosen = chosen & self.known
        moved = self.referred(_rows(chosen), targets[chosen])
        spread = moved.covariance[:, chosen] @ self.whitening(chosen).T
        values = moved.values + spread @ self.misfit(chosen, targets)
        covariance = (moved.covariance - spread @ spread.T) * np.outer(~chosen, ~chosen)
        return Estimate(np.where(chosen, targets, values), covariance, moved.motions * ~chosen[:, None], self.known)

    def whitening(self, chosen: np.ndarray) -> np.ndarray:
        """Takes the chosen coordinates to all that is known of their figure, as independent values of variance 1."""
        if not chosen.any():
            return np.zeros((0, 0))
        gauge = self._split(_rows(chosen))[1]
        figure = linalg.null_space(gauge) if len(gauge) else np.eye(chosen.sum())
        variances, axes = np.linalg.eigh(figure.T @ self.covariance[np.ix_(chosen, chosen)] @ figure)
        real = variances > NO_VARIANCE
        return (figure @ axes[:, real] / np.sqrt(variances[real])).T

    def misfit(self, chosen: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Independent values of variance 1, and of mean 0 if the chosen coordinates have the figure of `targets`."""
        chosen = chosen & self.known
        return self.whitening(chosen) @ (targets - self.values)[chosen]

    def _split(self, functions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The motions that the functions stop, the amounts of them per unit of each function, and those left."""
        effects = functions @ self.motions
        if not effects.size:
            return self.motions[:, :0], np.zeros((0, len(functions))), self.motions
        left, sizes, mix = np.linalg.svd(effects, full_matrices=len(effects) < effects.shape[1])
        count = int((sizes * math.sqrt(self.known.sum()) > STILL).sum())
        return self.motions @ mix[:count].T, (left[:, :count] / sizes[:count]).T, self.motions @ mix[count:].T


def free_estimate(values: np.ndarray, covariance: np.ndarray, motions: np.ndarray, known: np.ndarray) -> Estimate:
    """A coordinate that is free all by itself is not known."""
    known = known & (np.linalg.norm(_basis(motions, 0), axis=1) < 1 - STILL**2)
    motions = _basis(_basis(motions, 0) * known[:, None], STILL)
    return Estimate(np.where(known, values, 0), covariance * np.outer(known, known), motions, known)


def _rows(chosen: np.ndarray) -> np.ndarray:
    return (np.flatnonzero(chosen)[:, None] == np.arange(len(chosen))).astype(float)


def _basis(columns: np.ndarray, least: float) -> np.ndarray:
    if not columns.size:
        return columns
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > least]
