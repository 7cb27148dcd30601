"""The exact optimum of a height network, by dynamic programming over its blocks.

A levelling network falls apart at its cut points into blocks that hang on one another as a tree. A point's
variance is its variance within its block plus that of the point the block hangs on. So all that a branch passes
up is a front: for each cost, the largest variance that it can bear at its root.

A block's plans are listed up to some cost. One optimistic option stands for all dearer ones. While the optimum
uses such an option it is only a lower bound, and that block's list is lengthened.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..geodesy.planning.criteria import SLACK, limit_factor
from ..geodesy.planning.design import Origin
from .problem import DETERMINED, Problem
from .work import Step, Work

MOST_PLANS = 400_000  # of one block
MOST_SIGHTS = 24  # in one block
LISTED_AT_ONCE = 200  # a block with no more plans needs no optimistic option
FAINT = 1e-11
BATCH = 4096


class TradeCurve(NamedTuple):
    """Options by rising cost and rising slack."""

    costs: np.ndarray
    slacks: np.ndarray  # the largest variance that the root may have
    reps: np.ndarray  # options × candidates; -1 in blocks that take their optimistic option


@dataclass
class Block:
    root: int
    points: list[int]
    sights: np.ndarray  # its candidates
    incidence: np.ndarray  # its candidates, then its constant rows × its points
    constant_weights: np.ndarray
    watched: np.ndarray
    allowance: float  # plans up to this cost are listed
    plans: np.ndarray = field(init=False)
    costs: np.ndarray = field(init=False)
    variances: np.ndarray = field(init=False)


def applies(problem: Problem) -> bool:
    model = problem.model
    return (
        model.frame.dimension == 1
        and not model.datum.defect
        and not len(model.design.setup_points)
        and not np.isfinite(model.pair_limits).any()
        and 0 < len(problem.choices) <= 2000
    )


def cheapest_by_blocks(problem: Problem, work: Work) -> tuple[np.ndarray | None, float]:
    """The cheapest plan if the work suffices, and a lower bound on the cost."""
    blocks, bound = _blocks(problem), 0.0
    if any(len(block.sights) > MOST_SIGHTS for block in blocks):
        return None, bound
    stale = blocks
    while work.left and all(_list_plans(problem, block, work) for block in stale):
        front = _solve(problem, blocks, work)
        if not len(front.costs):
            break
        bound, reps = float(front.costs[0]), front.reps[0].astype(int)
        stale = [block for block in blocks if (reps[block.sights] < 0).any()]
        if not stale:
            return reps, bound
        for block in stale:
            block.allowance = max(block.costs[-1], block.allowance + problem.choices.unit_cost[block.sights].mean() / 2)
    return None, bound


def _blocks(problem: Problem) -> list[Block]:
    """Leaves first. All fixed points are one, the ground, and a prior is an edge to it."""
    model, choices = problem.model, problem.choices
    design, ground = model.design, model.frame.size
    rows = problem.equations
    ends = np.full((rows.shape[0], 2), ground)
    for row in range(rows.shape[0]):
        columns = rows.indices[rows.indptr[row] : rows.indptr[row + 1]]
        ends[row, : len(columns)] = columns
    watched = problem.watched & (design.origin[design.origin != Origin.PLANNED] == Origin.MEASURED)
    blocks = []
    for root, edges in _biconnected(ends, ground):
        edges = np.sort(edges)
        points = sorted(set(ends[edges].ravel().tolist()) - {root})
        sights, constants = edges[edges < len(choices)], edges[edges >= len(choices)] - len(choices)
        least = float(choices.low[sights] @ choices.unit_cost[sights])
        incidence = rows[edges][:, points].toarray()
        blocks.append(
            Block(root, points, sights, incidence, problem.constant_weights[constants], watched[constants], least)
        )
    return blocks


def _biconnected(ends: np.ndarray, ground: int) -> list[tuple[int, np.ndarray]]:
    """Tarjan's blocks of the part that holds `ground`, each as its root and its edges."""
    around: list[list[tuple[int, int]]] = [[] for _ in range(ground + 1)]
    found = []
    for edge, (first, second) in enumerate(ends.tolist()):
        if first == second:
            found.append((ground, np.array([edge])))
        else:
            around[first].append((second, edge))
            around[second].append((first, edge))
    depth, lowest = {ground: 0}, {ground: 0}
    edges: list[int] = []
    path = [(ground, -1, iter(around[ground]), 0)]
    while path:
        point, arrival, onwards, mark = path[-1]
        for other, edge in onwards:
            if other not in depth:
                depth[other] = lowest[other] = len(path)
                path.append((other, edge, iter(around[other]), len(edges)))
                edges.append(edge)
                break
            if edge != arrival and depth[other] < depth[point]:
                edges.append(edge)
                lowest[point] = min(lowest[point], depth[other])
        else:
            path.pop()
            if path:
                parent = path[-1][0]
                lowest[parent] = min(lowest[parent], lowest[point])
                if lowest[point] >= depth[parent]:
                    found.append((parent, np.array(edges[mark:])))
                    del edges[mark:]
    return found


