"""Why no plan can meet the limits, in words that say what to change."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geodesy.criteria import SLACK, judged_axes
from ..geodesy.datum import explain_undetermined
from ..geodesy.limits import MAX_REPETITIONS
from ..geodesy.messages import DatumError, UnreachableError, listed, tr
from ..geodesy.model import Model, Outcome
from ..geodesy.progress import Progress
from .published import fewest


def refuse_out_of_reach(model: Model, fullest: Outcome, progress: Progress) -> None:
    """`fullest` has every candidate at its cap, so no plan is more precise."""
    frame = model.frame
    loose = fullest.solution.undetermined & judged_axes(frame, model.requirements.criterion)
    ends = model.pair_ends[(np.isinf(fullest.pair_sigmas) & np.isfinite(model.pair_limits)).any(axis=1)]
    loose[ends] |= fullest.solution.undetermined[ends]
    if loose.any():
        message = explain_undetermined(frame, loose, fullest.freedom, model.design.links(fullest.rows))
        if (model.design.measurable & (fullest.reps == 0)).any():
            message += " " + tr("Sights with max_reps 0 are ruled out and do not count.")
        raise DatumError(message, frame.names(loose.any(axis=1)))
    if not fullest.precise:
        failures, ids = failed_limits(model, fullest)
        message = tr("The target is out of reach. With every candidate measured as often as allowed, {failures}.")
        raise UnreachableError(f"{message.format(failures=failures)} {_obstacle(model, fullest, progress)}", ids)


def failed_limits(model: Model, outcome: Outcome) -> tuple[str, list[str]]:
    """The limits that an outcome misses, the worst first, and the points concerned."""
    failures, ids = [], []
    ratios = np.nan_to_num(outcome.achieved / model.required)
    for point in np.argsort(-ratios, kind="stable")[: (ratios > 1 + SLACK).sum()]:
        ids.append(model.network.points[point].id)
        text = tr("point {id} reaches {value:.4g} mm (needs {limit:g})")
        failures.append(text.format(id=ids[-1], value=outcome.achieved[point], limit=model.required[point]))
    values = outcome.pair_sigmas * model.pair_factor
    for number, axis in zip(*np.nonzero(values > model.pair_limits * (1 + SLACK))):
        pair = model.network.pairs[number]
        ids += [pair.start, pair.end]
        failures.append(
            tr("pair {name} reaches {value:.4g} mm {axis} (needs {limit:g})").format(
                name=pair.name,
                value=values[number, axis],
                axis=(tr("lateral"), tr("along"), tr("vertical"))[axis],
                limit=model.pair_limits[number, axis],
            )
        )
    return listed(failures), ids


def _obstacle(model: Model, fullest: Outcome, progress: Progress) -> str:
    used = fullest.reps > 0

    def enough(count: float, among: Model = model) -> bool:
        return among.evaluate(np.maximum(used * count, fullest.reps), progress).precise

    needed = fewest(MAX_REPETITIONS, enough)
    if needed is not None:
        return tr(
            "MAX_REPS, or the sights' own max_reps, stands in the way: it would take {count} repetitions. "
            "Raise it, choose a more accurate instrument, add sights, or loosen the limit."
        ).format(count=needed)
    endless = 1e8
    if model.design.centring.any() and not enough(endless):
        network = model.network
        centred = replace(
            network,
            points=[replace(point, centring=0.0, centring_z=0.0) for point in network.points],
        )
        if enough(endless, Model(centred, model.requirements, progress=progress)):
            return tr(
                "Centring stands in the way, since repetition does not reduce it. Centre better (CENTRING, "
                "CENTRING_Z, pillars), add sights from other points, or loosen the limit."
            )
    if enough(endless):
        return tr(
            "MAX_REPS stands in the way, but it would take more than {count} repetitions. "
            "Choose a more accurate method or instrument, or loosen the limit."
        ).format(count=MAX_REPETITIONS)
    return tr(
        "No number of repetitions helps: the priors of the weighted points, or earlier measurements that cannot be "
        "repeated, are too weak. Add a connection to a better known point, or loosen the limit."
    )
