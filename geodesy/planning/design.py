"""The linear equations of a network: a row for each quantity that was or could be measured.

n repetitions give a quantity the variance σ²/n + f. The floor f is the centring of the target, and of both
ends outside a setup. The instrument of a setup has one offset for all its sights: unknowns with a prior.
"""

from __future__ import annotations

import math
from collections import Counter
from enum import IntEnum

import numpy as np
from scipy import sparse

from ..measuring.kinds import Kind, evaluate
from ..measuring.methods import Span, quantities
from ..messages import naming, tr
from ..network import Method, Network
from ..solver.frame import Frame, assemble, unit_rows
from ..solver.freedom import link_graph


class Origin(IntEnum):
    PLANNED = 0
    MEASURED = 1  # before this plan
    HELD = 2
    PRIOR = 3
    OFFSET = 4  # the prior of a setup's centring


class Design:
    """`equations` in mm and mgon, with these arrays by row:

    `origin`; `sight` (index, or -1); `setup` (index into `setup_points`, or -1); `kinds`; `is_direction`;
    `variance` (σ² of one repetition); `floor`; `gradients` (with respect to the target, for rows of sights).
    The rows of sights come first. Setups measured earlier have rows, orientations and offsets of their own.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.frame = frame = Frame(network.points, network.working_dimension())
        self.starts = np.array([frame.index[sight.start] for sight in network.sights], int)
        self.ends = np.array([frame.index[sight.end] for sight in network.sights], int)
        self.vectors = np.nan_to_num(frame.coordinates[self.ends] - frame.coordinates[self.starts])
        self.measured = np.array([sight.measured for sight in network.sights], int)
        self.centring = np.array([p.centring_errors(network.instrument) for p in network.points]) * frame.in_use
        self._list_quantities()
        self._linearise()

    def _list_quantities(self) -> None:
        sights, dimension = self.network.sights, self.frame.dimension
        self.routes = np.zeros(len(sights))  # metres
        self.measurable = np.zeros(len(sights), bool)
        self.silent = np.zeros(len(sights), bool)  # says nothing in this dimension
        self.setup_of_sight = np.full(len(sights), -1)  # the planned one
        setups: dict[tuple[str, bool, str | None], int] = {}
        rows: list[tuple[int, int, int, float]] = []
        self.kinds: list[Kind] = []
        for number, (sight, (east, north, up)) in enumerate(zip(sights, self.vectors.tolist())):
            span = Span(sight, math.hypot(east, north), up, dimension)
            self.routes[number] = span.route
            given = quantities(span, self.network.instrument)
            self.silent[number] = not given
            if sight.method is Method.HELD_BEARING:
                origins = [Origin.HELD] if sight.max_reps != 0 else []
            else:
                self.measurable[number] = bool(given)
                origins = [Origin.PLANNED, Origin.MEASURED] if sight.measured else [Origin.PLANNED]
            for origin in origins if given else []:
                setup = -1
                if sight.method.in_setup:
                    earlier = origin is Origin.MEASURED
                    setup = setups.setdefault((sight.start, earlier, sight.setup if earlier else None), len(setups))
                    if not earlier:
                        self.setup_of_sight[number] = setup
                for kind, sigma in given:
                    self.kinds.append(kind)
                    rows.append((number, origin, setup, sigma**2))
        table = np.array(rows, float).reshape(-1, 4)
        self.sight, self.origin, self.setup = table[:, :3].T.astype(int)
        self.variance = table[:, 3]
        self.setup_points = np.array([self.frame.index[start] for start, _, _ in setups], int)

    def _linearise(self) -> None:
        frame = self.frame
        start, end = self.starts[self.sight], self.ends[self.sight]
        self.gradients = gradients = evaluate(self.kinds, self.vectors[self.sight])[1]
        direction = np.array([kind is Kind.DIRECTION for kind in self.kinds], bool)
        # Each setup has up to four unknowns: its offset in x, y and z, and its orientation.
        wanted = np.zeros((len(self.setup_points) + 1, 4), bool)
        wanted[:-1, :3] = self.centring[self.setup_points] > 0
        wanted[self.setup[direction], 3] = True
        self.width = frame.size + int(wanted.sum())
        self.setup_columns = np.full(wanted.shape, -1)  # the last row serves sights outside a setup
        self.setup_columns[wanted] = np.arange(frame.size, self.width)
        columns = np.hstack([frame.columns[end], frame.columns[start], self.setup_columns[self.setup]])
        observed = assemble(
            columns, np.hstack([gradients, -gradients, -gradients, -1.0 * direction[:, None]]), self.width
        )

        centred = np.array([not s.method.heights_only for s in self.network.sights], bool)[self.sight]
        ends = self.centring[end] ** 2 + self.centring[start] ** 2 * (self.setup < 0)[:, None]
        floor = (gradients**2 * ends).sum(axis=1) * (centred & (self.origin != Origin.HELD))

        priors, prior_sigmas = frame.prior_rows(self.width)
        owner, axis = np.nonzero(wanted[:, :3])
        offsets = unit_rows(self.setup_columns[owner, axis], self.width)
        self.equations = sparse.vstack([observed, priors, offsets], "csr")
        extra = len(prior_sigmas) + len(owner)
        self.sight = np.concatenate([self.sight, np.full(extra, -1)])
        self.origin = np.concatenate(
            [self.origin, np.repeat([Origin.PRIOR, Origin.OFFSET], [len(prior_sigmas), len(owner)])]
        )
        self.setup = np.concatenate([self.setup, np.full(len(prior_sigmas), -1), owner])
        self.variance = np.concatenate(
            [self.variance, prior_sigmas**2, self.centring[self.setup_points[owner], axis] ** 2]
        )
        self.floor = np.concatenate([floor, np.zeros(extra)])
        self.is_direction = np.concatenate([direction, np.zeros(extra, bool)])

    def counts(self, reps: np.ndarray) -> np.ndarray:
        """How often each row is measured under a plan; 1 for rows that are no measurement."""
        planned, earlier = np.append(reps, 1)[self.sight], np.append(self.measured, 1)[self.sight]
        return np.select([self.origin == Origin.PLANNED, self.origin == Origin.MEASURED], [planned, earlier], 1)

    def weights(self, reps: np.ndarray) -> np.ndarray:
        """1/(σ²/n + f) by row: 0 for what is not measured, infinite for a held bearing. Counts may be fractions."""
        counts = self.counts(reps)
        with np.errstate(divide="ignore"):
            return counts / (self.variance + counts * self.floor)

    def needs_check(self, reps: np.ndarray) -> np.ndarray:
        """The rows that are measured, but for a setup's only direction, which moves no coordinate."""
        used = (self.origin <= Origin.MEASURED) & (self.counts(reps) > 0)
        directions = np.bincount(self.setup[used & self.is_direction], minlength=len(self.setup_points) + 1)
        return used & ~(self.is_direction & (directions[self.setup] == 1))

    def links(self, rows: np.ndarray) -> sparse.csr_matrix:
        """Which points the chosen rows join."""
        sights = np.unique(self.sight[rows & (self.sight >= 0)])
        return link_graph(len(self.frame.points), self.starts[sights], self.ends[sights])

    def warnings(self) -> list[str]:
        """What the network holds that has no effect, or perhaps not the effect that was meant."""
        network, dimension = self.network, self.frame.dimension
        drawn = Counter(sight for sight in network.sights if not sight.measured)
        guessed = not network.dimension and dimension == 2 and any(point.z for point in network.points)
        findings = [
            naming(
                [sight.name for sight, silent in zip(network.sights, self.silent) if silent],
                tr("Sight {ids} says nothing in this dimension and gets 0 repetitions. Check DIMENSION and method."),
                tr("Sights {ids} say nothing in this dimension and get 0 repetitions. Check DIMENSION and method."),
            ),
            naming(
                [s.name for s in network.sights if s.sigma and s.method is Method.TOTAL_STATION and dimension > 1],
                tr("Sight {ids}: sigma is ignored for a total station. Use sigma_dir, sigma_zen and sigma_dist."),
                tr("Sights {ids}: sigma is ignored for a total station. Use sigma_dir, sigma_zen and sigma_dist."),
            ),
            naming(
                [sight.name for sight, count in drawn.items() if count > 1],
                tr("Sight {ids} is there twice, and counts as two measurements. Delete one if that is a duplicate."),
                tr("Sights {ids} are there twice, and each counts as two measurements. Delete any duplicate."),
            ),
            naming(
                [point.id for point in network.points if guessed and point.z is None],
                tr("Point {ids} has no height, so the network is computed in plan (2D). Give it a z to work in 3D."),
                tr("Points {ids} have no height, so the network is computed in plan (2D). Give each a z for 3D."),
            ),
        ]
        return [finding for finding in findings if finding]
