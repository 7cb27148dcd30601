"""The largest group of reference points that kept its figure.

With P the weight matrix of the shifts d, a group's misfit is what is left of dᵀ P d once all other points may shift
as they like. A group is stable if its misfit passes a test, and if no member lowers it significantly by leaving.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..progress import Progress
from .estimate import Estimate
from .significance import Significance

# Numbers that one search may update. It tries every group of up to 12 points in space, 13 in plan and 15 in height;
# beyond that it follows only the best groups of each size, and of 100 points in space the best three.
EFFORT = 3e7
# In 1/mm²: a movement that has less weight (a σ above 1 m) cannot be tested.
NO_WEIGHT = 1e-6
# How often the points outside the groups found are searched for one more, which moved as a block or stayed.
RIVAL_SEARCHES = 3


@dataclass(frozen=True)
class Group:
    """`members`, `tests` and `detectable` are by point. The last two are NaN where they do not apply."""

    members: np.ndarray
    misfit: float
    dof: int
    tests: np.ndarray  # of each member against the others, over its critical value
    detectable: np.ndarray  # mm: the movement of a member that this test finds in any direction

    @property
    def size(self) -> int:
        return int(self.members.sum())


class _Trials:
    """Groups side by side: `members` (g × n), `weights` (g × na × na), `pulls` (P d, g × na), `misfits` and `dofs`."""

    def __init__(
        self, members: np.ndarray, weights: np.ndarray, pulls: np.ndarray, misfits: np.ndarray, dofs: np.ndarray
    ) -> None:
        self.members, self.weights, self.pulls, self.misfits, self.dofs = members, weights, pulls, misfits, dofs
        groups, points = members.shape
        self.axes = axes = pulls.shape[1] // points
        blocks = np.einsum("gpipj->gpij", weights.reshape(groups, points, axes, points, axes))
        self.strengths, turns = np.linalg.eigh(blocks)
        real = (self.strengths > NO_WEIGHT) & members[:, :, None]
        self.ranks = real.sum(axis=2)
        # By member: the root of its shift's covariance against the others, and the misfit that it causes.
        self.roots = turns * (real / np.sqrt(np.where(real, self.strengths, 1)))[:, :, None, :]
        self.scores = np.einsum("gpi,gpij->gpj", pulls.reshape(groups, points, axes), self.roots)
        self.shares = (self.scores**2).sum(axis=2)

    def without(self, groups: np.ndarray, points: np.ndarray) -> _Trials:
        """Each of these groups less one point."""
        rows = self.weights[groups[:, None], self.axes * points[:, None] + np.arange(self.axes)]
        spread = rows.transpose(0, 2, 1) @ self.roots[groups, points]
        members = self.members[groups]
        members[np.arange(len(groups)), points] = False
        return _Trials(
            members,
            self.weights[groups] - spread @ spread.transpose(0, 2, 1),
            self.pulls[groups] - np.einsum("gij,gj->gi", spread, self.scores[groups, points]),
            self.misfits[groups] - self.shares[groups, points],
            self.dofs[groups] - self.ranks[groups, points],
        )

    def best_smaller(self, most: int) -> _Trials | None:
        """The groups with one point less that fit best, and can still be tested."""
        dofs = self.dofs[:, None] - self.ranks
        groups, points = np.nonzero(self.members & (self.ranks > 0) & (dofs > 0))
        if not len(groups):
            return None
        order = np.argsort((self.misfits[:, None] - self.shares - dofs)[groups, points], kind="stable")
        members = self.members[groups[order]]
        members[np.arange(len(order)), points[order]] = False
        chosen = order[np.sort(np.unique(np.packbits(members, axis=1), axis=0, return_index=True)[1])[:most]]
        return self.without(groups[chosen], points[chosen])


class Congruence:
    """`reference` (points × axes) marks the coordinates among the `shifts` that are presumed stable."""

    def __init__(self, shifts: Estimate, reference: np.ndarray, significance: Significance) -> None:
        reference = reference & shifts.known.reshape(reference.shape)
        self._present = reference.any(axis=1)
        self._own_axes = reference[self._present].sum(axis=1)
        self._count, self._axes = len(self._own_axes), reference.shape[1]
        # Half of the false alarms go to the test of the whole, and half to those of its members.
        self._whole, self._each = significance.shared(2), significance.shared(2 * max(self._count, 1))
        self._factors = np.array([np.nan, *(self._each.detectable(axes + 1) for axes in range(self._axes))])
        whitening = shifts.whitening(reference.ravel())
        self.dof = len(whitening)
        self._misfits = whitening @ shifts.values[reference.ravel()]
        self._effects = np.zeros((self.dof, self._count * self._axes))
        self._effects[:, reference[self._present].ravel()] = whitening

    def largest_groups(self, progress: Progress) -> list[Group]:
        """All stable groups of the largest size that were found, the best fit first. Needs `dof` above 0."""
        found = self._search(np.ones(self._count, bool), progress)
        outside, latest = np.ones(self._count, bool), found
        for _ in range(RIVAL_SEARCHES):
            if not latest:
                break
            outside &= ~latest[0].members
            if outside.sum() < max(group.size for group in found) - 1:
                break
            latest = self._search(outside, progress)
            found = found + latest
        largest = max((group.size for group in found), default=0)
        unique = {group.members.tobytes(): group for group in found if group.size == largest}
        return [self._by_point(group) for group in sorted(unique.values(), key=lambda g: g.misfit - g.dof)]

    def _search(self, members: np.ndarray, progress: Progress) -> list[Group]:
        width = max(int(EFFORT / (self._count * (self._count * self._axes) ** 2)), 1)
        trials: _Trials | None = self._trial(members)
        exhaustive = bool(members.all())
        while trials:
            progress.check()
            stable = self._stable(trials)
            if stable:
                return stable if exhaustive else [self._widened(stable[0]), *stable]
            trials = trials.best_smaller(width)
            exhaustive = exhaustive and trials is not None and len(trials.members) < width
        return []

    def _trial(self, members: np.ndarray) -> _Trials:
        effects, misfits, dof = self._effects, self._misfits, self.dof
        if not members.all():
            basis = self._outside(members)[0]
            effects, misfits = effects - basis @ (basis.T @ effects), misfits - basis @ (basis.T @ misfits)
            dof -= basis.shape[1]
        weights, pulls = effects.T @ effects, effects.T @ misfits
        return _Trials(members[None], weights[None], pulls[None], np.array([misfits @ misfits]), np.array([dof]))

    def _outside(self, members: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A basis of the misfits that the other points' shifts explain, and the shifts for one unit of each."""
        basis, sizes, mix = np.linalg.svd(self._effects[:, np.repeat(~members, self._axes)], full_matrices=False)
        real = sizes**2 > NO_WEIGHT
        return basis[:, real], mix[real].T / sizes[real]

    def _widened(self, group: Group) -> Group:
        """A narrow search may have dropped a good point early, while others that moved still pulled at it."""
        while not group.members.all():
            basis, shifts = self._outside(group.members)
            if not shifts.size:
                break
            blocks = shifts.reshape(-1, self._axes, shifts.shape[1])
            # The misfit that each point would add: the part of the explained misfit that only it explains.
            added = ((np.linalg.pinv(blocks, 1e-6) @ (blocks @ (basis.T @ self._misfits))[:, :, None]) ** 2).sum(
                axis=(1, 2)
            )
            members = group.members.copy()
            members[np.flatnonzero(~members)[added.argmin()]] = True
            wider = self._stable(self._trial(members))
            if not wider:
                break
            group = wider[0]
        return group

    def _stable(self, trials: _Trials) -> list[Group]:
        tests = trials.shares / self._each.critical(trials.ranks)
        passed = (trials.misfits <= self._whole.critical(trials.dofs)) & (tests <= 1).all(axis=1) & (trials.dofs > 0)
        groups = []
        for number in np.flatnonzero(passed).tolist():
            ranks = trials.ranks[number]
            weakest = trials.strengths[number, np.arange(self._count), self._axes - self._own_axes]
            detectable = self._factors[ranks] / np.sqrt(np.where(ranks == self._own_axes, weakest, np.nan))
            misfit, dof = max(float(trials.misfits[number]), 0.0), int(trials.dofs[number])
            groups.append(
                Group(trials.members[number], misfit, dof, np.where(ranks > 0, tests[number], np.nan), detectable)
            )
        return groups

    def _by_point(self, group: Group) -> Group:
        members = np.zeros(len(self._present), bool)
        tests, detectable = np.full((2, len(members)), np.nan)
        members[self._present], tests[self._present] = group.members, group.tests
        detectable[self._present] = group.detectable
        return Group(members, group.misfit, group.dof, tests, detectable)
