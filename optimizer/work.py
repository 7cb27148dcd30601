"""Effort is counted in work, not in time, so that a run repeats exactly."""

from __future__ import annotations

from enum import Enum

from ..geodesy.progress import Progress


class Step(Enum):
    """What a step takes on a modest core: µs for its numpy calls, ns for each array element that it counts, and ns
    for each multiplication inside a matrix routine. `benchmarks/work.py` measures these rates, which hold
    where its yardstick takes 0.14 s.
    """

    # The search
    FRESH_POOL = (700, 0, 0.027)
    UPDATED_POOL = (2400, 4, 0.06)
    POSITION = (220, 4.5, 0)
    EXCHANGES = (310, 220, 0)
    LISTING = (70, 1900, 0)
    REARRANGING = (160, 7400, 0)
    OPENING = (120, 16, 0)
    MENDING = (65, 40, 0)
    STEPPING = (230, 100, 0)
    COSTING = (70, 48, 0)
    SCORING = (115, 3.4, 0)
    CHECKING = (130, 3.2, 0)
    MOVING = (135, 0.29, 0.046)
    SPARING = (170, 20, 0)
    REGION = (560, 260, 0)
    FRESH_CHECK = (3300, 2600, 0)
    # Branch and bound
    CHOOSING_NODES = (300, 16, 0)
    NARROWING = (700, 110, 0)
    RESPREADING = (350, 150, 0)
    INVERTING = (150, 16, 0.052)
    CUTTING = (160, 3, 0.09)
    RULING_OUT = (70, 60, 0.046)
    # Levelling by blocks
    BLOCK_PLANS = (700, 19, 0)
    BLOCK_CURVE = (300, 30, 0)
    # The lower bound
    ACCURACY_CUTS = (7400, 0.9, 170)
    PRICING = (210, 1.1, 0)
    STRUCTURE_CUTS = (290, 5, 0)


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
