"""Writes a survey as a gama-local file, with x north, y east, and angles clockwise in gon."""

from __future__ import annotations

import html
import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...geodesy.adjustment.approximate.coordinates import approximate
from ...geodesy.adjustment.checks import check_scale_factor, check_survey, row_name
from ...geodesy.adjustment.datum_choice import ObservedFrame
from ...geodesy.adjustment.precision import Precision
from ...geodesy.adjustment.readings import RADIANS_PER_GON, Readings
from ...geodesy.adjustment.scale import stretched
from ...geodesy.adjustment.survey import HEIGHTS, REFERENCE, SLOPING, VECTOR, Survey
from ...geodesy.measuring.kinds import Kind
from ...geodesy.messages import InputError, listed, tr
from ...geodesy.network import Method, Role
from ...geodesy.progress import SILENT, Progress
from .conventions import MGON_PER_CC, PLAN_ONLY, SCALE_NOTE
from .measurements import ELEMENTS

# Gama holds no bearing exactly, and knows no vector without dz: these σ, in cc and mm, come to the same.
HELD_SIGMA = 0.001
WEIGHTLESS_SIGMA = 1e6
_ELEMENT = {field: element for element, (field, _, _) in ELEMENTS.items()}


def write_gama(
    survey: Survey, scale_by_sigma0: bool = False, scale_factor: float = 1.0, progress: Progress = SILENT
) -> tuple[str, list[str]]:
    """The file's text, to be saved as UTF-8, and warnings about what the format cannot hold."""
    warnings = check_survey(survey)
    check_scale_factor(scale_factor)
    readings = Readings(stretched(survey, scale_factor))
    frame = ObservedFrame(readings)
    precision = Precision(readings, approximate(readings, readings.given, progress))
    progress.advance(0.5)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        '<network axes-xy="ne" angles="left-handed">',
        *([f"<description>{SCALE_NOTE}{_attribute(scale_factor)}</description>"] if scale_factor != 1 else []),
        f'<parameters sigma-apr="1" conf-pr="0.95" sigma-act="{"aposteriori" if scale_by_sigma0 else "apriori"}"/>',
        "<points-observations>",
        *_points(frame),
        *_priors(frame),
        *_observations(readings, precision),
        *("</points-observations>", "</network>", "</gama-local>", ""),
    ]
    return "\n".join(lines), warnings + readings.warnings + precision.warnings + _losses(readings, frame)


def _element(name: str, attributes: dict[str, str | float | None], closed: bool = True) -> str:
    written = "".join(f' {key}="{_attribute(value)}"' for key, value in attributes.items() if value is not None)
    return f"<{name}{written}{'/' if closed else ''}>"


def _attribute(value: str | float) -> str:
    if not isinstance(value, str):
        return np.format_float_positional(value + 0.0, precision=15, fractional=False, trim="-")
    if re.search("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", value):
        message = tr("The point id {id!r} has a control character, which XML cannot hold. Rename the point.")
        raise InputError(message.format(id=value), [value])
    return html.escape(value)


def _letters(axes: np.ndarray) -> str:
    return "xy" * bool(axes[0]) + "z" * bool(axes[2])


def _points(frame: ObservedFrame) -> Iterator[str]:
    carriers = frame.having(Role.DATUM)
    if not (carriers.any() or frame.fixed.any() or frame.priors.any()):
        carriers = frame.judged
    for point, fixed, unknown, carries in zip(frame.points, frame.fixed, frame.unknown, carriers):
        adjusted = _letters(unknown if unknown.any() or fixed.any() else frame.in_use)
        attributes = {"id": point.id, "x": point.y, "y": point.x, "z": point.z, "fix": _letters(fixed) or None}
        yield _element("point", {**attributes, "adj": (adjusted.upper() if carries else adjusted) or None})


def _priors(frame: ObservedFrame) -> Iterator[str]:
    for point, priors in zip(frame.points, frame.priors):
        if priors.any():
            known = {axis: value for axis, value, prior in zip("xyz", (point.y, point.x, point.z), priors) if prior}
            yield from ("<coordinates>", "  " + _element("point", {"id": point.id, **known}))
            yield from (_covariance(np.count_nonzero(priors), 0, priors[priors > 0] ** 2), "</coordinates>")


