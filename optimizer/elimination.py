"""The minimal accuracy decrease of Michal and Štroner (2024): drop the sights that are missed least."""

from __future__ import annotations

from functools import partial

import numpy as np

from .bisection import fewest
from .problem import MET
from .tracker import Tracker
from .updates import loads, reductions, update_kernels

BATCH = 6


def eliminate(tracker: Tracker, limit: float = MET) -> None:
    """Drop the sight whose loss leaves the smallest worst load, while that stays within `limit`.

    Among many loose stations, lost digits and faint weights can hide that a sight is needed. So the result is checked
    afresh, and the run goes back to the first such sight and keeps it.
    """
    kept = tracker.choices.low > 0
    while True:
        start = tracker.reps.copy()
        dropped = _drop(tracker, kept, limit)
        fails = partial(_fails, tracker, start, dropped)
        if not dropped or not fails(len(dropped)) or fails(0):
            return
        last = (fewest(len(dropped), fails) or 1) - 1
        kept[dropped[last]] = True
        tracker.reps[dropped[last:]] = start[dropped[last:]]
        tracker.refresh()


def _fails(tracker: Tracker, start: np.ndarray, dropped: list[int], count: int) -> bool:
    """Whether a limit is missed without the first `count` of the dropped sights."""
    plan = start.copy()
    plan[dropped[:count]] = 0
    return not tracker.problem.model.evaluate(tracker.problem.by_sight(plan), tracker.progress).precise


def _drop(tracker: Tracker, kept: np.ndarray, limit: float) -> list[int]:
    """Returns the dropped sights in their order.

    Loads only grow as sights go, so an old score is a lower bound, and so is the load of the demand that is
    worst now. Only sights whose bound might win are scored on all demands.
    """
    problem, bounds = tracker.problem, np.where((tracker.reps > 0) & ~kept, 0.0, np.inf)
    dropped: list[int] = []
    while len(sights := np.flatnonzero(bounds <= limit)):
        tracker.progress.advance(1 - 0.5 * len(sights) / len(bounds))
        kernels = update_kernels(tracker.blocks[sights], tracker.changes(sights, 0 * sights))
        if problem.demand_count:
            worst = int(tracker.loads.argmax())
            on_worst = problem.equations @ tracker.demand_response(worst)
            on_worst = on_worst[tracker.rows_of(sights)]
            after = tracker.demands[worst][..., None] - reductions(on_worst, kernels)
            bounds[sights] = np.maximum(bounds[sights], loads(problem.measure, after))
        order = np.argsort(bounds[sights], kind="stable")
        best, least = -1, limit
        for first in range(0, len(order), BATCH):
            part = order[first : first + BATCH]
            if bounds[sights[part[0]]] > least * (1 - 1e-12 * (best >= 0)):
                break
            scores = bounds[sights[part]] = _worst_without(tracker, sights[part], kernels[part])
            if scores.min() <= least:
                best, least = sights[part[scores.argmin()]], scores.min()
        if best < 0:
            break
        tracker.apply(np.array([best]), np.array([0]))
        bounds[best] = np.inf
        dropped.append(best)
    return dropped


def _worst_without(tracker: Tracker, sights: np.ndarray, kernels: np.ndarray) -> np.ndarray:
    """The worst load if each sight were dropped; infinite if that leaves another without its check."""
    tracker.progress.check()
    problem = tracker.problem
    rows = tracker.rows_of(sights)
    response = np.ascontiguousarray(tracker.response(rows.ravel()))
    on_demands = problem.on_demands(response).transpose(2, 1, 0)
    on_demands = on_demands.reshape(*rows.shape, problem.axes * problem.demand_count)
    shape = (*rows.shape, problem.axes, problem.demand_count)
    lost = np.einsum("nrad,nrbd->abnd", on_demands.reshape(shape), (kernels @ on_demands).reshape(shape))
    after = loads(problem.measure, tracker.demands.transpose(1, 2, 0)[:, :, None] - lost)
    # A load that falls has lost its digits: the sight was all that held something.
    worst = np.where((after >= 0.99 * tracker.loads).all(axis=1), after.max(axis=1, initial=0), np.inf)
    if problem.min_redundancy:
        on_all = (problem.equations @ response).T.reshape(*rows.shape, -1)
        variances = tracker.row_variances - (on_all * (kernels @ on_all)).sum(axis=1)
        for place, sight in enumerate(sights):
            reps = tracker.reps.copy()
            reps[sight] = 0
            if tracker.shortfalls_of(reps, tracker.weights, variances[place]).any():
                worst[place] = np.inf
    return worst
