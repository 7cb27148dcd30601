"""The linear equations of a network: a row for each quantity that was or could be measured."""

from __future__ import annotations

import math
from collections import Counter
from enum import IntEnum

import numpy as np
from scipy import sparse

from ..measuring.kinds import Kind, evaluate
from ..measuring.methods import METHODS, Method, quantities, takes_sigma
from ..measuring.rows import Quantities, Rows, along_walls, tilt_variances
from ..measuring.spans import Span
from ..messages import naming, tr
from ..network import Network
from ..solver.frame import Frame
from ..solver.freedom import link_graph


class Origin(IntEnum):
    PLANNED = 0
    MEASURED = 1  # before this plan
    HELD = 2
    PRIOR = 3
    OFFSET = 4  # the prior of a setup's centring
    CAUSE = 5  # the prior of a systematic error


class Design:
    """`equations` in mm and mgon, with these arrays by row:

    `origin`; `sight` (index, or -1); `setup` (index into `setup_points`, or -1); `kinds`; `is_direction`;
    `variance` (σ² of one repetition); `floor`; `gradients` (with respect to the target, for rows of sights).
    The rows of sights come first. Setups measured earlier have rows, orientations and offsets of their own.

    The systematic errors `causes` are the last columns, `cause_columns`, with the priors `cause_sigmas` in the last
    rows. `effects` (rows × causes) is what one unit of each adds to a measurement. `floor` is `centring_floor` plus
    the sum of `air_floors` (rows × causes), and `variance` includes `tilt_variance`. `through_rock` is by sight.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.frame = frame = Frame(network.points, network.working_dimension())
        self.starts = np.array([frame.index[sight.start] for sight in network.sights], int)
        self.ends = np.array([frame.index[sight.end] for sight in network.sights], int)
        self.vectors = np.nan_to_num(frame.coordinates[self.ends] - frame.coordinates[self.starts])
        self.measured = np.array([sight.measured for sight in network.sights], int)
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
            given = quantities(sight, span, self.network.instrument)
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

    def _linearise(self) -> None:
        network, count = self.network, len(self.kinds)
        methods = [sight.method for sight in network.sights]
        traits = [METHODS[method] for method in methods]
        centred, polar, sighted = (
            np.array([(t.centred, t.polar, t.occupied_ends == 1) for t in traits], bool).reshape(-1, 3).T
        )
        listed = Quantities(
            self.kinds,
            start=self.starts[self.sight],
            end=self.ends[self.sight],
            back=np.full(count, -1),
            setup=self.setup,
            circle=self.setup,
            centred=centred[self.sight],
            unbiased=self.origin == Origin.HELD,
            polar=polar[self.sight],
            prism=np.zeros(count, int),
        )
        centring = np.array([point.centring_errors(network.instrument) for point in network.points])
        self.rows = rows = Rows(self.frame, listed, centring, network.systematics)
        self.frame, self.width, self.centring = rows.frame, rows.width, rows.centring
        self.setup_points, self.setup_columns = rows.setup_points, rows.setup_columns
        self.causes, self.cause_columns, self.cause_sigmas = rows.causes, rows.cause_columns, rows.cause_sigmas

        sighted = sighted & self.measurable
        deflections, self.through_rock = np.zeros(len(methods)), np.zeros(len(methods), bool)
        deflections[sighted], self.through_rock[sighted] = along_walls(
            network.systematics, self.frame, self.frame.coordinates, self.starts[sighted], self.ends[sighted]
        )
        vectors = self.vectors[self.sight]
        self.gradients = gradients = evaluate(listed.codes, vectors)[1]
        if self.frame.dimension == 1:  # a sight's length may be all that is known of it
            lengths = np.array([sight.length or 0 for sight in network.sights])[self.sight]
            vectors[:, 0] += lengths * ~vectors[:, :2].any(axis=1)
        effects = rows.effects(vectors, deflections[self.sight])
        no_backsight, air = np.zeros_like(gradients), rows.air_floors(effects)
        self.equations = sparse.vstack([rows.equations(gradients, no_backsight, effects), rows.constraints], "csr")

        priors, offsets, causes = rows.constraint_counts
        extra = priors + offsets + causes
        self.effects, self.air_floors = np.zeros((2, count + extra, len(self.causes)))
        for column, cause in enumerate(self.causes):
            self.effects[:count, column], self.air_floors[:count, column] = effects[cause], air.get(cause, 0)
        self.centring_floor = np.pad(rows.centring_floors(gradients, no_backsight), (0, extra))
        self.floor = self.centring_floor + self.air_floors.sum(axis=1)
        self.tilt_variance = np.pad(tilt_variances(network.systematics, vectors) * rows.is_direction, (0, extra))
        self.variance = np.append(self.variance, rows.constraint_sigmas**2) + self.tilt_variance
        self.is_direction = np.pad(rows.is_direction, (0, extra))
        self.sight = np.append(self.sight, np.full(extra, -1))
        self.origin = np.append(
            self.origin, np.repeat([Origin.PRIOR, Origin.OFFSET, Origin.CAUSE], rows.constraint_counts)
        )
        self.setup = np.concatenate([self.setup, np.full(priors, -1), rows.offset_setups, np.full(causes, -1)])

    def counts(self, reps: np.ndarray) -> np.ndarray:
        """How often each row is measured under a plan; 1 for rows that are no measurement."""
        planned, earlier = np.append(reps, 1)[self.sight], np.append(self.measured, 1)[self.sight]
        return np.select([self.origin == Origin.PLANNED, self.origin == Origin.MEASURED], [planned, earlier], 1)

    def weights(self, reps: np.ndarray) -> np.ndarray:
        """1/(σ²/n + f) by row: 0 for what is not measured, infinite for a held bearing. Counts may be fractions."""
        counts = self.counts(reps)
        with np.errstate(divide="ignore"):
            return counts / (self.variance + counts * self.floor)

    def ignorant_weights(self, reps: np.ndarray) -> np.ndarray:
        """`weights` of an adjustment that knows of no systematic error. It has no `cause_columns` either."""
        counts = self.counts(reps) * (self.origin != Origin.CAUSE)
        with np.errstate(divide="ignore"):
            return counts / (self.variance - self.tilt_variance + counts * self.centring_floor)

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
                [
                    s.name
                    for s in network.sights
                    if s.sigma and s.method.in_setup and not takes_sigma(s.method, dimension)
                ],
                tr("Sight {ids}: sigma is ignored for a total station. Use sigma_dir, sigma_zen and sigma_dist."),
                tr("Sights {ids}: sigma is ignored for a total station. Use sigma_dir, sigma_zen and sigma_dist."),
            ),
            naming(
                [
                    s.name
                    for s, rock in zip(network.sights, self.through_rock)
                    if rock and (s.max_reps != 0 or s.measured)
                ],
                tr("Sight {ids} passes through rock, and is never chosen. Check it against AREA."),
                tr("Sights {ids} pass through rock, and are never chosen. Check them against AREA."),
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
