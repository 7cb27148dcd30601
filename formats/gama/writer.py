"""Writes a survey as a gama-local file, with x north, y east, and angles clockwise in gon."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...geodesy.adjustment.checks import check_scale_factor, check_survey
from ...geodesy.adjustment.datum_choice import ObservedFrame, level_if_rehearsed
from ...geodesy.adjustment.misclosures import Misclosures
from ...geodesy.adjustment.precision import Precision
from ...geodesy.adjustment.readings import Readings
from ...geodesy.adjustment.survey import AdjustmentOptions, Survey
from ...geodesy.measuring.earth import Earth
from ...geodesy.measuring.kinds import Kind
from ...geodesy.measuring.priors import prior_mixing
from ...geodesy.messages import listed, tr
from ...geodesy.network import Role
from ...geodesy.progress import SILENT, Progress
from .clusters import ClusterWriter
from .conventions import BY_LINE_NOTE, SCALE_NOTE
from .elements import attribute, cov_mat, element
from .flat import best_coordinates, flat_values

# Gama's default. It changes no result, since every value has its σ, but with 1 Gama's default solver can fail.
SIGMA_APRIORI = 10
# In mm. Gama drops a value that misses its approximate coordinates by more, and Sightplan drops none.
TOLERANCE = 1e9


def write_gama(
    survey: Survey,
    scale_by_sigma0: bool = False,
    scale_factor: float = 1.0,
    progress: Progress = SILENT,
    earth: Earth | None = None,
) -> tuple[str, list[str]]:
    """The file's text, to be saved as UTF-8, and warnings about what the format cannot hold.

    The values are reduced to the grid as an adjustment would: with the `earth`, or else with the `scale_factor`.
    """
    warnings = check_survey(survey)
    earth = earth or AdjustmentOptions(scale_factor=scale_factor).earth(survey.projection)
    check_scale_factor(1.0 if earth.scale_factor is None else earth.scale_factor)
    survey, levelled = level_if_rehearsed(survey)
    readings = Readings(survey, earth)
    frame = ObservedFrame(readings)
    coordinates, rough = best_coordinates(readings, progress.part(0, 0.7))
    heights = np.where(Misclosures(readings).heights.known, coordinates[:, 2], np.nan)
    precision = Precision(readings, np.column_stack([coordinates[:, :2], heights]))
    clusters = ClusterWriter(readings, flat_values(readings, coordinates), precision)
    actual = "aposteriori" if scale_by_sigma0 else "apriori"
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        '<network axes-xy="ne" angles="left-handed">',
        *_description(earth),
        element("parameters", {"sigma-apr": SIGMA_APRIORI, "conf-pr": 0.95, "tol-abs": TOLERANCE, "sigma-act": actual}),
        "<points-observations>",
        *_points(frame, coordinates),
        *_priors(frame, readings.given),
        *clusters.lines(),
        *("</points-observations>", "</network>", "</gama-local>", ""),
    ]
    warnings += levelled + readings.warnings + frame.warnings + precision.warnings + rough
    return "\n".join(lines), warnings + _losses(readings, frame, clusters)


def _description(earth: Earth) -> Iterator[str]:
    factor = earth.scale_factor or 1
    notes = [BY_LINE_NOTE] if earth.by_line else [f"{SCALE_NOTE}{attribute(factor)}"] * (factor != 1)
    if earth.curvature:
        notes.append(f"Earth curvature and refraction (k = {earth.refraction:g}) are taken out of the values.")
    if notes:
        yield "<description>" + "\n".join(notes) + "</description>"


def _letters(axes: np.ndarray) -> str:
    return "xy" * bool(axes[0]) + "z" * bool(axes[2])


def _points(frame: ObservedFrame, coordinates: np.ndarray) -> Iterator[str]:
    carriers = frame.having(Role.DATUM)
    if not (carriers.any() or frame.fixed.any() or frame.priors.any()):
        carriers = frame.judged
    for point, place, fixed, unknown, carries in zip(frame.points, coordinates, frame.fixed, frame.unknown, carriers):
        adjusted = _letters(unknown if unknown.any() or fixed.any() else frame.in_use)
        east, north, up = (round(value, 10) if np.isfinite(value) else None for value in place.tolist())
        attributes = {"id": point.id, "x": north, "y": east, "z": up, "fix": _letters(fixed) or None}
        yield element("point", {**attributes, "adj": (adjusted.upper() if carries else adjusted) or None})


def _priors(frame: ObservedFrame, given: np.ndarray) -> Iterator[str]:
    known = frame.priors > 0
    if not known.any():
        return
    yield "<coordinates>"
    for number in np.flatnonzero(known.any(axis=1)):
        observed = {name: given[number, axis] for name, axis in zip("xyz", (1, 0, 2)) if known[number, axis]}
        yield "  " + element("point", {"id": frame.points[number].id, **observed})
    north_first = (np.cumsum(known).reshape(known.shape) - 1)[:, [1, 0, 2]][known]
    yield from (cov_mat(_prior_covariance(frame)[north_first][:, north_first]), "</coordinates>")


def _prior_covariance(frame: ObservedFrame) -> sparse.csr_matrix:
    mixing, sigmas = prior_mixing(frame), frame.priors[frame.priors > 0]
    if mixing.nnz == len(sigmas):
        return sparse.diags(sigmas**2, format="csr")
    root = np.linalg.solve(mixing.toarray(), np.diag(sigmas))
    covariance = root @ root.T
    return sparse.csr_matrix(covariance * (np.abs(covariance) > 1e-12 * np.outer(sigmas, sigmas)))


def _losses(readings: Readings, frame: ObservedFrame, clusters: ClusterWriter) -> list[str]:
    survey = readings.survey
    findings = [
        (
            [point.id for point in frame.points if frame.in_use @ point.centring_errors(survey.instrument)],
            tr(
                "The centring error of point {names} is not exported: without it, Gama weighs the values otherwise, "
                "and its accuracies come out better."
            ),
        ),
        (
            [name for row in readings.rows for name in (row.instrument, row.prism) if name],
            tr("The instruments and prisms {names} are not exported: Gama has no such groups."),
        ),
        (
            [cause.value for cause in survey.systematics.causes],
            tr("The systematic errors ({names}) are not exported: Gama has no such unknowns."),
        ),
        (
            clusters.torn,
            tr("A correlation of {names} is not exported: Gama has none between two circles, or two sorts of values."),
        ),
        (
            [
                row.name
                for row, kind in zip(readings.rows, readings.kinds)
                if kind is Kind.DX and (readings.dimension == 2 or Kind.DZ not in row.all_values())
            ],
            tr("Vector {names} has no dz, and gets one without weight. Gama may count it as a degree of freedom."),
        ),
    ]
    return [text.format(names=listed(names)) for names, text in findings if names]
