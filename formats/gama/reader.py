"""Reads a gama-local file. Whatever Sightplan cannot represent is refused by name."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

from ...geodesy import capacity
from ...geodesy.adjustment.checks import check_survey
from ...geodesy.adjustment.survey import Observation, Survey
from ...geodesy.messages import InputError, listed, tr
from ...geodesy.progress import SILENT, Progress
from .. import values
from ..xml_tree import Element, parse_xml
from .conventions import SCALE_NOTE, one_of, optional, read_conventions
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

    @property
    def scale_factor(self) -> float | None:
        """What the ground distances were multiplied by, if Sightplan wrote the file."""
        match = re.search(SCALE_NOTE + r"(0\.9[0-9]*|1\.0[0-9]*)", self.description)
        return float(match[1]) if match else None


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
    setups = 0
    for section in (child for child in network.children if child.name == "points-observations"):
        section.allow(DEFAULTS, ("point", "obs", "height-differences", "vectors", "coordinates"))
        for count, element in enumerate(section.children):
            progress.advance(count / len(section.children))
            if element.name == "point":
                reader.add(element)
            elif element.name == "coordinates":
                reader.add_observed(element)
            elif element.name == "vectors":
                observations += read_vectors(element, conventions)
            else:
                setups += element.name == "obs"
                observations += read_cluster(element, section, conventions, str(setups))
            capacity.refuse_above(len(observations), capacity.MAX_OBSERVATIONS, tr("observations or more"))
    taking_part = [name for name, listing in reader.listings.items() if listing.fixed or listing.adjusted]
    points, found = reader.points(_dimension(observations, set(taking_part), reader))
    if not points:
        raise InputError(tr("The file has no <point> that is fixed or adjusted. Give its points fix or adj."))
    survey = Survey(points, observations)
    check_survey(survey)
    warnings += found + _check_parts(survey, reader)
    description = "\n".join(child.text for child in network.children if child.name == "description")
    return GamaNetwork(
        survey, description, one_of(parameters, "sigma-act", ("aposteriori", "apriori")) == "aposteriori", warnings
    )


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


def _check_parts(survey: Survey, reader: PointReader) -> list[str]:
    """Gama drops an observation of a coordinate that has no role. Here it would count, so it is refused."""
    known = {point.id for point in survey.points}
    undeclared = []
    for row in survey.observations:
        missing = [name for name in row.ids if name not in known]
        undeclared += missing
        kinds = set() if missing else {kind.value for kind in row.values()}
        for part, touching in (("xy", _IN_PLAN), ("z", _IN_HEIGHT)):
            for name in row.ids if kinds & touching else ():
                if not reader.listings[name].has_role(part):
                    problem = tr(
                        "observation {row} needs {part} of point {id}, which is neither in fix nor in adj. Add it."
                    )
                    raise reader.listings[name].element.refusal(problem.format(row=row.name, part=part, id=name))
    message = tr("Point {ids} is observed but not declared. The adjustment will leave those observations out.")
    return [message.format(ids=listed(undeclared))] if undeclared else []
