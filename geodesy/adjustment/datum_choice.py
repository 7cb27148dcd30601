"""What the adjustment rests on: which coordinates are unknown, the datum, and what the observations leave loose."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..measuring.systematics import Cause
from ..messages import DatumError, InputError, listed, tr
from ..network import Point, Role
from ..progress import Progress
from ..solver.datum import Datum, explain_undetermined, find_datum
from ..solver.frame import Frame
from ..solver.freedom import ALIKE, Freedom, find_freedom, link_graph
from .linear import SurveyUnknowns
from .readings import Readings, numbered
from .survey import Survey

LEVEL = 0.2  # metres


class ObservedFrame(Frame):
    """A coordinate that nothing was measured for is no unknown: a helper left out, a benchmark's position."""

    def __init__(self, readings: Readings) -> None:
        super().__init__(
            [_as_far_as_given(point, readings.dimension) for point in readings.survey.points], readings.dimension
        )
        self.priors[np.isnan(readings.given)] = 0
        self.unobserved = self.unknown & ~readings.observed() & (self.priors == 0)
        self.unknown &= ~self.unobserved
        self.size = int(self.unknown.sum())
        self.columns[:] = -1
        self.columns[self.unknown] = np.arange(self.size)
        self.judged &= self.unknown.any(axis=1)
        self.warnings = self._warnings(readings)

    def _warnings(self, readings: Readings) -> list[str]:
        idle = self.unobserved.any(axis=1) & ~self.having(Role.STATION)
        partly = self.unknown.any(axis=1) | self.fixed.any(axis=1)
        changed = [given.id for given, used in zip(readings.survey.points, self.points) if given.role is not used.role]
        findings = [
            (self.names(idle & ~partly), tr("Point {ids} has no observations, and is not adjusted.")),
            (self.names(idle & partly & self.unobserved[:, 2]), tr("No observation gives the height of point {ids}.")),
            (
                self.names(idle & partly & self.unobserved[:, 0]),
                tr("No observation gives the position of point {ids}."),
            ),
            (changed, tr("Point {ids} is fixed, but lacks its height or its position. Only what it has is held.")),
        ]
        return [text.format(ids=listed(names)) for names, text in findings if names]


def level_if_rehearsed(survey: Survey) -> tuple[Survey, list[str]]:
    """A levelling plan needs no heights, and its simulation takes them as zero. Then so does the adjustment."""
    held = [point.id for point in survey.points if 2 in point.role.fixed_axes or point.prior_z]
    if not held or any(point.z is not None for point in survey.points) or survey.working_dimension() != 1:
        return survey, []
    if any(abs(value) > LEVEL for row in survey.observations for value in row.all_values().values()):
        return survey, []
    message = tr("No point has a height, and all height differences are near zero: {ids} is taken as height 0.")
    points = [replace(point, z=0.0) if point.id in held else point for point in survey.points]
    return replace(survey, points=points), [message.format(ids=listed(held))]


def _as_far_as_given(point: Point, dimension: int) -> Point:
    lacks_plan, lacks_height = (
        dimension > 1 and (point.x is None or point.y is None),
        dimension != 2 and point.z is None,
    )
    if point.role is Role.FIXED and dimension == 3 and lacks_plan != lacks_height:
        return replace(point, role=Role.FIXED_Z if lacks_plan else Role.FIXED_XY)
    fixed = point.role.fixed_axes
    if (lacks_plan and (0 in fixed or point.prior_xy)) or (lacks_height and (2 in fixed or point.prior_z)):
        message = tr("Point {id} is fixed or has a prior, but lacks those coordinates. Give them, or change its role.")
        raise InputError(message.format(id=point.id), [point.id])
    return point


@dataclass(frozen=True)
class DatumChoice:
    datum: Datum
    freedom: Freedom  # with the datum's anchors held
    coordinates: np.ndarray  # where it was found

    def serves(self, coordinates: np.ndarray) -> bool:
        """Whether the datum's rotation and scale still describe the network at these coordinates."""
        datum = self.datum
        if not datum.defect or datum.frame.dimension == 1:
            return True
        unknown = datum.frame.unknown
        carriers = np.where(unknown, self.coordinates, np.nan)[datum.points]
        extent = np.fmax.reduce(np.fmax.reduce(carriers) - np.fmin.reduce(carriers))
        return bool(np.abs(coordinates - self.coordinates)[unknown].max() <= 1e-6 * max(extent, 100))


