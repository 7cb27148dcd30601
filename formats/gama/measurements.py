"""The observations of a gama-local file, as rows in gon, clockwise, east and north."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...geodesy.adjustment.survey import REFERENCE, Observation
from ...geodesy.measuring.units import MGON_PER_ARCSECOND
from ...geodesy.messages import tr
from ...geodesy.network import Method
from .. import values
from ..xml_tree import Element
from .conventions import MGON_PER_CC, PLAN_ONLY, Conventions, covariance_of, optional, refuse_correlation, required

# Element: the field of its value, the field of its σ, and the attribute with its default σ.
ELEMENTS = {
    "direction": ("direction", "sigma_dir", "direction-stdev"),
    "distance": ("horiz_dist", "sigma_dist", "distance-stdev"),
    "s-distance": ("slope_dist", "sigma_dist", "distance-stdev"),
    "z-angle": ("zenith", "sigma_zen", "zenith-angle-stdev"),
    "angle": ("angle", "sigma", "angle-stdev"),
    "azimuth": ("azimuth", "sigma", "azimuth-stdev"),
    "dh": ("dh", "sigma", "dist"),
}
DEFAULTS = {default for _, _, default in ELEMENTS.values()} - {"dist"}
_COMMON = ("from", "to", "val", "stdev", "from_dh", "to_dh", "extern")
_ATTRIBUTES = {
    "angle": ("from", "bs", "fs", "val", "stdev", "from_dh", "bs_dh", "fs_dh", "extern"),
    "dh": ("from", "to", "val", "stdev", "dist", "extern"),
}
Cells = dict[str, Any]


def read_cluster(cluster: Element, section: Element, conventions: Conventions, setup: str) -> list[Observation]:
    """An <obs> or <height-differences>. `section` is the <points-observations> that holds the default σ."""
    if cluster.name == "obs":
        cluster.allow(("from", "orientation", "from_dh"), (*ELEMENTS, "cov-mat"))
    else:
        cluster.allow((), ("dh", "cov-mat"))
    elements = [child for child in cluster.children if child.name != "cov-mat"]
    covariance = covariance_of(cluster, len(elements))
    sigmas = [None] * len(elements)
    if covariance is not None:
        refuse_correlation(cluster, covariance)
        sigmas = np.sqrt(covariance.diagonal()).tolist()
    found = [_value(element, cluster, section, conventions, sigma) for element, sigma in zip(elements, sigmas)]
    return [Observation(**cells, setup=setup if cluster.name == "obs" else None) for cells in _merged(found)]


def read_vectors(cluster: Element, conventions: Conventions) -> Iterator[Observation]:
    cluster.allow((), ("vec", "cov-mat"))
    elements = [child for child in cluster.children if child.name == "vec"]
    covariance = covariance_of(cluster, 3 * len(elements))
    if covariance is None:
        raise cluster.refusal(tr("vectors need a <cov-mat>. Add it."))
    refuse_correlation(cluster, covariance, 3)
    turn = conventions.turn
    for number, element in enumerate(elements):
        element.allow(("from", "to", "dx", "dy", "dz", "from_dh", "to_dh", "extern"))
        if optional(element, "from_dh", values.number) or optional(element, "to_dh", values.number):
            raise element.refusal(tr("from_dh and to_dh are not supported on a vector. Reduce it to the marks."))
        dx, dy, dz = (turn @ [required(element, name, values.number) for name in ("dx", "dy", "dz")]).tolist()
        block = turn @ covariance[3 * number : 3 * number + 3, 3 * number : 3 * number + 3].toarray() @ turn.T
        yield Observation(
            required(element, "from", values.point_id),
            required(element, "to", values.point_id),
            dx=dx,
            dy=dy,
            dz=None if element.attributes.get("extern") == PLAN_ONLY else dz,
            cov=tuple((block[np.triu_indices(3)] + 0.0).tolist()),
        )


def _value(
    element: Element, cluster: Element, section: Element, conventions: Conventions, sigma: float | None
) -> Cells:
    element.allow(_ATTRIBUTES.get(element.name, _COMMON))
    field, sigma_field, _ = ELEMENTS[element.name]
    cells: Cells = {
        "start": optional(element, "from", values.point_id)
        or optional(cluster, "from", values.point_id)
        or required(element, "from", values.point_id),
        "end": required(element, "fs" if field == "angle" else "to", values.point_id),
    }
    unit = 1.0
    if field == "dh":
        cells.update(dh=required(element, "val", values.number))
        cells["length"] = 1000 * (optional(element, "dist", values.not_negative) or 0) or None
    elif sigma_field == "sigma_dist":
        cells[field] = required(element, "val", values.positive)
    else:
        degrees = optional(element, "val", lambda cell: values.sexagesimal(str(cell)))
        gon, unit = (
            (required(element, "val", values.number), MGON_PER_CC)
            if degrees is None
            else (degrees / 0.9, MGON_PER_ARCSECOND)
        )
        if field == "zenith":
            cells[field] = min(gon % 400, 400 - gon % 400)  # a reading in the second face says the same
        else:
            cells[field] = (gon if conventions.clockwise else -gon) % 400
    sigma = sigma or optional(element, "stdev", values.positive) or _default_sigma(element, section, conventions, cells)
    cells[sigma_field] = sigma * unit
    if field == "angle":
        cells["back"] = required(element, "bs", values.point_id)
    if field in ("zenith", "slope_dist"):
        own = optional(element, "from_dh", values.number)
        cells["hi"] = (optional(cluster, "from_dh", values.number) if own is None else own) or None
        cells["ht"] = optional(element, "to_dh", values.number) or None
    marker = element.attributes.get("extern")
    if (marker, field) == (Method.HELD_BEARING.value, "azimuth") or (marker, sigma_field) == (REFERENCE, "sigma_dist"):
        cells["method"] = marker
    return cells


def _default_sigma(element: Element, section: Element, conventions: Conventions, cells: Cells) -> float:
    field, sigma_field, default = ELEMENTS[element.name]
    if field == "dh":
        sigma = conventions.sigma_apriori * math.sqrt((cells["length"] or 0) / 1000)
    elif sigma_field == "sigma_dist":
        terms = (
            optional(section, default, lambda cell: [values.not_negative(part) or 0 for part in str(cell).split()])
            or []
        )
        if len(terms) > 3 or any(term > 10 for term in terms[2:]):
            raise section.refusal(tr("distance-stdev must be “a b c”, for a + b·Dᶜ with D in km. Correct it."))
        constant, per_km, power = terms + [0, 0, 1][len(terms) :]
        sigma = constant + per_km * (cells[field] / 1000) ** power
    else:
        sigma = optional(section, default, values.not_negative) or 0
    if not sigma > 0:
        problem = tr("it has no standard deviation. Give it stdev, or state {default}.")
        raise element.refusal(problem.format(default=default))
    return sigma


def _merged(found: list[Cells]) -> list[Cells]:
    """A target's direction, distance and zenith angle go into one row, set by set."""
    rows: list[Cells] = []
    by_sight: dict[tuple[str, str], list[Cells]] = defaultdict(list)
    next_row: dict[tuple[str, str, str], int] = defaultdict(int)
    for cells in found:
        if "sigma" in cells or "method" in cells:
            rows.append(cells)
            continue
        sight = cells["start"], cells["end"]
        key = (*sight, next(name for name in cells if name.startswith("sigma")))
        sets, number = by_sight[sight], next_row[key]
        if number < len(sets) and all(
            sets[number].get(name, cells[name]) == cells[name] for name in cells.keys() & {"hi", "ht"}
        ):
            sets[number].update(cells)
            next_row[key] += 1
        else:
            sets.append(cells)
            rows.append(cells)
            next_row[key] = len(sets)
    return rows
