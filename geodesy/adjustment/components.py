"""Förstner's variance components: each group's variance times (vᵀPv / r) of the group, until all factors are 1.

Priors, systematic errors and reference distances keep their variances and stay out of both sums. So does centring,
unless it is estimated: then it makes two more groups, in plan and in height.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..messages import listed, tr
from ..progress import Progress
from .iteration import ConvergenceError, LeastSquaresStep
from .precision import Family, Precision

TOLERANCE = 1e-4
# With fewer degrees of freedom, the 95 % interval of a σ spans more than a factor of 6.
LEAST_FREEDOM = 3.0
MOST_ROUNDS = 150
# A group whose variance shrinks below this share has no errors at all: its values were computed.
VANISHING = 1e-8
PROBE = 1e-3
# A centring error that still shrinks when it has only this much redundancy left is as good as none.
FADED = 0.05
CENTRING = (Family.CENTRING, Family.CENTRING_Z)


@dataclass(frozen=True)
class Components:
    """By group of `Precision`, and then for the centring in plan and in height."""

    wanted: np.ndarray  # it was to be estimated
    factors: np.ndarray  # of the a priori variance
    freedom: np.ndarray  # the degrees of freedom of each estimate
    estimated: np.ndarray
    rounds: int
    warnings: list[str]


def family_name(family: Family) -> str:
    return {
        Family.DIRECTION: tr("directions"),
        Family.ANGLE: tr("angles"),
        Family.ZENITH: tr("zenith angles"),
        Family.DISTANCE: tr("distances"),
        Family.AZIMUTH: tr("azimuths"),
        Family.HEIGHT_DIFFERENCE: tr("height differences"),
        Family.GNSS_HORIZONTAL: tr("vectors in plan"),
        Family.GNSS_VERTICAL: tr("vectors in height"),
        Family.VECTOR: tr("vectors with covariances"),
        Family.PLUMB: tr("plumb lines"),
        Family.CENTRING: tr("centring errors"),
        Family.CENTRING_Z: tr("instrument and target heights"),
    }[family]


def group_name(instrument: str | None, family: Family) -> str:
    return f"{family_name(family)} ({instrument})" if instrument else family_name(family)


def by_group(precision: Precision, values: np.ndarray) -> np.ndarray:
    return np.bincount(precision.group + 1, values, len(precision.groups) + 1)[1:]


def group_keys(precision: Precision) -> list[tuple[str | None, Family]]:
    return [*precision.groups, *((None, family) for family in CENTRING)]


def group_sums(fit: LeastSquaresStep, precision: Precision, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By group, the redundancy and vᵀPv."""
    scatter, offsets = fit.scatter, fit.unknowns.estimated_offsets
    floors = factors[-2:, None] * fit.linear.estimated_floors
    redundancy = np.append(
        by_group(precision, scatter.own_redundancy - precision.tilt * scatter.variances),
        floors @ scatter.floor_redundancy + offsets @ fit.constraint_redundancy,
    )
    squares = np.append(
        by_group(precision, scatter.own_squares - precision.tilt * scatter.weighted**2),
        floors @ scatter.floor_squares + offsets @ (fit.constraint_residuals / fit.constraint_sigmas) ** 2,
    )
    return redundancy, squares


