"""Where should the points stand, and which measurements matter?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geodesy import capacity
from ...geodesy.measuring.systematics import Systematics
from ...geodesy.messages import DatumError, InputError, UnreachableError, listed, tr
from ...geodesy.network import Criterion, Network, Requirements
from ...geodesy.planning.analysis import Analysis, describe
from ...geodesy.planning.model import Model
from ...geodesy.progress import SILENT, Progress
from ...geodesy.solver.datum import explain_undetermined
from ...geodesy.solver.threads import one_blas_thread
from .conflict import conflict
from .counts import whole_counts
from .goal import Goal
from .leeway import Leeway
from .response import Layout, Response
from .result import Balance, BalanceOptions, Constraints
from .search import TOLERANCE, BalanceSearch

DEFAULTS = BalanceOptions()


@one_blas_thread()
def balance(
    network: Network, requirements: Requirements, options: BalanceOptions = DEFAULTS, progress: Progress = SILENT
) -> Balance:
    """Shifts and weights that bring the network near its targets and `requirements.min_redundancy`.

    A target is the standard deviation of each coordinate, whatever the criterion and confidence in `requirements`.
    Raises `UnreachableError` if no design is found that meets the constraints.
    """
    requirements = replace(requirements, criterion=Criterion.COORDINATE, confidence=None)
    model = _pose(replace(network, pairs=(), systematics=Systematics()), requirements, progress)
    leeway, goal = Leeway(model, options), Goal(model)
    search = BalanceSearch(leeway, goal)
    _refuse_undetermined(model, search.candidates)
    found = search.run(options.constraints, progress.part(0.02, 0.75))
    if not found.acceptable:
        raise conflict(search, options.constraints, found, progress.part(0.75, 1))
    shifts, weights = found.design
    shifts = leeway.without_idle(shifts, weights)
    after = describe(Model(leeway.moved(shifts), requirements, progress=progress), weights, blunders=False)
    warnings = [*model.warnings, *leeway.warnings, *_check_afresh(after, options.constraints)]
    if network.pairs:
        warnings.append(tr("Balancing does not look at pairs. Plan for them afterwards, on the moved points."))
    if network.systematics.present:
        warnings.append(tr("Balancing leaves out systematic errors. Plan for them afterwards, on the moved points."))
    plan, remarks = whole_counts(after, options.constraints, warnings, progress.part(0.75, 1))
    start = Response(Layout(leeway, search.candidates), np.append(0 * shifts, np.ones(search.candidates.sum())))
    return Balance(
        before=describe(model, search.candidates.astype(int), blunders=False),
        after=after,
        objective_before=goal.objective(start),
        objective_after=goal.objective(found.trial.response),
        shifts=leeway.describe(shifts),
        dropped=np.flatnonzero(search.candidates & (weights == 0)).tolist(),
        plan=plan,
        options=options,
        warnings=[*warnings, *remarks],
    )


def _pose(network: Network, requirements: Requirements, progress: Progress) -> Model:
    capacity.refuse_above(len(network.sights), capacity.MAX_BALANCED_SIGHTS, tr("sights to balance"))
    # Helpers cost less than judged points, but they are unknowns of the same dense matrices.
    capacity.refuse_above(len(network.points), 2 * capacity.MAX_BALANCED_COORDINATES, tr("points to balance"))
    model = Model(network, requirements, progress=progress)
    frame = model.frame
    judged = int((frame.unknown & frame.judged[:, None]).sum())
    capacity.refuse_above(judged, capacity.MAX_BALANCED_COORDINATES, tr("coordinates to balance"))
    if not judged:
        raise InputError(tr("There is nothing to balance: every point is fixed or a station. Give some the role new."))
    if not np.isfinite(model.required).any():
        raise InputError(tr("There is no target to balance for. Give TARGET: the σ of each coordinate, in mm."))
    return model


def _refuse_undetermined(model: Model, candidates: np.ndarray) -> None:
    outcome = model.evaluate(candidates.astype(int))
    loose = outcome.solution.undetermined & model.frame.judged[:, None]
    if loose.any():
        message = explain_undetermined(model.frame, loose, outcome.freedom, model.design.links(outcome.rows))
        if (model.design.measurable & ~candidates).any():
            message += " " + tr("Sights with max_reps 0, or all if MAX_REPS is 0, are ruled out and do not count.")
        raise DatumError(message, model.frame.names(loose.any(axis=1)))


def _check_afresh(after: Analysis, constraints: Constraints) -> list[str]:
    """Warnings on limits that are missed. `after` owes nothing to the search's own arithmetic."""
    wanted = after.requirements.min_redundancy
    least = 1.0 if after.least_redundancy is None else after.least_redundancy
    slack = 1.25 * TOLERANCE
    if (
        any(point.judged and not point.determined for point in after.points)
        or (constraints.precision and (after.worst_ratio or 0) > 1 + slack)
        or (constraints.reliability and least < wanted * (1 - slack))
    ):
        message = tr(
            "The balanced design fails its final check, because the network is nearly singular. Add sights, "
            "lower MAX_SHIFT, or use the unconstrained variant (CONSTRAINTS 0, none)."
        )
        raise UnreachableError(message)
    warnings = []
    if missing := [point.id for point in after.points if point.meets is False]:
        text = tr("Under the weights, point {ids} misses its target, by up to {percent:.2g} %.")
        warnings.append(text.format(ids=listed(missing), percent=100 * ((after.worst_ratio or 1) - 1)))
    if weak := [s.sight.name for s in after.sights if s.redundancy is not None and s.redundancy < wanted - 1e-9]:
        text = tr("Under the weights, sight {names} has a redundancy number below {wanted:g}, down to {least:.4f}.")
        warnings.append(text.format(names=listed(weak), wanted=wanted, least=least))
    return warnings
