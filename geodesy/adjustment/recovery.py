"""What to do when the iteration fails or settles wrongly: start afresh, or unfold the figure."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..measuring.kinds import DISTANCES, HEIGHTS, Kind
from ..messages import SightplanError, naming, tr
from .approximate.coordinates import approximate
from .approximate.folds import Rods, unfolded, with_two_places
from .approximate.loci import fit_similarity
from .iteration import ConvergenceError, GaussNewton, LeastSquaresStep
from .precision import Precision

# With a σ₀ above this, a figure of distances may have settled in a fold.
MISFIT = 2.0


def first_fit(solver: GaussNewton, precision: Precision) -> tuple[LeastSquaresStep, list[str]]:
    """The adjustment with the a priori weights, and warnings. Raises `ConvergenceError` if there is none."""
    fit, fault, warnings = None, None, []
    try:
        fit = solver.converge(solver.reference, precision.covariance)
    except SightplanError as error:
        fault = error  # perhaps only of the rough coordinates: points drawn in a line, or on top of each other
    fresh = None if fit and not fit.gross else _afresh(solver, precision)
    if fresh and (fit is None or fresh.squares < 0.5 * fit.squares):
        fit = fresh
        warnings.append(tr("The first approximate coordinates were too rough, so they were computed afresh."))
    if fit is None:
        raise fault or ConvergenceError(tr("The adjustment does not converge to coordinates that fit."))
    fit, found = _unfolded(solver, precision, fit)
    return fit, warnings + found


def _afresh(solver: GaussNewton, precision: Precision) -> LeastSquaresStep | None:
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


def _fresh_coordinates(solver: GaussNewton) -> Iterator[np.ndarray]:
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


def _unfolded(solver: GaussNewton, precision: Precision, fit: LeastSquaresStep) -> tuple[LeastSquaresStep, list[str]]:
    """Where points rest on distances alone: the best fit that can be found, and a warning if another is as good."""
    readings, frame = solver.unknowns.readings, solver.unknowns.frame
    taut = readings.of(*DISTANCES)
    free = frame.unknown & (frame.priors == 0) & ~fit.solution.undetermined.any(axis=1)[:, None]
    in_height = readings.of(*HEIGHTS, Kind.ZENITH)
    aimed = ~taut & ~in_height
    free[np.concatenate([readings.start[aimed], readings.end[aimed], readings.back[readings.back >= 0]]), :2] = False
    free[np.append(readings.start[in_height], readings.end[in_height]), 2] = False
    if not free.any() or not taut.any():
        return fit, []
    lift = np.where(readings.of(Kind.SLOPE_DISTANCE), readings.lift, np.nan)[taut]
    rods = Rods(readings.start[taut], readings.end[taut], lift, np.zeros(taut.sum()), solver.sigmas[taut] / 1000)
    # The lengths as they are on the grid, with every reduction.
    rods = replace(rods, lengths=np.linalg.norm(rods.vectors(fit.coordinates), axis=1) - fit.residuals[taut] / 1000)
    if fit.squares > MISFIT**2 * max(fit.dof, 1):
        start = unfolded(rods, fit.coordinates, free, solver.progress)
        with suppress(SightplanError):
            better = None if start is fit.coordinates else solver.converge(start, precision.covariance)
            fit = better if better and better.squares < 0.5 * fit.squares else fit
    twice = with_two_places(rods, fit.coordinates, solver.reference, free, solver.progress)
    message = naming(
        frame.names(twice),
        tr(
            "Point {ids} has two possible places, mirror images that fit the distances equally well, and its rough "
            "coordinates do not tell which it is. Give it better ones, or add a distance or a direction."
        ),
        tr(
            "Points {ids} have two possible places that fit the distances equally well, and their rough coordinates "
            "do not tell which it is. Give them better ones, or add a distance or a direction."
        ),
    )
    return fit, [message] if message else []
