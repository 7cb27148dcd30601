"""What an adjustment tells its user. Residuals and σ are in mm and mgon."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..measuring.instrument import Instrument
from ..measuring.kinds import Kind
from ..measuring.systematics import Cause
from ..network import Point
from ..planning.criteria import PointAccuracy
from .precision import Family
from .survey import AdjustmentOptions, Observation, Survey


@dataclass(frozen=True)
class Residual:
    """Of one value: adjusted less observed."""

    row: int  # among the observations, from 0
    observation: Observation
    kind: Kind
    residual: float
    sigma: float  # of one set, as it was weighted, without centring
    redundancy: float
    normalized: float | None  # None if nothing checks it
    blunder: float | None  # the error in the value that would explain its residual
    outlier: bool
    in_all_sets: bool  # the error is common to the sight's sets, and `normalized` is that of their mean

    @property
    def field(self) -> str:
        """The name of its kind in the table. A geocentric baseline's residuals are dx, dy and dz along the grid."""
        return self.observation.field_of(self.kind)


@dataclass(frozen=True)
class GlobalTest:
    """Whether σ₀ lies between the limits that the a priori σ allow, at `confidence` per cent."""

    sigma0: float
    lower: float
    upper: float
    confidence: float

    @property
    def passed(self) -> bool:
        return self.lower <= self.sigma0 <= self.upper


@dataclass(frozen=True)
class VarianceComponent:
    """σ are those of the group's median value. The last two are None if the group kept its σ."""

    instrument: str | None
    family: Family
    count: int
    redundancy: float
    a_priori: float
    sigma: float
    interval: tuple[float, float] | None
    freedom: float | None

    @property
    def agrees(self) -> bool | None:
        """With the data sheet: its σ lies in the estimate's interval."""
        return self.interval and self.interval[0] <= self.a_priori <= self.interval[1]


@dataclass(frozen=True)
class AdditiveConstant:
    """To be added to the distances measured to `prism`."""

    prism: str | None
    value: float
    sigma: float


@dataclass(frozen=True)
class SystematicEstimate:
    """In the unit of its cause. `value` is the correction: it has the opposite sign of the error."""

    cause: Cause
    prism: str | None
    value: float
    sigma: float
    a_priori: float  # the σ of its prior


@dataclass(frozen=True)
class Adjustment:
    """`points` are the survey's, in its order, at their adjusted coordinates; `accuracies` go with them."""

    survey: Survey
    options: AdjustmentOptions
    dimension: int
    datum: str
    points: list[Point]
    accuracies: list[PointAccuracy]
    computed: list[str]  # the points whose approximate coordinates came from the observations
    residuals: list[Residual]
    critical: float  # a larger normalised residual is an outlier
    dof: int
    sigma0: float | None  # a posteriori over a priori, with the final weights
    global_test: GlobalTest | None  # with the a priori weights
    scaled_by_sigma0: bool
    components: list[VarianceComponent]
    rounds: int  # of the variance components
    constants: list[AdditiveConstant]
    instrument: Instrument  # as estimated, or else as used: ready for planning
    iterations: int
    warnings: list[str]
    systematics: list[SystematicEstimate] = field(default_factory=list)  # without the free `constants`
    turned: list[str] = field(default_factory=list)  # the stations whose circle was turned between sets
    scale_factors: tuple[float, float, float] | None = None  # least, mean and largest, if each distance has its own
    covariance_of: Callable[[np.ndarray], np.ndarray] = field(default=np.diag, repr=False, compare=False)

    def covariance(self, ids: Sequence[str] | None = None) -> np.ndarray:
        """Of the x, y and z of these points, or of all, one after the other: 3n × 3n, in mm² and in the datum.

        It is scaled as `accuracies` are. What is not an unknown has zeros, and what is not determined has NaN.
        """
        index = {point.id: number for number, point in enumerate(self.points)}
        return self.covariance_of(np.array([index[name] for name in (index if ids is None else ids)], int))

    @property
    def outliers(self) -> list[Residual]:
        """The suspected blunders, the most likely first."""
        return sorted((r for r in self.residuals if r.outlier), key=lambda r: -abs(r.normalized or 0))
