"""Förstner's variance components: each group's variance times (vᵀPv / r) of the group, until all factors are 1.

Centring, priors and reference distances keep their variances and stay out of both sums.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..messages import listed, tr
from ..progress import Progress
from .iteration import ConvergenceError, Fit
from .precision import Family, Precision

TOLERANCE = 1e-4
# With fewer degrees of freedom, the 95 % interval of a σ spans more than a factor of 6.
LEAST_FREEDOM = 3.0
MOST_ROUNDS = 150
# A group whose variance shrinks below this share has no errors at all: its values were computed.
VANISHING = 1e-8
PROBE = 1e-3


@dataclass(frozen=True)
class Components:
    """By group of `Precision`."""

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
    }[family]


def group_name(instrument: str | None, family: Family) -> str:
    return f"{family_name(family)} ({instrument})" if instrument else family_name(family)


def by_group(precision: Precision, values: np.ndarray) -> np.ndarray:
    return np.bincount(precision.group + 1, values, len(precision.groups) + 1)[1:]


def estimate_components(fit: Fit, precision: Precision, progress: Progress) -> tuple[Fit, Components]:
    """The adjustment with the estimated variances. A group that cannot be estimated keeps its own."""
    count = len(precision.groups)
    factors, estimated, exact = np.ones(count), np.ones(count, bool), np.zeros(count, bool)
    freedom, warnings = np.zeros(count), []
    for rounds in range(1, MOST_ROUNDS + 1):
        progress.advance(1 - 0.85**rounds)
        redundancy, squares = (by_group(precision, v) for v in (fit.scatter.own_redundancy, fit.scatter.own_squares))
        ratios = np.where(estimated, np.maximum(squares, 0) / np.maximum(redundancy, 1e-12), 1.0)
        # A variance that shrinks takes its group's redundancy with it.
        spent = estimated & ((redundancy < 1e-6) | ((redundancy < 0.5) & (ratios < 1)))
        exact |= estimated & ~spent & (factors * ratios < VANISHING)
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
        estimated &= ~(spent | exact)
        factors = np.where(estimated, factors * np.clip(ratios, 1e-4, 1e4), 1.0)
        fit = _refit(fit, precision, factors)
    else:
        freedom = _freedom(_information(fit, precision, factors, estimated), estimated)
        warnings.append(
            tr("The variance components had not settled after {count} rounds. Treat them as rough.").format(
                count=rounds
            )
        )
    findings = [
        (
            ~estimated & ~exact,
            tr("Too little redundancy to estimate the {groups}: they keep their a priori σ. Measure more."),
        ),
        (exact, tr("The {groups} fit without any error, so they keep their a priori σ.")),
    ]
    for chosen, text in findings:
        if chosen.any():
            warnings.append(
                text.format(groups=listed(group_name(*precision.groups[n]) for n in np.flatnonzero(chosen)))
            )
    return fit, Components(factors, freedom, estimated, rounds, warnings)


def _refit(fit: Fit, precision: Precision, factors: np.ndarray) -> Fit:
    better = fit.solver.converge(fit.coordinates, precision.scaled(factors), fit.footing)
    if better is None:
        raise ConvergenceError(
            tr("The variance components do not converge. Adjust without them, and correct the blunders first.")
        )
    return better


def _information(fit: Fit, precision: Precision, factors: np.ndarray, estimated: np.ndarray) -> np.ndarray:
    """Helmert's matrix H of the estimated groups, from ∂rₖ/∂ln θₗ = δₖₗ rₖ − Hₖₗ."""
    redundancy = by_group(precision, fit.scatter.own_redundancy)
    information = np.diag(redundancy)
    for group in np.flatnonzero(estimated):
        changed = factors * np.exp(PROBE * (np.arange(len(factors)) == group))
        probe = Fit(fit.solver, fit.footing, fit.start, precision.scaled(changed))
        information[:, group] -= (by_group(precision, probe.scatter.own_redundancy) - redundancy) / PROBE
    return ((information + information.T) / 2)[np.ix_(estimated, estimated)]


def _freedom(information: np.ndarray, estimated: np.ndarray) -> np.ndarray:
    """The ν of a χ² with the estimate's variance. It is the group's redundancy, less what others could explain."""
    sizes, axes = np.linalg.eigh(information)
    freedom = np.zeros(len(estimated))
    freedom[estimated] = 1 / (axes**2 / np.maximum(sizes, 1e-9)).sum(axis=1)
    return freedom
