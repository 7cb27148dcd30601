"""Strategy "best" after the published ones: search for cheaper plans, and prove that there are none."""

from __future__ import annotations

import numpy as np

from ..geodesy.progress import Progress
from . import blocks
from .branching import Tree
from .compact import fits, whole
from .plan import Effort
from .problem import Problem
from .record import Record
from .regions import search_regions
from .relaxation import rising_bounds
from .search import Search
from .work import Work

SCALES = {Effort.QUICK: 0.12, Effort.NORMAL: 1.0, Effort.THOROUGH: 3.0}
MOMENT = 1.5  # the work for a network of up to ten points
PROOF = 40.0  # the further work that thorough effort spends on branch and bound


def allowance(problem: Problem, effort: Effort) -> float:
    """The work for search and a first try at a proof. Small networks answer at once, large ones within a minute."""
    count, points = len(problem.choices), len(problem.model.network.points)
    if fits(problem):
        return SCALES[effort] * min(0.3 + 0.046 * count, MOMENT + 0.25 * max(points - 10, 0), 6.5)
    return SCALES[effort] * min(6.5 + 0.008 * count, 60)


def improve(record: Record, effort: Effort, share: float, rng: np.random.Generator, progress: Progress) -> None:
    """Lower the record's cost and raise its bound, with `share` of the effort's work."""
    problem = record.problem
    if not len(problem.choices):
        return
    usual = share * allowance(problem, effort)
    proof = share * PROOF * (effort is Effort.THOROUGH)
    # The smallest networks need little search, and the rest of a moment often proves them.
    work = Work(max(usual, share * SCALES[effort] * MOMENT) + proof, progress)
    if blocks.applies(problem):
        reps, bound = blocks.cheapest_by_blocks(problem, work.part(0.5 * work.allowance))
        record.raise_bound(bound)
        if reps is not None:
            record.offer(reps)
    if fits(problem):
        _search_and_branch(record, usual, rng, work)
    elif record.reps is not None and not record.proven:
        search_regions(record, rng, work.part(0.85 * work.left), record.bound)
        for bound in rising_bounds(problem, record.reps, work):
            record.raise_bound(bound)


def _search_and_branch(record: Record, usual: float, rng: np.random.Generator, work: Work) -> None:
    """A short search and a small tree settle easy networks. Only the others get the long ones."""
    compact = whole(record.problem, work.progress)
    choices = compact.choices
    start = choices.fullest if record.reps is None else record.reps
    search, tree = Search(compact, start, record.offer, rng), Tree(compact, record)
    for searching, branching in (
        (min(0.08 * usual, 0.004 * len(choices)), 0.12 * usual),
        (0.8 * usual, work.allowance),
    ):
        if record.proven:
            break
        search.run(work.part(searching), record.bound)
        try:
            tree.run(work.part(branching))
            # A tree that has stopped growing is near its end, and worth some of the search's work.
            extra = work.part(0.3 * usual)
            while tree.shrinking and extra.left and not (tree.finished or tree.stuck):
                tree.run(extra.part(0.01 * usual))
        finally:
            record.raise_bound(tree.lower_bound)
        # Where the bound is close, the tree's fractional plans lie near the best whole ones.
        search.hints = tree.promising if record.bound > 0.85 * record.cost else None
    if record.proven and record.reps is not None:
        ties = Tree(compact, record, ties=True)
        ties.run(work.part(0.15 * usual))
        if not ties.finished:
            Search(compact, record.reps, record.offer, rng).run(work.part(0.15 * usual))
