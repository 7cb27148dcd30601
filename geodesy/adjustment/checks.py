"""Refuse observations that cannot be meant, naming the row, the field and the remedy."""

from __future__ import annotations

import numpy as np

from .. import capacity
from ..measuring.kinds import HEIGHTS, VECTOR, Kind
from ..messages import InputError, listed, naming, tr
from ..network import AXES, Method
from ..validation import check_confidence, check_finite, check_instrument, check_points, check_positive
from .survey import REFERENCE, AdjustmentOptions, Observation, Survey

_POSITIVE = {"slope_dist", "horiz_dist", "sigma", "sigma_dir", "sigma_zen", "sigma_dist", "length"}
_FINITE = {"direction", "zenith", "azimuth", "angle", "dh", "dx", "dy", "dz", "hi", "ht"}
_FINITE |= {"true_azimuth", "gx", "gy", "gz"}
_METHODS = {None, REFERENCE, *(method.value for method in Method)}


def row_name(number: int, observation: Observation) -> str:
    """`number` counts from 0."""
    return tr("Observation {number} ({name})").format(number=number + 1, name=observation.name)


def check_scale_factor(scale_factor: float) -> None:
    if not 0.9 <= scale_factor <= 1.1:
        message = tr("SCALE_FACTOR is {value:g}, but it must be near 1, such as 0.9996. Correct it, or leave it empty.")
        raise InputError(message.format(value=scale_factor))


def check_options(options: AdjustmentOptions) -> None:
    check_confidence(options.confidence)
    check_scale_factor(options.scale_factor)
    if not abs(options.refraction) <= 100:
        message = tr("REFRACTION is {value:g}, but it is a coefficient such as 0.13. Correct it.")
        raise InputError(message.format(value=options.refraction))
    if not abs(options.undulation) <= 1000:
        message = tr("UNDULATION is {value:g}, but the geoid is within about 100 m of the ellipsoid. Correct it.")
        raise InputError(message.format(value=options.undulation))


def check_survey(survey: Survey) -> list[str]:
    """Raises `InputError`. Returns warnings about what has no effect."""
    if survey.dimension and survey.dimension not in AXES:
        raise InputError(tr("DIMENSION is {value}, but it must be 0, 1, 2 or 3.").format(value=survey.dimension))
    capacity.refuse_above(len(survey.observations), capacity.MAX_OBSERVATIONS, tr("observations"))
    check_points(survey.points)
    check_instrument(survey.instrument)
    rows = survey.observations
    for number, observation in enumerate(rows):
        _check_observation(row_name(number, observation), observation)
    instruments: dict[tuple[str, str | None], set[str | None]] = {}
    for row in rows:
        if row.direction is not None:
            instruments.setdefault((row.start, row.setup), set()).add(row.instrument)
    findings = [
        (
            [row.name for row in rows if row.sigma and row.single_sigma() is None],
            tr("Observation {names}: sigma is ignored among several values. Use sigma_dir, sigma_zen and sigma_dist."),
        ),
        (
            [
                row.name
                for row in rows
                if row.hi != row.ht and row.values().keys() & set(HEIGHTS) and row.zenith is None
            ],
            tr("Observation {names}: dh and dz run from mark to mark, so hi and ht do not apply to them."),
        ),
        (
            [row.method or "" for row in rows if row.method not in _METHODS],
            tr("The method {names} is not known and is ignored. Use a sight's method, or reference."),
        ),
        (
            [start for (start, _), used in instruments.items() if len(used) > 1],
            tr("At point {names}, several instruments share one orientation. Give each its own value in setup."),
        ),
    ]
    return [text.format(names=listed(names)) for names, text in findings if names]


def _check_observation(owner: str, row: Observation) -> None:
    for name, value in vars(row).items():
        if value is not None and name in _POSITIVE:
            check_positive(owner, name, value)
        elif value is not None and name in _FINITE:
            check_finite(owner, name, value)
    problem = None
    if row.angle is not None and not row.back:
        problem = tr("an angle needs the point that it starts from. Fill in the field back.")
    elif len(set(row.ids)) < len(row.ids):
        problem = tr("it has zero length, since it names the same point twice. Correct from, to or back.")
    elif row.zenith is not None and not 0 <= row.zenith <= 200:
        problem = tr(
            "zenith must be from 0 to a half circle, as the mean of both faces is. Check it and ANGLE_UNIT. "
            "Angles from the horizon go into vertical_angle."
        )
    elif (row.gx, row.gy, row.gz).count(None) in (1, 2):
        problem = tr("a geocentric baseline needs all of gx, gy and gz. Fill them in.")
    elif row.gx is not None and row.values().keys() & set(VECTOR):
        problem = tr("it has both gx, gy, gz and dx, dy, dz. Keep the one that was measured.")
    elif row.azimuth is not None and row.true_azimuth is not None:
        problem = tr("it has both azimuth and true_azimuth. Keep the one that was measured.")
    elif row.held and any(kind is not Kind.AZIMUTH for kind in row.all_values()):
        problem = tr("a held bearing takes an azimuth and no other value. Move the others to a row of their own.")
    elif row.cov is not None and not _is_covariance(row):
        problem = tr("cov is not a covariance of its dx, dy and dz. Give xx xy xz yy yz zz in mm², positive definite.")
    if problem:
        raise InputError(f"{owner}: {problem}", row.ids)


def vector_covariance(row: Observation) -> np.ndarray:
    """`cov` as a 3 × 3 matrix."""
    return np.array(row.cov, float)[np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])]


def _is_covariance(row: Observation) -> bool:
    axes = [axis for axis, kind in enumerate(VECTOR) if kind in row.all_values()]
    if len(row.cov or ()) != 6 or not axes or not (np.abs(vector_covariance(row)) < 1e24).all():
        return False
    sizes = np.linalg.eigvalsh(vector_covariance(row)[np.ix_(axes, axes)])
    return bool(sizes[0] > max(1e-18, 1e-13 * sizes[-1]))


def not_among_the_points(names: list[str]) -> str:
    return naming(
        names,
        tr(
            "Point {ids} is not among the points, so its observations are left out. Correct its id, or add it to the "
            "points: it needs no coordinates."
        ),
        tr(
            "Points {ids} are not among the points, so their observations are left out. Correct their ids, or add "
            "them to the points: they need no coordinates."
        ),
    )
