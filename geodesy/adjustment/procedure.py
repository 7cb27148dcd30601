"""An adjustment from start to end."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..messages import DatumError, listed, naming, tr
from ..network import Criterion
from ..planning.criteria import criterion_values, point_accuracies
from ..progress import SILENT, Progress
from ..solver.threads import one_blas_thread
from ..validation import check_systematics
from .approximate.coordinates import approximate
from .candidates import moved_points
from .checks import check_options, check_survey
from .components import estimate_components
from .datum_choice import ObservedFrame, check_datum_points, determinable_constants, level_if_rehearsed
from .diagnosis.review import reviewed
from .estimates import describe_components, planning_instrument, systematic_estimates, with_centring
from .iteration import GaussNewton, LeastSquaresStep
from .linear import SurveyUnknowns
from .precision import Precision
from .readings import Readings
from .recovery import first_fit
from .result import AdditiveConstant, Adjustment
from .statistics import critical_value, global_test, sigma0_of, suspicions, tested_residuals
from .survey import AdjustmentOptions, Survey

# Below this σ₀ the values are exact, and their residuals are rounding.
EXACT = 1e-4


@one_blas_thread()
def adjust(survey: Survey, options: AdjustmentOptions | None = None, progress: Progress = SILENT) -> Adjustment:
    """Coordinates, their accuracy, and the tests of the observations. No observation is ever dropped as a blunder."""
    return reviewed(_as_written, survey, options or AdjustmentOptions(), progress)


def _as_written(survey: Survey, options: AdjustmentOptions, progress: Progress) -> Adjustment:
    check_options(options)
    warnings = check_survey(survey)
    check_systematics(survey.systematics)
    survey, found = level_if_rehearsed(survey)
    readings = Readings(survey, options.earth(survey.projection))
    frame = ObservedFrame(readings)
    warnings += found + readings.warnings + frame.warnings
    progress.advance(0.05)
    start = approximate(readings, readings.given, progress)
    _refuse_unplaced(frame, start)
    prism = None
    if options.additive_constants:
        prism, found = determinable_constants(readings, frame, start, progress)
        warnings += found
    unknowns = SurveyUnknowns(readings, frame, prism=prism, estimate_centring=options.estimate_centring)
    estimating = options.variance_components or options.estimate_centring
    share = 0.4 if estimating else 0.9
    precision = _precision(unknowns, start)
    solver = GaussNewton(unknowns, start, precision.sigmas, progress.part(0.1, share))
    fit, found = first_fit(solver, precision)
    if survey.systematics.wall or survey.systematics.tilt:  # rough coordinates do not tell what these two do
        unknowns.follow_walls(fit.coordinates)
        precision = _precision(unknowns, fit.coordinates)
        fit = solver.converge(fit.coordinates, precision.covariance, fit.datum_choice) or fit
    warnings += precision.warnings + unknowns.misclosures.heights.warnings + found
    warnings += check_datum_points(fit.datum_choice.datum, readings.given)
    test, iterations = global_test(fit, options.test_confidence), solver.iterations

    factors, components, rounds = np.ones(len(precision.groups)), [], 0
    if estimating:
        solver.progress = replace(progress, on_fraction=None)
        fit, estimates = estimate_components(fit, precision, options.variance_components, progress.part(share, 0.9))
        factors, rounds = estimates.factors[:-2], estimates.rounds
        components = describe_components(fit, precision, estimates, options.test_confidence)
        warnings += estimates.warnings
    instrument, found = planning_instrument(readings, precision, factors)
    warnings += found

    sigma0 = sigma0_of(fit)
    scaled = options.scale_by_sigma0 and sigma0 is not None
    unit = (sigma0 or 0.0) if scaled else 1.0
    studentized = scaled and unit > EXACT
    critical = critical_value(fit.dof, studentized)
    sigmas = np.sqrt(precision.scaled(factors).diagonal())
    residuals = tested_residuals(fit, sigmas, unit if studentized else 1.0, critical)
    worst = max((abs(value.normalized or 0) for value in residuals), default=0.0)
    warnings += suspicions(fit, sigmas, unit if studentized else 1.0, critical, worst)
    covariances, loose = fit.solution.point_covariances() * unit**2, fit.solution.undetermined
    achieved = criterion_values(frame, covariances, loose, Criterion.SEMI_AXIS, options.confidence)
    required = np.where(frame.judged, np.array([point.target for point in survey.points], float), np.nan)
    if loose.any():
        message = tr("Station {ids} is sighted but not fully determined. It keeps its approximate coordinates.")
        warnings.append(message.format(ids=listed(frame.names(loose.any(axis=1)))))
    causes = systematic_estimates(fit, unit)
    progress.advance(1)
    return Adjustment(
        survey=survey,
        options=options,
        dimension=frame.dimension,
        datum=_datum_text(fit),
        points=moved_points(survey, np.where(loose, start, fit.coordinates)),
        accuracies=point_accuracies(frame, covariances, loose | frame.unobserved, achieved, required),
        computed=frame.names((np.isnan(readings.given) & frame.unknown).any(axis=1)),
        residuals=residuals,
        critical=critical,
        dof=fit.dof,
        sigma0=sigma0,
        global_test=test,
        scaled_by_sigma0=scaled,
        components=components,
        rounds=rounds,
        constants=[AdditiveConstant(c.prism, c.value, c.sigma) for c in causes if np.isinf(c.a_priori)],
        instrument=with_centring(instrument, components),
        iterations=iterations,
        warnings=warnings,
        systematics=[cause for cause in causes if np.isfinite(cause.a_priori)],
        turned=readings.turned(),
        scale_factors=_scale_factors(fit),
        covariance_of=lambda points: fit.solution.covariance(points) * unit**2,
    )


def _refuse_unplaced(frame: ObservedFrame, start: np.ndarray) -> None:
    missing = np.isnan(start) & frame.unknown
    if missing[:, :2].any():
        one = tr(
            "Point {ids} cannot be placed: its observations are too few, or leave it two possible places. "
            "Give it approximate coordinates, or add observations to it."
        )
        several = tr(
            "Points {ids} cannot be placed: their observations are too few, or leave them two possible places. "
            "Give them approximate coordinates, or add observations to them."
        )
    else:
        one = tr(
            "Point {ids} cannot be placed in height: no observation connects it to a known height. "
            "Give it an approximate z, add observations to it, or set DIMENSION to plan."
        )
        several = tr(
            "Points {ids} cannot be placed in height: no observation connects them to a known height. "
            "Give them an approximate z, add observations to them, or set DIMENSION to plan."
        )
    if names := frame.names(missing.any(axis=1)):
        raise DatumError(" ".join([naming(names, one, several), *frame.warnings]), names)


def _datum_text(fit: LeastSquaresStep) -> str:
    readings = fit.unknowns.readings
    held = [readings.rows[number].name for number in np.flatnonzero(readings.held)]
    text = fit.datum_choice.datum.describe()
    return " ".join([text, tr("Held bearings: {names}.").format(names=listed(held))]) if held else text


def _precision(unknowns: SurveyUnknowns, coordinates: np.ndarray) -> Precision:
    heights = np.where(unknowns.misclosures.heights.known, coordinates[:, 2], np.nan)
    return Precision(unknowns.readings, np.column_stack([coordinates[:, :2], heights]))


def _scale_factors(fit: LeastSquaresStep) -> tuple[float, float, float] | None:
    if not fit.unknowns.readings.earth.by_line:
        return None
    factors = fit.unknowns.misclosures.scale_factors(fit.coordinates)
    return (float(factors.min()), float(factors.mean()), float(factors.max())) if len(factors) else None
