"""Cuts from which sights and setups a plan uses, whatever their counts."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...geodesy.planning.criteria import SLACK
from ...geodesy.planning.design import Origin
from ..problem import Problem
from ..work import Step, Work
from .programme import Programme, Shares

# Larger numbers find a few more cuts in a round, and leave work for fewer rounds.
SWEEPS = 30  # points around which sets are tried in one round
SET_SIZES = 40
KEPT_PER_SWEEP = 4
LEAK = 1e-3  # the conductance of an unused sight, against 1 for a used one


def missing_quantities(problem: Problem) -> int:
    """The judged coordinates that neither the datum, the priors nor earlier measurements can give."""
    design = problem.model.design
    constant = design.equations[design.origin != Origin.PLANNED][:, : design.frame.size]
    return problem.judged_coordinates - problem.model.datum.defect - int((constant.getnnz(axis=1) > 0).sum())


class Structure:
    """A set of points that holds no anchor can shift as a whole. If a demand would notice, a sight must leave the
    set; and two, if sights need a check, since a lone one has no redundancy.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._choices = problem, problem.choices
        model, design, frame = problem.model, problem.model.design, problem.model.frame
        constant = abs(design.equations[design.origin != Origin.PLANNED][:, : frame.size])
        held = np.append(np.asarray(constant.sum(axis=0)).ravel() > 0, True)
        self._free = ~(held[frame.columns] & frame.in_use).any(axis=1)
        count, sights = len(self._free), np.arange(len(self._choices))
        self._touching = sparse.csr_matrix(
            (np.ones(2 * len(sights)), (self._choices.ends.ravel(), np.repeat(sights, 2))), (count, len(sights))
        )
        self._grouping = sparse.csr_matrix((np.ones(len(sights)), (sights, self._choices.group)))
        self._crossings = 2 if problem.min_redundancy > 1000 * SLACK else 1
        demanded = np.zeros(count, bool)
        demanded[model.demands.points[model.demands.points >= 0]] = True
        demanded[model.pair_ends] = True
        self._helpers = self._free & ~demanded
        candidates = np.flatnonzero(self._free & demanded)
        self._terminals = np.concatenate(
            [
                part[self._noticed(np.arange(count) == part[:, None])]
                for part in np.array_split(candidates, len(candidates) // 200 + 1)
            ]
        )
        self._turn = 0

    def _noticed(self, sets: np.ndarray) -> np.ndarray:
        """For sets × points: whether shifting the set changes a demand."""
        frame, noticed = self._problem.model.frame, np.zeros(len(sets), bool)
        for axis in np.flatnonzero(frame.in_use):
            shifts = np.zeros((self._problem.model.design.width, len(sets)))
            shifts[frame.columns[self._free, axis]] = sets[:, self._free].T
            noticed |= np.abs(self._problem.on_demands(shifts)).max(axis=(0, 1), initial=0) > 1e-6
        return noticed

    def add_counts(self, programme: Programme) -> None:
        """The cuts that need no search."""
        choices, model = self._choices, self._problem.model
        station = choices.ends[choices.first, 0]
        # 1 − r adds up to the number of unknowns. A setup's only direction needs no check, and fixes its orientation.
        share = 1 - max(self._problem.min_redundancy - SLACK, 0)
        oriented = np.logical_and.reduceat(choices.is_direction.any(axis=1), choices.first)
        rows = np.isfinite(choices.variance).sum(axis=1)
        _add(programme, share * rows, -share * oriented, missing_quantities(self._problem))

        # A tree has a sight for each point. A part that hangs on nothing is useless, unless it calibrates.
        at_helper = choices.is_setup & self._helpers[station]
        apart = len(model.pair_ends) + (model.datum.defect > 0) + int((choices.low > 0).sum())
        counted = at_helper & (not model.network.systematics.causes)
        _add(programme, np.ones(len(choices)), -1.0 * counted, len(self._terminals) - apart)

        # A helper with one sight passes nothing on.
        groups = np.flatnonzero(at_helper & (self._touching @ choices.low == 0)[station])
        own = sparse.eye(len(station), format="csr")[groups]
        programme.add_on_use(self._touching[station[groups]], -2 * own, np.zeros(len(groups)))

        around = self._touching[self._terminals]
        needs = np.full(len(self._terminals), float(self._crossings))
        programme.add_on_use(around, 0 * around @ self._grouping, needs)
        programme.add_on_use(0 * around, (around @ self._grouping).minimum(self._crossings), needs)

    def add_violated(self, programme: Programme, shares: Shares, work: Work) -> None:
        """Sets that the fractional plan holds too weakly. They are sought among the points that a current, fed in at
        one point and led by that plan to the anchors, lifts highest.
        """
        used, opened = shares.sights.sum(axis=0), shares.groups.sum(axis=0)
        (start, end), count = self._choices.ends.T, len(self._free)
        if not len(self._terminals):
            return
        links = sparse.csr_matrix((used + LEAK, (start, end)), (count, count))
        links = links + links.T
        grounding = np.asarray(links.sum(axis=1)).ravel() + np.where(self._free, LEAK**2, 1e9)
        network = splu((sparse.diags(grounding) - links).tocsc())
        sizes = np.unique(np.geomspace(1, self._free.sum(), SET_SIZES).round()) if count > 150 else np.arange(1, count)
        sizes = sizes[sizes <= self._free.sum()]
        found: list[tuple[np.ndarray, np.ndarray]] = []
        for _ in range(min(SWEEPS, len(self._terminals))):
            self._turn += 1
            potentials = network.solve(1.0 * (np.arange(count) == self._terminals[self._turn % len(self._terminals)]))
            ranks = np.argsort(np.argsort(np.where(self._free, -potentials, np.inf), kind="stable"))
            sets = ranks < sizes[:, None]
            leaving = sets[:, start] != sets[:, end]
            by_sights = np.add.reduceat(leaving * used, self._choices.first, axis=1)
            most = np.minimum(np.add.reduceat(leaving, self._choices.first, axis=1, dtype=int), self._crossings)
            held = np.minimum(by_sights, most * opened).sum(axis=1)
            weakest = np.argsort(held, kind="stable")[: min((held < 0.97 * self._crossings).sum(), 4 * KEPT_PER_SWEEP)]
            weakest = weakest[self._noticed(sets[weakest])]
            kept = weakest[:: max(len(weakest) // KEPT_PER_SWEEP, 1)]
            whole = (most * opened < by_sights)[kept]  # these groups count as open or closed, whatever they sight
            found.append((leaving[kept] & ~whole[:, self._choices.group], most[kept] * whole))
            work.spend(Step.STRUCTURE_CUTS, leaving.size)
        cuts = np.unique(np.vstack([np.hstack(parts) for parts in found]).astype(np.int8), axis=0).astype(float)
        sights, groups = (sparse.csr_matrix(part) for part in np.hsplit(cuts, [len(used)]))
        programme.add_on_use(sights, groups, np.full(len(cuts), float(self._crossings)))


def _add(programme: Programme, sights: np.ndarray, groups: np.ndarray, need: float) -> None:
    programme.add_on_use(sparse.csr_matrix(sights[None]), sparse.csr_matrix(groups[None]), np.array([float(need)]))
