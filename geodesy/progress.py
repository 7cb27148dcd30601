"""How long work reports its progress and learns that it should stop."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from .messages import Cancelled


@dataclass(frozen=True)
class Progress:
    """Optional callbacks: the fraction done, a line for the log, whether to stop, and two for the planner."""

    on_fraction: Callable[[float], object] | None = None
    on_message: Callable[[str], object] | None = None
    is_cancelled: Callable[[], bool] | None = None
    start: float = 0.0
    end: float = 1.0
    on_cost: Callable[[float], object] | None = None  # hears the cost of each better plan
    is_stopped: Callable[[], bool] | None = None  # unlike a cancel, a stop keeps the best plan so far

    def check(self) -> None:
        """Raise `Cancelled` if the user asked to stop."""
        if self.is_cancelled and self.is_cancelled():
            raise Cancelled

    def advance(self, fraction: float) -> None:
        """Report how much of this part is done, and `check`."""
        self.check()
        if self.on_fraction:
            self.on_fraction(self._overall(min(max(fraction, 0.0), 1.0)))

    def log(self, message: str) -> None:
        if self.on_message:
            self.on_message(message)

    def part(self, start: float, end: float) -> Progress:
        """The progress of a step that takes this share of the work."""
        return replace(self, start=self._overall(start), end=self._overall(end))

    def never_back(self) -> Progress:
        """The same progress, for work that sometimes has to do a step again. Reports only what a user can see."""
        report, shown = self.on_fraction, -1.0

        def forwards(fraction: float) -> None:
            nonlocal shown
            if report and (fraction >= shown + 1e-3 or shown < fraction == self.end):
                shown = fraction
                report(float(fraction))

        return replace(self, on_fraction=forwards)

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)


SILENT = Progress()
