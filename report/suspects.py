"""The suspected blunders of an adjustment, counted as a surveyor would look for them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from ..geodesy.adjustment import Adjustment
from ..geodesy.adjustment.result import Residual


@dataclass(frozen=True)
class Suspect:
    """One flagged value, or all sets of one if the error is in each. The worst is first."""

    values: list[Residual]

    @property
    def worst(self) -> Residual:
        return self.values[0]


def suspects_of(result: Adjustment) -> list[Suspect]:
    """The most likely first."""
    outliers = result.outliers
    sets, flagged = Counter(map(_quantity, result.residuals)), Counter(map(_quantity, outliers))
    senses = Counter((_quantity(value), value.residual > 0) for value in outliers)
    found: dict[object, Suspect] = {}
    for number, value in enumerate(outliers):
        quantity = _quantity(value)
        common = value.in_all_sets or sets[quantity] == flagged[quantity] == senses[quantity, value.residual > 0]
        found.setdefault(quantity if common else number, Suspect([])).values.append(value)
    return list(found.values())


def _quantity(value: Residual) -> tuple[object, ...]:
    return value.observation.ids, value.observation.setup, value.kind
