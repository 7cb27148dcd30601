"""A network as the planner sees it: choices, their equations, and demands.

A demand is a few rows F, divided by its limit: a point's coordinates in the datum, or one component of a pair.
A plan meets it if the measure of F N⁻¹ Fᵀ is at most 1. That measure is called the demand's load.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..geodesy.messages import InputError, listed, tr
from ..geodesy.planning.criteria import MEASURES, judged_axes
from ..geodesy.planning.design import Origin
from ..geodesy.planning.model import Evaluation, Model
from ..geodesy.progress import Progress
from ..geodesy.solver.factor import Factor
from ..geodesy.solver.frame import assemble
from ..geodesy.solver.freedom import find_freedom
from ..geodesy.solver.solution import held_weights
from .choices import Choices

# The search takes a load up to this as met. Every plan that it offers is then checked afresh.
MET = 1 + 1e-7
# A judged point without a limit must still be determined: within this many times the best that it can be.
DETERMINED = 100.0
# Faint weights alone would meet a limit looser than this many times the best, so the search aims no looser.
# Bounds and proofs multiply each demand's rows by its `easing`, which restores the true limit.
LOOSEST = 1000.0
EXACT = 1e-7  # mm: what the datum or fixed points pin down makes no demand


def list_choices(model: Model) -> tuple[Choices, np.ndarray, np.ndarray]:
    """The choices, the sight of each candidate, and its rows in the design (padded with -1)."""
    design, network = model.design, model.network
    low = np.array([sight.min_reps for sight in network.sights], int)
    caps = [model.requirements.max_reps if sight.max_reps is None else sight.max_reps for sight in network.sights]
    high = np.maximum(np.array(caps, int), low)
    sights = np.flatnonzero(model.candidates & (high > 0))
    setup = design.setup_of_sight
    _, group = np.unique(
        np.where(setup >= 0, setup, len(setup) * 2 + np.arange(len(setup)))[sights], return_inverse=True
    )
    order = np.argsort(group, kind="stable")
    sights, group = sights[order], group[order]
    leaders = sights[np.unique(group, return_index=True)[1]]

    planned = np.flatnonzero(design.origin == Origin.PLANNED)
    counts = np.bincount(design.sight[planned], minlength=len(setup))[sights]
    slots = np.arange(max(counts.max(initial=0), 1))
    starts = planned[np.searchsorted(design.sight[planned], sights)]
    rows = np.where(slots < counts[:, None], starts[:, None] + slots, -1)
    choices = Choices(
        *(low[sights], high[sights], model.unit_costs[sights], group),
        group_cost=model.setup_costs[design.starts[leaders]] * (setup[leaders] >= 0),
        is_setup=setup[leaders] >= 0,
        variance=np.append(design.variance, np.inf)[rows],
        floor=np.append(design.floor, 0)[rows],
        is_direction=np.append(design.is_direction, False)[rows],
        ends=np.column_stack([design.starts, design.ends])[sights],
    )
    for clash in np.flatnonzero(choices.least_sets > choices.most_sets):
        forced = [network.sights[sights[member]] for member in choices.members[clash] if choices.low[member]]
        message = tr(
            "Sights {names} are one setup and get equal sets, but their min_reps and max_reps allow no common count. "
            "Change one of these limits."
        )
        raise InputError(message.format(names=listed(sight.name for sight in forced)), [forced[0].start])
    # Counts that the forced sights of a setup rule out are no choice for the others.
    high = np.minimum(choices.high, choices.most_sets[group])
    return replace(choices, high=np.where(high < choices.least_sets[group], 0, high)), sights, rows


def spread(model: Model, sights: np.ndarray, reps: np.ndarray) -> np.ndarray:
    """Counts by candidate as counts by sight of the network."""
    counts = np.zeros(len(model.network.sights), reps.dtype)
    counts[sights] = reps
    return counts


def as_tables(matrix: sparse.csr_matrix) -> tuple[np.ndarray, np.ndarray]:
    """The columns and coefficients of each row, padded with zeros. Picking rows of these costs far less."""
    lengths = np.diff(matrix.indptr)
    filled = np.arange(max(lengths.max(initial=0), 1)) < lengths[:, None]
    columns, coefficients = np.zeros(filled.shape, int), np.zeros(filled.shape)
    columns[filled], coefficients[filled] = matrix.indices, matrix.data
    return columns, coefficients


class Problem:
    """`equations` holds the candidates' rows, then the rows that no plan changes. `watched` marks those of the
    latter that need a check. `fullest` is the outcome of every candidate at its cap. `own_caps` are
    the user's caps, before those counts were ruled out that nothing could check.
    """

    def __init__(
        self,
        model: Model,
        choices: Choices,
        sights: np.ndarray,
        rows: np.ndarray,
        fullest: Evaluation,
        own_caps: np.ndarray,
    ) -> None:
        design = model.design
        self.model, self.choices, self.sights = model, choices, sights
        self.own_caps = own_caps
        self.places = np.nan_to_num(model.frame.coordinates[:, :2]).tolist()
        self.min_redundancy = model.requirements.min_redundancy
        self.measure = MEASURES[model.requirements.criterion]
        constant = np.flatnonzero(design.origin != Origin.PLANNED)
        picked = np.concatenate([rows.ravel(), constant])
        self.equations = assemble(picked[:, None], np.ones((len(picked), 1)), len(design.origin)) @ design.equations
        self.free_rows = rows.size
        self.constant_weights = held_weights(design.equations, design.weights(fullest.reps), model.frame.size)[constant]
        self.watched = design.needs_check(fullest.reps)[constant] & (self.min_redundancy > 0)
        self.known_rows = int(np.isin(design.origin[constant], [Origin.OFFSET, Origin.CAUSE], invert=True).sum())
        self.held = fullest.freedom.held
        self._set_demands(fullest)
        # Unused sights keep a faint weight, so that N stays regular and the way to a loose point shows.
        self.faint = self._faintness * choices.weights(choices.high)

    def _set_demands(self, fullest: Evaluation) -> None:
        model, frame, demands = self.model, self.model.frame, self.model.demands
        self.best_values = fullest.achieved
        self.judged_coordinates = int(judged_axes(frame, model.requirements.criterion).sum())
        kept = np.flatnonzero(fullest.demand_values > EXACT)
        best, limits = fullest.demand_values[kept], demands.limits[kept]
        self.has_limit = np.isfinite(limits)
        limits = np.where(self.has_limit, limits, DETERMINED * best)
        aims = np.minimum(limits, LOOSEST * best)
        self.easing = aims / limits
        self._faintness = min(1e-4 * float((best / aims).min(initial=1)) ** 2, 1e-6)

        self.axes, self.demand_count = demands.rows, len(best)
        picks = (3 * kept[:, None] + np.arange(self.axes)).reshape(-1, 1)
        scales = np.repeat(1 / aims, self.axes)[:, None]
        self._functions = assemble(picks, scales, demands.functions.shape[0]) @ demands.functions
        self._function_tables = as_tables(self._functions)
        self._on_motions = self._functions[:, : frame.size] @ model.datum.motions[frame.unknown]
        self._gauge = model.datum.gauge(model.design.width)
        self.demanded = self._gauge.any(axis=1) | (self._functions.getnnz(axis=0) > 0)  # by unknown
        self.is_needed = np.append(self.demanded, False)[frame.columns].any(axis=1).tolist()  # by point

    def on_demands(self, columns: np.ndarray) -> np.ndarray:
        """F · columns, as demands × axes × columns."""
        values = self._functions @ columns
        if self._gauge.size:
            values -= self._on_motions @ (self._gauge.T @ columns)
        return values.reshape(self.demand_count, self.axes, columns.shape[1])

    def demand_columns(self, demands: np.ndarray) -> np.ndarray:
        """Fᵀ of some demands, dense."""
        rows = (demands[:, None] * self.axes + np.arange(self.axes)).ravel()
        columns, coefficients = (table[rows] for table in self._function_tables)
        dense = np.zeros((len(rows), len(self._gauge)))
        np.add.at(dense, (np.arange(len(rows))[:, None], columns), coefficients)
        return dense.T - self._gauge @ self._on_motions[rows].T if self._gauge.size else dense.T

    def demand_blocks(self, covariance: np.ndarray, progress: Progress) -> np.ndarray:
        """F Q Fᵀ of each demand."""
        blocks = np.empty((self.demand_count, self.axes, self.axes))
        of_gauge = self._gauge.T @ covariance
        for demands in np.array_split(np.arange(self.demand_count), self.demand_count // 300 + 1):
            progress.check()
            rows = (demands[:, None] * self.axes + np.arange(self.axes)).ravel()
            response = self._functions[rows] @ covariance - self._on_motions[rows] @ of_gauge
            shape = (len(demands), self.axes, len(covariance))
            blocks[demands] = response.reshape(shape) @ self.demand_columns(demands).T.reshape(shape).transpose(0, 2, 1)
        return blocks

    def weights(self, reps: np.ndarray) -> np.ndarray:
        """Of all equations, with unused sights faint."""
        return np.concatenate([np.maximum(self.choices.weights(reps), self.faint).ravel(), self.constant_weights])

    def factor(self, reps: np.ndarray, progress: Progress, held: np.ndarray | None = None) -> Factor:
        weighted = self.equations.multiply(np.sqrt(self.weights(reps))[:, None]).tocsr()
        frame, held = self.model.frame, self.held if held is None else held
        return Factor(weighted, held, frame.columns, progress=progress, common=frame.common)

    def held_for_bearings(self) -> np.ndarray:
        """The unknowns to hold if the planned directions were bearings."""
        design = self.model.design
        held = np.zeros(design.width, bool)
        orientations = design.setup_columns[design.setup_of_sight, 3]
        held[orientations[orientations >= 0]] = True
        return find_freedom(self.model.frame, self.equations[self.weights(self.choices.high) > 0], held).held

    def by_sight(self, reps: np.ndarray) -> np.ndarray:
        return spread(self.model, self.sights, reps)
