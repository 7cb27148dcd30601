"""The tests of an adjustment: of the whole, of each value, and of what was known before."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from ..messages import listed, tr
from ..planning.reliability import UNCHECKED
from .iteration import LeastSquaresStep
from .result import GlobalTest, Residual

# The chance that a good value is taken for a blunder; planning assumes the same.
FALSE_ALARM = 0.001
# If curvature raises vᵀPv by this many σ₀², the values have none: on a round earth that happens once in 140 times.
ALREADY_FLAT = 6.0
# With this share of the worst value's normalised residual, a prior or a setup may be the cause in its place.
AS_LIKELY = 0.8


def sigma_ratio_limits(freedom: float, confidence: float) -> tuple[float, float]:
    """Between these lies an estimated σ over the true one, with `confidence` per cent."""
    tail = (1 - confidence / 100) / 2
    return math.sqrt(chdtri(freedom, 1 - tail) / freedom), math.sqrt(chdtri(freedom, tail) / freedom)


def sigma0_of(fit: LeastSquaresStep) -> float | None:
    return math.sqrt(fit.squares / fit.dof) if fit.dof else None


def global_test(fit: LeastSquaresStep, confidence: float) -> GlobalTest | None:
    sigma0 = sigma0_of(fit)
    return None if sigma0 is None else GlobalTest(sigma0, *sigma_ratio_limits(fit.dof, confidence), confidence)


def critical_value(dof: int, studentized: bool) -> float:
    """Baarda's for residuals over their a priori σ; Pope's τ if they are also divided by σ₀."""
    if not studentized or dof < 2:
        return float(ndtri(1 - FALSE_ALARM / 2))
    t = stdtrit(dof - 1, 1 - FALSE_ALARM / 2)
    return float(t * math.sqrt(dof / (dof - 1 + t**2)))


def tested_residuals(fit: LeastSquaresStep, sigmas: np.ndarray, unit: float, critical: float) -> list[Residual]:
    """One for each measured value. `unit` is the σ₀ that scales the accuracies."""
    readings, scatter, sight = fit.unknowns.readings, fit.scatter, fit.solver.sight
    checked = scatter.variances * (sigmas**2 + fit.floor) >= UNCHECKED
    variances = np.where(checked, scatter.variances, np.nan)
    normalized, blunders = scatter.weighted / np.sqrt(variances) / unit, -scatter.weighted / variances
    # A wrong prism or target height is the same in all sets, and hides from the test of each.
    largest = np.zeros(sight.max() + 1)
    np.fmax.at(largest, sight, np.abs(normalized))
    common = (np.abs(scatter.common) / unit > np.maximum(largest[sight] * (1 + 1e-6), critical)) & checked
    common &= np.bincount(sight)[sight] > 1
    normalized = np.where(common, scatter.common / unit, normalized)
    blunders = np.where(common, scatter.common_error, blunders)
    table = np.column_stack([fit.residuals, sigmas, np.clip(scatter.redundancy, 0, 1), normalized, blunders]).tolist()
    residuals = []
    for number in np.flatnonzero(~readings.held).tolist():
        residual, sigma, redundancy, test, blunder = table[number]
        residuals.append(
            Residual(
                *(int(readings.row_numbers[number]), readings.rows[number], readings.kinds[number]),
                *(residual, sigma, redundancy),
                normalized=test if checked[number] else None,
                blunder=blunder if checked[number] else None,
                outlier=abs(test) > critical,
                in_all_sets=bool(common[number]),
            )
        )
    return residuals


def suspicions(fit: LeastSquaresStep, sigmas: np.ndarray, unit: float, critical: float, worst: float = 0) -> list[str]:
    """Warnings about what is not a measured value, and about the model. `worst` is the largest normalised residual."""
    unknowns, readings = fit.unknowns, fit.unknowns.readings
    redundancy = fit.constraint_redundancy
    # A blunder pulls these along. They are named only if they explain the misfit about as well as any value does.
    least = max(critical, AS_LIKELY * worst)
    limits = least * unit * fit.constraint_sigmas * np.sqrt(redundancy)
    off = np.flatnonzero((np.abs(fit.constraint_residuals) > limits) & (redundancy >= UNCHECKED))
    rows = unknowns.rows
    priors, offsets, _ = rows.constraint_counts
    points = np.append(np.nonzero(unknowns.frame.priors)[0], rows.offset_points)
    names = [unknowns.frame.points[point].id for point in points]
    names += [cause.parameter for cause, sigma in zip(rows.causes, rows.cause_sigmas) if math.isfinite(sigma)]
    findings = [
        (
            [names[number] for number in off if number < priors],
            tr("Point {names} moves further than its prior allows. Check its given coordinates."),
        ),
        (
            [names[number] for number in off if priors <= number < priors + offsets],
            tr("The setup on point {names} is further off its mark than centring allows. Check it, and its height."),
        ),
        (
            [names[number] for number in off if number >= priors + offsets],
            tr("The observations show a larger systematic error than {names} allows. Raise it, or find the cause."),
        ),
        (
            [readings.rows[number].name for number in np.flatnonzero(unknowns.through_rock)],
            tr("Sight {names} passes through rock, so its refraction at walls is doubtful. Check AREA."),
        ),
        (
            [readings.rows[number].name for number in np.flatnonzero(readings.held & (np.abs(fit.residuals) > 0.01))],
            tr("The bearing {names} cannot be held: fixed points or other held bearings contradict it."),
        ),
        (
            [] if readings.earth.curvature else _curved(fit, sigmas),
            tr("Earth curvature exceeds the σ of sight {names}, and is not corrected. Turn CURVATURE on."),
        ),
    ]
    return [text.format(names=listed(names)) for names, text in findings if names]


def _curved(fit: LeastSquaresStep, sigmas: np.ndarray) -> list[str]:
    """The sights that curvature moves by more than their σ, unless the values show that they have none."""
    readings, flat = fit.unknowns.readings, fit.linear.misclosures
    curved = fit.unknowns.misclosures.at(fit.start, replace(readings.earth, curvature=True))
    moved = np.flatnonzero(np.abs(curved - flat) > sigmas)
    if not len(moved):
        return []
    worse = fit.squares_of_means(curved) - fit.squares_of_means(flat)
    if worse > ALREADY_FLAT * max(sigma0_of(fit) or 0, 1) ** 2:
        return []
    return [readings.rows[number].name for number in moved]
