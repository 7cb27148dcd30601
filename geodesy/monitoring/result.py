"""What a comparison of epochs is asked, and what it tells. Shifts are in mm, east, north and up."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum

from scipy.special import ndtri

from ..adjustment import AdjustmentOptions
from ..adjustment.result import GlobalTest, Residual
from ..measuring.systematics import Systematics
from ..network import Point, Requirements


@dataclass(frozen=True)
class ComparisonOptions:
    """The tests are made at the adjustment's `test_confidence`."""

    adjustment: AdjustmentOptions = field(default_factory=AdjustmentOptions)
    test_reference: bool = True
    power: float = Requirements.power  # per cent, for the smallest movement that could have been seen


class Stability(Enum):
    """What the test of the reference points found."""

    STABLE = "stable"  # the largest stable group is the only one of its size
    TIED = "tied"  # another group is as large
    NONE = "none"  # no group is stable, so no movement can be told
    UNTESTABLE = "untestable"  # they are only just enough for a datum
    UNTESTED = "untested"  # as asked


@dataclass(frozen=True)
class Region:
    """Where the true shift lies, at the confidence of the test: the outline in plan, and the reach in height."""

    semi_major: float | None
    semi_minor: float | None
    bearing: float | None  # of the major semi-axis, in degrees
    reach: tuple[float | None, float | None, float | None]  # along x, y and z
    reach_along: float | None  # along `move_dir`


@dataclass(frozen=True)
class Displacement:
    """Of one point since the first epoch. None does not apply, or is not determined."""

    id: str
    dx: float | None = None
    dy: float | None = None
    dz: float | None = None
    along: float | None = None  # its `move_dir`
    test: float | None = None  # over its critical value
    moved: bool | None = None
    reference: bool = False  # it is in the datum
    detectable: float | None = None  # the smallest movement that is found with the power, in the worst direction
    region: Region | None = None
    aside: bool = False  # it clearly moved, but not along its `move_dir`

    @property
    def parts(self) -> tuple[float | None, float | None, float | None]:
        return self.dx, self.dy, self.dz

    @property
    def length(self) -> float | None:
        parts = [part for part in self.parts if part is not None]
        return sum(part**2 for part in parts) ** 0.5 if parts else None

    @property
    def size(self) -> float | None:
        """Of the part that counts."""
        return self.length if self.along is None else abs(self.along)


@dataclass(frozen=True)
class EpochSummary:
    """Of its adjustment as a free network."""

    name: str
    date: datetime | None
    values: int
    unchecked: list[Residual]  # values that no other one checks
    dof: int
    global_test: GlobalTest | None
    outliers: list[Residual]  # suspected blunders too small to stop for, the most likely first
    copy_of: str | None = None  # an earlier epoch, all of whose values it repeats

    @property
    def doubts(self) -> list[Residual]:
        """The outliers that are larger than chance gives among so many values, in all but one epoch of twenty."""
        return [value for value in self.outliers if abs(value.normalized or 0) > ndtri(1 - 0.025 / self.values)]


@dataclass(frozen=True)
class Change:
    """From the first epoch to a later one. `shifts` go with the points."""

    epoch: EpochSummary
    shifts: list[Displacement]
    stability: Stability
    stable: list[str]  # the reference points that were kept
    dropped: list[str]
    rivals: list[list[str]]  # other stable groups of the same size

    @property
    def moved(self) -> list[Displacement]:
        """The largest movement first."""
        return sorted((shift for shift in self.shifts if shift.moved), key=lambda shift: -(shift.size or 0))

    @property
    def outnumbered(self) -> bool:
        """The stable group is no majority, so it may be the one that moved as a block."""
        return bool(self.stable) and len(self.dropped) >= len(self.stable)


@dataclass(frozen=True)
class Comparison:
    """`points` are the survey's, in its order, at their coordinates of the first epoch."""

    options: ComparisonOptions
    dimension: int
    points: list[Point]
    first: EpochSummary
    changes: list[Change]
    warnings: list[str]
    systematics: Systematics
    unused: frozenset[str] = frozenset()  # reference points that no epoch measures, as a plan may leave some out

    @property
    def epochs(self) -> list[EpochSummary]:
        return [self.first, *(change.epoch for change in self.changes)]

    @property
    def confidence(self) -> float:
        return self.options.adjustment.test_confidence
