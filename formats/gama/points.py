"""The points of a gama-local file, with their roles and priors."""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ...geodesy import capacity
from ...geodesy.adjustment.survey import Observation
from ...geodesy.messages import listed, tr
from ...geodesy.network import Correlation, Point, Role
from .. import values
from ..xml_tree import Element
from .conventions import Conventions, coefficients_of, covariance_of, optional, required

# The two parts of a point that have a role each, and those that each dimension works in.
_PARTS = {1: ("z",), 2: ("xy",), 3: ("xy", "z")}
# The σ of the vector that ties a twin to its point, as a share of its prior: it adds a millionth to the variance.
TIE = 1e-3
# In mm, the same for a twin that carries the datum. It adds nothing that shows to any point's σ.
DATUM_TIE = 0.002


@dataclass
class Listing:
    """All that the file says about one point, which it may list several times."""

    element: Element
    coordinates: dict[str, float] = field(default_factory=dict)
    fixed: set[str] = field(default_factory=set)
    adjusted: dict[str, bool] = field(default_factory=dict)  # True for a part of the datum
    priors: dict[str, float] = field(default_factory=dict)  # σ along x (east), y (north) and z
    correlations: list[Correlation] = field(default_factory=list)
    twin_of: str | None = None

    def has_role(self, part: str) -> bool:
        return part in self.fixed or part in self.adjusted

    @property
    def in_datum(self) -> list[str]:
        return [part for part, capital in self.adjusted.items() if capital and part not in self.fixed]


