"""Why no plan can meet the limits, in words that say what to change."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from ..geodesy.capacity import MAX_REPETITIONS
from ..geodesy.messages import DatumError, UnreachableError, listed, tr
from ..geodesy.planning.breakthrough import tilt_label
from ..geodesy.planning.criteria import SLACK, judged_axes
from ..geodesy.planning.design import Origin
from ..geodesy.planning.model import Evaluation, Model, pair_axes
from ..geodesy.progress import Progress
from ..geodesy.solver.datum import explain_undetermined
from .bisection import fewest
from .choices import Choices
from .problem import spread

ENDLESS = 1e8  # repetitions that leave only what repetition does not reduce


def refuse_out_of_reach(model: Model, fullest: Evaluation, progress: Progress) -> None:
    """`fullest` has every candidate at its cap, so no plan is more precise."""
    frame = model.frame
    loose = fullest.solution.undetermined & judged_axes(frame, model.requirements.criterion)
    ends = model.pair_ends[(np.isinf(fullest.pair_sigmas) & np.isfinite(model.pair_limits)).any(axis=1)]
    loose[ends] |= fullest.solution.undetermined[ends]
    if loose.any():
        message = explain_undetermined(frame, loose, fullest.freedom, model.design.links(fullest.rows))
        rock = model.design.through_rock
        if rock.any():
            names = listed(sight.name for sight, blocked in zip(model.network.sights, rock) if blocked)
            message += " " + tr("These sights pass through rock and do not count: {names}.").format(names=names)
        if (model.design.measurable & ~rock & (fullest.reps == 0)).any():
            message += " " + tr("Sights with max_reps 0 are ruled out and do not count.")
        raise DatumError(message, frame.names(loose.any(axis=1)))
    if not fullest.precise:
        failures, ids = failed_limits(model, fullest)
        message = tr("The target is out of reach. With every candidate measured as often as allowed, {failures}.")
        raise UnreachableError(f"{message.format(failures=failures)} {_obstacle(model, fullest, progress)}", ids)


def failed_limits(model: Model, outcome: Evaluation) -> tuple[str, list[str]]:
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
                axis=pair_axes()[axis],
                limit=model.pair_limits[number, axis],
            )
        )
    return listed(failures), ids


def _obstacle(model: Model, fullest: Evaluation, progress: Progress) -> str:
    def enough(count: float, among: Model = model) -> bool:
        return among.evaluate(np.maximum((fullest.reps > 0) * count, fullest.reps), progress).precise

    centred = None
    if model.design.centring.any():
        points = [replace(point, centring=0.0, centring_z=0.0) for point in model.network.points]
        centred = Model(replace(model.network, points=points), model.requirements, progress=progress)
    causes = _causes_in_the_way(model, enough, progress)
    if enough(ENDLESS):
        needed = fewest(MAX_REPETITIONS, enough)
        cap = tr(
            "The cap on repetitions (MAX_REPS, or a sight's max_reps) stands in the way: it would take {count}. "
            "Raise it, choose a more accurate instrument, add sights, or loosen the limit."
        ).format(count=needed or tr("more than {count}").format(count=MAX_REPETITIONS))
        centring = tr("Better centring could also reach it.") if centred and enough(0, centred) else ""
        return " ".join(filter(None, [cap, centring, causes]))
    if causes:
        return causes
    if centred and enough(ENDLESS, centred):
        return tr(
            "Centring stands in the way, since repetition does not reduce it. Centre better (CENTRING, "
            "CENTRING_Z, pillars), add sights from other points, or loosen the limit."
        )
    return tr(
        "No number of repetitions helps: the priors of the weighted points, or earlier measurements that cannot be "
        "repeated, are too weak. Add a connection to a better known point, or loosen the limit."
    )


def _causes_in_the_way(model: Model, enough: Callable[[float, Model], bool], progress: Progress) -> str:
    """The fewest systematic errors without which the limits could be met; empty if there are none such."""
    given = model.network.systematics
    labels = {cause.value: f"{cause.label} ({cause.parameter})" for cause in model.design.causes}
    if given.tilt:
        labels["tilt"] = f"{tilt_label()} (SIGMA_TILT)"

    @cache
    def without(*names: str) -> Model:
        absent: dict[str, Any] = dict.fromkeys(names, 0.0)
        systematics = replace(given, **absent)
        return Model(replace(model.network, systematics=systematics), model.requirements, progress=progress)

    counts: list[float] = [0] if not labels or enough(ENDLESS, model) else [0, ENDLESS]
    count = next((count for count in counts if labels and enough(count, without(*labels))), None)
    if count is None:
        return ""
    guilty = next(
        names
        for size in range(1, len(labels) + 1)
        for names in combinations(labels, size)
        if enough(count, without(*names))
    )
    message = tr(
        "Systematic errors stand in the way: {causes}. Reduce them, add sights that cancel or reveal them "
        "(from both ends, away from walls, between known points), or loosen the limit."
    )
    return message.format(causes=listed(labels[name] for name in guilty))


def checkable_caps(
    model: Model, choices: Choices, sights: np.ndarray, rows: np.ndarray, fullest: Evaluation, progress: Progress
) -> tuple[np.ndarray, Evaluation]:
    """The caps with 0 for each sight that nothing can check, and the outcome of the plan at those caps.

    A quantity is checked best when it is measured least and all others most. The fullest plan alone would not
    tell, since a redundancy number falls with the quantity's own count.
    """
    wanted, high = model.requirements.min_redundancy - SLACK, choices.high.copy()
    least_counts = np.maximum(choices.least_sets, 1)[choices.group]
    earlier = model.design.origin == Origin.MEASURED
    while True:
        numbers = np.append(fullest.redundancy, np.nan)[rows]
        with np.errstate(invalid="ignore"):
            best = numbers / (numbers + (1 - numbers) * choices.weights(least_counts) / choices.weights(high))
        # A direction may yet be its setup's only one, which needs no check.
        hopeless = ((best < wanted) & ~choices.is_direction).any(axis=1)
        stuck = [*sights[hopeless & (choices.low > 0)], *model.design.sight[earlier & (fullest.redundancy < wanted)]]
        if stuck:
            raise unchecked_error(model, stuck, tr("They are forced by min_reps, or already measured."))
        if not hopeless.any():
            return high, fullest
        high[hopeless] = 0
        before, fullest = fullest, model.evaluate(spread(model, sights, high), progress)
        if not fullest.precise:
            lost = np.flatnonzero((fullest.achieved > before.achieved) & ~(fullest.achieved <= model.required))
            ruled_out = np.flatnonzero(high < choices.high)
            ruled_out = ruled_out[np.argsort(~np.isin(choices.ends[ruled_out], lost).any(axis=1), kind="stable")]
            raise unchecked_error(model, sights[ruled_out], tr("Without them the limits cannot be met."))


def unchecked_error(model: Model, sights: Iterable[int], reason: str) -> UnreachableError:
    named = [model.network.sights[sight] for sight in sights]
    message = tr(
        "The least redundancy (MIN_REDUNDANCY) of {limit:g} cannot be met. "
        "Nothing checks these measurements well enough: {names}. "
        "{reason} Add sights that check them, such as from another setup, or ask for less."
    ).format(limit=model.requirements.min_redundancy, names=listed(sight.name for sight in named), reason=reason)
    return UnreachableError(message, dict.fromkeys(end for sight in named for end in (sight.start, sight.end)))
