"""The covariances and redundancy numbers of a design, and how they respond to shifts and weights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ...geodesy.planning.design import Design, Origin
from ...geodesy.progress import SILENT, Progress
from ...geodesy.solver.frame import assemble
from .criterion import null_space
from .leeway import Leeway
from .slopes import gradient_slopes, variance_slopes


class Layout:
    """What stays the same as long as the same sights are `kept`.

    The variables are the shifts, then the weights of those sights. Held bearings keep their direction, so they
    restrict the unknowns to one and the same `basis` wherever the points go.
    """

    def __init__(self, leeway: Leeway, kept: np.ndarray) -> None:
        self.leeway, self.kept = leeway, kept
        model = leeway.model
        design, frame, datum = model.design, model.frame, model.datum
        outcome = model.evaluate(kept.astype(int))
        self.determined = not np.isinf(outcome.achieved).any()
        self.rows = np.flatnonzero(outcome.rows & (design.origin != Origin.HELD))
        self.checked = design.needs_check(kept.astype(int))[self.rows]
        self.judged = frame.columns[frame.unknown & frame.judged[:, None]]
        self.carriers = np.isin(self.judged, frame.columns[datum.points])
        free = ~outcome.freedom.held
        within = null_space(design.equations[design.origin == Origin.HELD].toarray()[:, free])
        self.basis = np.zeros((design.width, within.shape[1]))
        self.basis[free] = within
        self.motions = np.zeros((design.width, datum.defect))
        self.motions[: frame.size] = datum.motions[frame.unknown]

    def split(self, variables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shifts, and a weight for every sight."""
        count, weights = len(self.leeway.bounds), np.zeros(len(self.kept))
        weights[self.kept] = variables[count:]
        return variables[:count], weights


@dataclass(frozen=True)
class Derivatives:
    """By variable, in the last axis."""

    covariance: np.ndarray  # of its upper triangle, row by row
    redundancy: np.ndarray