def _covariance(size: int, band: int, entries: np.ndarray) -> str:
    return f'  <cov-mat dim="{size}" band="{band}">{" ".join(map(_attribute, entries))}</cov-mat>'


def _observations(readings: Readings, precision: Precision) -> Iterator[str]:
    setups: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    vectors: dict[int, list[int]] = defaultdict(list)
    levelled = []
    for number, (row, kind) in enumerate(zip(readings.rows, readings.kinds)):
        if kind in VECTOR and (readings.dimension > 1 and (row.dx is not None or row.dy is not None)):
            vectors[readings.row_numbers[number]].append(number)
        elif kind in HEIGHTS:
            values = {"val": readings.values[number], "stdev": precision.sigmas[number]}
            route = row.length and row.length / 1000
            levelled.append("  " + _element("dh", {"from": row.start, "to": row.end, **values, "dist": route}))
        else:
            setups[row.start, row.setup].append("  " + _measurement(readings, number, precision.sigmas[number]))
    for (start, _), elements in setups.items():
        yield from (_element("obs", {"from": start}, closed=False), *elements, "</obs>")
    if levelled:
        yield from ("<height-differences>", *levelled, "</height-differences>")
    for numbers in vectors.values():
        yield from _vector(readings, precision, numbers)


def _measurement(readings: Readings, number: int, sigma: float) -> str:
    row, kind, value = readings.rows[number], readings.kinds[number], readings.values[number]
    attributes: dict[str, str | float | None] = (
        {"bs": row.back, "fs": row.end} if kind is Kind.ANGLE else {"to": row.end}
    )
    if kind.angular:
        value, sigma = round(value / RADIANS_PER_GON, 12) % 400, HELD_SIGMA if row.held else sigma / MGON_PER_CC
    attributes.update(val=value, stdev=sigma)
    if kind in SLOPING:
        attributes.update(from_dh=row.hi, to_dh=row.ht)
    attributes["extern"] = Method.HELD_BEARING.value if row.held else REFERENCE if readings.reference[number] else None
    return _element(_ELEMENT[kind.value], attributes)


def _vector(readings: Readings, precision: Precision, numbers: list[int]) -> Iterator[str]:
    row = readings.rows[numbers[0]]
    if row.dx is None or row.dy is None:
        message = tr("{owner} has only one of dx and dy, which Gama cannot hold. Give both, or leave it out.")
        raise InputError(message.format(owner=row_name(readings.row_numbers[numbers[0]], row)), row.ids)
    order = [numbers[1], numbers[0], *numbers[2:]]  # north first
    covariance = np.diag([0, 0, WEIGHTLESS_SIGMA**2])
    covariance[: len(order), : len(order)] = precision.covariance[order][:, order].toarray()
    values = {"dx": row.dy, "dy": row.dx, "dz": row.dz or 0.0, "extern": PLAN_ONLY if len(order) == 2 else None}
    yield from ("<vectors>", "  " + _element("vec", {"from": row.start, "to": row.end, **values}))
    yield from (_covariance(3, 2, covariance[np.triu_indices(3)]), "</vectors>")


def _losses(readings: Readings, frame: ObservedFrame) -> list[str]:
    instrument = readings.survey.instrument
    findings = [
        (
            [point.id for point in frame.points if frame.in_use @ point.centring_errors(instrument)],
            tr("The centring error of point {names} is not exported: without it, accuracies come out better."),
        ),
        (
            [name for row in readings.rows for name in (row.instrument, row.prism) if name],
            tr("The instruments and prisms {names} are not exported: Gama has no such groups."),
        ),
        (
            [row.name for row in readings.rows if row.dx is not None and row.dz is None],
            tr("Vector {names} has no dz, and gets one without weight. Gama may count it as a degree of freedom."),
        ),
    ]
    return [text.format(names=listed(names)) for names, text in findings if names]
