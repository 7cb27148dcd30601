"""The maximal precision increment of Štroner, Michal and Urban (2017): always help the worst point most."""

from __future__ import annotations

from enum import Enum

import numpy as np

from .problem import MET
from .tracker import Tracker
from .updates import loads, reductions, update_kernels


class Steps(Enum):
    SIGHT_BY_SIGHT = 0  # one repetition of one sight, regardless of sets
    SIGHTS_AND_SETS = 1  # one more sight at its setup's count, or one more set
    WHOLE_SETUPS = 2  # all allowed sights of a setup, one set more


def increase(tracker: Tracker, allowed: np.ndarray, steps: Steps, limit: float = MET, checks: bool = True) -> bool:
    """Add to the plan until every load is within `limit`; False if no step is left.

    The papers know no least redundancy. With `checks`, the quantity that falls shortest of it is helped like a
    point, and its sight is dropped if nothing helps.
    """
    problem, choices = tracker.problem, tracker.choices
    allowed = allowed.copy()
    while True:
        if tracker.loads.max(initial=0) > limit:
            worst = int(tracker.loads.argmax())
            response = tracker.demand_response(worst)
            step = _best_step(tracker, allowed, steps, response, tracker.demands[worst], None)
        elif checks and problem.min_redundancy and (shortfalls := tracker.shortfalls()).any():
            row = int(shortfalls.argmax())
            own = row // tracker.size if row < problem.free_rows else -1
            block = tracker.row_variances[[row]][None]
            step = _best_step(tracker, allowed, Steps.SIGHTS_AND_SETS, tracker.response(np.array([row])), block, own)
            if step is None and own >= 0 and not choices.low[own]:
                allowed[own] = False
                step = np.array([own]), np.array([0])
        else:
            return True
        if step is None:
            return False
        tracker.apply(*step)
        tracker.progress.advance(0.5 * int((tracker.loads <= limit).sum()) / max(len(tracker.loads), 1))


def _best_step(
    tracker: Tracker, allowed: np.ndarray, steps: Steps, response: np.ndarray, block: np.ndarray, own: int | None
) -> tuple[np.ndarray, np.ndarray] | None:
    """The step that takes most off the σ of `block` per unit of cost. `own` is the sight whose check is sought."""
    problem, choices, reps = tracker.problem, tracker.choices, tracker.reps
    on_sights = (problem.equations @ response)[: problem.free_rows].reshape(len(choices), tracker.size, len(block))
    before = np.sqrt(loads(problem.measure, block))
    sets = choices.sets(reps)
    opening = choices.group_cost * (sets == 0)
    tiny = 1e-9 * (choices.unit_cost.max(initial=0) or 1)
    least_gain = -1e-9 * before if own is None else 1e-5 * before

    def rates(after: np.ndarray, costs: np.ndarray) -> np.ndarray:
        gains = before - np.sqrt(np.maximum(loads(problem.measure, after), 0))
        return np.where(gains > least_gain, gains / np.maximum(costs, tiny), -np.inf)

    in_setup = choices.is_setup[choices.group] & (steps is not Steps.SIGHT_BY_SIGHT)
    counts = np.where(in_setup, np.maximum(sets, 1)[choices.group], reps + 1)
    possible = allowed & (counts > reps) & (counts <= choices.high) & ~(in_setup & (steps is Steps.WHOLE_SETUPS))
    sights = np.flatnonzero(possible & (np.arange(len(choices)) != own))
    best, best_rate = None, -np.inf
    if len(sights):
        kernels = update_kernels(tracker.blocks[sights], tracker.changes(sights, counts[sights]))
        costs = choices.unit_cost * (counts - reps) + opening[choices.group]
        scores = rates(block[..., None] - reductions(on_sights[sights], kernels), costs[sights])
        if scores.max() > best_rate:
            chosen = sights[[scores.argmax()]]
            best, best_rate = (chosen, counts[chosen]), scores.max()
    if steps is Steps.SIGHT_BY_SIGHT or not choices.is_setup.any():
        return best

    raised = choices.plan(allowed if steps is Steps.WHOLE_SETUPS else reps > 0, sets + 1)
    changes = tracker.changes(slice(None), raised)
    costs = np.add.reduceat(choices.unit_cost * (raised - reps), choices.first) + opening
    # To first order a step gains Σ Δ u², and never more. That spares most setups the exact sum.
    first_order = np.add.reduceat(
        np.einsum("nr,nra,nra->n", np.maximum(changes, 0), on_sights, on_sights), choices.first
    )
    hopes = (before - np.sqrt(np.maximum(before**2 - first_order, 0))) / np.maximum(costs, tiny)
    possible = choices.is_setup & (choices.sets(raised) > sets)
    if own is not None and own >= 0:
        possible[choices.group[own]] = False
    for group in np.flatnonzero(possible)[np.argsort(-hopes[possible], kind="stable")]:
        if hopes[group] <= best_rate:
            break
        tracker.progress.check()
        members = choices.members[group]
        members = members[raised[members] != reps[members]]
        rows = tracker.rows_of(members).ravel()
        kernel = update_kernels(tracker.block_of(rows), changes[members].ravel())
        on_rows = on_sights[members].reshape(len(rows), -1)
        rate = rates(block - on_rows.T @ kernel @ on_rows, costs[group])
        if rate > best_rate:
            best, best_rate = (members, raised[members]), float(rate)
    return best
