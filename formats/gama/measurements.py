"""The observations of a gama-local file, as rows in gon, clockwise, east and north."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...geodesy.adjustment.survey import REFERENCE, Observation
from ...geodesy.measuring.units import MGON_PER_ARCSECOND
from ...geodesy.messages import tr
from ...geodesy.network import Correlation, Method
from .. import values
from ..xml_tree import Element
from .conventions import MGON_PER_CC, PLAN_ONLY, Conventions, coefficients_of, covariance_of, optional, required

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
_PARTS = ("dx", "dy", "dz")
Cells = dict[str, Any]


def read_cluster(
    cluster: Element, section: Element, conventions: Conventions, setup: str, name: str
) -> list[Observation]:
    """An <obs> or <height-differences>. `section` is the <points-observations> that holds the default σ.

    The labels of correlated rows start with `name`.
    """
    if cluster.name == "obs":
        cluster.allow(("from", "orientation", "from_dh"), (*ELEMENTS, "cov-mat"))
    else:
        cluster.allow((), ("dh", "cov-mat"))
    elements = [child for child in cluster.children if child.name != "cov-mat"]
    covariance = covariance_of(cluster, len(elements))
    sigmas = [None] * len(elements) if covariance is None else np.sqrt(covariance.diagonal()).tolist()
    found = [_value(element, cluster, section, conventions, sigma) for element, sigma in zip(elements, sigmas)]
    merged, homes = _merged(found)
    rows = [Observation(**cells, setup=setup if cluster.name == "obs" else None) for cells in merged]
    if covariance is None:
        return rows
    signs = sparse.diags([_sign(element, conventions) for element in elements])
    places = [(home, ELEMENTS[element.name][0]) for home, element in zip(homes, elements)]
    return _correlated(rows, places, signs @ covariance @ signs, name)


def read_vectors(cluster: Element, conventions: Conventions, name: str) -> list[Observation]:
    cluster.allow((), ("vec", "cov-mat"))
    elements = [child for child in cluster.children if child.name == "vec"]
    if not elements:
        return []
    covariance = covariance_of(cluster, 3 * len(elements))
    if covariance is None:
        raise cluster.refusal(tr("vectors need a <cov-mat>. Add it."))
    turns = sparse.kron(sparse.identity(len(elements)), conventions.turn, "csr")
    covariance = (turns @ covariance @ turns.T).tocsr()
    rows = []
    for number, element in enumerate(elements):
        element.allow(("from", "to", *_PARTS, "from_dh", "to_dh", "extern"))
        if optional(element, "from_dh", values.number) or optional(element, "to_dh", values.number):
            raise element.refusal(tr("from_dh and to_dh are not supported on a vector. Reduce it to the marks."))
        dx, dy, dz = (conventions.turn @ [required(element, part, values.number) for part in _PARTS]).tolist()
        block = covariance[3 * number : 3 * number + 3, 3 * number : 3 * number + 3].toarray()
        rows.append(
            Observation(
                required(element, "from", values.point_id),
                required(element, "to", values.point_id),
                dx=dx,
                dy=dy,
                dz=None if element.attributes.get("extern") == PLAN_ONLY else dz,
                cov=tuple((block[np.triu_indices(3)] + 0.0).tolist()),
            )
        )
    return _correlated(rows, [(number, part) for number in range(len(rows)) for part in _PARTS], covariance, name)


def _correlated(
    rows: list[Observation], places: Sequence[tuple[int, str]], covariance: sparse.spmatrix, name: str
) -> list[Observation]:
    """`places` has the row and the field of each value in `covariance`. Within a vector, `cov` says it all."""
    found: dict[int, list[Correlation]] = defaultdict(list)
    labels: dict[int, str] = {}
    for first, second, coefficient in coefficients_of(covariance):
        (row, own), (partner, other) = places[first], places[second]
        if row != partner or not rows[row].cov:
            labels[partner] = f"{name}r{partner + 1}"
            found[row].append(Correlation(own, labels[partner], other, coefficient))
    return [replace(row, label=labels.get(n), correlations=tuple(found[n])) for n, row in enumerate(rows)]


def _sign(element: Element, conventions: Conventions) -> float:
    """−1 for an angle that is turned round on import, so that its errors change their sign."""
    field = ELEMENTS[element.name][0]
    if field == "zenith":
        return -1.0 if _angle(element)[0] % 400 > 200 else 1.0
    return -1.0 if field in ("direction", "angle", "azimuth") and not conventions.clockwise else 1.0


def _angle(element: Element) -> tuple[float, float]:
    """In gon, and the unit of its σ in mgon."""
    degrees = optional(element, "val", lambda cell: values.sexagesimal(str(cell)))
    if degrees is None:
        return required(element, "val", values.number), MGON_PER_CC
    return degrees / 0.9, MGON_PER_ARCSECOND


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
        gon, unit = _angle(element)
        if field == "zenith":
            cells[field] = min(gon % 400, 400 - gon % 400)  # a reading in the second face says the same
        else:
            cells[field] = (gon if conventions.clockwise else -gon) % 400
    sigma = sigma or optional(element, "stdev", values.positive) or _default_sigma(element, section, conventions, cells)
    cells[sigma_field] = sigma * unit
    if field == "angle":
        cells["back"] = required(element, "bs", values.point_id)
    if field in ("zenith", "slope_dist"):  # zeros are written out, since a blank hi would repeat the one above
        own = optional(element, "from_dh", values.number)
        cells["hi"] = (optional(cluster, "from_dh", values.number) if own is None else own) or 0.0
        cells["ht"] = optional(element, "to_dh", values.number) or 0.0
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


def _merged(found: list[Cells]) -> tuple[list[Cells], list[int]]:
    """A target's direction, distance and zenith angle go into one row, set by set. Also returns each value's row."""
    rows: list[Cells] = []
    homes = []
    by_sight: dict[tuple[str, str], list[int]] = defaultdict(list)
    next_set: dict[tuple[str, str, str], int] = defaultdict(int)
    for cells in found:
        home = len(rows)
        if "sigma" not in cells and "method" not in cells:
            sight = cells["start"], cells["end"]
            key = (*sight, next(name for name in cells if name.startswith("sigma")))
            sets, number = by_sight[sight], next_set[key]
            if number < len(sets) and all(
                rows[sets[number]].get(name, cells[name]) == cells[name] for name in cells.keys() & {"hi", "ht"}
            ):
                home, next_set[key] = sets[number], number + 1
            else:
                sets.append(home)
                next_set[key] = len(sets)
        if home == len(rows):
            rows.append({})
        rows[home].update(cells)
        homes.append(home)
    return rows, homes
