"""From a point's covariance to the numbers that surveyors judge it by."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np
from scipy.special import chdtri, chndtrinc

from ..network import Criterion, LimitKind, Requirements, Role
from ..solver.frame import Frame

# A value this little above its limit is rounding, and meets it.
SLACK = 1e-9
USUAL_TEST = 95.0  # per cent: the confidence of a test for movement, if none is given


class Measure(Enum):
    """How a covariance block becomes one variance."""

    LONGEST_AXIS = 0
    LARGEST_COORDINATE = 1
    TRACE = 2

    def of(self, blocks: np.ndarray) -> np.ndarray:
        """For blocks in the last two axes."""
        if self is Measure.LONGEST_AXIS:
            return np.linalg.eigvalsh(blocks)[..., -1]
        diagonal = np.einsum("...ii->...i", blocks)
        return diagonal.sum(axis=-1) if self is Measure.TRACE else diagonal.max(axis=-1)


MEASURES = {
    Criterion.SEMI_AXIS: Measure.LONGEST_AXIS,
    Criterion.COORDINATE: Measure.LARGEST_COORDINATE,
    Criterion.POSITION: Measure.TRACE,
    Criterion.MEAN_COORDINATE: Measure.TRACE,
    Criterion.HORIZONTAL_SEMI_AXIS: Measure.LONGEST_AXIS,
    Criterion.HEIGHT: Measure.TRACE,
}


@lru_cache(maxsize=64)
def confidence_factor(confidence: float | None, axes: int = 1) -> float:
    """√χ²ₖ(p), or 1 for standard values."""
    return 1.0 if confidence is None else math.sqrt(chdtri(axes, 1 - confidence / 100))


@lru_cache(maxsize=64)
def detection_factor(confidence: float | None, power: float, axes: int = 1) -> float:
    """√(2λₖ): a χ²ₖ test of the difference of two epochs finds a displacement of this many σ with that power."""
    critical = confidence_factor(USUAL_TEST if confidence is None else confidence, axes) ** 2
    return math.sqrt(2 * chndtrinc(critical, axes, 1 - power / 100))


def limit_factor(requirements: Requirements, axes: int = 1) -> float:
    """What a standard deviation is multiplied by before it is compared with a limit."""
    if requirements.limit_kind is LimitKind.DISPLACEMENT:
        return detection_factor(requirements.confidence, requirements.power, axes)
    return confidence_factor(requirements.confidence, axes)


def judged_axes(frame: Frame, criterion: Criterion) -> np.ndarray:
    """points × 3: the coordinates that the criterion looks at."""
    wanted = {Criterion.HORIZONTAL_SEMI_AXIS: [1, 1, 0], Criterion.HEIGHT: [0, 0, 1]}.get(criterion, [1, 1, 1])
    return frame.unknown & frame.judged[:, None] & np.array(wanted, bool)


def criterion_factors(axes: np.ndarray, criterion: Criterion, confidence: float | None) -> np.ndarray:
    """For each point, what the root of its `Measure` is multiplied by."""
    counts = np.maximum(axes.sum(axis=1), 1)
    if MEASURES[criterion] is Measure.LONGEST_AXIS:
        return np.array([confidence_factor(confidence, count) for count in (1, 2, 3)])[counts - 1]
    return confidence_factor(confidence) / np.sqrt(np.where(criterion is Criterion.MEAN_COORDINATE, counts, 1))


def criterion_values(
    frame: Frame, covariances: np.ndarray, undetermined: np.ndarray, criterion: Criterion, confidence: float | None
) -> np.ndarray:
    """The criterion in mm: infinite where a point is not determined, NaN where it is not judged."""
    axes = judged_axes(frame, criterion)
    values = _root(MEASURES[criterion].of(_only(covariances, axes))) * criterion_factors(axes, criterion, confidence)
    values[(undetermined & axes).any(axis=1)] = np.inf
    values[~axes.any(axis=1)] = np.nan
    return values


@dataclass(frozen=True)
class PointAccuracy:
    """Standard (1σ) values in mm, but `achieved`, which is at the chosen confidence. None does not apply."""

    id: str
    role: Role
    sd_x: float | None
    sd_y: float | None
    sd_z: float | None
    semi_major: float | None
    semi_minor: float | None
    bearing: float | None  # of the major semi-axis, in degrees from 0 to 180
    semi_max: float | None
    achieved: float | None
    required: float | None
    meets: bool | None
    determined: bool
    judged: bool
    sets: int | None = None  # of the setup planned here
    if_ignored: float | None = None  # `achieved`, after an adjustment that ignores the systematic errors


def point_accuracies(
    frame: Frame,
    covariances: np.ndarray,
    undetermined: np.ndarray,
    achieved: np.ndarray,
    required: np.ndarray | None = None,
    sets: np.ndarray | None = None,
) -> list[PointAccuracy]:
    """`achieved` is from `criterion_values`; `required` is NaN, and `sets` 0, where there is none."""
    known = frame.unknown & ~undetermined
    blocks = _only(covariances, known)
    xx, yy, xy = blocks[:, 0, 0], blocks[:, 1, 1], blocks[:, 0, 1]
    mean, spread = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    bearing = np.round(np.degrees(np.arctan2(2 * xy, yy - xx)) / 2, 9) % 180
    ellipses = np.column_stack([_root(mean + spread), _root(mean - spread), bearing])
    ellipses[~known[:, :2].all(axis=1)] = np.nan
    determined = ~undetermined.any(axis=1)
    longest = np.where(determined & known.any(axis=1), _root(Measure.LONGEST_AXIS.of(blocks)), np.nan)
    deviations = np.where(known, _root(np.einsum("pii->pi", blocks)), np.nan)
    required = np.full(len(achieved), np.nan) if required is None else required
    table = np.column_stack([deviations, ellipses, longest, achieved, required]).tolist()
    accuracies = []
    for number, (point, row) in enumerate(zip(frame.points, table)):
        sd_x, sd_y, sd_z, major, minor, turn, semi_max, value, limit = (v if math.isfinite(v) else None for v in row)
        meets = None if limit is None else value is not None and value <= limit * (1 + SLACK)
        accuracies.append(
            PointAccuracy(
                *(point.id, point.role, sd_x, sd_y, sd_z, major, minor, turn, semi_max, value, limit, meets),
                determined=bool(determined[number]),
                judged=bool(frame.judged[number]),
                sets=None if sets is None else int(sets[number]) or None,
            )
        )
    return accuracies


def _only(blocks: np.ndarray, axes: np.ndarray) -> np.ndarray:
    return np.where(axes[:, :, None] & axes[:, None, :], blocks, 0.0)


def _root(variances: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(variances, 0))