class PointReader:
    def __init__(self, conventions: Conventions) -> None:
        self._conventions = conventions
        self.listings: dict[str, Listing] = {}
        self._changed: list[str] = []
        self._observed: list[tuple[list[tuple[str, dict[str, float]]], sparse.csr_matrix]] = []

    def add(self, element: Element) -> None:
        name, given = self._declare(element), _coordinates(element)
        known = self.listings[name].coordinates
        if any(known.get(axis, value) != value for axis, value in given.items()):
            self._changed.append(name)
        known.update(given)

    def add_forgotten(self, names: list[str], dimension: int) -> None:
        capacity.refuse_above(len(self.listings) + len(names), capacity.MAX_POINTS, tr("points"))
        for name in names:
            self.listings[name] = Listing(Element("point", 0, {}), adjusted=dict.fromkeys(_PARTS[dimension], False))

    def _declare(self, element: Element) -> str:
        element.allow(("id", "x", "y", "z", "fix", "adj"))
        name = required(element, "id", values.point_id)
        listing = self.listings.setdefault(name, Listing(element))
        capacity.refuse_above(len(self.listings), capacity.MAX_POINTS, tr("points or more"))
        listing.fixed |= {part.lower() for part in _parts(element, "fix")}
        listing.adjusted.update({part.lower(): part.isupper() for part in _parts(element, "adj")})
        return name

    def add_observed(self, cluster: Element) -> None:
        """<coordinates>, which `settle_observed` turns into priors once all roles are known."""
        cluster.allow(("extern",), ("point", "cov-mat"))
        observed = [(self._declare(child), _coordinates(child)) for child in cluster.children if child.name == "point"]
        axes = [["xyz".index(axis) for axis in given] for _, given in observed if given]
        if not axes:
            return
        covariance = covariance_of(cluster, sum(map(len, axes)))
        if covariance is None:
            raise cluster.refusal(tr("observed coordinates need a <cov-mat>. Add it."))
        turns = sparse.block_diag([self._conventions.turn[np.ix_(own, own)] for own in axes], "csr")
        self._observed.append((observed, turns @ covariance @ turns.T))

    def settle_observed(self) -> list[Observation]:
        """A point has one prior. Further observed coordinates go to a twin, tied to it by the rows returned."""
        ties: list[Observation] = []
        for observed, covariance in self._observed:
            sigmas = iter(np.sqrt(covariance.diagonal()).tolist())
            places = []
            for name, given in observed:
                priors = {axis: next(sigmas) for axis in given}
                listing = self.listings[name]
                parts = [part for part in _PARTS[3] if part[0] in given and listing.has_role(part)]
                if any(part in listing.fixed or part[0] in listing.priors for part in parts):
                    listing.coordinates = {**given, **listing.coordinates}
                    name, tie = self._twin(name, parts, TIE * min(priors.values()))
                    ties.append(tie)
                self.listings[name].coordinates.update(given)
                self.listings[name].priors.update(priors)
                places += [(name, axis) for axis in given]
            for first, second, coefficient in coefficients_of(covariance):
                (name, own), (partner, other) = places[first], places[second]
                self.listings[name].correlations.append(Correlation(own, partner, other, coefficient))
        return ties

    def settle_datum(self, dimension: int) -> list[Observation]:
        """A role holds for the whole point. Where only its position or its height is in the datum, a twin carries that.

        No twin is needed for the other part's sake if no point has that part in the datum.
        """
        carried = {part for listing in self.listings.values() for part in listing.in_datum}
        ties = []
        for name, listing in list(self.listings.items()) if dimension == 3 else ():
            parts = listing.in_datum
            if parts and (listing.fixed or (listing.adjusted.keys() & carried) - set(parts)):
                twin, tie = self._twin(name, parts, DATUM_TIE)
                listing.adjusted = dict.fromkeys(listing.adjusted, False)
                self.listings[twin].adjusted = dict.fromkeys(parts, True)
                self.listings[twin].coordinates = listing.coordinates
                ties.append(tie)
        return ties

    def _twin(self, name: str, parts: list[str], sigma: float) -> tuple[str, Observation]:
        twin = next(twin for number in itertools.count(2) for twin in [f"{name}#{number}"] if twin not in self.listings)
        self.listings[twin] = Listing(self.listings[name].element, adjusted=dict.fromkeys(parts, False), twin_of=name)
        capacity.refuse_above(len(self.listings), capacity.MAX_POINTS, tr("points or more"))
        plan, height = (0.0 if part in parts else None for part in _PARTS[3])
        return twin, Observation(name, twin, dx=plan, dy=plan, dz=height, sigma=sigma)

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
            (
                [listing.twin_of for listing in active.values() if listing.twin_of and listing.in_datum],
                tr(
                    "Point {ids} is in the datum with its position or its height only. A helper point with # in its "
                    "name carries that part of the datum, and is tied to it by a vector of zero length."
                ),
            ),
            (
                [listing.twin_of for listing in active.values() if listing.twin_of and not listing.in_datum],
                tr(
                    "Point {ids} has observed coordinates, and is fixed or has them twice. A helper point with # in "
                    "its name holds them, and is tied to it by a vector of zero length."
                ),
            ),
        ]
        points = [self._point(name, listing, dimension) for name, listing in active.items()]
        return points, [text.format(ids=listed(names)) for names, text in findings if names]

    def _point(self, name: str, listing: Listing, dimension: int) -> Point:
        given = listing.coordinates
        east, north = None, None
        if "x" in given:
            east, north = (self._conventions.turn[:2, :2] @ [given["x"], given["y"]]).tolist()
        role = _role(listing, _PARTS[dimension])
        along_x, along_y, along_z = map(listing.priors.get, "xyz")
        if along_x and along_y and math.isclose(along_x, along_y, rel_tol=1e-9):
            along_y = None
        return Point(
            *(name, east, north, given.get("z"), role),
            prior_xy=along_x,
            prior_y=along_y,
            prior_z=along_z,
            correlations=tuple(listing.correlations),
        )


def _role(listing: Listing, parts: tuple[str, ...]) -> Role:
    if listing.fixed >= set(parts):
        return Role.FIXED
    if set(listing.in_datum) & set(parts):
        return Role.DATUM
    if listing.twin_of:
        return Role.STATION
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
        problem = tr("{name}=“{value}” is not supported: x and y have one role, in one case. Use xy, z or xyz.")
        raise element.refusal(problem.format(name=name, value=written[:40]))
    return [part for part in match.groups() if part]
