"""A network with its datum, limits and costs: everything that does not depend on the plan."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..measuring.methods import METHODS
from ..measuring.spans import SAME_PLACE
from ..messages import InputError, tr
from ..network import CostModel, Network, Pair, Requirements
from ..progress import SILENT, Progress
from ..solver.datum import find_datum
from ..solver.frame import assemble
from ..solver.freedom import Freedom, find_freedom
from ..solver.solution import Solution
from ..validation import check_network, check_requirements
from .criteria import SLACK, judged_axes, limit_factor
from .demands import Demands
from .design import Design


def pair_axes() -> tuple[str, str, str]:
    return tr("lateral"), tr("along"), tr("vertical")


@dataclass(frozen=True)
class Evaluation:
    """What a plan gives. Values are NaN where they do not apply, and infinite where not determined."""

    reps: np.ndarray
    rows: np.ndarray  # the design's rows that the solution holds
    solution: Solution
    freedom: Freedom
    covariances: np.ndarray
    achieved: np.ndarray  # by point, at the confidence
    pair_sigmas: np.ndarray  # pairs × (lateral, along, vertical)
    redundancy: np.ndarray  # by row of the design
    worst_ratio: float  # NaN without limits
    demand_values: np.ndarray  # what each of the model's demands gets
    in_datum: bool  # false if loose datum points had to be left out of the datum

    @property
    def least_redundancy(self) -> float:
        return float(np.fmin.reduce(self.redundancy, initial=np.nan))

    @property
    def precise(self) -> bool:
        """Every judged point is determined, and every limit on points and pairs is met."""
        return self.in_datum and not np.isinf(self.achieved).any() and not self.worst_ratio > 1 + SLACK

    def checked(self, min_redundancy: float) -> bool:
        return not self.least_redundancy < min_redundancy - SLACK


class Model:
    """`also` marks sights that count as candidates although `max_reps`, or rock, rules them out."""

    def __init__(
        self, network: Network, requirements: Requirements, also: np.ndarray | None = None, progress: Progress = SILENT
    ) -> None:
        check_network(network)
        check_requirements(requirements, network.working_dimension())
        self.network, self.requirements = network, requirements
        self.design = design = Design(network)
        self.frame = frame = design.frame
        self.warnings = design.warnings()
        self._set_limits()
        self._set_costs()
        allowed = np.array([sight.max_reps != 0 for sight in network.sights], bool) & ~design.through_rock
        self.candidates = design.measurable & (allowed if also is None else allowed | also)
        rows = design.weights(self.candidates.astype(int)) > 0
        self.links, self._candidate_rows = design.links(rows), rows
        self.freedom = find_freedom(frame, design.equations[rows], progress=progress)
        paired = np.zeros(len(network.points), bool)
        paired[self.pair_ends] = True
        self.datum = find_datum(frame, self.freedom, self.links, paired)

    def _set_limits(self) -> None:
        network, frame = self.network, self.frame
        default = self.requirements.target
        targets = np.array([default if point.target is None else point.target for point in network.points], float)
        self._judged_axes = judged_axes(frame, self.requirements.criterion)
        self.required = np.where(self._judged_axes.any(axis=1), targets, np.nan)
        self.pair_ends = np.array([(frame.index[p.start], frame.index[p.end]) for p in network.pairs], int).reshape(
            -1, 2
        )
        self.pair_bearings = np.array([self._axis_of(pair) for pair in network.pairs], float)
        angle = np.radians(np.nan_to_num(self.pair_bearings))
        sine, cosine, nil = np.sin(angle), np.cos(angle), 0 * angle
        axes = (
            np.array([[cosine, -sine, nil], [sine, cosine, nil], [nil, nil, nil + 1]]).transpose(2, 0, 1).reshape(-1, 3)
        )
        axes[np.abs(axes) < 1e-14] = 0
        columns = np.repeat(frame.columns[self.pair_ends].reshape(-1, 6), 3, axis=0)
        self.pair_functions: sparse.csr_matrix = assemble(columns, np.hstack([-axes, axes]), self.design.width)
        level = np.isfinite(self.pair_bearings)
        self.pair_applies = np.column_stack([level, level, np.full(len(level), frame.dimension != 2)])
        limits = np.array([pair.limits for pair in network.pairs], float).reshape(-1, 3)
        self.pair_unchecked = np.isfinite(limits) & ~self.pair_applies
        self.unchecked_limits = [
            tr("the {axis} limit of pair {name}").format(axis=pair_axes()[axis], name=network.pairs[number].name)
            for number, axis in zip(*np.nonzero(self.pair_unchecked))
        ]
        for number in np.flatnonzero(self.pair_unchecked.any(axis=1)):
            message = tr("Pair {name} has a limit that is not checked in this dimension. Set DIMENSION to space.")
            self.warnings.append(message.format(name=network.pairs[number].name))
        self.pair_limits = np.where(self.pair_applies, limits, np.nan)
        self.pair_factor = limit_factor(self.requirements)
        self.demands = Demands(frame, self.requirements, self.required, self.pair_functions, self.pair_limits)

    def _axis_of(self, pair: Pair) -> float | None:
        frame = self.frame
        if frame.dimension == 1:
            return None
        if pair.bearing is not None:
            return pair.bearing
        east, north, _ = frame.coordinates[frame.index[pair.end]] - frame.coordinates[frame.index[pair.start]]
        if math.hypot(east, north) >= SAME_PLACE:
            return math.degrees(math.atan2(east, north)) % 360
        if pair.vertical is not None and pair.lateral is None and pair.along is None:
            return None
        message = tr("Pair {name}: its ends coincide, so it has no axis. Give the axis in the field bearing.")
        raise InputError(message.format(name=pair.name), [pair.start, pair.end])

    def _set_costs(self) -> None:
        design, requirements = self.design, self.requirements
        usual = design.routes / 1000 if requirements.cost_model is CostModel.LENGTH else np.ones(len(design.routes))
        if requirements.cost_model is CostModel.TIME:
            methods = [sight.method for sight in self.network.sights]
            minutes = np.array([requirements.minutes.get(method, METHODS[method].minutes) for method in methods], float)
            usual = minutes * np.where([METHODS[method].per_km for method in methods], design.routes / 1000, 1)
        given = np.array([sight.cost for sight in self.network.sights], float)
        self.unit_costs = np.where(np.isnan(given), usual, given) * design.measurable
        own = np.array([point.setup_cost for point in self.network.points], float)
        self.setup_costs = np.where(np.isnan(own), requirements.setup_cost, own)  # by point

    def sets(self, reps: np.ndarray) -> np.ndarray:
        """By point, the sets of the setup planned there; 0 for none."""
        sets = np.zeros(len(self.network.points), int)
        in_setup = self.design.setup_of_sight >= 0
        np.maximum.at(sets, self.design.starts[in_setup], np.ceil(reps[in_setup]).astype(int))
        return sets

    def cost(self, reps: np.ndarray) -> float:
        return round(float(self.unit_costs @ reps + self.setup_costs @ (self.sets(reps) > 0)), 10)

    def _freedom_in_datum(self, rows: np.ndarray, equations: sparse.csr_matrix, progress: Progress) -> Freedom:
        anchors, known = self.datum.anchors(self.design.width), self.freedom
        if (rows == self._candidate_rows).all():  # the rank is known already
            if not self.datum.defect:
                return known
            if known.held.sum() == self.datum.defect:
                return Freedom(anchors, known.motions[:, :, :0])
        return find_freedom(self.frame, equations, anchors, progress)

    def evaluate(self, reps: np.ndarray, progress: Progress = SILENT) -> Evaluation:
        """Compute a plan afresh, from the measurements that it holds and nothing else."""
        design, frame = self.design, self.frame
        weights = design.weights(reps)
        rows = weights > 0
        equations = design.equations[rows]
        datum = self.datum
        freedom = self._freedom_in_datum(rows, equations, progress)
        if datum.defect and (datum.undetermined(freedom) & self._judged_axes)[datum.points].any():
            datum = datum.within(find_freedom(frame, equations, progress=progress), design.links(rows))
            freedom = find_freedom(frame, equations, datum.anchors(design.width), progress)
        solution = Solution(equations, weights[rows], datum, freedom, progress)
        covariances = solution.point_covariances()
        pair_sigmas = np.full(self.pair_limits.shape, np.nan)
        if pair_sigmas.size:
            sigmas = np.sqrt(solution.variances(self.pair_functions)).reshape(-1, 3)
            pair_sigmas = np.where(self.pair_applies, sigmas, np.nan)
        redundancy = np.full(len(rows), np.nan)
        redundancy[rows] = solution.redundancy
        redundancy[~design.needs_check(reps)] = np.nan
        achieved, values = self.demands.evaluate(covariances, solution.undetermined, pair_sigmas)
        worst = float(np.fmax.reduce(values / self.demands.limits, initial=np.nan))
        accuracy = covariances, achieved, pair_sigmas
        return Evaluation(reps, rows, solution, freedom, *accuracy, redundancy, worst, values, datum is self.datum)
