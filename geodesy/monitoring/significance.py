"""When a shift counts as a movement, and how large a movement must be to be found."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, fdtri, ncfdtrinc

from ..planning.criteria import detection_factor


@dataclass(frozen=True)
class Significance:
    """χ² tests; or F tests, if the covariances were scaled by a σ₀ with `dof` degrees of freedom."""

    false_alarm: float
    power: float  # per cent
    dof: int | None = None

    def shared(self, tests: int) -> Significance:
        """For each of several tests that together may raise no more false alarms than one."""
        return Significance(self.false_alarm / tests, self.power, self.dof)

    def critical(self, axes: np.ndarray | int) -> np.ndarray:
        """For dᵀ Q⁻¹ d with this many degrees of freedom. With none, nothing exceeds it."""
        counts = np.arange(1, np.max(axes) + 1)
        if self.dof is None:
            values = chdtri(counts, self.false_alarm)
        else:
            values = counts * fdtri(counts, self.dof, 1 - self.false_alarm)
        return np.append(np.inf, values)[axes]

    def detectable(self, axes: int) -> float:
        """A movement of this many σ of the shift is found with the `power`."""
        if self.dof is None:
            return detection_factor(100 * (1 - self.false_alarm), self.power, axes) / math.sqrt(2)
        return math.sqrt(ncfdtrinc(axes, self.dof, 1 - self.power / 100, self.critical(axes) / axes))
