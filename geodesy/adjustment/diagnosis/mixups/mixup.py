"""What a mix-up is, and the changes that mend one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ....messages import tr
from ...survey import Observation, Survey

ANGLES = ("direction", "zenith", "azimuth", "angle", "true_azimuth")
DISTANCES = ("slope_dist", "horiz_dist")
MEASURED_LENGTHS = (*DISTANCES, "dh", "dx", "dy", "dz", "gx", "gy", "gz")


@dataclass(frozen=True)
class Mixup:
    mend: Callable[[Survey], Survey | None]  # None if it cannot be this
    cause: str  # completes "The observations would fit if …"
    remedy: str  # completes "If so, …"
    hint: str = ""  # why it is likely, even where nothing checks the observations
    adopt: bool = False  # no parameter puts it right, so the mended survey is adjusted, with a warning
    subtle: bool = False  # it hides among the errors of rough coordinates

    def __add__(self, other: Mixup) -> Mixup:
        def both(survey: Survey) -> Survey | None:
            first = self.mend(survey)
            return first and other.mend(first)

        joined = tr("{}, and {}").format
        return Mixup(both, joined(self.cause, other.cause), joined(self.remedy, other.remedy))


def in_each_row(change: Callable[[Observation], dict[str, Any]]) -> Callable[[Survey], Survey]:
    return lambda survey: replace(survey, observations=[replace(row, **change(row)) for row in survey.observations])


def converted(names: tuple[str, ...], convert: Callable[[float], float]) -> Callable[[Survey], Survey]:
    return in_each_row(lambda row: {name: convert(vars(row)[name]) for name in names if vars(row)[name] is not None})


def column(survey: Survey, *names: str) -> list[float]:
    return [vars(row)[name] for row in survey.observations for name in names if vars(row)[name] is not None]
