"""Reads a gama-local file. Whatever Sightplan cannot represent is refused by name."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

from ...geodesy import capacity
from ...geodesy.adjustment.candidates import placed_points
from ...geodesy.adjustment.checks import check_survey
from ...geodesy.adjustment.survey import Observation, Survey
from ...geodesy.messages import InputError, listed, tr
from ...geodesy.progress import SILENT, Progress
from .. import values
from ..xml_tree import Element, parse_xml
from .conventions import BY_LINE_NOTE, SCALE_NOTE, one_of, optional, read_conventions
from .measurements import DEFAULTS, read_cluster, read_vectors
from .points import PointReader

# These steer Gama's solver and its printout, and leave the result as it is.
_HARMLESS = ("conf-pr", "tol-abs", "algorithm", "cov-band", "language", "encoding", "angular", "angles")
_IN_PLAN = {"direction", "azimuth", "angle", "horiz_dist", "zenith", "slope_dist", "dx", "dy"}
_IN_HEIGHT = {"zenith", "slope_dist", "dh", "dz"}


@dataclass(frozen=True)
class GamaNetwork:
    survey: Survey
    description: str
    scale_by_sigma0: bool  # sigma-act is aposteriori
    warnings: list[str]
    epoch: str | None = None  # when it was measured, if the file says so

    @property
    def scale_factor(self) -> float | None:
        """What the ground distances were multiplied by, if Sightplan wrote the file."""
        match = re.search(SCALE_NOTE + r"(0\.9[0-9]*|1\.0[0-9]*)", self.description)
        return float(match[1]) if match else None

    @property
    def reduced(self) -> bool:
        """Sightplan wrote the file, and reduced ground distances for it: by `scale_factor`, or each by itself."""
        return self.scale_factor is not None or BY_LINE_NOTE in self.description


def read_gama(data: bytes, encoding: str | None = None, progress: Progress = SILENT) -> GamaNetwork:
    root, warnings = parse_xml(data, encoding, progress)
    network = _network(root)
    parameters = Element("parameters", network.line, {})
    for element in network.children:
        if element.name == "parameters":
            element.allow(("sigma-apr", "sigma-act", "update-constrained-coordinates", *_HARMLESS))
            parameters = replace(element, attributes={**parameters.attributes, **element.attributes})
    if one_of(parameters, "update-constrained-coordinates", ("no", "yes")) == "yes":
        warnings.append(tr("update-constrained-coordinates has no effect: the datum rests on the given coordinates."))
    conventions = read_conventions(network, optional(parameters, "sigma-apr", values.positive) or 10.0)
    reader = PointReader(conventions)
    observations: list[Observation] = []
    setups = clusters = 0
    for section in (child for child in network.children if child.name == "points-observations"):
        section.allow(DEFAULTS, ("point", "obs", "height-differences", "vectors", "coordinates"))
        for count, element in enumerate(section.children):
            progress.advance(count / len(section.children))
            if element.name == "point":
                reader.add(element)
            elif element.name == "coordinates":
                reader.add_observed(element)
            elif element.name == "vectors":
                clusters += 1
                observations += read_vectors(element, conventions, f"c{clusters}")
            else:
                setups, clusters = setups + (element.name == "obs"), clusters + 1
                observations += read_cluster(element, section, conventions, str(setups), f"c{clusters}")
            capacity.refuse_above(len(observations), capacity.MAX_OBSERVATIONS, tr("observations or more"))
    observations += reader.settle_observed()
    survey, found = _survey(observations, reader)
    if ties := reader.settle_datum(survey.working_dimension()):
        observations += ties
        survey, found = _survey(observations, reader)
    survey, found = _with_undeclared(survey, observations, reader, progress) or (survey, found)
    warnings += found
    description = "\n".join(child.text for child in network.children if child.name == "description")
    scaled = one_of(parameters, "sigma-act", ("aposteriori", "apriori")) == "aposteriori"
    return GamaNetwork(survey, description, scaled, warnings, _epoch(network, description))


def _survey(observations: list[Observation], reader: PointReader) -> tuple[Survey, list[str]]:
    taking_part = {name for name, listing in reader.listings.items() if listing.fixed or listing.adjusted}
    observations, left_out = _with_roles(observations, taking_part, reader)
    points, warnings = reader.points(_dimension(observations, taking_part, reader))
    if not points:
        raise InputError(tr("The file has no <point> that is fixed or adjusted. Give its points fix or adj."))
    survey = Survey(points, observations)
    check_survey(survey)
    known = {point.id for point in points}
    undeclared = [name for row in observations for name in row.ids if name not in known]
    if undeclared:
        message = tr(
            "Point {ids} is observed but not declared. As in Gama, those observations are left out. "
            "To use them, add the point, and set their field use to true."
        )
        left_out.append(message.format(ids=listed(undeclared)))
    return survey, warnings + left_out


def _with_undeclared(
    survey: Survey, observations: list[Observation], reader: PointReader, progress: Progress
) -> tuple[Survey, list[str]] | None:
    """The survey with the points that the file forgot to list, if others cannot be placed without them."""

    def unplaced(survey: Survey) -> set[str]:
        return {point.id for point in placed_points(survey, progress) if point.x is None}

    forgotten = list(dict.fromkeys(name for row in observations for name in row.ids if name not in reader.listings))
    dimension = survey.working_dimension()
    before = unplaced(survey) if forgotten and dimension > 1 else None
    if not before:
        return None
    reader.add_forgotten(forgotten, dimension)
    wider, warnings = _survey(observations, reader)
    if not unplaced(wider) < before:
        return None
    message = tr(
        "Point {ids} is observed but not declared. Gama would leave it out, but other points cannot be placed "
        "without it, so it is imported as a new point."
    )
    return wider, [message.format(ids=listed(forgotten)), *warnings]


def _epoch(network: Element, description: str) -> str | None:
    """Gama's attribute, or the date that Gizela writes into the description."""
    date = re.search(r"\[epoch\]\s*date\s*=\s*(\d{4})\.(\d\d?)\.(\d\d?)\b", description)
    if date:
        return "{}-{:0>2}-{:0>2}".format(*date.groups())
    return network.attributes["epoch"] if optional(network, "epoch", values.text) not in (None, "0", "0.0") else None