def choose_datum(unknowns: SurveyUnknowns, coordinates: np.ndarray, progress: Progress) -> DatumChoice:
    """Raises `DatumError` if the datum is open, or a point other than a helper station is not determined."""
    frame, readings = unknowns.frame, unknowns.readings
    frame.coordinates = coordinates
    equations = _geometry(unknowns, coordinates)
    angle = readings.back >= 0
    links = link_graph(
        len(coordinates),
        np.append(readings.start, readings.start[angle]),
        np.append(readings.end, readings.back[angle]),
    )
    freedom = find_freedom(frame, equations, progress=progress)
    datum = find_datum(frame, freedom, links)
    if datum.defect and datum.defect == freedom.held.sum():  # the datum takes up all that is free
        freedom = Freedom(datum.anchors(unknowns.width), freedom.motions[:, :, :0])
    elif datum.defect:
        freedom = find_freedom(frame, equations, datum.anchors(unknowns.width), progress)
    loose = datum.undetermined(freedom) & frame.judged[:, None]
    if loose.any():
        raise DatumError(explain_undetermined(frame, loose, freedom, links), frame.names(loose.any(axis=1)))
    return DatumChoice(datum, freedom, coordinates)


def check_datum_points(datum: Datum, given: np.ndarray) -> list[str]:
    """Inner constraints refer to given coordinates. Returns a warning if they had to be computed."""
    frame = datum.frame
    moving = np.abs(datum.motions).max(axis=(0, 2), initial=0) > ALIKE
    missing = (np.isnan(given) & frame.unknown & moving).any(axis=1) & datum.points
    if (missing & frame.having(Role.DATUM)).any():
        message = tr(
            "Datum point {ids} has no given coordinates, but the free network rests on it. Give them, or the role new."
        )
        raise DatumError(message.format(ids=listed(frame.names(missing))), frame.names(missing))
    if not missing.any():
        return []
    message = tr(
        "The free network rests on computed coordinates of point {ids}, so its place is arbitrary. "
        "Fix points, or give those with known coordinates the role datum."
    )
    return [message.format(ids=listed(frame.names(missing)))]


def determinable_constants(
    readings: Readings, frame: Frame, coordinates: np.ndarray, progress: Progress
) -> tuple[np.ndarray, list[str]]:
    """For each value its prism's constant, or -1; and a warning for the prisms whose constant nothing reveals."""
    numbers = readings.quantities.prism.tolist()
    prisms = list({number: row.prism for number, row in zip(numbers, readings.rows) if number >= 0}.values())
    unknowns = SurveyUnknowns(readings, frame, prism=readings.quantities.prism)
    constants = unknowns.rows.cause_columns[[cause is Cause.ADDITIVE for cause in unknowns.rows.causes]]
    equations = _geometry(unknowns, coordinates)

    def defect(chosen: list[int]) -> int:
        columns = np.append(np.arange(unknowns.width - unknowns.frame.common), constants[chosen])
        return int(find_freedom(frame, equations[:, columns], progress=progress).held.sum())

    without, kept = defect([]), list(range(len(prisms)))
    if defect(kept) > without:
        kept = []
        for number in range(len(prisms)):
            if defect([*kept, number]) == without:
                kept.append(number)
    left = [name or tr("without a name") for number, name in enumerate(prisms) if number not in kept]
    message = tr(
        "The additive constant of prism {names} cannot be determined and stays 0. Measure to it from more sides."
    )
    prism = numbered(number if number in kept else None for number in numbers)
    return prism, [message.format(names=listed(left))] if left else []


def _geometry(unknowns: SurveyUnknowns, coordinates: np.ndarray) -> sparse.csr_matrix:
    """Each different equation once."""
    readings = unknowns.readings
    table = (readings.start, readings.end, readings.back, readings.setup, readings.circle, readings.quantities.prism)
    first = np.unique(numbered(zip(readings.kinds, *(column.tolist() for column in table))), return_index=True)[1]
    return sparse.vstack([unknowns.equations(coordinates)[first], unknowns.constraints], "csr")
