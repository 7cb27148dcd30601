"""Whether the fixed points, and not the observations, are why an adjustment fails its tests."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

from scipy.special import chdtri

from ...messages import tr
from ...network import Point, Role
from ..result import Adjustment
from ..statistics import FALSE_ALARM
from ..survey import Observation, Survey
from .geometry import length_text
from .suspects import of_the_worst
from .trials import GOOD_SIGMA0, sigma0

# Setting the fixed points free must divide σ₀ by this, and leave so many checks, for the fault to be theirs.
RELIEF = 3.0
FEWEST_CHECKS = 2
# Each is one more adjustment.
MOST_SUSPECTS = 3
# No grid's scale is further from 1, in ppm.
LARGEST_SCALE = 1500


def control_against_observations(result: Adjustment, adjusted: Callable[[Survey], Adjustment | None]) -> str:
    """A sentence if the observations agree with each other and not with the fixed points."""
    observed = {name for value in result.residuals for name in value.observation.ids}
    fixed = [point for point in result.points if point.role.fixed_axes and point.id in observed]
    if len(fixed) < 2:
        return ""

    def with_roles(roles: dict[str, Role]) -> Adjustment | None:
        points = [replace(point, role=roles.get(point.id, point.role)) for point in result.points]
        return adjusted(replace(result.survey, points=points))

    def relieves(trial: Adjustment) -> bool:
        divided = sigma0(result) > GOOD_SIGMA0 and sigma0(trial) * RELIEF < sigma0(result)
        return trial.dof >= FEWEST_CHECKS and (divided or _cures(trial, result))

    others = {point.id: Role.NEW for point in result.points if point.role is Role.DATUM}
    free = with_roles({**others, **{point.id: Role.DATUM for point in fixed}})
    if free and not relieves(free):
        return ""
    blame = {point.id: _shift(point, free) for point in fixed} if free else _blame(result)
    trials = []
    for point in sorted(fixed, key=lambda point: -blame[point.id])[:MOST_SUSPECTS]:
        trial = with_roles({point.id: Role.NEW})
        if trial and relieves(trial) and sigma0(trial) < 2 * sigma0(free or trial):
            trials.append((point, trial))
    if len(trials) != 1:
        return _as_a_whole(result, free or trials[0][1], fixed) if free or trials else ""
    ((point, trial),) = trials
    return tr(
        "The fixed point {id} does not fit: set free, it moves by {size}, and σ₀ falls from {before:.1f} to "
        "{after:.1f}. Check its coordinates and its id. If it has moved, give it the role new."
    ).format(
        id=point.id, size=length_text(result.survey, _shift(point, trial)), before=sigma0(result), after=sigma0(trial)
    )


def _cures(trial: Adjustment, result: Adjustment) -> bool:
    """Among many sets, a fixed point that has moved by a centimetre raises σ₀ but little."""
    gain = sigma0(result) ** 2 * result.dof - sigma0(trial) ** 2 * trial.dof
    chance = chdtri(max(result.dof - trial.dof, 1), FALSE_ALARM)
    passes = trial.global_test is not None and sigma0(trial) <= trial.global_test.upper
    return passes and gain > of_the_worst(result) + chance


def ties_fixed_points(result: Adjustment, row: Observation) -> bool:
    """Whether it joins fixed points that other sights reach too. Those then tell its error from theirs."""
    fixed = {point.id for point in result.points if point.role.fixed_axes}
    others = {value.observation.ids for value in result.residuals if set(value.observation.ids) != set(row.ids)}
    return all(name in fixed and any(name in ids for ids in others) for name in row.ids)


def _as_a_whole(result: Adjustment, free: Adjustment, fixed: list[Point]) -> str:
    message = tr(
        "The observations agree with each other, but not with the fixed points: with those set free, σ₀ falls from "
        "{before:.1f} to {after:.1f}. Check their coordinates, heights and roles. If they are less accurate than the "
        "survey, give them the role datum, or new with prior_xy and prior_z."
    ).format(before=sigma0(result), after=sigma0(free))
    ppm = _scale(free, [point for point in fixed if 0 in point.role.fixed_axes]) if result.dimension > 1 else None
    if ppm is None:
        return message
    scale = tr(
        "Their scale differs from that of the distances by {ppm:+.0f} ppm: if they are on a map grid, check the CRS "
        "and SCALE_FACTOR, which is 1 for distances that are reduced already."
    )
    return f"{message} {scale.format(ppm=ppm)}"


def _scale(free: Adjustment, fixed: list[Point]) -> float | None:
    """Of the fixed points over the free network, in ppm, if it is the same for all and could be a grid's."""
    found = {point.id: point for point in free.points}
    pairs = [(_apart(a, b), _apart(found[a.id], found[b.id])) for a, b in combinations(fixed[:20], 2)]
    given, measured = max(pairs, default=(0.0, 0.0))
    if not measured or not 20 < abs(given / measured - 1) * 1e6 < LARGEST_SCALE:
        return None
    alike = all(abs(own - other * given / measured) < abs(given - measured) / 4 for own, other in pairs)
    return (given / measured - 1) * 1e6 if alike else None


def _apart(one: Point, other: Point) -> float:
    return math.hypot((one.x or 0) - (other.x or 0), (one.y or 0) - (other.y or 0))


def _shift(point: Point, trial: Adjustment) -> float:
    moved = next(other for other in trial.points if other.id == point.id)
    return math.hypot(_apart(point, moved), (point.z or 0) - (moved.z or 0))


def _blame(result: Adjustment) -> dict[str, float]:
    """By point, the largest normalised residual of its observations."""
    found: dict[str, float] = defaultdict(float)
    for value in result.residuals:
        for name in value.observation.ids:
            found[name] = max(found[name], abs(value.normalized or 0))
    return found
