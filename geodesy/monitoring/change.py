"""Two free epochs: which reference points stayed, and the shifts of all points against those."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..adjustment.statistics import FALSE_ALARM
from ..network import Role
from ..progress import Progress
from .congruence import Congruence, Group
from .estimate import Estimate
from .free import LEAST_SIGMA0, FreeEpoch
from .reference import Reference
from .result import Change, ComparisonOptions, Displacement, Stability
from .shifts import tested_shifts
from .significance import Significance

# Among many points that are all presumed stable, a group that shares more than this with the best one is no rival:
# they differ in a point or two at the edge of significance, and give the same shifts.
SAME_GROUP = 0.75


class EpochPair:
    """`change` is the result, and `shifts` its numbers. `strained` says that the fixed coordinates did not fit."""

    def __init__(
        self, first: FreeEpoch, later: FreeEpoch, reference: Reference, options: ComparisonOptions, progress: Progress
    ) -> None:
        self._reference, self._options = reference, options
        dof, factor = first.summary.dof + later.summary.dof, 1.0
        scaled = options.adjustment.scale_by_sigma0 and dof > 0
        if scaled:
            factor = max((first.squares + later.squares) / dof, LEAST_SIGMA0**2)
        false_alarm = 1 - options.adjustment.test_confidence / 100
        self._significance = Significance(false_alarm, options.power, dof if scaled else None)
        self._epochs = first.estimate.scaled(factor), later.estimate.scaled(factor)
        self._free = self._epochs[1].since(self._epochs[0])
        self._present = (reference.presumed & self._free.known.reshape(reference.origin.shape)).any(axis=1)
        self.strained = False

        stability, groups = self._test_reference(progress)
        dropped = self._present & ~groups[0].members if groups else np.zeros_like(self._present)
        if stability is Stability.NONE:
            self.shifts = self._free.resting_on(reference.presumed.ravel())
            shifts = [
                Displacement(s.id, *s.parts, s.along) for s in tested_shifts(self.shifts, reference, self._significance)
            ]
            dropped = self._present
        else:
            shifts = self._in_datum(dropped, None if reference.implied or not groups else groups[0])
            if reference.implied and groups:
                shifts, dropped = self._without_moved(shifts, dropped)
        shifts = [Displacement(s.id) if p.role is Role.STATION else s for p, s in zip(reference.points, shifts)]
        stable, rivals = reference.names(self._present & ~dropped), [reference.names(g.members) for g in groups[1:]]
        self.change = Change(later.summary, shifts, stability, stable, reference.names(dropped), rivals)

    def _test_reference(self, progress: Progress) -> tuple[Stability, list[Group]]:
        if not self._options.test_reference:
            return Stability.UNTESTED, []
        congruence = Congruence(self._free, self._reference.presumed, self._significance)
        if not congruence.dof:
            return Stability.UNTESTABLE, []
        groups = congruence.largest_groups(progress)
        if not groups:
            return Stability.NONE, []
        best, rivals = groups[0], groups[1:]
        if self._reference.implied:
            rivals = [group for group in rivals if (group.members & best.members).sum() <= SAME_GROUP * best.size]
        return Stability.TIED if rivals else Stability.STABLE, [best, *rivals]

    def _in_datum(self, dropped: np.ndarray, group: Group | None) -> list[Displacement]:
        """As in planning: fixed points first, then held bearings, and what is left goes to the datum points."""
        reference, shape = self._reference, self._reference.origin.shape
        fixed, datum = (mask & ~dropped[:, None] for mask in (reference.fixed, reference.datum))
        shifts = self._holding(fixed.ravel())
        shifts = shifts.referred(reference.bearings(~dropped & shifts.known.reshape(shape)[:, :2].all(axis=1)))
        # Inner constraints would put a loose point's shift at 0. Only in a tiny network is every point loose.
        firm = datum & ~shifts.loose_points(shape[1])[:, None]
        datum = firm if firm.sum() > datum.sum() / 2 else datum
        carrying = fixed | (datum & ~shifts.determined.reshape(shape))
        self.shifts = shifts.resting_on(datum.ravel())
        found = tested_shifts(self.shifts, reference, self._significance, shifts.absorbed(datum.ravel(), shape[1]))
        for number in np.flatnonzero(carrying.any(axis=1) & self._present).tolist():
            shift = replace(found[number], reference=True)
            # Its own shift is bent by the datum, or held at 0. It was tested against the others, and passed.
            if group and (fixed | datum)[number].all():
                test, detectable = (
                    v if np.isfinite(v) else None for v in (group.tests[number], group.detectable[number])
                )
                shift = replace(
                    shift,
                    test=test and float(test),
                    moved=False,
                    aside=False,
                    detectable=detectable and float(detectable),
                )
            found[number] = shift
        return found

    def _holding(self, fixed: np.ndarray) -> Estimate:
        """The shifts with both epochs on the given fixed coordinates, as two ordinary adjustments would have them.

        Wrong coordinates bend epochs with different sights differently. Then only the points' shifts are held at 0.
        """
        if not fixed.any():
            return self._free
        given, strict = np.zeros(len(fixed)), replace(self._significance, false_alarm=FALSE_ALARM)
        misfits = [epoch.misfit(fixed, given) for epoch in self._epochs]
        self.strained = any(misfit @ misfit > strict.critical(len(misfit)) for misfit in misfits)
        if self.strained and self._options.test_reference:
            return self._free.held(fixed, given)
        first, later = (epoch.held(fixed, given) for epoch in self._epochs)
        return later.since(first)

    def _without_moved(self, shifts: list[Displacement], dropped: np.ndarray) -> tuple[list[Displacement], np.ndarray]:
        """Where no role names a reference, each point is tested as any new point, and leaves the datum if it moved."""
        while True:
            more = dropped | np.array([bool(shift.moved) for shift in shifts])
            if (more == dropped).all() or 2 * (self._present & ~more).sum() <= (self._present & ~dropped).sum():
                return shifts, dropped
            rest = self._free.resting_on((self._reference.datum & ~more[:, None]).ravel())
            if rest.motions.shape[1] > self.shifts.motions.shape[1]:
                return shifts, dropped
            shifts, dropped = self._in_datum(more, None), more
