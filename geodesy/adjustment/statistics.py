"""The tests of an adjustment: of the whole, of each value, and of what was known before."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from ..measuring.kinds import Kind
from ..measuring.units import MGON_PER_RADIAN
from ..messages import listed, tr
from ..planning.reliability import UNCHECKED
from .iteration import Fit
from .readings import EARTH_RADIUS
from .result import GlobalTest, Residual
from .survey import AdjustmentOptions

# The chance that a good value is taken for a blunder; planning assumes the same.
FALSE_ALARM = 0.001


def sigma_ratio_limits(freedom: float, confidence: float) -> tuple[float, float]:
    """Between these lies an estimated σ over the true one, with `confidence` per cent."""
    tail = (1 - confidence / 100) / 2
    return math.sqrt(chdtri(freedom, 1 - tail) / freedom), math.sqrt(chdtri(freedom, tail) / freedom)


def sigma0_of(fit: Fit) -> float | None:
    return math.sqrt(fit.squares / fit.dof) if fit.dof else None


def global_test(fit: Fit, confidence: float) -> GlobalTest | None:
    sigma0 = sigma0_of(fit)
    return None if sigma0 is None else GlobalTest(sigma0, *sigma_ratio_limits(fit.dof, confidence), confidence)


def critical_value(dof: int, studentized: bool) -> float:
    """Baarda's for residuals over their a priori σ; Pope's τ if they are also divided by σ₀."""
    if not studentized or dof < 2:
        return float(ndtri(1 - FALSE_ALARM / 2))
    t = stdtrit(dof - 1, 1 - FALSE_ALARM / 2)
    return float(t * math.sqrt(dof / (dof - 1 + t**2)))


def tested_residuals(fit: Fit, sigmas: np.ndarray, unit: float, critical: float) -> list[Residual]:
    """One for each measured value. `unit` is the σ₀ that scales the accuracies."""
    readings, scatter, sight = fit.unknowns.readings, fit.scatter, fit.solver.sight
    checked = scatter.variances * (sigmas**2 + fit.linear.floor) >= UNCHECKED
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


def suspicions(fit: Fit, sigmas: np.ndarray, options: AdjustmentOptions, unit: float, critical: float) -> list[str]:
    """Warnings about what is not a measured value, and about the model."""
    unknowns, readings = fit.unknowns, fit.unknowns.readings
    redundancy = fit.constraint_redundancy
    limits = critical * unit * unknowns.constraint_sigmas * np.sqrt(redundancy)
    off = np.flatnonzero((np.abs(fit.constraint_residuals) > limits) & (redundancy >= UNCHECKED))
    ids = [unknowns.frame.points[point].id for point in unknowns.constraint_points]
    findings = [
        (
            [ids[number] for number in off if number < unknowns.prior_count],
            tr("Point {names} moves further than its prior allows. Check its given coordinates."),
        ),
        (
            [ids[number] for number in off if number >= unknowns.prior_count],
            tr("The setup on point {names} is further off its mark than centring allows. Check it, and its height."),
        ),
        (
            [readings.rows[number].name for number in np.flatnonzero(readings.held & (np.abs(fit.residuals) > 0.01))],
            tr("The bearing {names} cannot be held: fixed points or other held bearings contradict it."),
        ),
        (
            [] if options.curvature else _curved(fit, sigmas, options.refraction),
            tr("Earth curvature exceeds the σ of sight {names}, and is not corrected. Turn CURVATURE on."),
        ),
    ]
    return [text.format(names=listed(names)) for names, text in findings if names]


def _curved(fit: Fit, sigmas: np.ndarray, refraction: float) -> list[str]:
    """The sights whose zenith angle, or the height difference from it, curvature moves by more than its σ."""
    readings = fit.unknowns.readings
    level = np.hypot(*(fit.coordinates[readings.end] - fit.coordinates[readings.start])[:, :2].T)
    bending = abs(1 - refraction) / (2 * EARTH_RADIUS)
    effects = np.where(readings.of(Kind.ZENITH), bending * level * MGON_PER_RADIAN, 0)
    for number in np.flatnonzero(readings.of(Kind.HEIGHT_DIFFERENCE)):
        row = readings.rows[number]
        if row.dh is None:
            effects[number] = 1000 * bending * (row.horiz_dist or row.slope_dist or 0) ** 2
    return [readings.rows[number].name for number in np.flatnonzero(effects > sigmas)]