def _network(root: Element) -> Element:
    if root.name not in ("gama-local", "gama-xml"):
        raise root.refusal(tr("this is not the input of gama-local, which starts with <gama-local>. Choose that file."))
    root.allow(("version",), ("network",))
    if len(root.children) != 1:
        raise root.refusal(tr("exactly one <network> is supported. Put each in a file of its own."))
    network = root.children[0]
    network.allow(("axes-xy", "angles", "epoch"), ("description", "parameters", "points-observations"))
    for child in network.children:
        if child.name == "description":
            child.allow((), text=True)
    return network


def _dimension(observations: list[Observation], names: set[str], reader: PointReader) -> int:
    kinds = {kind.value for row in observations if names >= set(row.ids) for kind in row.values()}
    if not kinds:
        plan, height = (any(listing.has_role(part) for listing in reader.listings.values()) for part in ("xy", "z"))
    else:
        plan, height = bool(kinds & _IN_PLAN), bool(kinds & _IN_HEIGHT)
    return 2 * plan + height or 2


def _with_roles(
    observations: list[Observation], names: set[str], reader: PointReader
) -> tuple[list[Observation], list[str]]:
    """As in Gama, a value is left out if it needs a coordinate that is neither fixed nor adjusted."""
    kept = []
    lacking: dict[str, list[str]] = {"xy": [], "z": []}
    lost: dict[str, list[str]] = {"xy": [], "z": []}
    for row in observations:
        kinds = [kind.value for kind in row.values()]
        gone: dict[str, Any] = {}
        for part, touching in (("xy", _IN_PLAN), ("z", _IN_HEIGHT)) if names >= set(row.ids) else ():
            without = [name for name in row.ids if not reader.listings[name].has_role(part)]
            needing = [kind for kind in kinds if kind in touching and kind not in gone]
            if without and needing:
                lacking[part] += without
                lost[part] += needing
                gone.update(dict.fromkeys(needing))
        if not gone:
            kept.append(row)
        elif len(gone) < len(kinds):
            if gone.keys() & {"zenith", "slope_dist"}:
                gone.update(hi=None, ht=None, sigma_zen=None, **({"sigma_dist": None} if row.slope_dist else {}))
            kept.append(replace(row, **gone, correlations=tuple(c for c in row.correlations if c.own not in gone)))
    message = tr(
        "{count} values ({kinds}) are left out, as in Gama: they need {part} of point {ids}, "
        "which is neither in fix nor in adj. Add it there to use them."
    )
    return kept, [
        message.format(count=len(kinds), kinds=listed(kinds), part=part, ids=listed(lacking[part]))
        for part, kinds in lost.items()
        if kinds
    ]
