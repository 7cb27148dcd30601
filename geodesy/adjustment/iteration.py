"""Iterated least squares for one set of weights."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..messages import SightplanError
from ..progress import Progress
from ..solver.solution import Solution
from .datum_choice import DatumChoice, choose_datum
from .linear import SurveyUnknowns
from .readings import numbered
from .sets import Scatter, Sets, sight_numbers

MOST_ITERATIONS = 40
# The next step would be the square of this over the length of a sight.
CONVERGED_MM = 0.005
# A residual of this share of a sight is no measuring error.
GROSS = 0.01
BATCH = 300
AS_GIVEN = np.ones(2)


class ConvergenceError(SightplanError):
    """The iteration finds no coordinates that fit the observations."""


class LeastSquaresStep:
    """One linearised adjustment. `coordinates` are those after its step.

    `centring` multiplies the variances of a centring that is estimated, in plan and in height.
    """

    def __init__(
        self,
        solver: GaussNewton,
        datum_choice: DatumChoice,
        start: np.ndarray,
        covariance: sparse.csr_matrix,
        centring: np.ndarray = AS_GIVEN,
    ) -> None:
        unknowns, frame = solver.unknowns, solver.unknowns.frame
        self.solver, self.unknowns, self.datum_choice, self.start = solver, unknowns, datum_choice, start
        self.linear = linear = unknowns.linearise(start)
        self.floor = np.maximum(linear.floor + (centring - 1) @ linear.estimated_floors, 0)
        offsets = 1 + (centring - 1) @ unknowns.estimated_offsets
        self.constraint_sigmas = unknowns.rows.constraint_sigmas * np.sqrt(offsets)
        self.sets = solver.sets(covariance, self.floor)
        reducing = self.sets.reducing
        self._held = np.bincount(solver.mean, unknowns.readings.held) > 0
        equations = sparse.vstack([reducing @ linear.equations, unknowns.constraints], "csr")
        weights = np.append(np.where(self._held, np.inf, 1.0), self.constraint_sigmas**-2.0)
        self.solution = Solution(equations, weights, datum_choice.datum, datum_choice.freedom, solver.progress)
        self._known = known = unknowns.constraint_misclosures(start)
        self.change = self.solution.step(np.append(reducing @ linear.misclosures, known))
        self.residuals = linear.equations @ self.change - linear.misclosures
        self.constraint_residuals = unknowns.constraints @ self.change - known
        # The whole way from the given coordinates is brought into the datum, not only this step.
        whole = np.where(frame.unknown, start - solver.reference + frame.per_point(self.change) / 1000, 0)
        self.coordinates = solver.reference + datum_choice.datum.transform(whole[:, :, None])[:, :, 0]
        self.moved_mm = 1000 * float(np.abs(self.coordinates - start)[frame.unknown].max(initial=0))

    @cached_property
    def scatter(self) -> Scatter:
        diagonal = sparse.diags(self.solution.redundancy[: len(self._held)] * ~self._held)
        return self.sets.scatter(self.residuals * ~self.unknowns.readings.held, diagonal + self._across())

    def _across(self) -> sparse.csr_matrix:
        """The redundancy matrix between the whitened means that were correlated."""
        blocks = self.sets.blocks()
        rows = np.argsort(blocks, kind="stable")
        rows = rows[np.bincount(blocks)[blocks[rows]] > 1]
        batch = np.searchsorted(blocks[rows], blocks[rows]) // BATCH  # of the first row of each one's block
        found = [(np.empty(0), np.empty(0, int), np.empty(0, int))]
        for part in (rows[batch == number] for number in np.unique(batch)):
            root = self.solution.factor.forward(self.solution.equations[part].T.toarray())
            first, second = np.nonzero((blocks[part, None] == blocks[part]) & (part[:, None] != part))
            found.append((-(root.T @ root)[first, second], part[first], part[second]))
        entries, first, second = map(np.concatenate, zip(*found))
        return sparse.csr_matrix((entries, (first, second)), shape=(len(blocks),) * 2)

    def squares_of_means(self, misclosures: np.ndarray) -> float:
        """vᵀ P v, less the scatter among sets, that the same equations would leave of other misclosures."""
        solution, right = self.solution, np.append(self.sets.reducing @ misclosures, self._known)
        residuals = solution.equations @ solution.step(right) - right
        residuals[: len(self._held)] *= ~self._held
        return float(solution.weights @ residuals**2)

    @property
    def constraint_redundancy(self) -> np.ndarray:
        return self.solution.redundancy[len(self._held) :]

    @property
    def squares(self) -> float:
        """vᵀ P v."""
        return self.scatter.squares + float(((self.constraint_residuals / self.constraint_sigmas) ** 2).sum())

    @property
    def dof(self) -> int:
        measured = self.scatter.redundancy[~self.unknowns.readings.held]
        return round(float(measured.sum() + self.constraint_redundancy.sum()))

    @property
    def gross(self) -> bool:
        """Some value misses by so much that this may be a false minimum, or the wrong unit."""
        far = np.abs(self.residuals) > 30 * self.solver.sigmas
        return bool((far & (np.abs(self.residuals) * self.linear.to_ratio > GROSS)).any())


class GaussNewton:
    """`reference` holds the given coordinates, and approximate ones where none are given."""

    def __init__(self, unknowns: SurveyUnknowns, reference: np.ndarray, sigmas: np.ndarray, progress: Progress) -> None:
        self.unknowns, self.reference, self.sigmas, self.progress = unknowns, reference, sigmas, progress
        self.sight = sight_numbers(unknowns)
        self.mean = numbered(zip(self.sight.tolist(), unknowns.readings.circle.tolist()))
        self.iterations = 0
        self._sets: Sets | None = None

    def sets(self, covariance: sparse.csr_matrix, floor: np.ndarray) -> Sets:
        if self._sets is None or not self._sets.serves(covariance, floor):
            self._sets = Sets(self.sight, self.mean, covariance, floor)
        return self._sets

    def converge(
        self,
        start: np.ndarray,
        covariance: sparse.csr_matrix,
        datum_choice: DatumChoice | None = None,
        centring: np.ndarray = AS_GIVEN,
    ) -> LeastSquaresStep | None:
        """None if the iteration does not settle. Faults of the network at `start` raise their own errors."""
        datum_choice = datum_choice or choose_datum(self.unknowns, start, self.progress)
        fit = LeastSquaresStep(self, datum_choice, start, covariance, centring)
        extent = float(np.ptp(np.nan_to_num(start), axis=0).max() + np.abs(self.unknowns.readings.values).max())
        for count in range(MOST_ITERATIONS):
            self.iterations += 1
            self.progress.advance(1 - 0.7 ** (count + 1))
            if fit.moved_mm < CONVERGED_MM:
                return fit
            if not fit.moved_mm / 1000 < 1e3 * extent:
                break
            try:
                if not datum_choice.serves(fit.coordinates):
                    datum_choice = choose_datum(self.unknowns, fit.coordinates, self.progress)
                fit = LeastSquaresStep(self, datum_choice, fit.coordinates, covariance, centring)
            except (SightplanError, np.linalg.LinAlgError):  # it has run into a figure that has collapsed
                break
        return None