class Response:
    """`covariance` is over the judged coordinates, in the datum; `redundancy` is for the rows that need a check.

    Raises `LinAlgError` where the shifts make the network singular.
    """

    def __init__(self, layout: Layout, variables: np.ndarray) -> None:
        self.layout, leeway = layout, layout.leeway
        shifts, self._reps = layout.split(variables)
        self._design = design = Design(leeway.moved(shifts)) if shifts.any() else leeway.model.design
        self._weights = weights = design.weights(self._reps)[layout.rows]
        self._equations = equations = design.equations[layout.rows]
        reduced = equations @ layout.basis
        triangle = np.linalg.qr(np.sqrt(weights)[:, None] * reduced, "r")
        # Q = root rootᵀ, with the datum's anchors held; `whitened` is A root.
        self._root = linalg.solve_triangular(triangle, layout.basis.T, trans="T", check_finite=False).T
        self._whitened = equations @ self._root
        self.redundancy = (1 - weights * (self._whitened**2).sum(axis=1))[layout.checked]
        # The motions H that the datum takes up: those of the drawn network, less what this one resists.
        self._motions = layout.motions - self._root @ (
            self._whitened.T @ (weights[:, None] * (equations @ layout.motions))
        )
        motions = self._motions[layout.judged]
        gauge = motions * layout.carriers[:, None]
        self._fit = np.linalg.solve(gauge.T @ gauge, gauge.T) if gauge.size else gauge.T
        self._spread = motions @ self._fit @ self._fit.T
        self._in_datum = self._to_datum(self._root[layout.judged])
        self.covariance = self._in_datum @ self._in_datum.T

    def _to_datum(self, changes: np.ndarray) -> np.ndarray:
        """The S-transformation."""
        return changes - self._motions[self.layout.judged] @ (self._fit @ changes)

    def derivatives(self, progress: Progress = SILENT) -> Derivatives:
        """From dQ = −Q dN Q, with dN = Σ dw a aᵀ + w (da aᵀ + a daᵀ) over the rows a."""
        layout, weights, whitened = self.layout, self._weights, self._whitened
        moves, turned, by_shift = self._shift_rates()
        by_weight = np.hstack([by_shift, self._weight_rates()])
        hat = whitened @ whitened.T
        redundancy = (
            weights[:, None] * (sparse.csr_matrix(by_weight.T) @ hat**2).T - hat.diagonal()[:, None] * by_weight
        )
        bent = [change @ self._root for change in turned]
        for axis, change in enumerate(bent):
            progress.check()
            cross = change @ whitened.T
            own = cross.diagonal()[:, None] * moves[:, axis]
            cross *= hat
            others = (sparse.csr_matrix(moves[:, axis].T * weights) @ cross).T
            redundancy[:, : by_shift.shape[1]] += 2 * weights[:, None] * (others - own)

        upper = np.flatnonzero(np.triu(np.ones_like(self.covariance)))
        covariance = np.empty((by_weight.shape[1], len(upper)))
        effects = whitened @ self._in_datum.T  # rows × judged: Q a in the datum
        bent_effects = [change @ self._in_datum.T for change in bent]
        for variable, rates in enumerate(by_weight.T):
            progress.check()
            shifting = variable < by_shift.shape[1]
            rows = np.flatnonzero(moves[:, variable % 2, variable] if shifting else rates)
            right = rates[rows, None] / 2 * effects[rows]
            if shifting:
                signed = (weights * moves[:, variable % 2, variable])[rows, None]
                right += signed * bent_effects[variable % 2][rows]
            half = -effects[rows].T @ right
            if shifting and layout.motions.shape[1]:
                half += self._datum_change(rows, signed * (turned[variable % 2][rows] @ self._motions))
            covariance[variable] = (half + half.T).take(upper)
        return Derivatives(covariance.T, redundancy[layout.checked])

    def _datum_change(self, rows: np.ndarray, resisted: np.ndarray) -> np.ndarray:
        """dS Q Sᵀ: moving a point changes what it means to turn or scale the network. `resisted` is W dA H."""
        root = self._root[self.layout.judged]
        change = -root @ (self._whitened[rows].T @ resisted)
        through_motions = self._to_datum(change) @ (self._fit @ root @ self._in_datum.T)
        through_gauge = self._spread @ ((change * self.layout.carriers[:, None]).T @ self.covariance)
        return -through_motions - through_gauge

    def _weight_rates(self) -> np.ndarray:
        """rows × kept sights: dw/dn of w = n/(σ² + n f)."""
        design, rows = self._design, self.layout.rows
        sights = design.sight[rows]
        rates = design.variance[rows] * (self._weights / design.counts(self._reps)[rows]) ** 2
        own = (sights[:, None] == np.flatnonzero(self.layout.kept)) & (design.origin[rows] == Origin.PLANNED)[:, None]
        return own * rates[:, None]

    def _shift_rates(self) -> tuple[np.ndarray, list[sparse.csr_matrix], np.ndarray]:
        """How each row's vector follows the shifts (rows × 2 × shifts), dA per metre east and north, and dw."""
        design, rows, leeway = self._design, self.layout.rows, self.layout.leeway
        moves = np.zeros((len(rows), 2, len(leeway.bounds)))
        if not len(leeway.bounds):
            return moves, [], moves[:, 0]
        own = rows[rows < len(design.kinds)]  # the rows of sights come first
        moves[: len(own)] = leeway.incidence[design.sight[own]]
        slopes = gradient_slopes(design).transpose(2, 0, 1)
        padding = ((0, len(rows) - len(own)), (0, 0))
        columns = np.pad(design.rows.end_columns[own], padding)
        turned = [
            assemble(columns, np.pad(np.hstack([slope, -slope, -slope])[own], padding), design.width)
            for slope in slopes
        ]
        floor = np.column_stack([design.rows.floor_slopes(design.gradients, slope)[own] for slope in slopes])
        variance = variance_slopes(design)[own] / design.counts(self._reps)[own, None] + floor
        rates = np.pad(variance, padding) * -(self._weights[:, None] ** 2)
        return moves, turned, np.einsum("ra,rat->rt", rates, moves)
