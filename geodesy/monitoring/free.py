"""One epoch as a free network, so that a reference point that moved neither bends it nor passes for a blunder.

The adjustment runs with a weak prior on each reference point. That works whatever the observations leave free: a
rotation, the scale, or a backsight's place along its line. The priors are then taken out of the result exactly.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, stdtrit

from ..adjustment import Adjustment, AdjustmentOptions, Survey, adjust
from ..adjustment.result import GlobalTest, Residual
from ..adjustment.statistics import sigma_ratio_limits
from ..measuring.kinds import Kind
from ..measuring.units import AngleUnit
from ..messages import SightplanError, tr
from ..network import Point, Role
from ..progress import Progress
from .epochs import Epoch
from .estimate import Estimate, free_estimate
from .reference import Reference
from .result import EpochSummary

# In mm. Far above any σ that is worth monitoring with, and small enough to cost the solution only half of its digits.
WEAK_PRIOR = 2000.0
# A normalised residual above this many σ₀ stops the comparison.
BLUNDER = 5.0
# A smaller σ₀ comes from values that are exact but for their rounding.
LEAST_SIGMA0 = 0.1


class BlunderError(SightplanError):
    """An epoch has an error that would pass for a movement."""


@dataclass(frozen=True)
class FreeEpoch:
    """`estimate` holds the reference's coordinates less its origin."""

    estimate: Estimate
    summary: EpochSummary
    squares: float  # vᵀ P v, with the final weights
    warnings: list[str]


def adjust_freely(
    survey: Survey,
    epoch: Epoch,
    reference: Reference,
    start: np.ndarray,
    options: AdjustmentOptions,
    progress: Progress,
) -> FreeEpoch:
    """`start` has the coordinates to begin with, in the form of `reference.origin`."""
    # A held bearing is part of the datum, and no measurement.
    rows = [row for row in epoch.observations if not row.held]
    seen = {name for row in rows for name in row.ids}
    present = np.array([name in seen for name in reference.ids], bool)
    weak = reference.anchors & ~reference.weighted & present[:, None]
    loosened = {
        point.id: _loosened(point, reference.axes, start[number], weak[number], reference.weighted[number])
        for number, point in enumerate(reference.points)
    }
    points = [loosened.get(point.id, point) for point in survey.points if point.id in seen] or survey.points
    result = adjust(
        replace(survey, points=points, observations=rows), replace(options, scale_by_sigma0=False), progress
    )

    coordinates, covariance = _compared(result, reference, present)
    known = np.isfinite(coordinates - reference.origin).ravel() & (np.nan_to_num(covariance.diagonal()) > 0)
    covariance = np.nan_to_num(covariance)
    weak = weak.ravel() & known
    pulled = 1000 * (coordinates - start).ravel()[weak]
    change, covariance, motions = _without_priors(covariance, weak, pulled)
    values = 1000 * (coordinates - reference.origin).ravel() + change

    dof = result.dof - int(weak.sum()) + motions.shape[1]
    of_priors = float(pulled @ (pulled + change[weak])) / WEAK_PRIOR**2
    squares = max((result.sigma0 or 0) ** 2 * result.dof - of_priors, 0.0)
    test = None
    if result.global_test and dof > 0:
        sigma0 = math.sqrt(max(result.global_test.sigma0**2 * result.dof - of_priors, 0.0) / dof)
        test = GlobalTest(sigma0, *sigma_ratio_limits(dof, options.test_confidence), options.test_confidence)
    _refuse_blunder(result.residuals, squares, dof, survey.notation.angle_unit)
    summary = EpochSummary(
        epoch.name, epoch.date, len(result.residuals), _unchecked(result.residuals), dof, test, result.outliers
    )
    # Here every point is a station. The comparison names those that get no shift.
    loose = tr("Station {ids} is sighted but not fully determined. It keeps its approximate coordinates.")
    warnings = [text for text in result.warnings if not text.endswith(loose.partition("{ids}")[2])]
    return FreeEpoch(free_estimate(values, covariance, motions, known), summary, squares, warnings)


