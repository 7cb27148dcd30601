"""What to do when the iteration fails: start afresh, or say what is wrong."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from copy import copy

import numpy as np

from ..measuring.kinds import Kind
from ..messages import SightplanError, listed, tr
from .approximate.coordinates import approximate
from .approximate.loci import fit_similarity
from .iteration import ConvergenceError, Fit, Solver
from .linear import Unknowns
from .precision import Precision

DEGREES_PER_GON = 0.9


def first_fit(solver: Solver, precision: Precision) -> tuple[Fit, list[str]]:
    """The adjustment with the a priori weights, and warnings. Raises `ConvergenceError` if there is none."""
    fit, fault = None, None
    try:
        fit = solver.converge(solver.reference, precision.covariance)
    except SightplanError as error:
        fault = error  # perhaps only of the rough coordinates: points drawn in a line, or on top of each other
    if fit and not fit.gross:
        return fit, []
    warnings = []
    fresh = _afresh(solver, precision)
    if fresh and (fit is None or fresh.squares < 0.5 * fit.squares):
        fit = fresh
        warnings.append(tr("The first approximate coordinates were too rough, so they were computed afresh."))
        if not fit.gross:
            return fit, warnings
    if fault and not fit:
        raise fault
    unit = _other_unit(solver, precision, fit)
    if fit and not unit:
        return fit, warnings
    raise _no_convergence(solver, unit)


def _afresh(solver: Solver, precision: Precision) -> Fit | None:
    fits = []
    for computed in _fresh_coordinates(solver):
        start = np.where(np.isnan(computed), solver.reference, computed)
        if np.allclose(start, solver.reference, rtol=0, atol=1e-6, equal_nan=True):
            continue
        with suppress(SightplanError):
            fit = solver.converge(start, precision.covariance)
            if fit and not fit.gross:
                return fit
            fits += [fit] if fit else []
    return min(fits, key=lambda fit: fit.squares) if fits else None


def _fresh_coordinates(solver: Solver) -> Iterator[np.ndarray]:
    """From the fixed and weighted points alone; then as one figure, which spreads a long traverse's misclosure."""
    frame, readings = solver.unknowns.frame, solver.unknowns.readings
    trusted = frame.fixed | (frame.priors > 0)
    known = np.where(trusted, readings.given, np.nan)
    if trusted[:, 0].any():
        yield approximate(readings, known, solver.progress)
    figure = approximate(readings, known * [np.nan, np.nan, 1], solver.progress)
    _move_onto(figure, known if trusted[:, 0].sum() > 1 else solver.reference)
    yield np.where(trusted, known, figure)


def _move_onto(figure: np.ndarray, reference: np.ndarray) -> None:
    """Fit a local figure in plan to the points that it shares with the reference."""
    local, known = (table[:, 1] + 1j * table[:, 0] for table in (figure, reference))
    both = np.isfinite(local + known)
    fit = fit_similarity(local[both].tolist(), known[both].tolist()) if both.any() else None
    if fit:
        moved = fit[0] * local + fit[1]
        figure[:, 0], figure[:, 1] = moved.imag, moved.real


def _other_unit(solver: Solver, precision: Precision, fit: Fit | None) -> str:
    """A sentence if the angles fit far better in the other unit."""
    unknowns = solver.unknowns
    readings = unknowns.readings
    trials = [
        (1 / DEGREES_PER_GON, tr("The angles would fit if they were in degrees: set ANGLE_UNIT to degrees.")),
        (DEGREES_PER_GON, tr("The angles would fit if they were in gon: set ANGLE_UNIT to gon.")),
    ]
    for factor, sentence in trials if readings.angular.any() else []:
        other = copy(readings)
        other.values = readings.values * np.where(readings.angular, factor, 1)
        start = approximate(other, readings.given, solver.progress)
        start = np.where(np.isnan(start), solver.reference, start)
        trial = Solver(
            Unknowns(other, unknowns.frame, unknowns.scale_factor, unknowns.prism),
            start,
            solver.sigmas,
            solver.progress,
        )
        try:
            result = trial.converge(start, precision.covariance)
        except SightplanError:
            continue
        if result and result.dof and (result.squares < 1e-3 * fit.squares if fit else not result.gross):
            return sentence
    return ""


def _no_convergence(solver: Solver, unit: str) -> ConvergenceError:
    readings = solver.unknowns.readings
    linear = solver.unknowns.linearise(solver.reference)
    misclosures = linear.misclosures.copy()
    # One wrong direction must not throw suspicion on the rest of its setup.
    directions = readings.of(Kind.DIRECTION)
    for setup in np.unique(readings.setup[directions]):
        members = directions & (readings.setup == setup)
        misclosures[members] -= np.median(misclosures[members])
    worst = np.argsort(-np.abs(misclosures) * linear.to_ratio, kind="stable")[:5]
    entries = [
        (tr("{name} by {size:.4f} gon") if readings.angular[number] else tr("{name} by {size:.3f} m")).format(
            name=readings.name(number), size=abs(misclosures[number]) / 1000
        )
        for number in worst
    ]
    message = tr(
        "The adjustment does not converge to coordinates that fit. The largest misclosures are {entries}. {remedy}"
    )
    remedy = unit or tr("Check these values, their point ids, and the points' coordinates.")
    ids = dict.fromkeys(name for number in worst for name in readings.rows[number].ids)
    return ConvergenceError(message.format(entries=listed(entries), remedy=remedy), ids)
