"""Effort is counted in work, not in time, so that a run repeats exactly."""

from __future__ import annotations

from ..geodesy.progress import Progress

FRESH_CHECK = 1500  # calls, for a small network


class Work:
    """An allowance. Its unit is what a modest processor core does in a second, estimated from array sizes."""

    def __init__(self, allowance: float, progress: Progress, parent: Work | None = None) -> None:
        self.allowance, self.progress, self._parent = allowance, progress, parent
        self.spent = 0.0

    @property
    def left(self) -> float:
        return max(self.allowance - self.spent, 0.0)

    def spend(self, calls: float, elements: float = 0, products: float = 0) -> None:
        """Count numpy calls, array elements passed over, and multiplications inside matrix routines."""
        self.spent += 2e-6 * calls + 2e-9 * elements + 1.5e-10 * products
        if self._parent:
            self._parent.spend(calls, elements, products)
        else:
            self.progress.advance(self.spent / self.allowance if self.allowance else 1)

    def part(self, allowance: float) -> Work:
        """Some of what is left. What the part does not spend stays here."""
        return Work(min(allowance, self.left), self.progress, self)
