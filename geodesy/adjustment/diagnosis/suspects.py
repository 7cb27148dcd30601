"""Suspected blunders as a surveyor counts them: an error in all sets of a sight is one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from ...messages import tr
from ...planning.reliability import UNCHECKED
from ..result import Adjustment, Residual

# The means of the sets miss the network by this many times more than their own scatter explains.
APART = 2.0
FEWEST_SIGHTS = 4
# A value that makes up this share of the sum of squares is the first thing to check.
MOSTLY = 0.8
# A fault spreads over the values of its row, so the right one may explain only this share of what another does.
NEARLY = 0.95


@dataclass(frozen=True)
class Suspect:
    values: tuple[Residual, ...]  # of one sight and kind, the most likely first

    @property
    def worst(self) -> Residual:
        return self.values[0]

    @property
    def in_all_sets(self) -> bool:
        return len(self.values) > 1 or self.worst.in_all_sets


def suspects_of(result: Adjustment) -> list[Suspect]:
    """The most likely first."""
    sets = _by_sight(result)
    found: dict[Hashable, list[Residual]] = defaultdict(list)
    for value in result.outliers:
        sight = _sight(value)
        alike = all(other.outlier and other.residual * value.residual > 0 for other in sets[sight])
        found[sight if value.in_all_sets or alike else (value.row, value.kind)].append(value)
    return [Suspect(tuple(values)) for values in found.values()]


def rivals_of_the_first(result: Adjustment) -> list[Suspect]:
    """Other sights that explain the misfit about as well as the first suspect, as two sights to one point do."""
    if not result.outliers:
        return []
    first, *others = suspects_of(result)
    own, most = first.worst.observation, (first.worst.normalized or 0) ** 2
    total = result.dof * (1 if result.scaled_by_sigma0 else (result.sigma0 or 0) ** 2)
    rivals: dict[str, Suspect] = {}
    for suspect in others:
        row, square = suspect.worst.observation, (suspect.worst.normalized or 0) ** 2
        as_good = square > min(most - result.critical**2, NEARLY * most)
        # Two blunders far apart would each have their own part of the sum of squares.
        if as_good and row.name != own.name and (most + square > total or set(row.ids) & set(own.ids)):
            rivals.setdefault(row.name, suspect)
    return list(rivals.values())


def unchecked_sights(result: Adjustment) -> list[str]:
    """Those in which an error would go unseen if it were in all sets, as a wrong target height is."""
    names = [
        values[0].observation.name
        for values in _by_sight(result).values()
        # Of n sets, n − 1 degrees of freedom go to their own scatter.
        if abs(sum(value.redundancy for value in values) - (len(values) - 1)) < UNCHECKED
    ]
    return list(dict.fromkeys(names))


def sets_against_network(result: Adjustment) -> str:
    """A sentence if the sets agree with each other and not with the network, and no single error explains that."""
    found = [suspect for suspect in suspects_of(result) if suspect.in_all_sets]
    repeated = [values for values in _by_sight(result).values() if len(values) > 1]
    freedom = sum(len(values) - 1 for values in repeated)
    if len(found) < max(FEWEST_SIGHTS, len(repeated) / 20) or not result.sigma0 or result.dof <= freedom:
        return ""
    within = 0.0
    for values in repeated:
        mean = sum(value.residual for value in values) / len(values)
        within += sum(((value.residual - mean) / value.sigma) ** 2 for value in values)
    between = max(result.sigma0**2 * result.dof - within, 0.0)
    ratio = math.sqrt(between / (result.dof - freedom) / max(within / freedom, 1e-12))
    if ratio < APART or of_the_worst(result) > between / 2 or result.options.estimate_centring:
        return ""
    return tr(
        "The sets agree with each other, but not with the network: {count} sights miss it in all their sets. "
        "Most suspects are then no blunders, but errors of centring and of instrument and target heights, "
        "which no repetition reduces. Enter CENTRING and CENTRING_Z (0.5 to 1 mm on tripods), or turn on "
        "ESTIMATE_CENTRING with VARIANCE_COMPONENTS, and then look at the suspects that are left."
    ).format(count=len({suspect.worst.observation.name for suspect in found}))


def one_blunder_explains(result: Adjustment) -> bool:
    return of_the_worst(result) > MOSTLY * (result.sigma0 or 0) ** 2 * result.dof


def of_the_worst(result: Adjustment) -> float:
    """What leaving out the worst value would take from the sum of squares: its normalised residual, squared."""
    worst = max((abs(value.normalized or 0) for value in result.residuals), default=0.0)
    return (worst * ((result.sigma0 or 0) if result.scaled_by_sigma0 else 1)) ** 2


def _sight(value: Residual) -> Hashable:
    row = value.observation
    return row.start, row.end, row.back, row.setup, value.kind


def _by_sight(result: Adjustment) -> dict[Hashable, list[Residual]]:
    sets = defaultdict(list)
    for value in result.residuals:
        sets[_sight(value)].append(value)
    return sets
