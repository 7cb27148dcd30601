"""Descends, drops the sights that lost their weight, and descends again."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...geodesy.messages import InputError, UnreachableError
from ...geodesy.planning.design import Origin
from ...geodesy.progress import Progress
from .counts import quick_plan
from .descent import Descent, Trial
from .goal import Goal
from .leeway import Leeway
from .response import Layout, Response
from .result import LEAST_WEIGHT, Constraints

# The least weight on the way to being dropped: the network stays regular.
VANISHING = LEAST_WEIGHT / 50
MOST_ROUNDS = 6
NO_CHECK = 1e-11  # a redundancy number that is zero but for rounding
# A constraint that is broken by less than this share is taken as met, with a warning.
TOLERANCE = 0.004


@dataclass(frozen=True)
class Found:
    layout: Layout
    trial: Trial

    @property
    def acceptable(self) -> bool:
        return self.trial.excess <= TOLERANCE

    @property
    def design(self) -> tuple[np.ndarray, np.ndarray]:
        """The shifts, and a weight for every sight."""
        return self.layout.split(self.trial.variables)


class BalanceSearch:
    def __init__(self, leeway: Leeway, goal: Goal) -> None:
        self.leeway, self.goal = leeway, goal
        model = leeway.model
        sights, usual = model.network.sights, model.requirements.max_reps
        self._least = np.array([sight.min_reps for sight in sights], float)
        self._most = np.maximum([usual if sight.max_reps is None else sight.max_reps for sight in sights], self._least)
        self.candidates = model.candidates & (self._most > 0)

    def run(self, constraints: Constraints, progress: Progress) -> Found:
        """The search is local. Before it gives up on reliability, it starts again from other designs."""
        checking = constraints.reliability and self.goal.min_redundancy > 0
        whole = Layout(self.leeway, self.candidates)
        if checking:
            whole = self._without_unchecked(whole)
        found = self._rounds(whole, None, constraints, self._least > 0, progress.part(0, 0.9))
        if found.acceptable or not checking or self._never_checked(whole):
            return found
        attempts, everything = [found], np.ones(len(self._least), bool)
        if not np.array_equal(found.layout.kept, whole.kept):
            attempts.append(self._rounds(whole, None, constraints, everything, progress.part(0.9, 0.95)))
        reps = None if attempts[-1].acceptable else self._planned(constraints, progress.part(0.95, 0.97))
        if reps is not None:
            layout = Layout(self.leeway, reps > 0)
            attempts.append(self._rounds(layout, reps, constraints, everything, progress.part(0.97, 1)))
        return min(attempts, key=lambda attempt: attempt.trial.excess)

    def _rounds(
        self, layout: Layout, start: np.ndarray | None, constraints: Constraints, needed: np.ndarray, progress: Progress
    ) -> Found:
        """From the weights `start`, or from equal ones. The `needed` sights keep at least the least weight."""
        checking = constraints.reliability and self.goal.min_redundancy > 0
        shifts, weights, needed, best = 0 * self.leeway.bounds, start, needed.copy(), None
        for number in range(MOST_ROUNDS):
            kept = layout.kept
            needed |= number == MOST_ROUNDS - 1
            least = np.maximum(self._least, np.where(needed, LEAST_WEIGHT, VANISHING))
            descent = Descent(layout, self.goal, constraints, least[kept], self._most[kept])
            first = descent.equal_weights() if weights is None else descent.trial(np.append(shifts, weights[kept]))
            found = Found(layout, descent.run(first, progress.part(1 - 0.3**number, 1 - 0.3 ** (number + 1))))
            shifts, weights = found.design
            going = np.flatnonzero(kept & (weights < LEAST_WEIGHT))
            going = going[np.argsort(weights[going], kind="stable")]
            needed[going] = True  # those that cannot go after all
            if not len(going):
                if best and best.trial.excess <= found.trial.excess:
                    return best
                best = found
                # A sight that cannot be checked well enough has no constraint once it is dropped.
                going = self._weakest(layout, found.trial.response.redundancy, self.goal.min_redundancy)[:1]
                if found.acceptable or not checking or not len(going):
                    return found
            layout = self._without(layout, going)
            layout = self._without_unchecked(layout) if checking else layout
        return best or found

    def _planned(self, constraints: Constraints, progress: Progress) -> np.ndarray | None:
        """Whole counts that meet the constraints are weights that do."""
        model = self.leeway.model
        network, requirements = model.network, model.requirements
        if not constraints.precision:
            network = replace(network, points=[replace(point, target=None) for point in network.points])
            requirements = replace(requirements, target=100 * float(np.nanmax(model.required)))
        try:
            return np.array(quick_plan(network, requirements, progress).reps, float)
        except (UnreachableError, InputError):
            return None

    def _redundancy(self, layout: Layout) -> np.ndarray:
        """As drawn, with equal weights."""
        return Response(layout, np.append(0 * self.leeway.bounds, np.ones(layout.kept.sum()))).redundancy

    def _never_checked(self, layout: Layout) -> bool:
        return bool(self._redundancy(layout).min(initial=1) < NO_CHECK)

    def _weakest(self, layout: Layout, redundancy: np.ndarray, limit: float) -> np.ndarray:
        """The sights that may go and have a redundancy number below `limit`, the lowest first."""
        design, rows = self.leeway.model.design, layout.rows[layout.checked]
        order = np.argsort(redundancy, kind="stable")
        rows = rows[order[redundancy[order] < limit]]
        sights = design.sight[rows[design.origin[rows] == Origin.PLANNED]]
        return np.array([sight for sight in dict.fromkeys(sights.tolist()) if not self._least[sight]], int)

    def _without_unchecked(self, layout: Layout) -> Layout:
        """No weight helps a sight that nothing checks, such as the only one to a helper."""
        while True:
            smaller = self._without(layout, self._weakest(layout, self._redundancy(layout), NO_CHECK))
            if smaller is layout:
                return layout
            layout = smaller

    def _without(self, layout: Layout, sights: np.ndarray) -> Layout:
        """Drops as many of `sights`, in their order, as leaves every judged point determined."""
        if not len(sights):
            return layout
        kept = layout.kept.copy()
        kept[sights] = False
        smaller = Layout(self.leeway, kept)
        if smaller.determined:
            return smaller
        if len(sights) == 1:
            return layout
        first, second = np.array_split(sights, 2)
        return self._without(self._without(layout, first), second)