def _loosened(point: Point, axes: list[int], start: np.ndarray, weak: np.ndarray, weighted: np.ndarray) -> Point:
    """As a helper station, which the adjustment may leave undetermined. A prior of its own stays as it is."""
    changes: dict[str, object] = {"role": Role.STATION}
    for axis, value, is_weak, has_prior in zip(axes, start.tolist(), weak, weighted):
        if math.isfinite(value) and not has_prior:
            changes["xyz"[axis]] = value
        if is_weak and axis == 2:
            changes.update(prior_z=WEAK_PRIOR)
        elif is_weak:
            changes.update(prior_xy=WEAK_PRIOR, prior_y=None)
    return replace(point, **changes)  # type: ignore[arg-type]


def _compared(result: Adjustment, reference: Reference, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coordinates of the reference's points, and their covariance. Those that are not present have NaN and 0."""
    names = reference.names(present)
    placed = {point.id: (point.x, point.y, point.z) for point in result.points}
    coordinates = np.full(reference.origin.shape, np.nan)
    coordinates[present] = np.array([placed[name] for name in names], float).reshape(-1, 3)[:, reference.axes]
    used = (3 * np.arange(len(names))[:, None] + reference.axes).ravel()
    rows = np.repeat(present, len(reference.axes))
    covariance = np.zeros((len(rows), len(rows)))
    if names:
        covariance[np.ix_(rows, rows)] = result.covariance(names)[np.ix_(used, used)]
    return coordinates, covariance


def _without_priors(
    covariance: np.ndarray, weak: np.ndarray, pulled: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The change of the coordinates, their covariance and their free motions once the weak priors are gone.

    `pulled` is adjusted less prior. Along an eigenvector of the weak coordinates' covariance, a variance λ near the
    prior's p means that nothing measured it. Elsewhere Woodbury's identity removes the prior with 1/(p − λ).
    """
    prior = WEAK_PRIOR**2
    variances, directions = np.linalg.eigh(covariance[np.ix_(weak, weak)])
    free = variances > prior / 2
    spread = covariance[:, weak] @ directions
    factors = 1 / np.where(free, -variances, prior - variances)
    change = spread @ np.where(free, 0, factors * (directions.T @ pulled))
    return change, covariance + (spread * factors) @ spread.T, spread[:, free] / prior


def _unchecked(residuals: list[Residual]) -> list[Residual]:
    """A setup's only direction moves no point, and needs no check."""
    setups = [(r.observation.start, r.observation.setup) if r.kind is Kind.DIRECTION else None for r in residuals]
    counts = Counter(setups)
    return [r for r, setup in zip(residuals, setups) if r.normalized is None and not (setup and counts[setup] == 1)]


def _refuse_blunder(residuals: list[Residual], squares: float, dof: int, angles: AngleUnit) -> None:
    worst = max(residuals, key=lambda residual: abs(residual.normalized or 0), default=None)
    if worst is None or worst.normalized is None or dof < 2:
        return
    size = abs(worst.normalized)
    sigma0 = max(math.sqrt(squares / dof), LEAST_SIGMA0)
    # Over a σ₀ that it has swollen itself, no residual can exceed √dof. So it is also held against the σ₀ of the
    # other values, at the same small risk.
    others = math.sqrt(max((squares - size**2) / (dof - 1), 1))
    if size / sigma0 <= BLUNDER and size / others <= stdtrit(dof - 1, ndtr(BLUNDER)):
        return
    message = tr(
        "{name} ({kind}) looks like a blunder of {error:.1f} {unit}: its normalised residual is {size:.1f}, with a σ₀ "
        "of {sigma0:.2f}. It would pass for a movement, so nothing was compared. Correct or delete that value."
    )
    row = worst.observation
    unit, factor = (angles.sigma_symbol, angles.sigma_in_mgon) if worst.kind.angular else ("mm", 1.0)
    kind = worst.field
    if worst.in_all_sets or row.set:
        kind += ", " + (tr("all sets") if worst.in_all_sets else tr("set {name}").format(name=row.set))
    error = (worst.blunder or 0) / factor
    raise BlunderError(
        message.format(name=row.name, kind=kind, error=error, unit=unit, size=size, sigma0=sigma0),
        row.ids,
    )
