"""Strategy "best" after the published ones: search for cheaper plans, and prove that there are none."""

from __future__ import annotations

import numpy as np

from ..geodesy.progress import Progress
from . import blocks
from .branching import Tree
from .compact import fits, whole
from .increment import Steps, increase
from .plan import Effort
from .problem import Problem
from .record import Record
from .relaxation import rising_bounds
from .search.annealing import Search
from .tracker import Tracker
from .work import Work

# Work is in seconds of a modest core. These allowances keep the times that `benchmarks/planning.py` and `large.py` ask.
SCALES = {Effort.QUICK: 0.12, Effort.NORMAL: 1.0, Effort.THOROUGH: 4.0}
MOMENT = 1.5  # for a network of up to ten points, whose plan should come at once
FEW_POINTS, PER_POINT, MOST_WHEN_SMALL = 10, 0.25, 5.0  # for the other small networks
LEAST, PER_CANDIDATE = 0.3, 0.046  # no more than this is needed to find the best plan of a small network
LARGE_PER_CANDIDATE, MOST = 0.09, 30.0  # within a minute even on a slow and busy machine
PROOF = 40.0  # what thorough effort adds for branch and bound
# Shares of the allowance.
BLOCKS = 0.5  # for the exact solution of a levelling network
BOUND = 0.08  # for the bound of a large network, which rises little after a dozen rounds
FIRST_SEARCH, FIRST_TREE = 0.1, 0.12  # settle the easy small networks
SECOND_SEARCH, SHRINKING_TREE, TIES = 0.7, 0.3, 0.15
CLOSE = 0.85  # from this share of the cost on, a bound's fractional plans lie near the best whole ones


def allowance(problem: Problem, effort: Effort) -> float:
    """The work for search and a first try at a proof. Small networks answer at once, large ones within a minute."""
    count, points = len(problem.choices), len(problem.model.network.points)
    if not fits(problem):
        return SCALES[effort] * min(max(LARGE_PER_CANDIDATE * count, MOST_WHEN_SMALL), MOST)
    by_points = MOMENT + PER_POINT * max(points - FEW_POINTS, 0)
    return SCALES[effort] * min(LEAST + PER_CANDIDATE * count, by_points, MOST_WHEN_SMALL)


def improve(record: Record, effort: Effort, share: float, rng: np.random.Generator, progress: Progress) -> None:
    """Lower the record's cost and raise its bound, with `share` of the effort's work."""
    problem = record.problem
    if not problem.choices.high.any():
        return
    usual, small = share * allowance(problem, effort), fits(problem)
    proof = share * PROOF * (effort is Effort.THOROUGH and small)
    # The smallest networks need little search, and the rest of a moment often proves them.
    first_try = max(usual, share * SCALES[effort] * MOMENT)
    work = Work(first_try + proof, progress)
    if blocks.applies(problem):
        reps, bound = blocks.cheapest_by_blocks(problem, work.part(BLOCKS * work.allowance))
        record.raise_bound(bound)
        if reps is not None:
            record.offer(reps)
    search = Search(record, _start(record, progress), rng)
    searching = work.part(work.left - BOUND * usual)
    if small:
        _search_and_branch(record, search, usual, FIRST_TREE * first_try, searching)
    else:
        search.run(searching)
    if record.reps is not None and not record.proven:
        for bound in rising_bounds(problem, record.reps, work):
            record.raise_bound(bound)


def _start(record: Record, progress: Progress) -> np.ndarray:
    """The best plan so far. If a large network has none, or only everything, a lean one without checks is nearer."""
    problem, choices = record.problem, record.problem.choices
    if fits(problem):
        return choices.fullest if record.reps is None else record.reps
    if record.reps is not None and (record.reps[choices.high > 0] == 0).any():
        return record.reps
    tracker = Tracker(problem, choices.plan(choices.low > 0, 0), progress.part(0, 0))
    increase(tracker, choices.high > 0, Steps.WHOLE_SETUPS, checks=False)
    return tracker.reps


def _search_and_branch(record: Record, search: Search, usual: float, first_tree: float, work: Work) -> None:
    """A short search and a small tree settle easy networks. Only the others get the long ones."""
    compact = whole(record.problem, work.progress)
    tree = Tree(compact, record)
    for searching, branching in ((FIRST_SEARCH * usual, first_tree), (SECOND_SEARCH * usual, work.allowance)):
        if record.proven:
            break
        search.run(work.part(searching), tree.promising if tree.nodes and record.bound > CLOSE * record.cost else None)
        try:
            tree.run(work.part(branching))
            # A tree that has stopped growing is near its end, and worth some of the search's work.
            extra = work.part(SHRINKING_TREE * usual)
            while tree.shrinking and extra.left and not (tree.finished or tree.stuck):
                tree.run(extra.part(0.01 * usual))
        finally:
            record.raise_bound(tree.lower_bound)
    if record.proven and record.reps is not None:
        ties = Tree(compact, record, ties=True)
        ties.run(work.part(TIES * usual))
        if not ties.finished:
            search.run(work.part(TIES * usual), ties=True)
