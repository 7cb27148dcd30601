"""How the planner is steered, and what it returns."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..geodesy.planning.analysis import Analysis


class Strategy(IntEnum):
    BEST = 0
    INCREMENT = 1
    A1 = 2
    A2 = 3
    A3 = 4
    A4 = 5
    A_OPT = 6


class Effort(IntEnum):
    QUICK = 0
    NORMAL = 1
    THOROUGH = 2


class Vary(IntEnum):
    """What the values of a trade-off replace."""

    TARGET = 0
    LATERAL = 1


@dataclass(frozen=True)
class Options:
    strategy: Strategy = Strategy.BEST
    effort: Effort = Effort.NORMAL
    time_limit: float = 0.0  # seconds; 0 for none
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "strategy", Strategy(self.strategy))
        object.__setattr__(self, "effort", Effort(self.effort))


@dataclass(frozen=True)
class Plan:
    """A plan that meets every limit."""

    analysis: Analysis
    lower_bound: float  # no plan costs less
    proven: bool  # no plan costs less than this one
    uniform_cost: float | None  # all candidates equally often, as few times as meets the accuracy limits
    options: Options
    timed_out: bool = False
    stopped: bool = False  # by the user, who kept the best plan so far

    @property
    def reps(self) -> list[int]:
        return self.analysis.reps

    @property
    def cost(self) -> float:
        return self.analysis.cost


@dataclass(frozen=True)
class TradeoffStep:
    """The last four are None where the target is out of reach."""

    target: float
    reachable: bool
    cost: float | None = None
    setups: int | None = None
    worst: float | None = None  # the largest value, in mm at the confidence, that `target` limits
    lower_bound: float | None = None
