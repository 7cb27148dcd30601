"""The accuracy of pairs, and where their lateral error comes from."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..messages import tr
from ..network import Method, Pair
from .criteria import SLACK
from .design import Origin
from .model import Evaluation, Model


class SourceKind(Enum):
    SETUP = "setup"  # its angles and distances
    SIGHT = "sight"  # a gyro bearing, a plumb line or another measurement outside a setup
    CENTRING = "centring"  # over all points
    PRIOR = "prior"  # the uncertainty of all weighted points
    SYSTEMATIC = "systematic"  # one cause, with the unevenness of the air; or the instrument's tilt


@dataclass(frozen=True)
class ErrorSource:
    """The variances, in mm², of all sources add up to the square of `sd_lateral`."""

    kind: SourceKind
    name: str  # the setup's point, the sight's name, or the cause
    method: Method | None
    earlier: bool  # measured before this plan
    variance: float


@dataclass(frozen=True)
class PairAccuracy:
    """Standard deviations in mm. Times `factor` they are at the chosen confidence, as the limits are."""

    pair: Pair
    bearing: float | None
    sd_lateral: float | None
    sd_along: float | None
    sd_vert: float | None
    factor: float
    meets: bool | None
    sources: tuple[ErrorSource, ...]  # the largest first
    if_ignored: float | None = None  # `sd_lateral`, after an adjustment that ignores the systematic errors


def tilt_label() -> str:
    return tr("tilt of the instrument")


def pair_accuracies(model: Model, outcome: Evaluation) -> list[PairAccuracy]:
    accuracies = []
    for number, pair in enumerate(model.network.pairs):
        sigmas, limits = outcome.pair_sigmas[number], model.pair_limits[number]
        limited = np.isfinite(limits)
        meets = bool((sigmas * model.pair_factor <= limits * (1 + SLACK))[limited].all()) if limited.any() else None
        if meets and model.pair_unchecked[number].any():
            meets = None
        bearing, lateral, along, vertical = (
            float(value) if math.isfinite(value) else None for value in (model.pair_bearings[number], *sigmas)
        )
        sources = _lateral_sources(model, outcome, number) if lateral else ()
        accuracies.append(PairAccuracy(pair, bearing, lateral, along, vertical, model.pair_factor, meets, sources))
    return accuracies


def _lateral_sources(model: Model, outcome: Evaluation, number: int) -> tuple[ErrorSource, ...]:
    """With z = N⁻¹f, a row a of weight w adds w (a·z)² to the variance of f."""
    design, solution = model.design, outcome.solution
    response = solution.factor.solve(solution.in_datum(model.pair_functions[3 * number]))[:, 0]
    rows = np.flatnonzero(outcome.rows)
    shares = solution.weights * (solution.equations @ response) ** 2
    origins, weights = design.origin[rows], solution.weights
    centring = shares * np.where(origins == Origin.OFFSET, 1, weights * design.centring_floor[rows])
    air = (shares * weights)[:, None] * design.air_floors[rows]
    tilt = shares * weights * design.tilt_variance[rows] / design.counts(outcome.reps)[rows]
    totals: dict[tuple[SourceKind, str, Method | None, bool], float] = defaultdict(float)
    totals[SourceKind.CENTRING, "", None, False] = centring.sum()
    totals[SourceKind.SYSTEMATIC, tilt_label(), None, False] = tilt.sum()
    for cause, share in zip(design.causes, shares[origins == Origin.CAUSE] + air.sum(axis=0)):
        totals[SourceKind.SYSTEMATIC, cause.label, None, False] = share
    least = 1e-9 * shares.sum()
    own = shares - centring - air.sum(axis=1) - tilt
    for row, share in zip(rows[own > least * 1e-3], own[own > least * 1e-3]):
        earlier = bool(design.origin[row] == Origin.MEASURED)
        if design.origin[row] == Origin.PRIOR:
            totals[SourceKind.PRIOR, "", None, False] += share
        elif design.origin[row] <= Origin.MEASURED:
            sight = model.network.sights[design.sight[row]]
            if sight.method.in_setup:
                totals[SourceKind.SETUP, sight.start, None, earlier] += share
            else:
                totals[SourceKind.SIGHT, sight.name, sight.method, earlier] += share
    sources = [ErrorSource(*key, float(variance)) for key, variance in totals.items() if variance > least]
    return tuple(sorted(sources, key=lambda source: -source.variance))
