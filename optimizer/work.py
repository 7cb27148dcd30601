"""Effort is counted in work, not in time, so that a run repeats exactly."""

from __future__ import annotations

from enum import Enum

from ..geodesy.progress import Progress


class Step(Enum):
    """What a step takes on a modest core: µs for its numpy calls, ns for each array element that it counts, and ns
    for each multiplication inside a matrix routine. `benchmarks/work.py` measures these rates.
    """

    # The search
    FRESH_POOL = (900, 6, 0.05)
    UPDATED_POOL = (2500, 40, 0.08)
    POSITION = (200, 2, 0)
    EXCHANGES = (350, 300, 0)
    LISTING = (50, 700, 0)
    REARRANGING = (30, 7000, 0)
    COSTING = (40, 50, 0)
    SCORING = (70, 4, 2)
    CHECKING = (70, 3, 0)
    MOVING = (90, 0.2, 0.04)
    SPARING = (100, 5, 0)
    REGION = (500, 100, 0)
    FRESH_CHECK = (3000, 4000, 0)
    # Branch and bound
    CHOOSING_NODES = (40, 16, 0)
    NARROWING = (540, 180, 0)
    RESPREADING = (360, 200, 0)
    INVERTING = (40, 24, 0.15)
    CUTTING = (100, 8, 0.15)
    RULING_OUT = (80, 40, 0.15)
    # Levelling by blocks
    BLOCK_PLANS = (80, 50, 0)
    BLOCK_CURVE = (120, 80, 0)
    # The lower bound
    ACCURACY_CUTS = (3000, 2, 45)
    PRICING = (260, 2, 0)
    STRUCTURE_CUTS = (300, 12, 0)


class Work:
    """An allowance, in seconds as `Step` estimates them."""

    def __init__(self, allowance: float, progress: Progress, parent: Work | None = None) -> None:
        self.allowance, self.progress, self._parent = allowance, progress, parent
        self.spent = 0.0

    @property
    def left(self) -> float:
        return max(self.allowance - self.spent, 0.0)

    @property
    def share(self) -> float:
        """How much of it is spent, from 0 to 1."""
        return min(self.spent / self.allowance, 1.0) if self.allowance else 1.0

    def spend(self, step: Step, elements: float = 0, products: float = 0) -> None:
        """Count a step that has just been made."""
        calls, element, product = step.value
        self._count(1e-6 * calls + 1e-9 * (element * elements + product * products))

    def _count(self, seconds: float) -> None:
        self.spent += seconds
        if self._parent:
            self._parent._count(seconds)
        else:
            self.progress.advance(self.share)

    def part(self, allowance: float) -> Work:
        """Some of what is left. What the part does not spend stays here."""
        return Work(min(allowance, self.left), self.progress, self)
