"""The points of a gama-local file, with their roles and priors."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from ...geodesy import capacity
from ...geodesy.messages import listed, tr
from ...geodesy.network import Point, Role
from .. import values
from ..xml_tree import Element
from .conventions import Conventions, covariance_of, optional, refuse_correlation, required

# The two parts of a point that have a role each, and those that each dimension works in.
_PARTS = {1: ("z",), 2: ("xy",), 3: ("xy", "z")}


@dataclass
class Listing:
    """All that the file says about one point, which it may list several times."""

    element: Element
    coordinates: dict[str, float] = field(default_factory=dict)
    fixed: set[str] = field(default_factory=set)
    adjusted: dict[str, bool] = field(default_factory=dict)  # True for a part of the datum
    priors: dict[str, float] = field(default_factory=dict)

    def has_role(self, part: str) -> bool:
        return part in self.fixed or part in self.adjusted


class PointReader:
    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self.listings: dict[str, Listing] = {}
        self._changed: list[str] = []

    def add(self, element: Element, observed: bool = False) -> Listing:
        element.allow(("id", "x", "y", "z", "fix", "adj"))
        name = required(element, "id", values.point_id)
        listing = self.listings.setdefault(name, Listing(element))
        capacity.refuse_above(len(self.listings), capacity.MAX_POINTS, tr("points or more"))
        given = _coordinates(element)
        for axis, value in given.items():
            if observed or ("z" if axis == "z" else "xy") not in listing.priors:
                if listing.coordinates.get(axis, value) != value and not observed:
                    self._changed.append(name)
                listing.coordinates[axis] = value
        listing.fixed |= {part.lower() for part in _parts(element, "fix")}
        listing.adjusted.update({part.lower(): part.isupper() for part in _parts(element, "adj")})
        return listing

    def add_observed(self, cluster: Element) -> None:
        """<coordinates> become priors."""
        cluster.allow(("extern",), ("point", "cov-mat"))
        elements = [child for child in cluster.children if child.name == "point"]
        covariance = covariance_of(cluster, sum(len(_coordinates(element)) for element in elements))
        if covariance is None:
            raise cluster.refusal(tr("observed coordinates need a <cov-mat>. Add it."))
        refuse_correlation(cluster, covariance)
        variances = iter(covariance.diagonal().tolist())
        for element in elements:
            listing = self.add(element, observed=True)
            sigmas = {axis: math.sqrt(next(variances)) for axis in _coordinates(element)}
            priors = {part: sigmas[part[0]] for part in _PARTS[3] if part[0] in sigmas}
            if priors.keys() & listing.priors.keys():
                raise element.refusal(tr("coordinates that are observed twice are not supported. Give their mean."))
            if not math.isclose(sigmas.get("x", 0), sigmas.get("y", 0), rel_tol=1e-6):
                raise element.refusal(
                    tr("observed x and y with different variances are not supported. Make them equal.")
                )
            listing.priors.update(priors)

    def points(self, dimension: int) -> tuple[list[Point], list[str]]:
        """Those that take part in this dimension, and warnings."""
        active = {
            name: listing for name, listing in self.listings.items() if any(map(listing.has_role, _PARTS[dimension]))
        }
        findings = [
            (
                [name for name in self.listings if name not in active],
                tr("Point {ids} is neither fixed nor adjusted. As in Gama, it takes no part, and it is not imported."),
            ),
            (self._changed, tr("Point {ids} is listed with different coordinates. As in Gama, the last ones count.")),
        ]
        points = [self._point(name, listing, dimension) for name, listing in active.items()]
        return points, [text.format(ids=listed(names)) for names, text in findings if names]

    def _point(self, name: str, listing: Listing, dimension: int) -> Point:
        given = listing.coordinates
        east, north = None, None
        if "x" in given:
            east, north = (self._conventions.turn[:2, :2] @ [given["x"], given["y"]]).tolist()
        if listing.fixed & listing.priors.keys():
            problem = tr("observed coordinates of the fixed point {id} are not supported. Remove them, or fix.")
            raise listing.element.refusal(problem.format(id=name))
        priors = listing.priors
        role = _role(name, listing, _PARTS[dimension])
        return Point(name, east, north, given.get("z"), role, prior_xy=priors.get("xy"), prior_z=priors.get("z"))


def _role(name: str, listing: Listing, parts: tuple[str, ...]) -> Role:
    free = [part for part in parts if part not in listing.fixed]
    if not free:
        return Role.FIXED
    in_datum = [listing.adjusted[part] for part in free if part in listing.adjusted]
    if any(in_datum):
        if not all(in_datum) or len(free) < len(parts):
            problem = tr(
                "point {id} has a datum role for some axes only, which is not supported. Write adj in one case."
            )
            raise listing.element.refusal(problem.format(id=name))
        return Role.DATUM
    return Role.FIXED_XY if "xy" in listing.fixed else Role.FIXED_Z if "z" in listing.fixed else Role.NEW


def _coordinates(element: Element) -> dict[str, float]:
    given = {axis: value for axis in "xyz" for value in [optional(element, axis, values.number)] if value is not None}
    if ("x" in given) != ("y" in given):
        raise element.refusal(tr("it has only one of x and y. Give both, or neither."))
    return given


def _parts(element: Element, name: str) -> list[str]:
    written = element.attributes.get(name, "")
    match = re.fullmatch(r"(xy|XY)?([zZ])?", written.lower() if name == "fix" else written)
    if match is None:
        problem = tr("{name}=“{value}” is not supported: a role for some axes only. Use xy, z or xyz.")
        raise element.refusal(problem.format(name=name, value=written[:40]))
    return [part for part in match.groups() if part]