def _list_plans(problem: Problem, block: Block, work: Work) -> bool:
    """List the plans within the allowance, and the optimistic option last. False if there are too many."""
    choices, sights = problem.choices, block.sights
    low, high, prices = choices.low[sights], choices.high[sights], choices.unit_cost[sights]
    if np.prod(high - low + 1.0) <= LISTED_AT_ONCE:
        block.allowance = np.inf
    plans, costs, beyond = np.zeros((1, 0), np.int16), np.array([low @ prices]), np.inf
    for least, most, price in zip(low, high, prices):
        extended = costs[:, None] + price * np.arange(most - least + 1)
        within = extended <= block.allowance * (1 + 1e-12)
        beyond = min(beyond, extended[~within].min(initial=np.inf))
        rows, extra = np.nonzero(within)
        if len(rows) > MOST_PLANS:
            return False
        plans, costs = np.column_stack([plans[rows], (extra + least).astype(np.int16)]), extended[rows, extra]
    variances, valid = np.empty((len(plans), len(block.points))), np.empty(len(plans), bool)
    for first in range(0, len(plans), BATCH):
        if not work.left:
            return False
        part = slice(first, first + BATCH)
        variances[part], valid[part] = _variances(problem, block, plans[part], work)
    block.plans, block.costs, block.variances = plans[valid], costs[valid], variances[valid]
    if np.isfinite(beyond):
        block.plans = np.vstack([block.plans, np.full(len(sights), -1, np.int16)])
        block.costs = np.append(block.costs, beyond)
        block.variances = np.vstack([block.variances, _variances(problem, block, high[None], work)[0]])
    return True


def _variances(problem: Problem, block: Block, plans: np.ndarray, work: Work) -> tuple[np.ndarray, np.ndarray]:
    """Of the block's points relative to its root, and whether each plan has the least redundancy."""
    count, size = len(plans), len(block.points)
    weights = np.hstack(
        [problem.choices.weights(plans, block.sights)[:, :, 0], np.tile(block.constant_weights, (count, 1))]
    )
    outer = (block.incidence[:, :, None] * block.incidence[:, None]).reshape(len(block.incidence), size * size)
    faint = (
        FAINT
        * np.append(problem.choices.weights(np.ones(len(block.sights)), block.sights), block.constant_weights).min()
    )
    normals = (weights @ outer).reshape(count, size, size)
    inverses = np.linalg.inv(normals + (faint + 1e-15 * normals) * np.eye(size))
    work.spend(Step.BLOCK_PLANS, count * (size + 2) ** 2)
    variances = np.einsum("bii->bi", inverses)
    valid = np.ones(count, bool)
    if problem.min_redundancy:
        redundancy = 1 - weights * (inverses.reshape(count, -1) @ outer.T)
        needed = np.hstack([plans > 0, np.tile(block.watched, (count, 1))])
        valid = ~((redundancy < problem.min_redundancy - 1e-4) & needed).any(axis=1)
    return variances, valid


