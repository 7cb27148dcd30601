"""How balancing is steered, and what it returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from ...geodesy.planning.analysis import Analysis
from ..plan import Plan

# A sight that is worth less than this many repetitions is dropped.
LEAST_WEIGHT = 1e-3


class Constraints(IntEnum):
    NONE = 0
    PRECISION = 1
    RELIABILITY = 2
    BOTH = 3

    @property
    def precision(self) -> bool:
        return self in (Constraints.PRECISION, Constraints.BOTH)

    @property
    def reliability(self) -> bool:
        return self in (Constraints.RELIABILITY, Constraints.BOTH)


@dataclass(frozen=True)
class BalanceOptions:
    constraints: Constraints = Constraints.BOTH
    max_shift: float = 2.0  # metres, per horizontal axis
    max_shifts: Mapping[str, float] = field(default_factory=dict)  # by point id, in place of `max_shift`
    area: Any = None  # a valid shapely polygon or multipolygon that points stay inside

    def __post_init__(self) -> None:
        object.__setattr__(self, "constraints", Constraints(self.constraints))


@dataclass(frozen=True)
class Objective:
    """The two squared terms."""

    precision: float
    reliability: float

    @property
    def total(self) -> float:
        return self.precision + self.reliability


@dataclass(frozen=True)
class Shift:
    """In metres, east and north."""

    x: float
    y: float
    limit: float  # per axis; 0 for a point that had to stay
    on_bound: bool
    on_edge: bool  # of the area


@dataclass(frozen=True)
class Balance:
    """`before` is the network as drawn with every weight 1. In `after`, each sight's `reps` is its weight."""

    before: Analysis
    after: Analysis
    objective_before: Objective
    objective_after: Objective
    shifts: list[Shift]  # by point
    dropped: list[int]  # the numbers of the candidates that lost their weight
    plan: Plan | None  # whole repetitions for the moved points; None if the planner found none
    options: BalanceOptions
    warnings: list[str]

    @property
    def weights(self) -> list[float]:
        return [float(weight) for weight in self.after.reps]