def estimate_components(
    fit: LeastSquaresStep, precision: Precision, of_values: bool, progress: Progress
) -> tuple[LeastSquaresStep, Components]:
    """The adjustment with the estimated variances. A group that cannot be estimated keeps its own.

    Without `of_values`, only the centring is estimated.
    """
    centred = fit.linear.estimated_floors.any(axis=1) | fit.unknowns.estimated_offsets.any(axis=1)
    wanted = np.append(np.full(len(precision.groups), of_values), centred)
    count, estimated, warnings = len(wanted), wanted.copy(), []
    factors, freedom, (exact, faded) = np.ones(count), np.zeros(count), np.zeros((2, count), bool)
    # Unlike a value's σ, centring may well be nil: then it shrinks out of sight, and that is its estimate.
    may_fade = (np.arange(count) >= count - 2) & (group_sums(fit, precision, factors)[0] > 1)
    for rounds in range(1, MOST_ROUNDS + 1):
        progress.advance(1 - 0.85**rounds)
        redundancy, squares = group_sums(fit, precision, factors)
        ratios = np.where(estimated, np.maximum(squares, 0) / np.maximum(redundancy, 1e-12), 1.0)
        # A variance that shrinks takes its group's redundancy with it.
        spent = estimated & ((redundancy < 1e-6) | ((redundancy < np.where(may_fade, FADED, 0.5)) & (ratios < 1)))
        exact |= estimated & ~spent & ~may_fade & (factors * ratios < VANISHING)
        if not (spent | exact)[estimated].any() and np.abs(ratios - 1).max(initial=0) < TOLERANCE:
            freedom = _freedom(_information(fit, precision, factors, estimated), estimated)
            weakest = np.where(estimated, freedom, np.inf)
            if not (weakest < LEAST_FREEDOM).any():
                break
            spent[weakest.argmin()] = True
        elif rounds > 8 and rounds % 3 == 0 and not spent.any():
            # Where groups can stand in for each other Förstner's steps are short. This one has the same goal.
            step = np.linalg.pinv(_information(fit, precision, factors, estimated)) @ (squares - redundancy)[estimated]
            ratios[estimated] = np.exp(step / max(1, np.abs(step).max()))
        faded |= spent & may_fade & (factors < 1)
        estimated &= ~(spent | exact)
        factors = np.where(estimated, factors * np.clip(ratios, 1e-4, 1e4), np.where(faded, factors, 1.0))
        fit = _refit(fit, precision, factors)
    else:
        freedom = _freedom(_information(fit, precision, factors, estimated), estimated)
        message = tr("The variance components had not settled after {count} rounds. Treat them as rough.")
        warnings.append(message.format(count=rounds))
    findings = [
        (
            wanted & ~(estimated | exact | faded),
            tr("Too little redundancy to estimate the {groups}: they keep their a priori σ. Measure more."),
        ),
        (exact, tr("The {groups} fit without any error, so they keep their a priori σ.")),
        (faded, tr("The σ of the {groups} is too small for this network to tell from 0, so it is rough.")),
    ]
    keys = group_keys(precision)
    for chosen, text in findings:
        if chosen.any():
            warnings.append(text.format(groups=listed(group_name(*keys[n]) for n in np.flatnonzero(chosen))))
    return fit, Components(wanted, factors, freedom, estimated, rounds, warnings)


def _refit(fit: LeastSquaresStep, precision: Precision, factors: np.ndarray) -> LeastSquaresStep:
    better = fit.solver.converge(fit.coordinates, precision.scaled(factors[:-2]), fit.datum_choice, factors[-2:])
    if better is None:
        raise ConvergenceError(
            tr("The variance components do not converge. Adjust without them, and correct the blunders first.")
        )
    return better


def _information(fit: LeastSquaresStep, precision: Precision, factors: np.ndarray, estimated: np.ndarray) -> np.ndarray:
    """Helmert's matrix H of the estimated groups, from ∂rₖ/∂ln θₗ = δₖₗ rₖ − Hₖₗ."""
    redundancy = group_sums(fit, precision, factors)[0]
    information = np.diag(redundancy)
    for group in np.flatnonzero(estimated):
        changed = factors * np.exp(PROBE * (np.arange(len(factors)) == group))
        probe = LeastSquaresStep(fit.solver, fit.datum_choice, fit.start, precision.scaled(changed[:-2]), changed[-2:])
        information[:, group] -= (group_sums(probe, precision, changed)[0] - redundancy) / PROBE
    return ((information + information.T) / 2)[np.ix_(estimated, estimated)]


def _freedom(information: np.ndarray, estimated: np.ndarray) -> np.ndarray:
    """The ν of a χ² with the estimate's variance. It is the group's redundancy, less what others could explain."""
    sizes, axes = np.linalg.eigh(information)
    freedom = np.zeros(len(estimated))
    freedom[estimated] = 1 / (axes**2 / np.maximum(sizes, 1e-9)).sum(axis=1)
    return freedom