def _solve(problem: Problem, blocks: list[Block], work: Work) -> TradeCurve:
    model, count = problem.model, len(problem.choices)
    unknown = model.frame.unknown[:, 2]
    limits = np.where(np.isnan(model.required), DETERMINED * problem.best_values, model.required)[unknown]
    limits = (limits / limit_factor(model.requirements) * (1 + SLACK)) ** 2
    fronts = [
        TradeCurve(np.zeros(1), np.array([limit]), np.zeros((1, count), np.int16))
        for limit in np.append(np.where(np.isnan(limits), np.inf, limits), np.inf)
    ]
    for block in blocks:
        hanging = _front_of(block, [fronts[point] for point in block.points], count, work)
        fronts[block.root] = _joined(fronts[block.root], hanging)
    return fronts[-1]


def _efficient(costs: np.ndarray, slacks: np.ndarray) -> np.ndarray:
    """The options that no cheaper one equals in slack."""
    order = np.lexsort((-slacks, np.round(costs, 10)))
    order = order[slacks[order] >= 0]
    return order[slacks[order] > np.append(-1, np.maximum.accumulate(slacks[order])[:-1])] if len(order) else order


def _joined(first: TradeCurve, second: TradeCurve) -> TradeCurve:
    """Two branches on one root."""
    slacks = np.union1d(first.slacks, second.slacks)
    left, right = np.searchsorted(first.slacks, slacks), np.searchsorted(second.slacks, slacks)
    both = (left < len(first.slacks)) & (right < len(second.slacks))
    left, right, slacks = left[both], right[both], slacks[both]
    costs = first.costs[left] + second.costs[right]
    kept = _efficient(costs, slacks)
    return TradeCurve(costs[kept], slacks[kept], first.reps[left[kept]] + second.reps[right[kept]])


def _front_of(block: Block, branches: list[TradeCurve], count: int, work: Work) -> TradeCurve:
    """For each plan of the block, the branch with the least slack takes its next option, again and again."""
    sizes = [len(branch.costs) for branch in branches]
    if 0 in sizes or not len(block.plans):
        return TradeCurve(np.zeros(0), np.zeros(0), np.zeros((0, count), np.int16))
    owner = np.repeat(np.arange(len(sizes)), sizes)
    bearable = np.concatenate([np.zeros(0), *(branch.slacks for branch in branches), [np.inf]])
    upgrade = np.concatenate([*(np.diff(branch.costs, append=np.inf) for branch in branches), [np.inf]])
    base = block.costs + sum(branch.costs[0] for branch in branches)
    costs, slacks, plans = np.zeros(0), np.zeros(0), np.zeros(0, int)
    step = max(BATCH * 50 // len(bearable), 1)
    for first in range(0, len(base), step):
        part = np.arange(first, min(first + step, len(base)))
        levels = bearable - np.column_stack([block.variances[part][:, owner], np.zeros(len(part))])
        order = np.argsort(levels, axis=1, kind="stable")
        paid = base[part, None] + np.column_stack([np.zeros(len(part)), np.cumsum(upgrade[order], axis=1)[:, :-1]])
        levels = np.take_along_axis(levels, order, axis=1)
        rows, places = np.nonzero(np.isfinite(paid) & (levels >= 0))
        costs, slacks = np.append(costs, paid[rows, places]), np.append(slacks, levels[rows, places])
        kept = _efficient(costs, slacks)
        costs, slacks, plans = costs[kept], slacks[kept], np.append(plans, part[rows])[kept]
        work.spend(Step.BLOCK_CURVE, levels.size + 2 * len(rows))
    reps = np.zeros((len(plans), count), np.int16)
    reps[:, block.sights] = block.plans[plans]
    for branch, variances in zip(branches, block.variances[plans].T):
        reps += branch.reps[(branch.slacks - variances[:, None] < slacks[:, None]).sum(axis=1)]
    return TradeCurve(costs, slacks, reps)
